//! An automaton that can be edited, and the rewrites that need only its graph.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, BuildError, Edge, Guard, Location};

use crate::size::Size;

/// The parts of an automaton, unchecked.
#[derive(Debug, Clone)]
pub struct Draft {
    /// What the automaton is called.
    pub name: String,
    /// Its alphabet.
    pub actions: Vec<Action>,
    /// The name of each clock.
    pub clocks: Vec<String>,
    /// The name of each location.
    pub locations: Vec<String>,
    /// For each location, whether it accepts.
    pub accepting: Vec<bool>,
    /// Where runs start.
    pub initial: Location,
    /// After [`Draft::trim`], those with one source and action stand together.
    pub edges: Vec<Edge>,
}

impl From<&Automaton> for Draft {
    fn from(automaton: &Automaton) -> Self {
        let locations = (0..automaton.locations().len()).map(Location::new);
        Self {
            name: automaton.name().to_owned(),
            actions: automaton.actions().to_vec(),
            clocks: automaton.clocks().to_vec(),
            locations: automaton.locations().to_vec(),
            accepting: locations.map(|l| automaton.is_accepting(l)).collect(),
            initial: automaton.initial(),
            edges: automaton.edges().to_vec(),
        }
    }
}

impl Draft {
    /// The automaton, if these parts make a deterministic one.
    pub fn build(&self) -> Result<Automaton, BuildError> {
        let marked = self.locations.iter().zip(&self.accepting);
        Automaton::builder()
            .name(&self.name)
            .actions(&self.actions)
            .clocks(&self.clocks)
            .locations(&self.locations)
            .initial(&self.locations[self.initial.index()])
            .accepting(marked.filter_map(|(name, &accepts)| accepts.then_some(name)))
            .edges(self.edges.iter().cloned())
            .build()
    }

    /// Whether every location accepts.
    pub fn is_prefix_closed(&self) -> bool {
        !self.accepting.contains(&false)
    }

    /// For each location, the positions of the edges that have it at this end.
    pub fn edges_by(&self, end: impl Fn(&Edge) -> Location) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.locations.len()];
        for (position, edge) in self.edges.iter().enumerate() {
            lists[end(edge).index()].push(position);
        }
        lists
    }

    /// The other edges with the source and action of this one. After [`Draft::trim`] they stand next to it.
    pub fn siblings(&self, position: usize) -> Vec<usize> {
        let edge = &self.edges[position];
        let alike = |&other: &usize| {
            let other: &Edge = &self.edges[other];
            other.source == edge.source && other.action == edge.action
        };
        let before = (0..position).rev().take_while(alike);
        before
            .chain((position + 1..self.edges.len()).take_while(alike))
            .collect()
    }

    /// Its [`Size::weight`].
    pub fn weight(&self) -> usize {
        let constraints = || self.edges.iter().flat_map(|edge| edge.guard.constraints());
        let differences = constraints().filter(|c| c.is_diagonal()).count();
        let size = Size {
            clocks: self.clocks.len(),
            locations: self.locations.len(),
            edges: self.edges.len(),
            bounds: constraints().count() - differences,
            differences,
        };
        size.weight()
    }

    /// Keeps the locations on a path to acceptance, in breadth-first order.
    pub fn trim(&mut self) {
        let incoming = self.edges_by(|edge| edge.target);
        let mut hopeful = self.accepting.clone();
        let mut pending: Vec<_> = (0..hopeful.len()).filter(|&l| hopeful[l]).collect();
        while let Some(location) = pending.pop() {
            for &edge in &incoming[location] {
                let source = self.edges[edge].source.index();
                if !std::mem::replace(&mut hopeful[source], true) {
                    pending.push(source);
                }
            }
        }
        self.edges.retain(|edge| hopeful[edge.target.index()]);

        let rank: FxHashMap<_, _> = self.actions.iter().zip(0_usize..).collect();
        self.edges
            .sort_by_cached_key(|edge| (rank.get(&edge.action), reading_order(&edge.guard)));
        let outgoing = self.edges_by(|edge| edge.source);
        let mut order = vec![self.initial.index()];
        let mut place = vec![None; hopeful.len()];
        place[order[0]] = Some(Location::new(0));
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some(&location) = order.get(next) {
            for &edge in &outgoing[location] {
                let mut edge = self.edges[edge].clone();
                let target = edge.target.index();
                edge.source = Location::new(next);
                edge.target = *place[target].get_or_insert_with(|| {
                    order.push(target);
                    Location::new(order.len() - 1)
                });
                edges.push(edge);
            }
            next += 1;
        }
        self.edges = edges;
        self.initial = Location::new(0);
        self.accepting = order.iter().map(|&l| self.accepting[l]).collect();
        self.locations = order.iter().map(|&l| self.locations[l].clone()).collect();
    }

    /// Names the locations and clocks by their positions.
    pub fn rename(&mut self) {
        self.locations = (0..self.locations.len()).map(|l| format!("l{l}")).collect();
        self.clocks = match ["x", "y", "z"].get(..self.clocks.len()) {
            Some(letters) => letters.iter().map(|&name| name.to_owned()).collect(),
            None => (1..=self.clocks.len()).map(|c| format!("x{c}")).collect(),
        };
    }
}

/// Guards that hold earlier come first.
fn reading_order(guard: &Guard) -> impl Ord + use<> {
    let lower = guard.constraints().iter().filter(|c| c.left().is_none());
    let starts: Vec<_> = lower.map(|c| (c.right(), Reverse(c.bound()))).collect();
    (starts, guard.clone())
}
