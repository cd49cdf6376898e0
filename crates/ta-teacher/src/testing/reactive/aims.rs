//! Runs that are derived from the hypothesis.
//!
//! Each goes to one edge, takes it in one way, and makes sure of the state that it is then in. It
//! goes on for a little while only: a long run spends most of its inputs where all runs end up.

use std::{collections::VecDeque, hash::BuildHasher};

use rand::{
    Rng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;
use ta_core::{Clock, Constraint, Edge};

use super::{
    apart::{First, identify},
    cycles::{self, Stay},
    generator,
    habit::{self, Habit, many_laps},
    pace::{Pace, Pause},
    plan::Course,
};
use crate::{
    Script,
    testing::{terrain::Side, walk::Walk},
};

/// The events after its aim within which a run goes on, or as many as it took to get there. With
/// 20, runs take 40% more inputs and catch hardly more.
const RUN_ON: usize = 6;
/// The most random steps before each check of the state. Hidden locations mostly lie this near.
const ONWARD: usize = 4;
/// The most clocks that one run brings to chosen sides of their bounds. With more, the sides chosen
/// can seldom be reached together.
const MIXED: usize = 3;

/// The instants that are tried for one run, since the edge's guard rules out many.
const INSTANTS: usize = 4;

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
    /// Take it when a clock is exactly at a known constant, or at half of one, which shows what
    /// happens only at that instant.
    Instant,
    /// Take it when some clocks have run out and others have long to go, which shows a guard that
    /// the model lacks on a clock that it has.
    Mixed,
    /// Then wait long, which shows a timer that the model lacks.
    Listen,
    /// Go quickly round a cycle through it, which shows a counter.
    Count,
    /// Go slowly round, which shows a clock that runs across the laps.
    Outlast,
    /// The same for a while only, with other edges in between, as such a clock may act only once.
    Linger,
    /// Then give a few more inputs, which shows a location that the model lacks.
    Onward,
}

/// One pass over the edges for each of these, over and over. Each aim comes early, so that a low
/// effort serves them all. Those with the most ways to go about it come most often.
const PASSES: [Aim; 35] = {
    use Aim::*;
    [
        Early, Onward, Late, Bound, Mixed, Constant, Listen, Count, Outlast, Instant, Mixed,
        Onward, Mixed, Linger, Constant, Instant, Mixed, Onward, Late, Instant, Mixed, Bound,
        Linger, Mixed, Constant, Onward, Count, Mixed, Linger, Late, Mixed, Constant, Onward,
        Linger, Mixed,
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
            script(course, edge, pass, &mut rng)
        })
    })
}

fn script<'a>(course: &Course<'a>, edge: &'a Edge, pass: usize, rng: &mut ChaCha8Rng) -> Script {
    let aim = PASSES[pass % PASSES.len()];
    // How often this aim has come before. Its first pass in the list makes the costliest waits and
    // counts.
    let count = |passes: &[Aim]| passes.iter().filter(|&&other| other == aim).count();
    let earlier = count(&PASSES[..pass % PASSES.len()]);
    let (turn, is_thorough) = (pass / PASSES.len() * count(&PASSES) + earlier, earlier == 0);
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
    let aimed = match aim {
        Aim::Instant => instant(course, edge, turn, &habit.pace, rng),
        Aim::Mixed => mixed(course, edge, turn, &habit.pace, rng),
        _ => bound.and_then(|&bound| course.terrain.graze(edge, bound, Side::Inside, rng)),
    };
    // An aim that this edge gives no room for makes way for the one that suits every edge.
    let aim = if aimed.is_none() && matches!(aim, Aim::Bound | Aim::Instant | Aim::Mixed) {
        Aim::Onward
    } else {
        aim
    };
    let plain = |rng: &mut ChaCha8Rng| {
        let way = course.terrain.way(edge.source, &edge.guard, rng)?;
        habit.pace.schedule(&way, &edge.guard, rng)
    };
    if let Some((walk, delay)) = aimed.or_else(|| plain(rng)) {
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
        Aim::Listen => return plan.listen(long, many_laps(course)),
        // The young clocks stay so.
        Aim::Mixed => habit.pace.pauses /= 4,
        Aim::Count => cycles::count(&mut plan, edge, is_thorough, rng),
        Aim::Outlast => cycles::linger(&mut plan, edge, Stay::Long, &habit.pace, rng),
        Aim::Linger => cycles::linger(&mut plan, edge, Stay::PastAConstant, &habit.pace, rng),
        _ => {}
    }
    let most = plan.len() + run_on;
    let mut is_onward = match aim {
        Aim::Onward | Aim::Count | Aim::Outlast | Aim::Linger => true,
        Aim::Constant => rng.random(),
        Aim::Mixed => rng.random_ratio(1, 4),
        Aim::Early | Aim::Late | Aim::Bound | Aim::Instant | Aim::Listen => false,
    };
    for _ in 0..run_on {
        let first = match aim {
            Aim::Mixed if !is_onward => First::Locations,
            Aim::Instant if !is_onward && turn / 2 % 3 == 2 => First::Locations,
            Aim::Instant if !is_onward => First::Resets,
            _ if rng.random_ratio(1, 3) => First::Locations,
            _ => First::Any,
        };
        if is_onward && rng.random() {
            habit.wander(&mut plan, rng.random_range(1..=ONWARD), rng);
        } else if is_onward {
            habit.roam(&mut plan, rng.random_range(1..=ONWARD), rng);
        }
        identify(&mut plan, first, rng);
        if plan.len() >= most {
            break;
        }
        is_onward = true;
    }
    habit.end(plan, rng)
}

