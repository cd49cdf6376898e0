//! Testing a teacher that answers yes or no against a finished model.

use ta_core::{Automaton, Clock, Overflow, Run, Step, Time, TimedWord};

use super::REPEATS;
use crate::{
    Sampler, Teacher, TestReport, TestResult, Testing, WordClass,
    queries::teacher::copies,
    testing::{Stage, run::shrink},
};

/// The words tried while shrinking a mismatch. A person reads the result, and only a failed check
/// pays, so they are many.
const SHRINK_TRIES: usize = 10_000;
/// The words under a tolerance: so many, and so many more for each edge.
const ROUGH_WORDS: (u64, u64) = (60, 20);

/// The tests that were passed, or a simple word that the model is wrong about.
pub fn conform_words<T: Teacher>(
    model: &Automaton,
    teacher: &mut T,
    testing: &Testing,
    seed: u64,
) -> Result<TestResult, T::Error> {
    if let Some(tolerance) = teacher.hints().inexact() {
        return roughly(model, teacher, testing, seed, tolerance);
    }
    // No cache: it would take for granted that the system's timeouts are whole units.
    Ok(match testing.search(teacher, model, seed, 0)? {
        TestResult::Failed(word) => TestResult::Failed(shrink(teacher, model, word, SHRINK_TRIES)?),
        passed => passed,
    })
}

/// The caller's words and drawn ones, the shortest first, each moved clear of every bound.
fn roughly<T: Teacher>(
    model: &Automaton,
    teacher: &mut T,
    testing: &Testing,
    seed: u64,
    tolerance: Time,
) -> Result<TestResult, T::Error> {
    let (mut sampler, mut tests) = (Sampler::new(model, seed), Vec::new());
    for stage in &testing.stages {
        let words = match stage {
            Stage::Words(words) => words.clone(),
            Stage::Coverage(given) | Stage::RandomWalks(given) => {
                let classes = [
                    WordClass::Boundary,
                    WordClass::Accepted,
                    WordClass::Rejected,
                ]
                .into_iter()
                .cycle();
                let count = testing.amount(*given, ROUGH_WORDS, model) / 2;
                classes
                    .take(count)
                    .filter_map(|class| sampler.sample(class))
                    .collect()
            }
            Stage::Pac { .. } => Vec::new(),
        };
        let cleared = words.iter().zip(0..).filter_map(|(word, n)| {
            cleared(model, word, tolerance, testing.max_delay, n % 2 == 0).ok()
        });
        tests.extend(cleared.map(|word| (stage, word)));
    }
    tests.sort_by(|a, b| (a.1.len(), &a.1).cmp(&(b.1.len(), &b.1)));
    tests.dedup_by(|a, b| a.1 == b.1);
    let mut report = TestReport::on(&teacher.hints());
    for batch in tests.chunks(3 * copies(&teacher.hints())) {
        let answers = teacher.accepts_all(&Vec::from_iter(batch.iter().map(|it| it.1.clone())))?;
        for ((stage, word), accepted) in batch.iter().zip(answers) {
            let is_wrong = |accepted: bool| model.accepts(word) == Ok(!accepted);
            if is_wrong(accepted)
                && teacher
                    .accepts_all(&vec![word.clone(); REPEATS])?
                    .into_iter()
                    .all(is_wrong)
            {
                return Ok(TestResult::Failed(word.clone()));
            }
            report.count(stage, word, None);
        }
    }
    Ok(TestResult::Passed(report))
}

/// Whether the model is wrong about this answer, with no span on its way within `slack` of a bound.
pub fn is_clearly_wrong(
    model: &Automaton,
    word: &TimedWord,
    accepted: bool,
    slack: Time,
) -> Result<bool, Overflow> {
    if model.accepts(word)? == accepted {
        return Ok(false);
    }
    let mut run = model.start();
    for step in word {
        if !is_clear(model, &run, step, slack)? {
            return Ok(false);
        }
        run.step(step)?;
    }
    Ok(true)
}

/// As much of the word as can be moved clear of the bounds, to their late side if that is preferred.
fn cleared(
    model: &Automaton,
    word: &TimedWord,
    tolerance: Time,
    max_delay: Option<u64>,
    is_late: bool,
) -> Result<TimedWord, Overflow> {
    let (slack, shift) = (
        tolerance.checked_mul(2.into())?,
        tolerance.checked_mul(3.into())?,
    );
    let (mut run, mut moved) = (model.start(), TimedWord::new());
    for step in word {
        let delay = max_delay.map_or(step.delay, |most| step.delay.min(most.into()));
        let mut shifted = [delay.checked_sub(shift)?, Some(delay.checked_add(shift)?)];
        shifted.rotate_left(is_late.into());
        let delays = [delay].into_iter().chain(shifted.into_iter().flatten());
        let mut steps = delays.map(|delay| Step::new(&step.action, delay));
        let Some(step) = steps.find(|it| is_clear(model, &run, it, slack) == Ok(true)) else {
            break;
        };
        run.step(&step)?;
        moved.push(step.action, step.delay);
    }
    Ok(moved)
}

fn is_clear(model: &Automaton, run: &Run<'_>, step: &Step, slack: Time) -> Result<bool, Overflow> {
    let value = |clock: Option<Clock>| {
        clock.map_or(Ok(Time::ZERO), |it| {
            run.valuation()[it.index()].checked_add(step.delay)
        })
    };
    let distance =
        |a: Time, b: Time| Ok::<_, Overflow>(a.max(b).checked_sub(a.min(b))?.unwrap_or_default());
    let edges = run
        .location()
        .map_or(&[][..], |at| model.edges_on(at, &step.action));
    for bound in edges.iter().flat_map(|edge| edge.guard.constraints()) {
        let span = distance(value(bound.left())?, value(bound.right())?)?;
        if distance(span, bound.bound().constant().unsigned_abs().into())? <= slack {
            return Ok(false);
        }
    }
    Ok(true)
}
