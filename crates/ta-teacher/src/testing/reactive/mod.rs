//! Testing a model of a reactive system.
//!
//! A run shows every reply, so one long run does the work of many short ones. Runs are planned on
//! the model and played as scripts, and what comes back is held against the model.

mod agree;
mod aims;
mod apart;
mod cycles;
mod habit;
mod lasting;
mod pace;
mod plan;
mod shorten;

use std::{collections::VecDeque, hash::BuildHasher, iter};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use ta_core::{Action, Automaton, Event, Step, Time, TimedWord};

#[cfg(feature = "proptest")]
pub(crate) use self::agree::expected_end;
use self::plan::Course;
pub(super) use self::shorten::shorten;
pub use self::{
    agree::refutation,
    lasting::{Stay, lasting_runs},
    shorten::replay_of,
};
use super::{
    Stage, TestReport, Testing, TestingError, delays::Delays, pac_samples, random, run::BATCH,
};
use crate::{Hints, ReactiveTeacher, Script, Trace};

/// The default numbers of runs: so many for each of a model's first edges, and so many more for
/// each edge. A small hypothesis often stands for a much larger system, so it gets more than its
/// share. With the learner's own runs, the sum is to stay under 100 for each edge.
const COVERAGE: (u64, u64) = (22, 32);
const WALKS: (u64, u64) = (20, 4);
/// The fewest and the most edges that count as the first. So even an empty hypothesis is tested,
/// and the extra share does not grow with a large one.
const FIRST_EDGES: (u64, u64) = (2, 6);
/// The runs drawn for each that is asked for, since some repeat. The limit ends the drawing where a
/// small model has few distinct runs.
const DRAWS: usize = 4;
/// The most outputs that come by themselves in a run that was not planned on the model. A periodic
/// output would otherwise fill a long wait.
const MOST_OUTPUTS: usize = 4096;
/// The runs spent on shortening a failed one for a learner. They count as its runs, so they are
/// few.
const SHORTEN_TRIES: usize = 12;

/// A hypothesis gets so many times the tests that a wrong one has passed, up to so many times the
/// usual. That halves the wrong models of random programs.
const SURVIVAL: (u64, f64) = (8, 4.0);

/// The runs that any such model gets, and those for each of its edges.
fn amounts((first, each): (u64, u64), model: &Automaton) -> (u64, u64) {
    (
        first * (model.edges().len() as u64).clamp(FIRST_EDGES.0, FIRST_EDGES.1),
        each,
    )
}

/// Random choices that depend on these numbers alone.
pub(super) fn generator(numbers: [u64; 3]) -> ChaCha8Rng {
    let mut seed = [0; 32];
    for (bytes, number) in seed.chunks_mut(8).zip(numbers) {
        bytes.copy_from_slice(&number.to_le_bytes());
    }
    ChaCha8Rng::from_seed(seed)
}

impl Testing {
    /// Runs the stages until a test fails, and spends so many runs on shortening it.
    pub(crate) fn test_reactive<T: ReactiveTeacher + ?Sized>(
        &self,
        teacher: &mut T,
        model: &Automaton,
        (seed, round): (u64, u64),
        tries: usize,
        survived: &mut u64,
    ) -> Result<Result<TestReport, Trace>, T::Error> {
        let hints = teacher.hints();
        let course = Course::new(model, &teacher.inputs(), &hints, self);
        let testing = &self.after_surviving(*survived, model);
        let tests = |(position, stage)| {
            let seed = generator([seed, position as u64, 0]).random();
            (stage, testing.scripts(stage, &course, &hints, seed, round))
        };
        let mut stages: VecDeque<_> = self.stages.iter().enumerate().map(tests).collect();
        let mut report = TestReport::on(&hints);
        while let Some((stage, mut scripts)) = stages.pop_front() {
            // Most hypotheses fail early, and the rest of that batch is wasted.
            let size = (report.tests() as usize / 8).clamp(2, BATCH);
            let batch: Vec<_> = scripts.by_ref().take(size).collect();
            if batch.is_empty() {
                continue;
            }
            let mut traces = teacher.play_all(&batch)?;
            // A script with no trace has not passed.
            for script in batch.iter().skip(traces.len()) {
                traces.push(teacher.play(script)?);
            }
            let failed = traces.iter().filter_map(|t| refutation(t, model).ok()?);
            if let Some(wrong) = failed.min_by_key(|trace| trace.word.len()) {
                *survived = (report.coverage + report.random_walks).max(*survived);
                let fails = |it: &_| Ok(refutation(&teacher.play(it)?, model).ok().flatten());
                return shorten(wrong, hints.resolution, self.max_delay, tries, fails).map(Err);
            }
            for trace in &traces {
                report.count(stage, &trace.word, trace.silence);
            }
            stages.push_back((stage, scripts));
        }
        Ok(Ok(report))
    }

    /// These tests, or more of them where a wrong hypothesis has passed many. Its fault was hard to
    /// find, and the next is likely to be so too.
    fn after_surviving(&self, survived: u64, model: &Automaton) -> Self {
        let usual = [COVERAGE, WALKS].map(|it| self.amount(None, amounts(it, model), model));
        let factor = (SURVIVAL.0 * survived) as f64 / (usual[0] + usual[1]) as f64;
        (self.clone()).effort(self.effort * factor.clamp(1.0, SURVIVAL.1))
    }

