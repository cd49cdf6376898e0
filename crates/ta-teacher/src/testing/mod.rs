//! Looking for a counterexample with membership queries alone.

pub(crate) mod conform;
mod coverage;
mod delays;
mod gaps;
mod horizon;
pub(crate) mod machine;
mod onward;
mod random;
mod reactive;
mod released;
mod run;
mod sampler;
mod shrink;
mod terrain;
mod walk;

use std::{fmt, sync::Arc};

use ta_core::{Action, Automaton, TimedWord};

pub use self::{
    horizon::budget_waits,
    reactive::{Stay, check_for_inputs, lasting_runs, refutation, replay_of, test_runs},
    run::{TestReport, TestResult},
    sampler::{Sampler, WordClass},
};
#[cfg(feature = "proptest")]
pub(crate) use self::{reactive::expected_end, shrink::Shrinker};

/// The most words that one PAC stage may need in its first round. More would take days, so the
/// caller has likely mistyped a number.
const MOST_PAC_SAMPLES: f64 = 1e9;

/// The count that tests look for by default, and the most that they may.
const MAX_COUNT: u64 = 10_000;
const MOST_COUNTED: u64 = 500_000;

type Distribution = Arc<dyn Fn(u64) -> TimedWord + Send + Sync>;

#[derive(Clone)]
enum Stage {
    Words(Vec<TimedWord>),
    /// With `None`, the amount follows from the hypothesis.
    Coverage(Option<u64>),
    RandomWalks(Option<u64>),
    Pac {
        error: f64,
        confidence: f64,
        distribution: Option<Distribution>,
    },
}

/// A chain of ways to test a hypothesis. Passing them all proves nothing about other words.
///
/// The stages take turns, one batch of tests each, until a test fails or all are done. A word that
/// fails is shrunk. [`Testing::default`] has [`coverage`](Self::coverage) and
/// [`random_walks`](Self::random_walks), in amounts that suit the hypothesis. Add to that chain:
/// [`Testing::new`] starts one that has only the stages that you name.
///
/// ```
/// # use ta_teacher::Testing;
/// let testing = Testing::default()
///     .words(["login@0 request@899".parse()?])
///     .effort(3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Testing {
    stages: Vec<Stage>,
    max_delay: Option<u64>,
    /// The longest blind wait, where waiting has been measured to be dear.
    affordable: Option<u64>,
    max_count: u64,
    effort: f64,
}

/// What is wrong with a [`Testing`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TestingError(pub(crate) String);

impl Testing {
    /// A chain with no stage yet, not even those of [`Testing::default`].
    pub fn new() -> Self {
        Self {
            stages: Vec::new(),
            max_delay: None,
            affordable: None,
            max_count: MAX_COUNT,
            effort: 1.0,
        }
    }

    fn then(mut self, stage: Stage) -> Self {
        self.stages.push(stage);
        self
    }

    /// Adds words of your own, such as recorded traces. After [`Testing::new`] they are the only
    /// tests, and the [`TestReport`] says so; `Testing::default().words(..)` keeps the usual ones.
    pub fn words(self, words: impl IntoIterator<Item = TimedWord>) -> Self {
        self.then(Stage::Words(words.into_iter().collect()))
    }

    /// Adds at most this many tests that are derived from the hypothesis: each edge, both sides of
    /// each bound, each reset and each target, followed by a suffix that shows a mistake there;
    /// each known constant on each action; and each cycle many times near its upper bounds.
    pub fn coverage(self, tests: u64) -> Self {
        self.then(Stage::Coverage(Some(tests)))
    }

    /// Adds this many random walks along the hypothesis and off it. Their delays span the orders of
    /// magnitude up to 400 days, or 2^25 time units of unknown length, or twice a known ceiling.
    pub fn random_walks(self, walks: u64) -> Self {
        self.then(Stage::RandomWalks(Some(walks)))
    }

    /// Adds enough random words that, with this confidence, the final model is wrong about less
    /// than this share of them. The words have 1 to 12 steps, with any actions and with delays as in
    /// [`random_walks`](Self::random_walks). Both numbers lie strictly between 0 and 1.
    pub fn pac(self, error: f64, confidence: f64) -> Self {
        self.then(Stage::Pac {
            error,
            confidence,
            distribution: None,
        })
    }

    /// As [`pac`](Self::pac), over words of your own: `distribution` makes one from a random seed.
    pub fn pac_over(
        self,
        error: f64,
        confidence: f64,
        distribution: impl Fn(u64) -> TimedWord + Send + Sync + 'static,
    ) -> Self {
        self.then(Stage::Pac {
            error,
            confidence,
            distribution: Some(Arc::new(distribution)),
        })
    }

    /// Multiplies the amounts of coverage and of random walks by this positive factor, 1 by default.
    pub fn effort(mut self, factor: f64) -> Self {
        self.effort = factor;
        self
    }

    /// Whether it has tests that are derived from the model.
    fn covers(&self) -> bool {
        (self.stages.iter()).any(|it| matches!(it, Stage::Coverage(None | Some(1..))))
    }

