//! The options of a run.

use std::{
    fmt,
    ops::ControlFlow,
    str::FromStr,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use ta_core::Time;
use ta_teacher::{Hints, ReactiveTeacher, ResetOracle, Teacher, Testing};

use super::{LearnError, Learned, Round, SettingsError, custom::Custom, run, run_reactive};
use crate::reach::Reach;

/// A way to learn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Algorithm {
    /// The default learner: few queries, no hints needed, and a small model.
    #[default]
    Auto,
    /// The observation tables of Teng, Zhang and An, in the form that fits the teacher, with
    /// shortcuts of our own.
    Table,
    /// Their Algorithms 2 and 3 as published, errors aside. It must be told the number of clocks,
    /// and without resets it suits only the smallest targets.
    Published,
}

/// By the names of the command line: `auto`, `table` or `published`.
impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Table => "table",
            Self::Published => "published",
        })
    }
}

impl FromStr for Algorithm {
    type Err = SettingsError;

    fn from_str(name: &str) -> Result<Self, SettingsError> {
        let found = [Self::Auto, Self::Table, Self::Published]
            .into_iter()
            .find(|it| it.to_string() == name);
        found.ok_or_else(|| {
            SettingsError(format!(
                "{name:?} is not an algorithm; use auto, table or published"
            ))
        })
    }
}

pub(super) type Watcher<'a> = Box<dyn FnMut(&Round<'_>) -> ControlFlow<()> + 'a>;

/// [`learn`](crate::learn) with options.
///
/// A limit is not an error: it ends the run with [`Outcome::Stopped`](crate::Outcome::Stopped) and
/// the last hypothesis. What an option says about the target overrides the teacher's [`Hints`].
///
/// ```
/// # use std::{ops::ControlFlow, time::Duration};
/// # use ta_learn::{Automaton, Learner, ModelTeacher};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
/// let learned = Learner::new()
///     .seed(7)
///     .timeout(Duration::from_secs(600))
///     .watch(|round| {
///         eprintln!("{round}");
///         ControlFlow::Continue(())
///     })
///     .learn(&mut ModelTeacher::new(&door))?;
/// println!("{}, after {}", learned.outcome(), learned.statistics());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Learner<'a> {
    pub(super) config: LearnerConfig,
    pub(super) watcher: Option<Watcher<'a>>,
}

/// All options of a [`Learner`] but its watcher, in a form that can be cloned and sent to a thread.
///
/// ```
/// # use ta_learn::{Automaton, Learner, ModelTeacher, Outcome};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
/// let config = Learner::new().max_queries(10_000).config();
/// let runs = [1, 2].map(|seed| {
///     let (config, mut teacher) = (config.clone(), ModelTeacher::owning(door.clone()));
///     std::thread::spawn(move || config.learner().seed(seed).learn(&mut teacher))
/// });
/// for run in runs {
///     assert_eq!(*run.join().unwrap()?.outcome(), Outcome::Equivalent);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct LearnerConfig {
    pub(super) algorithm: Algorithm,
    /// If there is one, it runs in place of `algorithm`.
    pub(super) custom: Option<Custom>,
    pub(super) hints: Hints,
    pub(super) reach: Reach,
    pub(super) seed: u64,
    pub(super) evidence_closed: bool,
    pub(super) minimize: bool,
    pub(super) testing: Testing,
    pub(super) timeout: Option<Duration>,
    pub(super) max_queries: u64,
    pub(super) max_rounds: u64,
    pub(super) memory_limit: Option<usize>,
    pub(super) stop_flag: Option<Arc<AtomicBool>>,
}

impl LearnerConfig {
    /// A learner with these options. Its time limit counts from when it starts to learn.
    pub fn learner<'a>(&self) -> Learner<'a> {
        Learner {
            config: self.clone(),
            watcher: None,
        }
    }

    /// The name of the algorithm, unless it is the default one.
    pub(super) fn other_algorithm(&self) -> Option<String> {
        match (&self.custom, self.algorithm) {
            (Some(_), _) => Some("custom".to_owned()),
            (None, Algorithm::Auto) => None,
            (None, other) => Some(other.to_string()),
        }
    }
}

impl Default for LearnerConfig {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Auto,
            custom: None,
            hints: Hints::default(),
            reach: Reach::default(),
            seed: 0,
            evidence_closed: false,
            minimize: true,
            testing: Testing::default(),
            timeout: None,
            max_queries: u64::MAX,
            max_rounds: u64::MAX,
            memory_limit: None,
            stop_flag: None,
        }
    }
}

impl<'a> Learner<'a> {
    /// The default learner, with seed 0 and no limits.
    pub fn new() -> Self {
        LearnerConfig::default().learner()
    }

    /// The options so far, without the watcher.
    pub fn config(&self) -> LearnerConfig {
        self.config.clone()
    }

