//! Unions, differences and extrapolation of zones, which every search on a zone graph needs.

use super::Zone;
use crate::{Bound, Clock, Constraint};

/// The zone of all the values that satisfy these constraints.
pub fn zone_of(clocks: usize, constraints: impl IntoIterator<Item = Constraint>) -> Zone {
    let mut zone = Zone::universe(clocks);
    for constraint in constraints {
        zone.constrain(constraint);
    }
    zone
}

/// The disjoint parts of the zone in which some of the constraints fails, each made on demand.
pub fn subtract(
    mut zone: Zone,
    constraints: impl IntoIterator<Item = Constraint>,
) -> impl Iterator<Item = Zone> {
    constraints.into_iter().filter_map(move |constraint| {
        let mut part = (!zone.implies(constraint)).then(|| zone.clone())?;
        part.constrain(constraint.negated());
        zone.constrain(constraint);
        Some(part)
    })
}

/// Adds a zone to a union unless one member includes it, and tells whether it did.
pub fn add_to_union(union: &mut Vec<Zone>, zone: &Zone) -> bool {
    let is_new = !zone.is_empty() && !union.iter().any(|member| member.includes(zone));
    if is_new {
        union.retain(|member| !zone.includes(member));
        union.push(zone.clone());
    }
    is_new
}

/// The union of two zones that hold some point, if it is a zone.
///
/// It is not if their hull has a point that is past one bound of each (Bagnara, Hill and
/// Zaffanella, 2010).
pub fn convex_union(a: &Zone, b: &Zone) -> Option<Zone> {
    let cells = || (0..a.size).flat_map(|i| (0..a.size).map(move |j| (i, j)));
    if cells().any(|(i, j)| a.at(i, j) + b.at(j, i) < Bound::less(0)) {
        return None;
    }
    let hull = |i, j| a.at(i, j).max(b.at(i, j));
    let of_b: Vec<_> = cells().filter(|&(k, l)| b.at(k, l) < a.at(k, l)).collect();
    for (i, j) in cells().filter(|&(i, j)| a.at(i, j) < b.at(i, j)) {
        let past = |k, l| a.at(i, j).complement() + b.at(k, l).complement();
        if (of_b.iter()).any(|&(k, l)| past(k, l) + hull(i, l) + hull(k, j) >= Bound::ZERO) {
            return None;
        }
    }
    let bounds = cells().map(|(i, j)| hull(i, j)).collect();
    Some(Zone { bounds, ..*a })
}

/// Forgets what no constant up to each clock's ceiling can show, and all about a clock with none.
/// This only adds values.
pub fn extrapolate(mut zone: Zone, ceiling: impl Fn(Clock) -> Option<i64>) -> Zone {
    for clock in (0..zone.clocks()).map(Clock::new) {
        if ceiling(clock).is_none() {
            zone.free(clock);
        }
    }
    let limit = |clock: Option<Clock>| clock.map_or(Some(0), &ceiling);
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

/// Adds every point from which waiting leads into the zone, which must hold some.
pub fn add_past(zone: &mut Zone) {
    for clock in 1..zone.size {
        let differences = (1..zone.size).map(|other| zone.at(other, clock));
        zone.bounds[clock] = differences.fold(Bound::ZERO, Bound::min);
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::TestRunner};

    use super::*;
    use crate::Time;

    fn constraints(most: usize) -> impl Strategy<Value = Vec<Constraint>> {
        let clock = || proptest::option::of((0..2_usize).prop_map(Clock::new));
        let parts = (clock(), clock(), -2..3_i64, any::<bool>());
        let constraint = |(x, y, n, strict)| Constraint::new(x, y, Bound::new(n, strict));
        vec(parts.prop_map(constraint), 0..most)
    }

    /// Some point of each region of two clocks, well past the constants.
    fn points() -> impl Iterator<Item = [Time; 2]> {
        (0..400).map(|n| [n / 20, n % 20].map(|thirds| Time::ratio(thirds, 3).unwrap()))
    }

    fn holds(zone: &Zone, point: &[Time]) -> bool {
        zone.constraints().all(|c| c.holds(point).unwrap())
    }

    #[test]
    fn the_parts_of_a_difference_hold_each_of_its_points_once() {
        let cases = (constraints(3), constraints(4));
        let result = TestRunner::deterministic().run(&cases, |(own, other)| {
            let (zone, taken) = (zone_of(2, own), zone_of(2, other.clone()));
            let parts: Vec<_> = subtract(zone.clone(), other).collect();
            for point in points() {
                let is_left = holds(&zone, &point) && !holds(&taken, &point);
                let count = parts.iter().filter(|part| holds(part, &point)).count();
                prop_assert_eq!(count, usize::from(is_left));
            }
            Ok(())
        });
        result.unwrap();
    }

    #[test]
    fn a_union_is_convex_just_if_its_hull_adds_no_point() {
        let cases = (constraints(2), constraints(3), constraints(3));
        let result = TestRunner::deterministic().run(&cases, |(both, a, b)| {
            let [a, b] = [a, b].map(|own| zone_of(2, [&both[..], &own].concat()));
            if a.is_empty() || b.is_empty() {
                return Ok(());
            }
            let wider = |c: Constraint| c.bound().max(b.bound(c.left(), c.right()));
            let bounds = a.constraints();
            let hull = zone_of(
                2,
                bounds.map(|c| Constraint::new(c.left(), c.right(), wider(c))),
            );
            let is_exact = points().all(|p| holds(&hull, &p) == (holds(&a, &p) || holds(&b, &p)));
            prop_assert_eq!(convex_union(&a, &b), is_exact.then_some(hull));
            Ok(())
        });
        result.unwrap();
    }
}
