//! Going on from where a walk has got to.

use rand::{
    Rng,
    seq::{IndexedRandom, IteratorRandom},
};
use rand_chacha::ChaCha8Rng;
use ta_core::Edge;

use super::{
    terrain::Terrain,
    walk::{Walk, Window},
};

/// The random walks spent on one aim, such as acceptance. An aim that so many miss is mostly out of
/// reach from there, and other tests start elsewhere.
const TRIES: usize = 8;

impl<'a> Terrain<'a> {
    /// An edge that the walk can take next and still accept later.
    pub fn any_edge(&self, walk: &Walk<'a>, rng: &mut ChaCha8Rng) -> Option<(&'a Edge, Window)> {
        walk.options()
            .filter(|(edge, _)| self.to_accept[edge.target.index()].is_some())
            .choose(rng)
    }

    /// An edge that the walk can take next, among those that end nearest to a goal.
    pub fn edge_toward(
        &self,
        walk: &Walk<'a>,
        distances: &[Option<usize>],
        rng: &mut ChaCha8Rng,
    ) -> Option<(&'a Edge, Window)> {
        let ranked = walk.options().filter_map(|option| {
            Some((
                distances[option.0.target.index()]?,
                rng.random::<u8>(),
                option,
            ))
        });
        Some(
            ranked
                .min_by_key(|&(distance, luck, _)| (distance, luck))?
                .2,
        )
    }

    /// Takes up to this many edges at random.
    pub fn wander(&self, walk: &mut Walk<'a>, steps: usize, rng: &mut ChaCha8Rng) {
        for _ in 0..steps {
            let Some((edge, window)) = self.any_edge(walk, rng) else {
                return;
            };
            walk.take(edge, self.delays.next(walk, window, rng));
        }
    }

    /// Goes on until the model accepts, if a way is found, and tells whether it does.
    pub fn finish(&self, walk: &mut Walk<'a>, rng: &mut ChaCha8Rng) -> bool {
        let mut stuck = walk.fork();
        stuck.at = None;
        self.separate(walk, &stuck, rng)
    }

    /// Goes on until the model's answer differs from its answer in the `rival` state, if a way is
    /// found, and tells whether it does.
    pub fn separate(&self, walk: &mut Walk<'a>, rival: &Walk<'a>, rng: &mut ChaCha8Rng) -> bool {
        let longest = 4 + self.reachable.len();
        for attempt in 0..TRIES {
            let mut pair = [walk.fork(), rival.fork()];
            for _ in 0..=longest {
                if pair[0].accepts() != pair[1].accepts() {
                    walk.follow(&pair[0]);
                    return true;
                }
                if (pair[0].at, &pair[0].clocks) == (pair[1].at, &pair[1].clocks) {
                    break;
                }
                let leaders = [attempt % 2, 1 - attempt % 2].map(|side| &pair[side]);
                let both_run = pair.iter().all(|side| side.at.is_some());
                let roam = rng.random_ratio(if both_run { 4 } else { 1 }, 8);
                let next = leaders.into_iter().find_map(|leader| match roam {
                    true => self.any_edge(leader, rng),
                    false => self.edge_toward(leader, &self.to_accept, rng),
                });
                let Some((edge, window)) = next else {
                    break;
                };
                // Waiting can only close doors further on, so the last tries do not.
                let delay = if attempt + 2 < TRIES {
                    self.delays.within(window, rng)
                } else {
                    window.low
                };
                pair.iter_mut()
                    .for_each(|side| side.step(&edge.action, delay));
            }
        }
        false
    }

    /// Ends a test. Where the model still runs, the word goes on to acceptance. Where it does not,
    /// the word guesses at a way on that the system may have.
    pub fn conclude(&self, walk: &mut Walk<'a>, rng: &mut ChaCha8Rng) {
        let mut onward = walk.fork();
        self.wander(&mut onward, rng.random_range(0..3), rng);
        if self.finish(&mut onward, rng) {
            return walk.follow(&onward);
        }
        if self.finish(walk, rng) || !rng.random_ratio(self.revival.stray_odds(), 4) {
            return;
        }
        // Guards tend to be alike, so the delays of one word often are too.
        let (style, scale, steady) = (
            rng.random_range(0..5),
            self.delays.scale(rng),
            self.delays.steady(rng),
        );
        let most = *[0, 1, 2, 3, 4, 6, 10].choose(rng).unwrap_or(&0);
        for _ in 0..rng.random_range(most / 2..=most) {
            let Some(action) = self.actions.choose(rng) else {
                return;
            };
            let delay = match style {
                0 | 1 => self.delays.up_to(scale, rng),
                2 => self.delays.any(walk, rng),
                _ => steady,
            };
            walk.step(action, delay);
        }
        // A missing edge may well lead back to a known location.
        if rng.random() {
            let mut guess = walk.fork();
            guess.at = self.reachable.choose(rng).copied();
            guess
                .clocks
                .iter_mut()
                .filter(|_| rng.random())
                .for_each(|value| *value = 0);
            self.finish(&mut guess, rng);
            walk.follow(&guess);
        }
    }
}
