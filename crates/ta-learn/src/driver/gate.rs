//! The last stop before the teacher: limits, the system's clock, and counting.

use std::{
    borrow::Cow,
    time::{Duration, Instant},
};

use ta_core::{Action, Automaton, ClockSet, Model, TimedWord};
use ta_symbolic::timestamps::fit_to_clock;
use ta_teacher::{
    Contradiction, Counted, Counts, Hints, ReactiveTeacher, ResetOracle, Script, Teacher, Trace,
    Verdict,
    internal::{contradiction, interruptible, on_clock, translate},
};

use super::error::LearnError;
use crate::{halt::StopReason, limit::Limit};

/// How long a part of a batch should take, when the run may have to stop between parts.
const PART_TIME: Duration = Duration::from_millis(250);

/// Why a run ends before its algorithm does.
#[derive(Debug, thiserror::Error)]
pub(crate) enum End<E> {
    #[error("stopped by {0}")]
    Stopped(StopReason),
    #[error(transparent)]
    Failed(LearnError<E>),
}

pub(crate) struct Gate<T> {
    teacher: Counted<T>,
    hints: Hints,
    limit: Limit,
    /// Whether the run has ended, and only its result is left to choose.
    pub is_winding_up: bool,
    max_queries: u64,
    /// The words in the next part of a batch.
    part: usize,
    fastest_part: Duration,
}

impl<T> Gate<T> {
    /// `hints.resolution`, if any, is one over a whole number.
    pub fn new(teacher: T, hints: Hints, limit: Limit, max_queries: u64) -> Self {
        let timed = limit.is_timed();
        Self {
            teacher: Counted::new(teacher),
            hints,
            limit,
            is_winding_up: false,
            max_queries,
            part: if timed { 1 } else { usize::MAX },
            fastest_part: Duration::MAX,
        }
    }

    pub fn counts(&self) -> Counts {
        self.teacher.counts()
    }

    /// For a cache of this size, whose own answers never come through here.
    pub fn is_stopping(&self, bytes: usize) -> bool {
        match self.is_winding_up {
            true => self.limit.is_overdue(),
            false => self.limit.is_reached_with(bytes),
        }
    }

    /// Puts this many membership or reset queries or runs to the teacher, if the limits allow.
    fn ask<A, E>(
        &mut self,
        queries: usize,
        ask: impl FnOnce(&mut Counted<T>) -> Result<A, E>,
    ) -> Result<A, End<E>> {
        if let Some(reason) = self.limit.reason() {
            return Err(End::Stopped(reason));
        }
        if queries as u64 > self.queries_left() {
            return Err(End::Stopped(StopReason::Queries));
        }
        // The interrupt that stops the run may be what made the teacher fail.
        ask(&mut self.teacher).map_err(|error| match self.limit.reason() {
            Some(reason) => End::Stopped(reason),
            None => End::Failed(LearnError::Teacher(error)),
        })
    }

    fn queries_left(&self) -> u64 {
        let counts = self.counts();
        self.max_queries - counts.membership - counts.resets - counts.runs
    }

    /// Puts a batch to the teacher part by part, with a look at the limits before each.
    fn ask_all<Q, A, E>(
        &mut self,
        queries: &[Q],
        ask: impl Fn(&mut Counted<T>, &[Q]) -> Result<Vec<A>, E>,
    ) -> Result<Vec<A>, End<E>> {
        let mut answers = Vec::with_capacity(queries.len());
        // Slow runs outlast any part, and still all copies must have some.
        let least = (self.hints.copies)
            .filter(|&copies| copies > 1)
            .map_or(1, |copies| 3 * copies);
        while answers.len() < queries.len() {
            let rest = &queries[answers.len()..];
            let part = &rest[..rest.len().min(self.part.max(least))];
            let started = Instant::now();
            let more = self.ask(part.len(), |teacher| ask(teacher, part))?;
            self.pace(part.len(), started.elapsed());
            Contradiction::check_batch(part, &more).map_err(contradiction)?;
            answers.extend(more);
        }
        Ok(answers)
    }

    fn playable<'w, E>(&self, words: &'w [TimedWord]) -> Result<Cow<'w, [TimedWord]>, End<E>> {
        let Some(resolution) = self.hints.resolution else {
            return Ok(words.into());
        };
        let steps = u64::try_from(resolution.denominator()).unwrap_or(u64::MAX);
        let fitted = words.iter().map(|word| fit_to_clock(word, steps));
        fitted
            .collect::<Result<_, _>>()
            .map_err(|error| End::Failed(LearnError::TooFine(error)))
    }

    /// Sizes parts so that a slow teacher is stopped soon, and a parallel one is kept busy: a part
    /// may always take a few times as long as the fastest did.
    fn pace(&mut self, words: usize, took: Duration) {
        if self.part == usize::MAX {
            return;
        }
        self.fastest_part = self.fastest_part.min(took);
        let allowed = PART_TIME.max(4 * self.fastest_part);
        let fitting = words as u128 * allowed.as_nanos() / took.as_nanos().max(1);
        let most = self.part.max(2 * words);
        self.part = usize::try_from(fitting).map_or(most, |fitting| fitting.clamp(1, most));
    }
}

impl<T: Teacher> Teacher for Gate<T> {
    type Error = End<T::Error>;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        let words = self.playable(std::slice::from_ref(word))?;
        self.ask(1, |teacher| teacher.accepts(&words[0]))
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Self::Error> {
        let words = self.playable(words)?;
        self.ask_all(&words, Counted::accepts_all)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        self.ask(0, |teacher| teacher.equivalence(hypothesis))
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

impl<T: ResetOracle> ResetOracle for Gate<T> {
    fn clocks(&self) -> usize {
        self.teacher.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        let words = self.playable(std::slice::from_ref(word))?;
        self.ask(1, |teacher| teacher.resets(&words[0]))
    }
}

impl<T: ReactiveTeacher> ReactiveTeacher for Gate<T> {
    type Error = End<T::Error>;

    fn inputs(&self) -> Vec<String> {
        self.teacher.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        Ok(self.play_all(std::slice::from_ref(script))?.swap_remove(0))
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Self::Error> {
        let mut scripts = Cow::from(scripts);
        if self.hints.real_unit.is_some() && self.limit.is_timed() {
            let heeding = |script| {
                let limit = self.limit.clone();
                interruptible(script, move || limit.is_reached())
            };
            scripts = scripts.iter().map(heeding).collect();
        }
        let Some(step) = self.hints.resolution else {
            return self.ask_all(&scripts, Counted::play_all);
        };
        let fitted = scripts.iter().map(|script| on_clock(script, step));
        let fitted: Vec<_> = (fitted.collect::<Result<_, _>>())
            .map_err(|error| End::Failed(LearnError::TooFine(error)))?;
        let played: Vec<_> = fitted.iter().map(|script| Script::clone(script)).collect();
        let traces = self.ask_all(&played, Counted::play_all)?;
        (scripts.iter().zip(&fitted).zip(traces))
            .map(|((script, played), trace)| translate(script, played, trace))
            .collect::<Result<_, _>>()
            .map_err(|error| contradiction(contradiction::broken_run(error)))
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        self.ask(0, |teacher| teacher.equivalence(hypothesis))
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Self::Error> {
        self.ask(0, |teacher| teacher.model_equivalence(hypothesis))
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

fn contradiction<E>(error: Contradiction) -> End<E> {
    End::Failed(LearnError::Contradiction(error))
}
