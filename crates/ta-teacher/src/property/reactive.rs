//! Checking a reactive system against a model.

use ta_core::{
    Action, Automaton, Event, Model, TimedWord,
    internal::{Form, form},
};

use super::{CheckError, check::SHRINK_TRIES};
use crate::{
    ReactiveTeacher, TestReport, Testing, TestingError, Trace,
    questions::models::abridged,
    testing::check_for_inputs,
    testing::expected_end,
    testing::machine::{all_tests, mismatch, tally},
};

/// A longer run is printed with its repeats counted.
const WHOLE: usize = 40;

/// Tests a reactive system against a model with [`Testing::default`], and shrinks a run that fails.
///
/// Bounds are tried exactly, and one step of the system's clock to each side.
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

/// [`check_reactive`] for any model. With variables, the tests reach every count, and a run that
/// fails is cut where they part.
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
    let machine = match form(model) {
        Form::Automaton(automaton) => return check_reactive_with(automaton, system, testing, seed),
        Form::Machine(machine) => machine,
    };
    check_actions(&model.actions(), &system.inputs(), testing)?;
    let mut report = TestReport::default();
    for (script, figure) in all_tests(machine, testing, &system.hints(), seed) {
        let trace = system.play(&script).map_err(CheckError::Teacher)?;
        if let Some((trace, expected)) =
            mismatch(&trace, model).map_err(|it| TestingError(it.to_string()))?
        {
            return Err(CheckError::Run { trace, expected });
        }
        *figure(tally(&mut report, &trace)) += 1;
    }
    Ok(report)
}

fn check<T: ReactiveTeacher + ?Sized>(
    model: &Automaton,
    system: &mut T,
    testing: &Testing,
    seed: u64,
    tries: usize,
) -> Result<TestReport, CheckError<T::Error>> {
    check_actions(model.actions(), &system.inputs(), testing)?;
    let result = testing.test_reactive(system, model, (seed, 0), tries);
    result.map_err(CheckError::Teacher)?.map_err(|trace| {
        let expected = expected_end(model, &trace);
        CheckError::Run { trace, expected }
    })
}

fn check_actions(
    actions: &[Action],
    inputs: &[String],
    testing: &Testing,
) -> Result<(), TestingError> {
    let fault = |action: &Action| {
        let Some(event) = Event::parse(action) else {
            return Some(format!(
                "the model's action {action:?} is not INPUT/OUTPUT, INPUT/ or /OUTPUT"
            ));
        };
        let input = event.input()?;
        let is_known = inputs.iter().any(|known| known == input);
        (!is_known).then(|| format!("the implementation lacks the model's input {input:?}"))
    };
    if let Some(fault) = actions.iter().find_map(fault) {
        return Err(TestingError(fault));
    }
    check_for_inputs(testing, inputs)
}

/// The text of [`CheckError::Run`].
pub(super) fn describe(trace: &Trace, expected: Option<&Action>) -> String {
    let word = match trace.word.len() {
        ..=WHOLE => trace.word.to_string(),
        _ => abridged(&trace.word),
    };
    let expected = expected.map_or("nothing".to_owned(), |action| format!("{action:?}"));
    match trace.silence {
        Some(time) => format!(
            "the implementation ran {word} and was silent for {time}, when the model gives {expected}"
        ),
        None => format!("the implementation ran {word}, where the model ends with {expected}"),
    }
}
