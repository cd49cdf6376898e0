//! The teacher for an automaton that is known already.

use std::borrow::Cow;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Automaton, ClockSet, TimedWord};

use crate::{EquivalenceCheck, EquivalenceError, Hints, ResetOracle, Teacher, Verdict};

/// Answers every kind of query about a known automaton, exactly.
///
/// It is a normal teacher, and a powerful one for a learner that asks for resets.
///
/// ```
/// # use ta_core::Automaton;
/// # use ta_teacher::{ModelTeacher, Teacher, Verdict};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
/// let mut teacher = ModelTeacher::new(&door);
/// assert!(teacher.accepts(&"close@3".parse()?)?);
/// assert_eq!(teacher.equivalence(&door)?, Verdict::Equivalent);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ModelTeacher<'a> {
    target: Cow<'a, Automaton>,
    tell_clocks: bool,
    check: EquivalenceCheck<'a>,
    scatter: Option<ChaCha8Rng>,
}

impl<'a> ModelTeacher<'a> {
    /// A teacher that tells the number of clocks, and gives the earliest counterexamples.
    pub fn new(target: &'a Automaton) -> Self {
        Self::of(Cow::Borrowed(target))
    }

    /// As [`new`](Self::new), but it keeps the model, so that it can be returned or sent to a thread.
    pub fn owning(target: Automaton) -> Self {
        Self::of(Cow::Owned(target))
    }

    fn of(target: Cow<'a, Automaton>) -> Self {
        Self {
            target,
            tell_clocks: true,
            check: EquivalenceCheck::new(),
            scatter: None,
        }
    }

    /// Leaves the number of clocks out of its [`Hints`].
    #[must_use]
    pub fn hide_clocks(mut self) -> Self {
        self.tell_clocks = false;
        self
    }

    /// Draws each counterexample at random, as [`EquivalenceCheck::scatter`] does.
    #[must_use]
    pub fn scatter(mut self, seed: u64) -> Self {
        self.scatter = Some(ChaCha8Rng::seed_from_u64(seed));
        self
    }

    /// Answers equivalence queries with this check, and so within its limits.
    #[must_use]
    pub fn check(mut self, check: EquivalenceCheck<'a>) -> Self {
        self.check = check;
        self
    }
}

impl Teacher for ModelTeacher<'_> {
    type Error = EquivalenceError;

    fn actions(&self) -> Vec<Action> {
        self.target.actions().to_vec()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        Ok(self.target.accepts(word)?)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        let scattered = self
            .scatter
            .as_mut()
            .map(|rng| self.check.scatter(rng.random()));
        let difference = scattered
            .unwrap_or(self.check)
            .run(&self.target, hypothesis)?;
        Ok(difference.map_or(Verdict::Equivalent, Verdict::Counterexample))
    }

    fn hints(&self) -> Hints {
        Hints {
            clocks: self.tell_clocks.then(|| self.clocks()),
            ..Hints::default()
        }
    }
}

impl ResetOracle for ModelTeacher<'_> {
    fn clocks(&self) -> usize {
        self.target.clocks().len()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        Ok(self.target.resets(word)?)
    }
}
