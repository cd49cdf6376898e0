//! Which programs are allowed, and which of those is the shorter.

use smallvec::SmallVec;

use super::{Cause, ENDLESS, Effect, Events, FULL, Kind, Program, Test, Timer, Update, timer_bit};
use crate::{
    counting::runs::{Alphabet, LATEST},
    round::roundness,
};

impl Program {
    /// Drops what is idle, and tells whether a machine can say the rest.
    pub fn tidy(&mut self, alphabet: &Alphabet) -> bool {
        self.effects.iter_mut().for_each(Effect::merge_updates);
        self.effects
            .retain(|it| it.on != 0 && !it.updates.is_empty());
        for condition in self.conditions() {
            condition.sort_unstable();
            condition.dedup();
        }
        let is_in_range = |test| match test {
            Test::AtLeast(_, value) | Test::Below(_, value) => (1..=ENDLESS).contains(&value),
            Test::Is(_, value) => (0..ENDLESS).contains(&value),
            Test::Running(timer) | Test::Idle(timer) => {
                !matches!(self.timers[timer].kind, Kind::Lapse(_))
            }
        };
        let has_reply = |input| {
            self.replies
                .iter()
                .any(|it| it.cause == Cause::Input(input) && it.when.is_empty())
        };
        self.effects.len() <= u128::BITS as usize
            && self.tests().all(is_in_range)
            && self
                .counters
                .iter()
                .all(|it| it.cap.is_none_or(|cap| (1..=ENDLESS).contains(&cap)))
            && (0..alphabet.inputs.len()).all(has_reply)
            && (0..self.timers.len()).all(|timer| self.is_sound(timer, alphabet))
    }

    /// Whether no constant stems from a counter that has no limit.
    pub fn is_modest(&self) -> bool {
        let marks = self.marks();
        let fills = |counter: usize| {
            self.counters[counter].initial == FULL
                || self.updates().any(|it| it == Update::Set(counter, FULL))
        };
        self.tests()
            .all(|mut it| it.count().is_none_or(|it| *it.1 < ENDLESS * 3 / 4))
            && self
                .updates()
                .all(|it| !matches!(it, Update::Add(_, amount) if amount.abs() > ENDLESS))
            && (0..self.counters.len())
                .all(|it| marks[it].1 < ENDLESS * 3 / 4 || marks[it].1 == ENDLESS && !fills(it))
    }

    /// A machine has no late timers, so they must be such that guards can stand for them.
    fn is_sound(&self, index: usize, alphabet: &Alphabet) -> bool {
        let Timer {
            length,
            kind,
            is_late,
            ..
        } = self.timers[index];
        let mut own = self
            .effects
            .iter()
            .filter(|it| it.on & timer_bit(index) != 0)
            .flat_map(|it| &it.updates);
        // Under a tolerance no input is clear of a shorter timer, unless that fires at once.
        let least = 1 + 3 * alphabet.slack / alphabet.unit;
        if !((least..LATEST / alphabet.unit).contains(&length) || (kind, length) == (Kind::Once, 0))
            || length > ta_core::MAX_CONSTANT
            || is_late
                && (alphabet.slack > 0
                    || self
                        .replies
                        .iter()
                        .any(|it| it.cause == Cause::Timer(index)))
        {
            return false;
        }
        let Kind::Lapse(log) = kind else {
            let is_plain = |it: &Update| matches!(*it, Update::Set(..) | Update::Stop(_));
            return !is_late || kind == Kind::Once && own.all(is_plain);
        };
        let suits = |update| match update {
            Update::Set(counter, value) => counter != log || value == 0,
            Update::Add(counter, amount) => counter != log || amount > 0 || !is_late,
            Update::Start(timer) | Update::Stop(timer) => timer != index,
        };
        let has_one_mark = || matches!(&self.marks()[log], (marks, max) if marks[..] == [*max]);
        self.lapse(log) == Some(index)
            && self.counters[log].initial == 0
            && self.updates().all(suits)
            && (!is_late || own.next().is_none() && has_one_mark())
    }

    /// What it takes to write it down, in about half bits. Of two that fit, the shorter is believed.
    pub fn length(&self, groups: &[Events]) -> i64 {
        let mut seen = SmallVec::<[i64; 8]>::from_slice(&[0, 1, FULL]);
        let mut number = |value: i64| match seen.iter().map(|it| it.abs_diff(value)).min() {
            Some(0) => 0,
            Some(1) => 1,
            _ => {
                seen.push(value);
                2 + i64::from(value.max(1).ilog2()) * 2 / 3
            }
        };
        let mut length = 0;
        for counter in &self.counters {
            length += 8 + i64::from(counter.initial > 0) + number(counter.initial);
            length += counter
                .cap
                .map_or(0, |cap| 2 + if cap == ENDLESS { 0 } else { number(cap) });
        }
        for timer in &self.timers {
            let digits = 2 * timer.length.max(1).ilog10() + 2 - roundness(timer.length);
            length += 10 + i64::from(digits) + 2 * i64::from(timer.is_late);
            // A log keeps many times, so a clock that does as well is preferred.
            length += match timer.kind {
                Kind::Once => 0,
                Kind::Periodic => 1,
                Kind::Lapse(_) => 13,
            };
        }
        for mut test in self.tests() {
            length += 4 + test.count().map_or(0, |(_, value)| number(*value));
        }
        for update in self.updates() {
            length += 3 + match update {
                Update::Add(_, amount) => number(amount.abs()),
                Update::Set(_, value) => number(value),
                _ => 0,
            };
        }
        let events = |on: Events| {
            if groups.contains(&on) {
                1
            } else {
                i64::from(on.count_ones())
            }
        };
        length
            + 4 * self.replies.len() as i64
            + self
                .effects
                .iter()
                .map(|it| 2 + 2 * events(it.on))
                .sum::<i64>()
    }
}
