//! What a learner may ask, what the answers look like, and how they can contradict one another.

pub(crate) mod alike;
pub(crate) mod aside;
pub(crate) mod contradiction;
mod culprit;
pub(crate) mod diagnosis;
pub(crate) mod play;
pub(crate) mod reactive;
pub(crate) mod script;
pub(crate) mod teacher;
pub(crate) mod wire;
