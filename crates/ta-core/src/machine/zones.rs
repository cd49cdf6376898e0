//! The clock values with which each location can be entered, or more, within a bound on the work.

use std::collections::VecDeque;

use crate::{Automaton, Bound, Clock, Constraint, Edge, Location, Zone};

/// The work that is left, in bounds of zones. Each operation gives `None` once it has run out.
pub(super) struct Effort {
    left: usize,
    per_zone: usize,
}

impl Effort {
    pub fn new(automaton: &Automaton, bounds: usize) -> Self {
        Self {
            left: bounds,
            per_zone: (automaton.clocks.len() + 1).saturating_pow(2) + 16,
        }
    }

    pub fn spend(&mut self, zones: usize) -> Option<()> {
        self.left = self.left.checked_sub(zones.checked_mul(self.per_zone)?)?;
        Some(())
    }

    /// The part of the zone where the constraints hold, which may be empty.
    pub fn within(&mut self, zone: &Zone, all: impl Iterator<Item = Constraint>) -> Option<Zone> {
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

    pub fn enabling(&mut self, zone: &Zone, edge: &Edge) -> Option<Zone> {
        self.within(zone, edge.guard.constraints().iter().copied())
    }

    /// The parts of the zones where some of the constraints fails.
    pub fn without(&mut self, zones: Vec<Zone>, all: &[Constraint]) -> Option<Vec<Zone>> {
        let mut parts = Vec::new();
        for mut zone in zones {
            if self.within(&zone, all.iter().copied())?.is_empty() {
                parts.push(zone);
                continue;
            }
            for &constraint in all {
                if !zone.implies(constraint) {
                    parts.push(self.within(&zone, [constraint.negated()].into_iter())?);
                    zone.constrain(constraint);
                }
            }
        }
        Some(parts)
    }

    /// Adds the zone unless another includes it, and tells whether it did.
    fn add(&mut self, zones: &mut Vec<Zone>, zone: &Zone) -> Option<bool> {
        self.spend(zones.len() + 2)?;
        let new = !zone.is_empty() && !zones.iter().any(|old| old.includes(zone));
        if new {
            zones.retain(|old| !zone.includes(old));
            zones.push(zone.clone());
        }
        Some(new)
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
    let ceilings = ceilings(automaton, effort)?;
    let anything = Zone::universe(automaton.clocks.len());
    let mut entries = vec![Vec::new(); automaton.locations.len()];
    let mut waiting = VecDeque::from([(automaton.initial, Zone::zero(anything.clocks()))]);
    while let Some((at, zone)) = waiting.pop_front() {
        let ceiling = |x: Option<Clock>| x.map_or(Some(0), |x| ceilings[at.index()][x.index()]);
        let blurred = zone.constraints().filter_map(|c| {
            let (high, low) = (ceiling(c.left())?, ceiling(c.right())?);
            let bound = c.bound().max(Bound::less(-low));
            (bound <= Bound::at_most(high)).then(|| Constraint::new(c.left(), c.right(), bound))
        });
        let zone = effort.within(&anything, blurred)?;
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

/// For each location and clock, the largest constant that it meets before its next reset.
fn ceilings(automaton: &Automaton, effort: &mut Effort) -> Option<Vec<Vec<Option<i64>>>> {
    effort.spend(automaton.locations.len())?;
    let mut all = vec![vec![None; automaton.clocks.len()]; automaton.locations.len()];
    let raise = |all: &mut [Vec<_>], at: Location, clock: Clock, to: Option<i64>| {
        let old: &mut Option<i64> = &mut all[at.index()][clock.index()];
        std::mem::replace(old, to.max(*old)) < to
    };
    loop {
        effort.spend(automaton.edges.len())?;
        let mut changed = false;
        for edge in automaton.edges.iter().rev() {
            for c in edge.guard.constraints() {
                for clock in c.clocks() {
                    changed |= raise(
                        &mut all,
                        edge.source,
                        clock,
                        Some(c.bound().constant().abs()),
                    );
                }
            }
            let clocks = (0..automaton.clocks.len()).map(Clock::new);
            for clock in clocks.filter(|&clock| !edge.reset.contains(clock)) {
                let ahead = all[edge.target.index()][clock.index()];
                changed |= raise(&mut all, edge.source, clock, ahead);
            }
        }
        if !changed {
            return Some(all);
        }
    }
}
