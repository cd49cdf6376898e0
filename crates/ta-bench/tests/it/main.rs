//! Tests of the generator and the program, and those that need generated targets.

mod generator;
mod minimize;
mod program;
