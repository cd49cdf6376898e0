//! Running an algorithm against a teacher, from the options to the finished model.

mod custom;
mod error;
mod gate;
mod learned;
mod learner;
mod planned;
mod polish;
mod runs;
mod session;
mod within;
mod words;

use rustc_hash::FxHashSet;
use ta_core::{Action, Automaton, BuildError, MAX_CONSTANT, Time};
use ta_teacher::{
    Cache, Hints, ReactiveTeacher, Teacher,
    internal::{RunCache, check_for_inputs, stop_when},
};

pub use self::{
    custom::{RunEnded, Supervised},
    error::{LearnError, SettingsError},
    learned::{Learned, Outcome, Round, Statistics, StopReason},
    learner::{Algorithm, Learner, LearnerConfig},
};
use self::{
    gate::Gate,
    polish::{Finish, polish},
    session::{Cached, Session},
    words::{AskResets, Words},
};
use crate::{
    limit::Limit,
    oracle::{Halt, Oracle, Settings},
    table,
};

/// The most clocks that a hint may state.
const MAX_CLOCKS: usize = 1024;

/// Learns the teacher's language with the default learner. [`Learner`] has the options.
///
/// # Errors
///
/// The teacher's own error, answers that contradict each other, or hints that cannot be met:
/// see [`LearnError`]. A limit that is reached is an [`Outcome`], and no error.
pub fn learn<T: Teacher + ?Sized>(teacher: &mut T) -> Result<Learned, LearnError<T::Error>> {
    Learner::new().learn(teacher)
}

/// Learns a reactive system with the default options. [`Learner::learn_reactive`] takes others.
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

fn run<T: Teacher>(
    learner: Learner<'_>,
    teacher: T,
    ask_resets: Option<AskResets<T>>,
) -> Result<Learned, LearnError<T::Error>> {
    let options = &learner.config;
    let mut settings = settings(options, "action", teacher.actions(), teacher.hints())
        .map_err(LearnError::settings)?;
    settings.resets = ask_resets.is_some();
    let tests = options.testing.check(&settings.actions);
    tests.map_err(|error| LearnError::settings(error.to_string()))?;
    let (algorithm, custom) = (options.algorithm, options.custom.clone());
    let mut session = Session::new(learner, teacher, &settings, |gate| Words {
        cache: stop_when(Cache::new(gate), Gate::is_stopping),
        ask_resets,
    });
    let result = match custom {
        Some(custom) => Err(custom.run(&mut session, &settings)),
        None => dispatch(algorithm, &mut session, &settings),
    };
    finish(session, result, &settings.actions, false)
}

fn run_reactive<T: ReactiveTeacher>(
    learner: Learner<'_>,
    teacher: T,
) -> Result<Learned, LearnError<T::Error>> {
    let options = &learner.config;
    if let Some(name) = options.other_algorithm() {
        return Err(LearnError::settings(format!(
            "the {name} algorithm needs a teacher that answers yes or no, and this system is reactive"
        )));
    }
    let inputs: Vec<_> = teacher.inputs().into_iter().map(Action::from).collect();
    if inputs.contains(&"".into()) {
        return Err(LearnError::settings(
            "the teacher lists an input with an empty name",
        ));
    }
    let settings =
        settings(options, "input", inputs, teacher.hints()).map_err(LearnError::settings)?;
    let tests = check_for_inputs(&options.testing, &teacher.inputs());
    tests.map_err(|error| LearnError::settings(error.to_string()))?;
    let mut session = Session::new(learner, teacher, &settings, |gate| {
        RunCache::new(gate).stop_when(Gate::is_stopping)
    });
    let result = crate::reactive::learn(&mut session, &settings);
    let mut learned = finish(session, result, &[], true)?;
    learned.inputs = Some(settings.actions);
    Ok(learned)
}

