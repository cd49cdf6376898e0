//! Testing a system against a finished model, as a regression test does.
//!
//! The model is trusted here, so the tests are sized to be quick, and aim at small changes first.
//! `mutants` chooses those runs, `judge` holds each against the model, by `rough` under a tolerance, and
//! `words` is for a teacher that answers yes or no.

mod judge;
mod mutants;
mod parting;
mod rough;
mod words;

use ta_core::{
    Action, Event, Model, Time,
    internal::{Form, form, machine_of, unfold_within},
};

pub use self::{
    judge::Judge,
    parting::Parting,
    words::{conform_words, is_clearly_wrong},
};
use super::{
    Stage, TestReport, Testing, TestingError, check_for_inputs,
    machine::{Bounds, Scenarios, gallops, sizes},
    reactive::{at_once, replay_of, shorten},
    run::BATCH,
};
use crate::{Hints, ReactiveTeacher, Script, queries::teacher::copies};

/// The inputs of the random runs: so many, and so many more for each edge.
const INPUTS: (usize, usize) = (12_000, 120);
/// The inputs of the very long runs, for each count that is looked for.
const GALLOP_INPUTS: usize = 3;
/// A model with no more locations than this unfolded gets the tests of an automaton.
const SMALL: usize = 16;
/// The most rules of a machine whose changes are aimed at.
const MOST_RULES: usize = 300;
/// The runs that shorten a failed one and their inputs, and the runs on a real clock.
const SHORTENING: (usize, usize, usize) = (400, 15_000, 12);
/// Under a tolerance a run has to fail so many more times.
const REPEATS: usize = 2;

static COVERAGE: Stage = Stage::Coverage(None);

/// The tests that were passed, or where a short run parts from the model.
pub type Conformance = Result<TestReport, Parting>;

/// The judge for such a system, unless the tests cannot be made.
pub fn judge_for(
    model: &Model,
    inputs: &[String],
    hints: &Hints,
    testing: &Testing,
) -> Result<Judge, TestingError> {
    check_actions(&model.actions(), inputs, testing)?;
    let slack = hints.inexact().map(|it| it.checked_add(it)).transpose();
    let slack = slack.map_err(|error| TestingError(error.to_string()))?;
    Judge::new(model, slack).ok_or_else(|| {
        let why = "under a tolerance the model must take every input everywhere, and compare no two clocks";
        TestingError(why.into())
    })
}

/// Whether these are the actions of a model of a system with these inputs.
pub fn check_actions(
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

/// Plays the tests of the model on the system, until one fails.
pub fn conform<T: ReactiveTeacher + ?Sized>(
    model: &Model,
    judge: &Judge,
    system: &mut T,
    (testing, seed): (&Testing, u64),
) -> Result<Conformance, T::Error> {
    let hints = system.hints();
    let tests = suite(model, &system.inputs(), &hints, testing, seed);
    let mut report = TestReport::on(&hints);
    let repeats = if hints.inexact().is_some() {
        REPEATS
    } else {
        0
    };
    let parting = |trace: &_| judge.parting(trace).ok().flatten();
    let together = match copies(&hints) {
        1 => 1,
        copies => BATCH.max(3 * copies),
    };
    for batch in tests.chunks(together) {
        let traces = system.play_all(&Vec::from_iter(batch.iter().map(|it| it.1.clone())))?;
        for ((stage, script), trace) in batch.iter().zip(&traces) {
            let mut wrong = parting(trace);
            for _ in 0..repeats {
                if wrong.is_some() {
                    wrong = parting(&system.play(script)?);
                }
            }
            if let Some(wrong) = wrong {
                return shortened(wrong, judge, system, testing, repeats).map(Err);
            }
            report.count(stage, &trace.word, trace.silence);
        }
    }
    Ok(Ok(report))
}

fn shortened<T: ReactiveTeacher + ?Sized>(
    mut best: Parting,
    judge: &Judge,
    system: &mut T,
    testing: &Testing,
    repeats: usize,
) -> Result<Parting, T::Error> {
    // A count needs no waits, and taking them out one by one would use up the tries.
    if repeats == 0 {
        let mut hurried = replay_of(&best.trace, Time::ZERO);
        hurried.inputs = at_once(&hurried.inputs);
        let wrong = judge.parting(&system.play(&hurried)?).ok().flatten();
        best = wrong.unwrap_or(best);
    }
    let tries = match system.hints().real_unit {
        Some(_) => SHORTENING.2,
        None => SHORTENING.0.min(SHORTENING.1 / (1 + best.trace.word.len())),
    };
    let (start, resolution) = (best.trace.clone(), system.hints().resolution);
    shorten(start, resolution, testing.max_delay, tries, |script| {
        let mut wrong = None;
        for _ in 0..=repeats {
            wrong = judge.parting(&system.play(script)?).ok().flatten();
            if wrong.is_none() {
                break;
            }
        }
        Ok(wrong.map(|it| {
            best = it;
            best.trace.clone()
        }))
    })?;
    Ok(best)
}

/// Each test with the stage that it counts for: the caller's own, the aimed ones, and then the longer.
fn suite<'t>(
    model: &Model,
    inputs: &[String],
    hints: &Hints,
    testing: &'t Testing,
    seed: u64,
) -> Vec<(&'t Stage, Script)> {
    let names = Vec::from_iter(inputs.iter().map(|it| Action::from(it.as_str())));
    let mut tests = Vec::new();
    for stage in &testing.stages {
        tests.extend(
            testing
                .blind_scripts(stage, &names, hints, (seed, 0))
                .map(|it| (stage, it)),
        );
    }
    let given = tests.len();
    let budget = ((INPUTS.0 + INPUTS.1 * model.edge_count()) as f64 * testing.effort) as usize;
    let automaton = unfold_within(model, SMALL)
        .ok()
        .filter(|_| hints.inexact().is_none());
    if let Some(automaton) = &automaton {
        tests.extend(testing.derived_scripts(automaton, inputs, hints, seed, budget));
    }
    let Some(machine) = machine_of(model) else {
        return tests;
    };
    let bounds = Bounds::new(testing, hints).spending(GALLOP_INPUTS);
    let scenarios = Scenarios::new(&machine, bounds, &[]).explored(seed);
    if automaton.is_none() || matches!(form(model), Form::Machine(it) if it.has_variables()) {
        let walks = (0..).zip(sizes(testing, bounds, scenarios.largest_count()));
        let walks = walks.map(|(number, size)| scenarios.run(seed, number, size));
        let mut left = budget;
        let fits = |walk: &super::machine::Walk| {
            left.checked_sub(walk.steps.len())
                .map(|it| left = it)
                .is_some()
        };
        tests.extend(
            walks
                .filter(bounds.allowance())
                .filter(fits)
                .map(|it| (&COVERAGE, it.script())),
        );
    }
    if testing.covers() && machine.rules.len() <= MOST_RULES {
        let aimed = mutants::scripts(&machine, &scenarios, bounds, seed).into_iter();
        tests.splice(given..given, aimed.map(|it| (&COVERAGE, it)));
    }
    let long = gallops(&machine, bounds, seed, usize::MAX);
    tests.extend(long.iter().map(|it| (&COVERAGE, it.script())));
    if let Some(units) = testing.max_delay {
        tests
            .iter_mut()
            .skip(given)
            .for_each(|it| it.1.max_silence = Some(Time::from(units)));
    }
    tests
}
