//! The default learner. `docs/default-learner.md` explains it.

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
mod state;
mod word;

use ta_core::Automaton;

use crate::oracle::{Halt, Oracle, Settings};
use exhaustive::Exhaustive;
use explore::Explorer;
use model::Model;
use probe::Prober;
use samples::Samples;
use simplify::Simplifier;
use state::State;
use word::Word;

/// The steps after which the fallback has its first turn. Each later turn waits twice as long.
const FIRST_TURN: u64 = 1 << 10;

pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let mut state = State::new(Samples::new(oracle, settings));
    state.ask(Word::new(&[], &[0])?)?;
    let mut stages = Stages::new(settings.seed);
    let mut fallback = Exhaustive::new();
    let mut turn = FIRST_TURN;
    let mut patience = stages.patience(&state);
    for step in 1.. {
        state.samples.oracle.checkpoint()?;
        if step == turn {
            turn *= 2;
            if let Some(model) = fallback.search(&mut state.samples, step)?
                && let Some(automaton) = state.samples.confirms(&model)?
            {
                return Ok(automaton);
            }
        } else if stages.improve(&mut state)? {
            patience -= 1;
            if patience == 0 {
                state.excused.clear();
                state.adopt(Model::new());
                stages = Stages {
                    restarts: stages.restarts + 1,
                    ..Stages::new(settings.seed ^ step)
                };
                patience = stages.patience(&state);
            }
        } else if let Some(automaton) = state.samples.confirms(&state.model)? {
            return Ok(automaton);
        } else {
            stages.rested = false;
            patience = stages.patience(&state);
        }
        state.catch_up();
    }
    Err(Halt::Overflow)
}

struct Stages {
    simplifier: Simplifier,
    prober: Prober,
    explorer: Explorer,
    restarts: u32,
    rested: bool,
}

impl Stages {
    fn new(seed: u64) -> Self {
        Self {
            simplifier: Simplifier::default(),
            prober: Prober::default(),
            explorer: Explorer::new(seed),
            restarts: 0,
            rested: false,
        }
    }

    fn patience(&self, state: &State) -> usize {
        (500 + state.samples.len()) << self.restarts.min(20)
    }

    /// Takes one step, and tells whether there was one to take.
    fn improve(&mut self, state: &mut State) -> Result<bool, Halt> {
        let mut wrong: Vec<_> = state.mistakes(false).collect();
        wrong.sort_by_key(|&word| state.samples.word(word).len());
        let pair = wrong
            .iter()
            .find_map(|&word| Some((word, refine::nearest_accepted(state, word)?)));
        if let Some((outside, inside)) = pair {
            refine::refine(state, outside, inside)?;
        } else if let Some(&word) = wrong.first() {
            refine::separate(state, word)?;
        } else if self.simplifier.quick(state)?
            || self.prober.pairs(state, true)?
            || self.simplifier.thorough(state)?
            || self.prober.pairs(state, false)?
            || self.prober.resets(state)?
            || state.mistakes(false).next().is_some()
        {
        } else if let Some(word) = state.shortest_mistake(true) {
            grow::grow(state, word)?;
        } else if !self.rested {
            self.simplifier.forget();
            self.rested = true;
        } else {
            return self.explorer.explore(state);
        }
        Ok(true)
    }
}
