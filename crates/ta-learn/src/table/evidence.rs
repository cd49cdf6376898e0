//! Evidence-closedness: the word behind each cell of S is a row itself.

use rustc_hash::FxHashSet;

use super::{
    Context, Interrupt,
    observation::{RawTable, Wanted},
    successor::valid_successor,
};

/// Adds the cells of S whose region word no row has, and tells whether there were any.
pub(super) fn repair(table: &mut RawTable, context: &mut Context<'_>) -> Result<bool, Interrupt> {
    let precision = table.precision;
    let rows = table.rows[1..].iter();
    let mut present: FxHashSet<_> = rows
        .map(|row| context.store.abstraction(row.prefix.step, precision).1)
        .collect();
    for &state in &table.states {
        context.checkpoint(0)?;
        for column in &table.columns[1..] {
            let prefix = table.rows[state].prefix;
            if let Some(end) = valid_successor(context, prefix, &column.suffix, precision)?
                && present.insert(context.store.abstraction(end.step, precision).1)
            {
                let word = context.store.step(end.step).word;
                table.wanted.extend(word.map(Wanted::Prefixes));
            }
        }
    }
    Ok(!table.wanted.is_empty())
}
