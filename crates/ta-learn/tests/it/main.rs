//! Tests of the public interface.

mod doubts;
mod driver;
mod large_constants;
mod neighbours;
mod reactive_runs;
mod rig;
mod surface;
