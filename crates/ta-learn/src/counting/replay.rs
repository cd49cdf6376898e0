//! Holding a program against a run, in time that does not grow with the counts.
//!
//! The effects follow what the system did, and not what the program expected. Once a lap has changed
//! nothing but counts, the laps up to the next value that a test names are skipped.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::{
    program::{Cause, Kind, MOST_COUNTERS, MOST_TIMERS, Program, Update},
    runs::{Alphabet, Block, Label, Run, Ticks},
    state::{Moment, NEVER, State, events},
};

/// The silent timers that one replay may take singly, before the program counts as wrong.
const MOST_FIRINGS: u32 = 20_000;
/// The moments that are kept before a fault.
const MOST_MOMENTS: usize = 256;

/// How wrong a program is about a run.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Score {
    /// It grows with the blocks that have a fault, and slowly with their faults.
    pub faults: i64,
    /// Whether there is one that the tolerance does not excuse.
    pub refutes: bool,
}

/// What has happened to a counter, in sums that only grow.
#[derive(Clone, Copy, Default)]
struct Traffic {
    up: i64,
    down: i64,
    sets: i64,
}

#[derive(Clone, Copy)]
struct Lap {
    state: State,
    traffic: [Traffic; MOST_COUNTERS],
    faults: i64,
}

pub struct Replay<'a> {
    program: &'a Program,
    alphabet: &'a Alphabet,
    marks: [(SmallVec<[i64; 4]>, i64); MOST_COUNTERS],
    lapses: [Option<usize>; MOST_COUNTERS],
    at: Lap,
    /// When each group of counts lapses, and its size.
    logs: [VecDeque<(Ticks, i64)>; MOST_COUNTERS],
    /// Whether an input has come too close to a timer to tell which was first.
    is_unsure: bool,
    /// Whether a fault has been put down to that.
    is_excused: bool,
    /// How long after an input a timer may be due, and still go before it.
    lead: Ticks,
    refutes: bool,
    firings: u32,
    /// How often an update has changed anything.
    changes: u64,
    /// While they are kept: the faults that are still to be passed over.
    moments: Option<(Vec<Moment>, i64)>,
    /// What the system did at the first fault, if there was one.
    pub first_miss: Option<Option<Label>>,
    /// The steps taken singly.
    pub work: u64,
    /// Past this work every step is a fault, and no more are taken.
    pub most_work: u64,
}

impl<'a> Replay<'a> {
    pub fn new(program: &'a Program, alphabet: &'a Alphabet) -> Self {
        let state = State {
            now: 0,
            counts: [0; MOST_COUNTERS],
            due: [NEVER; MOST_TIMERS],
        };
        Self {
            program,
            alphabet,
            marks: program.marks(),
            lapses: std::array::from_fn(|counter| program.lapse(counter)),
            at: Lap {
                state,
                traffic: Default::default(),
                faults: 0,
            },
            logs: Default::default(),
            is_unsure: false,
            is_excused: false,
            lead: 0,
            refutes: false,
            firings: 0,
            changes: 0,
            moments: None,
            first_miss: None,
            work: 0,
            most_work: u64::MAX,
        }
    }

    /// Whether the run has a fault that the tolerance does not excuse.
    pub fn is_refuted_by(&mut self, run: &Run) -> bool {
        self.first_fault(run).is_some()
    }

    /// The blocks up to the first such fault. The silence at the end counts as one.
    pub fn first_fault(&mut self, run: &Run) -> Option<usize> {
        self.restart();
        (0..=run.blocks.len())
            .find(|&block| self.part(run, block) > 0 && self.refutes)
            .map(|it| it + 1)
    }

    /// Of so many blocks. It is `None` as soon as `is_enough` says so, or once the work is too much.
    pub fn score(
        &mut self,
        run: &Run,
        blocks: usize,
        is_enough: impl Fn(Score) -> bool,
    ) -> Option<Score> {
        self.restart();
        let mut score = Score::default();
        for block in 0..blocks.min(run.blocks.len() + 1) {
            if let Some(log) = self.part(run, block).checked_ilog2() {
                score = Score {
                    faults: score.faults + 2 + i64::from(log),
                    refutes: self.refutes,
                };
                (!is_enough(score) && self.work <= self.most_work).then_some(())?;
            }
        }
        Some(score)
    }

