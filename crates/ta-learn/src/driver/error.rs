//! How learning can fail.

use ta_core::{Overflow, TimedWord};
use ta_teacher::{Contradiction, TooFine};

use crate::halt::Halt;

/// Why learning gave no model. `E` is the teacher's own error type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LearnError<E> {
    /// The teacher failed, with this error.
    #[error(transparent)]
    Teacher(E),
    /// The teacher's answers fit no timed automaton.
    #[error(transparent)]
    Contradiction(Contradiction),
    /// The teacher gave a counterexample that the hypothesis is right about.
    #[error(
        "the teacher contradicts itself: it gave {word} as a counterexample, but it {} that word, \
         as the hypothesis does",
        answer(*accepted)
    )]
    #[non_exhaustive]
    FalseCounterexample {
        /// The counterexample.
        word: TimedWord,
        /// What both the teacher and the hypothesis say about it.
        accepted: bool,
    },
    /// The teacher called a hypothesis equivalent that is wrong about one of its own answers.
    #[error(
        "the teacher contradicts itself: it {} {word}, but calls a hypothesis equivalent that {} it",
        answer(*accepted),
        answer(!*accepted)
    )]
    #[non_exhaustive]
    FalseEquivalence {
        /// The word that the hypothesis is wrong about.
        word: TimedWord,
        /// What the teacher said about it.
        accepted: bool,
    },
    /// The teacher gave a counterexample with an action that it does not list.
    #[error("the teacher's counterexample {word} has the unknown action {:?}", word[*step].action)]
    #[non_exhaustive]
    UnknownAction {
        /// The counterexample.
        word: TimedWord,
        /// The position of the action, from 0.
        step: usize,
    },
    /// The resets that the teacher reports do not explain its other answers.
    #[error("{cause}")]
    #[non_exhaustive]
    WrongResets {
        /// The words that show it.
        cause: String,
    },
    /// The system's clock is too coarse for a word that the learner needs.
    #[error(transparent)]
    TooFine(TooFine),
    /// The options or the teacher's hints are invalid, or do not suit the algorithm or the target.
    #[error(transparent)]
    Settings(SettingsError),
    /// Exact arithmetic ran out of range.
    #[error(transparent)]
    Overflow(Overflow),
    /// The learner made an ill-formed hypothesis, which is a bug in this library.
    #[error("the learner made an ill-formed hypothesis, which is a bug: {0}")]
    Hypothesis(ta_core::BuildError),
    /// The algorithm given to [`Learner::custom`](crate::Learner::custom) failed.
    #[error("the custom algorithm failed: {cause}")]
    #[non_exhaustive]
    Custom {
        /// The text of its error, or what it did wrong.
        cause: String,
    },
    /// One of this library's checks on its own work failed.
    #[error("{cause}; this is a bug in ta-learn")]
    #[non_exhaustive]
    Bug {
        /// What went wrong.
        cause: String,
    },
}

fn answer(accepted: bool) -> &'static str {
    if accepted { "accepts" } else { "rejects" }
}

impl<E> LearnError<E> {
    /// Whether the teacher failed or contradicted itself.
    pub fn blames_teacher(&self) -> bool {
        !matches!(
            self,
            Self::TooFine(_)
                | Self::Settings(_)
                | Self::Overflow(_)
                | Self::Hypothesis(_)
                | Self::Custom { .. }
                | Self::Bug { .. }
        )
    }

    /// Whether the fault lies in this library.
    pub fn is_bug(&self) -> bool {
        matches!(self, Self::Hypothesis(_) | Self::Bug { .. })
    }

    /// The error for a halt that comes with no other ending.
    pub(crate) fn halted(halt: Halt) -> Self {
        match halt {
            Halt::Contradiction(error) => Self::Contradiction(error),
            Halt::Revived | Halt::Stalled | Halt::Unexplained => {
                Self::halted(Halt::Bug("no learner took over".into()))
            }
            Halt::Overflow(error) => Self::Overflow(error),
            Halt::Unsupported(reason) => Self::settings(reason),
            Halt::WrongResets(cause) => Self::WrongResets { cause },
            Halt::Build(error) => Self::Hypothesis(error),
            Halt::Bug(cause) => Self::Bug { cause },
            Halt::Unlearnable(evidence) => Self::settings(evidence.to_string()),
            Halt::Ended => Self::Bug {
                cause: "the algorithm ended for no reason".into(),
            },
        }
    }

    pub(crate) fn settings(reason: impl Into<String>) -> Self {
        Self::Settings(SettingsError(reason.into()))
    }
}

/// What is wrong with the options or the hints.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(pub(crate) String);
