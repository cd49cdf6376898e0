//! Seeded random targets in which every part matters.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use ta_learn::{Automaton, BuildError, Clock, Edge, EquivalenceCheck, MAX_CONSTANT};

use crate::growing::{Growing, Shape};

/// The targets grown for one seed before the shape counts as too small for its clocks.
const ATTEMPTS: usize = 400;
/// After so many failures a target gets one more edge, so that the last has nine to spare.
const ATTEMPTS_PER_EDGE: usize = 40;

/// Makes random deterministic timed automata of one shape.
///
/// Guards bound one or two clocks, from below, from above or both. There is about one edge for
/// each location and action. Every edge lies on an accepted word. Every clock matters: the language
/// changes if the clock is reset on every edge, left out of the guards, or replaced by another.
/// A target need not be the smallest automaton for its language.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Generator(Shape);

/// Why a generator made no target.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum GenerateError {
    /// A size is zero, or past its limit.
    #[error("the {size} must be from 1 to {limit}, not {value}")]
    #[non_exhaustive]
    OutOfRange {
        size: &'static str,
        value: u64,
        limit: u64,
    },
    /// The shape leaves too little room for so many clocks.
    #[error(
        "found no target {name} in which every clock matters: ask for fewer clocks, or for more \
         locations or actions"
    )]
    #[non_exhaustive]
    NotFound { name: String },
}

impl Default for Generator {
    fn default() -> Self {
        Self::new()
    }
}

impl Generator {
    /// Four locations, two actions, two clocks and constants up to 10.
    pub fn new() -> Self {
        Self(Shape {
            locations: 4,
            actions: 2,
            clocks: 2,
            ceiling: 10,
        })
    }

    /// The number of locations, up to 1,000.
    pub fn locations(self, locations: usize) -> Self {
        Self(Shape {
            locations,
            ..self.0
        })
    }

    /// The number of actions, up to 26.
    pub fn actions(self, actions: usize) -> Self {
        Self(Shape { actions, ..self.0 })
    }

    /// The number of clocks, up to 8.
    pub fn clocks(self, clocks: usize) -> Self {
        Self(Shape { clocks, ..self.0 })
    }

    /// The bound on the constants, up to [`MAX_CONSTANT`].
    pub fn ceiling(self, ceiling: u64) -> Self {
        Self(Shape { ceiling, ..self.0 })
    }

    /// The target for this seed, named `LOCATIONS_ACTIONS_CLOCKS_CEILING-SEED`.
    pub fn generate(&self, seed: u64) -> Result<Automaton, GenerateError> {
        let sizes = [
            ("number of locations", self.0.locations as u64, 1000),
            ("number of actions", self.0.actions as u64, 26),
            ("number of clocks", self.0.clocks as u64, 8),
            ("ceiling", self.0.ceiling, MAX_CONSTANT.unsigned_abs()),
        ];
        let mut rng_seed = [0; 32];
        for ((size, value, limit), bytes) in sizes.into_iter().zip(rng_seed.chunks_mut(8)) {
            if !(1..=limit).contains(&value) {
                return Err(GenerateError::OutOfRange { size, value, limit });
            }
            bytes.copy_from_slice(&value.to_le_bytes());
        }
        let mut rng = ChaCha8Rng::from_seed(rng_seed);
        rng.set_stream(seed);
        let name = format!("{}-{seed}", sizes.map(|size| size.1.to_string()).join("_"));
        for attempt in 0..ATTEMPTS {
            // A small shape may need more edges to give each clock a job.
            let edges = self.0.locations * self.0.actions + attempt / ATTEMPTS_PER_EDGE;
            let found = Growing::grow(self.0, edges, &mut rng).filter(every_clock_matters);
            if let Some(target) = found {
                return Ok(target.with_name(name));
            }
        }
        Err(GenerateError::NotFound { name })
    }
}

fn every_clock_matters(target: &Automaton) -> bool {
    let check = EquivalenceCheck::new().work_limit(1 << 22);
    // A change that makes two edges overlap does not keep the language either.
    let changes = |change: &dyn Fn(&mut Edge)| {
        changed(target, change).map_or(true, |other| {
            matches!(check.run(target, &other), Ok(Some(_)))
        })
    };
    let clocks = || (0..target.clocks().len()).map(Clock::new);
    clocks().all(|clock| {
        changes(&|edge| edge.reset.insert(clock))
            && changes(&|edge| {
                let constraints = edge.guard.constraints().iter().copied();
                edge.guard = constraints
                    .filter(|c| c.clocks().all(|x| x != clock))
                    .collect();
            })
            && clocks().filter(|&other| other != clock).all(|other| {
                changes(&|edge| {
                    edge.guard = edge.guard.renamed(|x| if x == clock { other } else { x })
                })
            })
    })
}

fn changed(target: &Automaton, change: &dyn Fn(&mut Edge)) -> Result<Automaton, BuildError> {
    let mut edges = target.edges().to_vec();
    edges.iter_mut().for_each(change);
    let locations = target.locations().iter().enumerate();
    let accepting = locations.filter(|&(l, _)| target.is_accepting(ta_learn::Location::new(l)));
    Automaton::builder()
        .actions(target.actions())
        .clocks(target.clocks())
        .locations(target.locations())
        .accepting(accepting.map(|(_, name)| name))
        .edges(edges)
        .build()
}
