//! What a guard needs of its clock: edges that must not reset it, and edges of which one must.

use super::{
    model::{EdgeId, Limit},
    set::EdgeSet,
    word::Word,
};

/// A demand can be met exactly if resetting on every edge outside `kept` meets it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Demand {
    pub kept: EdgeSet,
    /// The edges that must reset the clock.
    pub forced: EdgeSet,
    /// Each of these sets holds an edge that resets the clock. None is a subset of another.
    pub resets: Vec<EdgeSet>,
}

impl Demand {
    /// The clock is last reset at step `since` of the path, where step 0 is the start.
    pub fn anchored(path: &[EdgeId], since: usize) -> Self {
        Self {
            kept: path[since..].iter().copied().collect(),
            forced: path[..since].last().copied().into_iter().collect(),
            resets: Vec::new(),
        }
    }

    /// Adds that the clock is within the limit when the word takes its next step after `path`.
    pub fn bound(&mut self, word: &Word, path: &[EdgeId], limit: Limit) {
        let step = path.len() + 1;
        crate::limit::work(step);
        let admitted = |since| limit.admits(word.age(since, step));
        let resets = (1..step).rev();
        match limit {
            Limit::AtMost(_) if admitted(0) => {}
            Limit::AtMost(_) => {
                let recent = resets.take_while(|&since| admitted(since));
                self.reset_one_of(&recent.map(|since| path[since - 1]).collect());
            }
            Limit::AtLeast(_) if admitted(0) => {
                let recent = resets.take_while(|&since| !admitted(since));
                recent.for_each(|since| self.kept.insert(path[since - 1]));
            }
            Limit::AtLeast(_) => self.reset_one_of(&EdgeSet::default()),
        }
    }

    fn reset_one_of(&mut self, edges: &EdgeSet) {
        if edges.meets(&self.forced) || self.resets.iter().any(|known| known.is_subset(edges)) {
            return;
        }
        self.resets.retain(|known| !edges.is_subset(known));
        if edges.iter().take(2).count() == 1 {
            edges.iter().for_each(|edge| self.forced.insert(edge));
        } else {
            self.resets.push(edges.clone());
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.kept.add_all(&other.kept);
        self.forced.add_all(&other.forced);
        if self.resets.is_empty() {
            let open = (other.resets.iter()).filter(|edges| !edges.meets(&self.forced));
            self.resets.extend(open.cloned());
        } else {
            (other.resets.iter()).for_each(|edges| self.reset_one_of(edges));
        }
    }

    /// Forgets the sets that a forced reset meets anyway.
    pub fn prune(&mut self) {
        self.resets.retain(|edges| !edges.meets(&self.forced));
    }

    pub fn add_renamed(&mut self, other: &Self, rename: impl Fn(EdgeId) -> EdgeId) {
        other
            .kept
            .iter()
            .for_each(|edge| self.kept.insert(rename(edge)));
        other
            .forced
            .iter()
            .for_each(|edge| self.forced.insert(rename(edge)));
        for edges in &other.resets {
            self.reset_one_of(&edges.iter().map(&rename).collect());
        }
    }

    pub fn mentions(&self, edges: &EdgeSet) -> bool {
        let mut sets = [&self.kept, &self.forced].into_iter().chain(&self.resets);
        sets.any(|set| set.meets(edges))
    }

    /// A quick sign that it is not feasible.
    pub fn is_hopeless(&self) -> bool {
        self.forced.meets(&self.kept)
            || matches!(&self.resets[..], [only] if only.is_subset(&self.kept))
    }

    pub fn is_feasible(&self) -> bool {
        !self.forced.meets(&self.kept)
            && !self.resets.iter().any(|edges| edges.is_subset(&self.kept))
    }

    /// Whether one clock can meet both.
    pub fn agrees(&self, other: &Self) -> bool {
        let blocked = |edges: &EdgeSet| edges.is_within(&self.kept, &other.kept);
        let clash = |forced: &EdgeSet| forced.meets(&self.kept) || forced.meets(&other.kept);
        !clash(&self.forced)
            && !clash(&other.forced)
            && !other.resets.iter().chain(&self.resets).any(blocked)
    }

    /// Whether a clock that these edges reset meets it.
    pub fn is_met(&self, resets: &EdgeSet) -> bool {
        !resets.meets(&self.kept)
            && self.forced.is_subset(resets)
            && self.resets.iter().all(|edges| edges.meets(resets))
    }

    /// The edges that reset a clock that meets it, changed from `resets` only where needed.
    pub fn nearest(&self, resets: &EdgeSet) -> EdgeSet {
        let mut result: EdgeSet = resets.iter().filter(|&e| !self.kept.contains(e)).collect();
        self.forced.iter().for_each(|edge| result.insert(edge));
        let mut open: Vec<Vec<EdgeId>> = (self.resets.iter())
            .map(|edges| {
                edges
                    .iter()
                    .filter(|&edge| !self.kept.contains(edge))
                    .collect()
            })
            .collect();
        open.sort_by_key(Vec::len);
        for edges in open {
            if let Some(&newest) = edges
                .last()
                .filter(|_| !edges.iter().any(|&e| result.contains(e)))
            {
                result.insert(newest);
            }
        }
        result
    }
}
