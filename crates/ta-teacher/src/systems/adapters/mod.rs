//! Adapters that make a [`Reactive`](crate::Reactive) of code that keeps its own timers.

#[cfg(feature = "tokio")]
mod panics;
mod sans_io;
#[cfg(feature = "tokio")]
mod tokio;

use std::time::Duration;

pub use self::sans_io::{SansIo, SansIoAdapter};
#[cfg(feature = "tokio")]
pub use self::tokio::TokioAdapter;

/// Why an adapter could not drive the code in it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AdapterError<E> {
    /// The code's own error.
    #[error(transparent)]
    System(E),
    /// The code is always due, and gives no output, so time cannot pass.
    #[error(
        "at {now:?} the deadline {deadline:?} does not advance, however often it expires; \
         if a timer fires only after its deadline, report the instant at which it fires"
    )]
    #[non_exhaustive]
    Stuck {
        /// The time since the start.
        now: Duration,
        /// The deadline that it last told.
        deadline: Duration,
    },
    /// A wait would end later than the clock can tell.
    #[error("a wait of {time:?} runs past the end of the clock")]
    #[non_exhaustive]
    TooLong {
        /// The wait.
        time: Duration,
    },
    /// A wait is no whole number of tokio's milliseconds.
    #[error("tokio's timers cannot wait {time:?}; give the Timescale a step of whole milliseconds")]
    #[non_exhaustive]
    TooFine {
        /// The wait.
        time: Duration,
    },
    /// An input or a wait came outside a run.
    #[error("the system is not started")]
    NotStarted,
    /// Tokio made no runtime.
    #[error("cannot start a tokio runtime: {0}")]
    Runtime(std::io::Error),
}