/// A walk to the edge, and a delay after which a clock has exactly one of the values to try. Those
/// that the edge's guard allows take turns.
fn instant<'a>(
    course: &Course<'a>,
    edge: &Edge,
    turn: usize,
    pace: &Pace<'_, 'a>,
    rng: &mut ChaCha8Rng,
) -> Option<(Walk<'a>, i128)> {
    let clocks = || (0..).map(Clock::new).zip(&course.constants);
    let own = clocks().flat_map(|(x, all)| all.iter().map(move |&it| (x, it)));
    // The earliest delay is an aim of its own.
    let own = own.filter(|it| it.1 > 0);
    let halves = own
        .clone()
        .filter(|it| it.1 % 2 == 0)
        .map(|(x, it)| (x, it / 2));
    let guards = own.chain(halves).map(|(x, it)| {
        edge.guard.and([
            Constraint::lower(x, it, false),
            Constraint::upper(x, it, false),
        ])
    });
    let mut guards = Vec::from_iter(guards);
    let first = turn.checked_rem(guards.len())?;
    guards.rotate_left(first);
    guards
        .iter()
        .take(INSTANTS)
        .find_map(|guard| pace.schedule(&course.terrain.way(edge.source, guard, rng)?, guard, rng))
}

/// A walk to the edge, and a delay after which a few clocks are each past one of their constants,
/// or not yet halfway there. The clocks that matter there take turns to differ from the others.
fn mixed<'a>(
    course: &Course<'a>,
    edge: &Edge,
    turn: usize,
    pace: &Pace<'_, 'a>,
    rng: &mut ChaCha8Rng,
) -> Option<(Walk<'a>, i128)> {
    let terrain = &course.terrain;
    let is_live = |&x: &usize| {
        terrain
            .ceilings
            .at(edge.source, ta_core::Clock::new(x))
            .is_some()
    };
    let mut clocks: Vec<_> = (0..course.constants.len()).collect();
    let live: Vec<_> = clocks.iter().copied().filter(is_live).collect();
    let odd = turn.checked_rem(live.len()).map(|position| live[position]);
    let is_odd_young = turn / live.len().max(1) % 2 == 1;
    clocks.shuffle(rng);
    clocks.sort_by_key(|x| (Some(*x) != odd, !is_live(x)));
    let (mut guard, mut way) = (edge.guard.clone(), None);
    for x in clocks.into_iter().take(MIXED) {
        let Some(&constant) = course.constants[x].choose(rng) else {
            continue;
        };
        let mut sides = [
            Constraint::lower(Clock::new(x), constant, false),
            Constraint::upper(Clock::new(x), (constant + 1) / 2, true),
        ];
        match is_live(&x) {
            true => sides.rotate_left(usize::from((Some(x) == odd) == is_odd_young)),
            false => sides.shuffle(rng),
        }
        let narrowed = sides.into_iter().find_map(|side| {
            let guard = guard.and([side]);
            Some((terrain.way(edge.source, &guard, rng)?, guard))
        });
        if let Some((edges, narrower)) = narrowed {
            (way, guard) = (Some(edges), narrower);
        }
    }
    pace.schedule(&way?, &guard, rng)
}
