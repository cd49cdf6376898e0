//! The illustrative case of the paper's appendix, table by table.

use ta_core::{Automaton, ClockSet, TimedWord};
use ta_teacher::{ModelTeacher, find_difference};

use super::{figure1, two_locations};
use crate::{
    halt::Halt,
    oracle::{Oracle, Settings, View},
    table::{self, ObservationTable, Shared, evidence, powerful::AskedResets, print::Printed},
};

const COUNTEREXAMPLES: [&str; 6] = [
    "a@1.05",
    "a@1.05 b@0",
    "a@1.05 b@1",
    "a@0 a@1.05",
    "a@1.05 a@1.05 a@1.05",
    "a@1.05 a@1.95 a@1.05",
];

/// The rows of T10 with their two cells, in the order in which they enter the table.
const ROWS: [(&str, [&str; 2]); 15] = [
    ("ε", ["-", "+ ⊥⊤"]),
    ("(a,{0,0},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(b,{0,0},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{1.05,1.05},{⊥,⊤})", ["+", "- ⊤⊤"]),
    ("(a,{1.05,1.05},{⊥,⊤})(a,{0,0},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{1.05,1.05},{⊥,⊤})(b,{0,0},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{1.05,1.05},{⊥,⊤})(b,{1.05,0},{⊥,⊤})", ["+", "- ⊤⊤"]),
    ("(a,{1.05,1.05},{⊥,⊤})(b,{2.05,1},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{0,0},{⊤,⊤})(a,{1.05,1.05},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{0,0},{⊤,⊤})(a,{0,0},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{0,0},{⊤,⊤})(b,{0,0},{⊤,⊤})", ["-", "- ⊤⊤"]),
    ("(a,{1.05,1.05},{⊥,⊤})(a,{2.1,1.05},{⊤,⊤})", ["-", "+ ⊥⊤"]),
    (
        "(a,{1.05,1.05},{⊥,⊤})(a,{2.1,1.05},{⊤,⊤})(a,{1.05,1.05},{⊥,⊤})",
        ["+", "- ⊤⊤"],
    ),
    ("(a,{1.05,1.05},{⊥,⊤})(a,{3,1.95},{⊤,⊤})", ["-", "- ⊤⊤"]),
    (
        "(a,{1.05,1.05},{⊥,⊤})(a,{3,1.95},{⊤,⊤})(a,{1.05,1.05},{⊤,⊤})",
        ["-", "- ⊤⊤"],
    ),
];

/// T1 to T10: the rows of S, the number of rows, and the number of columns.
const TABLES: [(&[usize], usize, usize); 10] = [
    (&[0], 3, 1),
    (&[0], 4, 1),
    (&[0, 3], 6, 1),
    (&[0, 3], 7, 1),
    (&[0, 3], 8, 1),
    (&[0, 3], 9, 1),
    (&[0, 3], 9, 2),
    (&[0, 3, 1], 11, 2),
    (&[0, 3, 1], 13, 2),
    (&[0, 3, 1], 15, 2),
];

/// Without spaces, and with the paper's decimals.
fn plain(text: &str) -> String {
    let decimals = [
        ("21/20", "1.05"),
        ("41/20", "2.05"),
        ("21/10", "2.1"),
        ("39/20", "1.95"),
    ];
    let replace = |text: String, (from, to): (&str, &str)| text.replace(from, to);
    decimals.into_iter().fold(text.replace(' ', ""), replace)
}

fn published(number: usize) -> String {
    let (states, rows, columns) = TABLES[number - 1];
    let suffixes = ["ε", "(a, 1 < c1 < 2 && 1 < c2 < 2 && c1 - c2 == 0)"];
    let line = |part, row: usize| {
        let (prefix, cells) = ROWS[row];
        format!("{part} {prefix} | {}", cells[..columns].join("|"))
    };
    let mut lines = vec![format!("ceiling 3 | {}", suffixes[..columns].join("|"))];
    lines.extend(states.iter().map(|&row| line('S', row)));
    let boundary = (0..rows).filter(|row| !states.contains(row));
    lines.extend(boundary.map(|row| line('R', row)));
    plain(&lines.join("\n"))
}

/// Answers for Figure 1, and gives the paper's counterexamples.
#[derive(Default)]
struct Script {
    /// The table, the DFA and the hypothesis of each round.
    rounds: Vec<(String, String, Automaton)>,
}