    /// Takes a block or the silence, and returns its faults.
    fn part(&mut self, run: &Run, block: usize) -> i64 {
        let faults = self.faults_in(run, block);
        if faults > 0 && !self.refutes && !self.is_excused {
            self.is_excused = self.turns_on_a_race(run, block, faults);
            self.refutes = !self.is_excused;
        }
        faults
    }

    /// Whether a run's first faults change if the close timers all go first, or all go last. Without
    /// this test, the search adds an idle tick to have every fault excused.
    fn turns_on_a_race(&mut self, run: &Run, block: usize, faults: i64) -> bool {
        let slack = self.alphabet.slack;
        [slack, -slack - 1].into_iter().any(|lead| {
            let mut other = Replay::new(self.program, self.alphabet);
            (other.lead, other.most_work) = (lead, self.most_work);
            other.restart();
            let differs = (0..=block)
                .any(|it| other.faults_in(run, it) != if it == block { faults } else { 0 });
            self.work += other.work;
            differs
        })
    }

    fn faults_in(&mut self, run: &Run, block: usize) -> i64 {
        match (run.blocks.get(block), run.silence) {
            (Some(block), _) => self.block(block),
            (_, Some(silence)) => self.wait(self.at.state.now + silence, -self.alphabet.slack),
            _ => {}
        }
        std::mem::take(&mut self.at.faults)
    }

    /// The last moments up to the fault after so many others, and whether there is that fault.
    pub fn moments(&mut self, run: &Run, passed_over: i64) -> (Vec<Moment>, bool) {
        self.moments = Some((Vec::new(), passed_over));
        self.restart();
        for block in 0..=run.blocks.len() {
            if self.moments.as_ref().is_some_and(|it| it.1 >= 0) {
                self.part(run, block);
            }
        }
        self.moments
            .take()
            .map(|(all, left)| (all, left < 0))
            .unwrap_or_default()
    }

    fn restart(&mut self) {
        self.at.state.now = 0;
        for (index, counter) in self.program.counters.iter().enumerate() {
            self.at.state.counts[index] = counter.initial.min(self.marks[index].1);
            self.logs[index].clear();
        }
        for (index, timer) in self.program.timers.iter().enumerate() {
            let runs = timer.starts_running && !matches!(timer.kind, Kind::Lapse(_));
            self.at.state.due[index] = if runs { self.deadline(index) } else { NEVER };
        }
        (self.is_excused, self.first_miss) = (false, None);
        (self.at.traffic, self.is_unsure, self.refutes, self.firings) = Default::default();
    }

    fn deadline(&self, timer: usize) -> Ticks {
        let timer = &self.program.timers[timer];
        self.at.state.now + timer.length * self.alphabet.unit + Ticks::from(timer.is_late)
    }

    fn gives_up(&mut self) -> bool {
        let is_spent = self.firings > MOST_FIRINGS || self.work > self.most_work;
        self.at.faults += i64::from(is_spent);
        self.refutes |= is_spent;
        is_spent
    }

    #[expect(clippy::unnecessary_lazy_evaluations, reason = "a lap is dear to copy")]
    fn block(&mut self, block: &Block) {
        let mut left = block.laps;
        while left > 0 && !self.gives_up() {
            let before = (left > 2).then(|| self.at);
            for &(delay, label) in &block.cycle {
                self.step(self.at.state.now + delay, label);
            }
            left -= 1;
            // The last lap is always taken, so that it is among the moments.
            left -= before
                .as_ref()
                .map_or(0, |before| self.skip(before, left - 1));
        }
    }

    fn step(&mut self, at: Ticks, label: Label) {
        let slack = self.alphabet.slack;
        if let Some(input) = self.alphabet.input(label) {
            if slack > 0 {
                self.wait(at, -slack - 1);
                // A timer of no length races with nothing.
                while let Some(timer) = self.next_timer(at).filter(|_| !self.gives_up())
                    && self.program.timers[timer].length == 0
                {
                    self.wait(self.at.state.due[timer], 0);
                }
                self.is_unsure |= self.next_timer(at + slack).is_some();
            }
            self.wait(at, self.lead);
            let is_right = self.at.state.reply(self.program, Cause::Input(input)) == Some(label);
            return self.take(Some(Cause::Input(input)), Some(label), is_right);
        }
        self.wait(at, -slack - 1);
        while let Some(timer) = self
            .next_timer(at + slack)
            .filter(|_| self.firings <= MOST_FIRINGS)
        {
            self.at.state.now = self.at.state.due[timer];
            let reply = self.at.state.reply(self.program, Cause::Timer(timer));
            self.take(
                Some(Cause::Timer(timer)),
                reply.and(Some(label)),
                reply.is_none_or(|it| it == label),
            );
            self.at.state.now = at;
            if reply.is_some() {
                return;
            }
            self.firings += 1;
        }
        self.take(None, Some(label), false);
    }

