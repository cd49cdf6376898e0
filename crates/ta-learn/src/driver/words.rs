//! The [`Oracle`] that an algorithm gets for a teacher that answers yes or no.

use ta_core::{Automaton, ClockSet, Model, Time, TimedWord};
use ta_teacher::{
    Cache, CacheError, Contradiction, Counts, Teacher, TestResult, Trace, Verdict,
    internal::{contradiction::diagnose_words, teacher_of},
};

use super::{
    error::LearnError,
    gate::{End, Gate},
    learned::Outcome,
    options::Options,
    planned::planned,
    session::{Answer, Cached, Judgement, Session},
    within::Within,
};
use crate::{
    halt::{Halt, StopReason},
    oracle::{Intervals, Oracle, Tests, Trial, View},
};

/// The answers that one audit checks.
const AUDIT_SIZE: usize = 8;

/// A reset query, for a teacher that answers them.
pub(crate) type AskResets<T> =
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

    fn right_steps(&mut self, model: &Automaton) -> Option<usize> {
        teacher_of(&mut self.cache).is_winding_up = true;
        self.cache.refutation(model).map(|(word, _)| word.len())
    }

    fn at_odds(&mut self, model: &Model, _: Option<Time>) -> Option<Trace> {
        teacher_of(&mut self.cache).is_winding_up = true;
        let (word, _) = self.cache.refutation(&model.unfold().ok()?)?;
        Some(Trace::new(word.clone(), None))
    }

    fn diagnose(&mut self, contradiction: Contradiction) -> Result<Contradiction, End<T::Error>> {
        diagnose_words(contradiction, teacher_of(&mut self.cache))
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
            Verdict::Counterexample(word) if self.reach.allows(&word) => {
                self.confirm(hypothesis, word).map(refuted)
            }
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
                let result = self.test(hypothesis);
                Ok(match self.settle(result)? {
                    TestResult::Passed(report) => Judgement::Earned(Outcome::Tested(report)),
                    TestResult::Failed(word) => refuted(word.prefix(self.reach.steps(&word))),
                })
            }
        }
    }

    fn test(&mut self, hypothesis: &Automaton) -> Answer<TestResult, T::Error> {
        let Options { testing, seed, .. } = &self.options;
        let (teacher, reach) = (&mut self.teacher.cache, self.reach);
        if !reach.is_limited() {
            return testing.run(teacher, hypothesis, *seed, self.rounds);
        }
        if let Some((word, _)) = teacher.refutation(hypothesis) {
            return Ok(TestResult::Failed(word.clone()));
        }
        let mut within = Cache::new(Within::words(teacher, reach, hypothesis));
        let mut result = testing.run(&mut within, hypothesis, *seed, self.rounds);
        if let Ok(TestResult::Passed(report)) = &mut result {
            within.inner().correct(report);
        }
        result.map_err(|error| match error {
            CacheError::Teacher(error) => error,
            CacheError::Contradiction(error) => error.into(),
            other => CacheError::Teacher(End::Failed(LearnError::halted(Halt::Bug(
                other.to_string(),
            )))),
        })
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
        let reach = self.reach;
        if words.iter().all(|word| reach.allows(word)) {
            return self.ask(|teacher| teacher.cache.accepts_all(words));
        }
        // The learners stay within reach. Should a word slip past, it counts as rejected.
        let within: Vec<_> = words.iter().filter(|w| reach.allows(w)).cloned().collect();
        let mut answers = self.accepts_all(&within)?.into_iter();
        let answer = |word: &TimedWord| reach.allows(word) && answers.next() == Some(true);
        Ok(words.iter().map(answer).collect())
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

    fn tests(&mut self, hypothesis: &Automaton) -> Result<Tests, Halt> {
        let (hints, seeds) = (self.teacher.cache.hints(), (self.options.seed, self.rounds));
        planned(
            &self.options.testing,
            hypothesis,
            None,
            &hints,
            seeds,
            (self.reach, &self.limit),
        )
    }

    fn tested(&mut self, view: View<'_>, result: Trial, intervals: Intervals) -> Result<(), Halt> {
        self.close(view, result, intervals)
    }

    fn leave(&mut self, unfinished: Automaton) {
        self.unfinished.push(unfinished);
    }

    fn out_of_memory(&mut self) -> Halt {
        self.stop(StopReason::Memory)
    }
}
