//! Runs that are derived from the hypothesis.
//!
//! Each goes to one edge, takes it in one way, and makes sure of the state that it is then in. It
//! goes on for a little while only: a long run spends most of its inputs where all runs end up.

use std::{collections::VecDeque, hash::BuildHasher};

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;
use ta_core::Edge;

use super::{
    apart::identify,
    cycles, generator,
    habit::{self, Habit, many_laps},
    pace::Pause,
    plan::Course,
};
use crate::Script;

/// The events after its aim within which a run goes on, or as many as it took to get there. With
/// 20, runs take 40% more inputs and catch hardly more.
const RUN_ON: usize = 6;
/// The most random steps before each check of the state. Hidden locations mostly lie this near.
const ONWARD: usize = 4;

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
    /// Go quickly round a cycle through it, which shows a counter.
    Count,
    /// Go slowly round, which shows a clock that runs across the laps.
    Linger,
    /// Then give a few more inputs, which shows a location that the model lacks.
    Onward,
}

/// One pass over the edges for each of these, over and over.
const PASSES: [Aim; 16] = {
    use Aim::*;
    [
        Early, Onward, Late, Bound, Constant, Listen, Onward, Count, Linger, Constant, Onward,
        Late, Bound, Linger, Constant, Onward,
    ]
};
/// The costliest waits and counts are made in one of so many rounds of all the passes.
const THOROUGH: usize = 3;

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
            script(course, edge, pass, &mut rng)
        })
    })
}

fn script<'a>(course: &Course<'a>, edge: &'a Edge, pass: usize, rng: &mut ChaCha8Rng) -> Script {
    let aim = PASSES[pass % PASSES.len()];
    let is_thorough = (pass / PASSES.len()).is_multiple_of(THOROUGH);
    let long = if is_thorough {
        course.horizon
    } else {
        course.long()
    };
    let (mut plan, mut habit) = (habit::start(course, rng), Habit::new(course, rng));
    if aim == Aim::Early {
        habit.pace.hurry();
    }
    let bounds = edge.guard.constraints();
    let bound = bounds.choose(rng).filter(|_| aim == Aim::Bound);
    let way = bound.and_then(|&bound| course.terrain.graze(edge, bound, true, rng));
    if let Some((walk, delay)) = way.or_else(|| habit.pace.approach(edge, rng)) {
        plan.follow(&walk.steps);
        let delay = match (aim, plan.walk.window(&edge.guard)) {
            (Aim::Late, Some(window)) => window.end().unwrap_or(window.low.max(long)),
            (Aim::Constant, Some(window)) => {
                habit.pace.pause(Pause::Aimed, &plan.walk, window, rng)
            }
            _ => delay,
        };
        plan.step(&edge.action, delay);
    }
    let run_on = RUN_ON.max(plan.len());
    match aim {
        Aim::Listen => return plan.listen(long, if is_thorough { many_laps(course) } else { 16 }),
        Aim::Count => cycles::count(&mut plan, edge, is_thorough, rng),
        Aim::Linger => cycles::linger(&mut plan, edge, &habit.pace, rng),
        _ => {}
    }
    let most = plan.len() + run_on;
    let mut is_onward = matches!(aim, Aim::Onward | Aim::Count | Aim::Linger);
    for _ in 0..run_on {
        if is_onward && rng.random() {
            habit.wander(&mut plan, rng.random_range(1..=ONWARD), rng);
        } else if is_onward {
            habit.roam(&mut plan, rng.random_range(1..=ONWARD), rng);
        }
        identify(&mut plan, rng);
        if plan.len() >= most {
            break;
        }
        is_onward = true;
    }
    habit.end(plan, rng)
}
