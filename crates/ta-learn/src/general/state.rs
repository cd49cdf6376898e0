//! The hypothesis together with its evidence: what every stage works on.

use std::cell::RefCell;

use super::{
    model::{EdgeId, Model},
    routes::Routes,
    samples::{Samples, WordId},
    schedule::Schedule,
    word::Word,
};
use crate::{halt::Halt, limit::Limit};

/// Every fit runs them first, so they must stay few beside all the rejected words.
const MAX_OBSTACLES: usize = 256;

pub(super) struct State<'a> {
    pub samples: Samples<'a>,
    pub model: Model,
    pub routes: Routes,
    /// Rejected words that have lately stopped a fit, and are likely to stop the next.
    pub obstacles: RefCell<Vec<WordId>>,
    /// Rejected words that keep a test although no cut has shown it.
    pub excused: Vec<WordId>,
    /// Whether a rejected word has gone on to an accepted one.
    pub is_revived: bool,
}

impl<'a> State<'a> {
    pub fn new(samples: Samples<'a>) -> Self {
        Self {
            samples,
            model: Model::new(),
            routes: Routes::new(),
            obstacles: RefCell::default(),
            excused: Vec::new(),
            is_revived: false,
        }
    }

    /// Makes an edited copy the hypothesis, less the parts that no accepted word uses.
    pub fn adopt(&mut self, mut model: Model) {
        self.routes.reroute(&self.model, &mut model, &self.samples);
        self.model = model;
    }

    /// Drops the hypothesis, and keeps the answers.
    pub fn restart(&mut self) {
        (self.model, self.routes) = (Model::new(), Routes::new());
        self.excused.clear();
        self.catch_up();
    }

    pub fn limit(&self) -> &'a Limit {
        &self.samples.settings.limit
    }

    pub fn note_obstacle(&self, word: WordId) {
        let mut obstacles = self.obstacles.borrow_mut();
        obstacles.retain(|&other| other != word);
        obstacles.insert(0, word);
        obstacles.truncate(MAX_OBSTACLES);
    }

    /// Routes the words that were asked since the last time.
    pub fn catch_up(&mut self) {
        self.routes.catch_up(&mut self.model, &self.samples);
    }

    /// Asks, and tells whether the word is accepted.
    pub fn ask(&mut self, word: Word) -> Result<bool, Halt> {
        let id = self.samples.ask(word)?;
        self.catch_up();
        Ok(self.samples.accepted(id))
    }

    /// Asks, and tells whether the answer is new and the hypothesis was wrong about it.
    pub fn is_surprised(&mut self, word: Word) -> Result<bool, Halt> {
        let known = self.samples.len();
        self.samples.ask(word)?;
        Ok(self.is_surprised_since(known))
    }

    /// Whether the hypothesis was wrong about one of the words after the first `known`.
    pub fn is_surprised_since(&mut self, known: usize) -> bool {
        let accepting = self.model.accepting.clone();
        self.catch_up();
        accepting != self.model.accepting
            || (known..self.samples.len()).any(|id| self.is_wrong_about(id))
    }

    /// Asks, and tells whether the answer is new and the model is wrong about it.
    pub fn surprises(&mut self, model: &Model, word: Word) -> Result<bool, Halt> {
        let known = self.samples.len();
        let id = self.samples.ask(word)?;
        self.catch_up();
        Ok(id >= known && self.samples.accepted(id) != model.accepts(self.samples.word(id)))
    }

    pub fn schedule(&self, model: &Model, path: &[EdgeId]) -> Schedule {
        Schedule::new(model, path, self.samples.horizon(), self.limit())
            .within(self.samples.settings.reach)
    }

    pub fn is_wrong_about(&self, word: WordId) -> bool {
        self.routes.stuck.contains(word) || self.routes.wrongly_accepted.contains(word)
    }

    /// Whether the hypothesis accepts a rejected word.
    pub fn accepts_too_much(&self) -> bool {
        !self.routes.wrongly_accepted.is_empty()
    }

    /// The shortest accepted word that has no run.
    pub fn shortest_stuck(&self) -> Option<WordId> {
        let stuck = self.routes.stuck.iter();
        stuck.min_by_key(|&id| self.samples.word(id).len())
    }
}
