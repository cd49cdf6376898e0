//! Testing a system against a finished model, with a learner's options and limits.

use std::{fmt, time::Duration};

use ta_core::{
    Automaton, Event, Model, Step, Time, TimedWord,
    internal::{Form, abridged, form, in_place_of, origin, quantity},
};
use ta_teacher::{
    Hints, ReactiveTeacher, Teacher, TestReport, TestResult, Testing,
    internal::{
        budget_waits,
        conform::{Parting, conform, conform_words, judge_for},
    },
};

use super::{
    error::LearnError,
    gate::{End, Gate},
    options::{Options, reactive_settings, settings},
    within::Within,
};
use crate::{halt::StopReason, oracle::Settings};

/// An automaton with more locations is tested by its counters, if it is made of any.
const MANY_LOCATIONS: usize = 16;

/// Why a system has not passed the tests of a model. `E` is the teacher's own error type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TestError<E> {
    /// It does something else than the model.
    #[error(transparent)]
    Differs(Deviation),
    /// A limit was reached before any test had failed.
    #[error("the tests were stopped by {0}")]
    Stopped(StopReason),
    /// The system failed, or the model or the options do not suit it.
    #[error(transparent)]
    Failed(LearnError<E>),
}

/// Where a system parts from a model. It prints a short run, and on the next line one sentence.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}\n{sentence}", abridged(run))]
pub struct Deviation {
    run: TimedWord,
    /// That and the event which the model has next, so that a test of it waits long enough.
    pub(crate) word: TimedWord,
    sentence: String,
}

impl Deviation {
    /// What the system did, up to the step or the silence that is not the model's.
    pub fn run(&self) -> &TimedWord {
        &self.run
    }

    fn of(Parting { trace, expected }: Parting, unit: Option<Duration>) -> Self {
        let span = |time: Time| match i64::try_from(time.floor()) {
            Ok(units) if time.is_integer() && unit.is_some() => quantity(units, unit),
            _ => format!("{time} time units"),
        };
        let output = |step: &Step| {
            Some(format!(
                "`{}`",
                Event::parse(&step.action)?.output()?.escape_debug()
            ))
        };
        let timed = |step: &Step| {
            format!(
                "{} after {}",
                output(step).unwrap_or_default(),
                span(step.delay)
            )
        };
        let last = trace.word.last().filter(|_| trace.silence.is_none());
        let input = last.and_then(|it| {
            Some(
                Event::parse(&it.action)?
                    .input()?
                    .escape_debug()
                    .to_string(),
            )
        });
        let sentence = match (last, input) {
            (Some(last), Some(input)) => {
                let reply = |step| output(step).unwrap_or("silence".into());
                let own = expected
                    .as_ref()
                    .map_or("does not take it".into(), |it| format!("has {}", reply(it)));
                format!(
                    "the system met the last `{input}` with {}, where the model {own}",
                    reply(last)
                )
            }
            (Some(last), None) => {
                let own = expected.as_ref().map_or("no output".into(), timed);
                format!("the system gave {}, where the model has {own}", timed(last))
            }
            (None, _) => {
                let own = expected.as_ref().map_or("an output".into(), timed);
                format!("the system then stayed silent, where the model has {own}")
            }
        };
        let missed = expected.filter(|_| last.is_none());
        let word = trace.word.iter().cloned().chain(missed).collect();
        Self {
            run: trace.word,
            word,
            sentence,
        }
    }
}

/// As it prints, so that a test which unwraps it is easy to read.
impl fmt::Debug for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl<E> From<End<E>> for TestError<E> {
    fn from(end: End<E>) -> Self {
        match end {
            End::Stopped(reason) => Self::Stopped(reason),
            End::Failed(error) => Self::Failed(error),
        }
    }
}

fn unsuited<E>(why: impl ToString) -> TestError<E> {
    TestError::Failed(LearnError::settings(why.to_string()))
}

