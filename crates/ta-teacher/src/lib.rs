//! Teachers that answer queries about a timed language.

#[doc(hidden)]
pub mod fuzzing;
mod journal;
mod parallel;
mod process;
mod teacher;
mod vote;
mod wire;

pub use journal::{Journal, JournalError, Journaled, JournaledError};
pub use parallel::{CopiesError, Parallel};
pub use process::{ProcessBuilder, ProcessError, ProcessTeacher};
pub use teacher::{Hints, ResetOracle, Teacher, Verdict};
pub use vote::{Vote, VoteError};
