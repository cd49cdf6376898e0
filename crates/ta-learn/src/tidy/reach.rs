//! The clock values that runs reach, and those from which they can still accept.

use std::collections::VecDeque;

use ta_core::{Bound, Clock, Constraint, Edge, Zone};
use ta_symbolic::draft::Draft;

use super::{
    Budget,
    clocks::{ceiling, ceilings},
    zones::{cost, insert, within, zone_of},
};

/// After this many zones a location keeps a single one, which only loses bounds from then on. So
/// the work does not grow with the constants.
const MOST_ZONES: usize = 200;

/// For each location, zones that hold every reachable value, after any wait.
pub(super) fn reachable(draft: &Draft, budget: &mut Budget<'_>) -> Option<Vec<Vec<Zone>>> {
    let clocks = draft.clocks.len();
    let ceilings = ceilings(draft);
    let outgoing = draft.edges_by(|edge| edge.source);
    let mut reached = vec![Vec::new(); draft.locations.len()];
    let mut arrivals = vec![0; draft.locations.len()];
    let mut pending = VecDeque::from([(draft.initial.index(), Zone::zero(clocks))]);
    while let Some((location, mut zone)) = pending.pop_front() {
        let known = &mut reached[location];
        budget.spend(2 * cost(clocks) + known.len() / 4)?;
        zone.elapse();
        zone = extrapolate(zone, &ceilings[location]);
        if !insert(known, &zone) {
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

/// Forgets what no later constant can show. This only adds values, so it is safe with
/// differences in guards too.
fn extrapolate(mut zone: Zone, ceilings: &[(Clock, i64)]) -> Zone {
    for clock in (0..zone.clocks()).map(Clock::new) {
        if ceiling(ceilings, clock).is_none() {
            zone.free(clock);
        }
    }
    let limit = |clock: Option<Clock>| clock.map_or(Some(0), |clock| ceiling(ceilings, clock));
    let relaxed = |c: Constraint| {
        let bound = c.bound().max(Bound::less(-limit(c.right()).unwrap_or(0)));
        (bound <= Bound::at_most(limit(c.left())?))
            .then(|| Constraint::new(c.left(), c.right(), bound))
    };
    if zone.constraints().all(|c| relaxed(c) == Some(c)) {
        return zone;
    }
    zone_of(zone.clocks(), zone.constraints().filter_map(relaxed))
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
        if !insert(&mut live[location], &zone) {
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
