//! Random changes to a program, most of them aimed at one fault.
//!
//! A guess gives only the shape of a change. Its constants are read off the run: a new counter is
//! replayed up to the fault, and its value there is the limit. The age of a timer gives its length.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use smallvec::smallvec;

use super::{
    program::{
        Cause, Condition, Counter, ENDLESS, Effect, Events, FULL, Kind, MOST_COUNTERS, MOST_TIMERS,
        Program, Reply, Test, Timer, Update, label_bit, timer_bit,
    },
    replay::{Moment, NEVER, Replay, State},
    runs::{Alphabet, LATEST, Run, Ticks},
};
use crate::reactive::roundest;

/// A run, and its moments up to the fault that is to be mended, or else up to its end.
pub struct Focus<'a> {
    pub run: &'a Run,
    pub moments: &'a [Moment],
    /// The faults before that one.
    pub passed_over: i64,
}

pub struct Editor<'a> {
    pub program: Program,
    alphabet: &'a Alphabet,
    /// The labels of each input, and of each output.
    groups: &'a [Events],
    focus: &'a Focus<'a>,
    /// The moments of the program as it is now, once they are not those of the focus.
    fresh: Option<Vec<Moment>>,
    rng: &'a mut ChaCha8Rng,
    pub work: u64,
}

