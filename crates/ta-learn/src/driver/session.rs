//! The [`Oracle`] that an algorithm gets: any teacher, behind the cache and the limits.

use std::time::Instant;

use ta_core::{Automaton, ClockSet, TimedWord};
use ta_teacher::{Cache, CacheError, Teacher, TestResult, Verdict};

use super::{
    LearnError, Learner, Outcome, Round, Statistics, StopReason,
    gate::{End, Gate},
};
use crate::oracle::{Halt, Oracle, View};

/// The answers that one audit checks.
const AUDIT_SIZE: usize = 8;
/// The queries between two audits of a teacher that has no exact check.
const AUDIT_TESTED: u64 = 128;
/// The queries of one round before the first audit of any other teacher. An exact check exposes a
/// wrong answer anyway, so this is only for rounds that never get that far.
const AUDIT_EXACT: u64 = 1024;

type Answer<A, T> = Result<A, CacheError<End<<T as Teacher>::Error>>>;

/// A reset query, for a teacher that answers them.
pub(super) type AskResets<T> = fn(&mut Cache<Gate<T>>, &TimedWord) -> Answer<Vec<ClockSet>, T>;

pub(super) struct Session<'a, T: Teacher> {
    options: Learner<'a>,
    teacher: Cache<Gate<T>>,
    ask_resets: Option<AskResets<T>>,
    started: Instant,
    rounds: u64,
    /// The membership queries at the start of this round, and at the last audit or that start.
    round_start: u64,
    audited: u64,
    /// The last hypothesis.
    pub best: Option<Automaton>,
    /// How the run has ended, once it has.
    pub ending: Option<Result<Outcome, LearnError<T::Error>>>,
}

impl<'a, T: Teacher> Session<'a, T> {
    pub fn new(
        options: Learner<'a>,
        gate: Gate<T>,
        ask_resets: Option<AskResets<T>>,
        started: Instant,
    ) -> Self {
        Self {
            options,
            teacher: Cache::new(gate),
            ask_resets,
            started,
            rounds: 0,
            round_start: 0,
            audited: 0,
            best: None,
            ending: None,
        }
    }

    pub fn statistics(&self) -> Statistics {
        let counts = self.teacher.inner().counts();
        Statistics {
            membership_queries: counts.membership,
            reset_queries: counts.resets,
            equivalence_queries: counts.equivalence,
            rounds: self.rounds,
            elapsed: self.started.elapsed(),
        }
    }

    fn stop(&mut self, reason: StopReason) -> Halt {
        self.ending = Some(Ok(Outcome::Stopped(reason)));
        Halt::Ended
    }

    fn fail(&mut self, error: LearnError<T::Error>) -> Halt {
        self.ending = Some(Err(error));
        Halt::Ended
    }

    fn settle<A>(&mut self, answer: Answer<A, T>) -> Result<A, Halt> {
        answer.map_err(|error| match error {
            CacheError::Teacher(End::Stopped(reason)) => self.stop(reason),
            CacheError::Teacher(End::Failed(error)) => self.fail(error),
            CacheError::Contradiction(error) => self.fail(LearnError::Contradiction(error)),
            other => Halt::Unsupported(other.to_string()),
        })
    }

    fn audit_if_due(&mut self) -> Result<(), Halt> {
        let counts = self.teacher.inner().counts();
        let interval = if counts.equivalence < self.rounds {
            AUDIT_TESTED
        } else {
            AUDIT_EXACT.max(self.audited - self.round_start)
        };
        if counts.membership - self.audited < interval {
            return Ok(());
        }
        let audit = self.teacher.audit(AUDIT_SIZE);
        self.audited = self.teacher.inner().counts().membership;
        self.settle(audit)
    }

    /// A word that the hypothesis is wrong about, or else the outcome that it has earned.
    fn judge(&mut self, hypothesis: &Automaton) -> Result<Result<Outcome, TimedWord>, Halt> {
        let verdict = self.teacher.equivalence(hypothesis);
        match self.settle(verdict)? {
            Verdict::Counterexample(word) => self.confirm(hypothesis, word).map(Err),
            Verdict::Equivalent => match self.teacher.refutation(hypothesis) {
                None => Ok(Ok(Outcome::Equivalent)),
                Some((word, accepted)) => {
                    let word = word.clone();
                    Err(self.fail(LearnError::FalseEquivalence { word, accepted }))
                }
            },
            _ => {
                let Learner { testing, seed, .. } = &self.options;
                let result = testing.run(&mut self.teacher, hypothesis, *seed, self.rounds);
                Ok(match self.settle(result)? {
                    TestResult::Passed(report) => Ok(Outcome::Tested(report)),
                    TestResult::Failed(word) => Err(word),
                })
            }
        }
    }

    fn confirm(&mut self, hypothesis: &Automaton, word: TimedWord) -> Result<TimedWord, Halt> {
        let actions = hypothesis.actions();
        if let Some(step) = word.iter().position(|step| !actions.contains(&step.action)) {
            return Err(self.fail(LearnError::UnknownAction { word, step }));
        }
        let accepted = self.accepts(&word)?;
        if hypothesis.accepts(&word)? == accepted {
            // The cache may have inferred that answer, from a hint or from another word.
            let checked = self.teacher.verify(&word);
            self.settle(checked)?;
            return Err(self.fail(LearnError::FalseCounterexample { word, accepted }));
        }
        Ok(word)
    }
}

impl<T: Teacher> Oracle for Session<'_, T> {
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt> {
        self.checkpoint()?;
        self.audit_if_due()?;
        let answers = self.teacher.accepts_all(words);
        self.settle(answers)
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt> {
        let unoffered = || Halt::Unsupported("this teacher answers no reset queries".to_owned());
        let ask = self.ask_resets.ok_or_else(unoffered)?;
        self.checkpoint()?;
        let answer = ask(&mut self.teacher, word);
        self.settle(answer)
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<TimedWord>, Halt> {
        self.best = Some(view.hypothesis.clone());
        if self.rounds >= self.options.max_rounds {
            return Err(self.stop(StopReason::Rounds));
        }
        self.checkpoint()?;
        let judgement = self.judge(view.hypothesis)?;
        self.rounds += 1;
        self.round_start = self.teacher.inner().counts().membership;
        self.audited = self.round_start;
        let round = Round {
            view,
            counterexample: judgement.as_ref().err(),
            statistics: self.statistics(),
        };
        let stopped = self
            .options
            .watcher
            .as_mut()
            .is_some_and(|watch| watch(&round).is_break());
        match judgement {
            Ok(outcome) => {
                self.ending = Some(Ok(outcome));
                Ok(None)
            }
            Err(_) if stopped => Err(self.stop(StopReason::Watcher)),
            Err(_) if self.rounds >= self.options.max_rounds => Err(self.stop(StopReason::Rounds)),
            Err(word) => Ok(Some(word)),
        }
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        if let Some(reason) = self.teacher.inner().alarm.rung() {
            return Err(self.stop(reason));
        }
        if self
            .options
            .memory_limit
            .is_some_and(|limit| self.teacher.bytes() > limit)
        {
            return Err(self.out_of_memory());
        }
        Ok(())
    }

    fn out_of_memory(&mut self) -> Halt {
        self.stop(StopReason::Memory)
    }
}
