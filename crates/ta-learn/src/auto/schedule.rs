//! The timestamps that drive a path of the hypothesis: a system of difference constraints.

use ta_core::Overflow;

use super::{
    model::{EdgeId, Limit, Model},
    word::{Ticks, Word},
};
use crate::limit::{self, work};

const FAR: Ticks = Ticks::MAX / 2;
/// About the gaps that are relaxed between two looks at the limit.
const LOOK_EVERY: usize = 4096;

/// `times[late] - times[early] <= most`.
#[derive(Debug, Clone, Copy)]
struct Gap {
    late: usize,
    early: usize,
    most: Ticks,
}

/// Which end of a schedule to take.
#[derive(Debug, Clone, Copy)]
pub(super) enum Extreme {
    Earliest,
    Latest,
}

pub(super) const EXTREMES: [Extreme; 2] = [Extreme::Latest, Extreme::Earliest];

#[derive(Debug, Clone)]
pub(super) struct Schedule {
    actions: Vec<usize>,
    gaps: Vec<Gap>,
    /// The first timestamps, where they are settled.
    fixed: Vec<Ticks>,
    /// The longest delay that a sample takes. It is above every constant, so it loses no path.
    horizon: Ticks,
    /// Once it is reached, no schedule has a solution.
    limit: limit::Limit,
}

impl Schedule {
    pub fn new(model: &Model, path: &[EdgeId], horizon: Ticks, limit: &limit::Limit) -> Self {
        let mut schedule = Self {
            actions: path.iter().map(|&edge| model.edges[edge].action).collect(),
            gaps: Vec::new(),
            fixed: vec![0],
            horizon,
            limit: limit.clone(),
        };
        for step in 1..=path.len() {
            schedule.require(step - 1, step, Limit::AtLeast(0));
        }
        schedule.obey(model, path);
        schedule
    }

    /// Adds the guards that a model has along the path.
    pub fn obey(&mut self, model: &Model, path: &[EdgeId]) {
        for (index, &edge) in path.iter().enumerate() {
            for test in model.edges[edge].guard.tests() {
                let since = model.last_reset(&path[..index], test.clock);
                self.require(since, index + 1, test.limit);
            }
        }
    }

    fn require(&mut self, since: usize, step: usize, limit: Limit) {
        let (late, early, most) = match limit {
            Limit::AtMost(most) => (step, since, most),
            Limit::AtLeast(least) => (since, step, -least),
        };
        self.gaps.push(Gap { late, early, most });
    }

    /// Settles the first timestamps.
    pub fn starting(mut self, times: &[Ticks]) -> Self {
        self.fixed = times.to_vec();
        self
    }

    pub fn admits(&self, times: &[Ticks]) -> bool {
        self.gaps
            .iter()
            .all(|gap| times[gap.late] - times[gap.early] <= gap.most)
    }

    pub fn is_feasible(&self) -> bool {
        self.solve(0, Extreme::Earliest).is_some()
    }

    /// The solution in which every step is as early, or as late, as it can be relative to `pivot`.
    fn solve(&self, pivot: usize, extreme: Extreme) -> Option<Vec<Ticks>> {
        let steps = self.actions.len();
        let mut gaps = self.gaps.clone();
        for late in 1..=steps {
            let early = late - 1;
            let settled = self.fixed.get(late).map(|time| time - self.fixed[early]);
            let most = settled.unwrap_or(self.horizon);
            gaps.push(Gap { late, early, most });
            gaps.extend(settled.map(|delay| Gap {
                late: early,
                early: late,
                most: -delay,
            }));
        }
        let sign = match extreme {
            Extreme::Latest => 1,
            Extreme::Earliest => -1,
        };
        // Bellman-Ford: a change in the last round shows a negative cycle.
        let mut distance = vec![FAR; steps + 1];
        distance[pivot] = 0;
        for sweep in 0..steps + 2 {
            if sweep % (1 + LOOK_EVERY / (gaps.len() + 1)) == 0 && self.limit.is_reached() {
                return None;
            }
            work(gaps.len());
            let mut changed = false;
            for gap in gaps.iter().chain(gaps.iter().rev()) {
                let (from, to) = if sign > 0 {
                    (gap.early, gap.late)
                } else {
                    (gap.late, gap.early)
                };
                let through = distance[from].saturating_add(gap.most).max(-FAR);
                if distance[from] < FAR && through < distance[to] {
                    distance[to] = through;
                    changed = true;
                }
            }
            if !changed {
                let times: Vec<_> = distance.iter().map(|d| sign * (d - distance[0])).collect();
                return self.admits(&times).then_some(times);
            }
        }
        None
    }

    /// Timestamps well inside the schedule.
    pub fn centre(&self) -> Option<Vec<Ticks>> {
        let early = self.solve(0, Extreme::Earliest)?;
        let late = self.solve(0, Extreme::Latest)?;
        Some(
            early
                .iter()
                .zip(late)
                .map(|(a, b)| a + (b - a) / 2)
                .collect(),
        )
    }

    pub fn middle(&self) -> Result<Option<Word>, Overflow> {
        self.centre()
            .map(|times| Word::new(&self.actions, &times))
            .transpose()
    }

    /// The word whose step `step` comes as soon, or as long, after every earlier step as it can.
    pub fn extreme(&self, step: usize, extreme: Extreme) -> Result<Option<Word>, Overflow> {
        let others = match extreme {
            Extreme::Earliest => Extreme::Latest,
            Extreme::Latest => Extreme::Earliest,
        };
        match self.solve(step, others) {
            Some(times) => self.clone().starting(&times[..=step]).middle(),
            None => Ok(None),
        }
    }
}
