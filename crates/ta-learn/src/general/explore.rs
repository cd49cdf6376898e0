//! A few random words before each equivalence query, which costs far more than they do.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    model::{Edge, Limit, LocationId, Model},
    state::State,
    word::{Ticks, UNIT, Word},
};
use crate::halt::Halt;

/// The words asked together, for teachers that can try them side by side.
const BATCH: usize = 8;

/// Many walks get stuck or are known, and in a tiny hypothesis all may be.
const TRIES_A_WORD: usize = 8;

/// A larger hypothesis gets more batches, up to the few dozen words that a round is worth.
const EDGES_A_BATCH: usize = 4;
const MAX_BATCHES: usize = 5;

/// Small next to a unit, and large next to a tick.
const GRAIN: Ticks = UNIT / 64;

pub(super) struct Explorer(ChaCha8Rng);

/// Both are within the horizon, which fits 64 bits.
fn delay_between(rng: &mut ChaCha8Rng, least: Ticks, most: Ticks) -> Ticks {
    rng.random_range(least as i64..=most as i64).into()
}

/// A run of the hypothesis under construction.
struct Walk<'a> {
    model: &'a Model,
    horizon: Ticks,
    location: LocationId,
    ages: Vec<Ticks>,
    actions: Vec<usize>,
    times: Vec<Ticks>,
}

impl Walk<'_> {
    /// The least and the greatest delay that enable the edge.
    fn window(&self, edge: &Edge) -> Option<(Ticks, Ticks)> {
        let (mut least, mut most) = (0, self.horizon);
        for test in edge.guard.tests() {
            match test.limit {
                Limit::AtLeast(age) => least = least.max(age - self.ages[test.clock]),
                Limit::AtMost(age) => most = most.min(age - self.ages[test.clock]),
            }
        }
        (least <= most).then_some((least, most))
    }

    fn take(&mut self, edge: &Edge, action: usize, delay: Ticks) {
        for (clock, age) in self.ages.iter_mut().enumerate() {
            *age = if edge.resets(clock) {
                0
            } else {
                age.saturating_add(delay)
            };
        }
        self.location = edge.target;
        self.wait(action, delay);
    }

    fn wait(&mut self, action: usize, delay: Ticks) {
        self.actions.push(action);
        self.times
            .push(self.times[self.times.len() - 1].saturating_add(delay));
    }

    /// Takes an edge that is or will be enabled, mostly at one end of its window.
    fn step(&mut self, rng: &mut ChaCha8Rng) -> Option<()> {
        let edges = self.model.leaving[self.location]
            .iter()
            .map(|&edge| &self.model.edges[edge]);
        let open: Vec<_> = edges
            .filter_map(|edge| Some((edge, self.window(edge)?)))
            .collect();
        let &(edge, (least, most)) = open.choose(rng)?;
        let delay = match rng.random_range(0..5) {
            0 | 1 => least,
            2 | 3 => most,
            _ => delay_between(rng, least, most),
        };
        self.take(edge, edge.action, delay);
        Some(())
    }

    /// Takes an action at a time when no edge is enabled.
    fn stray(&mut self, actions: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        let action = rng.random_range(0..actions);
        let edges = self
            .model
            .edges_on(self.location, action)
            .map(|edge| &self.model.edges[edge]);
        let windows: Vec<_> = edges.filter_map(|edge| self.window(edge)).collect();
        // One guess is that it does what another edge on this action does.
        let alike: Vec<_> = self
            .model
            .edges
            .iter()
            .filter(|edge| edge.action == action)
            .collect();
        let like = alike.choose(rng).copied();
        let mut delays = vec![0, self.horizon];
        delays.extend(
            [2, 2, 4].map(|part| delay_between(rng, 0, self.horizon / part) / GRAIN * GRAIN),
        );
        delays.extend(
            windows
                .iter()
                .flat_map(|&(least, most)| [least - 1, most + 1]),
        );
        for test in like.iter().flat_map(|edge| edge.guard.tests()) {
            let (Limit::AtLeast(age) | Limit::AtMost(age)) = test.limit;
            delays.extend([age, age - self.ages[test.clock]]);
        }
        delays.retain(|&delay| delay >= 0 && !windows.iter().any(|w| (w.0..=w.1).contains(&delay)));
        let delay = *delays.choose(rng)?;
        match like {
            Some(edge) if rng.random() => self.take(edge, action, delay),
            _ => {
                self.wait(action, delay);
                return Some(());
            }
        }
        self.finish(rng)
    }

    /// Walks on to an accepting location.
    fn finish(&mut self, rng: &mut ChaCha8Rng) -> Option<()> {
        for _ in 0..self.model.locations() {
            if self.model.accepting[self.location] {
                return Some(());
            }
            self.step(rng)?;
        }
        None
    }
}

impl Explorer {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// Asks about walks through the hypothesis and steps beside it, until it makes a mistake.
    pub fn explore(&mut self, state: &mut State) -> Result<bool, Halt> {
        for _ in 0..(state.model.edges.len() / EDGES_A_BATCH).min(MAX_BATCHES) {
            let mut words = Vec::new();
            for _ in 0..TRIES_A_WORD * BATCH {
                if words.len() < BATCH {
                    words.extend(
                        self.word(state)
                            .filter(|word| state.samples.find(word).is_none()),
                    );
                }
            }
            let known = state.samples.len();
            state.samples.ask_all(words)?;
            if state.is_surprised_since(known) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A word that starts with a known way to some edge.
    fn word(&mut self, state: &State) -> Option<Word> {
        let (model, rng) = (&state.model, &mut self.0);
        let mut walk = Walk {
            model,
            horizon: state.samples.horizon(),
            location: 0,
            ages: vec![0; model.clocks],
            actions: Vec::new(),
            times: vec![0],
        };
        // Of two edges the less travelled, since the doubt lies there.
        let picks = [(); 2].map(|()| &state.routes.traffic[rng.random_range(0..model.edges.len())]);
        let traffic = picks.into_iter().min_by_key(|traffic| traffic.visits.len());
        let visit = traffic.and_then(|traffic| traffic.visits.choose(rng))?;
        let word = state.samples.word(visit.word);
        for (index, &edge) in state.routes.path(visit.word)[..visit.step]
            .iter()
            .enumerate()
        {
            walk.take(
                &model.edges[edge],
                word.actions[index],
                word.age(index, index + 1),
            );
        }
        // Probes have tried the edges that there are, so most words look for a missing one.
        let done = if rng.random_range(0..5) < 3 {
            walk.stray(state.samples.alphabet().len(), rng)
        } else {
            let steps = rng.random_range(2..=6);
            let _ = (0..steps).try_for_each(|_| walk.step(rng));
            walk.finish(rng)
        };
        // A walk too long for exact arithmetic is simply not asked.
        let word = done.and_then(|()| Word::new(&walk.actions, &walk.times).ok())?;
        state.samples.is_within_reach(&word).then_some(word)
    }
}