/// Fills in what neither the caller nor the system states from what the model remembers.
fn recall<E>(mut options: Options, model: &Model, hints: &Hints) -> Result<Options, TestError<E>> {
    let (known, own) = (origin(model), &mut options.hints);
    let unit = hints.real_unit.or(own.unit).or(hints.unit);
    if let Some((ours, theirs)) = model.unit().zip(unit).filter(|(a, b)| a != b) {
        return Err(unsuited(format_args!(
            "the model's time unit is {ours:?}, and the system's is {theirs:?}"
        )));
    }
    own.unit = unit.or(model.unit());
    own.resolution = own.resolution.or(hints.resolution).or(known.step);
    own.tolerance = own.tolerance.or(hints.tolerance.max(known.tolerance));
    // A real wait is short by default, but has to get past the model's own timeouts.
    let real = hints
        .real_unit
        .filter(|_| model.max_constant() > 0)
        .map(|_| 2 * model.max_constant());
    options.reach.delay = options.reach.delay.or(known.max_delay).or(real);
    options.reach.run_time = options.reach.run_time.or(known.max_run_time);
    Ok(options)
}

fn gated<T>(teacher: T, options: &Options, settings: &Settings) -> (Gate<T>, Testing) {
    let gate = Gate::new(
        teacher,
        settings.hints.clone(),
        settings.limit.clone(),
        options.max_queries,
    );
    let testing = options.testing.clone();
    (
        gate,
        settings
            .reach
            .longest()
            .into_iter()
            .fold(testing, Testing::max_delay),
    )
}

/// `fold` gives an automaton variables, as for learning.
pub(crate) fn test_runs<T: ReactiveTeacher>(
    model: &Model,
    fold: fn(&Automaton, &Settings) -> Option<Model>,
    options: Options,
    system: T,
) -> Result<TestReport, TestError<T::Error>> {
    let options = recall(options, model, &system.hints())?;
    let settings = reactive_settings(&options, &system).map_err(unsuited)?;
    let judge =
        judge_for(model, &system.inputs(), &settings.hints, &options.testing).map_err(unsuited)?;
    let folded = match form(model) {
        Form::Automaton(it) if it.locations().len() > MANY_LOCATIONS => fold(it, &settings),
        _ => None,
    };
    let model = &folded.map_or(model.clone(), |it| in_place_of(it, model));
    let (mut gate, mut testing) = gated(system, &options, &settings);
    budget_waits(&mut testing, &mut gate)?;
    let mut within = Within::runs(&mut gate, settings.reach);
    let result = conform(model, &judge, &mut within, (&testing, options.seed))?;
    result.map_err(|parting| TestError::Differs(Deviation::of(parting, settings.hints.unit)))
}

pub(crate) fn test_words<T: Teacher>(
    model: &Model,
    options: Options,
    teacher: T,
) -> Result<TestReport, TestError<T::Error>> {
    let options = recall(options, model, &teacher.hints())?;
    let settings =
        settings(&options, "action", teacher.actions(), teacher.hints()).map_err(unsuited)?;
    let automaton = model.unfold().map_err(unsuited)?;
    if let Some(action) = automaton
        .actions()
        .iter()
        .find(|it| !settings.actions.contains(it))
    {
        return Err(unsuited(format_args!(
            "the teacher lacks the model's action {action:?}"
        )));
    }
    options.testing.check(&settings.actions).map_err(unsuited)?;
    let (mut gate, testing) = gated(teacher, &options, &settings);
    let mut within = Within::words(&mut gate, settings.reach, &automaton);
    match conform_words(&automaton, &mut within, &testing, options.seed)? {
        TestResult::Passed(mut report) => {
            within.correct(&mut report);
            Ok(report)
        }
        TestResult::Failed(word) => {
            let run = word.prefix(settings.reach.steps(&word));
            let sentence = match automaton.accepts(&run) {
                Ok(true) => "the system rejects this word, and the model accepts it",
                _ => "the system accepts this word, and the model rejects it",
            };
            Err(TestError::Differs(Deviation {
                word: run.clone(),
                run,
                sentence: sentence.into(),
            }))
        }
    }
}
