//! Where a caller starts: the options of a run, and the algorithm that it gets.

mod algorithm;
mod guarding;

use std::{
    error::Error,
    fmt,
    ops::ControlFlow,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use ta_core::Time;
use ta_teacher::{ReactiveTeacher, ResetOracle, Teacher, Testing};

pub use self::algorithm::Algorithm;
use crate::{
    counting,
    driver::{
        Custom, Goal, LearnError, Learned, LearnedModel, Method, Options, Round, Supervised,
        Watcher, run, run_reactive,
    },
};

/// Learns the teacher's language with the default learner. [`Learner`] has the options.
///
/// # Errors
///
/// The teacher's own error, answers that contradict each other, or hints that cannot be met:
/// see [`LearnError`]. A limit that is reached is an [`Outcome`](crate::Outcome), and no error.
pub fn learn<T: Teacher + ?Sized>(teacher: &mut T) -> Result<Learned, LearnError<T::Error>> {
    Learner::new().learn(teacher)
}

/// Learns any reactive system with the default options. [`Learner::learn_model`] takes others.
///
/// ```
/// use ta_learn::{EquivalenceCheck, Model, ReactiveModel};
///
/// let window: Model = "
///     machine
///     inputs ask
///     log recent 0..30
///     location on
///       ask / deny   if recent == 30 && age(recent) < 60
///       ask / grant  do recent += 1
/// ".parse()?;
/// let learned = ta_learn::learn_model(&mut ReactiveModel::playing(&window)?)?;
/// assert_eq!(learned.model().counters()[0].1, 30);
/// assert_eq!(EquivalenceCheck::new().compare_models(learned.model(), &window)?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`learn_reactive`].
pub fn learn_model<T: ReactiveTeacher + ?Sized>(
    teacher: &mut T,
) -> Result<LearnedModel, LearnError<T::Error>> {
    Learner::new().learn_model(teacher)
}

/// Learns a reactive system as a plain automaton, with a location for each count. Where there is none,
/// as for a token bucket, it stops and names [`learn_model`]. [`Learner::learn_reactive`] takes options.
///
/// ```
/// use std::{convert::Infallible, time::Duration};
/// use ta_learn::{Reactive, ReactiveSystem, Timescale};
///
/// /// The time left until it barks, once it has been kicked.
/// struct Watchdog(Option<Duration>);
///
/// impl Reactive for Watchdog {
///     type Error = Infallible;
///
///     fn inputs(&self) -> Vec<String> {
///         vec!["kick".into()]
///     }
///
///     fn start(&mut self) -> Result<(), Infallible> {
///         self.0 = None;
///         Ok(())
///     }
///
///     fn input(&mut self, _: &str) -> Result<Option<String>, Infallible> {
///         self.0 = Some(Duration::from_secs(30));
///         Ok(None)
///     }
///
///     fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Infallible> {
///         let due = self.0.take_if(|left| *left <= time);
///         self.0 = self.0.map(|left| left - time);
///         Ok(due.map(|after| (after, "bark".into())))
///     }
/// }
///
/// let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1))?;
/// let learned = ta_learn::learn_reactive(&mut ReactiveSystem::new(Watchdog(None), scale))?;
/// assert!(learned.automaton().accepts(&"kick/@5 /bark@30".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`learn`]. A system that answers one run in two ways, or gives outputs without end,
/// gets an error that shows the run.
pub fn learn_reactive<T: ReactiveTeacher + ?Sized>(
    teacher: &mut T,
) -> Result<Learned, LearnError<T::Error>> {
    Learner::new().learn_reactive(teacher)
}

/// [`learn`] with options.
///
/// A limit is not an error: it ends the run with [`Outcome::Stopped`](crate::Outcome::Stopped) and
/// the last hypothesis. What an option says about the target overrides the teacher's
/// [`Hints`](crate::Hints).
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
    config: LearnerConfig,
    watcher: Option<Watcher<'a>>,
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
    method: Method,
    options: Options,
}

