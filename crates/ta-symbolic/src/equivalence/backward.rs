//! The exact search from the differences back to the start, within the [`Graph`] of a proof.
//!
//! Going forward, a zone says all about every clock, so a short loop beside a long bound gives one
//! for each lap, and for each lap at which another clock was reset. Going backward, it says only
//! what the difference needs, and the zones of neighbouring laps mostly join. This search too is
//! breadth first, so its witness is a shortest one.

use ta_core::{Zone, internal::convex_union};

use super::{
    product::Product,
    proof::Graph,
    work::{EquivalenceError, Progress, Work, check_size, zone_bytes},
};
use crate::path::Path;

/// The latest zones of a hull that a new one may be joined to. Most hulls keep one or two.
const PARTNERS: usize = 16;

/// Values of one hull from which a difference is at most `depth` steps away.
struct Node {
    hull: usize,
    zone: Zone,
    way: Way,
    depth: usize,
    /// Whether a node of the same depth includes it, so that it need not be expanded.
    superseded: bool,
}

enum Way {
    /// A wait and this arc, which leads into that node or else is the difference.
    Arc(usize, Option<usize>),
    /// That of one of these two nodes.
    Either([usize; 2]),
}

pub(super) struct Backward<'p> {
    product: &'p Product<'p>,
    graph: Graph<'p>,
    /// For each hull, the arcs into it, and its nodes that no other includes.
    entering: Vec<Vec<usize>>,
    kept: Vec<Vec<usize>>,
    /// They are expanded in order, and so many have been.
    nodes: Vec<Node>,
    expanded: usize,
    bytes: usize,
}

impl<'p> Backward<'p> {
    pub fn new(
        product: &'p Product<'p>,
        graph: Graph<'p>,
        work: &mut Work<'_>,
    ) -> Result<Self, EquivalenceError> {
        let mut search = Self {
            product,
            entering: vec![Vec::new(); graph.hulls.len()],
            kept: vec![Vec::new(); graph.hulls.len()],
            graph,
            nodes: Vec::new(),
            expanded: 0,
            bytes: 0,
        };
        for arc in 0..search.graph.arcs.len() {
            match search.graph.arcs[arc].to {
                Some(hull) => search.entering[hull].push(arc),
                None => search.visit(arc, None, work)?,
            }
        }
        Ok(search)
    }

    /// Searches on for about this many steps.
    pub fn advance(
        &mut self,
        work: &mut Work<'_>,
        steps: u64,
    ) -> Result<Progress, EquivalenceError> {
        let pause = work.spent.saturating_add(steps);
        while let Some(node) = self.nodes.get(self.expanded) {
            let (index, hull) = (self.expanded, node.hull);
            self.expanded += 1;
            if node.superseded {
                continue;
            }
            if hull == 0 && node.zone.includes(&Zone::zero(node.zone.clocks())) {
                return Ok(Progress::Differ(self.path(index)));
            }
            for position in 0..self.entering[hull].len() {
                self.visit(self.entering[hull][position], Some(index), work)?;
            }
            if work.spent >= pause {
                return Ok(Progress::Paused);
            }
        }
        Ok(Progress::Equivalent)
    }

    fn visit(
        &mut self,
        index: usize,
        goal: Option<usize>,
        work: &mut Work<'_>,
    ) -> Result<(), EquivalenceError> {
        work.step()?;
        let (arc, into) = (&self.graph.arcs[index], goal.map(|it| &self.nodes[it]));
        let (at, hull) = &self.graph.hulls[arc.from];
        let depth = into.map_or(0, |it| it.depth) + 1;
        let Some(zone) = (self.product).before(*at, hull, &arc.label, into.map(|it| &it.zone))
        else {
            return Ok(());
        };
        let kept = &mut self.kept[arc.from];
        for &old in kept.iter().rev() {
            work.step()?;
            if self.nodes[old].zone.includes(&zone) {
                return Ok(());
            }
        }
        let mut next = Some((Way::Arc(index, goal), zone));
        while let Some((way, zone)) = next {
            kept.retain(|&old| {
                let is_included = zone.includes(&self.nodes[old].zone);
                // A shallower node is still expanded: it may lead to a shorter witness.
                self.nodes[old].superseded |= is_included && self.nodes[old].depth == depth;
                !is_included
            });
            next = kept.iter().rev().take(PARTNERS).find_map(|&other| {
                let union = convex_union(&self.nodes[other].zone, &zone)?;
                Some((Way::Either([other, self.nodes.len()]), union))
            });
            self.bytes += size_of::<Node>() + zone_bytes(&zone);
            self.nodes.push(Node {
                hull: arc.from,
                zone,
                way,
                depth,
                superseded: next.is_some(),
            });
        }
        kept.push(self.nodes.len() - 1);
        check_size(self.bytes, depth)
    }

    /// The steps to a difference, from a node that holds the start.
    fn path(&self, first: usize) -> Path {
        let (mut node, mut labels) = (Some(first), Vec::new());
        let mut zone = self.product.initial_zone();
        while let Some(own) = node {
            node = match self.nodes[own].way {
                Way::Arc(arc, next) => {
                    let arc = &self.graph.arcs[arc];
                    zone = (self.product).after(self.graph.hulls[arc.from].0, zone, &arc.label);
                    labels.push(&arc.label);
                    next
                }
                Way::Either([one, _]) if zone.clone().intersect(&self.nodes[one].zone) => Some(one),
                Way::Either([_, other]) => Some(other),
            };
        }
        self.product.path(labels.into_iter())
    }
}
