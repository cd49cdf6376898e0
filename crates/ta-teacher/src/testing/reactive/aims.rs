//! Runs that are derived from the hypothesis.
//!
//! Each goes to one edge, takes it in one way, and makes sure of the state that it is then in. The
//! rest of the run does the same from wherever that has led.

use std::{collections::VecDeque, hash::BuildHasher};

use rand::{
    Rng,
    seq::{IndexedRandom, IteratorRandom, SliceRandom},
};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;
use ta_core::Edge;

use super::{
    generator,
    habit::{Habit, many_laps},
    plan::{Course, Plan},
};
use crate::{Script, graph, testing::walk::Walk};

/// The other locations that a state is told apart from.
const RIVALS: usize = 12;
/// The searches for steps that tell states apart, after one edge.
const SEARCHES: usize = 6;
/// The events after its first aim within which a run takes up another.
const RUN_ON: usize = 40;

/// What to do at an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// Get there and take it as early as can be.
    Early,
    /// Take it as late as can be, which shows a guard that the model lacks.
    Late,
    /// Take it at one of its bounds.
    Bound,
    /// Take it when a known constant has passed since some earlier event.
    Constant,
    /// Then wait long, which shows a timer that the model lacks.
    Listen,
    /// Go round a cycle through it, which shows a counter or a timer across the laps.
    Cycle,
    /// Then give a few more inputs, which shows a location that the model lacks.
    Onward,
}

/// One pass over the edges for each of these, over and over.
const PASSES: [Aim; 12] = {
    use Aim::*;
    [
        Early, Late, Bound, Listen, Onward, Cycle, Constant, Onward, Late, Bound, Onward, Onward,
    ]
};

/// A number for each edge that does not depend on how the model numbers its parts, so that the next
/// hypothesis draws the same runs where it is the same.
fn keyed_edges<'a>(course: &Course<'a>) -> Vec<(u64, &'a Edge)> {
    let model = course.terrain.model;
    let mut seen = vec![false; model.locations().len()];
    let (mut keyed, mut queue) = (Vec::new(), VecDeque::from([(0, model.initial())]));
    while let Some((key, location)) = queue.pop_front() {
        if std::mem::replace(&mut seen[location.index()], true) {
            continue;
        }
        let mut edges: Vec<_> = model.edges_from(location).iter().collect();
        edges.sort_by_key(|&edge| (&edge.action, &edge.guard));
        for alike in edges.chunk_by(|a, b| a.action == b.action) {
            for (rank, &edge) in alike.iter().enumerate() {
                let key = FxBuildHasher.hash_one((key, edge.action.as_str(), rank));
                keyed.push((key, edge));
                queue.push_back((key, edge.target));
            }
        }
    }
    keyed
}

/// The runs of pass after pass, without end unless the model has no edge.
pub(super) fn scripts<'c>(course: &'c Course<'_>, seed: u64) -> impl Iterator<Item = Script> + 'c {
    let edges = keyed_edges(course);
    let passes = 0..if edges.is_empty() { 0 } else { usize::MAX };
    passes.flat_map(move |pass| {
        let mut edges = edges.clone();
        edges.sort_by_key(|&(key, _)| FxBuildHasher.hash_one((key, seed, pass)));
        edges.into_iter().map(move |(key, edge)| {
            let mut rng = generator([seed, key, pass as u64]);
            script(course, edge, PASSES[pass % PASSES.len()], &mut rng)
        })
    })
}

