//! Which clocks matter where, and up to which value.

use crate::{Clock, Edge, Location};

/// For each location, the clocks that a guard can read before their next reset, each with the
/// largest constant that it can meet until then.
#[derive(Debug, Clone)]
pub struct Ceilings(Vec<Vec<(Clock, i64)>>);

impl Ceilings {
    /// Of an automaton with these edges and so many locations.
    pub fn new(edges: &[Edge], locations: usize) -> Self {
        let (mut uses, mut incoming) = (Vec::new(), vec![Vec::new(); locations]);
        for edge in edges {
            incoming[edge.target.index()].push(edge);
            for constraint in edge.guard.constraints() {
                let constant = constraint.bound().constant().abs();
                uses.extend(constraint.clocks().map(|c| (c, constant, edge.source)));
            }
        }
        // The largest constant of a clock spreads first, so no location is visited twice.
        uses.sort_unstable_by_key(|&(clock, constant, _)| (clock, -constant));
        let (mut found, mut pending) = (vec![Vec::new(); locations], Vec::new());
        for (clock, constant, start) in uses {
            pending.push(start);
            while let Some(location) = pending.pop() {
                let here: &mut Vec<(Clock, i64)> = &mut found[location.index()];
                if here.last().is_none_or(|&(last, _)| last != clock) {
                    here.push((clock, constant));
                    let entries = incoming[location.index()].iter();
                    let carrying = entries.filter(|edge| !edge.reset.contains(clock));
                    pending.extend(carrying.map(|edge| edge.source));
                }
            }
        }
        Self(found)
    }

    /// The clock's ceiling at the location, if it matters there.
    pub fn at(&self, location: Location, clock: Clock) -> Option<i64> {
        let here = self.0.get(location.index())?;
        let found = here.binary_search_by_key(&clock, |&(clock, _)| clock);
        found.ok().map(|position| here[position].1)
    }

    /// The clocks that matter somewhere, some of them several times.
    pub fn clocks(&self) -> impl Iterator<Item = Clock> {
        self.0.iter().flatten().map(|&(clock, _)| clock)
    }
}
