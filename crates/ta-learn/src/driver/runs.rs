//! The [`Player`] that an algorithm gets for a reactive system.

use std::borrow::Cow;

use ta_core::{Automaton, Event, Model, Time, TimedWord, internal::length};
use ta_teacher::{
    CacheError, Contradiction, Counts, ReactiveTeacher, Script, TestReport, Testing, Trace,
    Verdict,
    internal::{
        RunCache, budget_waits, confirming, conform::Judge, contradiction::diagnose_runs,
        machine::mismatch, refutation, test_runs,
    },
};

use super::{
    error::LearnError,
    gate::{End, Gate},
    learned::Outcome,
    options::Options,
    planned::planned,
    session::{Answer, Cached, Judgement, Session, empty},
    within::Within,
};
use crate::{
    halt::{Halt, StopReason},
    oracle::{Examiner, Host, Intervals, Player, Ruling, Tests, Trial, View},
};

impl<T: ReactiveTeacher> Cached for RunCache<Gate<T>> {
    type Error = T::Error;

    fn counts(&self) -> Counts {
        self.inner().counts()
    }

    fn bytes(&self) -> usize {
        self.bytes()
    }

    fn right_steps(&mut self, model: &Automaton) -> Option<usize> {
        self.inner_mut().is_winding_up = true;
        self.refutation(model).map(|trace| trace.word.len())
    }

    fn at_odds(&mut self, model: &Model, slack: Option<Time>) -> Option<Trace> {
        self.inner_mut().is_winding_up = true;
        let judge = Judge::new(model, slack)?;
        let logged =
            (0..).map_while(|run| self.logged(run).filter(|_| !self.inner().is_stopping(0)));
        let mut partings = logged.filter_map(|trace| Some(judge.parting(&trace).ok()??.trace));
        self.model_refutation(model).or_else(|| partings.next())
    }

    fn diagnose(&mut self, contradiction: Contradiction) -> Result<Contradiction, End<T::Error>> {
        diagnose_runs(contradiction, self.inner_mut())
    }

    fn audit(&mut self) -> Answer<(), T::Error> {
        self.audit()
    }
}

impl<T: ReactiveTeacher> Session<'_, RunCache<Gate<T>>> {
    /// Fits the longest waits of the tests to what they cost, before the first of them.
    fn budget(&mut self) -> Result<(), Halt> {
        if std::mem::replace(&mut self.is_budgeted, true) {
            return Ok(());
        }
        // Past the cache, since a run that resumes from a journal leaves these out.
        let longest = budget_waits(&mut self.options.testing, self.teacher.inner_mut());
        if let Some(units) = self.settle(longest.map_err(CacheError::Teacher))? {
            self.remarks.push(format!(
                "waiting costs this system time, as where a timer ticks in the background, so few waits were \
                 longer than {}, and a longer timeout may have been missed; a limit on delays (`--max-delay`) sets \
                 another length",
                length(units.into(), self.hints.unit)
            ));
        }
        Ok(())
    }

    fn judge(&mut self, hypothesis: &Automaton) -> Result<Judgement, Halt> {
        let verdict = self.teacher.equivalence(hypothesis);
        let verdict = self.settle(verdict)?;
        if let Verdict::Counterexample(word) = &verdict
            && self.reach.allows(word)
        {
            let word = word.clone();
            return self.confirm(hypothesis, word).map(Judgement::Refuted);
        }
        let known = self.teacher.refutation(hypothesis);
        if self.limit.seen().is_some() {
            return Err(Halt::Ended);
        }
        let known = known.map(|trace| refutation(&trace, hypothesis));
        match (verdict, known.transpose()?.flatten()) {
            (Verdict::Equivalent, None) => Ok(Judgement::Earned(Outcome::Equivalent)),
            (Verdict::Equivalent, Some(trace)) => Err(self.fail(false_verdict(hypothesis, trace))),
            (_, Some(trace)) => Ok(Judgement::Refuted(trace)),
            (_, None) => {
                self.budget()?;
                let Options { testing, seed, .. } = &self.options;
                let (teacher, reach) = (&mut self.teacher, self.reach);
                let mut within = Within::runs(teacher, reach);
                let result = test_runs(
                    testing,
                    &mut within,
                    hypothesis,
                    *seed,
                    self.rounds,
                    &mut self.survived,
                );
                Ok(match self.settle(result)? {
                    Ok(report) => Judgement::Earned(Outcome::Tested(report)),
                    Err(trace) => Judgement::Refuted(trace),
                })
            }
        }
    }

    /// Plays the inputs of a counterexample at their times, and waits to its end.
    fn confirm(&mut self, hypothesis: &Automaton, word: TimedWord) -> Result<Trace, Halt> {
        let (script, trace) = self.replay(&word)?;
        if let Some(refutation) = refutation(&trace, hypothesis)? {
            return Ok(refutation);
        }
        Err(self.unconfirmed(word.clone(), &script, &trace, hypothesis.accepts(&word)?))
    }

    fn replay(&mut self, word: &TimedWord) -> Result<(Script, Trace), Halt> {
        let inputs = self.teacher.inputs();
        let known = |event: Event| event.input().is_none_or(|i| inputs.iter().any(|n| n == i));
        let mut events = word.iter().map(|step| Event::parse(&step.action));
        if let Some(step) = events.position(|event| !event.is_some_and(known)) {
            let word = word.clone();
            return Err(self.fail(LearnError::UnknownAction { word, step }));
        }
        let script = confirming(word)?;
        let trace = self.ask(|teacher| teacher.play(&script))?;
        Ok((script, trace))
    }

    /// The end of a run whose counterexample has refuted nothing. The hypothesis `has` the word or not.
    fn unconfirmed(&mut self, word: TimedWord, script: &Script, trace: &Trace, has: bool) -> Halt {
        // The trace may have come from the cache.
        let checked = self.teacher.verify(script);
        if let Err(halt) = self.settle(checked) {
            return halt;
        }
        let accepted = trace.word.starts_with(&word);
        self.fail(match has == accepted {
            true => LearnError::FalseCounterexample { word, accepted },
            false => LearnError::Bug {
                cause: format!(
                    "the hypothesis is not reactive, as it has both `{trace}` and `{word}`"
                ),
            },
        })
    }
}

