//! Tests of the public interface.

mod doubts;
mod driver;
mod neighbours;
mod rig;
mod surface;
