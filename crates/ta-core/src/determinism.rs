//! The search for two guards that overlap.

use std::collections::BTreeSet;

use crate::{Bound, Clock, Constraint, Guard, Time, Zone};

/// Two positions among some guards, and values of the clocks they mention that satisfy both.
pub(crate) struct Overlap {
    pub first: usize,
    pub second: usize,
    pub valuation: Vec<(Clock, Time)>,
}

/// Below this size, comparing all pairs is the cheapest way.
const SMALL: usize = 8;

/// Whether two of the guards can hold together.
pub fn any_overlap(guards: &[&Guard]) -> bool {
    find_overlap(guards).is_some()
}

/// Large groups are cut like a k-d tree, so a location with many edges needs few comparisons.
pub(crate) fn find_overlap(guards: &[&Guard]) -> Option<Overlap> {
    let mut all: Vec<usize> = (0..guards.len()).collect();
    if all.len() >= SMALL {
        // No cut would part guards that never hold.
        all.retain(|&i| pack(guards[i]).is_some());
    }
    let mut groups = vec![all];
    while let Some(group) = groups.pop() {
        if let Some(halves) = halve(guards, &group) {
            groups.extend(halves);
            continue;
        }
        for (position, &first) in group.iter().enumerate() {
            for &second in &group[position + 1..] {
                if let Some(valuation) = common_point(guards[first], guards[second]) {
                    return Some(Overlap {
                        first,
                        second,
                        valuation,
                    });
                }
            }
        }
    }
    None
}

fn bound(guard: &Guard, left: Option<Clock>, right: Option<Clock>) -> Bound {
    let all = guard.constraints();
    let found = all.binary_search_by_key(&(left, right), |c| (c.left(), c.right()));
    found.map_or(Bound::INFINITY, |index| all[index].bound())
}

/// The guards that may hold on each side of a cut, if that leaves fewer pairs to compare.
/// A guard that spans the cut is on both sides.
fn halve(guards: &[&Guard], group: &[usize]) -> Option<[Vec<usize>; 2]> {
    if group.len() < SMALL {
        return None;
    }
    // A cut that helps is along a difference that many guards bound, so a sample finds it.
    let sample = group.iter().step_by(group.len() / SMALL);
    let bounded = sample.flat_map(|&i| guards[i].constraints());
    let differences: BTreeSet<_> = bounded
        .map(|c| (c.left().max(c.right()), c.left().min(c.right())))
        .collect();
    let cuts = differences
        .into_iter()
        .filter_map(|(x, y)| best_cut(guards, group, x, y));
    let (pairs, cut) = cuts.min()?;
    (pairs < square(group.len()) * 9 / 10).then(|| {
        let side = |cut| {
            group
                .iter()
                .copied()
                .filter(|&i| !excludes(guards[i], cut))
                .collect()
        };
        [side(cut.negated()), side(cut)]
    })
}

fn square(count: usize) -> u128 {
    (count as u128).pow(2)
}

/// The bound on `x - y` that leaves the fewest pairs on its two sides, and about how many.
fn best_cut(
    guards: &[&Guard],
    group: &[usize],
    x: Option<Clock>,
    y: Option<Clock>,
) -> Option<(u128, Constraint)> {
    let sorted = |left, right| {
        let mut bounds: Vec<Bound> = group
            .iter()
            .map(|&i| bound(guards[i], left, right))
            .collect();
        bounds.sort_unstable();
        bounds
    };
    let (highs, lows) = (sorted(x, y), sorted(y, x));
    let cuts = highs
        .iter()
        .enumerate()
        .filter(|(_, high)| high.is_finite());
    cuts.map(|(index, &high)| {
        let only_above = lows.partition_point(|&low| low + high < Bound::ZERO);
        let pairs = square(group.len() - only_above) + square(group.len() - index - 1);
        (pairs, Constraint::new(x, y, high))
    })
    .min()
}

/// Whether the guard contradicts the constraint outright.
fn excludes(guard: &Guard, c: Constraint) -> bool {
    c.bound() + bound(guard, c.right(), c.left()) < Bound::ZERO
}

/// The clocks that a guard mentions and its zone over those alone, unless it never holds.
fn pack(guard: &Guard) -> Option<(Vec<Clock>, Zone)> {
    let mut clocks: Vec<_> = guard
        .constraints()
        .iter()
        .flat_map(|c| c.clocks())
        .collect();
    clocks.sort_unstable();
    clocks.dedup();
    let mut zone = Zone::universe(clocks.len());
    let packed = guard.renamed(|clock| Clock::new(clocks.partition_point(|&c| c < clock)));
    zone.restrict(&packed).then_some((clocks, zone))
}

fn common_point(a: &Guard, b: &Guard) -> Option<Vec<(Clock, Time)>> {
    if a.constraints().iter().any(|&c| excludes(b, c)) {
        return None;
    }
    let (clocks, zone) = pack(&a.and(b.constraints().iter().copied()))?;
    let values = zone.sample().ok().flatten().unwrap_or_default();
    Some(clocks.into_iter().zip(values).collect())
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn parse(text: &str) -> Guard {
        Guard::parse(text, &["x", "y"]).unwrap()
    }

    /// The pairs that are left to compare after all cuts.
    fn pairs_left(guards: &[&Guard], group: &[usize]) -> usize {
        match halve(guards, group) {
            Some(halves) => halves.iter().map(|half| pairs_left(guards, half)).sum(),
            None => group.len().pow(2) / 2,
        }
    }

    #[test]
    fn comparisons_grow_in_step_with_the_edges() {
        let slots = |n: usize| format!("{n} <= x < {}", n + 1);
        let grid = |n: usize| format!("x == {} && y == {}", n / 100, n % 100);
        let bands = |n: usize| format!("x - y == {n}");
        let stairs = |n: usize| match (n % 2, n / 2) {
            (0, n) => format!("{n} <= x < {} && y >= {n}", n + 1),
            (_, n) => format!("{n} <= y < {} && x >= {}", n + 1, n + 1),
        };
        for shape in [slots, grid, bands, stairs] {
            let guards: Vec<Guard> = (0..10_000).map(|n| parse(&shape(n))).collect();
            let guards: Vec<&Guard> = guards.iter().collect();
            let all: Vec<usize> = (0..guards.len()).collect();
            assert!(pairs_left(&guards, &all) < 20 * all.len(), "{}", shape(7));
            assert!(find_overlap(&guards).is_none());
        }
    }

    fn guard() -> impl Strategy<Value = Guard> {
        let term = prop::sample::select(&["x", "y", "x - y"][..]);
        let sign = || prop::sample::select(&["<", "<="][..]);
        let range = (0..30, sign(), term, sign(), 0..5)
            .prop_map(|(low, a, term, b, width)| format!("{low} {a} {term} {b} {}", low + width));
        prop::collection::vec(range, 1..3).prop_map(|ranges| parse(&ranges.join(" && ")))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn cuts_lose_no_overlap(candidates in prop::collection::vec(guard(), 120)) {
            let meet = |a: &Guard, b: &Guard| {
                let mut zone = Zone::universe(2);
                zone.restrict(a) && zone.restrict(b)
            };
            let mut disjoint: Vec<&Guard> = Vec::new();
            for guard in &candidates {
                let expected = disjoint.iter().any(|other| meet(guard, other));
                disjoint.push(guard);
                prop_assert_eq!(find_overlap(&disjoint).is_some(), expected);
                if expected {
                    disjoint.pop();
                }
            }
        }
    }
}
