//! The cache of a reactive system.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use ta_core::{Automaton, Model};

use super::{CacheError, Stopping, audit::extremes, log::Log, record::Record};
use crate::{
    Contradiction, Hints, ReactiveTeacher, Script, Trace, Verdict, queries::alike::translate,
    queries::contradiction,
};

/// The latest scripts that are kept for an audit. Each costs up to two runs, and a timeout that is
/// not whole shows again at a later audit.
const KEPT: usize = 2;

/// A run with more steps is played to find a count. No other will go on from it, so it goes to
/// the log.
const LONGEST: usize = 1024;

/// Remembers every run, and plays no script whose trace follows from them.
#[derive(Debug, Clone)]
pub struct RunCache<T> {
    inner: T,
    /// Under a tolerance no run stands for another, so all go to the log.
    is_exact: bool,
    record: Record,
    log: Log,
    /// The latest scripts that have others like them.
    movable: VecDeque<Script>,
    is_stopping: Stopping<T>,
}

impl<T: ReactiveTeacher> RunCache<T> {
    /// An empty cache.
    pub fn new(inner: T) -> Self {
        Self {
            is_exact: inner.hints().inexact().is_none(),
            inner,
            record: Record::default(),
            log: Log::default(),
            movable: VecDeque::new(),
            is_stopping: |_, _| false,
        }
    }

    /// As [`stop_when`](super::stop_when).
    pub fn stop_when(mut self, hook: Stopping<T>) -> Self {
        self.is_stopping = hook;
        self
    }

    fn is_stopping(&self) -> bool {
        (self.is_stopping)(&self.inner, self.bytes())
    }

    fn known(&self, script: &Script) -> Option<Trace> {
        (self.is_exact && !self.is_stopping()).then(|| self.record.answer(script))?
    }

    /// The teacher.
    pub fn inner(&self) -> &T {
        &self.inner
    }

    /// The teacher.
    pub fn inner_mut(&mut self) -> &mut T {
        &mut self.inner
    }

    /// About how much memory the runs take.
    pub fn bytes(&self) -> usize {
        self.record.bytes() + self.log.bytes()
    }

    /// A shortest known trace that the hypothesis is wrong about, unless the teacher is stopping.
    pub fn refutation(&self, hypothesis: &Automaton) -> Option<Trace> {
        self.model_refutation(&hypothesis.clone().into())
    }

    /// The same for any model. Like that, it leaves out the [logged](Self::logged) runs.
    pub fn model_refutation(&self, model: &Model) -> Option<Trace> {
        self.record.refutation(model, &|| self.is_stopping())
    }

    /// One of the runs that were very long or under a tolerance, by its number from 0.
    pub fn logged(&self, run: usize) -> Option<Trace> {
        self.log.get(run)
    }

    /// Leaves nothing of one that noise has spoilt.
    pub fn dismiss(&mut self, run: usize) {
        self.log.clear(run);
    }

    /// Plays the script even if its trace is known, and checks it against all that is.
    pub fn verify(&mut self, script: &Script) -> Result<Trace, CacheError<T::Error>> {
        let trace = self.inner.play(script).map_err(CacheError::Teacher)?;
        Ok(self.keep(script, &trace)?)
    }

    /// Checks the latest runs against others that no timed automaton tells from them. Unreliable
    /// answers need no audit, since most runs repeat the start of an earlier one.
    pub fn audit(&mut self) -> Result<(), CacheError<T::Error>> {
        for script in std::mem::take(&mut self.movable) {
            let trace = self.play(&script)?;
            for timeline in extremes(&script.timeline(), &self.inner.hints()) {
                let alike = script.retimed(&timeline);
                let other = self.play(&alike)?;
                if translate(&script, &alike, other.clone()).as_ref() != Ok(&trace) {
                    return Err(contradiction::alike_runs(&trace, &other).into());
                }
            }
        }
        self.movable.clear();
        Ok(())
    }

    fn keep(&mut self, script: &Script, trace: &Trace) -> Result<Trace, Contradiction> {
        if !self.is_exact {
            self.log.add(trace);
            return Ok(trace.clone());
        }
        if let Some(error) = trace.uneven() {
            return Err(contradiction::broken_run(error));
        }
        if script.inputs.len().max(trace.word.len()) > LONGEST {
            self.log.add(trace);
            return Ok(trace.clone());
        }
        let mut delays = script.inputs.iter().map(|step| step.delay);
        if delays.any(|delay| !delay.is_integer()) {
            self.movable.truncate(KEPT - 1);
            self.movable.push_front(script.clone());
        }
        self.record.add(script, trace)
    }
}

impl<T: ReactiveTeacher> ReactiveTeacher for RunCache<T> {
    type Error = CacheError<T::Error>;

    fn inputs(&self) -> Vec<String> {
        self.inner.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        match self.known(script) {
            Some(trace) => Ok(trace),
            None => self.verify(script),
        }
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Self::Error> {
        let mut traces: Vec<_> = scripts.iter().map(|s| self.known(s)).collect();
        let mut open: Vec<_> = (0..scripts.len())
            .filter(|&i| traces[i].is_none())
            .collect();
        // A script waits for any other that goes on from it, and so may answer it.
        open.sort_by_key(|&i| {
            (
                &scripts[i].inputs,
                scripts[i].listen,
                scripts[i].last_outputs,
            )
        });
        let (mut later, mut longest) = (FxHashSet::default(), None);
        for &index in open.iter().rev() {
            if self.is_exact && longest.is_some_and(|long| goes_on_from(long, &scripts[index])) {
                later.insert(index);
            } else {
                longest = Some(&scripts[index]);
            }
        }
        open.sort_unstable();
        for deferred in [false, true] {
            let (mut places, mut batch) = (Vec::new(), Vec::new());
            for &index in open.iter().filter(|i| later.contains(i) == deferred) {
                traces[index] = deferred.then(|| self.known(&scripts[index])).flatten();
                if traces[index].is_none() {
                    places.push(index);
                    batch.push(scripts[index].clone());
                }
            }
            if !batch.is_empty() {
                let played = self.inner.play_all(&batch).map_err(CacheError::Teacher)?;
                Contradiction::check_batch(&batch, &played)?;
                for (index, trace) in places.into_iter().zip(&played) {
                    traces[index] = Some(self.keep(&scripts[index], trace)?);
                }
            }
        }
        Ok(traces.into_iter().flatten().collect())
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        let verdict = self.inner.equivalence(hypothesis);
        verdict.map_err(CacheError::Teacher)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Self::Error> {
        let verdict = self.inner.model_equivalence(hypothesis);
        verdict.map_err(CacheError::Teacher)
    }

    fn hints(&self) -> Hints {
        self.inner.hints()
    }
}

fn goes_on_from(long: &Script, short: &Script) -> bool {
    long.inputs.starts_with(&short.inputs)
        && (short.last_outputs == 0
            || match long.inputs.get(short.inputs.len()) {
                Some(next) => short.listen <= next.delay,
                None => short.listen <= long.listen && short.last_outputs <= long.last_outputs,
            })
}