    /// The tests of a stage that was given this amount, or else has the usual one for the model.
    fn amount(&self, given: Option<u64>, (least, each): (u64, u64), model: &Automaton) -> usize {
        let usual = least + each * model.edges().len() as u64;
        (given.unwrap_or(usual) as f64 * self.effort).ceil() as usize
    }

    /// Makes the longest waits this many time units, be that less than usual or more, unless a bound
    /// of the model calls for more. Tests of a reactive system expect no longer silence than this,
    /// whatever the model's bounds.
    pub fn max_delay(mut self, units: u64) -> Self {
        self.max_delay = Some(units);
        self
    }

    /// How far the [`coverage`](Self::coverage) of a reactive system looks for a hidden count, such as
    /// a limit on requests: 10,000 by default, and 500,000 at most. Loops are repeated that often, with
    /// five times as many inputs in all. With 0 there are no such runs.
    pub fn max_count(mut self, count: u64) -> Self {
        self.max_count = count;
        self
    }

    /// Checks that the chain has a stage, that its numbers are in range, and that its words have
    /// only these actions.
    #[doc(hidden)]
    pub fn check(&self, actions: &[Action]) -> Result<(), TestingError> {
        self.check_actions(&|action| actions.contains(action))
    }

    fn check_actions(&self, is_known: &dyn Fn(&Action) -> bool) -> Result<(), TestingError> {
        if !(self.effort > 0.0 && self.effort.is_finite()) {
            return Err(TestingError(format!(
                "the effort of testing must be a positive number, not {}",
                self.effort
            )));
        }
        if self.max_count > MOST_COUNTED {
            let cause = format!(
                "the count {} is past the limit of {MOST_COUNTED}",
                self.max_count
            );
            return Err(TestingError(cause));
        }
        let empty = self
            .stages
            .is_empty()
            .then(|| "testing needs at least one stage".to_owned());
        let fault = empty.or_else(|| self.stages.iter().find_map(|stage| stage.fault(is_known)));
        fault.map_or(Ok(()), |fault| Err(TestingError(fault)))
    }
}

/// Adds the default stages, with other amounts where they are given.
pub fn with_default_stages(testing: Testing, coverage: Option<u64>, walks: Option<u64>) -> Testing {
    testing
        .then(Stage::Coverage(coverage))
        .then(Stage::RandomWalks(walks))
}

/// The longest wait that the system can afford, if waits have been found to cost it time.
pub fn affordable(testing: &Testing) -> Option<u64> {
    testing.affordable
}

/// The chain of the caller's own words, the chain of the rest, and the effort.
pub fn parts(testing: &Testing) -> (Testing, Testing, f64) {
    let stages = testing.stages.iter().cloned();
    let (given, derived) = stages.partition(|stage| matches!(stage, Stage::Words(_)));
    let chain = |stages| Testing {
        stages,
        ..testing.clone()
    };
    (chain(given), chain(derived), testing.effort)
}

impl Stage {
    fn fault(&self, is_known: &dyn Fn(&Action) -> bool) -> Option<String> {
        match *self {
            Self::Words(ref words) => words.iter().find_map(|word| {
                let step = word.iter().find(|step| !is_known(&step.action))?;
                Some(format!(
                    "the test word {word} has the unknown action {:?}",
                    step.action
                ))
            }),
            Self::Pac {
                error, confidence, ..
            } => {
                if ![error, confidence]
                    .iter()
                    .all(|&share| 0.0 < share && share < 1.0)
                {
                    return Some(format!(
                        "PAC testing needs an error and a confidence strictly between 0 and 1, not {error} and {confidence}"
                    ));
                }
                (pac_samples(error, confidence, 0) > MOST_PAC_SAMPLES).then(|| {
                    format!("PAC testing with an error of {error} needs more than {MOST_PAC_SAMPLES} words")
                })
            }
            Self::Coverage(_) | Self::RandomWalks(_) => None,
        }
    }
}

/// Angluin's bound. Round `n`, from 0, may take `1 / 2^(n + 1)` of the risk, so all rounds together
/// stay within it.
fn pac_samples(error: f64, confidence: f64, round: u64) -> f64 {
    let risk = -(1.0 - confidence).ln() + (round + 1) as f64 * std::f64::consts::LN_2;
    (risk / error).ceil()
}

impl Default for Testing {
    fn default() -> Self {
        with_default_stages(Self::new(), None, None)
    }
}

impl fmt::Debug for Testing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Testing::new()")?;
        if let Some(units) = self.max_delay {
            write!(f, ".max_delay({units})")?;
        }
        if self.max_count != MAX_COUNT {
            write!(f, ".max_count({})", self.max_count)?;
        }
        if self.effort != 1.0 {
            write!(f, ".effort({:?})", self.effort)?;
        }
        self.stages.iter().try_for_each(|stage| match stage {
            Stage::Words(words) => write!(f, ".words({words:?})"),
            Stage::Coverage(Some(tests)) => write!(f, ".coverage({tests})"),
            Stage::Coverage(None) => f.write_str(".coverage(default)"),
            Stage::RandomWalks(Some(walks)) => write!(f, ".random_walks({walks})"),
            Stage::RandomWalks(None) => f.write_str(".random_walks(default)"),
            Stage::Pac {
                error, confidence, ..
            } => write!(f, ".pac({error}, {confidence})"),
        })
    }
}
