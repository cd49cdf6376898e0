//! The edits that add to a program.

use rand::{Rng, seq::IndexedRandom};
use smallvec::smallvec;

use super::Editor;
use crate::counting::{
    program::{
        Cause, Condition, Counter, ENDLESS, Effect, FULL, Kind, MOST_COUNTERS, MOST_TIMERS,
        Program, Reply, Test, Timer, Update, label_bit, timer_bit,
    },
    runs::LATEST,
};

impl Editor<'_> {
    pub(super) fn add_reply(&mut self, variable: Option<usize>) -> Option<()> {
        let moment = self.moment(true)?;
        let cause = moment
            .cause
            .or_else(|| self.below(self.program.timers.len()).map(Cause::Timer))?;
        let mut when = Condition::new();
        if variable.is_some() || !self.one_in(6) {
            when.push(self.test(&moment.state, variable)?);
        }
        if self.one_in(5) {
            when.push(self.test(&moment.state, None)?);
        }
        let at = if self.one_in(2) {
            0
        } else {
            self.below(self.program.replies.len() + 1)?
        };
        self.program.replies.insert(
            at,
            Reply {
                cause,
                when,
                label: moment.label,
            },
        );
        Some(())
    }

    /// If a variable is given, the effect depends on it.
    pub(super) fn add_effect(&mut self, variable: Option<usize>) -> Option<()> {
        let moment = self.moment(false)?;
        let (on, when, updates) = (
            self.events(&moment),
            Condition::new(),
            smallvec![self.update(None)?],
        );
        let mut effect = Effect { on, when, updates };
        if let Some(other) = self
            .below(self.program.effects.len())
            .filter(|_| self.one_in(5))
        {
            effect.updates = self.program.effects[other].updates.clone();
        }
        if variable.is_some() || self.one_in(2) {
            effect.when.push(self.test(&moment.state, variable)?);
        }
        let at = self.below(self.program.effects.len() + 1)?;
        self.program.effects.insert(at, effect);
        Some(())
    }

    /// Has the step before an output that nothing explains set it off, as the last request that a
    /// connection may carry closes it. It does what the same event does elsewhere, or starts a timer.
    pub(super) fn add_trigger(&mut self, variable: Option<usize>) -> Option<()> {
        let &[.., before, last] = self.moments() else {
            return None;
        };
        let on = label_bit(before.label.filter(|_| last.cause.is_none())?);
        let when = smallvec![self.test(&before.state, variable)?];
        let alike = Vec::from_iter(self.program.effects.iter().filter(|it| it.on & on != 0));
        let borrowed = alike.choose(self.rng).map(|it| it.updates.clone());
        let updates = match borrowed.filter(|_| self.one_in(2)) {
            Some(updates) => updates,
            None => {
                let (timer, age) = (
                    self.push_timer(Kind::Once)?,
                    last.state.now - before.state.now,
                );
                self.program.timers[timer].length = self.length(age - 1, age)?;
                self.program.replies.push(Reply {
                    cause: Cause::Timer(timer),
                    when: Condition::new(),
                    label: last.label,
                });
                smallvec![Update::Start(timer)]
            }
        };
        self.program.effects.push(Effect { on, when, updates });
        Some(())
    }

    /// Keeps a reply or an effect from some moment, or to it.
    pub(super) fn add_test(&mut self, variable: Option<usize>) -> Option<()> {
        let is_reply = self.one_in(2);
        let moment = self.moment(is_reply)?;
        let test = self.test(&moment.state, variable)?;
        let test = if self.one_in(4) { test } else { test.negated() };
        let Program {
            replies, effects, ..
        } = &mut self.program;
        let mut own = match is_reply {
            true => Vec::from_iter(
                replies
                    .iter_mut()
                    .filter(|it| Some(it.cause) == moment.cause)
                    .map(|it| &mut it.when),
            ),
            false => Vec::from_iter(
                effects
                    .iter_mut()
                    .filter(|it| it.on & moment.events() != 0)
                    .map(|it| &mut it.when),
            ),
        };
        let at = (!own.is_empty()).then(|| self.rng.random_range(0..own.len()))?;
        own[at].push(test);
        Some(())
    }

    /// Has some events take a counter just to one of its limits by the time of the fault.
    pub(super) fn weigh(&mut self) -> Option<()> {
        let (counter, on) = (self.below(self.program.counters.len())?, self.any_events()?);
        let gauge = Some(self.program.counters.len()).filter(|&it| it < MOST_COUNTERS)?;
        let limit = *self.program.marks()[counter].0.choose(self.rng)?;
        self.program.counters.push(Counter::default());
        self.program.effects.push(Effect {
            on,
            when: Condition::new(),
            updates: smallvec![Update::Add(gauge, 1)],
        });
        self.refresh()?;
        let counts = self.moment(true)?.state.counts;
        let (missing, times) = (
            limit - counts[counter],
            Some(counts[gauge]).filter(|&it| it > 0)?,
        );
        self.program.counters.pop();
        let amount = if missing > 0 {
            (missing + times - 1) / times
        } else {
            (missing - times) / times
        };
        self.program.effects.last_mut()?.updates[0] = Update::Add(counter, amount);
        match self.one_in(2) {
            true => self.refresh().and_then(|()| self.add_reply(Some(counter))),
            false => Some(()),
        }
    }

    /// Counts in a finer unit, which leaves room for smaller steps.
    pub(super) fn rescale(&mut self) -> Option<()> {
        let counter = self.below(self.program.counters.len())?;
        let factor =
            Some(self.count()?).filter(|it| it * self.program.marks()[counter].1 < ENDLESS)?;
        self.program.rescale(counter, 1, factor);
        self.refresh().and_then(|()| self.weigh())
    }

    pub(super) fn add_update(&mut self) -> Option<()> {
        let (effect, update) = (self.below(self.program.effects.len())?, self.update(None)?);
        self.program.effects[effect].updates.push(update);
        Some(())
    }

    /// Has some events make the update, by an effect of its own or as part of another.
    pub(super) fn attach(&mut self, update: Update) -> Option<()> {
        if let Some(effect) = self
            .below(self.program.effects.len())
            .filter(|_| self.one_in(4))
        {
            self.program.effects[effect].updates.push(update);
            return Some(());
        }
        let (moment, mut when) = (self.moment(false)?, Condition::new());
        let on = if self.one_in(4) {
            self.any_events()?
        } else {
            self.events(&moment)
        };
        if self.one_in(4) {
            when.extend(self.test(&moment.state, None));
        }
        self.program.effects.push(Effect {
            on,
            when,
            updates: smallvec![update],
        });
        Some(())
    }

    /// Makes something depend on a new variable.
    pub(super) fn read(&mut self, variable: usize) -> Option<()> {
        self.refresh()?;
        match self.rng.random_range(0..4) {
            _ if self.moment(true)?.cause.is_none() && self.one_in(2) => {
                self.add_trigger(Some(variable))
            }
            0 => self.add_test(Some(variable)),
            1 => self.add_effect(Some(variable)),
            _ => self.add_reply(Some(variable)),
        }
    }

    pub(super) fn add_counter(&mut self) -> Option<()> {
        let counter = Some(self.program.counters.len()).filter(|&it| it < MOST_COUNTERS)?;
        let is_flag = self.one_in(4);
        self.attach(if is_flag {
            Update::Set(counter, 1)
        } else {
            Update::Add(counter, 1)
        })?;
        if self.one_in(2) {
            let back = if is_flag || self.one_in(2) {
                Update::Set(counter, 0)
            } else {
                Update::Add(counter, -1)
            };
            self.attach(back)?;
        }
        let initial = if self.one_in(6) { FULL } else { 0 };
        let cap = self.one_in(6).then_some(ENDLESS);
        self.program.counters.push(Counter { initial, cap });
        self.read(counter)
    }

    /// A timer that does not fire within any run, so that its age can be read.
    pub(super) fn push_timer(&mut self, kind: Kind) -> Option<usize> {
        let timer = Some(self.program.timers.len()).filter(|&it| it < MOST_TIMERS)?;
        let length = ta_core::MAX_CONSTANT.min(LATEST / self.alphabet.unit - 1);
        self.program.timers.push(Timer {
            length,
            kind,
            starts_running: false,
            is_late: false,
        });
        Some(timer)
    }

    pub(super) fn add_timer(&mut self) -> Option<()> {
        let kind = if self.one_in(3) {
            Kind::Periodic
        } else {
            Kind::Once
        };
        let timer = self.push_timer(kind)?;
        self.program.timers[timer].starts_running =
            self.one_in(if kind == Kind::Once { 8 } else { 2 });
        if !self.program.timers[timer].starts_running || self.one_in(3) {
            self.attach(Update::Start(timer))?;
            if self.one_in(4) {
                self.program.effects.last_mut()?.when = smallvec![Test::Idle(timer)];
            }
        }
        self.finish_timer(timer)
    }

    pub(super) fn add_lapse(&mut self) -> Option<()> {
        let log = self.below(self.program.counters.len())?;
        if let Some(other) = self
            .below(self.program.timers.len())
            .filter(|_| self.one_in(2))
        {
            self.program.remove(true, other);
        }
        let timer = self.push_timer(Kind::Lapse(log))?;
        self.finish_timer(timer)
    }

    /// Reads its length off the run, and gives it something to do.
    pub(super) fn finish_timer(&mut self, timer: usize) -> Option<()> {
        self.refresh()?;
        let known = self.program.timers[..timer]
            .choose(self.rng)
            .map(|it| it.length);
        self.program.timers[timer].length = known
            .filter(|_| self.one_in(6))
            .or_else(|| self.length_for(timer))?;
        let (last, when) = (self.moment(true)?, Condition::new());
        if last.cause.is_none() && !self.one_in(8) {
            self.program.replies.push(Reply {
                cause: Cause::Timer(timer),
                when,
                label: last.label,
            });
        } else if matches!(self.program.timers[timer].kind, Kind::Lapse(_)) {
        } else if self.program.timers[timer].kind == Kind::Once && self.one_in(2) {
            self.read(self.program.counters.len() + timer)?;
        } else {
            let updates = smallvec![self.update(None)?];
            self.program.effects.push(Effect {
                on: timer_bit(timer),
                when,
                updates,
            });
        }
        Some(())
    }
}