    /// Chooses the algorithm.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        (self.config.algorithm, self.config.custom) = (algorithm, None);
        self
    }

    /// States the number of the target's clocks.
    pub fn clocks(mut self, clocks: usize) -> Self {
        self.config.hints.clocks = Some(clocks);
        self
    }

    /// States the largest constant in the target's guards.
    pub fn ceiling(mut self, ceiling: u64) -> Self {
        self.config.hints.ceiling = Some(ceiling);
        self
    }

    /// States the finest step of the system's clock, which must divide one time unit. Every delay
    /// asked is then a multiple of it, or the run ends with [`LearnError::TooFine`].
    pub fn resolution(mut self, step: Time) -> Self {
        self.config.hints.resolution = Some(step);
        self
    }

    /// With `true`, states that a rejected word stays rejected however it goes on, which saves
    /// queries.
    pub fn prefix_closed(mut self, prefix_closed: bool) -> Self {
        self.config.hints.prefix_closed = prefix_closed;
        self
    }

    /// States that each input and output may be off by this many time units, either way. No answer
    /// near a bound is then believed, and the outcome is at best [tested](crate::Outcome::Tested).
    pub fn tolerance(mut self, units: Time) -> Self {
        self.config.hints.tolerance = Some(units);
        self
    }

    /// Lets no query or test wait more than this many time units with nothing happening. Longer
    /// timeouts are then not looked for, and [`Learned::doubts`] says so.
    pub fn max_delay(mut self, units: u64) -> Self {
        self.config.reach.delay = Some(units);
        self
    }

    /// Lets no query or test last more than this many time units. The model is then only about runs
    /// up to that length, and [`Learned::doubts`] says so.
    pub fn max_run_time(mut self, units: u64) -> Self {
        self.config.reach.run_time = Some(units);
        self
    }

    /// Seeds every random choice. The same seed gives the same queries and the same model.
    pub fn seed(mut self, seed: u64) -> Self {
        self.config.seed = seed;
        self
    }

    /// Whether [`Algorithm::Table`] and [`Algorithm::Published`] keep their table evidence-closed.
    /// As in the paper's experiments, by default they do not.
    pub fn evidence_closed(mut self, evidence_closed: bool) -> Self {
        self.config.evidence_closed = evidence_closed;
        self
    }

    /// Whether [`Algorithm::Auto`] shrinks its result, as it does by default. That asks the
    /// teacher nothing.
    pub fn minimize(mut self, minimize: bool) -> Self {
        self.config.minimize = minimize;
        self
    }

    /// How to test a hypothesis when the teacher cannot tell whether it is equivalent.
    pub fn testing(mut self, testing: Testing) -> Self {
        self.config.testing = testing;
        self
    }

    /// Stops after this long. A query that is under way is not cut short.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.config.timeout = Some(timeout);
        self
    }

    /// Stops before membership and reset queries together, or the runs of a reactive system, pass
    /// this number.
    pub fn max_queries(mut self, queries: u64) -> Self {
        self.config.max_queries = queries;
        self
    }

    /// Stops once this many hypotheses have been checked.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        self.config.max_rounds = rounds;
        self
    }

    /// Stops once the cache, or the algorithm's own structures, take about this many bytes.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.config.memory_limit = Some(bytes);
        self
    }

    /// Stops once the flag is set, by a Ctrl-C handler for one. A teacher's error from then on
    /// counts as part of the stop.
    pub fn stop_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.config.stop_flag = Some(flag);
        self
    }

    /// Shows each round to `watcher`, which can stop the run by returning `Break`.
    pub fn watch(mut self, watcher: impl FnMut(&Round<'_>) -> ControlFlow<()> + 'a) -> Self {
        self.watcher = Some(Box::new(watcher));
        self
    }

    /// Learns from membership queries, and from equivalence queries or testing.
    ///
    /// # Errors
    ///
    /// As [`learn`](crate::learn), and [`LearnError::Settings`] for options that cannot be met.
    pub fn learn<T: Teacher + ?Sized>(
        self,
        teacher: &mut T,
    ) -> Result<Learned, LearnError<T::Error>> {
        run(self, teacher, None)
    }

    /// Learns a system that answers inputs and gives outputs. The model's words are its traces, and
    /// each action names an [`Event`](crate::Event).
    ///
    /// # Errors
    ///
    /// As [`learn_reactive`](crate::learn_reactive), and [`LearnError::Settings`] for options
    /// that cannot be met, such as [`Algorithm::Table`].
    pub fn learn_reactive<T: ReactiveTeacher + ?Sized>(
        self,
        teacher: &mut T,
    ) -> Result<Learned, LearnError<T::Error>> {
        run_reactive(self, teacher)
    }

    /// Learns from reset queries as well.
    ///
    /// # Errors
    ///
    /// As [`learn`](Self::learn), and [`LearnError::WrongResets`] if the resets do not explain
    /// the teacher's other answers.
    pub fn learn_with_resets<T: ResetOracle + ?Sized>(
        mut self,
        teacher: &mut T,
    ) -> Result<Learned, LearnError<T::Error>> {
        let clocks = teacher.clocks();
        if let Some(stated) = self
            .config
            .hints
            .clocks
            .replace(clocks)
            .filter(|&n| n != clocks)
        {
            return Err(LearnError::settings(format!(
                "the number of clocks is given as {stated}, but the teacher's resets are about {clocks}"
            )));
        }
        run(self, teacher, Some(|cache, word| cache.resets(word)))
    }
}

impl Default for Learner<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Learner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Learner")
            .field("config", &self.config)
            .finish_non_exhaustive()
    }
}
