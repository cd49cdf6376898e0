//! The edits that alter or remove a part of a program.

use rand::{Rng, seq::IndexedRandom};
use smallvec::smallvec;

use super::Editor;
use crate::counting::program::{
    Cause, Counter, ENDLESS, Effect, FULL, Kind, MOST_COUNTERS, Program, Update,
};

impl Editor<'_> {
    pub(super) fn change_events(&mut self) -> Option<()> {
        let (effect, events, how) = (
            self.below(self.program.effects.len())?,
            self.any_events()?,
            self.below(4)?,
        );
        let on = &mut self.program.effects[effect].on;
        *on = [events, *on | events, *on | events, *on & !events][how];
        Some(())
    }

    pub(super) fn change_test(&mut self) -> Option<()> {
        let (at, moment) = (
            self.below(self.program.tests().count())?,
            self.moment(false)?,
        );
        let (other, how) = (self.test(&moment.state, None)?, self.below(4)?);
        let test = self.program.conditions().flatten().nth(at)?;
        *test = [test.negated(), other, other, other.negated()][how];
        Some(())
    }

    pub(super) fn change_update(&mut self) -> Option<()> {
        let (at, counters) = (
            self.below(self.program.updates().count())?,
            self.program.counters.len(),
        );
        let old = self.program.updates().nth(at)?;
        let new = match (old, self.below(3)?) {
            (Update::Add(counter, amount), 0) => {
                Update::Add(counter, self.nudged(amount.abs()) * amount.signum())
            }
            (Update::Set(counter, value), 0) if value < FULL => {
                Update::Set(counter, self.nudged(value))
            }
            (Update::Add(counter, _) | Update::Set(counter, _), 1) => self.update(Some(counter))?,
            (Update::Start(timer) | Update::Stop(timer), 1) => {
                self.update(Some(counters + timer))?
            }
            _ => self.update(None)?,
        };
        *self
            .program
            .effects
            .iter_mut()
            .flat_map(|it| &mut it.updates)
            .nth(at)? = new;
        Some(())
    }

    /// Moves one constant of a counter, or all that are near it.
    pub(super) fn change_limit(&mut self) -> Option<()> {
        let at = self.below(self.program.tests().count())?;
        let (counter, old) = self
            .program
            .tests()
            .nth(at)?
            .count()
            .map(|it| (*it.0, *it.1))?;
        let all = self.one_in(2);
        let shift = |program: &mut Program, from: i64, to: i64| {
            for (index, test) in program.conditions().flatten().enumerate() {
                if let Some((_, value)) = test.count().filter(|it| {
                    index == at || all && *it.0 == counter && (*it.1 - from).abs() <= 1
                }) {
                    *value += to - from;
                }
            }
        };
        let (from, to) = match self.below(4)? {
            0 => (old, self.nudged(old)),
            1 => (old, self.count()?),
            _ => {
                shift(&mut self.program, old, ENDLESS - 2);
                self.refresh()?;
                let is_last = !self.one_in(3);
                (
                    ENDLESS - 2,
                    self.moment(is_last)?.state.counts[counter] + i64::from(self.one_in(4)),
                )
            }
        };
        shift(&mut self.program, from, to);
        Some(())
    }

    pub(super) fn change_counter(&mut self) -> Option<()> {
        let index = self.below(self.program.counters.len())?;
        let Counter {
            mut initial,
            mut cap,
        } = self.program.counters[index];
        match self.below(11)? {
            8.. => {
                let resets = self.program.updates().filter_map(|it| match it {
                    Update::Set(counter, value) if counter == index => Some(value),
                    _ => None,
                });
                let floor = resets
                    .chain([initial])
                    .filter(|it| (1..FULL).contains(it))
                    .min();
                let offset = (floor.filter(|_| !self.one_in(4)))
                    .map(|it| {
                        if self.one_in(3) {
                            -it
                        } else {
                            self.nudged(it) - it
                        }
                    })
                    .or_else(|| self.count())?;
                self.program.raise(index, offset);
                return Some(());
            }
            0 | 1 => initial = if initial == 0 { FULL } else { 0 },
            2 => {
                initial = if (1..FULL).contains(&initial) {
                    self.nudged(initial)
                } else {
                    self.count()?
                }
            }
            3 | 4 => cap = cap.xor(Some(ENDLESS)),
            5 if cap != Some(ENDLESS) => cap = Some(self.nudged(self.program.marks()[index].1)),
            _ => cap = Some(self.count()?),
        }
        self.program.counters[index] = Counter { initial, cap };
        Some(())
    }

    /// Counts in a unit in which one of the steps is a small number.
    pub(super) fn change_unit(&mut self) -> Option<()> {
        let at = self.below(self.program.updates().count())?;
        let Update::Add(counter, amount) = self.program.updates().nth(at)? else {
            return None;
        };
        let most = self.rng.random_range(1..=10);
        let to = self.rng.random_range(1..=most);
        self.program.rescale(counter, amount.abs().max(1), to);
        if self.one_in(2) {
            self.tune()
        } else {
            Some(())
        }
    }

    pub(super) fn change_length(&mut self) -> Option<()> {
        let timer = self.below(self.program.timers.len())?;
        let old = self.program.timers[timer].length;
        self.program.timers[timer].length = match self.below(8)? {
            0..3 => self.nudged(old),
            3 => [old / self.count()?, old.checked_mul(self.count()?)?][self.below(2)?],
            _ => self.refresh().and_then(|()| self.length_for(timer))?,
        };
        Some(())
    }

    pub(super) fn change_timer(&mut self) -> Option<()> {
        let (index, how) = (self.below(self.program.timers.len())?, self.below(5)?);
        if matches!(self.program.timers[index].kind, Kind::Lapse(_)) && how != 1 {
            let repeats = self.one_in(2);
            self.program.forget_ages(index, repeats);
            return if repeats && self.one_in(2) {
                self.tune()
            } else {
                Some(())
            };
        }
        if how == 4 {
            let counter = self.below(self.program.counters.len())?;
            self.program.anchor(index, counter);
            return Some(());
        }
        if how == 3 {
            return (self.program.counters.len() < MOST_COUNTERS)
                .then(|| self.program.freeze(index));
        }
        let timer = &mut self.program.timers[index];
        match how {
            0 => timer.starts_running ^= true,
            1 => timer.is_late ^= true,
            _ => {
                timer.kind = if timer.kind == Kind::Once {
                    Kind::Periodic
                } else {
                    Kind::Once
                }
            }
        }
        Some(())
    }

    /// Gives a cause another label or, by the opposite test, swaps two.
    pub(super) fn change_reply(&mut self) -> Option<()> {
        let at = self.below(self.program.replies.len())?;
        let (cause, replies) = (self.program.replies[at].cause, &mut self.program.replies);
        if let Some(last) = replies
            .iter()
            .rposition(|it| it.cause == cause)
            .filter(|&it| it > at && self.rng.random())
        {
            let test = replies[at].when.first_mut()?;
            *test = test.negated();
            (replies[at].label, replies[last].label) = (replies[last].label, replies[at].label);
            return Some(());
        }
        let input = if let Cause::Input(input) = cause {
            Some(input)
        } else {
            None
        };
        let labels = Vec::from_iter(
            self.alphabet
                .labels()
                .filter(|&it| self.alphabet.input(it) == input),
        );
        replies[at].label = Some(*labels.choose(self.rng)?);
        Some(())
    }

    /// Changes an order, or parts or joins effects.
    pub(super) fn rearrange(&mut self) -> Option<()> {
        let how = self.below(7)?;
        if how >= 5 {
            let on = self.any_events()?;
            self.program.gather(on);
            return Some(());
        }
        let count = [self.program.replies.len(), self.program.timers.len()]
            .get(how)
            .copied();
        let count = count.unwrap_or(self.program.effects.len());
        let (one, other) = (self.below(count)?, self.below(count)?);
        let effects = &mut self.program.effects;
        match how {
            0 => self.program.replies.swap(one, other),
            1 => self.program.put_last(one),
            2 => effects.swap(one, other),
            3 => {
                let updates = smallvec![effects[one].updates.pop()?];
                effects.insert(
                    one + 1,
                    Effect {
                        updates,
                        ..effects[one].clone()
                    },
                );
            }
            _ => {
                let moved = effects[other].updates.pop()?;
                effects[one].updates.push(moved);
            }
        }
        Some(())
    }

    pub(super) fn remove(&mut self) -> Option<()> {
        let program = &self.program;
        let counts = [
            program.replies.len(),
            program.effects.len(),
            program.tests().count(),
            program.updates().count(),
            program.counters.len(),
            program.timers.len(),
        ];
        let kind = self.below(counts.len())?;
        let mut at = self.below(counts[kind])?;
        let mut stays = || {
            at = at.wrapping_sub(1);
            at != usize::MAX
        };
        match kind {
            0 => self.program.replies.retain(|_| stays()),
            1 => self.program.effects.retain(|_| stays()),
            2 => self
                .program
                .conditions()
                .for_each(|it| it.retain(|_| stays())),
            3 => self
                .program
                .effects
                .iter_mut()
                .for_each(|it| it.updates.retain(|_| stays())),
            _ => self.program.remove(kind == 5, at),
        }
        Some(())
    }
}
