//! Checking an implementation against a model.

use ta_core::{Action, Automaton, TimedWord};

use crate::{
    Teacher, TestReport, TestResult, Testing, TestingError, Trace, testing::conform::conform_words,
};

/// Why an implementation did not pass.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError<E> {
    /// The implementation and the model differ.
    #[error("the model {} {word}, and the implementation does not", if *expected { "accepts" } else { "rejects" })]
    #[non_exhaustive]
    Mismatch {
        /// A word that they differ on. Leaving out a step, or making one delay smaller or rounder,
        /// gave none.
        word: TimedWord,
        /// Whether the model accepts it.
        expected: bool,
    },
    /// A reactive implementation and the model differ.
    #[error("{}", super::reactive::describe(trace, expected.as_ref()))]
    #[non_exhaustive]
    Run {
        /// What the implementation did, up to the first event or silence that is not the model's.
        trace: Trace,
        /// The model's event in place of that one, if it has any.
        expected: Option<Action>,
    },
    /// The implementation failed, with this error.
    #[error(transparent)]
    Teacher(E),
    /// The check cannot be made as asked.
    #[error(transparent)]
    Testing(#[from] TestingError),
}

/// Tests an implementation against a model with [`Testing::default`], and shrinks what it finds.
///
/// Bounds are tried exactly, and one step of the implementation's clock to each side.
///
/// # Errors
///
/// [`CheckError::Mismatch`] with a word that they differ on, or the reason why the check
/// could not be made.
pub fn check<T: Teacher + ?Sized>(
    model: &Automaton,
    implementation: &mut T,
) -> Result<TestReport, CheckError<T::Error>> {
    check_with(model, implementation, &Testing::default(), 0)
}

/// [`check`] with other tests, or another seed.
pub fn check_with<T: Teacher + ?Sized>(
    model: &Automaton,
    mut implementation: &mut T,
    testing: &Testing,
    seed: u64,
) -> Result<TestReport, CheckError<T::Error>> {
    let actions = implementation.actions();
    if let Some(action) = model
        .actions()
        .iter()
        .find(|action| !actions.contains(action))
    {
        return Err(TestingError(format!(
            "the implementation lacks the model's action {action:?}"
        ))
        .into());
    }
    testing.check(&actions)?;
    match conform_words(model, &mut implementation, testing, seed).map_err(CheckError::Teacher)? {
        TestResult::Passed(report) => Ok(report),
        TestResult::Failed(word) => Err(CheckError::Mismatch {
            expected: model.accepts(&word) == Ok(true),
            word,
        }),
    }
}
