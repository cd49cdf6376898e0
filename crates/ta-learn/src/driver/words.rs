//! The [`Oracle`] that an algorithm gets for a teacher that answers yes or no.

use ta_core::{Automaton, ClockSet, TimedWord};
use ta_teacher::{Cache, Counts, Teacher, TestResult, Trace, Verdict};

use super::{
    LearnError, LearnerConfig, Outcome, StopReason,
    gate::Gate,
    session::{Answer, Cached, Judgement, Session},
};
use crate::oracle::{Halt, Oracle, View};

/// The answers that one audit checks.
const AUDIT_SIZE: usize = 8;

/// A reset query, for a teacher that answers them.
pub(super) type AskResets<T> =
    fn(&mut Cache<Gate<T>>, &TimedWord) -> Answer<Vec<ClockSet>, <T as Teacher>::Error>;

pub(super) struct Words<T: Teacher> {
    pub cache: Cache<Gate<T>>,
    pub ask_resets: Option<AskResets<T>>,
}

impl<T: Teacher> Cached for Words<T> {
    type Error = T::Error;

    fn counts(&self) -> Counts {
        self.cache.inner().counts()
    }

    fn bytes(&self) -> usize {
        self.cache.bytes()
    }

    fn audit(&mut self) -> Answer<(), T::Error> {
        self.cache.audit(AUDIT_SIZE)
    }
}

impl<T: Teacher> Session<'_, Words<T>> {
    fn judge(&mut self, hypothesis: &Automaton) -> Result<Judgement, Halt> {
        let refuted = |word| Judgement::Refuted(Trace::new(word, None));
        let verdict = self.teacher.cache.equivalence(hypothesis);
        match self.settle(verdict)? {
            Verdict::Counterexample(word) => self.confirm(hypothesis, word).map(refuted),
            Verdict::Equivalent => match self.teacher.cache.refutation(hypothesis) {
                // The search for one ends early at the limit.
                None if self.limit.seen().is_some() => Err(Halt::Ended),
                None => Ok(Judgement::Earned(Outcome::Equivalent)),
                Some((word, accepted)) => {
                    let word = word.clone();
                    Err(self.fail(LearnError::FalseEquivalence { word, accepted }))
                }
            },
            _ => {
                let LearnerConfig { testing, seed, .. } = &self.options;
                let result = testing.run(&mut self.teacher.cache, hypothesis, *seed, self.rounds);
                Ok(match self.settle(result)? {
                    TestResult::Passed(report) => Judgement::Earned(Outcome::Tested(report)),
                    TestResult::Failed(word) => refuted(word),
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
            let checked = self.teacher.cache.verify(&word);
            self.settle(checked)?;
            return Err(self.fail(LearnError::FalseCounterexample { word, accepted }));
        }
        Ok(word)
    }
}

impl<T: Teacher> Oracle for Session<'_, Words<T>> {
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt> {
        self.ask(|teacher| teacher.cache.accepts_all(words))
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt> {
        let unoffered = || Halt::Unsupported("this teacher answers no reset queries".to_owned());
        let ask = self.teacher.ask_resets.ok_or_else(unoffered)?;
        self.check_limits()?;
        let answer = ask(&mut self.teacher.cache, word);
        self.settle(answer)
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<TimedWord>, Halt> {
        Ok(self.round(view, Self::judge)?.map(|trace| trace.word))
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        self.check_limits()
    }

    fn out_of_memory(&mut self) -> Halt {
        self.stop(StopReason::Memory)
    }
}
