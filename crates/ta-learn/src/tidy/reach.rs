//! The clock values that runs reach, and those from which they can still accept.

use std::collections::VecDeque;

use ta_core::{
    Constraint, Edge, Location, Zone,
    internal::{Ceilings, add_to_union, extrapolate, zone_of},
};
use ta_symbolic::draft::Draft;

use super::{
    Budget,
    zones::{cost, within},
};

/// After this many zones a location keeps a single one, which only loses bounds from then on. So
/// the work does not grow with the constants.
const MOST_ZONES: usize = 200;

/// For each location, zones that hold every reachable value, after any wait.
pub(super) fn reachable(draft: &Draft, budget: &mut Budget<'_>) -> Option<Vec<Vec<Zone>>> {
    let clocks = draft.clocks.len();
    let ceilings = Ceilings::new(&draft.edges, draft.locations.len());
    let outgoing = draft.edges_by(|edge| edge.source);
    let mut reached = vec![Vec::new(); draft.locations.len()];
    let mut arrivals = vec![0; draft.locations.len()];
    let mut pending = VecDeque::from([(draft.initial.index(), Zone::zero(clocks))]);
    while let Some((location, mut zone)) = pending.pop_front() {
        let known = &mut reached[location];
        budget.spend(2 * cost(clocks) + known.len() / 4)?;
        zone.elapse();
        zone = extrapolate(zone, |clock| ceilings.at(Location::new(location), clock));
        if !add_to_union(known, &zone) {
            continue;
        }
        arrivals[location] += 1;
        if arrivals[location] > MOST_ZONES {
            let stable = |&c: &Constraint| known.iter().all(|member| member.implies(c));
            zone = zone_of(clocks, known[0].constraints().filter(stable));
            *known = vec![zone.clone()];
        }
        for edge in outgoing[location].iter().map(|&edge| &draft.edges[edge]) {
            budget.spend(cost(clocks))?;
            if let Some(mut next) = within(&zone, &edge.guard) {
                next.reset(&edge.reset);
                pending.push_back((edge.target.index(), next));
            }
        }
    }
    Some(reached)
}

/// For each location, exactly the values on entry from which some word is accepted.
pub(super) fn live(draft: &Draft, budget: &mut Budget<'_>) -> Option<Vec<Vec<Zone>>> {
    let clocks = draft.clocks.len();
    let incoming = draft.edges_by(|edge| edge.target);
    let mut live = vec![Vec::new(); draft.locations.len()];
    let accepting = (0..live.len()).filter(|&location| draft.accepting[location]);
    let mut pending: VecDeque<_> = accepting.map(|l| (l, Zone::universe(clocks))).collect();
    while let Some((location, zone)) = pending.pop_front() {
        budget.spend(1 + live[location].len() / 4)?;
        if !add_to_union(&mut live[location], &zone) {
            continue;
        }
        for edge in incoming[location].iter().map(|&edge| &draft.edges[edge]) {
            budget.spend(3 * cost(clocks))?;
            if let Some(firing) = before(edge, &zone) {
                let earlier = firing.constraints().filter(|c| c.left().is_some());
                pending.push_back((edge.source.index(), zone_of(clocks, earlier)));
            }
        }
    }
    Some(live)
}

/// The values at which the edge fires into the zone.
fn before(edge: &Edge, zone: &Zone) -> Option<Zone> {
    let mut zone = zone.clone();
    for clock in edge.reset.iter() {
        zone.constrain(Constraint::upper(clock, 0, false));
        zone.free(clock);
    }
    zone.restrict(&edge.guard).then_some(zone)
}

/// Whether an accepted word may take the edge.
pub(super) fn is_useful(edge: &Edge, reached: &[Vec<Zone>], live: Option<&[Vec<Zone>]>) -> bool {
    let sources = reached[edge.source.index()].iter();
    let mut firings = sources.filter_map(|zone| within(zone, &edge.guard));
    firings.any(|mut zone| {
        zone.reset(&edge.reset);
        live.is_none_or(|live| {
            let mut goals = live[edge.target.index()].iter();
            goals.any(|goal| zone.clone().intersect(goal))
        })
    })
}