    fn next_timer(&self, until: Ticks) -> Option<usize> {
        let due = &self.at.state.due;
        (0..self.program.timers.len())
            .filter(|&it| due[it] <= until)
            .min_by_key(|&it| due[it])
    }

    /// Lets time pass to `end`, with no output up to so many ticks after it.
    #[expect(clippy::unnecessary_lazy_evaluations, reason = "a lap is dear to copy")]
    fn wait(&mut self, end: Ticks, beyond: Ticks) {
        // The periodic timers that have fired, and changed nothing, since anything has changed.
        let (mut futile, mut last) = (0_u32, None);
        while let Some(timer) = self.next_timer(end + beyond).filter(|_| !self.gives_up()) {
            let (before, changes) = (
                (last.replace(timer) == Some(timer)).then(|| self.at),
                self.changes,
            );
            self.firings += 1;
            self.at.state.now = self.at.state.due[timer] & !1;
            let is_silent = self
                .at
                .state
                .reply(self.program, Cause::Timer(timer))
                .is_none();
            self.take(Some(Cause::Timer(timer)), None, is_silent);
            if let Some(before) = &before {
                let now = self.at.state.now;
                let room = (end + beyond - now).checked_div(now - before.state.now);
                self.skip(before, room.unwrap_or(i64::from(u32::MAX)));
            }
            let is_futile = is_silent
                && changes == self.changes
                && self.program.timers[timer].kind == Kind::Periodic;
            futile = if is_futile { futile | 1 << timer } else { 0 };
            if futile.count_ones() > 1 {
                let (timers, due) = (
                    self.program.timers.iter().enumerate(),
                    &mut self.at.state.due,
                );
                let others = timers.clone().filter(|it| futile >> it.0 & 1 == 0);
                let until = others
                    .map(|it| due[it.0] - 1)
                    .fold(end + beyond, Ticks::min);
                for (index, timer) in timers.filter(|it| futile >> it.0 & 1 == 1) {
                    let period = timer.length * self.alphabet.unit;
                    due[index] += (until - due[index]).max(0) / period * period;
                }
            }
        }
        self.at.state.now = end;
    }

    fn take(&mut self, cause: Option<Cause>, label: Option<Label>, is_right: bool) {
        self.work += 1;
        if !is_right {
            self.at.faults += 1;
            self.refutes |= !self.is_unsure;
            self.first_miss.get_or_insert(label);
        }
        if let Some((all, left)) = self.moments.as_mut().filter(|it| it.1 >= 0) {
            if all.len() == MOST_MOMENTS {
                all.drain(MOST_MOMENTS / 4..MOST_MOMENTS / 2);
            }
            all.push(Moment {
                state: self.at.state,
                cause,
                label,
            });
            *left -= i64::from(!is_right);
        }
        let (effects, events, mut chosen) = (&self.program.effects, events(cause, label), 0_u128);
        for (index, effect) in effects.iter().enumerate() {
            chosen |= u128::from(self.at.state.sets_off(effect, events)) << index;
        }
        if let Some(Cause::Timer(timer)) = cause {
            match self.program.timers[timer].kind {
                Kind::Once => self.at.state.due[timer] = NEVER,
                Kind::Periodic => self.at.state.due[timer] = self.deadline(timer),
                Kind::Lapse(log) => self.add(log, -1),
            }
        }
        while chosen != 0 {
            effects[chosen.trailing_zeros() as usize]
                .updates
                .iter()
                .for_each(|&it| self.update(it));
            chosen &= chosen - 1;
        }
    }

