//! Live systems as teachers: in this process or in another, on a simulated clock or a real one.

pub(crate) mod adapters;
pub(crate) mod function;
pub(crate) mod length;
pub(crate) mod live;
pub(crate) mod process;
pub(crate) mod reactive;
pub(crate) mod real;
pub(crate) mod system;
pub(crate) mod timescale;
