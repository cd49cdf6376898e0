//! The symbolic reasoning that the learners, the tester and the shrinker of `ta-learn` share.
//!
//! **This crate is internal to its workspace.** Any release may change any of it. Depend on
//! `ta-learn` instead.

pub mod draft;
pub mod equivalence;
pub mod gaps;
pub mod graph;
pub mod path;
pub mod sat;
pub mod size;
pub mod timestamps;
pub mod word;
