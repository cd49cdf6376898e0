//! Exact language equivalence, on the zone graph of the product.
//!
//! Two searches take turns. [`search`] is exact and breadth first, so it finds a shortest witness.
//! [`proof`] joins and widens zones, so it can only prove equivalence, but it does so without
//! unrolling a loop once for each unit of a large constant.

mod needs;
mod pairing;
pub(crate) mod product;
mod proof;
pub(crate) mod search;
mod side;
pub(crate) mod simulation;

use std::fmt;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use ta_core::{Automaton, Overflow, TimedWord};

use self::{
    product::Product,
    proof::Attempt,
    search::{Progress, Search},
};

/// The steps of the exact search before the first attempt at a proof.
const FIRST_TURN: u64 = 1024;
/// The steps between two calls of the cancel hook.
const POLL_EVERY: u64 = 4096;

/// A shortest word that exactly one of the two automata accepts, or `None` if they have the same
/// language.
///
/// The word's delays are as early as its path allows, and whole numbers where they can be. An
/// action that only one automaton has is rejected by the other. [`EquivalenceCheck`] sets limits.
///
/// ```
/// # use ta_core::Automaton;
/// # use ta_teacher::find_difference;
/// let door = |guard| {
///     let builder = Automaton::builder().actions(["close"]).clocks(["x"]);
///     let builder = builder.locations(["ajar", "shut"]).accepting(["shut"]);
///     builder.edge("ajar", "close", guard, &[], "shut").build()
/// };
/// let word = find_difference(&door("x <= 3")?, &door("x < 3")?)?;
/// assert_eq!(word, Some("close@3".parse()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The check reached its limit, or the word's delays overflow. Neither says whether the
/// languages differ.
pub fn find_difference(
    a: &Automaton,
    b: &Automaton,
) -> Result<Option<TimedWord>, EquivalenceError> {
    EquivalenceCheck::new().run(a, b)
}

/// Paths to all that an automaton can do on its way to accepting, or to as much of it as this many
/// steps find within this depth. Node 0 is the start, and entry `n` makes node `n + 1`: the node
/// before it, and the position of its edge among those that leave there.
pub(crate) fn explore(automaton: &Automaton, steps: u64, depth: usize) -> Vec<(usize, usize)> {
    // Against itself an automaton shows no difference, and both sides of each guard count.
    let product = Product::new(automaton, automaton);
    let mut search = Search::new(&product, None);
    // Whatever ends the search, the paths that it has found are real.
    let _ = search.advance(&mut Work::new(EquivalenceCheck::new()), steps);
    search.tree(depth)
}

/// For each location and clock, the largest constant that the clock is compared with before its
/// next reset. A clock that is compared with another has the largest of all.
pub(crate) fn ceilings(automaton: &Automaton) -> Vec<Vec<Option<i64>>> {
    let mut incoming = vec![Vec::new(); automaton.locations().len()];
    for edge in automaton.edges() {
        incoming[edge.target.index()].push(edge);
    }
    let of_location = |needs: needs::Needs| {
        let mut ceilings: Vec<_> = needs.limits.iter().map(|l| l.both_ways().lower).collect();
        for clock in needs.diagonals.iter().flat_map(|c| c.clocks()) {
            ceilings[clock.index()] = Some(ta_core::MAX_CONSTANT);
        }
        ceilings
    };
    let needs = needs::of(&incoming, automaton.clocks().len());
    needs.into_iter().map(of_location).collect()
}

/// Why an equivalence check gave no verdict.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EquivalenceError {
    /// The check reached [`EquivalenceCheck::work_limit`].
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
    /// The hook of [`EquivalenceCheck::cancel_when`] ended the check.
    #[error("the equivalence check was cancelled")]
    Cancelled,
    /// Exact arithmetic ran out of range.
    #[error(transparent)]
    Overflow(#[from] Overflow),
}

/// [`find_difference`] with options.
#[derive(Clone, Copy)]
#[must_use]
pub struct EquivalenceCheck<'a> {
    work_limit: u64,
    cancel: Option<&'a (dyn Fn() -> bool + Sync)>,
    scatter: Option<u64>,
}

impl<'a> EquivalenceCheck<'a> {
    /// The check that [`find_difference`] runs.
    pub fn new() -> Self {
        Self {
            work_limit: 1 << 32,
            cancel: None,
            scatter: None,
        }
    }

    /// Gives up after this many steps, 2^32 by default. A step makes one zone or compares two.
    pub fn work_limit(mut self, steps: u64) -> Self {
        self.work_limit = steps;
        self
    }

    /// Gives up once the hook, which is called every few thousand steps, returns `true`.
    pub fn cancel_when(mut self, hook: &'a (dyn Fn() -> bool + Sync)) -> Self {
        self.cancel = Some(hook);
        self
    }

    /// Picks among the shortest witnesses at random, with delays anywhere that the path allows.
    pub fn scatter(mut self, seed: u64) -> Self {
        self.scatter = Some(seed);
        self
    }

    /// A shortest word that exactly one of the two accepts, or `None` if there is none.
    ///
    /// # Errors
    ///
    /// The check reached its limit or was cancelled, or the word's delays overflow.
    pub fn run(&self, a: &Automaton, b: &Automaton) -> Result<Option<TimedWord>, EquivalenceError> {
        self.run_until(a, b, &|| false)
    }

    /// As [`run`](Self::run), with one more hook that cancels it, which need not be `Sync`.
    #[doc(hidden)]
    pub fn run_until(
        &self,
        a: &Automaton,
        b: &Automaton,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<TimedWord>, EquivalenceError> {
        let product = Product::new(a, b);
        if product.disagrees(product.initial()) {
            return Ok(Some(TimedWord::new()));
        }
        let mut work = Work {
            stop,
            ..Work::new(*self)
        };
        let mut search = Search::new(&product, self.scatter.map(ChaCha8Rng::seed_from_u64));
        let (mut turn, mut precision) = (FIRST_TURN, 1);
        loop {
            match search.advance(&mut work, turn)? {
                Progress::Differ(word) => return Ok(Some(word)),
                Progress::Equivalent => return Ok(None),
                Progress::Paused => {}
            }
            match proof::attempt(&product, precision, &mut work, turn / 2)? {
                Attempt::Proved => return Ok(None),
                Attempt::TooCoarse => precision *= 2,
                Attempt::OutOfSteps => {}
            }
            turn = turn.saturating_mul(2);
        }
    }
}

impl Default for EquivalenceCheck<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for EquivalenceCheck<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EquivalenceCheck")
            .field("work_limit", &self.work_limit)
            .field("scatter", &self.scatter)
            .finish_non_exhaustive()
    }
}

/// The steps that a check has taken.
pub(crate) struct Work<'a> {
    check: EquivalenceCheck<'a>,
    stop: &'a dyn Fn() -> bool,
    spent: u64,
    next_poll: u64,
}

impl<'a> Work<'a> {
    pub fn new(check: EquivalenceCheck<'a>) -> Self {
        Self {
            check,
            stop: &|| false,
            spent: 0,
            next_poll: 0,
        }
    }

    #[inline]
    fn step(&mut self) -> Result<(), EquivalenceError> {
        self.spent += 1;
        if self.spent <= self.next_poll {
            return Ok(());
        }
        let limit = self.check.work_limit;
        if self.spent > limit {
            return Err(EquivalenceError::WorkLimit { limit });
        }
        if self.check.cancel.is_some_and(|cancelled| cancelled()) || (self.stop)() {
            return Err(EquivalenceError::Cancelled);
        }
        self.next_poll = limit.min(self.spent + POLL_EVERY);
        Ok(())
    }
}
