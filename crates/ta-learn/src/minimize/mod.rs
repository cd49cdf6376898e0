//! The shrinking stage: a smaller model of the same language, at no cost to any teacher.
//!
//! [`search`] decides what to try. [`rewrite`] makes small edits, and [`merger`] has a SAT
//! solver choose all guards and resets anew, by [`refit`]. Nothing is kept unless the [`judge`]
//! proves it equivalent.

mod copies;
mod judge;
mod likeness;
mod merger;
mod refit;
mod rewrite;
mod search;
#[cfg(test)]
mod tests;
mod timers;
mod unknowns;
mod witness;

use std::fmt;

use ta_core::{Automaton, Event};
use ta_symbolic::draft::Draft;

use self::{copies::Copies, judge::Judge, search::Growth, timers::Forced, unknowns::Vocabulary};
use crate::tidy::Budget;

/// A model of the same language, with no more locations, clocks or edges, and often far fewer.
///
/// It merges locations, joins edges, widens guards and reassigns clocks, and keeps a change only
/// once an exact equivalence check has confirmed it. The result is small, but need not be the
/// smallest. The work is bounded, and the same model always gives the same result. The locations
/// and clocks that remain keep their names. [`Minimizer`] sets the bound and can be cancelled.
///
/// ```
/// use ta_learn::{Automaton, find_difference, minimize};
///
/// // Two copies of one location, which take turns with two clocks.
/// let pulse = Automaton::builder()
///     .actions(["tick"])
///     .clocks(["x", "y"])
///     .locations(["even", "odd"])
///     .accepting(["even", "odd"])
///     .edge("even", "tick", "1 < x <= 3", &["y"], "odd")
///     .edge("odd", "tick", "1 < y <= 3", &["x"], "even")
///     .build()?;
/// let small = minimize(&pulse);
/// assert_eq!((small.locations().len(), small.clocks().len()), (1, 1));
/// assert_eq!(find_difference(&pulse, &small)?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn minimize(automaton: &Automaton) -> Automaton {
    Minimizer::new().run(automaton)
}

/// [`minimize`] with options.
#[derive(Clone, Copy)]
#[must_use]
pub struct Minimizer<'a> {
    work_limit: u64,
    cancel: Option<&'a dyn Fn() -> bool>,
}

impl<'a> Minimizer<'a> {
    /// What [`minimize`] runs.
    pub fn new() -> Self {
        Self {
            work_limit: 1 << 27,
            cancel: None,
        }
    }

    /// Settles for the smallest model so far after this many steps. The default, 2^27, is in the
    /// order of ten seconds; most models need a small part of it.
    pub fn work_limit(mut self, steps: u64) -> Self {
        self.work_limit = steps;
        self
    }

    /// Settles for the smallest model so far once the hook, which is called often, returns `true`.
    pub fn cancel_when(mut self, hook: &'a dyn Fn() -> bool) -> Self {
        self.cancel = Some(hook);
        self
    }

    /// A model of the same language that is no larger. If invariants can force all timers of a
    /// reactive model, as UPPAAL needs, they still can.
    pub fn run(&self, automaton: &Automaton) -> Automaton {
        let Some(forced) = Forced::of(automaton) else {
            let draft = self.draft(automaton, Growth::Forbidden, None);
            return draft.build().unwrap_or_else(|_| automaton.clone());
        };
        // The way to the smallest model may lead through others that lack the form.
        let half = self.work_limit(self.work_limit / 2);
        let attempt = |forced| {
            half.draft(automaton, Growth::Forbidden, forced)
                .build()
                .ok()
        };
        let mut results = [None, Some(forced)].into_iter().filter_map(attempt);
        (results.find(|small| forced.holds(small))).unwrap_or_else(|| automaton.clone())
    }

    /// With `forced`, every step keeps that form.
    fn draft(&self, automaton: &Automaton, growth: Growth, forced: Option<Forced>) -> Draft {
        let mut budget = Budget::new(self.work_limit).stop_when(self.cancel);
        let mut draft = Draft::from(automaton);
        budget.share(4, |budget| rewrite::simplify(&mut draft, forced, budget));
        if let Ok(reference) = draft.build() {
            let mut judge = Judge::new(reference, budget);
            judge.forced = forced;
            draft = search::search(draft, growth, &mut judge);
        }
        automaton.name().clone_into(&mut draft.name);
        draft
    }
}

impl Default for Minimizer<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Minimizer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Minimizer")
            .field("work_limit", &self.work_limit)
            .finish_non_exhaustive()
    }
}

/// The steps for a learned model: about two seconds. The learner has tried the likely merges.
const LEARNED_WORK: u64 = 1 << 25;

/// For a learned model: shrinks it until `stop` says so, and names its parts as tidying does.
/// Where every location accepts, each is a state of some system, and only copies are merged.
/// Any other shape is the learner's alone, so a few locations may even replace a clock.
pub(crate) fn shrink(automaton: &Automaton, stop: &dyn Fn() -> bool) -> Option<Automaton> {
    let minimizer = Minimizer::new().work_limit(LEARNED_WORK).cancel_when(stop);
    let given = Draft::from(automaton);
    let mut draft = match given.is_prefix_closed() {
        true => {
            let budget = Budget::new(LEARNED_WORK).stop_when(Some(stop));
            let vocabulary = Vocabulary::of(&given).without_differences();
            search::keep_the_story(
                given,
                &vocabulary,
                &mut Judge::new(automaton.clone(), budget),
            )
        }
        false => minimizer.draft(automaton, Growth::ForAClock, None),
    };
    draft.rename();
    draft.build().ok()
}

/// For a learned and tidy reactive model: merges the locations that are copies for other clock
/// values, until `stop` says so. `None` if there are none, or if the model has timers: the solver
/// does not keep those in a form that reads as timers.
pub(crate) fn shrink_reactive(automaton: &Automaton, stop: &dyn Fn() -> bool) -> Option<Automaton> {
    let is_input = |action| Event::parse(action).is_some_and(|event| event.input().is_some());
    if automaton.clocks().is_empty() || !automaton.actions().iter().all(is_input) {
        return None;
    }
    let mut budget = Budget::new(LEARNED_WORK).stop_when(Some(stop));
    let draft = Draft::from(automaton);
    if !Copies::of(&draft, &mut budget)?.any() {
        return None;
    }
    let mut draft = search::merge_copies(draft, &mut Judge::new(automaton.clone(), budget));
    draft.rename();
    draft.build().ok()
}
