//! The known words that take one edge, and what they demand of its clocks.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{
    demand::Demand,
    model::{EdgeId, Limit},
    samples::WordId,
    set::WordSet,
};

/// One step of an accepted word that has a whole run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Visit {
    pub word: WordId,
    /// Counted from 1.
    pub step: usize,
    /// The steps after this one.
    pub left: usize,
}

/// The best visit that has this edge as its neighbour, or else the start or the end of its word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Passage {
    pub neighbour: Option<EdgeId>,
    pub visit: Visit,
}

/// What the visits demand of a clock on which the edge tests some limit.
#[derive(Debug, Clone, Default)]
pub(super) struct Bound {
    pub demand: Demand,
    /// The first so many visits have been taken into account.
    pub covered: usize,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Traffic {
    /// Also those that are rejected, or get stuck later.
    pub words: WordSet,
    /// In ascending order.
    pub visits: Vec<Visit>,
    /// For each edge that comes just before, the earliest visit. The earliest of all is first.
    pub after: Vec<Passage>,
    /// For each edge that comes just after, the visit with the least left to do, in that order.
    pub before: Vec<Passage>,
    /// For the limits that some fit has considered.
    pub bounds: RefCell<FxHashMap<Limit, Bound>>,
}

impl Traffic {
    /// Notes that the word takes this edge at `index` of its path.
    pub fn add_visit(&mut self, word: WordId, path: &[EdgeId], index: usize) {
        let (step, left) = (index + 1, path.len() - index - 1);
        let visit = Visit { word, step, left };
        if self.visits.last().is_none_or(|&last| last < visit) {
            self.visits.push(visit);
        } else {
            let position = self.visits.partition_point(|&other| other < visit);
            self.visits.insert(position, visit);
            for bound in self.bounds.get_mut().values_mut() {
                bound.covered = bound.covered.min(position);
            }
        }
        let passage = |neighbour| Passage { neighbour, visit };
        let previous = passage(path[..index].last().copied());
        keep_best(&mut self.after, previous, |v| (v.step, v.left, v.word));
        let next = passage(path.get(step).copied());
        keep_best(&mut self.before, next, |v| (v.left, v.step, v.word));
    }

    pub fn clear_visits(&mut self) {
        self.visits.clear();
        self.after.clear();
        self.before.clear();
        self.bounds.get_mut().clear();
    }

    /// The earliest visit that comes just after that edge, or else at the start.
    pub fn visit_after(&self, previous: Option<EdgeId>) -> Option<Visit> {
        let mut passages = self.after.iter();
        Some(passages.find(|entry| entry.neighbour == previous)?.visit)
    }

    /// Whether an accepted word ends with this edge.
    pub fn ends_a_word(&self) -> bool {
        (self.before.first()).is_some_and(|entry| entry.neighbour.is_none())
    }

    pub fn rename_edges(&mut self, rename: impl Fn(EdgeId) -> EdgeId) {
        for passage in self.after.iter_mut().chain(&mut self.before) {
            passage.neighbour = passage.neighbour.map(&rename);
        }
        for bound in self.bounds.get_mut().values_mut() {
            let old = std::mem::take(&mut bound.demand);
            bound.demand.add_renamed(&old, &rename);
        }
    }
}

/// Keeps the cheapest passage for each neighbour, and the list in order of cost.
fn keep_best<C: Ord>(best: &mut Vec<Passage>, new: Passage, cost: impl Fn(Visit) -> C) {
    match best.iter_mut().find(|old| old.neighbour == new.neighbour) {
        Some(old) if cost(old.visit) <= cost(new.visit) => return,
        Some(old) => *old = new,
        None => best.push(new),
    }
    best.sort_by_key(|entry| cost(entry.visit));
}
