//! Tests of the public interface.

mod adapters;
mod cache;
mod equivalence;
mod journal;
mod machines;
mod models;
mod parallel;
mod probe;
mod process;
mod property;
mod questions;
mod reactive;
mod reactive_testing;
mod regions;
mod runs;
mod servers;
mod spans;
mod system;
mod testing;
mod tolerance;
mod vote;