impl LearnerConfig {
    /// A learner with these options. Its time limit counts from when it starts to learn.
    pub fn learner<'a>(&self) -> Learner<'a> {
        Learner {
            config: self.clone(),
            watcher: None,
        }
    }
}

impl Default for LearnerConfig {
    fn default() -> Self {
        Self {
            method: Algorithm::Auto.method(),
            options: Options::default(),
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
        self.config.method = algorithm.method();
        self.config.options.other_algorithm =
            (algorithm != Algorithm::Auto).then(|| algorithm.to_string());
        self
    }

    /// Learns with an algorithm of your own, in place of any [`Algorithm`].
    ///
    /// It gets the teacher behind the cache, the limits and the counters, and proposes hypotheses
    /// by equivalence queries until one meets no counterexample. The model of the run is the last
    /// hypothesis, tidied and not shrunk. The [`table`](crate::table) module has parts for one.
    ///
    /// ```
    /// use ta_learn::{Automaton, Learner, ModelTeacher, Outcome, Teacher, Verdict};
    /// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
    /// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
    ///
    /// // Tries one deadline after another.
    /// let learner = Learner::new().max_rounds(100).custom(|teacher| {
    ///     for deadline in 0.. {
    ///         let guess = Automaton::builder()
    ///             .actions(teacher.actions())
    ///             .clocks(["x"])
    ///             .locations(["before", "after"])
    ///             .accepting(["after"])
    ///             .edge("before", "close", &format!("x <= {deadline}"), &[], "after")
    ///             .build()?;
    ///         if !matches!(teacher.equivalence(&guess)?, Verdict::Counterexample(_)) {
    ///             break;
    ///         }
    ///     }
    ///     Ok(())
    /// });
    /// let learned = learner.learn(&mut ModelTeacher::new(&door))?;
    /// assert_eq!(*learned.outcome(), Outcome::Equivalent);
    /// assert_eq!(learned.statistics().rounds, 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The run ends with [`LearnError::Custom`] if the algorithm returns an error of its own,
    /// returns before a hypothesis has passed, or uses other actions than the teacher's. It takes
    /// no reactive system.
    pub fn custom(
        mut self,
        algorithm: impl Fn(&mut Supervised<'_>) -> Result<(), Box<dyn Error>> + Send + Sync + 'static,
    ) -> Self {
        self.config.method = Method::Custom(Custom(Arc::new(algorithm)));
        self.config.options.other_algorithm = Some("custom".to_owned());
        self
    }

    /// States the number of the target's clocks.
    pub fn clocks(mut self, clocks: usize) -> Self {
        self.config.options.hints.clocks = Some(clocks);
        self
    }

    /// States the largest constant in the target's guards.
    pub fn ceiling(mut self, ceiling: u64) -> Self {
        self.config.options.hints.ceiling = Some(ceiling);
        self
    }

    /// States the finest step of the system's clock, which must divide one time unit. Every delay
    /// asked is then a multiple of it, or the run ends with [`LearnError::TooFine`].
    pub fn resolution(mut self, step: Time) -> Self {
        self.config.options.hints.resolution = Some(step);
        self
    }

    /// States how long a time unit lasts, where the teacher does not. Tests then wait past a year, and
    /// messages and the model have real times.
    pub fn unit(mut self, unit: Duration) -> Self {
        self.config.options.hints.unit = Some(unit);
        self
    }

    /// With `true`, states that a rejected word stays rejected however it goes on, which saves
    /// queries.
    pub fn prefix_closed(mut self, prefix_closed: bool) -> Self {
        self.config.options.hints.prefix_closed = prefix_closed;
        self
    }

    /// States that each input and output may be off by this many time units, either way. No answer
    /// near a bound is then believed, and the outcome is at best [tested](crate::Outcome::Tested).
    pub fn tolerance(mut self, units: Time) -> Self {
        self.config.options.hints.tolerance = Some(units);
        self
    }

    /// Has the tests wait this many time units with nothing happening, and no query wait more. Longer
    /// timeouts are then not looked for, and [`Learned::doubts`] says so.
    pub fn max_delay(mut self, units: u64) -> Self {
        self.config.options.reach.delay = Some(units);
        self
    }

    /// Lets no query or test last more than this many time units. The model is then only about runs
    /// up to that length, and [`Learned::doubts`] says so.
    pub fn max_run_time(mut self, units: u64) -> Self {
        self.config.options.reach.run_time = Some(units);
        self
    }

    /// Seeds every random choice. The same seed gives the same queries and the same model.
    pub fn seed(mut self, seed: u64) -> Self {
        self.config.options.seed = seed;
        self
    }

    /// Whether [`Algorithm::Table`] and [`Algorithm::Published`] keep their table evidence-closed.
    /// As in the paper's experiments, by default they do not.
    pub fn evidence_closed(mut self, evidence_closed: bool) -> Self {
        self.config.options.evidence_closed = evidence_closed;
        self
    }

    /// Whether [`Algorithm::Auto`] shrinks its result, as it does by default. That asks the
    /// teacher nothing.
    pub fn minimize(mut self, minimize: bool) -> Self {
        self.config.options.minimize = minimize;
        self
    }

    /// How to test a hypothesis when the teacher cannot tell whether it is equivalent.
    pub fn testing(mut self, testing: Testing) -> Self {
        self.config.options.testing = testing;
        self
    }

    /// Stops after this long. A query that is under way is not cut short, but a run on a real
    /// clock is.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.config.options.timeout = Some(timeout);
        self
    }

    /// Stops before membership and reset queries together, or the runs of a reactive system, pass
    /// this number.
    pub fn max_queries(mut self, queries: u64) -> Self {
        self.config.options.max_queries = queries;
        self
    }

    /// Stops once this many hypotheses have been checked.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        self.config.options.max_rounds = rounds;
        self
    }

