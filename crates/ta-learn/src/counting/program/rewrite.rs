//! Changes that reach into every part of a program.

use smallvec::{SmallVec, smallvec};

use super::{
    Cause, Condition, Counter, ENDLESS, Effect, Events, FULL, Kind, Program, Test, Update,
    timer_bit,
};

/// The events once a timer is gone, and the later ones have moved up.
fn without_timer(events: Events, timer: usize) -> Events {
    let below = timer_bit(timer) - 1;
    events & below | events >> 1 & !below
}

impl Program {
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

    /// Counts in another unit, in which `from` is `to`. Limits are rounded up.
    pub fn rescale(&mut self, counter: usize, from: i64, to: i64) {
        let scale = |value: &mut i64, spare: i64| {
            if *value != FULL {
                let size = value.abs().saturating_mul(to).saturating_add(spare);
                *value = value.signum() * (size / from);
            }
        };
        let Counter { initial, cap } = &mut self.counters[counter];
        scale(initial, from / 2);
        let tests = self.replies.iter_mut().map(|it| &mut it.when);
        let tests = tests.chain(self.effects.iter_mut().map(|it| &mut it.when));
        let limits = tests.flatten().filter_map(Test::count);
        let limits = limits.filter(|it| *it.0 == counter).map(|it| it.1);
        (limits.chain(cap.iter_mut().filter(|it| **it != ENDLESS)))
            .for_each(|it| scale(it, from - 1));
        for update in self.effects.iter_mut().flat_map(|it| &mut it.updates) {
            if let Update::Add(own, value) | Update::Set(own, value) = update
                && *own == counter
            {
                scale(value, from / 2);
            }
        }
    }

    /// Gives these events one effect for all that they do unconditionally.
    pub fn gather(&mut self, on: Events) {
        let mut updates = SmallVec::new();
        for effect in &mut self.effects {
            if effect.when.is_empty() && effect.on & on == on {
                effect.on &= !on;
                updates.extend_from_slice(&effect.updates);
            }
        }
        let when = Condition::new();
        self.effects.push(Effect { on, when, updates });
    }

    /// Adds to every value of a counter, which moves its floor the other way.
    pub fn raise(&mut self, counter: usize, offset: i64) {
        let raise = |value: &mut i64| {
            *value = if *value == FULL {
                FULL
            } else {
                (*value + offset).max(0)
            }
        };
        let Counter { initial, cap } = &mut self.counters[counter];
        cap.iter_mut()
            .filter(|it| **it != ENDLESS)
            .chain([initial])
            .for_each(raise);
        let tests = self.conditions().flatten().filter_map(Test::count);
        tests
            .filter(|it| *it.0 == counter)
            .for_each(|it| raise(it.1));
        for update in self.effects.iter_mut().flat_map(|it| &mut it.updates) {
            if let Update::Set(own, value) = update
                && *own == counter
            {
                raise(value);
            }
        }
    }

    /// Has a timer run from the first count of a counter, and from nothing else.
    pub fn anchor(&mut self, timer: usize, counter: usize) {
        for effect in &mut self.effects {
            effect.updates.retain(|it| *it != Update::Start(timer));
        }
        let counts = |it: &&Effect| {
            it.updates
                .iter()
                .any(|it| matches!(*it, Update::Add(other, 1..) if other == counter))
        };
        let on = self
            .effects
            .iter()
            .filter(counts)
            .fold(0, |all, it| all | it.on);
        self.effects.push(Effect {
            on,
            when: smallvec![Test::Below(counter, 1)],
            updates: smallvec![Update::Start(timer)],
        });
        self.timers[timer].starts_running = false;
    }

    /// Makes a log a plain counter. Its timer runs from the first count, and if it `repeats` takes one
    /// away each time.
    pub fn forget_ages(&mut self, timer: usize, repeats: bool) {
        let Kind::Lapse(log) = self.timers[timer].kind else {
            return;
        };
        self.anchor(timer, log);
        for reply in self
            .replies
            .iter_mut()
            .filter(|it| it.cause == Cause::Timer(timer))
        {
            reply.when.push(Test::AtLeast(log, 1));
        }
        self.timers[timer].kind = if repeats { Kind::Periodic } else { Kind::Once };
        self.effects.extend(repeats.then(|| Effect {
            on: timer_bit(timer),
            when: Condition::new(),
            updates: smallvec![Update::Add(log, -1)],
        }));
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
}
