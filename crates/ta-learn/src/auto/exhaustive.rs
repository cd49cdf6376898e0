//! The fallback: a search through all automata, smallest first, for one that fits every answer.
//!
//! It is slow and needs no luck. Of each size there are finitely many automata, each
//! counterexample rules out one for good, and a size that holds the target never runs out. Some size
//! does, unless the target needs clock differences or more than [`MAX_CLOCKS`] clocks.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{
    model::{Clocks, Edge, Guard, Limit, LocationId, MAX_CLOCKS, Model, Test},
    samples::Samples,
    word::{Ticks, UNIT, Word},
};
use crate::halt::Halt;

/// A location, an action, and for each clock its integer or the open interval that it lies in.
type Cell = (LocationId, usize, Vec<Limits>);
type Limits = [Option<Limit>; 2];

/// What a table says in one cell, or of one location.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Question {
    Edge(Cell),
    Accepts(LocationId),
}

/// Complete automata with so many locations and clocks, and constants up to `ceiling`.
struct Table {
    locations: usize,
    clocks: usize,
    ceiling: Ticks,
    /// The answers so far, in the order of their choice. For an edge: target, then resets.
    choices: IndexMap<Question, u64, FxBuildHasher>,
}

impl Table {
    fn limits(&self, age: Ticks) -> Limits {
        if age > self.ceiling * UNIT {
            return [Some(Limit::AtLeast(self.ceiling * UNIT + 1)), None];
        }
        [age - 1, age + 1].map(|side| Some(Limit::around(age, side)).filter(|_| side >= 0))
    }

    fn choose(&mut self, question: Question) -> u64 {
        *self.choices.entry(question).or_insert(0)
    }

    fn edge(&self, choice: u64) -> (LocationId, Clocks) {
        (
            (choice >> self.clocks) as usize,
            (choice % (1 << self.clocks)) as Clocks,
        )
    }

    /// Runs the word, taking the first choice wherever none is made.
    fn accepts(&mut self, word: &Word) -> bool {
        crate::limit::work(word.len());
        let (mut location, mut reset_at) = (0, vec![0; self.clocks]);
        for (&action, &now) in word.actions.iter().zip(&word.times[1..]) {
            let limits = reset_at
                .iter()
                .map(|since| self.limits(now - since))
                .collect();
            let choice = self.choose(Question::Edge((location, action, limits)));
            let (target, resets) = self.edge(choice);
            for (clock, time) in reset_at.iter_mut().enumerate() {
                *time = if resets >> clock & 1 == 1 { now } else { *time };
            }
            location = target;
        }
        self.choose(Question::Accepts(location)) == 1
    }

    /// Moves on to the next table in order, if there is one.
    fn advance(&mut self) -> bool {
        while let Some((question, choice)) = self.choices.pop() {
            let options = match question {
                Question::Edge(_) => (self.locations as u64) << self.clocks,
                Question::Accepts(_) => 2,
            };
            if choice + 1 < options {
                self.choices.insert(question, choice + 1);
                return true;
            }
        }
        false
    }

    fn model(&self) -> Model {
        let mut model = Model::new();
        model.clocks = self.clocks;
        while model.locations() < self.locations {
            model.add_location();
        }
        for (question, &choice) in &self.choices {
            match *question {
                Question::Accepts(location) => model.accepting[location] = choice == 1,
                Question::Edge((source, action, ref cell)) => {
                    let mut guard = Guard::default();
                    for (clock, limits) in cell.iter().enumerate() {
                        limits
                            .iter()
                            .flatten()
                            .for_each(|&limit| guard.add(Test { clock, limit }));
                    }
                    let (target, resets) = self.edge(choice);
                    model.add_edge(Edge {
                        source,
                        action,
                        guard,
                        resets,
                        target,
                        serial: 0,
                    });
                }
            }
        }
        model
    }
}

/// The search, which can be paused. It goes through the words in the order of their asking, so
/// later answers only ever move it forward.
pub(super) struct Exhaustive {
    size: usize,
    table: Table,
}

impl Exhaustive {
    pub fn new() -> Self {
        Self::of_size(1)
    }

    fn of_size(size: usize) -> Self {
        let table = Table {
            locations: size,
            clocks: (size / 2).min(MAX_CLOCKS),
            ceiling: size as Ticks - 1,
            choices: IndexMap::default(),
        };
        Self { size, table }
    }

    /// Tries at most so many tables, and returns the first that agrees with every answer.
    pub fn search(&mut self, samples: &mut Samples, tables: u64) -> Result<Option<Model>, Halt> {
        for _ in 0..tables {
            samples.oracle.checkpoint()?;
            if samples
                .iter()
                .all(|(word, accepted)| self.table.accepts(word) == accepted)
            {
                return Ok(Some(self.table.model()));
            }
            if !self.table.advance() {
                *self = Self::of_size(self.size + 1);
            }
        }
        Ok(None)
    }
}
