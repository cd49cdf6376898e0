//! Looking for edges that the hypothesis lacks.
//!
//! Nothing points to a narrow window, so the delays are drawn evenly over the half units. The edge
//! shows only if the word then ends in acceptance, so it goes on as if the edge led to a known place.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use ta_core::{Constraint, Edge, Guard, Location};

use super::{
    terrain::{Revival, Terrain},
    walk::Walk,
};

/// The least and the most time units that delays are drawn from. Past that it is hopeless.
const SPAN: (i128, i128) = (20, 256);
/// The delays drawn at one location, until the hypothesis has no edge for one. If it has edges for
/// a few, it leaves little room for a missing one there.
const TRIES: usize = 4;
/// The most missing edges in a row that are guessed at. With two actions there are 4,096 ways.
const STRETCH: usize = 12;
/// The words of a sweep, which is all of up to six steps with five actions, and its most steps.
const SWEEP: usize = 40_000;
const LONGEST_SWEEP: usize = 64;
/// The words spent on the search for each edge that is open only for a while, and the most edges
/// that count. At this rate about a fifth of small random automata still end wrong.
const WINDOW: u64 = 6_000;
const MOST_WINDOWS: u64 = 24;
/// So many after the first count twice: the less has been found, the more edges in a row are missing.
const FIRST_WINDOWS: u64 = 6;
/// Below this largest constant there are few windows to try, and the words are fewer in proportion.
const WIDE: u64 = 10;
/// Fewer edges than this say little about the guards of the others.
const FEW: usize = 4;

/// The words that the search deserves, beyond the usual tests.
pub(super) fn words(terrain: &Terrain<'_>) -> u64 {
    // A missing edge shows at once where rejected words stay rejected.
    if terrain.revival != Revival::Likely {
        return 0;
    }
    let windows = windows(terrain).min(MOST_WINDOWS);
    let shares = windows + windows.saturating_sub(1).min(FIRST_WINDOWS);
    sweeps(terrain) as u64
        + WINDOW.max(shares * WINDOW * terrain.model.max_constant().min(WIDE) / WIDE)
}

/// How many of 16 searches are for a [`stretch`]. The missing guards are probably like the known.
pub(super) fn stretches(terrain: &Terrain<'_>) -> usize {
    match (terrain.revival, windows(terrain)) {
        (Revival::Likely, 0) if terrain.model.edges().len() >= FEW => 12,
        (Revival::Likely, 0) => 4,
        (Revival::Likely, _) => 1,
        _ => 0,
    }
}

/// How many edges are open only for a while. A model with many probably lacks some more.
pub(super) fn windows(terrain: &Terrain<'_>) -> u64 {
    let is_window = |edge: &&Edge| {
        let bounds = edge.guard.constraints();
        let uppers = || bounds.iter().filter(|bound| bound.right().is_none());
        let lowers = || bounds.iter().filter(|bound| bound.left().is_none());
        let is_instant = |upper: &Constraint| {
            lowers().any(|lower| lower.bound().constant() == -upper.bound().constant())
        };
        uppers().next().is_some() && lowers().next().is_some() && !uppers().any(is_instant)
    };
    terrain.model.edges().iter().filter(is_window).count() as u64
}

/// Any location, but more often one with one edge or none, which leaves the most room for others.
fn sparse_location(terrain: &Terrain<'_>, rng: &mut ChaCha8Rng) -> Option<Location> {
    let drawn = [(); 2].map(|()| terrain.reachable.choose(rng).copied());
    let edges = |&at: &Location| terrain.model.edges_from(at).len().min(2);
    drawn.into_iter().flatten().min_by_key(edges)
}

/// A word that leaves the model and goes on with any actions, all very late or all at once. That
/// meets every lower bound or every upper one, so only the actions have to be guessed. The rest of
/// the word is kept the same, so that a guess that was made before is known and costs nothing.
pub(super) fn stretch<'a>(terrain: &Terrain<'a>, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
    let way = terrain.shortest_way(*terrain.reachable.choose(rng)?)?;
    let (mut walk, _) = terrain.schedule(&way, &Guard::TRUE, |window| window.low)?;
    // In how many of four cases a step is late, which follows the model's own bounds.
    let edge = terrain.model.edges().choose(rng);
    let bound = edge.and_then(|edge| edge.guard.constraints().choose(rng));
    let late = match bound.map(|bound| bound.left().is_none()) {
        _ if rng.random_ratio(1, 8) => 2,
        Some(false) => 0,
        Some(true) | None => 4,
    };
    for position in 0..rng.random_range(1..=STRETCH) {
        let delay = terrain.delays.horizon * i128::from(rng.random_ratio(late, 4));
        walk.step(terrain.actions.choose(rng)?, delay);
        if position == 0 && walk.at.is_some() {
            return None;
        }
    }
    Some(walk)
}

