//! The limits of a search on a zone graph: its steps, its memory and its depth.

use ta_core::{Bound, Overflow, UnfoldError, Zone};

use crate::path::Path;

/// The steps between two calls of the cancel hook. They take far less than the second within which
/// a limit must hold, and far more than the call.
pub const POLL_EVERY: u64 = 4096;

/// The bytes of zones that a search may keep: enough that it mostly runs out of time first, and
/// little enough that a small machine gets an error and no kill.
const MEMORY_LIMIT: usize = 1 << 31;
/// A bound sums at most one constant for each step, and stays exact up to a million of them.
const DEPTH_LIMIT: usize = 500_000;

/// Why an equivalence check gave no verdict.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EquivalenceError {
    /// The check reached `EquivalenceCheck::work_limit`.
    #[error("the equivalence check gave up at its limit of {limit} steps")]
    #[non_exhaustive]
    WorkLimit {
        /// The limit, in steps.
        limit: u64,
    },
    /// The zones outgrew the memory that a check may take.
    #[error("the equivalence check gave up at its limit of {limit} bytes")]
    #[non_exhaustive]
    MemoryLimit {
        /// The limit, in bytes.
        limit: usize,
    },
    /// If the automata differ at all, then only on words too long to give.
    #[error(
        "the equivalence check gave up: the automata agree on all words of up to {limit} steps"
    )]
    #[non_exhaustive]
    DepthLimit {
        /// The limit, in steps of a word.
        limit: usize,
    },
    /// The logs of the models hold more times at once than a zone may have clocks.
    #[error("the equivalence check gave up at its limit of {limit} clocks and entries of logs")]
    #[non_exhaustive]
    ClockLimit {
        /// The limit.
        limit: usize,
    },
    /// The question needs an automaton, and a model with variables gives none.
    #[error(transparent)]
    Unfold(#[from] UnfoldError),
    /// The hook of `EquivalenceCheck::cancel_when` ended the check.
    #[error("the equivalence check was cancelled")]
    Cancelled,
    /// Exact arithmetic ran out of range.
    #[error(transparent)]
    Overflow(#[from] Overflow),
}

/// Where an exact search stands after a turn.
pub(super) enum Progress {
    /// It has found this path to a difference.
    Differ(Path),
    Equivalent,
    Paused,
}

/// What a zone takes besides its header.
pub fn zone_bytes(zone: &Zone) -> usize {
    (zone.clocks() + 1).pow(2) * size_of::<Bound>()
}

/// Checks that a search may keep so many bytes, and reach a node so many steps from the start.
pub fn check_size(bytes: usize, depth: usize) -> Result<(), EquivalenceError> {
    if bytes > MEMORY_LIMIT {
        return Err(EquivalenceError::MemoryLimit {
            limit: MEMORY_LIMIT,
        });
    }
    if depth > DEPTH_LIMIT {
        return Err(EquivalenceError::DepthLimit { limit: DEPTH_LIMIT });
    }
    Ok(())
}

/// The steps that a search has taken, and those that it may take.
pub struct Work<'a> {
    limit: u64,
    stop: &'a dyn Fn() -> bool,
    pub(super) spent: u64,
    next_poll: u64,
}

impl<'a> Work<'a> {
    /// The steps of a search whose caller sets no limit.
    pub const DEFAULT_LIMIT: u64 = 1 << 32;

    /// At most so many steps, and no more once the hook returns `true`.
    pub fn new(limit: u64, stop: &'a dyn Fn() -> bool) -> Self {
        Self {
            limit,
            stop,
            spent: 0,
            next_poll: 0,
        }
    }

    #[inline]
    pub(super) fn step(&mut self) -> Result<(), EquivalenceError> {
        self.steps(1)
    }

    #[inline]
    pub(crate) fn steps(&mut self, count: usize) -> Result<(), EquivalenceError> {
        self.spent += count as u64;
        if self.spent <= self.next_poll {
            return Ok(());
        }
        let limit = self.limit;
        if self.spent > limit {
            return Err(EquivalenceError::WorkLimit { limit });
        }
        if (self.stop)() {
            return Err(EquivalenceError::Cancelled);
        }
        self.next_poll = limit.min(self.spent + POLL_EVERY);
        Ok(())
    }
}

impl Default for Work<'_> {
    fn default() -> Self {
        Self::new(Self::DEFAULT_LIMIT, &|| false)
    }
}
