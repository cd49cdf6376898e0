//! Exact answers about models: where two part, whether a property holds, and how long things take.
//!
//! ```
//! use ta_core::Automaton;
//! use ta_teacher::questions::{Property, Span, check, diff, timing};
//!
//! let session = |guard| {
//!     Automaton::builder()
//!         .actions(["login", "page"])
//!         .clocks(["x"])
//!         .locations(["out", "in"])
//!         .accepting(["out", "in"])
//!         .edge("out", "login", "true", &["x"], "in")
//!         .edge("in", "page", guard, &[], "out")
//!         .build()
//! };
//! let (old, new) = (session("1 <= x < 3600")?, session("1 <= x < 1800")?);
//! assert_eq!(
//!     diff(&old, &new)?[0].to_string(),
//!     "after `login@0`, `page` at a delay in [1800, 3600) is accepted here and refused there"
//! );
//!
//! let span = Span::new("login", "page");
//! assert_eq!(timing(&new, &span)?.expect("a page can follow").shortest.time, 1);
//! let hasty = check(&new, &Property::at_least(span, 2))?;
//! assert_eq!(hasty, Some("login@0 page@1".parse()?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A name is one of the model's actions. In a reactive model it may also be an input, whatever the
//! reply, or an output, whether it is a reply or comes by itself. If a name is both, write `NAME/*`
//! for the input and `*/NAME` for the output. A reply follows its input after no time.
//!
//! To set limits, ask through the methods of [`EquivalenceCheck`] that have the same names. Those
//! that end in `model` or `models` take any [`Model`](ta_core::Model), variables included.

pub(crate) mod breach;
mod describe;
mod differences;
mod laps;
pub(crate) mod models;
mod monitor;
mod names;
mod property;
mod stepped;
mod times;
mod unfolding;
mod witness;

use std::ops::ControlFlow;

use ta_core::{Action, Automaton, BuildError, Overflow, TimedWord};

pub use self::{
    differences::Difference,
    property::{Property, Span},
    times::{Extreme, Timing},
};
use crate::{EquivalenceCheck, EquivalenceError};

/// Every place where two models part, those with the shortest words first.
///
/// A place is a step from locations that one word leads both models to, after which only one
/// accepts, or only one can go on to accept. Each bound that refuses a step is a place of its own.
/// The list is empty exactly if the languages are equal.
///
/// # Errors
///
/// If the search reaches a limit.
pub fn diff(a: &Automaton, b: &Automaton) -> Result<Vec<Difference>, QuestionError> {
    let mut all = Vec::new();
    EquivalenceCheck::new().diff(a, b, |difference| {
        all.push(difference);
        ControlFlow::Continue(())
    })?;
    Ok(all)
}

/// A shortest word that the model accepts and the property forbids, or `None` if it holds.
///
/// If [`Property::within`] is broken by going round a loop for over 50,000 steps, the word need not
/// be a shortest one.
///
/// # Errors
///
/// If a name is not the model's, or the search reaches a limit.
pub fn check(model: &Automaton, property: &Property) -> Result<Option<TimedWord>, QuestionError> {
    EquivalenceCheck::new().check(model, property)
}

/// The shortest and the longest time that the span takes in an accepted word, or `None` if it is
/// completed in none. That it always is completed is for [`Property::within`] to tell.
///
/// # Errors
///
/// If a name is not the model's, or the search reaches a limit.
pub fn timing(model: &Automaton, span: &Span) -> Result<Option<Timing>, QuestionError> {
    EquivalenceCheck::new().timing(model, span)
}

/// Why a question has no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum QuestionError {
    /// A name stands for nothing in the model, so that a property of it would say nothing.
    #[error("the model has no {name:?}: its actions are {actions:?}")]
    #[non_exhaustive]
    Unknown {
        /// The name.
        name: String,
        /// The model's actions.
        actions: Vec<Action>,
    },
    /// A name is both an input and an output.
    #[error("{name:?} is both an input and an output: write {input:?} or {output:?}")]
    #[non_exhaustive]
    Ambiguous {
        /// The name.
        name: String,
        /// What names the input alone.
        input: String,
        /// What names the output alone.
        output: String,
    },
    /// A time or a count in the question, the answer, or the automaton to search is too large.
    #[error("{what} is past the limit of {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What is too large.
        what: &'static str,
        /// The limit.
        limit: u64,
    },
    /// The automaton to search cannot be built.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// The search gave up.
    #[error(transparent)]
    Search(#[from] EquivalenceError),
}

impl From<Overflow> for QuestionError {
    fn from(overflow: Overflow) -> Self {
        Self::Search(overflow.into())
    }
}

/// The value, unless it is past the limit.
fn limited(what: &'static str, value: u64, limit: u64) -> Result<u64, QuestionError> {
    (value <= limit)
        .then_some(value)
        .ok_or(QuestionError::TooLarge { what, limit })
}
