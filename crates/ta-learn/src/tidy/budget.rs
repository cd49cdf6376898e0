//! Work that is counted, not timed, so that a result does not depend on the machine.

use std::cell::Cell;

/// A number of steps, each about one operation on a small zone, and the caller's wish to stop.
pub(crate) struct Budget<'a> {
    left: u64,
    unpolled: u64,
    stop: Option<&'a dyn Fn() -> bool>,
    stopped: Cell<bool>,
}

/// The steps between two calls of the hook, which may read the clock: well under a millisecond.
const POLL_EVERY: u64 = 4096;

impl<'a> Budget<'a> {
    pub fn new(steps: u64) -> Self {
        Self {
            left: steps,
            unpolled: POLL_EVERY,
            stop: None,
            stopped: Cell::new(false),
        }
    }

    /// Ends early once the hook returns `true`.
    pub fn stop_when(self, stop: Option<&'a dyn Fn() -> bool>) -> Self {
        Self { stop, ..self }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// Takes some steps, and fails if they are not there.
    #[must_use]
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        crate::limit::work(1);
        self.left = self.left.saturating_sub(steps as u64);
        self.unpolled += steps as u64;
        if self.unpolled >= POLL_EVERY || self.stopped.get() {
            self.unpolled = 0;
            if self.is_cancelled() {
                self.left = 0;
            }
        }
        (self.left > 0).then_some(())
    }

    /// Whether the caller wishes to stop, for work that is paid for afterwards.
    pub fn is_cancelled(&self) -> bool {
        let stopped = self.stopped.get() || self.stop.is_some_and(|stop| stop());
        self.stopped.set(stopped);
        stopped
    }

    /// Runs a job on one of `parts` equal parts of what is left.
    pub fn share<T>(&mut self, parts: u64, job: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.left - self.left / parts;
        self.left -= kept;
        let result = job(self);
        if !self.stopped.get() {
            self.left += kept;
        }
        result
    }
}
