//! Tables and DFAs as text, in the paper's notation.

use std::fmt;

use ta_core::{ClockedWord, RegionWord, ResetClockedWord};

use super::{
    dfa::Dfa,
    observation::RawTable,
    store::{CellId, LetterId, Prefix, Store},
};

/// Something that holds indices, with the store that explains them.
pub(super) struct Printed<'a, T>(pub &'a T, pub &'a Store);

fn word(store: &Store, steps: &[Prefix]) -> ResetClockedWord {
    let clocked = steps.iter().map(|prefix| {
        let step = store.step(prefix.step);
        (
            store.words.actions[step.action].clone(),
            step.values.to_vec(),
        )
    });
    let resets: Vec<_> = steps.iter().map(|prefix| prefix.resets.to_set()).collect();
    clocked.collect::<ClockedWord>().with_resets(&resets)
}

pub(super) fn reset_clocked_word(store: &Store, prefix: Prefix) -> ResetClockedWord {
    let mut steps: Vec<_> = store.ancestry(prefix).collect();
    steps.reverse();
    word(store, &steps)
}

pub(super) fn region_word(store: &Store, suffix: &[LetterId]) -> RegionWord {
    let letters = suffix.iter().map(|&letter| store.letter(letter));
    let steps = letters.map(|l| (store.words.actions[l.action].clone(), l.region.clone()));
    steps.collect()
}

impl Printed<'_, RawTable> {
    fn cell(&self, cell: CellId) -> String {
        let (cell, clocks) = (self.1.cell(cell), self.1.clocks(self.0.root().step));
        let mut text = String::from(if cell.accepted { "+" } else { "-" });
        for resets in &cell.resets {
            text.push(' ');
            text.extend((0..clocks).map(|clock| if resets.contains(clock) { '⊤' } else { '⊥' }));
        }
        text
    }

    fn row(&self, part: char, row: usize) -> Vec<String> {
        let prefix = reset_clocked_word(self.1, self.0.rows[row].prefix);
        let cells = self
            .0
            .columns
            .iter()
            .map(|column| self.cell(column.cells[row]));
        let label = format!("{part} {prefix}");
        [label].into_iter().chain(cells).collect()
    }
}

/// The table must be filled.
impl fmt::Display for Printed<'_, RawTable> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = self.0;
        let mut head = vec![format!("ceiling {}", table.precision.ceiling)];
        let suffixes = table.columns.iter().map(|c| region_word(self.1, &c.suffix));
        head.extend(suffixes.map(|suffix| suffix.to_string()));
        let boundary = (0..table.rows.len()).filter(|row| !table.states.contains(row));
        let mut lines = vec![head];
        lines.extend(table.states.iter().map(|&row| self.row('S', row)));
        lines.extend(boundary.map(|row| self.row('R', row)));

        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
        let widths: Vec<_> = (0..=table.columns.len()).filter_map(width).collect();
        let padded = |(text, width): (&String, &usize)| {
            text.clone() + &" ".repeat(width - text.chars().count())
        };
        for (index, line) in lines.iter().enumerate() {
            let cells: Vec<_> = line.iter().zip(&widths).map(padded).collect();
            let gap = if index == 0 { "" } else { "\n" };
            write!(f, "{gap}{}", cells.join(" | ").trim_end())?;
        }
        Ok(())
    }
}

impl fmt::Display for Printed<'_, Dfa> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (state, &accepting) in self.0.accepting.iter().enumerate() {
            match (state, accepting) {
                (0, true) => write!(f, "l0 (initial, accepting)")?,
                (0, false) => write!(f, "l0 (initial)")?,
                (_, true) => write!(f, "\nl{state} (accepting)")?,
                (_, false) => write!(f, "\nl{state}")?,
            }
            for transition in self.0.transitions.iter().filter(|t| t.source == state) {
                let step = word(self.1, &[transition.witness]);
                write!(f, "\n  {step} -> l{}", transition.target)?;
            }
        }
        Ok(())
    }
}
