//! Conflicts: two words of a table pass through the same regions and still behave differently.
//!
//! Either the regions are too coarse, or the resets are not the target's.

use rustc_hash::FxHashMap;

use super::{
    Context, Interrupt,
    observation::RawTable,
    precision::Precision,
    store::{Prefix, StepId, Store},
    successor::valid_successor,
};

/// The next precision under which the table's words have no conflict.
pub(super) fn finer_precision(
    table: &RawTable,
    context: &mut Context<'_>,
) -> Result<Precision, Interrupt> {
    let mut words = Vec::new();
    for column in &table.columns {
        context.checkpoint(0)?;
        for row in &table.rows {
            let end = valid_successor(context, row.prefix, &column.suffix, table.precision)?;
            let steps = end.into_iter().flat_map(|end| context.store.ancestry(end));
            words.extend(steps.take(column.suffix.len().max(1)));
        }
    }
    if let Some(steps) = find(context.store, &words, Precision::FINEST) {
        return Err(Interrupt::Unexplained(steps));
    }
    let later = context.ladder.iter().skip_while(|&&p| p != table.precision);
    let mut fitting = (later.skip(1)).filter(|&&p| find(context.store, &words, p).is_none());
    fitting.next().copied().ok_or(Interrupt::Conflict)
}

fn find(store: &mut Store, words: &[Prefix], precision: Precision) -> Option<[StepId; 2]> {
    let (mut any, mut answered) = (FxHashMap::default(), FxHashMap::default());
    for &word in words {
        let (_, trace) = store.abstraction(word.step, precision);
        let other = *any.entry(trace).or_insert(word);
        if other.resets != word.resets {
            return Some([other.step, word.step]);
        }
        if let Some(answer) = store.answer(word.step) {
            let other = *answered.entry(trace).or_insert(word.step);
            if store.answer(other) != Some(answer) {
                return Some([other, word.step]);
            }
        }
    }
    None
}
