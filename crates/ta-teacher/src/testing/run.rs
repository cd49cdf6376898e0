//! Putting tests to a teacher.

use std::{fmt, hash::BuildHasher, iter, time::Duration};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use ta_core::{
    Automaton, Time, TimedWord,
    internal::{length, most_laps},
};
use ta_symbolic::timestamps::{fit_to_clock, timing};

use super::{
    Stage, Testing, coverage::Coverage, delays::Delays, gaps, pac_samples, random,
    shrink::Shrinker, terrain::Terrain,
};
use crate::{Cache, CacheError, Hints, Teacher};

/// The tests sent at once: enough to keep parallel copies busy, and few to waste once one has
/// failed. It does not depend on the teacher, so that neither do the results.
pub(super) const BATCH: usize = 32;
/// The default numbers of words: so many for any model, and so many more for each edge. The first
/// part is large, since a small hypothesis often stands for a larger system.
const COVERAGE: (u64, u64) = (9_000, 300);
const WALKS: (u64, u64) = (1_000, 100);
/// The random walks drawn for each that is asked for, since some repeat. The limit ends the drawing
/// where a small model has few distinct words.
const DRAWS_PER_WALK: usize = 4;
/// The words tried while shrinking a counterexample for a learner. They count as its queries, so
/// they are few beside the tests.
const SHRINK_TRIES: usize = 200;
/// The words that shrinking looks at for each that it may try, since the model rules many out. The
/// limit bounds the work that costs no query.
const LOOKS_PER_TRY: usize = 16;

/// What testing found.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TestResult {
    /// No test failed.
    Passed(TestReport),
    /// The hypothesis is wrong about this word.
    Failed(TimedWord),
}

/// How many tests a model has passed. Some of their answers may have come from a cache.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[non_exhaustive]
pub struct TestReport {
    /// The caller's own words.
    pub words: u64,
    /// Tests derived from the model.
    pub coverage: u64,
    /// Random walks.
    pub random_walks: u64,
    /// PAC samples.
    pub pac_samples: u64,
    /// The steps of all these together.
    pub steps: u64,
    /// The longest time that passed in one of them with nothing happening.
    pub longest_wait: Time,
    /// The most times in a row that one of them took a cycle of up to six steps.
    pub most_laps: u64,
    /// The length of a time unit, if that is known.
    #[serde(skip)]
    pub unit: Option<Duration>,
}

impl TestReport {
    /// Of no tests yet, on such a system.
    pub(crate) fn on(hints: &Hints) -> Self {
        let unit = hints.known_unit();
        Self {
            unit,
            ..Self::default()
        }
    }

    /// The tests of all kinds.
    pub fn tests(&self) -> u64 {
        self.words + self.coverage + self.random_walks + self.pac_samples
    }

    /// Notes how far a test has gone, without counting it.
    pub(crate) fn note(&mut self, word: &TimedWord, silence: Option<Time>) {
        self.steps += word.len() as u64;
        let delays = word.iter().map(|step| step.delay).chain(silence);
        self.longest_wait = delays.fold(self.longest_wait, Time::max);
        if word.len() as u64 > self.most_laps {
            let actions = Vec::from_iter(word.iter().map(|step| &step.action));
            self.most_laps = self.most_laps.max(most_laps(&actions) as u64);
        }
    }

    pub(super) fn count(&mut self, stage: &Stage, word: &TimedWord, silence: Option<Time>) {
        self.note(word, silence);
        *match stage {
            Stage::Words(_) => &mut self.words,
            Stage::Coverage(_) => &mut self.coverage,
            Stage::RandomWalks(_) => &mut self.random_walks,
            Stage::Pac { .. } => &mut self.pac_samples,
        } += 1;
    }
}

impl fmt::Display for TestReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count| if count == 1 { "" } else { "s" };
        let (tests, steps) = (self.tests(), self.steps);
        write!(
            f,
            "{tests} word{} of {steps} step{} in all, up to {} lap{} of a loop, and no wait longer than {}",
            plural(tests),
            plural(steps),
            self.most_laps,
            plural(self.most_laps),
            length(self.longest_wait, self.unit)
        )?;
        if self.words > 0 && self.words == tests {
            f.write_str(" (only the words given, and none of the default tests)")?;
        }
        Ok(())
    }
}

impl Testing {
    /// Tests the hypothesis against all that the cache knows, and then with each stage. A learner
    /// numbers its hypotheses from 0 as `round`, and each round draws new tests from the seed.
    ///
    /// A word that fails is put to the teacher again, with its fractions of a time unit moved, so
    /// that an unreliable system gives a [`CacheError::Contradiction`] and not one counterexample after another.
    #[doc(hidden)]
    pub fn run<T: Teacher>(
        &self,
        teacher: &mut Cache<T>,
        hypothesis: &Automaton,
        seed: u64,
        round: u64,
    ) -> Result<TestResult, CacheError<T::Error>> {
        let word = match teacher.refutation(hypothesis) {
            Some((word, _)) => word.clone(),
            None => match self.search(teacher, hypothesis, seed, round)? {
                TestResult::Failed(word) => word,
                passed => return Ok(passed),
            },
        };
        let word = shrink(teacher, hypothesis, word, SHRINK_TRIES)?;
        teacher.confirm(&word)?;
        Ok(TestResult::Failed(word))
    }

