//! One source of membership with another of equivalence.

use std::error::Error;

use ta_core::{Action, Automaton, ClockSet, TimedWord};

use crate::{Hints, ResetOracle, Teacher, Verdict};

/// A teacher whose equivalence queries go to a function, and all others to another teacher.
///
/// ```
/// # use ta_core::Automaton;
/// # use ta_teacher::{ModelTeacher, Teacher, Verdict, WithEquivalence};
/// # let model = Automaton::builder().locations(["idle"]).build()?;
/// # let (system, mut specification) = (ModelTeacher::new(&model), ModelTeacher::new(&model));
/// let mut teacher = WithEquivalence::new(system, |hypothesis| specification.equivalence(hypothesis));
/// assert_eq!(teacher.equivalence(&model)?, Verdict::Equivalent);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct WithEquivalence<T, F> {
    inner: T,
    equivalence: F,
}

/// The error of one of the two sources of a [`WithEquivalence`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CombinedError<M, E> {
    /// A membership or reset query failed.
    #[error(transparent)]
    Membership(M),
    /// An equivalence query failed.
    #[error(transparent)]
    Equivalence(E),
}

impl<T, F> WithEquivalence<T, F> {
    /// Joins the two.
    pub fn new<E>(membership: T, equivalence: F) -> Self
    where
        F: FnMut(&Automaton) -> Result<Verdict, E>,
    {
        Self {
            inner: membership,
            equivalence,
        }
    }

    /// The source of membership.
    pub fn into_inner(self) -> T {
        self.inner
    }
}

impl<T, F, E> Teacher for WithEquivalence<T, F>
where
    T: Teacher,
    F: FnMut(&Automaton) -> Result<Verdict, E>,
    E: Error + 'static,
{
    type Error = CombinedError<T::Error, E>;

    fn actions(&self) -> Vec<Action> {
        self.inner.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        self.inner.accepts(word).map_err(CombinedError::Membership)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Self::Error> {
        self.inner
            .accepts_all(words)
            .map_err(CombinedError::Membership)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        (self.equivalence)(hypothesis).map_err(CombinedError::Equivalence)
    }

    fn hints(&self) -> Hints {
        self.inner.hints()
    }
}

impl<T, F, E> ResetOracle for WithEquivalence<T, F>
where
    T: ResetOracle,
    F: FnMut(&Automaton) -> Result<Verdict, E>,
    E: Error + 'static,
{
    fn clocks(&self) -> usize {
        self.inner.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        self.inner.resets(word).map_err(CombinedError::Membership)
    }
}
