//! Why time cannot move on.

use std::{io, time::Duration};

/// The processes cannot be run on the virtual clock.
#[derive(Debug, thiserror::Error)]
pub enum ClockError {
    /// A process would follow the real clock.
    #[error("{program} escapes the virtual clock, as {cause}")]
    Escaped {
        /// The name of the process.
        program: String,
        /// How it does.
        cause: String,
    },
    /// A thread does not go to sleep.
    #[error(
        "{program} has not gone idle in {time:.1?}, as in a busy loop, so the virtual clock cannot move"
    )]
    Busy {
        /// The name of the process.
        program: String,
        /// How long it has been at work.
        time: Duration,
    },
    /// The clocks would overflow.
    #[error("the virtual clock cannot run for more than 200 years")]
    TooLong,
    /// The stop flag was set.
    #[error("stopped while waiting for the system")]
    Stopped,
    /// The operating system refused something.
    #[error("the virtual clock failed: {0}")]
    System(#[from] io::Error),
}
