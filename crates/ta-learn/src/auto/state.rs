//! The hypothesis together with its evidence: what every stage works on.

use std::cell::RefCell;

use super::{
    clocks::{Bounds, Timed},
    model::{EdgeId, Model},
    routes::Routes,
    samples::{Samples, WordId},
    schedule::Schedule,
    word::Word,
};
use crate::{limit::Limit, oracle::Halt};

const MAX_OBSTACLES: usize = 256;

pub(super) struct State<'a> {
    pub samples: Samples<'a>,
    pub model: Model,
    pub routes: Routes,
    pub bounds: Bounds,
    /// Rejected words that have lately stopped a fit, and are likely to stop the next.
    pub obstacles: RefCell<Vec<WordId>>,
    /// Rejected words that keep a test although no cut has shown it.
    pub excused: Vec<WordId>,
    /// Whether a rejected word has gone on to an accepted one.
    pub is_revived: bool,
}

impl<'a> State<'a> {
    pub fn new(samples: Samples<'a>) -> Self {
        let mut model = Model::new();
        let routes = Routes::new(&mut model, &samples);
        Self {
            samples,
            model,
            routes,
            bounds: Bounds::default(),
            obstacles: RefCell::default(),
            excused: Vec::new(),
            is_revived: false,
        }
    }

    /// Makes this the hypothesis, less the parts that no accepted word uses.
    pub fn adopt(&mut self, mut model: Model) {
        self.routes = Routes::new(&mut model, &self.samples);
        self.model = model;
        self.bounds = Bounds::default();
    }

    pub fn adopt_timed(&mut self, timed: Timed) {
        self.excused = timed.excused;
        if timed.model.leaving == self.model.leaving {
            self.model = timed.model;
            self.routes.retime(&mut self.model, &self.samples);
        } else {
            self.adopt(timed.model);
        }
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

    /// Asks, and tells whether the answer is new and the model is wrong about it.
    pub fn is_surprised(&mut self, model: &Model, word: Word) -> Result<bool, Halt> {
        let known = self.samples.len();
        let id = self.samples.ask(word)?;
        self.catch_up();
        Ok(id >= known && self.samples.accepted(id) != model.accepts(self.samples.word(id)))
    }

    pub fn schedule(&self, model: &Model, path: &[EdgeId]) -> Schedule {
        Schedule::new(model, path, self.samples.horizon(), self.limit())
            .within(self.samples.settings.reach)
    }

    pub fn model_accepts(&self, word: WordId) -> bool {
        self.routes
            .end(word)
            .is_some_and(|end| self.model.accepting[end])
    }

    /// The words with this answer that the hypothesis gets wrong.
    pub fn mistakes(&self, accepted: bool) -> impl Iterator<Item = WordId> {
        (0..self.samples.len()).filter(move |&id| {
            self.samples.accepted(id) == accepted && self.model_accepts(id) != accepted
        })
    }

    /// The shortest accepted word that has no run.
    pub fn shortest_stuck(&self) -> Option<WordId> {
        self.mistakes(true)
            .min_by_key(|&id| self.samples.word(id).len())
    }
}
