//! Which clocks matter where.

use rustc_hash::FxHashMap;
use ta_core::{Clock, ClockSet};
use ta_symbolic::draft::Draft;

/// For each location, the clocks that a guard can read before their next reset, in order, each
/// with the largest constant that it can meet until then.
pub(super) fn ceilings(draft: &Draft) -> Vec<Vec<(Clock, i64)>> {
    let mut uses = Vec::new();
    for edge in &draft.edges {
        for constraint in edge.guard.constraints() {
            let constant = constraint.bound().constant().abs();
            uses.extend(constraint.clocks().map(|c| (c, constant, edge.source)));
        }
    }
    // The largest constant of a clock spreads first, so no location is visited twice.
    uses.sort_unstable_by_key(|&(clock, constant, _)| (clock, -constant));
    let incoming = draft.edges_by(|edge| edge.target);
    let mut found: Vec<Vec<(Clock, i64)>> = vec![Vec::new(); draft.locations.len()];
    for (clock, constant, start) in uses {
        let mut pending = vec![start];
        while let Some(location) = pending.pop() {
            let here = &mut found[location.index()];
            if here.last().is_some_and(|&(last, _)| last == clock) {
                continue;
            }
            here.push((clock, constant));
            let entries = incoming[location.index()].iter().map(|&e| &draft.edges[e]);
            pending.extend(entries.filter_map(|e| (!e.reset.contains(clock)).then_some(e.source)));
        }
    }
    found
}

/// The ceiling of a clock among those of one location, if the clock matters there.
pub(super) fn ceiling(ceilings: &[(Clock, i64)], clock: Clock) -> Option<i64> {
    let found = ceilings.binary_search_by_key(&clock, |&(clock, _)| clock);
    found.ok().map(|position| ceilings[position].1)
}

/// Drops clocks that are always reset with another, resets that no guard sees, and idle clocks.
pub(super) fn drop_needless(draft: &mut Draft) {
    let mut resetters = vec![Vec::new(); draft.clocks.len()];
    for (position, edge) in draft.edges.iter().enumerate() {
        for clock in edge.reset.iter() {
            resetters[clock.index()].push(position);
        }
    }
    let mut first = FxHashMap::default();
    let twins: Vec<_> = (0..draft.clocks.len())
        .map(|c| *first.entry(&resetters[c]).or_insert(Clock::new(c)))
        .collect();
    // A difference of twins is zero, and an edge that needs it to be anything else never fires.
    draft.edges.retain_mut(|edge| {
        edge.guard = edge.guard.renamed(|clock| twins[clock.index()]);
        let mut constraints = edge.guard.constraints().iter();
        constraints.all(|c| c.left() != c.right())
    });

    let ceilings = ceilings(draft);
    let used: ClockSet = ceilings.iter().flatten().map(|&(c, _)| c).collect();
    let used: Vec<_> = used.iter().collect();
    let packed = |clock| Clock::new(used.partition_point(|&other| other < clock));
    for edge in &mut draft.edges {
        let matters = |&clock: &Clock| ceiling(&ceilings[edge.target.index()], clock).is_some();
        edge.reset = edge.reset.iter().filter(matters).map(packed).collect();
        edge.guard = edge.guard.renamed(packed);
    }
    let names = used.iter().map(|clock| draft.clocks[clock.index()].clone());
    draft.clocks = names.collect();
}
