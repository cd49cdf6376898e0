//! A teacher that answers from a journal where it can.

use std::{
    fmt::Display,
    sync::{Arc, Mutex, MutexGuard, Weak},
};

use ta_core::{Action, Automaton, ClockSet, Model, TimedWord};

use super::{
    Journal, JournalError, State,
    record::{self, Reply},
    repeats::{TRIES, Timing, as_trace, is_yes},
};
use crate::{
    Contradiction, Hints, ReactiveTeacher, ResetOracle, Script, Teacher, Trace, Verdict,
    queries::{
        aside::Aside,
        script::briefly,
        teacher::WaitMemo,
        wire::{Request, clock_numbers},
    },
};

/// A teacher behind a [`Journal`].
#[derive(Debug)]
pub struct Journaled<T> {
    pub(super) journal: Journal,
    /// `None` if times are exact.
    pub(super) timing: Option<Timing>,
    pub(super) teacher: T,
}

/// A [`Journaled`] teacher failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournaledError<E> {
    /// The teacher's own error.
    #[error(transparent)]
    Teacher(E),
    /// An answer could not be written, or the system is no longer the one that the journal is about.
    #[error(transparent)]
    Journal(JournalError),
    /// A run contradicts one in the journal.
    #[error(transparent)]
    Contradiction(Contradiction),
}

impl<T> Journaled<T> {
    /// The teacher inside.
    pub fn into_inner(self) -> T {
        self.teacher
    }

    /// Writes the entry, and hands over the answers for it to be added.
    fn record<E>(&self, entry: &str) -> Result<MutexGuard<'_, State>, JournaledError<E>> {
        let mut state = self.journal.state();
        state.append(entry).map_err(JournaledError::Journal)?;
        Ok(state)
    }

    /// The next of the earlier queries that is to be asked again.
    fn doubt(&self) -> Option<Script> {
        self.journal
            .state()
            .doubts
            .pop()
            .filter(|_| self.timing.is_none())
    }

    /// Under a tolerance: the next earlier answer to the script, or else a new one.
    fn repeat<E>(
        &mut self,
        timing: Timing,
        script: &Script,
        ask: impl Fn(&mut T, &Script) -> Result<Trace, E>,
        entry: impl FnOnce(&Trace) -> String,
        describe: impl Fn(&Trace, &Trace) -> String,
    ) -> Result<Trace, JournaledError<E>> {
        let journal = self.journal.clone();
        let next_doubt = || journal.state().answers.repeats.doubt(timing);
        while let Some(doubt) = next_doubt() {
            for tries in 1..=TRIES {
                let now = ask(&mut self.teacher, &doubt.script).map_err(JournaledError::Teacher)?;
                if doubt.is_met_by(&now, timing) {
                    break;
                }
                if tries == TRIES && journal.state().answers.repeats.note_change() {
                    return Err(self.changed(describe(&doubt.answers[0], &now)));
                }
            }
        }
        if let Some(trace) = journal.state().answers.repeats.replay(timing, script) {
            return Ok(trace);
        }
        let trace = ask(&mut self.teacher, script).map_err(JournaledError::Teacher)?;
        self.record(&entry(&trace))?.answers.repeats.count += 1;
        Ok(trace)
    }

    fn changed<E>(&self, evidence: impl Display) -> JournaledError<E> {
        let cause = format!(
            "its answers are about another model, so the system has changed or is unreliable: \
             {evidence}; start a new journal"
        );
        JournaledError::Journal(JournalError::new(&self.journal.state().path, cause))
    }

    /// Replays a counterexample, but never the verdict that there is none.
    fn verdict<E>(
        &mut self,
        model: &Automaton,
        ask: impl FnOnce(&mut T, &Automaton) -> Result<Verdict, E>,
    ) -> Result<Verdict, JournaledError<E>> {
        let key = record::json(model);
        let earlier = (self.journal.state().answers.counterexamples.get(&key)).cloned();
        if let Some(Some(word)) = earlier {
            return Ok(Verdict::Counterexample(word));
        }
        let verdict = ask(&mut self.teacher, model).map_err(JournaledError::Teacher)?;
        let found = match (&verdict, earlier.is_some()) {
            (Verdict::Counterexample(word), true) => {
                return Err(self.changed(format_args!(
                    "a model that was equivalent is now wrong about `{word}`"
                )));
            }
            (Verdict::Counterexample(word), false) => Some(word),
            (Verdict::Equivalent, false) => None,
            _ => return Ok(verdict),
        };
        let reply = Reply::Counterexample(found);
        let mut state = self.record(&record::entry(Request::Equivalent { model }, reply, None))?;
        state.answers.counterexamples.insert(key, found.cloned());
        Ok(verdict)
    }

    fn recheck_words(&mut self) -> Result<(), JournaledError<T::Error>>
    where
        T: Teacher,
    {
        while let Some(Script { inputs: word, .. }) = self.doubt() {
            let now = self.teacher.accepts(&word);
            let now = now.map_err(JournaledError::Teacher)?;
            let before = self.journal.state().answers.accepted.get(&word).copied();
            if before == Some(!now) {
                return Err(self.changed(changed_word(&word, now)));
            }
        }
        Ok(())
    }

    fn recheck_runs(&mut self) -> Result<(), JournaledError<T::Error>>
    where
        T: ReactiveTeacher,
    {
        while let Some(script) = self.doubt() {
            let now = self.teacher.play(&script);
            let now = now.map_err(JournaledError::Teacher)?;
            let before = self.journal.state().answers.runs.answer(&script);
            if let Some(before) = before.filter(|before| *before != now) {
                return Err(self.changed(changed_run(&before, &now)));
            }
        }
        Ok(())
    }
}

