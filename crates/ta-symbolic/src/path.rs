//! Delays that drive a run along a given path.
//!
//! Every guard on a path bounds the difference of two timestamps, so a timing is a solution of
//! difference constraints. They are solved in whole ticks, of which a time unit has `grid`.

use rand::Rng;
use ta_core::{Action, Bound, Clock, Constraint, Edge, Step, Time, TimedWord};

use crate::gaps::{Gap, Sweeps, lower, raise};

/// The sweeps spent on a grid that may be too coarse to have a solution. Most paths that have one
/// settle in two, and to give up only makes the delays finer.
const TRIAL_SWEEPS: Sweeps = Sweeps(32);
/// The steps at each end of a path whose times are chosen. Each takes a pass over the whole path,
/// so their number must not grow with it. Most paths are shorter than both ends together.
const FREE_STEPS: usize = 12;
/// How far past its earliest time a scattered step may lie, in time units. A few units leave the
/// earliest region without making the word slow to play.
const SCATTER: i128 = 5;

/// Stands for the latest time of a step that can wait for ever.
pub const UNBOUNDED: i128 = i128::MAX / 4;

/// `timestamp[first] - timestamp[second]` is within `bound`.
#[derive(Debug, Clone, Copy)]
struct Difference {
    first: usize,
    second: usize,
    bound: Bound,
}

/// The most ticks that a difference within a finite bound can have.
#[inline]
pub fn ticks(bound: Bound, grid: i128) -> i128 {
    i128::from(bound.constant()) * grid - i128::from(bound.is_strict())
}

/// Actions, and constraints on when they happen. Timestamp 0 is the start, and timestamp `n` is
/// that of the `n`th action.
#[derive(Debug, Clone, Default)]
pub struct Path {
    actions: Vec<Action>,
    differences: Vec<Difference>,
}

impl Path {
    /// The number of actions.
    #[expect(clippy::len_without_is_empty, reason = "it numbers the last timestamp")]
    pub fn len(&self) -> usize {
        self.actions.len()
    }

    /// Adds an action, no earlier than the last.
    pub fn push(&mut self, action: Action) {
        let first = self.len();
        self.actions.push(action);
        self.differences.push(Difference {
            first,
            second: first + 1,
            bound: Bound::ZERO,
        });
    }

    /// The path that takes these edges from the start, and each clock's last reset on it.
    pub fn along<'a>(
        edges: impl IntoIterator<Item = &'a Edge>,
        clocks: usize,
    ) -> (Self, Vec<usize>) {
        let (mut path, mut resets) = (Self::default(), vec![0; clocks]);
        path.follow(edges, &mut resets);
        (path, resets)
    }

    /// Goes on along these edges, and keeps each clock's last reset up to date.
    pub fn follow<'a>(&mut self, edges: impl IntoIterator<Item = &'a Edge>, resets: &mut [usize]) {
        for edge in edges {
            self.push(edge.action.clone());
            self.require(edge.guard.constraints().iter().copied(), resets);
            for clock in edge.reset.iter() {
                resets[clock.index()] = self.len();
            }
        }
    }

    /// Constrains the last action, given the timestamp at which each clock was last reset.
    pub fn require(&mut self, constraints: impl IntoIterator<Item = Constraint>, resets: &[usize]) {
        let now = self.len();
        let start = |clock: Option<Clock>| {
            clock
                .and_then(|x| resets.get(x.index()).copied())
                .unwrap_or(now)
        };
        self.differences
            .extend(constraints.into_iter().map(|c| Difference {
                first: start(c.right()),
                second: start(c.left()),
                bound: c.bound(),
            }));
    }

    /// A grid that has a timing if any has: a cycle of strict bounds fits into one unit of it.
    fn fine_grid(&self) -> i128 {
        (self.len() as i128 + 1)
            .max(2)
            .cast_unsigned()
            .next_power_of_two()
            .cast_signed()
    }

    /// The earliest timing on the coarsest grid of halves, quarters and so on that has one.
    pub fn earliest(&self) -> Option<TimedWord> {
        let fine = self.fine_grid();
        (0..=fine.ilog2()).map(|power| 1 << power).find_map(|grid| {
            let sweeps = if grid == fine {
                Sweeps::ALL
            } else {
                TRIAL_SWEEPS
            };
            let stamps = raise(vec![0; self.len() + 1], self.gaps(grid), 0, &sweeps)?;
            self.word(&stamps, grid)
        })
    }

    /// A timing with each step drawn from the first few units of what the earlier ones leave it.
    pub fn scattered(&self, rng: &mut impl Rng) -> Option<TimedWord> {
        let grid = 2 * self.fine_grid();
        let stamps = self.choose(grid, |low, high| {
            rng.random_range(low..=high.min(low + SCATTER * grid))
        })?;
        self.word(&stamps, grid)
    }

    /// Timestamps that `pick` fixes one by one, each between the earliest and the latest that the
    /// earlier ones and the rest of the path allow. Those in the middle of a long path are early.
    pub fn choose(
        &self,
        grid: i128,
        mut pick: impl FnMut(i128, i128) -> i128,
    ) -> Option<Vec<i128>> {
        let mut earliest = vec![0; self.len() + 1];
        let mut latest = vec![UNBOUNDED; self.len() + 1];
        latest[0] = 0;
        let is_free = |&step: &usize| step <= FREE_STEPS || self.len() - step < FREE_STEPS;
        for step in (1..=self.len()).filter(is_free) {
            earliest = raise(earliest, self.gaps(grid), 0, &Sweeps::ALL)?;
            latest = lower(latest, self.gaps(grid), &Sweeps::ALL)?;
            earliest[step] = pick(earliest[step], latest[step]);
            latest[step] = earliest[step];
        }
        Some(earliest)
    }

    /// The constraints, where a unit has `grid` ticks.
    fn gaps(&self, grid: i128) -> impl DoubleEndedIterator<Item = Gap> + ExactSizeIterator + Clone {
        self.differences.iter().map(move |difference| Gap {
            from: difference.first,
            to: difference.second,
            least: -ticks(difference.bound, grid),
        })
    }

    fn word(&self, stamps: &[i128], grid: i128) -> Option<TimedWord> {
        let steps = self.actions.iter().zip(stamps.windows(2));
        steps
            .map(|(action, pair)| Some(Step::new(action, Time::ratio(pair[1] - pair[0], grid)?)))
            .collect()
    }
}
