//! The default learner. `docs/default-learner.md` explains it.

mod bisect;
mod clocks;
mod cut;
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
mod state;
mod word;

use ta_core::Automaton;

use crate::oracle::{Halt, Oracle, Settings};
use probe::Prober;
use samples::Samples;
use simplify::Simplifier;
use state::State;
use word::Word;

pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let mut state = State::new(Samples::new(oracle, settings));
    state.ask(Word::new(&[], &[0])?)?;
    let (mut simplifier, mut prober) = (Simplifier::default(), Prober::default());
    let mut fresh = false;
    loop {
        state.samples.oracle.checkpoint()?;
        if let Some(word) = state.shortest_mistake(false) {
            refine::refine(&mut state, word)?;
        } else if simplifier.quick(&mut state)?
            || prober.pairs(&mut state, true)?
            || simplifier.thorough(&mut state)?
            || prober.pairs(&mut state, false)?
            || prober.resets(&mut state)?
            || state.mistakes(false).next().is_some()
        {
        } else if let Some(word) = state.shortest_mistake(true) {
            grow::grow(&mut state, word)?;
        } else if !fresh {
            simplifier.forget();
            fresh = true;
        } else if let Some(automaton) = state.samples.confirms(&state.model)? {
            return Ok(automaton);
        } else {
            state.catch_up();
            fresh = false;
        }
    }
}
