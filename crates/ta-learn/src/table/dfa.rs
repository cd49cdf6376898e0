//! The intermediate DFA: a prepared table's rows as states, and its steps as letters.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    observation::RawTable,
    store::{LetterId, Prefix, Store},
};

#[derive(Debug, Clone, Copy)]
pub(super) struct Arrow {
    pub source: usize,
    pub letter: LetterId,
    /// A word whose last step is this transition.
    pub witness: Prefix,
    pub target: usize,
}

/// State `n` is the `n`th row of S, so 0 is initial.
pub(super) struct Dfa {
    pub accepting: Vec<bool>,
    /// One for each state, action and region that the table has met.
    pub transitions: Vec<Arrow>,
}

impl Dfa {
    /// The table must be closed and consistent.
    pub fn new(table: &RawTable, store: &Store) -> Self {
        let signatures = table.states.iter().map(|&row| table.rows[row].signature);
        let states: FxHashMap<_, _> = signatures.zip(0..).collect();
        let mut seen = FxHashSet::default();
        let transitions = table.rows.iter().filter_map(|row| {
            let (parent, letter) = row.origin?;
            let source = states[&table.rows[parent as usize].signature];
            seen.insert((source, letter)).then(|| Arrow {
                source,
                letter,
                witness: row.prefix,
                target: states[&row.signature],
            })
        });
        let accepted = |&row: &usize| store.cell(table.columns[0].cells[row]).accepted;
        Self {
            accepting: table.states.iter().map(accepted).collect(),
            transitions: transitions.collect(),
        }
    }
}

/// For each state, whether some path of these sources and targets leads from it to acceptance.
pub(super) fn live_states(
    accepting: &[bool],
    arrows: impl DoubleEndedIterator<Item = (usize, usize)> + Clone,
) -> Vec<bool> {
    let mut live = accepting.to_vec();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (source, target) in arrows.clone().rev() {
            if live[target] && !live[source] {
                (live[source], changed) = (true, true);
            }
        }
    }
    live
}
