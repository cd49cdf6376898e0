//! Finding out by experiment why answers fit no timed automaton, so that the advice works.
//!
//! A random system, the rounding of floats, a timeout that is not whole and one that follows a
//! measured time all show in the same way at first. Replays and small shifts tell them apart.

use std::ops::Range;

use ta_core::{Overflow, Time, TimedWord};

use super::{
    contradiction::{Contradiction, Kind, alike, broken_run},
    culprit,
    script::{confirming, is_output},
};
use crate::{ReactiveTeacher, RunError, Script, Teacher, Trace};

/// The replays of a run. A system that tosses a coin is seen in all but one case in 256.
const REPLAYS: u64 = 8;
/// The last inputs of a run that are shifted.
const SHIFTED: usize = 24;
/// The spans that are tried as a timeout that is not whole.
const SUSPECTS: usize = 8;
/// The parts of a unit by which inputs are shifted, unless the clock is coarser. It is far above the rounding
/// of floats, and below the gaps between the learner's steps.
const PARTS: i128 = 5_000_000;

const MEASURED: &str = "no timed automaton fits: a timeout depends on a measured time, as one does that is \
                        clipped to what is left of a budget. No unit or tolerance helps; switch that off, \
                        or leave out an input that sets it. The output moves with several inputs";

/// Why an experiment has no result.
enum Failed<E> {
    Teacher(E),
    Overflow,
}

impl<E> From<Overflow> for Failed<E> {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

/// The contradiction with its cause, as far as some more runs show it. The times must be exact.
pub fn diagnose_runs<T: ReactiveTeacher>(
    known: Contradiction,
    system: &mut T,
) -> Result<Contradiction, T::Error> {
    let step = system.hints().resolution;
    let mut lab = Lab {
        system,
        nudge: nudge(step),
    };
    let found = match &*known.0 {
        Kind::Run(error) => lab.output(error.run()),
        Kind::AlikeRuns { one, other, .. } => lab.pair(one, other),
        _ => Ok(None),
    };
    match found {
        Err(Failed::Teacher(error)) => Err(error),
        found => Ok(found.ok().flatten().unwrap_or(known)),
    }
}

/// The same for a teacher that answers yes or no.
pub fn diagnose_words<T: Teacher>(
    mut known: Contradiction,
    teacher: &mut T,
) -> Result<Contradiction, T::Error> {
    let Kind::Alike {
        accepted,
        rejected,
        cause,
    } = &mut *known.0
    else {
        return Ok(known);
    };
    for (word, before) in [(&*accepted, true), (&*rejected, false)] {
        if teacher
            .accepts_all(&vec![word.clone(); REPLAYS as usize / 2])?
            .contains(&!before)
        {
            return Ok(alike(word, word));
        }
    }
    let nudge = nudge(teacher.hints().resolution);
    let ask = |word: &TimedWord| teacher.accepts(word).map_err(Failed::Teacher);
    match cause_of_pair([accepted, rejected], nudge, ask) {
        Ok(found) => *cause = found,
        Err(Failed::Teacher(error)) => return Err(error),
        Err(Failed::Overflow) => {}
    }
    Ok(known)
}

/// Rounding decides only where a bound is met exactly, so it cannot part two words that meet none.
/// A timeout that is not whole still does, if its own span stays as it was.
fn cause_of_pair<A: PartialEq, E>(
    [one, other]: [&TimedWord; 2],
    nudge: Time,
    mut ask: impl FnMut(&TimedWord) -> Result<A, Failed<E>>,
) -> Result<String, Failed<E>> {
    let suspects = culprit::uneven_timeouts(one, other).take(SUSPECTS);
    for (kept, cause) in suspects.chain([(0..0, culprit::uneven_timeout(one, other))]) {
        if ask(&spread(one, nudge, kept.clone())?)? != ask(&spread(other, nudge, kept)?)? {
            return Ok(cause);
        }
    }
    Ok(culprit::rounding(one))
}

fn nudge(step: Option<Time>) -> Time {
    let steps = step.map_or(PARTS, Time::denominator);
    Time::ratio((steps / PARTS).max(1), steps).unwrap_or_default()
}

/// The word with every input a little later, so that it meets no bound exactly. The kept steps
/// together take as long as before.
fn spread(word: &TimedWord, nudge: Time, kept: Range<usize>) -> Result<TimedWord, Overflow> {
    let (mut steps, mut added) = (word.to_vec(), Time::ZERO);
    let inputs = || (0..word.len()).filter(|&at| !is_output(&word[at].action));
    for at in inputs() {
        steps[at].delay = steps[at].delay.checked_add(nudge)?;
        if kept.contains(&at) {
            added = added.checked_add(nudge)?;
        }
    }
    let longest = (inputs().filter(|at| kept.contains(at))).max_by_key(|&at| word[at].delay);
    if let Some(at) = longest {
        steps[at].delay = steps[at].delay.checked_sub(added)?.unwrap_or_default();
    }
    Ok(steps.into())
}

struct Lab<'s, T> {
    system: &'s mut T,
    nudge: Time,
}

