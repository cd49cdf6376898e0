//! Known automata as teachers, and as stand-ins for their systems.

pub(crate) mod equivalence;
mod jitter;
pub(crate) mod mock;
pub(crate) mod played;
pub(crate) mod reactive;
pub(crate) mod shape;
pub(crate) mod simulator;
pub(crate) mod teacher;
