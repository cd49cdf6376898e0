//! Going round a cycle of the model, in which the system may count laps or time.

use rand::{Rng, seq::IteratorRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::Edge;
use ta_symbolic::graph;

use super::{
    one_of,
    pace::{Pace, Pause},
    plan::Plan,
};
use crate::testing::walk::Window;

/// The most steps round a cycle: past a count of a hundred, or a time of a hundred laps. Walks go
/// further, but only with a few inputs.
const MOST: usize = 128;
/// The steps of a count across several locations, since nearly every edge is on such a cycle.
const ACROSS: usize = 24;
/// The most steps that are spent where more would seldom show more.
const FEW: usize = 6;

/// The cycle through one edge.
pub(super) struct Cycle<'a> {
    first: &'a Edge,
    /// For each location, the fewest edges back to the first one.
    home: Vec<Option<usize>>,
}

impl<'a> Cycle<'a> {
    pub fn new(plan: &Plan<'_, 'a>, first: &'a Edge) -> Self {
        let model = plan.course.terrain.model;
        let home = graph::steps_to(model, |location| location == first.source);
        Self { first, home }
    }

    pub fn next(&self, plan: &Plan<'_, 'a>, rng: &mut ChaCha8Rng) -> Option<(&'a Edge, Window)> {
        let (walk, terrain) = (&plan.walk, &plan.course.terrain);
        let again = walk.window(&self.first.guard);
        match again.filter(|_| walk.at == Some(self.first.source)) {
            Some(window) => Some((self.first, window)),
            None => terrain.edge_toward(walk, &self.home, rng),
        }
    }
}

/// Takes the edge again and again, as early as can be.
pub(super) fn count<'a>(plan: &mut Plan<'_, 'a>, edge: &'a Edge, far: bool, rng: &mut ChaCha8Rng) {
    let cycle = Cycle::new(plan, edge);
    let steps = match (far, edge.source == edge.target) {
        (true, true) => MOST,
        (true, false) => ACROSS,
        (false, _) => rng.random_range(2..=2 * FEW),
    };
    for _ in 0..steps {
        let Some((edge, window)) = cycle.next(plan, rng) else {
            return;
        };
        plan.step(&edge.action, window.low);
    }
}

/// How long a run lingers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stay {
    /// For all the steps that a cycle may take.
    Long,
    /// Until a longer known constant has passed.
    PastAConstant,
}

/// Takes the edge again and again as late as can be, or any edges that have a deadline. This keeps
/// the known clocks young while others run out.
pub(super) fn linger<'a>(
    plan: &mut Plan<'_, 'a>,
    edge: &'a Edge,
    stay: Stay,
    pace: &Pace<'_, '_>,
    rng: &mut ChaCha8Rng,
) {
    let (cycle, delays) = (Cycle::new(plan, edge), &plan.course.terrain.delays);
    let idle = pace.pause(Pause::Latest, &plan.walk, Window::ANY, rng);
    let (mut strays, mut steps, mut time) = (0, MOST, i128::MAX);
    if stay == Stay::PastAConstant {
        strays = one_of([0, 0, 1, 8], rng);
        steps = one_of([FEW, 3 * FEW, MOST], rng);
        let lap = cycle.next(plan, rng).and_then(|(_, window)| window.end());
        let longer = delays.constants.iter().filter(|&&c| Some(c / 2) > lap);
        time = longer.choose(rng).copied().unwrap_or(time);
    }
    // Laps that take no time, or that could take any, do nothing that one wait would not.
    let mut idle_steps = 0;
    for _ in 0..steps {
        let is_pressing = |(_, window): &(_, Window)| window.end() >= Some(delays.grid);
        let stray = rng.random_ratio(strays, 8);
        let stray = stray.then(|| plan.walk.options().filter(is_pressing).choose(rng));
        let Some(next) = stray.flatten().or_else(|| cycle.next(plan, rng)) else {
            return;
        };
        idle_steps = if is_pressing(&next) {
            0
        } else {
            idle_steps + 1
        };
        let (edge, window) = next;
        let delay = window.end().unwrap_or(window.low.max(idle));
        plan.step(&edge.action, delay);
        if idle_steps >= FEW / 2 || time < 0 {
            return;
        }
        time -= delay;
    }
}
