//! Scripts that no timed automaton tells apart, and the way between their traces.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use ta_core::{Overflow, Step, Time, TimedWord};
use ta_symbolic::timestamps::{TooFine, fit_to_clock, timing};

use super::{culprit, script::is_output};
use crate::{RunError, Script, Trace};

impl Script {
    /// The inputs, and the last wait as one more step.
    pub(crate) fn timeline(&self) -> TimedWord {
        let mut word = self.inputs.clone();
        if self.last_outputs > 0 {
            word.push("(end)", self.listen);
        }
        word
    }

    /// This script at the times of another [`timeline`](Self::timeline).
    pub(crate) fn retimed(&self, timeline: &TimedWord) -> Self {
        let length = self.inputs.len();
        Self {
            inputs: timeline.prefix(length),
            listen: timeline.get(length).map_or(Time::ZERO, |end| end.delay),
            is_stopped: self.is_stopped.clone(),
            ..*self
        }
    }

    /// Each instant keeps its whole units, and takes the fraction of the input that it shares its
    /// own with.
    fn translated(&self, played: &Self, trace: &Trace) -> Result<Option<Trace>, Overflow> {
        let mut fractions = FxHashMap::from_iter([(Time::ZERO, Time::ZERO)]);
        let (mut theirs, mut ours) = (Time::ZERO, Time::ZERO);
        for (from, to) in played.timeline().iter().zip(&self.timeline()) {
            (theirs, ours) = (theirs.checked_add(from.delay)?, ours.checked_add(to.delay)?);
            fractions.insert(theirs.fraction(), ours.fraction());
        }
        (theirs, ours) = (Time::ZERO, Time::ZERO);
        let mut delays = Vec::with_capacity(trace.word.len() + 1);
        for delay in trace.delays() {
            theirs = theirs.checked_add(delay)?;
            let Some(&fraction) = fractions.get(&theirs.fraction()) else {
                return Ok(None);
            };
            let whole = Time::ratio(theirs.floor(), 1).unwrap_or_default();
            let now = whole.checked_add(fraction)?;
            delays.push(now.checked_sub(ours)?.unwrap_or_default());
            ours = now;
        }
        let steps = trace.word.iter().zip(&delays);
        let word = steps.map(|(step, &delay)| Step::new(&step.action, delay));
        let silence = delays.get(trace.word.len()).copied();
        Ok(Some(Trace::new(word.collect(), silence)))
    }
}

/// The script or an alike one, on a clock whose step is one over a whole number.
pub fn on_clock(script: &Script, step: Time) -> Result<Cow<'_, Script>, TooFine> {
    let fits = |time: Time| time.is_integer() || step.denominator() % time.denominator() == 0;
    if fits(script.listen) && script.inputs.iter().all(|input| fits(input.delay)) {
        return Ok(Cow::Borrowed(script));
    }
    let steps = u64::try_from(step.denominator()).unwrap_or(u64::MAX);
    let timeline = fit_to_clock(&script.timeline(), steps)?;
    Ok(Cow::Owned(script.retimed(&timeline)))
}

/// The trace of the script, from that of an alike one.
pub fn translate(script: &Script, played: &Script, trace: Trace) -> Result<Trace, RunError> {
    if std::ptr::eq(script, played) {
        return Ok(trace);
    }
    match script.translated(played, &trace) {
        Ok(Some(translated)) => Ok(translated),
        Ok(None) => Err(trace.uneven().unwrap_or_else(|| uneven(trace.word))),
        Err(overflow) => Err(RunError::new(trace.word, overflow)),
    }
}

impl Trace {
    /// The error for an output that no guard with a whole constant can time, if there is one.
    pub(crate) fn uneven(&self) -> Option<RunError> {
        let doubtful = |step: &Step| is_output(&step.action) && !step.delay.is_integer();
        let last = self.word.iter().rposition(doubtful)?;
        let mut steps = self.word.iter().zip(timing(&self.word[..=last])?);
        let index = steps.position(|(step, (_, rank))| doubtful(step) && rank % 2 == 1)?;
        Some(uneven(self.word.prefix(index + 1)))
    }
}

fn uneven(run: TimedWord) -> RunError {
    let cause = culprit::of_output(&run);
    RunError::new(run, cause)
}
