//! The algorithms of Teng, Zhang and An, *Learning Deterministic Multi-Clock Timed Automata*.
//!
//! `docs/paper-algorithm.md` explains them, and maps the paper's definitions to these modules.

mod closed;
mod conflict;
mod consistent;
mod context;
mod counterexample;
mod dfa;
mod evidence;
mod guesses;
mod hypothesis;
mod observation;
mod partition;
mod powerful;
mod precision;
mod print;
mod resets;
mod rounds;
mod search;
mod sharpen;
mod store;
mod successor;
#[cfg(test)]
mod tests;
mod words;

use ta_core::Automaton;

use self::context::{Context, Interrupt, Shared};
use crate::oracle::{Halt, Oracle, Settings};

/// Learns by Algorithm 2 if the teacher tells resets, and by Algorithm 3 if not.
pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let shared = Shared::new(oracle, settings);
    if settings.resets {
        powerful::learn(shared)
    } else {
        search::learn(shared)
    }
}