    /// Stops once the cache, or the algorithm's own structures, take about this many bytes.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.config.options.memory_limit = Some(bytes);
        self
    }

    /// Stops once the flag is set, by a Ctrl-C handler for one. A teacher's error from then on
    /// counts as part of the stop.
    pub fn stop_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.config.options.stop_flag = Some(flag);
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
    /// As [`learn`], and [`LearnError::Settings`] for options that cannot be met.
    pub fn learn<T: Teacher + ?Sized>(
        self,
        teacher: &mut T,
    ) -> Result<Learned, LearnError<T::Error>> {
        let LearnerConfig { method, options } = self.config;
        run(&method, options, self.watcher, teacher, None)
    }

    /// Learns a system that answers inputs and gives outputs. The model's words are its traces, and
    /// each action names an [`Event`](crate::Event).
    ///
    /// # Errors
    ///
    /// As [`learn_reactive`], and [`LearnError::Settings`] for options
    /// that cannot be met, such as [`Algorithm::Table`].
    pub fn learn_reactive<T: ReactiveTeacher + ?Sized>(
        self,
        teacher: &mut T,
    ) -> Result<Learned, LearnError<T::Error>> {
        let learned = run_reactive(
            counting::learn,
            Goal::Automaton,
            self.config.options,
            self.watcher,
            teacher,
        );
        learned.map(LearnedModel::into_plain)
    }

    /// Learns a system that answers inputs and gives outputs, with counters and silent timers where
    /// it needs them or reads better with them.
    ///
    /// # Errors
    ///
    /// As [`learn_reactive`](Self::learn_reactive).
    pub fn learn_model<T: ReactiveTeacher + ?Sized>(
        self,
        teacher: &mut T,
    ) -> Result<LearnedModel, LearnError<T::Error>> {
        run_reactive(
            counting::learn,
            Goal::Model(counting::fold),
            self.config.options,
            self.watcher,
            teacher,
        )
        .map(LearnedModel::with_doubts)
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
            .options
            .hints
            .clocks
            .replace(clocks)
            .filter(|&n| n != clocks)
        {
            return Err(LearnError::settings(format!(
                "the number of clocks is given as {stated}, but the teacher's resets are about {clocks}"
            )));
        }
        let LearnerConfig { method, options } = self.config;
        run(
            &method,
            options,
            self.watcher,
            teacher,
            Some(|cache, word| cache.resets(word)),
        )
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
