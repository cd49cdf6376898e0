//! Random runs of bursts and pauses.
//!
//! A burst is as long as it takes the machine to change its rules, or just beside that, or any part
//! of it. A pause ends at or beside an instant that matters, or a constant after an earlier event.
//! A greedy client waits out each refusal, and so reaches a limit that lies behind another.
//! The last burst drains a counter, which shows its value.

use std::{collections::BTreeSet, sync::Arc};

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::internal::machine::{Machine, Variable};

use super::{Bounds, Walk};
use crate::testing::reactive::{generator, one_of};

/// The most laps of a burst in a light run.
pub(super) const LIGHT: usize = 16;
/// The most laps of a burst that takes time.
pub(super) const PACED: usize = 1200;
/// How far a counter is filled whose limit is out of reach.
pub(super) const FAR: i64 = 1000;
/// The moves that look for new kinds of state, and the most of those.
const EXPLORING: (u64, usize) = (160, 40);
/// One run in so many has the longest wait in its middle.
const FAR_EVERY: u64 = 16;
/// The inputs of one poll.
const PROBES: i128 = 24;

/// The size of a run.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    /// Its bursts and polls before the last.
    pub moves: usize,
    /// Whether bursts go as far as the counts do.
    pub is_heavy: bool,
}

/// The runs for one machine.
#[derive(Debug)]
pub struct Scenarios {
    pub(super) machine: Arc<Machine>,
    pub(super) bounds: Bounds,
    /// Lengths of time that may matter, in ticks, and the counts that do.
    spans: Vec<i128>,
    counts: Vec<usize>,
    /// A short way into each kind of state that is known.
    pub(super) approaches: Vec<Walk>,
}

struct Author<'a> {
    scenarios: &'a Scenarios,
    rng: ChaCha8Rng,
    walk: Walk,
    /// The start, and the ends of the bursts.
    anchors: Vec<i128>,
    /// When the next input is to come.
    next: i128,
    most_laps: usize,
    /// The chance in four that a move comes after a pause. Runs with none show the counts alone.
    leisure: u32,
}

impl Scenarios {
    /// Besides the machine's constants, these lengths in time units are tried.
    pub fn new(machine: &Arc<Machine>, bounds: Bounds, suspects: &[i64]) -> Self {
        let (mut spans, mut counts) = (suspects.to_vec(), Vec::new());
        for it in machine.rules.iter().flat_map(|rule| rule.conditions()) {
            match it.variable {
                Variable::Count(_) => counts.push(it.constant),
                _ => spans.push(it.constant),
            }
        }
        let reach = 2 * bounds.count.max(LIGHT) as i64;
        let top = |max: i64| if max > reach { FAR.min(reach) } else { max };
        counts.extend(
            machine
                .counters
                .iter()
                .flat_map(|it| [top(it.max), it.initial]),
        );
        let distinct = |all: Vec<i64>| BTreeSet::from_iter(all).into_iter().filter(|&it| it > 0);
        Self {
            machine: machine.clone(),
            approaches: Vec::new(),
            bounds,
            spans: distinct(spans)
                .map(|it| i128::from(it) * bounds.grid)
                .collect(),
            counts: distinct(counts)
                .filter(|&it| it <= reach)
                .map(|it| it as usize)
                .collect(),
        }
    }

    /// The largest count that matters.
    pub fn largest_count(&self) -> usize {
        self.counts.last().copied().unwrap_or(0)
    }

    pub(super) fn longest_span(&self) -> i128 {
        self.spans.last().copied().unwrap_or(0)
    }

    /// Has most runs start with a way into some kind of state, so that the deep ones get their share.
    #[must_use]
    pub fn explored(mut self, seed: u64) -> Self {
        let mut kinds = Vec::new();
        for number in 0..EXPLORING.0 * u64::from(!self.machine.inputs.is_empty()) {
            let mut author = self.author(generator([seed, number, 2]), true);
            let moved = match number % 8 {
                0 | 2 | 4 | 6 => author.pause(),
                1 => author.press(),
                _ => author.burst(false),
            };
            let mut walk = author.walk;
            if moved
                .and_then(|()| {
                    walk.pass(
                        author.next.min(walk.end + self.bounds.margin.max(1)),
                        usize::MAX,
                    )
                })
                .is_none()
            {
                continue;
            }
            let kind = walk.kind();
            match kinds.iter().position(|it| *it == kind) {
                Some(known) if walk.steps.len() < self.approaches[known].steps.len() => {
                    self.approaches[known] = walk
                }
                None if kinds.len() < EXPLORING.1
                    && walk.steps.len() <= 4 * (LIGHT + self.largest_count()) =>
                {
                    kinds.push(kind);
                    self.approaches.push(walk);
                }
                _ => {}
            }
        }
        self
    }

