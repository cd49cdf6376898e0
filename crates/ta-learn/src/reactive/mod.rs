//! The learner for reactive systems.

use ta_core::Automaton;

use crate::oracle::{Halt, Player, Settings};

pub(crate) fn learn(_: &mut dyn Player, _: &Settings) -> Result<Automaton, Halt> {
    Err(Halt::Unsupported(
        "reactive systems cannot be learned yet".into(),
    ))
}
