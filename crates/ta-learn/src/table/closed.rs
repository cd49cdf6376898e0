//! Closedness: every row equals a row of S.

use rustc_hash::FxHashSet;

use super::observation::RawTable;

/// Moves the first row that equals none of S there, and tells whether there was one.
pub(super) fn repair(table: &mut RawTable, actions: usize) -> bool {
    let states = table.states.iter().map(|&row| table.rows[row].signature);
    let known: FxHashSet<_> = states.collect();
    let fresh = (table.rows.iter()).position(|row| !known.contains(&row.signature));
    fresh.map(|row| table.add_state(row, actions)).is_some()
}
