//! Random words.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Step, Time, TimedWord};

use super::{delays::Delays, terrain::Terrain, walk::Walk};

/// The most steps of a word that knows nothing of the model. Few longer ones would be accepted, and
/// a rejection says little.
const BLIND_STEPS: usize = 12;

/// A walk along the model's edges that now and then tries any action at any time.
pub(super) fn walk<'a>(terrain: &Terrain<'a>, rng: &mut ChaCha8Rng) -> Walk<'a> {
    let somewhere = terrain.reachable.choose(rng).filter(|_| rng.random());
    let mut walk = somewhere
        .and_then(|&at| terrain.arrive(at, rng))
        .unwrap_or_else(|| terrain.start());
    let most = 1 << rng.random_range(0..=5);
    terrain.wander(&mut walk, rng.random_range(0..=most), rng);
    let action = match rng.random_range(0..4) {
        0 => None,
        // An action that the model knows here, but at any time.
        1 => walk
            .at
            .and_then(|at| terrain.model.edges_from(at).choose(rng))
            .map(|edge| &edge.action),
        _ => terrain.actions.choose(rng),
    };
    if let Some(action) = action {
        let delay = if rng.random_ratio(1, 3) {
            terrain.delays.steady(rng)
        } else {
            terrain.delays.any(&walk, rng)
        };
        walk.step(action, delay);
    }
    terrain.conclude(&mut walk, rng);
    walk
}

/// A word from a distribution that does not depend on the hypothesis.
pub(super) fn blind(actions: &[Action], delays: &Delays, rng: &mut ChaCha8Rng) -> TimedWord {
    let length = rng.random_range(1..=BLIND_STEPS);
    let mut step = || {
        Some(Step::new(
            actions.choose(rng)?,
            Time::ratio(delays.blind(rng), delays.grid)?,
        ))
    };
    (0..length).map_while(|_| step()).collect()
}