/// A refutation that ends in silence is about the output that the hypothesis has there.
fn false_verdict<E>(hypothesis: &Automaton, refutation: Trace) -> LearnError<E> {
    let invented = refutation.silence.and_then(|silence| {
        let mut words = hypothesis.actions().iter().map(|action| {
            let mut word = refutation.word.clone();
            word.push(action, silence);
            word
        });
        words.find(|word| hypothesis.accepts(word) == Ok(true))
    });
    LearnError::FalseEquivalence {
        accepted: invented.is_none(),
        word: invented.unwrap_or(refutation.word),
    }
}

impl<T: ReactiveTeacher> Player for Session<'_, RunCache<Gate<T>>> {
    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        let mut scripts = Cow::from(scripts);
        if self.reach.is_limited() {
            scripts = scripts.iter().map(|it| self.reach.confine(it)).collect();
        }
        self.ask(|teacher| teacher.play_all(&scripts))
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<Trace>, Halt> {
        self.round(view, Self::judge)
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        Session::check_limits(self)
    }

    fn tests(&mut self, hypothesis: &Automaton) -> Result<Tests, Halt> {
        self.budget()?;
        let (inputs, hints) = (self.teacher.inputs(), self.teacher.hints());
        let seeds = (self.options.seed, self.rounds);
        planned(
            &self.options.testing,
            hypothesis,
            Some(&inputs),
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

impl<T: ReactiveTeacher> Examiner for Session<'_, RunCache<Gate<T>>> {
    fn play_runs(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        self.play_all(scripts)
    }

    fn propose(&mut self, model: &Model) -> Result<(), Halt> {
        self.begin_round(|it| it.machine = Some(model.clone()))
    }

    fn ruling(&mut self, model: &Model) -> Result<Ruling, Halt> {
        // A teacher that has given no verdict on an automaton is spared the unfolding.
        let is_mute = self.rounds > 0 && self.teacher.counts().equivalence == 0;
        if is_mute || self.teacher.hints().tolerance.is_some() {
            return Ok(Ruling::Open);
        }
        let verdict = self.teacher.model_equivalence(model);
        match self.settle(verdict)? {
            Verdict::Equivalent => Ok(Ruling::Equivalent),
            Verdict::Counterexample(word) if self.reach.allows(&word) => {
                let (script, trace) = self.replay(&word)?;
                match mismatch(&trace, model)? {
                    Some(_) => Ok(Ruling::Refuted(trace)),
                    None => {
                        Err(self.unconfirmed(word.clone(), &script, &trace, model.accepts(&word)?))
                    }
                }
            }
            _ => Ok(Ruling::Open),
        }
    }

    fn counterevidence(&mut self, model: &Model) -> Result<Option<Trace>, Halt> {
        Session::counterevidence(self, model)
    }

    fn conclude(&mut self, verdict: Result<Option<TestReport>, Trace>) -> Result<(), Halt> {
        let earned = |tests: Option<_>| {
            Judgement::Earned(tests.map_or(Outcome::Equivalent, Outcome::Tested))
        };
        let plain = self.best.clone().map_or_else(|| empty(&[]), Ok)?;
        let view = View {
            hypothesis: &plain,
            table: None,
            dfa: None,
        };
        self.end_round(view, verdict.map_or_else(Judgement::Refuted, earned))
            .map(drop)
    }

    fn check_limits(&mut self) -> Result<(), Halt> {
        self.checkpoint()
    }
}

impl<T: ReactiveTeacher> Host for Session<'_, RunCache<Gate<T>>> {
    fn testing(&self) -> &Testing {
        &self.options.testing
    }

    fn remark(&mut self, standing: String) {
        self.activity = Some(standing);
    }

    fn budget_waits(&mut self) -> Result<(), Halt> {
        self.budget()
    }

    fn passed(&self) -> Option<(TestReport, u64)> {
        match self.ending {
            Some(Ok(Outcome::Tested(report))) => Some((report, self.teacher.counts().runs)),
            _ => None,
        }
    }

    fn amend(&mut self, report: Option<TestReport>) {
        if let None | Some(Ok(Outcome::Tested(_) | Outcome::Equivalent)) = self.ending {
            self.ending = report.map(|it| Ok(Outcome::Tested(it)));
        }
    }
}