impl Oracle for Script {
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt> {
        words.iter().map(|w| Ok(figure1().accepts(w)?)).collect()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt> {
        Ok(figure1().resets(word)?)
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<TimedWord>, Halt> {
        let word = COUNTEREXAMPLES.get(self.rounds.len());
        let word: Option<TimedWord> = word.map(|text| text.parse().unwrap());
        if let Some(word) = &word {
            assert_ne!(view.hypothesis.accepts(word), figure1().accepts(word));
        }
        let [table, dfa] = [view.table, view.dfa].map(|part| plain(&part.unwrap().to_string()));
        self.rounds.push((table, dfa, view.hypothesis.clone()));
        Ok(word)
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        Ok(())
    }

    fn out_of_memory(&mut self) -> Halt {
        Halt::Ended
    }
}

fn settings() -> Settings {
    let mut settings = Settings {
        actions: figure1().actions().to_vec(),
        resets: true,
        ..Settings::default()
    };
    (settings.hints.clocks, settings.hints.ceiling) = (Some(2), Some(3));
    settings
}

#[test]
fn the_repairs_give_tables_one_to_ten() {
    let teacher = &mut ModelTeacher::owning(figure1());
    let mut table = ObservationTable::with_ceiling(teacher, 3).unwrap();
    let mut words = COUNTEREXAMPLES.iter().map(|text| text.parse().unwrap());
    for number in 1..=10 {
        assert_eq!(plain(&table.to_string()), published(number), "T{number}");
        let repaired =
            table.make_closed(teacher).unwrap() || table.make_consistent(teacher).unwrap();
        assert_eq!(repaired, [2, 6, 7].contains(&number), "T{number}");
        if !repaired && let Some(word) = words.next() {
            assert_eq!(table.add_counterexample(teacher, &word), Ok(true));
        }
    }
    let rows = table.rows();
    assert_eq!((rows.len(), table.suffixes().len()), (ROWS.len(), 2));
    for (index, (row, (prefix, cells))) in rows.iter().zip(ROWS).enumerate() {
        assert_eq!(plain(&row.prefix.to_string()), prefix);
        assert_eq!(row.is_state, TABLES[9].0.contains(&index));
        assert_eq!(row.accepted, cells.map(|cell| cell.starts_with('+')));
        assert_eq!(row.resets[1][0].len(), cells[1].matches('⊤').count());
    }
}

#[test]
fn the_rounds_show_the_prepared_tables_and_end_with_the_target() {
    follows_the_appendix(table::learn);
}

#[test]
fn so_do_those_of_the_published_form() {
    follows_the_appendix(table::learn_as_published);
}

fn follows_the_appendix(learn: fn(&mut dyn Oracle, &Settings) -> Result<Automaton, Halt>) {
    let mut script = Script::default();
    let learned = learn(&mut script, &settings()).unwrap();
    assert_eq!(find_difference(&learned, &figure1()).unwrap(), None);
    let tables: Vec<_> = script.rounds.iter().map(|round| round.0.clone()).collect();
    assert_eq!(tables, [1, 3, 4, 5, 8, 9, 10].map(published));

    let m10 = "l0 (initial)
        (a,{0,0},{⊤,⊤}) -> l2
        (b,{0,0},{⊤,⊤}) -> l2
        (a,{1.05,1.05},{⊥,⊤}) -> l1
    l1 (accepting)
        (a,{0,0},{⊤,⊤}) -> l2
        (b,{0,0},{⊤,⊤}) -> l2
        (b,{1.05,0},{⊥,⊤}) -> l1
        (b,{2.05,1},{⊤,⊤}) -> l2
        (a,{2.1,1.05},{⊤,⊤}) -> l0
        (a,{3,1.95},{⊤,⊤}) -> l2
    l2
        (a,{1.05,1.05},{⊤,⊤}) -> l2
        (a,{0,0},{⊤,⊤}) -> l2
        (b,{0,0},{⊤,⊤}) -> l2";
    assert_eq!(script.rounds[6].1, plain(m10));

    // The paper's last hypothesis, without its sink.
    let h10 = two_locations()
        .edge("l0", "a", "c1 > 1 && c2 > 1", &["c2"], "l1")
        .edge("l1", "a", "2 < c1 < 3 && c2 > 1", &["c1", "c2"], "l0")
        .edge("l1", "b", "1 < c1 <= 2", &["c2"], "l1")
        .edge("l1", "b", "c1 > 2 && c2 < 1", &["c2"], "l1");
    assert_eq!(learned, h10.build().unwrap());
}

#[test]
fn evidence_closedness_makes_rows_of_the_cells_of_s() {
    let (mut script, settings, mut source) = (Script::default(), settings(), AskedResets::new(2));
    let mut shared = Shared::new(&settings);
    let mut table = shared.first_table(2).unwrap();
    let mut context = shared.context(&mut script, &mut source, 0);
    table.fill(&mut context).unwrap();
    let [a, b] = [1, 2].map(|row| table.rows[row].origin.unwrap().1);
    table.add_column([a, b, a].into());
    for needed in [true, false] {
        table.fill(&mut context).unwrap();
        assert_eq!(evidence::repair(&mut table, &mut context).unwrap(), needed);
    }
    let printed = plain(&Printed(&table, context.store).to_string());
    let prefixes: Vec<_> = printed
        .lines()
        .filter_map(|line| line.split('|').next())
        .collect();
    let [a, b] = [1, 2].map(|row| ROWS[row].0);
    assert_eq!(prefixes[4..], [format!("R{a}{b}"), format!("R{a}{b}{a}")]);
}
