//! Teachers that answer queries about a timed language.

#[doc(hidden)]
pub mod fuzzing;

mod cache;
mod combine;
mod contradiction;
mod counted;
mod equivalence;
mod graph;
mod journal;
mod model;
mod parallel;
mod process;
mod schedule;
mod teacher;
mod testing;
mod timestamps;
mod vote;
mod wire;

pub use cache::{Cache, CacheError};
pub use combine::{CombinedError, WithEquivalence};
pub use contradiction::Contradiction;
pub use counted::{Counted, Counts};
pub use equivalence::{EquivalenceCheck, EquivalenceError, find_difference};
pub use journal::{Journal, JournalError, Journaled, JournaledError};
pub use model::ModelTeacher;
pub use parallel::{CopiesError, Parallel};
pub use process::{ProcessBuilder, ProcessError, ProcessTeacher};
pub use teacher::{Hints, ResetOracle, Teacher, Verdict};
pub use testing::{Sampler, TestReport, TestResult, Testing, TestingError, WordClass};
pub use timestamps::{TooFine, fit_to_clock};
pub use vote::{Vote, VoteError};
