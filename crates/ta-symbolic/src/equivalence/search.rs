//! The exact search from the start: breadth first, skipping each zone that an earlier one simulates.

use std::collections::VecDeque;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use ta_core::Zone;

use super::{
    product::{Label, Pair, Product, Successor},
    simulation::Simulation,
    work::{EquivalenceError, Progress, Work, check_size, zone_bytes},
};
use crate::path::Path;

struct Node<'p> {
    /// The node before this one, and the step from there.
    from: Option<(usize, Label<'p>)>,
    depth: usize,
    /// Whether a node of the same depth simulates it, so that it need not be expanded.
    superseded: bool,
}

/// The zones of one pair of locations that no other simulates, each with its node.
struct Visited {
    simulation: Simulation,
    zones: Vec<(usize, Zone)>,
}

pub(super) struct Search<'p> {
    product: &'p Product<'p>,
    pub scatter: Option<ChaCha8Rng>,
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
                return Ok(Progress::Differ(self.path(node, &last.label)));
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
        let Visited { simulation, zones } = self.visited.entry(at).or_insert_with(|| Visited {
            simulation: self.product.simulation(at),
            zones: Vec::new(),
        });
        for (_, old) in zones.iter().rev() {
            if simulation.covers(old, &zone, work)? {
                return Ok(());
            }
        }
        let depth = self.nodes[parent].depth + 1;
        let zone_bytes = size_of::<Zone>() + zone_bytes(&zone);
        for index in (0..zones.len()).rev() {
            if simulation.covers(&zone, &zones[index].1, work)? {
                // A shallower node is still expanded: it may lead to a shorter witness.
                let old = &mut self.nodes[zones.swap_remove(index).0];
                old.superseded = old.depth == depth;
                self.bytes -= zone_bytes;
            }
        }
        self.bytes += zone_bytes + size_of::<Node<'_>>();
        check_size(self.bytes + self.waiting.len() * zone_bytes, depth)?;
        zones.push((self.nodes.len(), zone.clone()));
        self.waiting.push_back((self.nodes.len(), at, zone));
        self.nodes.push(Node {
            from: Some((parent, label)),
            depth,
            superseded: false,
        });
        Ok(())
    }

    fn path<'s>(&'s self, mut node: usize, last: &'s Label<'p>) -> Path {
        let mut labels = vec![last];
        while let Some((parent, label)) = &self.nodes[node].from {
            labels.push(label);
            node = *parent;
        }
        self.product.path(labels.into_iter().rev())
    }
}
