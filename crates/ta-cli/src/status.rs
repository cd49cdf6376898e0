//! Exit statuses, and the errors that lead to them.

use std::{error::Error, fmt};

use ta_learn::LearnError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Yes = 0,
    No = 1,
    BadInput = 2,
    Stopped = 3,
    TeacherFailed = 4,
    Bug = 70,
}

/// Why a command has no result.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    message: String,
}

impl Failure {
    pub fn new(status: Status, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self { status, message }
    }

    pub fn input(message: impl fmt::Display) -> Self {
        Self::new(Status::BadInput, message)
    }

    pub fn teacher(message: impl fmt::Display) -> Self {
        Self::new(Status::TeacherFailed, message)
    }

    /// Of a run of the learner or of the tests.
    pub fn of_run<E: Into<Self> + Error>(error: LearnError<E>) -> Self {
        match error {
            LearnError::Teacher(error) => error.into(),
            error if error.is_bug() => Self::new(Status::Bug, error),
            error if error.blames_teacher() => Self::teacher(error),
            error => Self::input(error),
        }
    }

    /// Says so, and returns the status to exit with.
    pub fn print(self) -> Status {
        crate::console::note(format_args!("error: {self}"));
        self.status
    }

    /// Adds what the user can do about it. It stays on one line, for scripts that show the last.
    #[must_use]
    pub fn hint(self, hint: impl fmt::Display) -> Self {
        Self::new(self.status, format_args!("{self} ({hint})"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Error for Failure {}
