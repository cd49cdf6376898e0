//! The search for two guards that overlap.

use crate::{Bound, Clock, Constraint, Guard, Time, Zone};

/// Two positions among some guards, and values of the clocks they mention that satisfy both.
pub(crate) struct Overlap {
    pub first: usize,
    pub second: usize,
    pub valuation: Vec<(Clock, Time)>,
}

pub(crate) fn find_overlap(guards: &[&Guard]) -> Option<Overlap> {
    let mut groups = vec![(0..guards.len()).collect::<Vec<_>>()];
    while let Some(group) = groups.pop() {
        if let Some(parts) = separate(guards, &group) {
            groups.extend(parts);
            continue;
        }
        for (position, &first) in group.iter().enumerate() {
            for &second in &group[position + 1..] {
                if let Some(valuation) = common_point(guards[first], guards[second]) {
                    return Some(Overlap {
                        first: first.min(second),
                        second: first.max(second),
                        valuation,
                    });
                }
            }
        }
    }
    None
}

fn bound(guard: &Guard, left: Option<Clock>, right: Option<Clock>) -> Bound {
    let same = |c: &&Constraint| (c.left(), c.right()) == (left, right);
    let found = guard.constraints().iter().find(same);
    found.map_or(Bound::INFINITY, |c| c.bound())
}

/// Cuts a large group where some clock's ranges leave a gap, so that few pairs remain.
fn separate(guards: &[&Guard], group: &[usize]) -> Option<Vec<Vec<usize>>> {
    if group.len() < 8 {
        return None;
    }
    // A clock that separates the group is bounded by every guard in it.
    guards[group[0]].constraints().iter().find_map(|c| {
        let (x, y) = (c.left().max(c.right()), c.left().min(c.right()));
        let mut sorted = group.to_vec();
        sorted.sort_by_cached_key(|&i| std::cmp::Reverse(bound(guards[i], y, x)));
        let mut parts: Vec<Vec<usize>> = Vec::new();
        let mut reach = None;
        for i in sorted {
            match parts.last_mut().zip(reach) {
                Some((part, high)) if high + bound(guards[i], y, x) >= Bound::ZERO => part.push(i),
                _ => parts.push(vec![i]),
            }
            reach = reach.max(Some(bound(guards[i], x, y)));
        }
        (parts.len() > 1).then_some(parts)
    })
}

fn common_point(a: &Guard, b: &Guard) -> Option<Vec<(Clock, Time)>> {
    let clash = |c: &Constraint| c.bound() + bound(b, c.right(), c.left()) < Bound::ZERO;
    if a.constraints().iter().any(clash) {
        return None;
    }
    let both = a.and(b.constraints().iter().copied());
    let mut clocks: Vec<_> = both.constraints().iter().flat_map(|c| c.clocks()).collect();
    clocks.sort_unstable();
    clocks.dedup();
    let mut zone = Zone::universe(clocks.len());
    let packed = both.renamed(|clock| Clock::new(clocks.partition_point(|&c| c < clock)));
    zone.restrict(&packed).then(|| {
        let values = zone.sample().ok().flatten().unwrap_or_default();
        clocks.into_iter().zip(values).collect()
    })
}
