//! Why a run ends before a model has passed.

use std::fmt;

use serde::Serialize;
use ta_core::{BuildError, Overflow};
use ta_teacher::Contradiction;

use crate::recurrence::Recurrence;

/// Why an algorithm returns early.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The run has ended, and the oracle or the limit keeps the reason.
    Ended,
    /// Exact arithmetic ran out of range.
    Overflow(Overflow),
    /// The algorithm cannot go on with this teacher or these settings, for this reason.
    Unsupported(String),
    /// The teacher's resets do not explain its other answers, as this says.
    WrongResets(String),
    /// The answers fit no timed automaton.
    Contradiction(Contradiction),
    /// The reactive learner neither asks nor improves its hypothesis any more.
    Stalled,
    /// The system counts too far for an automaton, and no program was found that explains it.
    Unexplained,
    /// The reactive learner took rejected words to stay rejected, and one does not.
    Revived,
    /// Probably no timed automaton fits.
    Unlearnable(Recurrence),
    /// The algorithm made an ill-formed hypothesis, which is a bug.
    Build(BuildError),
    /// The algorithm found this other bug in itself.
    Bug(String),
}

impl From<Overflow> for Halt {
    fn from(error: Overflow) -> Self {
        Self::Overflow(error)
    }
}

impl From<BuildError> for Halt {
    fn from(error: BuildError) -> Self {
        Self::Build(error)
    }
}

/// What ended a run early.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// [`Learner::timeout`](crate::Learner::timeout).
    Timeout,
    /// [`Learner::max_queries`](crate::Learner::max_queries).
    Queries,
    /// [`Learner::max_rounds`](crate::Learner::max_rounds).
    Rounds,
    /// [`Learner::memory_limit`](crate::Learner::memory_limit).
    Memory,
    /// [`Learner::stop_flag`](crate::Learner::stop_flag).
    Interrupted,
    /// The function given to [`Learner::watch`](crate::Learner::watch).
    Watcher,
    /// Probably no timed automaton fits the system. [`recurrence`](crate::Learned::recurrence) says why.
    Unlearnable,
    /// The learner can neither mend its hypothesis nor ask anything new.
    Stalled,
    /// The system counts too far for an automaton, and the learner found no model with variables
    /// that explains its runs.
    Unexplained,
    /// The model has variables, and unfolds to too large an automaton. Learn it with
    /// [`learn_model`](crate::learn_model).
    TooLarge,
    /// The model has passed its tests, but lacks an output that the system is said to give.
    Incomplete,
    /// The model has passed its tests, but is at odds with an earlier run, or refuses an input.
    Unsound,
    /// The tolerance leaves no time to give an input before one of the system's timers.
    Tolerance,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "the time limit",
            Self::Queries => "the limit on queries",
            Self::Rounds => "the limit on rounds",
            Self::Memory => "the memory limit",
            Self::Interrupted => "an interrupt",
            Self::Watcher => "the caller",
            Self::Incomplete => "an output that was never seen",
            Self::Unsound => "a last check that the model has failed",
            Self::Tolerance => "a tolerance that is too wide",
            Self::Unexplained => "a count that no model within the learner's reach explains",
            Self::TooLarge => "a model with variables that is too large as an automaton; `learn_model` returns it",
            Self::Unlearnable => "signs that probably no timed automaton fits the system",
            Self::Stalled => "a lack of progress: the learner can neither mend its hypothesis nor ask anything new",
        })
    }
}
