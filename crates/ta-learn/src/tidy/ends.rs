//! An end where the system ends.
//!
//! An edge may lead to a location whose guards are all dead by then. That is the right language,
//! and reads as if the system went on.

use ta_core::{Edge, Location};
use ta_symbolic::draft::Draft;

use super::{Budget, reach::reachable, zones::within};

/// Leads each edge after which nothing is possible to a location with no edges. Every location
/// must accept. Tells whether it moved any.
pub(super) fn lead_to_an_end(draft: &mut Draft, budget: &mut Budget<'_>) -> Option<bool> {
    let reached = reachable(draft, budget)?;
    let outgoing = draft.edges_by(|edge| edge.source);
    let mut last = Vec::new();
    for (position, edge) in draft.edges.iter().enumerate() {
        let (zones, next) = (
            &reached[edge.source.index()],
            &outgoing[edge.target.index()],
        );
        let firings = zones.iter().filter_map(|zone| within(zone, &edge.guard));
        let mut arrivals = firings.map(|mut zone| {
            zone.reset(&edge.reset);
            zone.elapse();
            zone
        });
        budget.spend(zones.len())?;
        let guards = next.iter().map(|&other| &draft.edges[other].guard);
        let goes_on = |zone| guards.clone().any(|guard| within(&zone, guard).is_some());
        if !next.is_empty() && !arrivals.any(goes_on) {
            last.push(position);
        }
    }
    let end = outgoing
        .iter()
        .position(Vec::is_empty)
        .unwrap_or(outgoing.len());
    if !last.is_empty() && end == outgoing.len() {
        draft.locations.push(String::new());
        draft.accepting.push(true);
    }
    for &position in &last {
        let Edge { target, .. } = &mut draft.edges[position];
        *target = Location::new(end);
    }
    Some(!last.is_empty())
}