type Edit = fn(&mut Editor<'_>) -> Option<()>;

/// Each with its weight.
const EDITS: [(u32, Edit); 19] = [
    (4, |it| it.weigh()),
    (1, |it| it.rescale()),
    (6, |it| it.add_reply(None)),
    (12, |it| it.add_effect(None)),
    (6, |it| it.add_test(None)),
    (5, |it| it.add_update()),
    (10, |it| it.add_counter()),
    (10, |it| it.add_timer()),
    (3, |it| it.add_lapse()),
    (8, |it| it.change_events()),
    (5, |it| it.change_test()),
    (5, |it| it.change_update()),
    (6, |it| it.change_limit()),
    (4, |it| it.change_counter()),
    (8, |it| it.change_length()),
    (4, |it| it.change_timer()),
    (3, |it| it.change_reply()),
    (3, |it| it.rearrange()),
    (16, |it| it.remove()),
];

impl<'a> Editor<'a> {
    pub fn new(
        program: &Program,
        (alphabet, groups): (&'a Alphabet, &'a [Events]),
        focus: &'a Focus<'a>,
        rng: &'a mut ChaCha8Rng,
    ) -> Self {
        Self {
            program: program.clone(),
            alphabet,
            groups,
            focus,
            fresh: None,
            rng,
            work: 0,
        }
    }

    /// Makes one change or a few, and tells whether the result is a program.
    pub fn edit(&mut self) -> bool {
        let mut change = || {
            loop {
                EDITS.choose_weighted(self.rng, |it| it.0).ok()?.1(self)?;
                // A change of state often pays only with a test that reads it.
                match self.below(12)? {
                    0 => self.refresh().and_then(|()| self.add_reply(None))?,
                    1 => self.change_limit()?,
                    2 => self.remove()?,
                    3 | 4 => continue,
                    _ => {}
                }
                return Some(());
            }
        };
        change().is_some() && self.program.tidy(self.alphabet) && self.program.is_modest()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.random_ratio(1, count)
    }

    fn below(&mut self, count: usize) -> Option<usize> {
        (count > 0).then(|| self.rng.random_range(0..count))
    }

    fn moments(&self) -> &[Moment] {
        self.fresh.as_deref().unwrap_or(self.focus.moments)
    }

    /// Replays the program as it is now.
    fn refresh(&mut self) -> Option<()> {
        self.program.tidy(self.alphabet).then_some(())?;
        let mut replay = Replay::new(&self.program, self.alphabet);
        replay.most_work = 16 * self.focus.moments.len() as u64 + 256;
        self.fresh = Some(replay.moments(self.focus.run, self.focus.passed_over).0);
        self.work += replay.work;
        Some(())
    }

    /// The position of a moment, more likely a late one.
    fn earlier(&mut self) -> Option<usize> {
        let count = self.moments().len();
        let reach = if self.one_in(2) { count } else { count.min(6) };
        self.below(reach).map(|back| count - 1 - back)
    }

    /// An earlier edit may have removed its timer.
    fn moment(&mut self, is_last: bool) -> Option<Moment> {
        let at = if is_last {
            self.moments().len().checked_sub(1)
        } else {
            self.earlier()
        };
        Some(self.moments()[at?]).filter(|it| !matches!(it.cause, Some(Cause::Timer(timer)) if timer >= self.program.timers.len()))
    }

    /// The moment's event, alone or with its like.
    fn events(&mut self, moment: &Moment) -> Events {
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
    fn any_events(&mut self) -> Option<Events> {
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
    fn variable(&mut self) -> Option<usize> {
        self.below(self.program.counters.len() + self.program.timers.len())
    }

    /// A test on the variable that holds in this state.
    fn test(&mut self, state: &State, variable: Option<usize>) -> Option<Test> {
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

    fn count(&mut self) -> Option<i64> {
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

    fn update(&mut self, variable: Option<usize>) -> Option<Update> {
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
    fn amount(&mut self, counter: usize) -> Option<i64> {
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
    fn length(&mut self, after: Ticks, until: Ticks) -> Option<i64> {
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
    fn wait(&mut self) -> Option<(Ticks, Ticks)> {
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
    fn length_for(&mut self, timer: usize) -> Option<i64> {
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

    fn add_reply(&mut self, variable: Option<usize>) -> Option<()> {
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
    fn add_effect(&mut self, variable: Option<usize>) -> Option<()> {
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

    /// Keeps a reply or an effect from some moment, or to it.
    fn add_test(&mut self, variable: Option<usize>) -> Option<()> {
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
    fn weigh(&mut self) -> Option<()> {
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
    fn rescale(&mut self) -> Option<()> {
        let counter = self.below(self.program.counters.len())?;
        let factor =
            Some(self.count()?).filter(|it| it * self.program.marks()[counter].1 < ENDLESS)?;
        self.program.rescale(counter, factor);
        self.refresh().and_then(|()| self.weigh())
    }

    fn add_update(&mut self) -> Option<()> {
        let (effect, update) = (self.below(self.program.effects.len())?, self.update(None)?);
        self.program.effects[effect].updates.push(update);
        Some(())
    }

    /// Has some events make the update, by an effect of its own or as part of another.
    fn attach(&mut self, update: Update) -> Option<()> {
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
    fn read(&mut self, variable: usize) -> Option<()> {
        self.refresh()?;
        match self.rng.random_range(0..4) {
            0 => self.add_test(Some(variable)),
            1 => self.add_effect(Some(variable)),
            _ => self.add_reply(Some(variable)),
        }
    }

    fn add_counter(&mut self) -> Option<()> {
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
    fn push_timer(&mut self, kind: Kind) -> Option<usize> {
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

    fn add_timer(&mut self) -> Option<()> {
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

    fn add_lapse(&mut self) -> Option<()> {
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
    fn finish_timer(&mut self, timer: usize) -> Option<()> {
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

    fn change_events(&mut self) -> Option<()> {
        let (effect, events, how) = (
            self.below(self.program.effects.len())?,
            self.any_events()?,
            self.below(4)?,
        );
        let on = &mut self.program.effects[effect].on;
        *on = [events, *on | events, *on | events, *on & !events][how];
        Some(())
    }

    fn change_test(&mut self) -> Option<()> {
        let (at, moment) = (
            self.below(self.program.tests().count())?,
            self.moment(false)?,
        );
        let (other, how) = (self.test(&moment.state, None)?, self.below(4)?);
        let test = self.program.conditions().flatten().nth(at)?;
        *test = [test.negated(), other, other, other.negated()][how];
        Some(())
    }

    fn change_update(&mut self) -> Option<()> {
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

    /// A number near this one, with each distance's magnitude as likely as the next.
    fn nudged(&mut self, value: i64) -> i64 {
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

    /// Moves one constant of a counter, or all that are near it.
    fn change_limit(&mut self) -> Option<()> {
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

    fn change_counter(&mut self) -> Option<()> {
        let index = self.below(self.program.counters.len())?;
        let Counter {
            mut initial,
            mut cap,
        } = self.program.counters[index];
        match self.below(8)? {
            0 | 1 => initial = if initial == 0 { FULL } else { 0 },
            2 => {
                initial = if (1..FULL).contains(&initial) {
                    self.nudged(initial)
                } else {
                    self.count()?
                }
            }
            3 | 4 => cap = cap.xor(Some(ENDLESS)),
            5 => cap = Some(self.nudged(self.program.marks()[index].1)),
            _ => cap = Some(self.count()?),
        }
        self.program.counters[index] = Counter { initial, cap };
        Some(())
    }

    fn change_length(&mut self) -> Option<()> {
        let timer = self.below(self.program.timers.len())?;
        let old = self.program.timers[timer].length;
        self.program.timers[timer].length = match self.below(8)? {
            0..3 => self.nudged(old),
            3 => [old / self.count()?, old.checked_mul(self.count()?)?][self.below(2)?],
            _ => self.refresh().and_then(|()| self.length_for(timer))?,
        };
        Some(())
    }

    fn change_timer(&mut self) -> Option<()> {
        let (index, how) = (self.below(self.program.timers.len())?, self.below(4)?);
        if how == 3 {
            return (self.program.counters.len() < MOST_COUNTERS)
                .then(|| self.program.freeze(index));
        }
        let timer = &mut self.program.timers[index];
        match how {
            0 if matches!(timer.kind, Kind::Lapse(_)) => self.program.forget_ages(index),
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
    fn change_reply(&mut self) -> Option<()> {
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
    fn rearrange(&mut self) -> Option<()> {
        let how = self.below(5)?;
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

    fn remove(&mut self) -> Option<()> {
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
