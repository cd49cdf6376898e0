//! The form that the search works on: a program with counters and timers, and no locations.
//!
//! Each input and each timer has a list of replies. Apart from those stand the effects, each set off
//! by some events. So one fact about a system is one part of its program, however many locations it
//! touches, and a wrong reply does not spoil the state that later ones are judged in.

mod rewrite;
mod worth;

use smallvec::SmallVec;
use ta_core::internal::machine::MAX_LOG;

use super::runs::{Alphabet, Label, MOST_LABELS};

pub const MOST_COUNTERS: usize = 6;
pub const MOST_TIMERS: usize = 64 - MOST_LABELS;
/// As a value, the counter's largest.
pub const FULL: i64 = i64::MAX;
/// The largest value of a counter that has shown no limit.
pub const ENDLESS: i64 = MAX_LOG;

/// A count that an automaton copes with.
const FEW: i64 = 10;

/// Labels, and above them the timers, whose firing is an event even if it is silent.
pub type Events = u64;

pub fn label_bit(label: Label) -> Events {
    1 << label
}

pub fn timer_bit(timer: usize) -> Events {
    1 << (MOST_LABELS + timer)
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
    /// The one update that stands for it and a later one of the same variable, if there is one.
    fn then(self, later: Self) -> Option<Self> {
        (self.clone().variable() == later.clone().variable()).then_some(())?;
        match (self, later) {
            (Self::Set(_, FULL), Self::Add(..)) => None,
            (Self::Set(counter, value), Self::Add(_, amount)) => {
                Some(Self::Set(counter, value.saturating_add(amount).max(0)))
            }
            (Self::Add(counter, first), Self::Add(_, second)) => {
                Some(Self::Add(counter, first.saturating_add(second)))
            }
            _ => Some(later),
        }
    }

    fn variable(&mut self) -> (bool, &mut usize) {
        match self {
            Self::Add(counter, _) | Self::Set(counter, _) => (false, counter),
            Self::Start(timer) | Self::Stop(timer) => (true, timer),
        }
    }
}

impl Effect {
    /// Leaves one update for each variable. A step there and back would only hide a constant.
    fn merge_updates(&mut self) {
        for later in std::mem::take(&mut self.updates) {
            let mut earlier = self.updates.iter_mut().rev();
            match earlier.find_map(|it| Some((it.then(later)?, it))) {
                Some((both, place)) => *place = both,
                None => self.updates.push(later),
            }
        }
        self.updates.retain(|it| !matches!(it, Update::Add(_, 0)));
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
        let marks = self.marks();
        self.updates()
            .any(|it| matches!(it, Update::Add(counter, _) if marks[counter].1 >= FEW))
            || self
                .timers
                .iter()
                .zip(0..)
                .any(|(it, timer)| it.kind != Kind::Once && is_silent(timer))
    }
}
