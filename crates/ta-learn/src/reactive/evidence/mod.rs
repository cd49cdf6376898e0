//! Everything that the system has done. It outlives every hypothesis, and asks nothing itself.
//!
//! - `runs`: the runs, each with its plan, and the observation tree over them;
//! - `events`: what their labels stand for;
//! - `grid`: time in whole ticks, and the tolerance;
//! - `constants`: the bounds and timeouts that measuring has found;
//! - `plan`: a run that is still to be played.

mod constants;
mod events;
mod grid;
mod plan;
mod runs;
#[cfg(test)]
mod tests;

pub use self::{
    grid::{Grid, Ticks},
    plan::Plan,
    runs::{Evidence, Run},
};
