//! The clock values with which each location can be entered, or more, within a bound on the work.

use std::collections::VecDeque;

use crate::{
    Automaton, Constraint, Edge, Zone,
    ceilings::Ceilings,
    zone::sets::{add_to_union, extrapolate, subtract},
};

/// The work that is left, in bounds of zones. Each operation gives `None` once it has run out.
#[derive(Debug)]
pub struct Effort {
    left: usize,
    per_zone: usize,
}

impl Effort {
    /// For zones over so many clocks.
    pub fn new(clocks: usize, bounds: usize) -> Self {
        Self {
            left: bounds,
            per_zone: (clocks + 1).saturating_pow(2) + 16,
        }
    }

    pub(super) fn spend(&mut self, zones: usize) -> Option<()> {
        self.left = self.left.checked_sub(zones.checked_mul(self.per_zone)?)?;
        Some(())
    }

    /// The part of the zone where the constraints hold, which may be empty.
    pub(super) fn within(
        &mut self,
        zone: &Zone,
        all: impl Iterator<Item = Constraint>,
    ) -> Option<Zone> {
        self.spend(1)?;
        let mut part = zone.clone();
        for constraint in all {
            if !part.implies(constraint) {
                self.spend(1)?;
                part.constrain(constraint);
            }
        }
        Some(part)
    }

    pub(super) fn enabling(&mut self, zone: &Zone, edge: &Edge) -> Option<Zone> {
        self.within(zone, edge.guard.constraints().iter().copied())
    }

    /// The parts of the zones where some of the constraints fails.
    pub(super) fn without(&mut self, zones: Vec<Zone>, all: &[Constraint]) -> Option<Vec<Zone>> {
        let mut parts = Vec::new();
        for zone in zones {
            if self.within(&zone, all.iter().copied())?.is_empty() {
                parts.push(zone);
                continue;
            }
            for part in subtract(zone, all.iter().copied()) {
                self.spend(2)?;
                parts.push(part);
            }
        }
        Some(parts)
    }

    /// Adds the zone unless another includes it, and tells whether it did.
    fn add(&mut self, zones: &mut Vec<Zone>, zone: &Zone) -> Option<bool> {
        self.spend(zones.len() + 2)?;
        Some(add_to_union(zones, zone))
    }
}

pub(super) fn later(mut zone: Zone) -> Zone {
    zone.elapse();
    zone
}

/// A loop that resets nothing only leads to where waiting does.
fn enters(edge: &&Edge) -> bool {
    edge.source != edge.target || !edge.reset.is_empty()
}

/// What the last edge alone says about the clocks.
pub(super) fn by_last_edge(automaton: &Automaton, effort: &mut Effort) -> Option<Vec<Vec<Zone>>> {
    effort.spend(2)?;
    let anything = Zone::universe(automaton.clocks.len());
    let mut entries = vec![Vec::new(); automaton.locations.len()];
    entries[automaton.initial.index()].push(Zone::zero(anything.clocks()));
    for edge in automaton.edges.iter().filter(enters) {
        let mut zone = effort.enabling(&anything, edge)?;
        zone.reset(&edge.reset);
        effort.add(&mut entries[edge.target.index()], &zone)?;
    }
    Some(entries)
}

/// What whole runs say about the clocks, up to the constants that lie ahead.
pub(super) fn by_runs(automaton: &Automaton, effort: &mut Effort) -> Option<Vec<Vec<Zone>>> {
    effort.spend(automaton.locations.len() + automaton.edges.len())?;
    let ceilings = Ceilings::new(&automaton.edges, automaton.locations.len());
    let mut entries = vec![Vec::new(); automaton.locations.len()];
    let mut waiting = VecDeque::from([(automaton.initial, Zone::zero(automaton.clocks.len()))]);
    while let Some((at, zone)) = waiting.pop_front() {
        effort.spend(1 + 2 * zone.clocks())?;
        let zone = extrapolate(zone, |clock| ceilings.at(at, clock));
        if !effort.add(&mut entries[at.index()], &zone)? {
            continue;
        }
        let stay = later(zone);
        for edge in automaton.edges_from(at).iter().filter(enters) {
            let mut next = effort.enabling(&stay, edge)?;
            next.reset(&edge.reset);
            waiting.extend((!next.is_empty()).then_some((edge.target, next)));
        }
    }
    Some(entries)
}
