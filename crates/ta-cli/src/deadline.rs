//! The time limit of a command, which counts from its start.

use std::{
    process,
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use crate::status::{Failure, Status};

/// How long work may take to stop by itself, before the program ends without it.
pub const PATIENCE: Duration = Duration::from_millis(700);

#[derive(Clone, Copy)]
pub struct Deadline {
    pub start: Instant,
    timeout: Option<Duration>,
}

impl Deadline {
    pub fn new(timeout: Option<Duration>) -> Self {
        let start = Instant::now();
        Self { start, timeout }
    }

    pub fn left(&self) -> Option<Duration> {
        Some(self.timeout?.saturating_sub(self.start.elapsed()))
    }

    pub fn is_past(&self) -> bool {
        self.left() == Some(Duration::ZERO)
    }

    /// Ends the program if the work outlasts the limit, as a read from a silent pipe would. It is
    /// for work that has nothing to write when it is stopped.
    pub fn enforce<R>(&self, work: impl FnOnce() -> R) -> R {
        self.alarm(PATIENCE, work, || {
            let failure = Failure::new(Status::Stopped, "no result within the time limit");
            process::exit(failure.print() as i32)
        })
    }

    /// Sets the flag if the work reaches the limit.
    pub fn signalling<R>(&self, flag: &AtomicBool, work: impl FnOnce() -> R) -> R {
        self.alarm(Duration::ZERO, work, || flag.store(true, Relaxed))
    }

    fn alarm<R>(
        &self,
        patience: Duration,
        work: impl FnOnce() -> R,
        ring: impl FnOnce() + Send,
    ) -> R {
        let Some(left) = self.left() else {
            return work();
        };
        let (working, done) = mpsc::channel::<()>();
        thread::scope(|scope| {
            scope.spawn(move || {
                if done.recv_timeout(left.saturating_add(patience))
                    == Err(RecvTimeoutError::Timeout)
                {
                    ring();
                }
            });
            let _working = working;
            work()
        })
    }
}
