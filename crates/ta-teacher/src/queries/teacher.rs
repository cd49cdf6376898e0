//! What a learner may ask.

use std::time::Duration;

use ta_core::{Action, Automaton, ClockSet, Time, TimedWord};

use super::aside::Aside;

/// Answers queries about one timed language.
///
/// ```
/// # use ta_core::{Action, TimedWord};
/// # use ta_teacher::Teacher;
/// struct Heartbeat;
///
/// impl Teacher for Heartbeat {
///     type Error = std::convert::Infallible;
///
///     fn actions(&self) -> Vec<Action> {
///         vec!["beat".into()]
///     }
///
///     fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
///         Ok(word.iter().all(|step| step.delay <= 30.into()))
///     }
/// }
///
/// assert!(!Heartbeat.accepts(&"beat@30 beat@31".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Teacher {
    /// How a query can fail. The learner hands it back intact.
    type Error: std::error::Error + 'static;

    /// The actions that words are made of.
    fn actions(&self) -> Vec<Action>;

    /// Whether the word is in the language.
    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error>;

    /// One answer for each word, in order. Override it if words can be tried side by side.
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Self::Error> {
        words.iter().map(|word| self.accepts(word)).collect()
    }

    /// Whether the hypothesis has the language. By default the teacher cannot tell, and the
    /// learner tests the hypothesis by membership queries instead.
    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        let _ = hypothesis;
        Ok(Verdict::Unknown)
    }

    /// What the teacher knows about the language in advance.
    fn hints(&self) -> Hints {
        Hints::default()
    }
}

/// A teacher that also tells which clocks its target resets: the paper's powerful teacher.
pub trait ResetOracle: Teacher {
    /// The number of the target's clocks.
    fn clocks(&self) -> usize;

    /// The clocks reset at each step of the word. A step that finds no edge, and every later
    /// one, resets all clocks.
    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error>;
}

/// The answer to an equivalence query.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// An exact check found no difference.
    Equivalent,
    /// The hypothesis is wrong about this word.
    Counterexample(TimedWord),
    /// The teacher cannot tell. Finding no difference proves nothing.
    Unknown,
}

/// What is known about a language before learning. All of it is optional.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Hints {
    /// The number of clocks.
    pub clocks: Option<usize>,
    /// The largest constant in a guard.
    pub ceiling: Option<u64>,
    /// The finest step of the system's clock: every delay asked is a multiple of it.
    pub resolution: Option<Time>,
    /// Whether a rejected word stays rejected, however it goes on.
    pub prefix_closed: bool,
    /// Each input and output may be off by this much, either way. The errors do not add up.
    pub tolerance: Option<Time>,
    /// If the system runs on a real clock, how long a time unit lasts.
    pub real_unit: Option<Duration>,
    /// How many queries of a batch are answered side by side. It is only used on a real clock.
    pub copies: Option<usize>,
    /// How long a time unit lasts, on any clock. Tests then wait past a year, and messages and the
    /// model have real times.
    pub unit: Option<Duration>,
    /// Outputs that a reactive system is known to give. A tested model that lacks one is incomplete.
    pub outputs: Vec<String>,
    pub(crate) memo: Aside<dyn WaitMemo>,
}

/// Where the longest wait that a system can afford is kept, since measuring again may give another.
pub(crate) trait WaitMemo: Send + Sync {
    fn recall(&self) -> Option<u64>;

    fn keep(&self, units: u64);
}

impl Hints {
    /// The length of a time unit, from whichever field has it.
    pub(crate) fn known_unit(&self) -> Option<Duration> {
        self.real_unit.or(self.unit).filter(|unit| !unit.is_zero())
    }
}

/// The copies of the system that can work at once.
pub fn copies(hints: &Hints) -> usize {
    hints.copies.unwrap_or(1).max(1)
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<T: Teacher + ?Sized> Teacher for $pointer {
            type Error = T::Error;

            fn actions(&self) -> Vec<Action> {
                (**self).actions()
            }

            fn accepts(&mut self, word: &TimedWord) -> Result<bool, T::Error> {
                (**self).accepts(word)
            }

            fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, T::Error> {
                (**self).accepts_all(words)
            }

            fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
                (**self).equivalence(hypothesis)
            }

            fn hints(&self) -> Hints {
                (**self).hints()
            }
        }

        impl<T: ResetOracle + ?Sized> ResetOracle for $pointer {
            fn clocks(&self) -> usize {
                (**self).clocks()
            }

            fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, T::Error> {
                (**self).resets(word)
            }
        }
    };
}

forward!(&mut T);
forward!(Box<T>);
