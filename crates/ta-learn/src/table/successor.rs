//! Algorithm 1: a valid successor of a prefix along a region word.

use ta_core::Overflow;

use super::{
    Context, Interrupt,
    precision::Precision,
    store::{LetterId, Prefix, StepId, Store},
};

/// The prefix continued through the regions of the suffix, or `None` if no timed word does that.
pub(super) fn valid_successor(
    context: &mut Context<'_>,
    mut prefix: Prefix,
    suffix: &[LetterId],
    precision: Precision,
) -> Result<Option<Prefix>, Interrupt> {
    crate::limit::work(suffix.len());
    for &letter in suffix {
        match step_into(context.store, prefix, letter)? {
            Some(step) => prefix = context.complete(step, precision)?,
            None => return Ok(None),
        }
    }
    Ok(context.store.step(prefix.step).word.map(|_| prefix))
}

fn step_into(store: &mut Store, from: Prefix, id: LetterId) -> Result<Option<StepId>, Overflow> {
    let Some(word) = store.step(from.step).word else {
        return Ok(None);
    };
    if let Some(&known) = store.successors.get(&(from, id)) {
        return Ok(known);
    }
    let letter = store.letter(id);
    let action = letter.action;
    let step = match letter.region.delay_from(&store.values_after(from))? {
        Some(delay) => {
            let longer = store.words.extend(word, action, delay);
            Some(store.follow(from, longer)?)
        }
        None => None,
    };
    store.successors.insert((from, id), step);
    Ok(step)
}
