//! The symbolic reasoning that the learners, the tester and the shrinker of `ta-learn` share.
//!
//! **This crate is internal to its workspace.** Any release may change any of it. Depend on
//! `ta-learn` instead.
//!
//! | To | Use |
//! | --- | --- |
//! | tell which words no automaton tells apart | [`timestamps`]; [`word`] for one of each kind, in whole ticks |
//! | find the times that drive a path | [`gaps`], the solver; [`path`] to state an automaton's guards for it |
//! | edit or measure an automaton | [`draft`], [`graph`], [`size`] |
//! | compare two automata exactly | [`equivalence`] |
//! | choose resets and guards | [`sat`] |

pub mod draft;
pub mod equivalence;
pub mod gaps;
pub mod graph;
#[doc(hidden)]
pub mod machines;
pub mod path;
pub mod sat;
pub mod size;
pub mod timestamps;
pub mod word;
