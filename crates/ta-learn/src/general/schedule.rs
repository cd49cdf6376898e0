//! The timestamps that drive a path of the hypothesis: a system of difference constraints.

use ta_core::Overflow;
use ta_symbolic::gaps::{Gap, LONG_AGO, lower, raise};

use super::{
    model::{EdgeId, Limit, Model},
    word::{Ticks, UNIT, Word},
};
use crate::{limit, reach::Reach};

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

    pub fn within(mut self, reach: Reach) -> Self {
        let steps = 1..=self.actions.len();
        self.gaps
            .extend(steps.flat_map(|step| reach.gaps(step, UNIT)));
        self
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
        let (from, to, least) = match limit {
            Limit::AtMost(most) => (step, since, -most),
            Limit::AtLeast(least) => (since, step, least),
        };
        self.gaps.push(Gap { from, to, least });
    }

    /// Settles the first timestamps.
    pub fn starting(mut self, times: &[Ticks]) -> Self {
        self.fixed = times.to_vec();
        self
    }

    pub fn admits(&self, times: &[Ticks]) -> bool {
        self.gaps.iter().all(|gap| gap.holds(times))
    }

    pub fn is_feasible(&self) -> bool {
        self.solve(0, Extreme::Earliest).is_some()
    }

    /// The solution in which every step is as early, or as late, as it can be relative to `pivot`.
    fn solve(&self, pivot: usize, extreme: Extreme) -> Option<Vec<Ticks>> {
        let steps = self.actions.len();
        let mut gaps = self.gaps.clone();
        for late in 1..=steps {
            let settled = self.fixed.get(late).map(|time| time - self.fixed[late - 1]);
            let gap = |from, to, least| Gap { from, to, least };
            gaps.push(gap(late, late - 1, -settled.unwrap_or(self.horizon)));
            gaps.extend(settled.map(|delay| gap(late - 1, late, delay)));
        }
        let pinned = |others| {
            let mut times = vec![others; steps + 1];
            times[pivot] = 0;
            times
        };
        let gaps = gaps.iter().copied();
        let times = match extreme {
            Extreme::Earliest => raise(pinned(LONG_AGO), gaps, Ticks::MAX, &self.limit),
            Extreme::Latest => lower(pinned(-LONG_AGO), gaps, &self.limit),
        }?;
        Some(times.iter().map(|time| time - times[0]).collect())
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