fn script<'a>(course: &Course<'a>, edge: &'a Edge, aim: Aim, rng: &mut ChaCha8Rng) -> Script {
    let (mut plan, mut habit) = (course.start(), Habit::new(course, rng));
    let terrain = &course.terrain;
    let bound = edge.guard.constraints().choose(rng);
    let grazing = bound.filter(|_| aim == Aim::Bound);
    let way = grazing.and_then(|&bound| terrain.graze(edge, bound, true, rng));
    let hurried = aim == Aim::Early || rng.random_ratio(1, 3);
    let way = way.or_else(|| terrain.approach_at(edge.source, &edge.guard, Some(hurried), rng));
    if let Some((walk, delay)) = way {
        plan.follow(&walk.steps);
        take(&mut plan, edge, aim, delay, &mut habit, rng);
    }
    if aim == Aim::Listen {
        return plan.listen(course.horizon(), many_laps(course));
    }
    identify(&mut plan, rng);
    let most = plan.len() + RUN_ON;
    for _ in 0..RUN_ON {
        if plan.len() >= most {
            break;
        }
        habit.wander(&mut plan, rng.random_range(0..6), rng);
        if let Some((edge, window)) = plan.walk.options().choose(rng) {
            let aims = [Aim::Early, Aim::Late, Aim::Constant, Aim::Onward];
            let aim = aims[rng.random_range(0..aims.len())];
            if aim == Aim::Late && window.end().is_none() {
                plan.step(&edge.action, window.low.max(course.beyond()));
            } else {
                take(&mut plan, edge, aim, window.low, &mut habit, rng);
            }
        }
        identify(&mut plan, rng);
    }
    habit.end(plan, rng)
}

/// Takes the edge as the aim says, or else after `delay`.
fn take<'a>(
    plan: &mut Plan<'_, 'a>,
    edge: &'a Edge,
    aim: Aim,
    delay: i128,
    habit: &mut Habit,
    rng: &mut ChaCha8Rng,
) {
    let delay = match (aim, plan.walk.window(&edge.guard)) {
        (Aim::Late, Some(window)) => window
            .end()
            .unwrap_or(window.low.max(plan.course.horizon())),
        (Aim::Constant, Some(window)) => Some(plan.aimed(rng))
            .filter(|&aimed| window.contains(aimed))
            .unwrap_or(delay),
        _ => delay,
    };
    plan.step(&edge.action, delay);
    match aim {
        Aim::Cycle => cycle(plan, edge, rng),
        Aim::Onward => habit.wander(plan, rng.random_range(1..=4), rng),
        _ => {}
    }
}

/// Takes the edge again and again: at once, or as slowly as it allows.
fn cycle<'a>(plan: &mut Plan<'_, 'a>, first: &'a Edge, rng: &mut ChaCha8Rng) {
    let terrain = &plan.course.terrain;
    let home = graph::steps_to(terrain.model, |location| location == first.source);
    let steps = [12, 24, 48, many_laps(plan.course)][rng.random_range(0..4)];
    let (slowly, idle) = (rng.random(), terrain.delays.usual(rng));
    for _ in 0..steps {
        let again = plan.walk.window(&first.guard);
        let again = again.filter(|_| plan.walk.at == Some(first.source));
        let next = again.map(|window| (first, window));
        let Some((edge, window)) = next.or_else(|| terrain.edge_toward(&plan.walk, &home, rng))
        else {
            return;
        };
        let late = window.end().unwrap_or(window.low + idle);
        plan.step(&edge.action, if slowly { late } else { window.low });
    }
}

/// Goes on in a way that would show if the system were at another location, or if a clock were a
/// tick ahead or behind.
fn identify(plan: &mut Plan<'_, '_>, rng: &mut ChaCha8Rng) {
    let terrain = &plan.course.terrain;
    let mut rivals: Vec<Walk<'_>> = Vec::new();
    for &location in terrain.reachable.choose_multiple(rng, RIVALS) {
        let mut rival = plan.walk.fork();
        rival.at = Some(location);
        rivals.push(rival);
    }
    for (clock, tick) in (0..plan.walk.clocks.len()).flat_map(|x| [(x, -1), (x, 1)]) {
        let mut rival = plan.walk.fork();
        rival.clocks[clock] += tick;
        rivals.push(rival);
    }
    rivals.shuffle(rng);
    for _ in 0..SEARCHES {
        let state = terrain.state(&plan.walk);
        rivals.retain(|rival| rival.at.is_some() && terrain.state(rival) != state);
        let Some(rival) = rivals.pop() else {
            return;
        };
        let before = plan.len();
        plan.follow(
            &terrain
                .tell_apart(&plan.walk, &rival, rng)
                .unwrap_or_default(),
        );
        for rival in &mut rivals {
            for &(action, delay) in &plan.walk.steps[before..] {
                if rival.at.is_some() {
                    rival.step(action, delay);
                }
            }
        }
    }
}
