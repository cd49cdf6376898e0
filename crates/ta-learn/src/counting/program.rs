//! The form that the search works on: a program with counters and timers, and no locations.
//!
//! Each input and each timer has a list of replies. Apart from those stand the effects, each set off
//! by some events. So one fact about a system is one part of its program, however many locations it
//! touches, and a wrong reply does not spoil the state that later ones are judged in.

use smallvec::{SmallVec, smallvec};
use ta_core::internal::machine::MAX_LOG;

use super::runs::{Alphabet, Label, MOST_LABELS};
use crate::reactive::roundness;

pub const MOST_COUNTERS: usize = 6;
pub const MOST_TIMERS: usize = 64 - MOST_LABELS;
/// As a value, the counter's largest.
pub const FULL: i64 = i64::MAX;
/// The largest value of a counter that has shown no limit.
pub const ENDLESS: i64 = MAX_LOG;

/// Labels, and above them the timers, whose firing is an event even if it is silent.
pub type Events = u64;

pub fn label_bit(label: Label) -> Events {
    1 << label
}

pub fn timer_bit(timer: usize) -> Events {
    1 << (MOST_LABELS + timer)
}

/// The events once a timer is gone, and the later ones have moved up.
fn without_timer(events: Events, timer: usize) -> Events {
    let below = timer_bit(timer) - 1;
    events & below | events >> 1 & !below
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Test {
    AtLeast(usize, i64),
    Below(usize, i64),
    Is(usize, i64),
    Running(usize),
    Idle(usize),
}

/// All must hold, in the state before the event.
pub type Condition = SmallVec<[Test; 2]>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Update {
    Add(usize, i64),
    Set(usize, i64),
    Start(usize),
    Stop(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Counter {
    pub initial: i64,
    /// With `None` it stops at the largest value that a test names.
    pub cap: Option<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Once,
    Periodic,
    /// It runs for each count of this counter, and takes that away when it fires.
    Lapse(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Timer {
    /// In time units.
    pub length: i64,
    pub kind: Kind,
    pub starts_running: bool,
    /// Whether an input at its very instant goes first, as with a bound `x <= c`.
    pub is_late: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cause {
    Input(usize),
    Timer(usize),
}

/// The first that fits its cause is given. An input has one that always does, and a timer with none
/// is silent.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Reply {
    pub cause: Cause,
    pub when: Condition,
    pub label: Option<Label>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Effect {
    pub on: Events,
    pub when: Condition,
    pub updates: SmallVec<[Update; 2]>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub struct Program {
    pub counters: SmallVec<[Counter; 3]>,
    pub timers: SmallVec<[Timer; 3]>,
    pub replies: Vec<Reply>,
    pub effects: Vec<Effect>,
}

impl Test {
    /// Its counter and its constant.
    pub fn count(&mut self) -> Option<(&mut usize, &mut i64)> {
        match self {
            Self::AtLeast(counter, value)
            | Self::Below(counter, value)
            | Self::Is(counter, value) => Some((counter, value)),
            _ => None,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::AtLeast(counter, value) => Self::Below(counter, value),
            Self::Below(counter, value) => Self::AtLeast(counter, value),
            Self::Is(counter, value) => Self::AtLeast(counter, value + 1),
            Self::Running(timer) => Self::Idle(timer),
            Self::Idle(timer) => Self::Running(timer),
        }
    }

    fn variable(&mut self) -> (bool, &mut usize) {
        match self {
            Self::AtLeast(counter, _) | Self::Below(counter, _) | Self::Is(counter, _) => {
                (false, counter)
            }
            Self::Running(timer) | Self::Idle(timer) => (true, timer),
        }
    }
}

impl Update {
    fn variable(&mut self) -> (bool, &mut usize) {
        match self {
            Self::Add(counter, _) | Self::Set(counter, _) => (false, counter),
            Self::Start(timer) | Self::Stop(timer) => (true, timer),
        }
    }
}

impl Program {
    /// It gives each input the first reply that it was seen to get.
    pub fn constant(alphabet: &Alphabet) -> Self {
        let reply = |input| Reply {
            cause: Cause::Input(input),
            when: Condition::new(),
            label: alphabet
                .labels()
                .find(|&it| alphabet.input(it) == Some(input)),
        };
        Self {
            replies: (0..alphabet.inputs.len()).map(reply).collect(),
            ..Self::default()
        }
    }

    pub fn conditions(&mut self) -> impl Iterator<Item = &mut Condition> {
        (self.replies.iter_mut().map(|it| &mut it.when))
            .chain(self.effects.iter_mut().map(|it| &mut it.when))
    }

    pub fn tests(&self) -> impl Iterator<Item = Test> {
        (self.replies.iter().flat_map(|it| &it.when))
            .chain(self.effects.iter().flat_map(|it| &it.when))
            .copied()
    }

    pub fn updates(&self) -> impl Iterator<Item = Update> {
        self.effects.iter().flat_map(|it| &it.updates).copied()
    }

    /// For each counter, the values at which a test changes from the one before, in order; and its
    /// largest value.
    pub fn marks(&self) -> [(SmallVec<[i64; 4]>, i64); MOST_COUNTERS] {
        let mut all = <[(SmallVec<[i64; 4]>, i64); MOST_COUNTERS]>::default();
        for test in self.tests() {
            match test {
                Test::AtLeast(counter, value) | Test::Below(counter, value) => {
                    all[counter].0.push(value)
                }
                Test::Is(counter, value) => all[counter].0.extend([value, value + 1]),
                _ => {}
            }
        }
        for ((marks, max), counter) in all.iter_mut().zip(&self.counters) {
            marks.sort_unstable();
            marks.dedup();
            *max = counter.cap.or(marks.last().copied()).unwrap_or(ENDLESS);
            marks.retain(|it| (1..=*max).contains(it));
        }
        all
    }

    /// The timer that makes a counter a log.
    pub fn lapse(&self, counter: usize) -> Option<usize> {
        self.timers
            .iter()
            .position(|it| it.kind == Kind::Lapse(counter))
    }

    /// Whether it says more than a small automaton can.
    pub fn counts(&self) -> bool {
        let is_silent = |timer| {
            self.replies
                .iter()
                .all(|it| it.cause != Cause::Timer(timer) || !it.when.is_empty())
        };
        self.updates().any(|it| matches!(it, Update::Add(..)))
            || self
                .timers
                .iter()
                .zip(0..)
                .any(|(it, timer)| it.kind != Kind::Once && is_silent(timer))
    }

    /// Takes out a timer or a counter, with all that names it.
    pub fn remove(&mut self, is_timer: bool, index: usize) {
        let stays = |(kind, other): (bool, &mut usize)| {
            let stays = kind != is_timer || *other != index;
            *other -= usize::from(kind == is_timer && *other > index);
            stays
        };
        self.replies.retain_mut(|it| {
            let has_cause = match &mut it.cause {
                Cause::Timer(timer) => stays((true, timer)),
                Cause::Input(_) => true,
            };
            has_cause && it.when.iter_mut().all(|test| stays(test.variable()))
        });
        for effect in &mut self.effects {
            effect.when.retain(|it| stays(it.variable()));
            effect.updates.retain(|it| stays(it.variable()));
            if is_timer {
                effect.on = without_timer(effect.on, index);
            }
        }
        for timer in &mut self.timers {
            if let Kind::Lapse(counter) = &mut timer.kind
                && !stays((false, counter))
            {
                timer.kind = Kind::Once;
            }
        }
        match is_timer {
            true => drop(self.timers.remove(index)),
            false => drop(self.counters.remove(index)),
        }
    }

    /// Multiplies every constant of a counter.
    pub fn rescale(&mut self, counter: usize, factor: i64) {
        let Counter { initial, cap } = &mut self.counters[counter];
        (*initial, *cap) = (initial.saturating_mul(factor), cap.map(|it| it * factor));
        for (_, value) in self
            .conditions()
            .flatten()
            .filter_map(Test::count)
            .filter(|it| *it.0 == counter)
        {
            *value *= factor;
        }
        for update in self.effects.iter_mut().flat_map(|it| &mut it.updates) {
            if let Update::Add(own, value) | Update::Set(own, value) = update
                && *own == counter
            {
                *value = value.saturating_mul(factor);
            }
        }
    }

    /// Makes a log a plain counter, whose timer runs from its first count.
    pub fn forget_ages(&mut self, timer: usize) {
        let Kind::Lapse(log) = self.timers[timer].kind else {
            return;
        };
        let counts = |it: &&Effect| {
            it.updates
                .iter()
                .any(|it| matches!(*it, Update::Add(other, 1..) if other == log))
        };
        let on = self
            .effects
            .iter()
            .filter(counts)
            .fold(0, |all, it| all | it.on);
        self.effects.push(Effect {
            on,
            when: smallvec![Test::Below(log, 1)],
            updates: smallvec![Update::Start(timer)],
        });
        for reply in self
            .replies
            .iter_mut()
            .filter(|it| it.cause == Cause::Timer(timer))
        {
            reply.when.push(Test::AtLeast(log, 1));
        }
        (self.timers[timer].kind, self.timers[timer].starts_running) = (Kind::Once, false);
    }

    /// Puts a flag in the place of a timer, which then never fires.
    pub fn freeze(&mut self, timer: usize) {
        let flag = self.counters.len();
        self.counters.push(Counter {
            initial: self.timers[timer].starts_running.into(),
            cap: None,
        });
        for test in self.conditions().flatten() {
            *test = match *test {
                Test::Running(it) if it == timer => Test::AtLeast(flag, 1),
                Test::Idle(it) if it == timer => Test::Below(flag, 1),
                other => other,
            };
        }
        for update in self.effects.iter_mut().flat_map(|it| &mut it.updates) {
            *update = match *update {
                Update::Start(it) if it == timer => Update::Set(flag, 1),
                Update::Stop(it) if it == timer => Update::Set(flag, 0),
                other => other,
            };
        }
        self.remove(true, timer);
    }

    /// Makes a timer lose every tie.
    pub fn put_last(&mut self, index: usize) {
        let last = self.timers.len() - 1;
        let renumber = |(is_timer, other): (bool, &mut usize)| match *other {
            _ if !is_timer => {}
            same if same == index => *other = last,
            _ => *other -= usize::from(*other > index),
        };
        self.conditions()
            .flatten()
            .for_each(|it| renumber(it.variable()));
        for reply in &mut self.replies {
            if let Cause::Timer(timer) = &mut reply.cause {
                renumber((true, timer));
            }
        }
        for effect in &mut self.effects {
            effect
                .updates
                .iter_mut()
                .for_each(|it| renumber(it.variable()));
            let own = if effect.on & timer_bit(index) != 0 {
                timer_bit(last)
            } else {
                0
            };
            effect.on = without_timer(effect.on, index) | own;
        }
        self.timers[index..].rotate_left(1);
    }

    /// Drops what is idle, and tells whether a machine can say the rest.
    pub fn tidy(&mut self, alphabet: &Alphabet) -> bool {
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
        // Under a tolerance, no input is clear of a shorter period.
        let least = if kind == Kind::Once {
            0
        } else {
            1 + 3 * alphabet.slack / alphabet.unit
        };
        if !(least..super::runs::LATEST / alphabet.unit).contains(&length)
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
                5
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
