//! The pieces of an edit: moments, events, tests, updates and constants, as the run suggests them.

use rand::{Rng, seq::IndexedRandom};

use super::Editor;
use crate::{
    counting::{
        program::{Cause, Events, FULL, Test, Update, label_bit, timer_bit},
        replay::Replay,
        runs::{Alphabet, Ticks},
        state::{Moment, NEVER, State},
    },
    round::roundest,
};

impl Editor<'_> {
    pub(super) fn one_in(&mut self, count: u32) -> bool {
        self.rng.random_ratio(1, count)
    }

    pub(super) fn below(&mut self, count: usize) -> Option<usize> {
        (count > 0).then(|| self.rng.random_range(0..count))
    }

    pub(super) fn moments(&self) -> &[Moment] {
        self.fresh.as_deref().unwrap_or(self.focus.moments)
    }

    /// The most work of one replay.
    pub(super) fn allowance(&self) -> u64 {
        16 * self.focus.moments.len() as u64 + 256
    }

    /// Replays the program as it is now.
    pub(super) fn refresh(&mut self) -> Option<()> {
        self.program.tidy(self.alphabet).then_some(())?;
        let mut replay = Replay::new(&self.program, self.alphabet);
        replay.most_work = self.allowance();
        self.fresh = Some(replay.moments(self.focus.run, self.focus.passed_over).0);
        self.work += replay.work;
        Some(())
    }

    /// The position of a moment, more likely a late one.
    pub(super) fn earlier(&mut self) -> Option<usize> {
        let count = self.moments().len();
        let reach = if self.one_in(2) { count } else { count.min(6) };
        self.below(reach).map(|back| count - 1 - back)
    }

    /// An earlier edit may have removed its timer.
    pub(super) fn moment(&mut self, is_last: bool) -> Option<Moment> {
        let at = if is_last {
            self.moments().len().checked_sub(1)
        } else {
            self.earlier()
        };
        Some(self.moments()[at?]).filter(|it| !matches!(it.cause, Some(Cause::Timer(timer)) if timer >= self.program.timers.len()))
    }

    /// The moment's event, alone or with its like.
    pub(super) fn events(&mut self, moment: &Moment) -> Events {
        let own = moment.label.map_or(moment.events(), label_bit);
        let groups = self.groups.iter().filter(|&&it| it & own != 0);
        match self.rng.random_range(0..3) {
            0 if groups.clone().count() > 0 => {
                let position = self.rng.random_range(0..groups.clone().count());
                groups.copied().nth(position).unwrap_or(own)
            }
            1 if moment.events() != own => moment.events() & !own,
            _ => own,
        }
    }

    /// Those of a moment, or now and then of any event at all.
    pub(super) fn any_events(&mut self) -> Option<Events> {
        if self.one_in(4) {
            let labels = self.alphabet.events.len();
            let at = self.below(labels + self.program.timers.len())?;
            return Some(if at < labels {
                1 << at
            } else {
                timer_bit(at - labels)
            });
        }
        let moment = self.moment(false)?;
        Some(self.events(&moment))
    }

    /// A counter, or from the number of those on a timer.
    pub(super) fn variable(&mut self) -> Option<usize> {
        self.below(self.program.counters.len() + self.program.timers.len())
    }

    /// A test on the variable that holds in this state.
    pub(super) fn test(&mut self, state: &State, variable: Option<usize>) -> Option<Test> {
        let counter = variable.or_else(|| self.variable())?;
        let test = if let Some(timer) = counter.checked_sub(self.program.counters.len()) {
            Test::Running(timer)
        } else {
            let value = state.counts[counter];
            match self.rng.random_range(0..8) {
                0..3 => Test::AtLeast(counter, value.max(1)),
                3 => Test::Below(counter, value + 1),
                4 if value < 8 => Test::Is(counter, value),
                4 | 5 => Test::AtLeast(counter, 1),
                _ => Test::AtLeast(
                    counter,
                    *self.program.marks()[counter]
                        .0
                        .choose(self.rng)
                        .unwrap_or(&1),
                ),
            }
        };
        Some(if state.passes(test) {
            test
        } else {
            test.negated()
        })
    }

    pub(super) fn count(&mut self) -> Option<i64> {
        let known = Vec::from_iter(
            self.program
                .tests()
                .filter_map(|mut it| it.count().map(|it| *it.1)),
        );
        let base = match self.rng.random_range(0..4) {
            0 => return Some(self.rng.random_range(1..=10)),
            1 if !known.is_empty() => *known.choose(self.rng)?,
            _ => {
                self.focus
                    .run
                    .blocks
                    .choose_weighted(self.rng, |it| it.laps.min(3).pow(3))
                    .ok()?
                    .laps
            }
        };
        Some(base + [-1, 0, 0, 1, 1, 2].choose(self.rng)?).filter(|&it| it > 0)
    }

    pub(super) fn update(&mut self, variable: Option<usize>) -> Option<Update> {
        let counter = variable.or_else(|| self.variable())?;
        if let Some(timer) = counter.checked_sub(self.program.counters.len()) {
            return Some(if self.one_in(3) {
                Update::Stop(timer)
            } else {
                Update::Start(timer)
            });
        }
        Some(match self.rng.random_range(0..18) {
            0..3 => Update::Add(counter, 1),
            3..6 => Update::Add(counter, -1),
            6..10 => Update::Set(counter, 0),
            10..12 => Update::Set(counter, FULL),
            12 => Update::Set(counter, self.rng.random_range(1..=2)),
            13 => Update::Set(counter, self.count()?),
            14 | 15 => Update::Add(counter, self.amount(counter)?),
            _ => Update::Add(counter, -self.amount(counter)?),
        })
    }

    /// A step of a counter: any count, or what takes it to a limit in some number of laps.
    pub(super) fn amount(&mut self, counter: usize) -> Option<i64> {
        let (count, limit) = (
            self.count()?,
            self.program.marks()[counter].0.last().copied(),
        );
        let share = limit
            .filter(|_| self.one_in(2))
            .map(|it| (it + count / 2) / count);
        Some(share.unwrap_or(count)).filter(|&it| it > 0)
    }

    /// A whole number of units from just past one age up to another.
    pub(super) fn length(&mut self, after: Ticks, until: Ticks) -> Option<i64> {
        let Alphabet { unit, slack, .. } = *self.alphabet;
        let high = (until + slack) / unit;
        let low = ((after - slack).max(0) / unit + 1).min(high);
        Some(match self.rng.random_range(0..4) {
            0 => high,
            1 => self.rng.random_range(low..=high),
            _ => roundest(low, high),
        })
    }

    /// The ends of a wait among the moments.
    pub(super) fn wait(&mut self) -> Option<(Ticks, Ticks)> {
        let last = if self.one_in(2) {
            self.moments().len().checked_sub(1)?
        } else {
            self.earlier()?
        };
        let seen = self.moments()[..=last]
            .iter()
            .rev()
            .filter(|it| it.label.is_some());
        let mut times = seen.map(|it| it.state.now).chain([0]);
        let until = times.next()?;
        Some((times.find(|&it| it < until)?, until))
    }

    /// The length at which a timer would have fired in some wait, once or several times.
    pub(super) fn length_for(&mut self, timer: usize) -> Option<i64> {
        let (after, until) = self.wait()?;
        let state = self
            .moments()
            .iter()
            .rfind(|it| it.state.now <= until && it.state.due[timer] != NEVER)?
            .state;
        let started =
            (state.due[timer] - self.program.timers[timer].length * self.alphabet.unit) & !1;
        (started <= until).then_some(())?;
        let last = self.moment(true)?;
        if last.cause.is_none() && self.one_in(2) {
            return self.length(last.state.now - started - 1, last.state.now - started);
        }
        let times = if self.one_in(4) { self.count()? } else { 1 };
        self.length(
            if times > 1 {
                (until - started) / (times + 1)
            } else {
                after - started
            },
            (until - started) / times,
        )
    }

    /// A number near this one, with each distance's magnitude as likely as the next.
    pub(super) fn nudged(&mut self, value: i64) -> i64 {
        let reach = 1 << self.rng.random_range(0..=value.max(1).ilog2());
        let (low, high) = if self.one_in(2) {
            (value + 1, value + reach)
        } else {
            (value - reach, value - 1)
        };
        let (low, high) = (low.max(0), high.max(0));
        if self.one_in(2) {
            roundest(low, high)
        } else {
            self.rng.random_range(low..=high)
        }
    }
}
