//! Consistency: equal rows, extended into one region, reset the same clocks and stay equal.

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    Interrupt,
    observation::{RawTable, Suffix},
};

/// Adds a suffix that separates the first two rows that should not be equal, and tells whether
/// there were any. Fails if no suffix can.
pub(super) fn repair(table: &mut RawTable) -> Result<bool, Interrupt> {
    let mut first_seen = FxHashMap::with_capacity_and_hasher(table.rows.len(), FxBuildHasher);
    for (index, row) in table.rows.iter().enumerate() {
        let Some((parent, letter)) = row.origin else {
            continue;
        };
        let class = table.rows[parent as usize].signature;
        let (other, other_parent) = *first_seen.entry((class, letter)).or_insert((index, parent));
        let rest: &[_] = if row.prefix.resets != table.rows[other].prefix.resets {
            &[]
        } else if row.signature == table.rows[other].signature {
            continue;
        } else {
            let mut columns = table.columns.iter();
            let differing = columns.find(|column| column.cells[index] != column.cells[other]);
            differing.map_or(&[], |column| &column.suffix)
        };
        let suffix: Suffix = [letter].iter().chain(rest).copied().collect();
        if parent == other_parent || table.columns.iter().any(|column| column.suffix == suffix) {
            return Err(Interrupt::Conflict);
        }
        table.add_column(suffix);
        return Ok(true);
    }
    Ok(false)
}
