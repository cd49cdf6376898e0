//! Which locations and edges of the hypothesis are taken to be the same.

use super::{
    demand::Demand,
    model::{EdgeId, LocationId, Model},
    set::EdgeSet,
};

/// Each class is named by its oldest member.
#[derive(Debug, Clone)]
pub(super) struct Folding {
    locations: Vec<LocationId>,
    edges: Vec<EdgeId>,
    /// The next member of each edge's class, in a ring.
    ring: Vec<EdgeId>,
    /// The edges that do not name their class.
    absorbed: EdgeSet,
}

impl Folding {
    /// The folding that joins nothing.
    pub fn new(model: &Model) -> Self {
        Self {
            locations: (0..model.locations()).collect(),
            edges: (0..model.edges.len()).collect(),
            ring: (0..model.edges.len()).collect(),
            absorbed: EdgeSet::default(),
        }
    }

    pub fn location(&self, location: LocationId) -> LocationId {
        self.locations[location]
    }

    pub fn edge(&self, edge: EdgeId) -> EdgeId {
        self.edges[edge]
    }

    pub fn members(&self, edge: EdgeId) -> impl Iterator<Item = EdgeId> {
        let next = move |&member: &EdgeId| Some(self.ring[member]).filter(|&next| next != edge);
        std::iter::successors(Some(edge), next)
    }

    pub fn join_locations(&mut self, a: LocationId, b: LocationId) {
        join(&mut self.locations, a, b);
    }

    pub fn join_edges(&mut self, a: EdgeId, b: EdgeId) {
        if self.edges[a] != self.edges[b] {
            self.ring.swap(a, b);
            self.absorbed.insert(self.edges[a].max(self.edges[b]));
            join(&mut self.edges, a, b);
        }
    }

    /// Adds a demand on the edges to one on the folded edges.
    pub fn add_demand(&self, demand: &Demand, folded: &mut Demand) {
        match demand.mentions(&self.absorbed) {
            true => folded.add_renamed(demand, |edge| self.edge(edge)),
            false => folded.add(demand),
        }
    }

    /// The folded edges that leave a folded location.
    pub fn leaving(&self, model: &Model, location: LocationId) -> Vec<EdgeId> {
        let members =
            (0..model.locations()).filter(|&l| self.location(l) == self.location(location));
        let edges = members.flat_map(|member| model.leaving[member].iter().copied());
        edges.filter(|&edge| self.edge(edge) == edge).collect()
    }

    /// The pairs of folded edges with one source and one action.
    pub fn siblings(&self, model: &Model) -> Vec<[EdgeId; 2]> {
        let key = |edge: EdgeId| {
            (
                self.location(model.edges[edge].source),
                model.edges[edge].action,
            )
        };
        let mut edges: Vec<_> = (0..self.edges.len())
            .filter(|&e| self.edge(e) == e)
            .collect();
        edges.sort_by_key(|&edge| key(edge));
        let mut pairs = Vec::new();
        for group in edges.chunk_by(|&a, &b| key(a) == key(b)) {
            for (index, &first) in group.iter().enumerate() {
                pairs.extend(group[index + 1..].iter().map(|&second| [first, second]));
            }
        }
        pairs
    }

    /// The folded model under the same numbers. Its guards may overlap until it is timed anew.
    pub fn apply(&self, model: &Model) -> Model {
        let mut folded = model.clone();
        folded.leaving.iter_mut().for_each(Vec::clear);
        for (id, edge) in folded.edges.iter_mut().enumerate() {
            (edge.source, edge.target) = (self.location(edge.source), self.location(edge.target));
            if self.edge(id) == id {
                folded.leaving[edge.source].push(id);
            }
        }
        folded
    }
}

fn join(classes: &mut [usize], a: usize, b: usize) {
    let (old, young) = (classes[a].min(classes[b]), classes[a].max(classes[b]));
    classes
        .iter_mut()
        .filter(|class| **class == young)
        .for_each(|class| *class = old);
}
