//! How a teacher's process can fail.

use std::{io, path::PathBuf, process::ExitStatus, time::Duration};

/// A [`ProcessTeacher`](crate::ProcessTeacher) failed. Each `query` names the request and its word.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProcessError {
    /// The command did not start.
    #[error("cannot start the teacher {program:?}: {cause}")]
    #[non_exhaustive]
    Start {
        /// The program's name.
        program: String,
        /// What the operating system said.
        cause: io::Error,
    },
    /// The process ended, or closed its output, with a query open.
    #[error("the teacher {} before it answered {query}", ending(status))]
    #[non_exhaustive]
    Ended {
        /// What was asked.
        query: String,
        /// How it ended, if it did.
        status: Option<ExitStatus>,
    },
    /// No reply came in time.
    #[error("the teacher did not answer {query} within {limit:?}")]
    #[non_exhaustive]
    Timeout {
        /// What was asked.
        query: String,
        /// The time that it had.
        limit: Duration,
    },
    /// A line is not a reply to the query.
    #[error("the teacher's reply to {query} is wrong, because {cause}: {reply}")]
    #[non_exhaustive]
    BadReply {
        /// What was asked.
        query: String,
        /// The start of the line.
        reply: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The teacher replied with an error of its own.
    #[error("the teacher could not answer {query}: {message}")]
    #[non_exhaustive]
    Refused {
        /// What was asked.
        query: String,
        /// What it said.
        message: String,
    },
    /// A reactive system broke a rule.
    #[error(transparent)]
    Run(#[from] crate::RunError),
    /// The teacher describes itself as a kind that cannot be used here.
    #[error("cannot use the teacher: {cause}")]
    #[non_exhaustive]
    Unsupported {
        /// What it said, and why that does not do.
        cause: String,
    },
    /// The virtual clock cannot run the system, or the system does not repeat a run on it.
    #[error("{cause}")]
    #[non_exhaustive]
    Clock {
        /// What went wrong, and in which program.
        cause: String,
    },
    /// A server file cannot be read, or is not valid.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    ServerFile {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        cause: String,
    },
    /// A server did not start, crashed, or sent what no pattern names.
    #[error("{cause}")]
    #[non_exhaustive]
    Server {
        /// What happened, with its last words or the bytes.
        cause: String,
    },
    /// A reset query went to a teacher that offers none.
    #[error("the teacher does not offer reset queries")]
    NoResets,
    /// The stop flag was set.
    #[error("stopped while waiting for the teacher")]
    Stopped,
    /// An earlier query failed, so a reply now might belong to that one.
    #[error("the teacher cannot be asked again after a failed query")]
    OutOfStep,
}

fn ending(status: &Option<ExitStatus>) -> String {
    match status {
        Some(status) => format!("ended ({status})"),
        None => "closed its output".into(),
    }
}

#[cfg(target_os = "linux")]
impl From<ta_clock::ClockError> for ProcessError {
    fn from(error: ta_clock::ClockError) -> Self {
        match error {
            ta_clock::ClockError::Stopped => Self::Stopped,
            _ => Self::Clock {
                cause: error.to_string(),
            },
        }
    }
}
