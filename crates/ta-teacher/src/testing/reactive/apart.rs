//! Steps that tell one state of a model from others.

use std::{
    collections::VecDeque,
    hash::{Hash, Hasher},
};

use rand::{
    Rng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use ta_core::{Action, Clock};

use super::{agree::is_timer, plan::Plan};
use crate::testing::{terrain::Terrain, walk::Walk};

/// The other locations that a state is told apart from. Other runs draw others.
const RIVALS: usize = 12;
/// The most searches for one state. Steps that show one rival mostly show several.
const SEARCHES: usize = 6;
/// The steps that the searches for one state may try together, and as many again for each location,
/// which is enough to count to the end of a chain. A rival that nothing tells apart uses them up.
const WORK: (usize, usize) = (200, 12);
/// How often a search goes on from the same two locations, unless that is by waiting. Their clocks
/// may differ each time, so once is too few, but more would go round loops.
const VISITS: usize = 3;

/// Which checks come first, since each can spoil the next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum First {
    Any,
    Locations,
    /// Those for a clock that is ahead, as after a reset that was skipped.
    Resets,
}

/// Goes on in a way that would show if the system were at another location, or if a clock were a
/// tick ahead or behind.
pub(super) fn identify(plan: &mut Plan<'_, '_>, first: First, rng: &mut ChaCha8Rng) {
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
    if first == First::Resets {
        rivals.sort_by_key(|rival| rival.clocks > plan.walk.clocks);
    } else if first == First::Locations {
        // A learner has mostly ruled out the locations that differ at once.
        let ours = rng.random::<bool>().then(|| replies(&plan.walk));
        rivals.sort_by_cached_key(|rival| {
            let is_place = rival.at != plan.walk.at;
            (
                is_place,
                ours.as_ref().is_some_and(|ours| *ours == replies(rival)),
            )
        });
    }
    let mut work = WORK.0 + WORK.1 * terrain.reachable.len();
    for _ in 0..SEARCHES {
        let ours = state(terrain, &plan.walk);
        rivals.retain(|rival| rival.at.is_some() && state(terrain, rival) != ours);
        let Some(rival) = rivals.pop().filter(|_| work > 0) else {
            return;
        };
        let before = plan.len();
        plan.follow(&tell_apart(terrain, &plan.walk, &rival, &mut work, rng).unwrap_or_default());
        for rival in &mut rivals {
            for &(action, delay) in &plan.walk.steps[before..] {
                if rival.at.is_some() {
                    rival.step(action, delay);
                }
            }
        }
    }
}

/// The events that can come with no delay.
fn replies<'a>(walk: &Walk<'a>) -> Vec<&'a Action> {
    let open = walk.options().filter(|(_, window)| window.low == 0);
    open.map(|(edge, _)| &edge.action).collect()
}

/// A hash of all that the model's future depends on, differences of old clocks aside.
fn state(terrain: &Terrain<'_>, walk: &Walk<'_>) -> u64 {
    let mut hasher = FxHasher::default();
    walk.at.hash(&mut hasher);
    for (&value, clock) in walk.clocks.iter().zip((0..).map(Clock::new)) {
        let ceiling = walk.at.and_then(|at| terrain.ceilings.at(at, clock));
        let capped = ceiling.map(|most| value.min(i128::from(most) * terrain.delays.grid + 1));
        capped.hash(&mut hasher);
    }
    hasher.finish()
}

/// Few steps that the walk can take and the rival cannot. The search is breadth first, over the
/// delays at which a guard of either begins or ceases to hold. It spends at most half of the work.
fn tell_apart<'a>(
    terrain: &Terrain<'a>,
    walk: &Walk<'a>,
    rival: &Walk<'a>,
    work: &mut usize,
    rng: &mut ChaCha8Rng,
) -> Option<Vec<(&'a Action, i128)>> {
    let floor = *work / 2;
    // Each step taken, with the position of the one before it.
    let mut tree: Vec<(Option<usize>, (&Action, i128))> = Vec::new();
    let mut queue = VecDeque::from([(None, walk.fork(), rival.fork())]);
    let (mut seen, mut visits) = (FxHashSet::default(), FxHashMap::default());
    let (mut ours, mut theirs, mut steps) = (walk.fork(), rival.fork(), Vec::new());
    while let Some((parent, here, there)) = queue.pop_front().filter(|_| *work > floor) {
        steps.clear();
        for (edge, window) in here.options() {
            let alike = terrain.model.edges_on(there.at?, &edge.action).iter();
            let ends = alike.filter_map(|other| Some(there.window(&other.guard)?.end()? + 1));
            let delays = ends.filter(|&delay| window.contains(delay));
            steps.extend(delays.chain([window.low]).map(|delay| (edge, delay)));
        }
        steps.shuffle(rng);
        // Waiting lets clocks run out that other checks need.
        steps.sort_by_key(|&(_, delay)| delay > 0);
        *work = work.saturating_sub(steps.len());
        for &(edge, delay) in &steps {
            ours.restart(&here);
            theirs.restart(&there);
            ours.take(edge, delay);
            theirs.step(&edge.action, delay);
            if theirs.at.is_none() {
                let before = std::iter::successors(parent, |&node: &usize| tree[node].0);
                let mut steps = vec![(&edge.action, delay)];
                steps.extend(before.map(|node| tree[node].1));
                steps.reverse();
                return Some(steps);
            }
            let count: &mut usize = visits.entry((ours.at, theirs.at)).or_default();
            if *count >= VISITS && !is_timer(&edge.action) {
                continue;
            }
            let states = (state(terrain, &ours), state(terrain, &theirs));
            if states.0 != states.1 && seen.insert(states) {
                *count += 1;
                queue.push_back((Some(tree.len()), ours.fork(), theirs.fork()));
                tree.push((parent, (&edge.action, delay)));
            }
        }
    }
    None
}
