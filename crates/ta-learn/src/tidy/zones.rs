//! Operations on zones and their unions.

use ta_core::{Constraint, Guard, Zone};

use super::Budget;

/// The steps that making one zone costs.
pub(super) fn cost(clocks: usize) -> usize {
    1 + clocks * clocks / 2
}

/// The zone of all the values that satisfy these constraints.
pub(super) fn zone_of(clocks: usize, constraints: impl IntoIterator<Item = Constraint>) -> Zone {
    let mut zone = Zone::universe(clocks);
    for constraint in constraints {
        zone.constrain(constraint);
    }
    zone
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
    while let Some((mut piece, start)) = pending.pop() {
        budget.spend(cost(piece.clocks()) + guards.len() - start)?;
        let Some(met) = (start..guards.len()).find(|&g| within(&piece, guards[g]).is_some()) else {
            return Some(false);
        };
        for &constraint in guards[met].constraints() {
            if !piece.implies(constraint) {
                let mut outside = piece.clone();
                outside.constrain(constraint.negated());
                pending.push((outside, met + 1));
                piece.constrain(constraint);
            }
        }
    }
    Some(true)
}

/// Adds a zone to a union, unless one member holds it already.
pub(super) fn insert(union: &mut Vec<Zone>, zone: &Zone) -> bool {
    if union.iter().any(|member| member.includes(zone)) {
        return false;
    }
    union.retain(|member| !zone.includes(member));
    union.push(zone.clone());
    true
}
