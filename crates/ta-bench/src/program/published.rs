//! The figures of Teng, Zhang and An, *Learning Deterministic Multi-Clock Timed Automata* (2024).

use super::report::Name;

/// A row of the paper, for its own tool. Its locations include the sink.
#[derive(Clone, Copy)]
pub struct Published {
    pub name: &'static str,
    pub membership: f64,
    pub equivalence: f64,
    pub locations: u32,
    pub seconds: f64,
}

const fn row(
    name: &'static str,
    membership: f64,
    equivalence: f64,
    locations: u32,
    seconds: f64,
) -> Published {
    Published {
        name,
        membership,
        equivalence,
        locations,
        seconds,
    }
}

/// The means of each group.
pub const TABLE_1: [Published; 12] = [
    row("4_4_4", 267.6, 28.7, 5, 2.9),
    row("6_4_4", 578.8, 46.8, 7, 16.4),
    row("7_2_4", 383.3, 32.6, 8, 3.5),
    row("7_3_4", 456.9, 37.6, 8, 6.5),
    row("7_4_2", 436.9, 23.6, 8, 2.9),
    row("7_4_3", 496.6, 32.0, 8, 5.8),
    row("7_4_4", 571.5, 46.6, 8, 14.0),
    row("7_4_5", 639.3, 50.0, 8, 19.7),
    row("7_4_6", 986.4, 85.2, 8, 110.3),
    row("7_4_7", 1143.1, 95.0, 8, 176.1),
    row("8_4_4", 841.4, 56.3, 9, 33.9),
    row("10_4_4", 1291.1, 70.2, 11, 94.1),
];

/// The paper has no result for the fifth target.
const TABLE_2: [Published; 4] = [
    row("2_1_2_3", 763_145.0, 272_734.0, 3, 2440.0),
    row("2_1_2_30", 891_513.0, 320_108.0, 3, 5093.0),
    row("3_1_2_3", 1_020_044.0, 102_024.0, 3, 1269.0),
    row("3_1_2_30", 914_554.0, 122_622.0, 3, 2588.0),
];

pub fn table(experiment: Name) -> &'static [Published] {
    match experiment {
        Name::Table1 => &TABLE_1,
        Name::Table2 => &TABLE_2,
        _ => &[],
    }
}