    /// Runs the stages until a test fails, and does not shrink it.
    pub(crate) fn search<T: Teacher>(
        &self,
        teacher: &mut T,
        hypothesis: &Automaton,
        seed: u64,
        round: u64,
    ) -> Result<TestResult, T::Error> {
        let (actions, hints) = (teacher.actions(), teacher.hints());
        let mut terrain = Terrain::new(hypothesis, &actions, &hints);
        let mut blind = Delays::new(&hints, iter::empty());
        terrain.delays.honour(self.max_delay);
        blind.honour(self.max_delay);
        let mut seeds = ChaCha8Rng::seed_from_u64(seed);
        seeds.set_stream(round);
        let tests = |stage| {
            (
                stage,
                words(
                    self,
                    stage,
                    &terrain,
                    &blind,
                    round,
                    ChaCha8Rng::from_rng(&mut seeds),
                ),
            )
        };
        let mut stages: std::collections::VecDeque<_> = self.stages.iter().map(tests).collect();
        let mut report = TestReport::on(&hints);
        while let Some((stage, mut words)) = stages.pop_front() {
            let batch: Vec<_> = words.by_ref().take(BATCH).collect();
            if batch.is_empty() {
                continue;
            }
            let mut answers = teacher.accepts_all(&batch)?;
            // A word with no answer has not passed.
            for word in batch.iter().skip(answers.len()) {
                answers.push(teacher.accepts(word)?);
            }
            let failed = batch
                .iter()
                .zip(answers)
                .filter(|(word, accepted)| hypothesis.accepts(word) == Ok(!accepted));
            if let Some((word, _)) = failed.min_by_key(|(word, _)| word.len()) {
                return Ok(TestResult::Failed(word.clone()));
            }
            batch
                .iter()
                .for_each(|word| report.count(stage, word, None));
            stages.push_back((stage, words));
        }
        Ok(TestResult::Passed(report))
    }
}

/// The tests of one stage.
fn words<'a>(
    testing: &Testing,
    stage: &'a Stage,
    terrain: &'a Terrain<'a>,
    blind: &'a Delays,
    round: u64,
    mut rng: ChaCha8Rng,
) -> Box<dyn Iterator<Item = TimedWord> + 'a> {
    let mut seen = FxHashSet::default();
    let mut is_new = move |key: u64| seen.insert(key);
    match stage {
        Stage::Words(words) => Box::new(words.iter().cloned()),
        Stage::Coverage(tests) => {
            let mut coverage = Coverage::new(terrain);
            let usual = (COVERAGE.0 + gaps::words(terrain), COVERAGE.1);
            let words = iter::from_fn(move || Some(coverage.next(&mut rng)?.word()));
            Box::new(
                words
                    .filter(move |word| is_new(FxBuildHasher.hash_one(word)))
                    .take(testing.amount(*tests, usual, terrain.model)),
            )
        }
        Stage::RandomWalks(walks) => {
            let words = iter::repeat_with(move || random::walk(terrain, &mut rng).word());
            let walks = testing.amount(*walks, WALKS, terrain.model);
            let drawn = words.take(walks.saturating_mul(DRAWS_PER_WALK));
            Box::new(drawn.filter(move |word| is_new(likeness(word))).take(walks))
        }
        Stage::Pac {
            error,
            confidence,
            distribution,
        } => {
            let words = iter::repeat_with(move || match distribution {
                Some(draw) => draw(rng.random()),
                None => random::blind(terrain.actions, blind, &mut rng),
            });
            Box::new(words.take(pac_samples(*error, *confidence, round) as usize))
        }
    }
}

/// A number that alike words share.
fn likeness(word: &TimedWord) -> u64 {
    let actions: Vec<_> = word.iter().map(|step| &step.action).collect();
    FxBuildHasher.hash_one((actions, timing(word)))
}

/// A simpler word that the hypothesis is wrong about in the same way.
pub(crate) fn shrink<T: Teacher>(
    teacher: &mut T,
    hypothesis: &Automaton,
    word: TimedWord,
    mut tries: usize,
) -> Result<TimedWord, T::Error> {
    let predicted = hypothesis.accepts(&word);
    let resolution = teacher.hints().resolution;
    let steps = resolution.and_then(|step| u64::try_from(step.denominator()).ok());
    let mut shrinker = Shrinker::new(word);
    for _ in 0..LOOKS_PER_TRY * tries {
        let Some(simpler) = shrinker.propose().filter(|_| tries > 0) else {
            break;
        };
        let playable = steps
            .is_none_or(|steps| fit_to_clock(simpler, steps).is_ok_and(|word| word == *simpler));
        if playable && hypothesis.accepts(simpler) == predicted {
            tries -= 1;
            if Ok(!teacher.accepts(simpler)?) == predicted {
                shrinker.keep();
            }
        }
    }
    Ok(shrinker.best().clone())
}
