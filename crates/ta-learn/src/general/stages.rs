//! The order in which the hypothesis is worked on.

use super::{
    explore::Explorer,
    grow::grow,
    model::Model,
    probe::{Pairs, Prober},
    refine::{nearest_accepted, refine, separate},
    sides::Sides,
    simplify::Simplifier,
    state::State,
};
use crate::halt::Halt;

/// The steps that a hypothesis may take to get ready, besides one for each earlier answer.
/// A round mostly takes tens, and a needless restart costs the whole hypothesis.
const PATIENCE: usize = 500;

/// What has failed is tried again once the answers have grown by this part, so that the number of
/// retries grows only with the logarithm of the answers.
const REVIEW_PART: usize = 16;

pub(super) struct Stages {
    simplifier: Simplifier,
    prober: Prober,
    explorer: Explorer,
    /// The number of answers at the last review.
    reviewed: usize,
    /// The steps that this hypothesis has taken, and those that it may take.
    steps: usize,
    patience: usize,
}

impl Stages {
    pub fn new(seed: u64) -> Self {
        Self {
            simplifier: Simplifier::default(),
            prober: Prober::default(),
            explorer: Explorer::new(seed),
            reviewed: 0,
            steps: 0,
            patience: PATIENCE,
        }
    }

    /// Takes one step, and returns the hypothesis if it is ready for an equivalence query.
    pub fn step(&mut self, state: &mut State) -> Result<Option<Model>, Halt> {
        if !self.improve(state)? {
            self.prober.doubt_resets();
            self.steps = 0;
            self.patience = self.patience.max(PATIENCE + state.samples.len());
            return Ok(Some(state.model.clone()));
        }
        self.steps += 1;
        if self.steps > self.patience {
            // The edits may be going round in circles. Start again, with all the answers.
            state.restart();
            let seed = state.samples.settings.seed ^ self.steps as u64;
            *self = Self {
                patience: 2 * self.patience,
                ..Self::new(seed)
            };
        }
        Ok(None)
    }

    /// Does the most urgent thing, and tells whether there was any.
    fn improve(&mut self, state: &mut State) -> Result<bool, Halt> {
        let mut wrong: Vec<_> = state.routes.wrongly_accepted.iter().collect();
        wrong.sort_by_key(|&word| state.samples.word(word).len());
        let pair = wrong
            .iter()
            .take_while(|_| !state.limit().is_reached())
            .find_map(|&outside| {
                nearest_accepted(state, outside).map(|inside| Sides { inside, outside })
            });
        state.limit().check()?;
        if let Some(words) = pair {
            refine(state, words)?;
        } else if let Some(&word) = wrong.first() {
            separate(state, word)?;
        } else if self.simplify_or_probe(state)? {
            // The next step takes up what they have changed or found.
        } else if let Some(word) = state.shortest_stuck() {
            grow(state, word)?;
        } else if state.samples.len() > self.reviewed + self.reviewed / REVIEW_PART {
            self.simplifier.forget();
            self.prober.doubt_resets();
            self.reviewed = state.samples.len();
        } else {
            return self.explorer.explore(state);
        }
        Ok(true)
    }

    /// A new edge is placed before its guard is traced, which spares tracing what follows it. Its
    /// guard is then a sign for merging, and only what stays apart is tried in new combinations.
    fn simplify_or_probe(&mut self, state: &mut State) -> Result<bool, Halt> {
        Ok(self.simplifier.quick(state)?
            || self.prober.pairs(state, Pairs::Taken)?
            || self.simplifier.thorough(state)?
            || self.prober.pairs(state, Pairs::Untaken)?
            || self.prober.resets(state)?
            || state.accepts_too_much())
    }
}
