//! Mealy machines in DOT, as LearnLib and AALpy keep them.

mod graph;
mod read;
mod strings;
mod timers;
mod write;

pub(crate) use graph::is_dot;
pub(crate) use read::read;
pub(crate) use write::{notes, write};

/// LearnLib's word for no output.
const SILENCE: &str = "void";
/// The node that points at the initial state, up to a number.
const START: &str = "__start";
/// How the input of a timer's edge starts.
const TIMEOUT: &str = "to[";