    /// The tests that follow from the model, as far as each stage has so many inputs.
    pub(super) fn derived_scripts(
        &self,
        model: &Automaton,
        inputs: &[String],
        hints: &Hints,
        seed: u64,
        budget: usize,
    ) -> Vec<(&Stage, Script)> {
        let (course, mut tests) = (Course::new(model, inputs, hints, self), Vec::new());
        for (position, stage) in (0..).zip(&self.stages) {
            let mut left = match stage {
                Stage::Coverage(_) => budget,
                Stage::RandomWalks(_) => budget / 3,
                _ => continue,
            };
            let seed = generator([seed, position, 0]).random();
            tests.extend(
                self.scripts(stage, &course, hints, seed, 0)
                    .map_while(|script| {
                        left = left.checked_sub(script.inputs.len())?;
                        Some((stage, script))
                    }),
            );
        }
        tests
    }

    /// The tests of one stage.
    fn scripts<'c>(
        &self,
        stage: &'c Stage,
        course: &'c Course<'_>,
        hints: &Hints,
        seed: u64,
        round: u64,
    ) -> Box<dyn Iterator<Item = Script> + 'c> {
        let distinct = |scripts: Box<dyn Iterator<Item = Script> + 'c>, given, usual| {
            let model = course.terrain.model;
            let count = self.amount(given, amounts(usual, model), model);
            let mut seen = FxHashSet::default();
            let drawn = scripts.take(count.saturating_mul(DRAWS));
            let is_new = move |script: &Script| seen.insert(FxBuildHasher.hash_one(script));
            Box::new(drawn.filter(is_new).take(count))
        };
        match stage {
            Stage::Coverage(tests) => {
                distinct(Box::new(aims::scripts(course, seed)), *tests, COVERAGE)
            }
            Stage::RandomWalks(walks) => {
                let walk = move |n| habit::walk(course, n, &mut generator([seed, n as u64, 0]));
                distinct(Box::new((0..).map(walk)), *walks, WALKS)
            }
            _ => self.blind_scripts(stage, &course.inputs, hints, (seed, round)),
        }
    }

    /// The tests of a stage that takes no account of the model.
    pub(super) fn blind_scripts<'c>(
        &self,
        stage: &'c Stage,
        inputs: &'c [Action],
        hints: &Hints,
        (seed, round): (u64, u64),
    ) -> Box<dyn Iterator<Item = Script> + 'c> {
        let of_word = |word: &TimedWord| {
            let stimuli = shorten::stimuli(word, Time::ZERO, inputs);
            shorten::script(&stimuli, MOST_OUTPUTS + word.len())
        };
        match stage {
            Stage::Words(words) => Box::new(words.iter().map(of_word)),
            Stage::Coverage(_) | Stage::RandomWalks(_) => Box::new(iter::empty()),
            Stage::Pac {
                error,
                confidence,
                distribution,
            } => {
                let mut rng = generator([seed, round, 0]);
                let mut blind = Delays::new(hints, iter::empty());
                blind.honour(self.max_delay.or(self.affordable));
                let untimed = hints.clocks == Some(0) || self.max_delay == Some(0);
                let words = iter::repeat_with(move || match distribution {
                    Some(draw) => draw(rng.random()),
                    None if untimed => at_once(&random::blind(inputs, &blind, &mut rng)),
                    None => random::blind(inputs, &blind, &mut rng),
                });
                let count = pac_samples(*error, *confidence, round) as usize;
                Box::new(words.take(count).map(move |word| of_word(&word)))
            }
        }
    }
}

/// As [`Testing::check`], for a reactive system. A step of a word is one of these inputs,
/// or an event with one of them or with none.
pub fn check_for_inputs(testing: &Testing, inputs: &[String]) -> Result<(), TestingError> {
    let is_input = |name: &str| inputs.iter().any(|input| input == name);
    testing.check_actions(&|action| {
        let event = Event::parse(action);
        is_input(action.as_str()) || event.is_some_and(|e| e.input().is_none_or(is_input))
    })
}

/// Tests a hypothesis about a reactive system. It passes, or a short trace refutes it, as
/// [`refutation`] cuts it. A learner numbers its hypotheses from 0 as `round`, and keeps the most
/// tests that a wrong one has `survived`.
///
/// Only PAC samples are drawn anew in each round, so the teacher should have a cache.
pub fn test_runs<T: ReactiveTeacher + ?Sized>(
    testing: &Testing,
    teacher: &mut T,
    hypothesis: &Automaton,
    seed: u64,
    round: u64,
    survived: &mut u64,
) -> Result<Result<TestReport, Trace>, T::Error> {
    testing.test_reactive(teacher, hypothesis, (seed, round), SHORTEN_TRIES, survived)
}

pub(super) fn at_once(word: &TimedWord) -> TimedWord {
    let step = |step: &Step| Step::new(&step.action, Time::ZERO);
    word.iter().map(step).collect()
}

pub(super) fn one_of<T: Copy, const N: usize>(options: [T; N], rng: &mut ChaCha8Rng) -> T {
    options[rng.random_range(0..N)]
}
