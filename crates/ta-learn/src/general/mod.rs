//! The learner for any timed language, from a teacher that answers yes or no.
//!
//! # The problem
//!
//! An answer does not show which steps reset which clocks, and guessing that multiplies the work
//! with every edge.
//!
//! # The idea
//!
//! Each guard bounds the time between two steps of a word. So between an accepted and a rejected
//! word with the same actions, bisection finds two neighbours that differ in one such span. That
//! *cut* shows a constant and a reset at once. The learner keeps every answer and every cut, and
//! edits one hypothesis until it agrees with them. Its graph comes from the accepted words, and its
//! guards and resets are fitted to the cuts anew whenever the graph changes.
//!
//! # An example
//!
//! Let the target accept `a b c` if `c` comes less than 5 units after `a`.
//!
//! 1. The counterexample `a@0 b@0 c@0` has no run, so the hypothesis grows a chain of three edges.
//! 2. A probe takes `c` as late as it can, and that is rejected.
//! 3. Bisection ends at two words in which the time from step 1 to step 3 is just below 5, and is 5.
//! 4. So some clock is reset by `a`, kept by `b`, and below 5 at `c`. No clock can do that yet, so
//!    the fit adds one, and the next hypothesis is right.
//!
//! # The parts
//!
//! | Job | Start at |
//! | --- | --- |
//! | the answers, the hypothesis, and where each word goes in it | [`state`] |
//! | what to do next: mend a mistake, simplify, probe, grow or explore | [`stages`] |
//! | finding a cut | [`cut`] |
//! | fitting guards and resets | [`clocks`] |

mod bisect;
mod blame;
mod clocks;
mod cut;
mod demand;
mod explore;
mod folding;
mod grow;
mod identify;
mod merge;
mod model;
mod probe;
mod refine;
mod roll;
mod routes;
mod samples;
mod schedule;
mod set;
mod sides;
mod simplify;
mod stages;
mod state;
#[cfg(test)]
mod tests;
mod traffic;

use ta_core::{Automaton, TimedWord};
use ta_symbolic::word;

use self::{samples::Samples, stages::Stages, state::State, word::Word};
use crate::{
    halt::Halt,
    lookout::Lookout,
    oracle::{Oracle, Settings},
};

/// A run of the learner, which can wait between its steps.
pub(crate) struct Learning<'a> {
    state: State<'a>,
    stages: Stages,
    lookout: Lookout,
    steps: usize,
}

impl<'a> Learning<'a> {
    pub fn new(oracle: &'a mut dyn Oracle, settings: &'a Settings) -> Result<Self, Halt> {
        let mut state = State::new(Samples::new(oracle, settings));
        state.ask(Word::new(&[], &[0])?)?;
        Ok(Self {
            state,
            stages: Stages::new(settings.seed),
            lookout: Lookout::new(),
            steps: 0,
        })
    }

    /// Returns the model once the oracle finds nothing against it.
    pub fn step(&mut self) -> Result<Option<Automaton>, Halt> {
        let state = &mut self.state;
        state.samples.oracle.checkpoint()?;
        if let Some(queries) = self.lookout.is_due(state.samples.len()) {
            state.samples.look_for_recurrence(queries)?;
        }
        self.steps += 1;
        let Some(model) = self.stages.step(state)? else {
            return Ok(None);
        };
        let confirmed = state.samples.confirms(&model)?;
        state.catch_up();
        Ok(confirmed)
    }

    /// Shows the oracle the hypothesis as it stands.
    pub fn leave(&mut self) {
        let State { samples, model, .. } = &mut self.state;
        if let Ok(unfinished) = model.to_automaton(samples.alphabet()) {
            samples.oracle.leave(unfinished);
        }
    }

    /// Each word asked so far, and whether it is accepted.
    pub fn answers(&self) -> impl Iterator<Item = (TimedWord, bool)> {
        let samples = &self.state.samples;
        (samples.iter()).map(|(word, accepted)| (word.to_timed(samples.alphabet()), accepted))
    }

    /// Its answers and steps.
    pub fn work(&self) -> usize {
        self.state.samples.len() + self.steps
    }

    /// What the answers so far say about the language.
    pub fn shape(&self) -> Shape {
        let State { samples, model, .. } = &self.state;
        let edges = model.edges.iter();
        Shape {
            is_prefix_closed: samples.accepted(0) && !self.state.is_revived,
            answers: samples.len(),
            cuts: samples.cuts.len(),
            constants: samples.constants.len(),
            edges: edges.len(),
            rigid_edges: edges.filter(|edge| edge.guard.is_point()).count(),
        }
    }
}

pub(crate) struct Shape {
    /// Whether no rejected word is known to go on to an accepted one.
    pub is_prefix_closed: bool,
    pub answers: usize,
    pub cuts: usize,
    /// The different constants of the cuts.
    pub constants: usize,
    pub edges: usize,
    /// The edges that can be taken at one instant only.
    pub rigid_edges: usize,
}
