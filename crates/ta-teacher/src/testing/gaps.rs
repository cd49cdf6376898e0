//! Looking for a narrow window in which the hypothesis lacks an edge.
//!
//! Nothing points to such a window, so the delays are drawn evenly over the half units. The edge
//! shows only if the word then ends in acceptance, so it goes on as if the edge led to a known place.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use ta_core::{Constraint, Edge};

use super::{terrain::Terrain, walk::Walk};

/// The least and the most time units that delays are drawn from. Past that it is hopeless.
const SPAN: (i128, i128) = (20, 256);
/// The delays drawn at one location, until the hypothesis has no edge for one.
const TRIES: usize = 4;

/// How many edges are open only for a while. A model with many probably lacks some more.
pub(super) fn windows(terrain: &Terrain<'_>) -> u64 {
    let is_window = |edge: &&Edge| {
        let bounds = edge.guard.constraints();
        let ends = |upper: &Constraint| {
            let is_other =
                |lower: &Constraint| lower.bound().constant() != -upper.bound().constant();
            upper.right().is_none() && bounds.iter().any(|c| c.left().is_none() && is_other(c))
        };
        bounds.iter().any(ends)
    };
    terrain.model.edges().iter().filter(is_window).count() as u64
}

pub(super) fn probe<'a>(terrain: &Terrain<'a>, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
    let (grid, horizon) = (terrain.delays.grid, terrain.delays.horizon);
    let constants = terrain.delays.constants.iter().map(|ticks| ticks / grid);
    let largest = constants
        .filter(|&units| units <= SPAN.1)
        .max()
        .unwrap_or(0);
    let span = SPAN.0.max(largest + largest / 8);
    let location = *terrain.reachable.choose(rng)?;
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
    if rng.random_ratio(1, 4) || terrain.stray_odds == 0 {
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
