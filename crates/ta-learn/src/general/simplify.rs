//! Choosing which simplification to try next.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{
    clocks::Needs,
    identify::identify,
    merge::{Merge, drop_clock, edge_merges, location_merges, merge},
    model::{EdgeId, Model},
    state::State,
};
use crate::halt::Halt;

/// Remembers what has failed, until the parts concerned change.
#[derive(Default)]
pub(super) struct Simplifier {
    tried: FxHashSet<u64>,
    /// For two locations, the reviews that they last had to wait, and the one that ends the wait.
    pairs: FxHashMap<[u64; 2], (u64, u64)>,
    reviews: u64,
}

#[derive(Hash)]
enum Kind {
    Identify,
    Edges,
    DropClock,
}

/// A fingerprint that changes when the edge does.
fn edge_print(model: &Model, edge: EdgeId) -> u64 {
    let edge = &model.edges[edge];
    FxBuildHasher.hash_one((edge.serial, &edge.guard))
}

fn location_prints(model: &Model) -> Vec<u64> {
    let print = |edges: &Vec<EdgeId>| {
        let prints = edges.iter().map(|&edge| edge_print(model, edge));
        prints.fold(0, |all, print| FxBuildHasher.hash_one((all, print)))
    };
    model.leaving.iter().map(print).collect()
}

impl Simplifier {
    pub fn forget(&mut self) {
        self.tried.clear();
        self.reviews += 1;
    }

    fn is_new(&mut self, kind: Kind, a: u64, b: u64) -> bool {
        self.tried.insert(FxBuildHasher.hash_one((kind, a, b)))
    }

    /// Two locations that have failed to merge are a tenth as likely to do so later, so each try
    /// doubles their wait.
    fn is_due(&mut self, pair: [u64; 2]) -> bool {
        let (wait, end) = self.pairs.entry(pair).or_insert((2, 0));
        let is_due = *end <= self.reviews;
        if is_due {
            *wait *= 2;
            *end = self.reviews + *wait;
        }
        is_due
    }

    /// Tries the quick ways to make the hypothesis smaller, and tells whether one worked.
    pub fn quick(&mut self, state: &mut State) -> Result<bool, Halt> {
        if self.merge_any(state, edge_merges(&state.model))? {
            return Ok(true);
        }
        let prints = location_prints(&state.model);
        for (location, entering) in state.model.entering().into_iter().enumerate().skip(1) {
            if let [edge] = entering[..]
                && self.is_new(
                    Kind::Identify,
                    edge_print(&state.model, edge),
                    prints[location],
                )
                && identify(state, edge)?
            {
                return Ok(true);
            }
            if state.accepts_too_much() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries the slow ways.
    pub fn thorough(&mut self, state: &mut State) -> Result<bool, Halt> {
        Ok(self.merge_any(state, location_merges(&state.model))?
            || self.is_new(
                Kind::DropClock,
                state.model.clocks as u64,
                state.model.edges.len() as u64,
            ) && drop_clock(state))
    }

    fn merge_any(&mut self, state: &mut State, merges: Vec<(usize, Merge)>) -> Result<bool, Halt> {
        let prints = location_prints(&state.model);
        let mut needs = None;
        for candidate in merges {
            let is_new = match candidate.1 {
                Merge::Edges(pair) => {
                    let [f, g] = pair.map(|edge| {
                        edge_print(&state.model, edge) ^ prints[state.model.edges[edge].target]
                    });
                    self.is_new(Kind::Edges, f, g)
                }
                Merge::Locations([a, b]) => self.is_due([prints[a], prints[b]]),
            };
            if is_new {
                state.samples.oracle.checkpoint()?;
                let needs = needs.get_or_insert_with(|| Needs::new(state));
                if merge(state, needs, candidate)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
