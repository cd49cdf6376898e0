//! Tests of the public interface.

mod journal;
mod parallel;
mod probe;
mod process;
mod vote;
