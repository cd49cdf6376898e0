//! Property testing with a model, on top of [`proptest`]. It needs the feature `proptest`.
//!
//! ```
//! use proptest::prelude::*;
//! use ta_core::Automaton;
//! use ta_teacher::property::accepted_words;
//!
//! let model = Automaton::builder()
//!     .actions(["beat"])
//!     .clocks(["x"])
//!     .locations(["alive"])
//!     .accepting(["alive"])
//!     .edge("alive", "beat", "x <= 30", &["x"], "alive")
//!     .build()?;
//! proptest!(|(word in accepted_words(&model))| {
//!     prop_assert!(word.iter().all(|step| step.delay <= 30.into()));
//! });
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automata;
mod check;
mod reactive;
mod words;

pub use self::{
    automata::{Automata, automata},
    check::{CheckError, check, check_with},
    reactive::{check_model, check_model_with, check_reactive, check_reactive_with, check_run},
    words::{Words, accepted_words, boundary_words, rejected_words, words_of},
};
