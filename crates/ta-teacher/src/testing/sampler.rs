//! Random words of a model.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::{
    Automaton, Bound, Constraint, Guard, Location, Model, Time, TimedWord,
    internal::{Form, form},
};

use super::{
    machine::words::Words,
    terrain::{Side, Terrain},
    walk::Walk,
};
use crate::{EquivalenceCheck, Hints};

/// The walks made for one word, before an exact search takes over. They are cheap beside it, and
/// all miss only if words of the class are rare.
const TRIES: usize = 64;
/// The steps of that search. They are few enough for a test to wait for, if the model has no such
/// word.
const SEARCH_STEPS: u64 = 1 << 24;

/// A kind of word, with respect to a model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WordClass {
    /// The model accepts it.
    Accepted,
    /// The model rejects it.
    Rejected,
    /// At some step a guard on that action compares its constant with a value at most an eighth of
    /// a time unit away. The model may accept the word or not.
    Boundary,
}

impl WordClass {
    pub(crate) fn holds(self, model: &Automaton, word: &TimedWord) -> bool {
        match self {
            Self::Accepted => model.accepts(word) == Ok(true),
            Self::Rejected => model.accepts(word) == Ok(false),
            Self::Boundary => grazes(model, word) == Some(true),
        }
    }
}

fn grazes(model: &Automaton, word: &TimedWord) -> Option<bool> {
    let mut run = model.start();
    for step in word {
        let eighths = |value: &Time| value.checked_add(step.delay)?.checked_mul(Time::from(8));
        let values: Vec<_> = run
            .valuation()
            .iter()
            .map(eighths)
            .collect::<Result<_, _>>()
            .ok()?;
        let is_near = |c: &Constraint| {
            let constant = 8 * c.bound().constant();
            let from_below = Constraint::new(c.left(), c.right(), Bound::at_most(constant + 1));
            let from_above = Constraint::new(c.right(), c.left(), Bound::at_most(1 - constant));
            [from_below, from_above]
                .iter()
                .all(|side| side.holds(&values) == Ok(true))
        };
        let edges = model.edges_on(run.location()?, &step.action);
        if edges
            .iter()
            .flat_map(|edge| edge.guard.constraints())
            .any(is_near)
        {
            return Some(true);
        }
        run.step(step).ok()?;
    }
    Some(false)
}

/// Draws words of a [`WordClass`]. The same seed gives the same words.
///
/// ```
/// # use ta_core::Automaton;
/// # use ta_teacher::{Sampler, WordClass};
/// let model = Automaton::builder()
///     .actions(["tick"])
///     .clocks(["x"])
///     .locations(["on"])
///     .accepting(["on"])
///     .edge("on", "tick", "x >= 5", &["x"], "on")
///     .build()?;
/// let word = Sampler::new(&model, 7).sample(WordClass::Rejected).expect("a tick can be early");
/// assert!(!model.accepts(&word)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Sampler<'a> {
    source: Source<'a>,
    rng: ChaCha8Rng,
    max_length: usize,
}

#[derive(Debug)]
enum Source<'a> {
    Automaton(Box<Terrain<'a>>),
    Machine(Box<Words>),
}

/// The drawing of one word of an automaton.
struct Drawing<'t, 'a> {
    terrain: &'t Terrain<'a>,
    max_length: usize,
}

impl<'a> Sampler<'a> {
    /// A sampler of the model's words. Their delays stay within about twice its largest constant.
    pub fn new(model: &'a Automaton, seed: u64) -> Self {
        let hints = Hints {
            ceiling: Some(model.max_constant()),
            ..Hints::default()
        };
        Self::with(
            Source::Automaton(Box::new(Terrain::new(model, model.actions(), &hints))),
            seed,
        )
    }

    /// As [`new`](Self::new), for any model. A word may be as long as it takes to reach a count, and a
    /// count next to one of its constants is a boundary too.
    pub fn of_model(model: &'a Model, seed: u64) -> Self {
        match form(model) {
            Form::Automaton(automaton) => Self::new(automaton, seed),
            Form::Machine(machine) => {
                Self::with(Source::Machine(Box::new(Words::new(machine))), seed)
            }
        }
    }

    fn with(source: Source<'a>, seed: u64) -> Self {
        Self {
            source,
            rng: ChaCha8Rng::seed_from_u64(seed),
            max_length: usize::MAX,
        }
    }

    /// Draws no word with more steps than this.
    #[must_use]
    pub fn max_length(mut self, steps: usize) -> Self {
        self.max_length = steps;
        self
    }

    /// A word of the class, or `None` if none is found, as when the class is empty.
    pub fn sample(&mut self, class: WordClass) -> Option<TimedWord> {
        let mut rng = ChaCha8Rng::from_rng(&mut self.rng);
        let max_length = self.max_length;
        match &self.source {
            Source::Automaton(terrain) => Drawing {
                terrain,
                max_length,
            }
            .draw(class, &mut rng),
            Source::Machine(words) => {
                (0..TRIES).find_map(|_| words.draw(class, max_length, &mut rng))
            }
        }
    }
}

impl<'a> Drawing<'_, 'a> {
    fn draw(&self, class: WordClass, rng: &mut ChaCha8Rng) -> Option<TimedWord> {
        let fits = |word: &TimedWord| {
            word.len() <= self.max_length && class.holds(self.terrain.model, word)
        };
        let mut walks =
            (0..TRIES).filter_map(|_| Some(self.walk(class, rng)?.word().prefix(self.max_length)));
        walks
            .find(fits)
            .or_else(|| self.search(class, rng.random()).filter(fits))
    }

    fn walk(&self, class: WordClass, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        let terrain = self.terrain;
        let location = *terrain.reachable.choose(rng)?;
        let mut walk;
        if class == WordClass::Boundary {
            let edge = terrain.model.edges_from(location).choose(rng)?;
            let delay;
            (walk, delay) = terrain.graze(
                edge,
                *edge.guard.constraints().choose(rng)?,
                if rng.random() {
                    Side::Inside
                } else {
                    Side::Outside
                },
                rng,
            )?;
            let mut inside = walk.fork();
            inside.take(edge, delay);
            walk.step(&edge.action, delay);
            // The rest of the word shows on which side of the bound the step fell.
            let _ = terrain.separate(&mut walk, &inside, rng) || terrain.finish(&mut walk, rng);
            return Some(walk);
        }
        walk = terrain.arrive(location, rng)?;
        terrain.wander(
            &mut walk,
            rng.random_range(0..=self.max_length.min(10)),
            rng,
        );
        if class == WordClass::Accepted {
            terrain.finish(&mut walk, rng);
        } else {
            walk.step(terrain.actions.choose(rng)?, terrain.delays.any(&walk, rng));
        }
        Some(walk)
    }

    /// A shortest accepted or rejected word: one that tells the model from an automaton that gives
    /// every word the other answer.
    fn search(&self, class: WordClass, seed: u64) -> Option<TimedWord> {
        let (model, only) = (self.terrain.model, Location::new(0));
        let stay = |action| ta_core::Edge::new(only, action, Guard::TRUE, Default::default(), only);
        let opposite = Automaton::builder()
            .actions(model.actions())
            .locations(["any"]);
        let opposite = match class {
            WordClass::Accepted => opposite,
            WordClass::Rejected => opposite
                .accepting(["any"])
                .edges(model.actions().iter().map(stay)),
            WordClass::Boundary => return None,
        };
        let check = EquivalenceCheck::new()
            .work_limit(SEARCH_STEPS)
            .scatter(seed);
        check.run(model, &opposite.build().ok()?).ok()?
    }
}
