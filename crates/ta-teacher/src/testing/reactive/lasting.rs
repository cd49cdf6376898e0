//! Runs that stay in one part of the model for the longest wait.
//!
//! Under a tolerance the other tests share a time that is scaled to the known constants, so they
//! seldom last until a longer one that is still unknown.

use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;
use ta_core::{Automaton, Edge, Event, Guard};

use super::{
    apart::{First, identify},
    cycles::Cycle,
    generator,
    plan::{Course, Plan},
};
use crate::{Hints, Script, Testing};

/// The most steps round a cycle. A deadline is seldom more than a hundred laps of two steps away.
const MOST_STEPS: usize = 256;
/// The tolerances by which a step stays before its deadline, so that it is sure to be believed.
const MARGIN: i128 = 7;

/// How long the runs last.
#[derive(Debug, Clone, Copy)]
pub struct Stay {
    /// In time units.
    pub longest: u64,
    /// Whether waits cost so much that each location gets only one run.
    pub is_dear: bool,
}

/// One run for each cycle that must keep moving, and one for each way out of a location that can
/// wait.
pub fn lasting_runs(
    model: &Automaton,
    inputs: &[String],
    hints: &Hints,
    Stay { longest, is_dear }: Stay,
) -> Vec<Script> {
    let course = Course::new(model, inputs, hints, &Testing::new().max_delay(longest));
    let (terrain, rng) = (&course.terrain, &mut generator([0; 3]));
    let (error, grid) = (hints.tolerance.unwrap_or_default(), terrain.delays.grid);
    let margin = (MARGIN * grid).saturating_mul(error.numerator()) / error.denominator() + 1;
    let longest = i128::from(longest).saturating_mul(grid);
    let mut edges: Vec<_> = model.edges().iter().collect();
    // The run for a way out takes the loops before it.
    edges.sort_by_key(|edge| (edge.source == edge.target) != is_pressed(edge));
    let (mut scripts, mut served) = (Vec::new(), FxHashSet::default());
    for edge in edges {
        let way = terrain
            .shortest_way(edge.source)
            .filter(|_| !served.contains(edge));
        let Some((walk, _)) = way.and_then(|it| terrain.schedule(&it, &Guard::TRUE, |it| it.low))
        else {
            continue;
        };
        let mut plan = course.start();
        plan.follow(&walk.steps);
        let taken = match is_pressed(edge) {
            true => go_round(&mut plan, edge, longest, margin, rng),
            false => sit_out(&mut plan, edge, longest),
        };
        if !taken.is_empty() {
            served.extend(taken);
            served.extend(model.edges_from(edge.source).iter().filter(|_| is_dear));
            // A change may have come in silence.
            take_loops(&mut plan, 0);
            identify(&mut plan, First::Locations, rng);
            (0..inputs.len()).for_each(|input| plan.input(input, 0));
            scripts.push(plan.listen(0, 0));
        }
    }
    scripts
}

/// Whether a timer or its own guard limits the wait before the edge.
fn is_pressed(edge: &Edge) -> bool {
    edge.guard
        .constraints()
        .iter()
        .any(|it| it.left().is_some())
}

/// Waits, takes the loops that can then be taken, and then the edge. Returns them all.
fn sit_out<'a>(plan: &mut Plan<'_, 'a>, edge: &'a Edge, longest: i128) -> Vec<&'a Edge> {
    let mut taken = take_loops(plan, longest);
    let delay = if taken.is_empty() { longest } else { 0 };
    if !taken.contains(&edge)
        && plan
            .walk
            .window(&edge.guard)
            .is_some_and(|it| it.contains(delay))
    {
        plan.step(&edge.action, delay);
        taken.push(edge);
    }
    taken
}

/// Goes round the shortest cycle through the edge, as slowly as can be. Returns its edges if that
/// took longer than any one of their guards allows.
fn go_round<'a>(
    plan: &mut Plan<'_, 'a>,
    edge: &'a Edge,
    longest: i128,
    margin: i128,
    rng: &mut ChaCha8Rng,
) -> Vec<&'a Edge> {
    let (cycle, mut taken) = (Cycle::new(plan, edge), Vec::new());
    let (mut time, mut last_lap, mut slowest) = (0, None, 0);
    while let Some((next, window)) = cycle.next(plan, rng) {
        let is_stalled = next == edge && last_lap.replace(time) == Some(time);
        let Some(end) = window
            .end()
            .filter(|_| !is_stalled && time <= longest && taken.len() < MOST_STEPS)
        else {
            break;
        };
        let delay = window.low.max(end - margin).min(longest);
        plan.step(&next.action, delay);
        taken.push(next);
        (time, slowest) = (time + delay, slowest.max(end));
    }
    taken.retain(|_| time > slowest + margin);
    taken
}

/// Takes each loop that an input has after the delay. Those with a reply go first, since a silent
/// one shows nothing and may undo the change.
fn take_loops<'a>(plan: &mut Plan<'_, 'a>, mut delay: i128) -> Vec<&'a Edge> {
    let is_loop =
        |edge: &Edge| edge.source == edge.target && plan.course.input_of(&edge.action).is_some();
    let options = plan.walk.options_where(is_loop);
    let mut loops = Vec::from_iter(options.filter(|it| it.1.contains(delay)).map(|it| it.0));
    loops.sort_by_key(|edge| Event::parse(&edge.action).is_none_or(|it| it.output().is_none()));
    loops.retain(|edge| {
        let is_open = plan
            .walk
            .window(&edge.guard)
            .is_some_and(|it| it.contains(delay));
        if is_open {
            plan.step(&edge.action, std::mem::take(&mut delay));
        }
        is_open
    });
    loops
}
