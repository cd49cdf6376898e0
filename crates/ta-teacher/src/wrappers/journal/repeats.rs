//! The answers that were given under a tolerance, of which none stands for another.

use std::{collections::VecDeque, hash::BuildHasher, time::Duration};

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::Serialize;
use ta_core::{Time, TimedWord};

use crate::{
    Hints, Script, Trace, queries::script::cost, queries::wire::Object, systems::real,
    wrappers::tolerance::resemble,
};

/// Fewer earlier queries are asked again than with exact times, since each may really wait.
const DOUBTS: usize = 8;
/// Near a bound either answer is right, so a query has this many tries to get an earlier one.
pub(super) const TRIES: usize = 4;
/// Even so, about one in 15 of those near a bound fails. This many show a change.
const CHANGED: usize = 3;

/// How times were kept, as the fields of a line say it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Timing {
    pub tolerance: Time,
    /// In seconds, on a real clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<Time>,
}

impl Timing {
    /// `None` if the teacher's times are exact.
    pub fn of(hints: &Hints) -> Option<Self> {
        let seconds = |unit| real::units(unit, Duration::from_secs(1));
        let unit = hints.real_unit.map(seconds);
        hints.inexact().map(|tolerance| Self { tolerance, unit })
    }

    pub fn read(entry: &Object<'_>) -> Result<Option<Self>, String> {
        let unit = entry.time("unit")?;
        Ok((entry.time("tolerance")?).map(|tolerance| Self { tolerance, unit }))
    }

    /// Whether an answer that was given with this timing is as good as one with the other.
    fn serves(self, other: Self) -> bool {
        self.unit == other.unit && self.tolerance <= other.tolerance
    }
}

/// An answer as a trace. A yes is the word itself, and a no has a silence after it.
pub(super) fn as_trace(word: &TimedWord, accepted: bool) -> Trace {
    Trace::new(word.clone(), (!accepted).then_some(Time::ZERO))
}

pub(super) fn is_yes(trace: &Trace) -> bool {
    trace.silence.is_none()
}

/// The answers of earlier runs, by their scripts. A word counts as the script with those inputs.
#[derive(Debug, Default)]
pub(super) struct Repeats {
    /// Those that have not been replayed, in the order of the file.
    unused: FxHashMap<Script, VecDeque<(Timing, Trace)>>,
    /// With those of this run.
    pub count: usize,
    /// What is still to be asked again, with its earlier answers. It is chosen at the first query.
    doubts: Option<Vec<Doubt>>,
    pub most_doubts: Option<usize>,
    changed: usize,
}

#[derive(Debug)]
pub(super) struct Doubt {
    pub script: Script,
    /// Never empty.
    pub answers: Vec<Trace>,
}

impl Doubt {
    pub fn is_met_by(&self, trace: &Trace, timing: Timing) -> bool {
        let mut answers = self.answers.iter();
        answers.any(|answer| resemble(answer, trace, timing.tolerance))
    }
}

impl Repeats {
    pub fn add(&mut self, timing: Timing, script: Script, trace: Trace) {
        self.unused
            .entry(script)
            .or_default()
            .push_back((timing, trace));
        self.count += 1;
    }

    /// Hands out each earlier answer once.
    pub fn replay(&mut self, timing: Timing, script: &Script) -> Option<Trace> {
        let answers = self.unused.get_mut(script)?;
        let next = answers.iter().position(|(then, _)| then.serves(timing))?;
        answers.remove(next).map(|(_, trace)| trace)
    }

    pub fn doubt(&mut self, timing: Timing) -> Option<Doubt> {
        let choose = || {
            let doubt = |(script, answers): (&Script, &VecDeque<(Timing, Trace)>)| {
                let answers = answers.iter().filter(|(then, _)| then.serves(timing));
                let answers: Vec<_> = answers.map(|(_, trace)| trace.clone()).collect();
                let script = script.clone();
                (!answers.is_empty()).then_some(Doubt { script, answers })
            };
            let mut doubts: Vec<_> = self.unused.iter().filter_map(doubt).collect();
            // The longer half is mostly silence, which costs much and shows little.
            doubts.sort_by_cached_key(|doubt| cost(&doubt.answers[0]).1);
            doubts.truncate(DOUBTS.max(doubts.len() / 2));
            // In an order that looks random: first those that say more.
            doubts.sort_by_cached_key(|doubt| {
                let says_little = doubt.answers[0].word.len() < 2;
                (says_little, FxBuildHasher.hash_one(&doubt.script))
            });
            doubts.truncate(
                self.most_doubts
                    .map_or(DOUBTS, |most| DOUBTS.min(most / TRIES)),
            );
            doubts
        };
        self.doubts.get_or_insert_with(choose).pop()
    }

    /// Notes that a query got none of its earlier answers, and tells whether too many have.
    pub fn note_change(&mut self) -> bool {
        self.changed += 1;
        self.changed >= CHANGED
    }
}
