//! The invariants that the guards alone spell out, for a model that is too intricate to prove
//! reactive. They change no word, whether it is reactive or not.

use super::{Diagram, Reaction, equalities};
use crate::{Automaton, Clock, Constraint, Edge, Guard, Location};

impl<'a> Diagram<'a> {
    /// Only for a model checker, as it keeps every guard whole and proves nothing about inputs.
    /// `None` unless the actions are events, with a timer among them, and all locations accept.
    pub fn outline(automaton: &'a Automaton) -> Option<Self> {
        let mut diagram = Self::unchecked(automaton)?.0;
        diagram.reactions.iter().find_map(Reaction::instant)?;
        let locations = || (0..automaton.locations.len()).map(Location::new);
        let timers = |at| {
            let here = diagram.reactions[automaton.span(at)].iter();
            here.filter(|it| it.timer.is_some()).map(|it| it.edge)
        };
        // A bound must hold on every way out, and on every way in.
        let mut bounds = Vec::from_iter(locations().map(|at| {
            let mut bounds = Vec::from_iter(timers(at).flat_map(ends));
            // Only the latest end on a clock can hold for all of them.
            bounds.sort_unstable_by(|a, b| b.cmp(a));
            bounds.dedup_by_key(|it| it.left());
            bounds.retain(|&it| automaton.edges_from(at).iter().all(|edge| keeps(edge, it)));
            bounds
        }));
        for edge in &automaton.edges {
            let resets = |x: Clock| edge.reset.contains(x);
            bounds[edge.target.index()]
                .retain(|&it| it.left().is_some_and(resets) || keeps(edge, it));
        }
        let is_forced = |at: Location| {
            timers(at).all(|edge| ends(edge).any(|it| bounds[at.index()].contains(&it)))
        };
        diagram.unforced = locations().filter(|&at| !is_forced(at)).collect();
        diagram.invariants = bounds.into_iter().map(Guard::from_iter).collect();
        Some(diagram)
    }
}

/// `x <= c`, for each `x == c` in the guard.
pub(super) fn ends(edge: &Edge) -> impl Iterator<Item = Constraint> {
    let reached = equalities(&edge.guard).filter(|&(_, value)| value >= 0);
    reached.map(|(x, value)| Constraint::upper(x, value, false))
}

/// Whether the guard has this bound, or a tighter one.
fn keeps(edge: &Edge, bound: Constraint) -> bool {
    let mut own = edge.guard.constraints().iter();
    own.any(|it| (it.left(), it.right()) == (bound.left(), None) && it.bound() <= bound.bound())
}
