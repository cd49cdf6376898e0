//! The first stage: a layer for each node, and a chain of items for each link.

use super::Graph;
use crate::limits;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Node,
    /// The label of this link.
    Label(usize),
    /// A link passing through.
    Bend,
}

pub(super) struct Item {
    pub(super) kind: Kind,
    pub(super) layer: usize,
    /// The items joined to this one in the layer before, and in the layer after.
    pub(super) neighbours: [Vec<usize>; 2],
}

pub(super) struct Layers {
    /// The nodes come first, at their own indices.
    pub(super) items: Vec<Item>,
    /// The items of each layer, in order.
    pub(super) layers: Vec<Vec<usize>>,
    /// The items of each link, from its source to its target. Empty for a loop.
    pub(super) chains: Vec<Vec<usize>>,
}

impl Layers {
    pub(super) fn new(graph: &Graph, ranks: &[usize]) -> Option<Self> {
        let spans = graph
            .links
            .iter()
            .map(|link| 2 * ranks[link.from].abs_diff(ranks[link.to]));
        if spans.fold(ranks.len(), usize::saturating_add) > limits::LAYOUT_ITEMS {
            return None;
        }
        let mut this = Self {
            items: Vec::new(),
            layers: vec![Vec::new(); 2 * ranks.iter().max()? + 1],
            chains: Vec::new(),
        };
        for rank in ranks {
            this.add(Kind::Node, 2 * rank);
        }
        for (index, link) in graph.links.iter().enumerate() {
            let chain = this.chain(index, link.from, link.to);
            this.chains.push(chain);
        }
        Some(this)
    }

    fn add(&mut self, kind: Kind, layer: usize) -> usize {
        self.layers[layer].push(self.items.len());
        self.items.push(Item {
            kind,
            layer,
            neighbours: Default::default(),
        });
        self.items.len() - 1
    }

    /// The label stands next to the source, where a reader looks for it.
    fn chain(&mut self, link: usize, from: usize, to: usize) -> Vec<usize> {
        if from == to {
            return Vec::new();
        }
        let (start, end) = (self.items[from].layer, self.items[to].layer);
        let mut chain = vec![from];
        for step in 1..start.abs_diff(end) {
            let kind = if step == 1 {
                Kind::Label(link)
            } else {
                Kind::Bend
            };
            chain.push(self.add(
                kind,
                if start < end {
                    start + step
                } else {
                    start - step
                },
            ));
        }
        chain.push(to);
        let ahead = usize::from(start < end);
        for pair in chain.windows(2) {
            self.items[pair[0]].neighbours[ahead].push(pair[1]);
            self.items[pair[1]].neighbours[1 - ahead].push(pair[0]);
        }
        chain
    }
}
