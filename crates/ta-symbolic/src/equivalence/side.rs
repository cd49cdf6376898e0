//! One automaton, prepared for the product: no dead locations, and only active clocks.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{Action, Automaton, Clock, Constraint, Edge};

use super::needs::{self, Limits, Needs};
use crate::graph;

/// An edge, over the active clocks of its two ends.
pub(super) struct Move {
    /// Its position among the edges that leave its source.
    pub edge: usize,
    pub action: usize,
    pub guard: Vec<Constraint>,
    /// For each clock of the target, the source's clock that it continues, unless it is reset.
    pub carry: Vec<Option<Clock>>,
    pub target: usize,
}

/// A location. Its active clocks are numbered from 0.
#[derive(Default)]
pub(super) struct Place {
    pub accepting: bool,
    /// One for each active clock.
    pub limits: Vec<Limits>,
    pub diagonals: Vec<Constraint>,
    /// Sorted by action.
    pub moves: Vec<Move>,
}

/// The locations of an automaton, and after them the sink.
pub(super) struct Side {
    pub places: Vec<Place>,
    pub initial: usize,
}

impl Side {
    /// `actions` holds every action of the automaton.
    pub fn new(automaton: &Automaton, actions: &IndexSet<&Action, FxBuildHasher>) -> Self {
        let live = graph::steps_to_accept(automaton);
        let is_live = |edge: &&Edge| live[edge.target.index()].is_some();
        let mut incoming = vec![Vec::new(); live.len()];
        for edge in automaton.edges().iter().filter(is_live) {
            incoming[edge.target.index()].push(edge);
        }
        let needs = needs::of(&incoming, automaton.clocks().len());
        let active: Vec<_> = needs.iter().map(Needs::active).collect();

        let mut places = Vec::with_capacity(live.len() + 1);
        for (location, needs) in graph::locations(automaton).zip(&needs) {
            let here = &active[location.index()];
            // Only the trivial `x - x ~ n` can name an inactive clock, and any number suits it.
            let number = |clock| Clock::new(here.partition_point(|&other| other < clock));
            let prepare = |(position, edge): (usize, &Edge)| {
                let carry = |&x: &Clock| (!edge.reset.contains(x)).then(|| number(x));
                Some(Move {
                    edge: position,
                    action: actions.get_index_of(&edge.action)?,
                    guard: edge
                        .guard
                        .constraints()
                        .iter()
                        .map(|c| c.renamed(number))
                        .collect(),
                    carry: active[edge.target.index()].iter().map(carry).collect(),
                    target: edge.target.index(),
                })
            };
            let edges = automaton
                .edges_from(location)
                .iter()
                .enumerate()
                .filter(|(_, edge)| is_live(edge));
            let mut moves: Vec<_> = edges.filter_map(prepare).collect();
            moves.sort_by_key(|step| step.action);
            places.push(Place {
                accepting: automaton.is_accepting(location),
                limits: here.iter().map(|x| needs.limits[x.index()]).collect(),
                diagonals: needs.diagonals.iter().map(|c| c.renamed(number)).collect(),
                moves,
            });
        }
        places.push(Place::default());
        let initial = automaton.initial().index();
        let initial = live[initial].map_or(live.len(), |_| initial);
        Self { places, initial }
    }

    pub fn sink(&self) -> usize {
        self.places.len() - 1
    }
}