    fn author(&self, mut rng: ChaCha8Rng, is_heavy: bool) -> Author<'_> {
        let suits = |it: &&Walk| is_heavy || it.steps.len() <= 4 * LIGHT;
        let approach = self
            .approaches
            .choose(&mut rng)
            .filter(suits)
            .filter(|_| rng.random_ratio(3, 4));
        let walk = approach
            .cloned()
            .unwrap_or_else(|| Walk::new(&self.machine, self.bounds));
        Author {
            scenarios: self,
            leisure: one_of([0, 2, 3, 4, 4], &mut rng),
            rng,
            anchors: vec![0, walk.steps.first().map_or(0, |it| it.at), walk.end],
            next: walk.end,
            walk,
            most_laps: LIGHT + if is_heavy { self.largest_count() } else { 0 },
        }
    }

    /// The same numbers give the same run.
    pub fn run(&self, seed: u64, number: u64, size: Size) -> Walk {
        let mut author = self.author(generator([seed, number, 1]), size.is_heavy);
        let is_far = number % FAR_EVERY == FAR_EVERY - 1;
        if self.machine.inputs.is_empty() || author.write(size.moves, is_far).is_some() {
            let outputs = one_of([2, 3, author.most_laps], &mut author.rng);
            let wait = self.bounds.last_wait(self.longest_span(), outputs + 2);
            author.walk.listen(wait, outputs);
        }
        author.walk
    }
}

