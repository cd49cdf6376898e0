//! The tidying stage: rewrites that keep the language and make a model easier to read.
//!
//! Every rewrite is justified by a set that holds all reachable clock values, so running out of
//! work leaves a model less tidy and never wrong.

mod budget;
mod clocks;
mod ends;
mod guards;
mod names;
mod reach;
#[cfg(test)]
pub(crate) mod tests;
mod zones;

pub(crate) use self::names::{distinct, plain_name};
use ta_core::{Automaton, BuildError};
use ta_symbolic::draft::Draft;

pub(crate) use budget::Budget;

/// The steps that one call may take: about a second.
const WORK: u64 = 30_000_000;

/// Past this many clocks, zones cost too much and only the graph is tidied.
const MOST_CLOCKS: usize = 32;

/// The same language with no useless part, simple guards, and names in a stable order.
pub(crate) fn tidy_until(
    automaton: &Automaton,
    stop: &dyn Fn() -> bool,
) -> Result<Automaton, BuildError> {
    let mut draft = Draft::from(automaton);
    simplify(&mut draft, &mut Budget::new(WORK).stop_when(Some(stop)));
    draft.rename();
    draft.build()
}

/// A tidy model of the same language, with an end where nothing more is possible, and with names that
/// describe its parts.
pub(crate) fn present(
    automaton: &Automaton,
    is_reactive: bool,
    stop: &dyn Fn() -> bool,
) -> Result<Automaton, BuildError> {
    let (mut draft, mut budget) = (
        Draft::from(automaton),
        Budget::new(WORK).stop_when(Some(stop)),
    );
    // In a reactive model every input stays possible.
    let may_end = !is_reactive && draft.is_prefix_closed() && draft.clocks.len() <= MOST_CLOCKS;
    if may_end && ends::lead_to_an_end(&mut draft, &mut budget) == Some(true) {
        simplify(&mut draft, &mut budget);
    }
    draft.trim();
    names::describe(&mut draft, is_reactive);
    draft.build()
}

/// All of tidying but the new names.
pub(crate) fn simplify(draft: &mut Draft, budget: &mut Budget<'_>) {
    loop {
        let before = draft.edges.clone();
        draft.trim();
        clocks::drop_needless(draft);
        if draft.clocks.len() > MOST_CLOCKS {
            return;
        }
        let Some(reached) = reach::reachable(draft, budget) else {
            return;
        };
        // The search for live states may not end soon, and must leave work for the guards.
        let live = budget.share(8, |budget| reach::live(draft, budget));
        draft
            .edges
            .retain(|edge| reach::is_useful(edge, &reached, live.as_deref()));
        guards::simplify(draft, &reached, budget);
        if draft.edges == before {
            return;
        }
    }
}
