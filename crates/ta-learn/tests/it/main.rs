//! Tests of the public interface.

mod counting;
mod custom;
mod doubts;
mod driver;
mod hidden_timers;
mod large_constants;
mod neighbours;
mod parts;
mod reactive_runs;
mod rig;
mod surface;
mod unlearnable;
