//! The program from end to end. The teachers in other processes need `python3`.

mod counting;
mod doubts;
mod guarding;
mod harness;
mod learning;
mod long_runs;
mod manual;
mod models;
mod questions;
mod reactive;
mod real_clock;
mod servers;
mod spellings;
mod streams;
mod timers;
mod trust;
