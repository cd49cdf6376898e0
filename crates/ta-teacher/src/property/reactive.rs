//! Checking a reactive system against a model.

use ta_core::{Action, Automaton, Model, TimedWord, internal::abridged};

use super::CheckError;
use crate::{
    ReactiveTeacher, TestReport, Testing, Trace,
    testing::{
        budget_waits,
        conform::{Parting, check_actions, conform, judge_for},
        expected_end,
    },
};

/// The runs tried while shrinking a mismatch. Only a failed check pays, so they are many.
const SHRINK_TRIES: usize = 10_000;

/// Tests a reactive system against a model with [`Testing::default`], and shrinks a run that fails.
///
/// Bounds are tried exactly, and one step of the system's clock to each side. If the system states a
/// tolerance, the tests keep clear of them.
///
/// # Errors
///
/// [`CheckError::Run`] with the run in which they part, or the reason why the check could not
/// be made.
pub fn check_reactive<T: ReactiveTeacher + ?Sized>(
    model: &Automaton,
    system: &mut T,
) -> Result<TestReport, CheckError<T::Error>> {
    check_reactive_with(model, system, &Testing::default(), 0)
}

/// [`check_reactive`] with other tests, or another seed.
pub fn check_reactive_with<T: ReactiveTeacher + ?Sized>(
    model: &Automaton,
    system: &mut T,
    testing: &Testing,
    seed: u64,
) -> Result<TestReport, CheckError<T::Error>> {
    check(model, system, testing, seed, SHRINK_TRIES)
}

/// Gives a reactive system the inputs of a word at their times, waits until the word's end, and
/// checks that the system does what the model does. The word's own outputs do not count, so every
/// strategy of this module serves. The run is not shrunk, which is the strategy's job.
pub fn check_run<T: ReactiveTeacher + ?Sized>(
    model: &Automaton,
    system: &mut T,
    word: &TimedWord,
) -> Result<(), CheckError<T::Error>> {
    check(model, system, &Testing::new().words([word.clone()]), 0, 0).map(drop)
}

/// [`check_reactive`] for any model. With variables, the tests reach every count.
pub fn check_model<T: ReactiveTeacher + ?Sized>(
    model: &Model,
    system: &mut T,
) -> Result<TestReport, CheckError<T::Error>> {
    check_model_with(model, system, &Testing::default(), 0)
}

/// [`check_model`] with other tests, or another seed. For one word of a strategy, as in
/// [`check_run`], give `Testing::new().words([word])`.
pub fn check_model_with<T: ReactiveTeacher + ?Sized>(
    model: &Model,
    system: &mut T,
    testing: &Testing,
    seed: u64,
) -> Result<TestReport, CheckError<T::Error>> {
    let judge = judge_for(model, &system.inputs(), &system.hints(), testing)?;
    let mut testing = testing.clone();
    budget_waits(&mut testing, system).map_err(CheckError::Teacher)?;
    let result = conform(model, &judge, system, (&testing, seed)).map_err(CheckError::Teacher)?;
    result.map_err(|Parting { trace, expected }| {
        let last = trace.word.last().map(|it| it.delay);
        // An output that the model gives only later is not its event in place of this one.
        let expected = expected.filter(|it| trace.silence.is_some() || Some(it.delay) <= last);
        let expected = expected.map(|it| it.action);
        CheckError::Run { trace, expected }
    })
}

fn check<T: ReactiveTeacher + ?Sized>(
    model: &Automaton,
    system: &mut T,
    testing: &Testing,
    seed: u64,
    tries: usize,
) -> Result<TestReport, CheckError<T::Error>> {
    if system.hints().inexact().is_some() {
        return check_model_with(&model.clone().into(), system, testing, seed);
    }
    check_actions(model.actions(), &system.inputs(), testing)?;
    let result = testing.test_reactive(system, model, (seed, 0), tries, &mut 0);
    result.map_err(CheckError::Teacher)?.map_err(|trace| {
        let expected = expected_end(model, &trace);
        CheckError::Run { trace, expected }
    })
}

/// The text of [`CheckError::Run`].
pub(super) fn describe(trace: &Trace, expected: Option<&Action>) -> String {
    let word = abridged(&trace.word);
    let expected = expected.map_or("nothing".to_owned(), |action| format!("{action:?}"));
    match trace.silence {
        Some(time) => format!(
            "the implementation ran {word} and was silent for {time}, when the model gives {expected}"
        ),
        None => format!("the implementation ran {word}, where the model ends with {expected}"),
    }
}