    fn update(&mut self, update: Update) {
        let (timer, due) = match update {
            Update::Add(counter, amount) => return self.add(counter, amount),
            Update::Set(counter, value) => {
                self.at.traffic[counter].sets += 1;
                return self.add(
                    counter,
                    value.min(self.marks[counter].1) - self.at.state.counts[counter],
                );
            }
            Update::Start(timer) => (timer, self.deadline(timer)),
            Update::Stop(timer) => (timer, NEVER),
        };
        self.changes += u64::from(std::mem::replace(&mut self.at.state.due[timer], due) != due);
    }

    fn add(&mut self, counter: usize, amount: i64) {
        let (old, traffic) = (self.at.state.counts[counter], &mut self.at.traffic[counter]);
        (traffic.up, traffic.down) = (
            traffic.up.wrapping_add(amount.max(0)),
            traffic.down.wrapping_sub(amount.min(0)),
        );
        self.at.state.counts[counter] = (old + amount).clamp(0, self.marks[counter].1);
        self.changes += u64::from(
            self.at.state.counts[counter] != old || self.lapses[counter].is_some() && amount > 0,
        );
        let Some(timer) = self.lapses[counter] else {
            return;
        };
        let (due, log) = (self.deadline(timer), &mut self.logs[counter]);
        match log.back_mut() {
            _ if amount <= 0 => {}
            Some(last) if last.0 == due => last.1 += amount,
            _ => log.push_back((due, amount)),
        }
        let mut dropped = old + amount.max(0) - self.at.state.counts[counter];
        while let Some(first) = log.front_mut().filter(|_| dropped > 0) {
            (first.1, dropped) = (first.1 - dropped, dropped - first.1);
            if first.1 <= 0 {
                log.pop_front();
            }
        }
        self.at.state.due[timer] = log.front().map_or(NEVER, |it| it.0);
    }

    /// Repeats the lap since `before` as often as is sure to go the same way, and at most so often.
    fn skip(&mut self, before: &Lap, mut laps: i64) -> i64 {
        let (old, new) = (&before.state, self.at.state);
        let period = new.now - old.now;
        for timer in 0..self.program.timers.len() {
            match new.due[timer].wrapping_sub(old.due[timer]) {
                0 if period > 0 => {
                    laps = laps.min((new.due[timer] - new.now - self.alphabet.slack - 1) / period)
                }
                shift if shift == period => {}
                _ => return 0,
            }
        }
        let moved = |counter: usize| {
            let (a, b) = (before.traffic[counter], self.at.traffic[counter]);
            (
                b.up.wrapping_sub(a.up),
                b.down.wrapping_sub(a.down),
                b.sets > a.sets,
            )
        };
        let mut amounts = [0; MOST_COUNTERS];
        for (counter, (marks, max)) in self
            .marks
            .iter()
            .enumerate()
            .take(self.program.counters.len())
        {
            let ((up, down, is_set), drift) =
                (moved(counter), new.counts[counter] - old.counts[counter]);
            amounts[counter] = drift;
            if self.lapses[counter].is_some()
                && (up, down) != (0, 0)
                && (drift, new.counts[counter]) != (0, 0)
            {
                if period > 0 || is_set || up.min(down) > 0 {
                    return 0;
                }
                let first = self.logs[counter].front().map_or(0, |it| it.1);
                (laps, amounts[counter]) = (
                    laps.min((first - 1).checked_div(down).unwrap_or(laps)),
                    up - down,
                );
            }
            let (low, high) = (old.counts[counter] - down, old.counts[counter] + up);
            let cell = marks.partition_point(|&it| it <= low);
            let (floor, ceiling) = (
                cell.checked_sub(1).map_or(0, |it| marks[it]),
                marks.get(cell).map_or(*max, |it| it - 1),
            );
            laps = match drift {
                0 => laps,
                _ if is_set || low < floor || high > ceiling => return 0,
                1.. => laps.min((ceiling - high) / drift),
                _ => laps.min((low - floor) / -drift),
            };
        }
        if laps <= 0 {
            return 0;
        }
        self.at.faults = self
            .at
            .faults
            .saturating_add((self.at.faults - before.faults).saturating_mul(laps))
            .min(1 << 40);
        for timer in (0..self.program.timers.len()).filter(|&it| new.due[it] != old.due[it]) {
            self.at.state.due[timer] += laps * period;
        }
        self.at.state.now += laps * period;
        for (counter, amount) in amounts.into_iter().enumerate().filter(|it| it.1 != 0) {
            self.add(counter, laps * amount);
        }
        laps
    }
}