fn changed_word(word: &TimedWord, now: bool) -> String {
    let [before, now] = [!now, now].map(|yes| if yes { "accepted" } else { "rejected" });
    format!("`{word}` was {before}, and is now {now}")
}

fn changed_run(before: &Trace, now: &Trace) -> String {
    format!("the run `{}` is now `{}`", briefly(before), briefly(now))
}

impl<T: Teacher> Teacher for Journaled<T> {
    type Error = JournaledError<T::Error>;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        if let Some(timing) = self.timing {
            let ask = |teacher: &mut T, Script { inputs, .. }: &Script| {
                Ok(as_trace(inputs, teacher.accepts(inputs)?))
            };
            let entry = |answer: &Trace| {
                let reply = Reply::Accepted(is_yes(answer));
                record::entry(Request::Member { word }, reply, Some(timing))
            };
            let describe = |_: &Trace, now: &Trace| changed_word(&now.word, is_yes(now));
            let answer = self.repeat(timing, &Script::new(word.clone()), ask, entry, describe)?;
            return Ok(is_yes(&answer));
        }
        self.recheck_words()?;
        if let Some(&accepted) = self.journal.state().answers.accepted.get(word) {
            return Ok(accepted);
        }
        let accepted = self.teacher.accepts(word);
        let accepted = accepted.map_err(JournaledError::Teacher)?;
        let reply = Reply::Accepted(accepted);
        let mut state = self.record(&record::entry(Request::Member { word }, reply, None))?;
        state.answers.accepted.insert(word.clone(), accepted);
        Ok(accepted)
    }

    fn equivalence(&mut self, model: &Automaton) -> Result<Verdict, Self::Error> {
        self.recheck_words()?;
        self.verdict(model, T::equivalence)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}

impl<T: ResetOracle> ResetOracle for Journaled<T> {
    fn clocks(&self) -> usize {
        self.teacher.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        self.recheck_words()?;
        if let Some(resets) = self.journal.state().answers.resets.get(word) {
            return Ok(resets.clone());
        }
        let resets = self.teacher.resets(word);
        let resets = resets.map_err(JournaledError::Teacher)?;
        let reply = Reply::Resets(clock_numbers(&resets));
        let mut state = self.record(&record::entry(Request::Resets { word }, reply, None))?;
        state.answers.resets.insert(word.clone(), resets.clone());
        Ok(resets)
    }
}

impl<T: ReactiveTeacher> ReactiveTeacher for Journaled<T> {
    type Error = JournaledError<T::Error>;

    fn inputs(&self) -> Vec<String> {
        self.teacher.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        if let Some(timing) = self.timing {
            let entry = |trace: &Trace| record::run(script, trace, Some(timing));
            return self.repeat(timing, script, T::play, entry, changed_run);
        }
        self.recheck_runs()?;
        if let Some(trace) = self.journal.state().answers.runs.answer(script) {
            return Ok(trace);
        }
        let trace = self.teacher.play(script).map_err(JournaledError::Teacher)?;
        // A run that contradicts the file must stay out of it, or the file could not be read again.
        let added = self.journal.state().answers.runs.add(script, &trace);
        added.map_err(JournaledError::Contradiction)?;
        self.record(&record::run(script, &trace, None))?
            .answers
            .run_count += 1;
        Ok(trace)
    }

    fn equivalence(&mut self, model: &Automaton) -> Result<Verdict, Self::Error> {
        self.recheck_runs()?;
        self.verdict(model, T::equivalence)
    }

    fn model_equivalence(&mut self, model: &Model) -> Result<Verdict, Self::Error> {
        self.recheck_runs()?;
        // A journal holds automata only, so this verdict is asked for anew.
        self.teacher
            .model_equivalence(model)
            .map_err(JournaledError::Teacher)
    }

    fn hints(&self) -> Hints {
        Hints {
            memo: Aside(Some(Arc::new(Arc::downgrade(&self.journal.0)))),
            ..self.teacher.hints()
        }
    }
}

/// It is weak, so that hints do not keep the file locked.
impl WaitMemo for Weak<Mutex<State>> {
    fn recall(&self) -> Option<u64> {
        Journal(self.upgrade()?).state().answers.affordable
    }

    fn keep(&self, units: u64) {
        if let Some(journal) = self.upgrade().map(Journal) {
            let mut state = journal.state();
            state.answers.affordable = Some(units);
            // A file that takes no more fails at the next answer too, which is reported.
            let _ = state.append(&record::affordable(units));
        }
    }
}
