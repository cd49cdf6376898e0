//! Tests of the generator and the program, and those that need generated targets.

mod components;
mod conformance;
mod generator;
mod judge;
mod minimize;
mod program;
mod reactive;
mod tolerance;