impl Author<'_> {
    /// If it `is_far`, the longest wait of all comes before the last burst.
    fn write(&mut self, moves: usize, is_far: bool) -> Option<()> {
        for _ in 0..moves {
            self.pause()?;
            match self.rng.random_range(0..8) {
                0 if self.leisure > 0 => self.poll()?,
                1 | 2 if self.leisure > 0 => self.press()?,
                _ => self.burst(false)?,
            }
        }
        self.pause()?;
        if is_far {
            self.walk.listen(self.scenarios.bounds.farthest, LIGHT);
            self.next = self.walk.end;
        }
        match self.rng.random_range(0..4) {
            0 if self.leisure > 0 => self.poll(),
            _ => self.burst(true),
        }
    }

    /// A number up to this one, with each magnitude as likely as the next.
    fn any_magnitude(&mut self, most: i128) -> i128 {
        let low = 1 << self.rng.random_range(0..=most.max(1).ilog2());
        self.rng.random_range(low..2 * low).min(most)
    }

    fn span(&mut self) -> i128 {
        let Scenarios { spans, bounds, .. } = self.scenarios;
        match spans.choose(&mut self.rng) {
            Some(&span) if self.rng.random_ratio(15, 16) => span,
            _ => bounds.grid * self.any_magnitude(bounds.horizon / bounds.grid),
        }
    }

    fn laps(&mut self) -> i128 {
        match self.rng.random() {
            true => self.rng.random_range(1..=3),
            false => self.any_magnitude(2 * self.most_laps as i128),
        }
    }

    /// An instant at which something may change.
    fn aim(&mut self) -> i128 {
        let now = self.walk.end;
        let ahead = Vec::from_iter(self.walk.landmarks().filter(|&it| it >= now));
        let (span, laps) = (self.span(), self.laps());
        match (self.rng.random_range(0..8), ahead.choose(&mut self.rng)) {
            (0..4, Some(&at)) => at,
            (4, Some(&at)) => at + laps * span,
            (kind, _) => {
                let anchor = *self.anchors.choose(&mut self.rng).unwrap_or(&0);
                anchor + span * (1 + (now - anchor) / span + if kind == 5 { laps } else { 0 })
            }
        }
    }

    fn pause(&mut self) -> Option<()> {
        self.walk.pass(self.walk.end, usize::MAX)?;
        let (now, span, step) = (
            self.walk.end,
            self.span(),
            self.scenarios.bounds.margin.max(1),
        );
        let is_hurried = !self.rng.random_ratio(self.leisure, 4);
        self.next = now.max(match self.rng.random_range(0..16) {
            _ if is_hurried => now,
            0..5 => now + self.rng.random_range(0..=span),
            5 | 6 => now + self.laps() * span + self.rng.random_range(0..=span),
            7 => self.aim() + one_of([-1, 1], &mut self.rng) * self.any_magnitude(span),
            _ => self.aim() + one_of([-step, 0, step], &mut self.rng),
        });
        // A stream of outputs ends the pause, as it would otherwise be most of the run.
        let outputs = self.walk.steps.len() + 2 * self.most_laps;
        self.walk.pass(self.next - step, 2 * self.most_laps)?;
        if self.walk.steps.len() >= outputs {
            self.next = self.walk.end;
        }
        Some(())
    }

    fn input(&mut self) -> usize {
        self.rng
            .random_range(0..self.scenarios.machine.inputs.len())
    }

    /// Repeats one input at growing gaps, or evenly around an instant, to see when its reply changes.
    fn poll(&mut self) -> Option<()> {
        let (input, Bounds { grid, horizon, .. }) = (self.input(), self.scenarios.bounds);
        let (begin, middle, span) = (self.walk.end, self.aim(), self.span());
        let gap = (self.any_magnitude(span) / PROBES).max(grid / 2).max(1);
        let is_even = !self.scenarios.spans.is_empty() && self.rng.random();
        let outputs = self.walk.steps.len() + 4 * self.most_laps;
        for probe in 0..=PROBES {
            let at = match is_even {
                true => middle + (probe - PROBES / 2) * gap,
                false => begin + (grid << probe).min(horizon) + probe % 2 * (grid / 2),
            };
            if at >= self.walk.end && self.walk.steps.len() < outputs {
                self.walk.give(input, at)?;
            }
        }
        self.anchors.push(self.walk.end);
        Some(())
    }

    /// Repeats an input as fast as it is taken, if that leads to another refusal than the first.
    /// Otherwise it is a plain burst.
    fn press(&mut self) -> Option<()> {
        let (input, mut trial) = (self.input(), self.walk.trial());
        if self.scenarios.machine.counters.len() < 2
            || trial.press(input, self.next, 2 * self.most_laps).is_none()
        {
            return self.burst(false);
        }
        self.anchors.push(self.next);
        self.walk.press(input, self.next, 2 * self.most_laps)?;
        self.anchors.push(self.walk.end);
        Some(())
    }

    fn burst(&mut self, is_last: bool) -> Option<()> {
        let length = one_of([1, 1, 1, 1, 1, 1, 2, 2, 3], &mut self.rng);
        let cycle = Vec::from_iter((0..length).map(|_| self.input()));
        let (span, step) = (self.span(), self.scenarios.bounds.margin.max(1));
        let count = self
            .scenarios
            .counts
            .choose(&mut self.rng)
            .map_or(1, |&it| it);
        let gap = match self.rng.random_range(0..20) {
            _ if self.leisure == 0 => 0,
            0 => span - step,
            1 => span / 2,
            2 => self.rng.random_range(0..=span),
            3 => self.rng.random_range(0..=2 * span / count as i128),
            _ => 0,
        };
        // A pace that interleaves with timers makes a run that does not compress.
        let most = if gap > 0 && self.rng.random_ratio(3, 4) {
            4 * LIGHT
        } else {
            usize::MAX
        };
        let most = most
            .min(self.most_laps)
            .min(if gap > 0 { PACED } else { usize::MAX });
        let turn = self.turn(&cycle, gap, most).unwrap_or(count.min(most));
        let laps = match self.rng.random_range(0..10) {
            _ if is_last => turn + 2,
            0..3 => self.rng.random_range(1..=3),
            3 => self.rng.random_range(1..=turn.max(1)),
            4 => self.any_magnitude(most as i128) as usize,
            5 => turn.saturating_sub(1),
            6 => turn,
            7 => turn + self.rng.random_range(2..=LIGHT),
            _ => turn + 1,
        };
        self.anchors.push(self.next);
        for input in cycle.iter().cycle().take(length * laps.max(1)) {
            self.walk.give(*input, self.next)?;
            self.next = self.walk.end + gap.max(0);
        }
        self.anchors.push(self.walk.end);
        Some(())
    }

    /// A number of laps after which the next takes other rules, if there is one up to `most`.
    fn turn(&mut self, cycle: &[usize], gap: i128, most: usize) -> Option<usize> {
        let (mut trial, mut next) = (self.walk.trial(), self.next);
        let (mut turns, mut before) = (Vec::new(), [None; 3]);
        for lap in 0..most {
            let mut rules = [None; 3];
            for (rule, &input) in rules.iter_mut().zip(cycle) {
                *rule = trial.give(input, next)?;
                next = trial.end + gap.max(0);
            }
            turns.extend((rules != before && lap > 0).then_some(lap));
            before = rules;
        }
        // The first lap often differs only in starting a clock.
        let late = Vec::from_iter(turns.iter().copied().filter(|&it| it > 1).take(4));
        late.choose(&mut self.rng).or(turns.first()).copied()
    }
}
