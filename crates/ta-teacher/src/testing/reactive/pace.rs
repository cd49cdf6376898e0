//! How a run spaces its events.
//!
//! Events come in bursts, with pauses between them. A clock that the model lacks was set by some
//! event, and is often compared with a constant that the model knows. So the events of a burst are
//! kept a little apart, and many pauses end when a known constant has passed since one of them:
//! clocks that were set before it have then run out, and those set after it have not.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::{Edge, Guard};

use super::{one_of, plan::Course};
use crate::testing::walk::{Walk, Window};

/// The draws for a pause that fits its window. After a few misses the window is narrow, and any
/// pause within it will do.
const TRIES: usize = 4;

/// A kind of pause.
#[derive(Debug, Clone, Copy)]
pub(super) enum Pause {
    /// Until a known constant has passed since some recent event, or just short of that.
    Aimed,
    /// As long as the edge allows, or else just short of a known constant.
    Latest,
    /// Just past a known constant.
    Past,
    /// Any time short of a known constant.
    Short,
    /// One of two lengths that need not be near a known constant.
    Blind,
}

pub(super) struct Pace<'c, 'a> {
    course: &'c Course<'a>,
    /// A tick, a time unit or an eighth of a constant, and the fewest and the most of them between
    /// the events of a burst.
    unit: i128,
    gaps: (i128, i128),
    /// In how many of 16 cases there is a pause before an event.
    pub pauses: u32,
    /// The kind of most pauses, if one is preferred, and likewise the constant.
    kind: Option<Pause>,
    constant: Option<i128>,
    pub lengths: [i128; 2],
}

impl<'c, 'a> Pace<'c, 'a> {
    pub fn new(course: &'c Course<'a>, rng: &mut ChaCha8Rng) -> Self {
        let delays = &course.terrain.delays;
        let any = delays.grid << rng.random_range(0..=(delays.horizon / delays.grid).ilog2());
        let longest = one_of([any, any, course.beyond(), course.long()], rng);
        let constant = delays.constants.choose(rng).copied();
        let eighth = delays.grid * constant.map_or(1, |ticks| 1 + ticks / delays.grid / 8);
        Self {
            course,
            unit: one_of([1, 1, delays.grid, delays.grid, eighth], rng),
            gaps: one_of([(0, 0), (0, 1), (0, 1), (1, 1), (1, 1), (0, 3)], rng),
            pauses: one_of([0, 1, 2, 4, 4, 8, 8, 14], rng),
            kind: Some(any_pause(rng)).filter(|_| rng.random()),
            constant: constant.filter(|_| rng.random_ratio(3, 8)),
            lengths: [longest, delays.blind(rng)],
        }
    }

    /// Makes every event as early as can be.
    pub fn hurry(&mut self) {
        (self.gaps, self.pauses) = ((0, 0), 0);
    }

    /// The delay before the walk's next event.
    pub fn delay(&self, walk: &Walk<'_>, window: Window, rng: &mut ChaCha8Rng) -> i128 {
        self.next(&|back| walk.since(back), window, rng)
    }

    /// A pause of this kind before the walk's next event.
    pub fn pause(
        &self,
        kind: Pause,
        walk: &Walk<'_>,
        window: Window,
        rng: &mut ChaCha8Rng,
    ) -> i128 {
        self.fitting(Some(kind), &|back| walk.since(back), window, rng)
    }

    /// A walk along these edges, and a delay after which the guard holds.
    pub fn schedule(
        &self,
        way: &[&'a Edge],
        guard: &Guard,
        rng: &mut ChaCha8Rng,
    ) -> Option<(Walk<'a>, i128)> {
        let mut stamps = vec![0];
        self.course
            .terrain
            .schedule(way, guard, |Window { low, high }| {
                let now = stamps[stamps.len() - 1];
                let since = |back: usize| now - stamps[stamps.len().saturating_sub(back)];
                let (low, high) = (low - now, high - now);
                let stamp = now + self.next(&since, Window { low, high }, rng);
                stamps.push(stamp);
                stamp
            })
    }

    /// `since` gives the time since the last event for 1, since the one before for 2, and so on.
    fn next(&self, since: &dyn Fn(usize) -> i128, window: Window, rng: &mut ChaCha8Rng) -> i128 {
        match rng.random_ratio(self.pauses, 16) {
            true => self.fitting(None, since, window, rng),
            false => self.soon(window, rng),
        }
    }

    fn soon(&self, window: Window, rng: &mut ChaCha8Rng) -> i128 {
        let gap = self.unit * rng.random_range(self.gaps.0..=self.gaps.1);
        // One long gap would use up a narrow window.
        let gap = if gap > window.high / 2 {
            gap.min(1)
        } else {
            gap
        };
        gap.clamp(window.low, window.high)
    }

    fn fitting(
        &self,
        kind: Option<Pause>,
        since: &dyn Fn(usize) -> i128,
        window: Window,
        rng: &mut ChaCha8Rng,
    ) -> i128 {
        let delays = &self.course.terrain.delays;
        let draw = |_| {
            let usual = self.kind.filter(|_| rng.random_ratio(3, 4));
            let kind = kind.or(usual).unwrap_or_else(|| any_pause(rng));
            let constant = self.constant.filter(|_| rng.random_ratio(3, 4));
            let constant = constant.or_else(|| delays.constants.choose(rng).copied());
            let delay = match (kind, constant, window.end()) {
                (Pause::Latest, _, Some(end)) => end,
                (Pause::Blind, ..) | (_, None, _) => one_of(self.lengths, rng),
                (Pause::Aimed, Some(constant), _) => {
                    let recent = 2 << rng.random_range(0..=3);
                    let nudge = one_of([-self.unit, -1, 0, 0, 1], rng);
                    constant - since(rng.random_range(1..=recent)) + nudge
                }
                (Pause::Latest, Some(constant), _) => constant - self.unit,
                (Pause::Past, Some(constant), _) => constant + self.unit,
                (Pause::Short, Some(constant), _) => delays.up_to(constant, rng),
            };
            window.contains(delay).then_some(delay)
        };
        let found = (0..TRIES).find_map(draw);
        found.unwrap_or_else(|| delays.within(window, rng))
    }
}

fn any_pause(rng: &mut ChaCha8Rng) -> Pause {
    use Pause::*;
    one_of(
        [Aimed, Aimed, Aimed, Latest, Latest, Past, Short, Blind],
        rng,
    )
}
