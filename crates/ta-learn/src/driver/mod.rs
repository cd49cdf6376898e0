//! Running an algorithm against a teacher, from the options to the finished model.

mod error;
mod gate;
mod learned;
mod learner;
mod session;

use std::time::Instant;

use rustc_hash::FxHashSet;
use ta_core::{Automaton, BuildError, MAX_CONSTANT};
use ta_teacher::Teacher;

pub use self::{
    error::{LearnError, SettingsError},
    learned::{Learned, Outcome, Round, Statistics, StopReason},
    learner::{Algorithm, Learner},
};
use self::{
    gate::{Alarm, Gate},
    session::{AskResets, Session},
};
use crate::{
    minimize::shrink,
    oracle::{Halt, Oracle, Settings},
    table,
    tidy::tidy,
};

/// The most clocks that a hint may state.
const MAX_CLOCKS: usize = 1024;

/// Learns the teacher's language with the default learner. [`Learner`] has the options.
pub fn learn<T: Teacher + ?Sized>(teacher: &mut T) -> Result<Learned, LearnError<T::Error>> {
    Learner::new().learn(teacher)
}

fn run<T: Teacher>(
    options: Learner<'_>,
    teacher: T,
    ask_resets: Option<AskResets<T>>,
) -> Result<Learned, LearnError<T::Error>> {
    let started = Instant::now();
    let settings =
        settings(&options, &teacher, ask_resets.is_some()).map_err(LearnError::settings)?;
    let alarm = Alarm {
        deadline: options
            .timeout
            .and_then(|timeout| started.checked_add(timeout)),
        flag: options.stop_flag.clone(),
    };
    let algorithm = options.algorithm;
    let minimize = options.minimize && algorithm == Algorithm::Auto;
    let gate = Gate::new(
        teacher,
        settings.hints.clone(),
        alarm.clone(),
        options.max_queries,
    );
    let mut session = Session::new(options, gate, ask_resets, started);
    match dispatch(algorithm, &mut session, &settings) {
        Ok(_) | Err(Halt::Ended) => {}
        Err(Halt::Overflow) => return Err(LearnError::Overflow(Default::default())),
        Err(Halt::Unsupported(reason)) => return Err(LearnError::settings(reason)),
        Err(Halt::WrongResets(cause)) => return Err(LearnError::WrongResets { cause }),
        Err(Halt::Build(error)) => return Err(LearnError::Hypothesis(error)),
    }
    let unchecked = || {
        Err(LearnError::settings(
            "the algorithm ended without a checked hypothesis",
        ))
    };
    let outcome = session.ending.take().unwrap_or_else(unchecked)?;
    // The verdict is about the hypothesis that the session saw, so that is the one to return.
    let hypothesis = session.best.take().map_or_else(|| empty(&settings), Ok);
    let mut automaton = hypothesis
        .and_then(|hypothesis| tidy(&hypothesis))
        .map_err(LearnError::Hypothesis)?;
    if minimize && !matches!(outcome, Outcome::Stopped(_)) {
        automaton = shrink(&automaton, &mut || alarm.rung().is_some());
    }
    Ok(Learned {
        automaton,
        outcome,
        statistics: session.statistics(),
    })
}

fn dispatch(
    algorithm: Algorithm,
    oracle: &mut dyn Oracle,
    settings: &Settings,
) -> Result<Automaton, Halt> {
    match algorithm {
        Algorithm::Auto => crate::auto::learn(oracle, settings),
        Algorithm::Table => table::learn(oracle, settings),
    }
}

/// The automaton that rejects every word.
fn empty(settings: &Settings) -> Result<Automaton, BuildError> {
    Automaton::builder()
        .actions(&settings.actions)
        .locations(["start"])
        .build()
}

/// The options merged with the teacher's hints, or what is wrong with them.
fn settings(
    options: &Learner<'_>,
    teacher: &impl Teacher,
    resets: bool,
) -> Result<Settings, String> {
    let (actions, mut hints) = (teacher.actions(), teacher.hints());
    hints.clocks = options.hints.clocks.or(hints.clocks);
    hints.ceiling = options.hints.ceiling.or(hints.ceiling);
    hints.resolution = options.hints.resolution.or(hints.resolution);
    hints.prefix_closed |= options.hints.prefix_closed;

    let mut seen = FxHashSet::default();
    if let Some(action) = actions.iter().find(|&action| !seen.insert(action)) {
        return Err(format!("the teacher lists the action {action:?} twice"));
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
    let uneven =
        |step: &ta_core::Time| step.numerator() != 1 || u64::try_from(step.denominator()).is_err();
    if let Some(step) = hints.resolution.filter(uneven) {
        return Err(format!(
            "a time unit must be a whole number of clock steps, but the step is {step}"
        ));
    }
    options
        .testing
        .check(&actions)
        .map_err(|error| error.to_string())?;
    Ok(Settings {
        actions,
        hints,
        seed: options.seed,
        resets,
        evidence_closed: options.evidence_closed,
        memory_limit: options.memory_limit,
    })
}
