//! Tests of the public interface.

mod driver;
mod neighbours;
mod rig;
mod surface;
