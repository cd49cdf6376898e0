//! The default learner. `docs/default-learner.md` explains it.
//!
//! The [`samples`] hold every answer. [`stages`] edits one hypothesis until it agrees with them,
//! and [`exhaustive`] is the fallback that ends on every target.

mod bisect;
mod blame;
mod clocks;
mod cut;
mod exhaustive;
mod explore;
mod folding;
mod grow;
mod identify;
mod merge;
mod model;
mod probe;
mod refine;
mod routes;
mod samples;
mod schedule;
mod simplify;
mod stages;
mod state;
#[cfg(test)]
mod tests;
mod word;

use ta_core::Automaton;

use self::{exhaustive::Exhaustive, samples::Samples, stages::Stages, state::State, word::Word};
use crate::oracle::{Halt, Oracle, Settings};

/// The steps after which the fallback has its first turn. Each later turn comes after twice as
/// many steps, and is twice as long.
const FIRST_TURN: u64 = 1 << 10;

pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let mut state = State::new(Samples::new(oracle, settings));
    state.ask(Word::new(&[], &[0])?)?;
    let mut stages = Stages::new(settings.seed);
    let mut fallback = Exhaustive::new();
    let mut steps: u64 = 0;
    loop {
        state.samples.oracle.checkpoint()?;
        steps += 1;
        let hypothesis = if steps >= FIRST_TURN && steps.is_power_of_two() {
            fallback.search(&mut state.samples, steps)?
        } else {
            stages.step(&mut state)?
        };
        if let Some(model) = hypothesis {
            if let Some(automaton) = state.samples.confirms(&model)? {
                return Ok(automaton);
            }
            state.catch_up();
        }
    }
}
