//! Checking a reactive system against a model.

use ta_core::{Action, Automaton, Event, TimedWord};

use super::{CheckError, check::SHRINK_TRIES};
use crate::{
    ReactiveTeacher, TestReport, Testing, TestingError, Trace, testing::check_for_inputs,
    testing::expected_end,
};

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

fn check<T: ReactiveTeacher + ?Sized>(
    model: &Automaton,
    system: &mut T,
    testing: &Testing,
    seed: u64,
    tries: usize,
) -> Result<TestReport, CheckError<T::Error>> {
    let inputs = system.inputs();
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
    if let Some(fault) = model.actions().iter().find_map(fault) {
        return Err(TestingError(fault).into());
    }
    check_for_inputs(testing, &inputs)?;
    let result = testing.test_reactive(system, model, (seed, 0), tries);
    result.map_err(CheckError::Teacher)?.map_err(|trace| {
        let expected = expected_end(model, &trace);
        CheckError::Run { trace, expected }
    })
}

/// The text of [`CheckError::Run`].
pub(super) fn describe(trace: &Trace, expected: Option<&Action>) -> String {
    let word = &trace.word;
    let expected = expected.map_or("nothing".to_owned(), |action| format!("{action:?}"));
    match trace.silence {
        Some(time) => format!(
            "the implementation ran {word} and was silent for {time}, when the model gives {expected}"
        ),
        None => format!("the implementation ran {word}, where the model ends with {expected}"),
    }
}
