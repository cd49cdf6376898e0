//! The zone graph of a product, for questions that need more than its first difference.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use ta_core::{Overflow, TimedWord, Zone, internal::overflow};
use ta_symbolic::equivalence::{
    EquivalenceError, Label, Pair, Product, Simulation, Successor, Work, check_size, zone_bytes,
};

use crate::EquivalenceCheck;

struct Node<'p, T> {
    /// The node before this one, and the step from there.
    from: Option<(usize, Label<'p>)>,
    depth: usize,
    at: Pair,
    tag: T,
    /// `None` if a node of the same depth can do all that this one can.
    zone: Option<Zone>,
}

/// The nodes of one pair of locations and one tag that may stand for later ones, with their zones.
type Alike = (Simulation, Vec<(usize, Zone)>);

/// Nodes are numbered as they are added, so to expand them in order is to search breadth first.
/// Those with different tags are kept apart.
pub(super) struct Unfolding<'p, T> {
    product: &'p Product<'p>,
    work: Work<'p>,
    nodes: Vec<Node<'p, T>>,
    alike: FxHashMap<(Pair, T), Alike>,
    bytes: usize,
}

impl<'p, T: Copy + Eq + Hash> Unfolding<'p, T> {
    pub fn new(product: &'p Product<'p>, limits: EquivalenceCheck<'p>, tag: T) -> Self {
        let root = Node {
            from: None,
            depth: 0,
            at: product.initial(),
            tag,
            zone: Some(product.initial_zone()),
        };
        Self {
            product,
            work: limits.work(),
            nodes: vec![root],
            alike: FxHashMap::default(),
            bytes: 0,
        }
    }

    /// The locations and the tag of a node, if there is one of that number.
    pub fn get(&self, node: usize) -> Option<(Pair, T)> {
        self.nodes.get(node).map(|node| (node.at, node.tag))
    }

    pub fn successors(&mut self, node: usize) -> Result<Vec<Successor<'p>>, EquivalenceError> {
        let Node { at, zone, .. } = &self.nodes[node];
        let expand = |zone| self.product.successors(*at, zone, &mut self.work);
        zone.as_ref().map_or(Ok(Vec::new()), expand)
    }

    /// The node that stands for a successor: a new one, unless an old one can do all that it can
    /// and, if `exact`, no more.
    pub fn add(
        &mut self,
        parent: usize,
        Successor { label, at, zone }: Successor<'p>,
        tag: T,
        exact: bool,
    ) -> Result<usize, EquivalenceError> {
        let fresh = || (self.product.simulation(at), Vec::new());
        let (simulation, alike) = self.alike.entry((at, tag)).or_insert_with(fresh);
        for (old, other) in alike.iter().rev() {
            if simulation.covers(other, &zone, &mut self.work)?
                && (!exact || simulation.covers(&zone, other, &mut self.work)?)
            {
                return Ok(*old);
            }
        }
        let depth = self.nodes[parent].depth + 1;
        for index in (0..alike.len()).rev().filter(|_| !exact) {
            if simulation.covers(&zone, &alike[index].1, &mut self.work)? {
                let old = &mut self.nodes[alike.swap_remove(index).0];
                old.zone.take_if(|_| old.depth == depth);
            }
        }
        self.bytes += size_of::<Node<'_, T>>() + 2 * zone_bytes(&zone);
        check_size(self.bytes, depth)?;
        alike.push((self.nodes.len(), zone.clone()));
        let (from, zone) = (Some((parent, label)), Some(zone));
        self.nodes.push(Node {
            from,
            depth,
            at,
            tag,
            zone,
        });
        Ok(self.nodes.len() - 1)
    }

    /// The earliest word that leads to the node, and takes one more step.
    pub fn word(&self, mut node: usize, last: &Label<'p>) -> Result<TimedWord, Overflow> {
        let mut labels = vec![last];
        while let Some((parent, label)) = &self.nodes[node].from {
            labels.push(label);
            node = *parent;
        }
        let path = self.product.path(labels.into_iter().rev());
        path.earliest().ok_or(overflow(
            &"the delays of a word that answers the question do not fit 128-bit fractions",
        ))
    }
}
