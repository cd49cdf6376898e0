//! Teachers that answer queries about a timed language.

mod teacher;

pub use teacher::{Hints, ResetOracle, Teacher, Verdict};
