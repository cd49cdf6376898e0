//! Operations on zones and their unions.

use ta_core::{Guard, Zone, internal::subtract};

use super::Budget;

/// The steps that making one zone costs.
pub(super) fn cost(clocks: usize) -> usize {
    1 + clocks * clocks / 2
}

/// The part of a zone that satisfies a guard, if there is one.
pub(super) fn within(zone: &Zone, guard: &Guard) -> Option<Zone> {
    if !guard.constraints().iter().all(|&c| zone.allows(c)) {
        return None;
    }
    let mut part = zone.clone();
    part.restrict(guard).then_some(part)
}

/// Whether no clock values satisfy both guards.
pub(super) fn disjoint(clocks: usize, a: &Guard, b: &Guard) -> bool {
    let mut zone = Zone::universe(clocks);
    !(zone.restrict(a) && zone.restrict(b))
}

/// Whether each point of the zone satisfies one of the guards.
pub(super) fn covered(zone: Zone, guards: &[&Guard], budget: &mut Budget<'_>) -> Option<bool> {
    let mut pending = vec![(zone, 0)];
    while let Some((piece, start)) = pending.pop() {
        budget.spend(cost(piece.clocks()) + guards.len() - start)?;
        let Some(met) = (start..guards.len()).find(|&g| within(&piece, guards[g]).is_some()) else {
            return Some(false);
        };
        let parts = subtract(piece, guards[met].constraints().iter().copied());
        pending.extend(parts.map(|part| (part, met + 1)));
    }
    Some(true)
}
