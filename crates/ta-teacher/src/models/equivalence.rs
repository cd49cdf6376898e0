//! Exact language equivalence, as a user asks for it.

use std::fmt;

use ta_core::{Automaton, TimedWord};
use ta_symbolic::equivalence::{EquivalenceError, Work, compare};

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
            work_limit: Work::DEFAULT_LIMIT,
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
        compare(a, b, self.work(), self.scatter)
    }

    /// The count of one search within these limits.
    pub(crate) fn work(&self) -> Work<'a> {
        match self.cancel {
            Some(hook) => Work::new(self.work_limit, hook),
            None => Work::new(self.work_limit, &|| false),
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