/// Makes the model to return, once the algorithm has. With no hypothesis, it has these actions.
fn finish<C: Cached>(
    mut session: Session<'_, C>,
    result: Result<Automaton, Halt>,
    actions: &[Action],
    is_reactive: bool,
) -> Result<Learned, LearnError<C::Error>> {
    let stopped = session.limit.seen().map(Outcome::Stopped);
    let bug = |cause| LearnError::Bug { cause };
    let mut recurrence = None;
    match result {
        // Whatever an algorithm meets once it has cut its work short is part of the stop.
        _ if stopped.is_some() => {}
        Ok(_) | Err(Halt::Ended) => {}
        Err(Halt::Unlearnable(evidence)) => {
            session.stop(StopReason::Unlearnable);
            recurrence = Some(evidence);
        }
        Err(halt) => return Err(LearnError::halted(halt)),
    }
    let outcome = session.ending.take().transpose()?.or(stopped);
    let outcome =
        outcome.ok_or_else(|| bug("the algorithm ended without a checked hypothesis".into()))?;
    if let Outcome::Stopped(_) = outcome {
        session.keep_the_better();
    }
    // The verdict is about the hypothesis that the session saw, so that is the one to return.
    let hypothesis = session.best.take().map_or_else(|| empty(actions), Ok);
    let finish = match outcome {
        _ if session.options.other_algorithm().is_some() => Finish::Tidy,
        Outcome::Equivalent | Outcome::Tested(_) if session.options.minimize => Finish::Shrunk,
        _ => Finish::Named,
    };
    let hypothesis = hypothesis.map_err(LearnError::Hypothesis)?;
    let automaton = polish(hypothesis, finish, is_reactive, &session.limit)?;
    Ok(Learned {
        automaton,
        outcome,
        statistics: session.statistics(),
        inputs: None,
        reach: session.reach,
        recurrence,
        intervals: session.intervals,
    })
}

fn dispatch(
    algorithm: Algorithm,
    oracle: &mut dyn Oracle,
    settings: &Settings,
) -> Result<Automaton, Halt> {
    match algorithm {
        Algorithm::Auto => crate::choice::learn(oracle, settings),
        Algorithm::Table => table::learn(oracle, settings),
        Algorithm::Published => table::learn_as_published(oracle, settings),
    }
}

/// The automaton that rejects every word.
fn empty(actions: &[Action]) -> Result<Automaton, BuildError> {
    Automaton::builder()
        .actions(actions)
        .locations(["start"])
        .build()
}

/// The longest silence on a real clock, unless the caller sets it. Every test for a timeout that is
/// not there costs this much, so it is short: 3 s, but no less than 3 units or twice a known ceiling.
fn real_max_delay(hints: &Hints) -> Option<u64> {
    const SECONDS: u128 = 3;
    let units = (SECONDS * 1_000_000_000).checked_div(hints.real_unit?.as_nanos())?;
    let known = hints.ceiling.unwrap_or(0).saturating_mul(2);
    Some(u64::try_from(units).ok()?.max(3).max(known))
}

/// The options merged with the teacher's hints, or what is wrong with them.
pub(crate) fn settings(
    options: &LearnerConfig,
    what: &str,
    actions: Vec<Action>,
    mut hints: Hints,
) -> Result<Settings, String> {
    hints.clocks = options.hints.clocks.or(hints.clocks);
    hints.ceiling = options.hints.ceiling.or(hints.ceiling);
    hints.resolution = options.hints.resolution.or(hints.resolution);
    let tolerance = options.hints.tolerance.or(hints.tolerance);
    hints.tolerance = tolerance.filter(|&units| units != Time::ZERO);
    hints.prefix_closed |= options.hints.prefix_closed;

    if let Some(name) = options.other_algorithm()
        && (hints.tolerance.is_some() || options.reach.is_limited())
    {
        return Err(format!(
            "the {name} algorithm takes no tolerance and no limit on the time of its queries"
        ));
    }
    let mut seen = FxHashSet::default();
    if let Some(action) = actions.iter().find(|&action| !seen.insert(action)) {
        return Err(format!("the teacher lists the {what} {action:?} twice"));
    }
    if let Some(clocks) = hints.clocks.filter(|&clocks| clocks > MAX_CLOCKS) {
        return Err(format!(
            "{clocks} clocks are past the limit of {MAX_CLOCKS}"
        ));
    }
    if let Some(ceiling) = hints
        .ceiling
        .filter(|&ceiling| ceiling > MAX_CONSTANT.unsigned_abs())
    {
        return Err(format!(
            "the ceiling {ceiling} is past the limit of {MAX_CONSTANT}"
        ));
    }
    if let Some(units) = hints
        .tolerance
        .filter(|&units| units > MAX_CONSTANT.unsigned_abs().into())
    {
        return Err(format!(
            "the tolerance {units} is past the limit of {MAX_CONSTANT}"
        ));
    }
    let uneven = |step: &Time| step.numerator() != 1 || u64::try_from(step.denominator()).is_err();
    if let Some(step) = hints.resolution.filter(uneven) {
        return Err(format!(
            "a time unit must be a whole number of clock steps, but the step is {step}"
        ));
    }
    let mut reach = options.reach;
    reach.delay = reach.delay.or(real_max_delay(&hints));
    Ok(Settings {
        actions,
        hints,
        reach,
        seed: options.seed,
        resets: false,
        evidence_closed: options.evidence_closed,
        memory_limit: options.memory_limit,
        limit: Limit::new(
            options.timeout,
            options.stop_flag.clone(),
            options.memory_limit,
        ),
    })
}