type Finding<E> = Result<Option<Contradiction>, Failed<E>>;

impl<T: ReactiveTeacher> Lab<'_, T> {
    fn play(&mut self, script: &Script) -> Result<Trace, Failed<T::Error>> {
        self.system.play(script).map_err(Failed::Teacher)
    }

    /// Plays the run again. Each replay goes on in another way, or else a journal would answer it.
    fn randomness(&mut self, run: &TimedWord) -> Finding<T::Error> {
        let input = self.system.inputs().into_iter().next();
        for more in 1..=REPLAYS {
            let mut script = loosely(run, more.into())?;
            if let Some(input) = &input {
                script.inputs.push(input.as_str(), script.listen);
                script = script.listen(Time::ZERO, 0).max_outputs(run.len() + 1);
            }
            let again = self.play(&script)?;
            let shared = run
                .iter()
                .zip(&again.word)
                .take_while(|(a, b)| a == b)
                .count();
            if let Some(step) = run.get(shared) {
                let before = Trace::new(vec![step.clone()].into(), None);
                let mut again = again;
                // The input that was added is no part of the difference.
                if let Some(next) = again
                    .word
                    .get(shared)
                    .filter(|it| is_output(&step.action) && !is_output(&it.action))
                {
                    again = Trace::new(run.prefix(shared), Some(next.delay));
                }
                return Ok(Some(Contradiction::runs(&again, shared, &before)));
            }
        }
        Ok(None)
    }

    fn pair(&mut self, one: &Trace, other: &Trace) -> Finding<T::Error> {
        for trace in [one, other] {
            if let Some(random) = self.randomness(&trace.word)? {
                return Ok(Some(random));
            }
        }
        let cause = cause_of_pair([&one.word, &other.word], self.nudge, |word| {
            let played = self.play(&confirming(word)?)?.word;
            Ok(Vec::from_iter(played.into_iter().map(|it| it.action)))
        })?;
        let (one, other) = (one.clone(), other.clone());
        Ok(Some(Contradiction(Box::new(Kind::AlikeRuns {
            one,
            other,
            cause,
        }))))
    }

    /// The nearest number of nudges from one instant to another, unless that is below zero.
    fn nudges(&self, from: Time, to: Time) -> Result<Option<i128>, Overflow> {
        let distance = to
            .checked_add(self.nudge.checked_div(2.into())?)?
            .checked_sub(from)?;
        distance
            .map(|it| Ok(it.checked_div(self.nudge)?.floor()))
            .transpose()
    }

    /// A timer moves with the input that has set it. So it moves when the run is put off from that
    /// input or an earlier one, and stays where it is for any later one.
    fn output(&mut self, run: &TimedWord) -> Finding<T::Error> {
        if Trace::new(run.clone(), None).uneven().is_none() {
            return Ok(None);
        }
        if let Some(random) = self.randomness(run)? {
            return Ok(Some(random));
        }
        let inputs = Vec::from_iter((0..run.len()).filter(|&at| !is_output(&run[at].action)));
        let (mut cause, mut is_measured) = (None, false);
        for (number, &at) in inputs.iter().enumerate().rev().take(SHIFTED) {
            let mut script = loosely(run, 1.into())?;
            let mut steps = script.inputs.to_vec();
            steps[number].delay = steps[number].delay.checked_add(self.nudge)?;
            script.inputs = steps.into();
            let moved = self.play(&script)?.word;
            if !moved
                .iter()
                .map(|it| &it.action)
                .eq(run.iter().map(|it| &it.action))
            {
                continue;
            }
            match self.nudges(end(run)?, end(&moved)?)? {
                Some(1) => cause = cause.or(Some(at + 1)),
                Some(0) if cause.is_none() => {}
                _ => is_measured = true,
            }
        }
        let cause = match is_measured {
            true => MEASURED.to_owned(),
            false => culprit::of_timer(run, cause.unwrap_or(0)),
        };
        Ok(Some(broken_run(RunError::new(run.clone(), cause))))
    }
}

/// The script of a run, whose last wait is so much longer.
fn loosely(run: &TimedWord, more: Time) -> Result<Script, Overflow> {
    let mut script = confirming(run)?;
    script.listen = script.listen.checked_add(more)?;
    Ok(script)
}

fn end(run: &TimedWord) -> Result<Time, Overflow> {
    run.iter()
        .try_fold(Time::ZERO, |sum, step| sum.checked_add(step.delay))
}
