//! Words that once told a candidate from the model, in a form that is quick to run again.

use ta_core::{Action, Automaton, Bound, Clock, Overflow, TimedWord};
use ta_symbolic::{
    draft::Draft,
    timestamps::{Moments, Timestamps},
};

/// A word, and the model's verdict on each prefix. Moment 0 is the start and moment `n` is step `n`.
pub(super) struct Witness {
    actions: Vec<Action>,
    moments: Moments,
    accepted: Vec<bool>,
}

impl Witness {
    pub fn new(word: &TimedWord, model: &Automaton) -> Result<Self, Overflow> {
        let mut run = model.start();
        let mut accepted = vec![run.is_accepting()];
        for step in word {
            run.step(step)?;
            accepted.push(run.is_accepting());
        }
        Ok(Self {
            actions: word.iter().map(|step| step.action.clone()).collect(),
            moments: Timestamps::of(word)?.moments()?,
            accepted,
        })
    }

    pub fn len(&self) -> usize {
        self.actions.len()
    }

    /// Whether the model accepts the prefix of this length.
    pub fn is_accepted(&self, length: usize) -> bool {
        self.accepted[length]
    }

    /// The length of the longest accepted prefix, or 0.
    pub fn accepted_length(&self) -> usize {
        self.accepted.iter().rposition(|&yes| yes).unwrap_or(0)
    }

    /// The tightest bound on the time of one moment minus that of another.
    pub fn gap(&self, to: usize, from: usize) -> Bound {
        self.moments.gap(to, from)
    }
}

/// Runs witnesses on a draft.
pub(super) struct Runner<'a> {
    draft: &'a Draft,
    outgoing: Vec<Vec<usize>>,
    last_reset: Vec<usize>,
    path: Vec<usize>,
}

impl<'a> Runner<'a> {
    pub fn new(draft: &'a Draft) -> Self {
        Self {
            draft,
            outgoing: draft.edges_by(|edge| edge.source),
            last_reset: vec![0; draft.clocks.len()],
            path: Vec::new(),
        }
    }

    /// The positions of the edges that the word takes, for as long as it finds one.
    pub fn path(&mut self, witness: &Witness) -> &[usize] {
        self.path.clear();
        self.last_reset.fill(0);
        let mut location = self.draft.initial;
        for (action, now) in witness.actions.iter().zip(1..) {
            let since = |clock: Option<Clock>| clock.map_or(now, |c| self.last_reset[c.index()]);
            let enabled = |&&position: &&usize| {
                let edge = &self.draft.edges[position];
                let mut constraints = edge.guard.constraints().iter();
                edge.action == *action
                    && constraints
                        .all(|c| witness.gap(since(c.right()), since(c.left())) <= c.bound())
            };
            let Some(&position) = self.outgoing[location.index()].iter().find(enabled) else {
                break;
            };
            let edge = &self.draft.edges[position];
            for clock in edge.reset.iter() {
                self.last_reset[clock.index()] = now;
            }
            location = edge.target;
            self.path.push(position);
        }
        &self.path
    }

    /// The length of the shortest prefix that the draft gets wrong.
    pub fn mistake(&mut self, witness: &Witness) -> Option<usize> {
        let draft = self.draft;
        let targets = self
            .path(witness)
            .iter()
            .map(|&edge| draft.edges[edge].target);
        let mut verdicts = [draft.initial]
            .into_iter()
            .chain(targets)
            .map(|l| draft.accepting[l.index()]);
        let mut expected = witness.accepted.iter();
        expected.position(|&accepted| accepted != verdicts.next().unwrap_or(false))
    }
}
