//! The columns and totals for reactive systems.

use crate::program::{
    cells::{Line, number},
    report::{Row, median},
};

/// The learner's own CPU time, without the teacher's.
fn own_seconds(row: &Row) -> f64 {
    (row.cost.seconds - row.cost.equivalence_seconds - row.cost.run_seconds).max(0.0)
}

/// Puts the costs of a reactive system in place of the others. They are means over these rows.
pub fn recost(line: &mut Line, rows: &[&Row]) {
    let total = |value: fn(&Row) -> f64| rows.iter().map(|row| value(row)).sum::<f64>();
    let mean = |value, decimals| number(total(value) / rows.len() as f64, decimals);
    let per_edge = total(|row| row.cost.membership as f64) / total(|row| row.target.edges as f64);
    let cells = |(heading, text)| match heading {
        "Membership" => vec![
            ("Runs", text),
            ("an edge", number(per_edge, 1)),
            ("Inputs", mean(|row| row.cost.inputs as f64, 0)),
            ("Waited", mean(|row| row.cost.waited, 0)),
        ],
        "CPU s" => vec![("Own CPU s", mean(own_seconds, 3))],
        _ => vec![(heading, text)],
    };
    *line = line.drain(..).flat_map(cells).collect();
}

pub fn summary(rows: &[Row]) -> String {
    let learned = || rows.iter().filter(|row| row.is_learned());
    let total = |value: fn(&Row) -> f64| rows.iter().map(value).fold(0.0, |a, b| a + b);
    let most = |value: fn(&Row) -> f64| rows.iter().map(value).fold(0.0, f64::max);
    let is_near = |row: &&Row| {
        4 * row.size().locations <= 5 * row.target.locations
            && row.size().clocks <= row.target.clocks + 1
    };
    let runs = total(|row| row.cost.membership as f64);
    let per_edge = |row: &Row| row.cost.membership as f64 / row.target.edges as f64;
    format!(
        "- Learned {} of {}: {} no larger than the target, {} within 1.25 times its locations and one clock more.\n\
         - In all: {} runs, {} inputs, {} units waited, {} equivalence queries.\n\
         - Edges: {} learned for {} of those targets, and more than twice as many for {} of them.\n\
         - Runs for each edge of the targets: {} in all, most {}.\n\
         - The learner's own CPU time: {} s in all; median {} s, most {} s. Peak memory: {} MiB.\n",
        learned().count(),
        rows.len(),
        learned().filter(|row| row.is_no_larger()).count(),
        learned().filter(is_near).count(),
        number(runs, 0),
        number(total(|row| row.cost.inputs as f64), 0),
        number(total(|row| row.cost.waited), 0),
        number(total(|row| row.cost.equivalence as f64), 0),
        learned().map(|row| row.size().edges).sum::<usize>(),
        learned().map(|row| row.target.edges).sum::<usize>(),
        learned()
            .filter(|row| row.size().edges > 2 * row.target.edges)
            .count(),
        number(runs / total(|row| row.target.edges as f64), 1),
        number(most(per_edge), 1),
        number(total(own_seconds), 2),
        number(median(rows.iter().map(own_seconds)).unwrap_or(0.0), 3),
        number(most(own_seconds), 2),
        number(most(|row| row.cost.peak_mib), 0),
    )
}
