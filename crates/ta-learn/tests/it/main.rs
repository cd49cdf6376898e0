//! Tests of the public interface.

mod custom;
mod doubts;
mod driver;
mod large_constants;
mod neighbours;
mod parts;
mod reactive_runs;
mod rig;
mod surface;
mod unlearnable;
