//! The one limit of a run: its deadline, its stop flag and its memory.
//!
//! Every long loop looks at it, and between two looks the work is at most a few passes over the
//! answers so far. Once reached it stays so. A search that has no way to fail may therefore give up
//! with "nothing found": the next query or checkpoint ends the run before that is used.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use ta_symbolic::gaps::Patience;

use crate::halt::{Halt, StopReason};

/// How long a run may go on past its limit, to tidy and check the model that it returns.
const GRACE: Duration = Duration::from_millis(200);

/// About the gaps that are relaxed between two looks at the limit, since a look reads the clock.
const LOOK_EVERY: usize = 4096;

/// Clones share their state. The default is never reached.
#[derive(Debug, Clone, Default)]
pub(crate) struct Limit {
    deadline: Option<Instant>,
    flag: Option<Arc<AtomicBool>>,
    bytes: Option<usize>,
    reached: Arc<OnceLock<(StopReason, Instant)>>,
}

impl Limit {
    pub fn new(
        time: Option<Duration>,
        flag: Option<Arc<AtomicBool>>,
        bytes: Option<usize>,
    ) -> Self {
        Self {
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
            flag,
            bytes,
            reached: Arc::default(),
        }
    }

    /// Whether it can be reached while the teacher is at work.
    pub fn is_timed(&self) -> bool {
        self.deadline.is_some() || self.flag.is_some()
    }

    /// What an earlier look has found.
    pub fn seen(&self) -> Option<StopReason> {
        self.reached.get().map(|&(reason, _)| reason)
    }

    /// Looks at the flag and the clock.
    pub fn reason(&self) -> Option<StopReason> {
        #[cfg(test)]
        tests::look(self);
        if (self.flag.as_ref()).is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            self.reach(StopReason::Interrupted);
        } else if self.deadline.is_some_and(|end| Instant::now() >= end) {
            self.reach(StopReason::Timeout);
        }
        self.seen()
    }

    pub fn is_reached(&self) -> bool {
        self.reason().is_some()
    }

    /// As [`is_reached`](Self::is_reached), for a part of the run that takes this much memory.
    pub fn is_reached_with(&self, bytes: usize) -> bool {
        if self.bytes.is_some_and(|limit| bytes > limit) {
            self.reach(StopReason::Memory);
        }
        self.is_reached()
    }

    /// Whether even the work on the model that is returned must end.
    pub fn is_overdue(&self) -> bool {
        self.is_reached() && (self.reached.get()).is_some_and(|(_, at)| at.elapsed() >= GRACE)
    }

    pub fn check(&self) -> Result<(), Halt> {
        self.reason().map_or(Ok(()), |_| Err(Halt::Ended))
    }

    fn reach(&self, reason: StopReason) {
        self.reached.get_or_init(|| (reason, Instant::now()));
    }
}

impl Patience for Limit {
    fn allows(&self, sweep: usize, gaps: usize) -> bool {
        if sweep.is_multiple_of(1 + LOOK_EVERY / (gaps + 1)) && self.is_reached() {
            return false;
        }
        work(gaps);
        true
    }
}

/// Tells the tests of the limit about some steps of an innermost loop.
#[inline]
pub(crate) fn work(_steps: usize) {
    #[cfg(test)]
    tests::work(_steps);
}

#[cfg(test)]
pub(crate) mod tests;
