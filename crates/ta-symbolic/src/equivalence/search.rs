//! The exact search: breadth first, skipping each zone that an earlier one simulates.

use std::collections::VecDeque;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use ta_core::{Bound, Overflow, TimedWord, Zone, internal::overflow};

use super::{
    product::{Label, Pair, Product, Successor},
    visited::Visited,
    work::{EquivalenceError, Work, check_size},
};

pub(super) enum Progress {
    Differ(TimedWord),
    Equivalent,
    Paused,
}

struct Node<'p> {
    /// The node before this one, and the step from there.
    from: Option<(usize, Label<'p>)>,
    depth: usize,
    /// Whether a node of the same depth simulates it, so that it need not be expanded.
    superseded: bool,
}

pub(super) struct Search<'p> {
    product: &'p Product<'p>,
    scatter: Option<ChaCha8Rng>,
    nodes: Vec<Node<'p>>,
    visited: FxHashMap<Pair, Visited>,
    waiting: VecDeque<(usize, Pair, Zone)>,
    bytes: usize,
}

impl<'p> Search<'p> {
    pub fn new(product: &'p Product<'p>, scatter: Option<ChaCha8Rng>) -> Self {
        let root = Node {
            from: None,
            depth: 0,
            superseded: false,
        };
        Self {
            product,
            scatter,
            nodes: vec![root],
            visited: FxHashMap::default(),
            waiting: VecDeque::from([(0, product.initial(), product.initial_zone())]),
            bytes: 0,
        }
    }

    /// Searches on for about this many steps.
    pub fn advance(
        &mut self,
        work: &mut Work<'_>,
        steps: u64,
    ) -> Result<Progress, EquivalenceError> {
        let pause = work.spent.saturating_add(steps);
        while let Some((node, at, zone)) = self.waiting.pop_front() {
            if self.nodes[node].superseded {
                continue;
            }
            let mut successors = self.product.successors(at, &zone, work)?;
            if let Some(rng) = &mut self.scatter {
                successors.shuffle(rng);
            }
            if let Some(last) = successors
                .iter()
                .find(|next| self.product.disagrees(next.at))
            {
                return Ok(Progress::Differ(self.witness(node, &last.label)?));
            }
            for successor in successors {
                self.visit(node, successor, work)?;
            }
            if work.spent >= pause {
                return Ok(Progress::Paused);
            }
        }
        Ok(Progress::Equivalent)
    }

    /// For each node but the first, the node before it and the left side's edge from there, down
    /// to this depth.
    pub fn tree(&self, depth: usize) -> Vec<(usize, usize)> {
        let shallow = self.nodes.iter().take_while(|node| node.depth <= depth);
        let steps = shallow.filter_map(|node| node.from.as_ref());
        steps
            .map_while(|(parent, label)| Some((*parent, label.left_edge()?)))
            .collect()
    }

    fn visit(
        &mut self,
        parent: usize,
        next: Successor<'p>,
        work: &mut Work<'_>,
    ) -> Result<(), EquivalenceError> {
        let Successor { label, at, zone } = next;
        work.step()?;
        let fresh = || Visited::new(self.product.simulation(at));
        let visited = self.visited.entry(at).or_insert_with(fresh);
        let Some(replaced) = visited.insert(self.nodes.len(), &zone, work)? else {
            return Ok(());
        };
        let depth = self.nodes[parent].depth + 1;
        let zone_bytes = size_of::<Zone>() + (zone.clocks() + 1).pow(2) * size_of::<Bound>();
        for old in replaced {
            // A shallower node is still expanded: it may lead to a shorter witness.
            self.nodes[old].superseded = self.nodes[old].depth == depth;
            self.bytes -= zone_bytes;
        }
        // The summaries take under a third as much as the zones, and stay.
        self.bytes += zone_bytes * 4 / 3 + size_of::<Node<'_>>();
        check_size(self.bytes + self.waiting.len() * zone_bytes, depth)?;
        self.waiting.push_back((self.nodes.len(), at, zone));
        self.nodes.push(Node {
            from: Some((parent, label)),
            depth,
            superseded: false,
        });
        Ok(())
    }

    fn witness(&mut self, mut node: usize, last: &Label<'p>) -> Result<TimedWord, Overflow> {
        let mut labels = vec![last];
        while let Some((parent, label)) = &self.nodes[node].from {
            labels.push(label);
            node = *parent;
        }
        let path = self.product.path(labels.into_iter().rev());
        let word = match &mut self.scatter {
            Some(rng) => path.scattered(rng),
            None => path.earliest(),
        };
        // The zones are exact, so only arithmetic can leave their path without a timing.
        word.ok_or(overflow(
            &"the delays of a word on which two models differ do not fit 128-bit fractions",
        ))
    }
}
