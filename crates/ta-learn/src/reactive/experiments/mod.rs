//! Asking the system: which runs to play, and the one way to play them.
//!
//! - `lab` plays runs, and can change nothing but the evidence;
//! - `separate` plans a run that tells an edge's possible targets apart;
//! - `probe` plans the first run through an edge, and runs through its far ends;
//! - `trial` moves the tests of a hypothesis clear of its bounds, under a tolerance.

mod lab;
mod probe;
mod separate;
#[cfg(test)]
mod tests;
mod trial;

pub use self::{
    lab::{Detour, Lab},
    probe::{far_ends, probe},
    separate::separate,
    trial::test,
};