/// The word with this number among all that start at the start, the shortest first. Each comes with
/// all steps at once, and with all very late. Drawn at random, most would be repeats or too long.
pub(super) fn sweep<'a>(terrain: &Terrain<'a>, number: usize) -> Walk<'a> {
    let (mut walk, mut rest) = (terrain.start(), number / 2 + 1);
    let delay = terrain.delays.horizon * (number % 2) as i128;
    while rest > 0 {
        walk.step(&terrain.actions[(rest - 1) % terrain.actions.len()], delay);
        rest = (rest - 1) / terrain.actions.len();
    }
    walk
}

/// How many such words the model gets before any other search. Only one that accepts next to nothing
/// does, as it offers no other way to go.
pub(super) fn sweeps(terrain: &Terrain<'_>) -> usize {
    let is_blank = terrain.revival == Revival::Likely && terrain.model.edges().is_empty();
    match terrain.actions.len() {
        1 if is_blank => 2 * LONGEST_SWEEP,
        2.. if is_blank => SWEEP,
        _ => 0,
    }
}

/// An accepted word with one of its steps moved to another place, as steps that do not depend on one
/// another come in any order. Only the whole word shows that.
pub(super) fn reordered<'a>(terrain: &Terrain<'a>, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
    let (mut accepted, _) = terrain.approach_at(
        *terrain.reachable.choose(rng)?,
        &Guard::TRUE,
        Some(true),
        rng,
    )?;
    terrain.finish(&mut accepted, rng);
    let mut steps = Some(accepted.steps).filter(|it| it.len() > 1)?;
    let moved = steps.remove(rng.random_range(0..steps.len()));
    steps.insert(rng.random_range(0..=steps.len()), moved);
    let mut walk = terrain.start();
    steps
        .into_iter()
        .for_each(|(action, delay)| walk.step(action, delay));
    Some(walk)
}

/// A word that tries an action in some window where the model has no edge for it.
pub(super) fn probe<'a>(terrain: &Terrain<'a>, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
    let (grid, horizon) = (terrain.delays.grid, terrain.delays.horizon);
    let constants = terrain.delays.constants.iter().map(|ticks| ticks / grid);
    let largest = constants
        .filter(|&units| units <= SPAN.1)
        .max()
        .unwrap_or(0);
    let is_blind = terrain.model.edges().len() < FEW && rng.random_ratio(1, 8);
    let span = (if is_blind { SPAN.1 / 2 } else { SPAN.0 }).max(largest + largest / 8);
    let location = sparse_location(terrain, rng)?;
    // Young clocks pass through the most windows.
    let hurried = Some(rng.random());
    let (before, _) = terrain.approach_at(location, &Default::default(), hurried, rng)?;
    let any_step = |walk: &mut Walk<'a>, rng: &mut ChaCha8Rng| {
        let most = (2 * span) >> [0, 0, 0, 1, 2, 4][rng.random_range(0..6)];
        let halves = rng.random_range(0..=most) | i128::from(rng.random::<bool>());
        walk.step(terrain.actions.choose(rng)?, horizon.min(halves * grid / 2));
        Some(())
    };
    let mut walk = (0..TRIES).find_map(|_| {
        let mut walk = before.clone();
        any_step(&mut walk, rng)?;
        walk.at.is_none().then_some(walk)
    })?;
    if rng.random_ratio(1, 4) || terrain.revival == Revival::Never {
        return Some(walk);
    }
    let rejecting = terrain.reachable.iter().copied();
    let rejecting: Vec<_> = rejecting
        .filter(|&at| !terrain.model.is_accepting(at))
        .collect();
    // The fewer locations are known, the likelier the edge leads to none of them.
    let mut known = rejecting.choose(rng).copied();
    if known.is_none() || rng.random_range(0..terrain.reachable.len() + 2) < 3 {
        (0..[1, 1, 2, 2, 3][rng.random_range(0..5)]).try_for_each(|_| any_step(&mut walk, rng))?;
        known = known.filter(|_| rng.random_ratio(1, 4));
    }
    let mut guess = walk.fork();
    guess.at = known;
    for value in guess.clocks.iter_mut().filter(|_| rng.random()) {
        *value = 0;
    }
    terrain.finish(&mut guess, rng);
    walk.follow(&guess);
    Some(walk)
}
