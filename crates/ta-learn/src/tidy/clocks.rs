//! Dropping the clocks and resets that do not matter.

use rustc_hash::FxHashMap;
use ta_core::{Clock, ClockSet, internal::Ceilings};
use ta_symbolic::draft::Draft;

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

    let ceilings = Ceilings::new(&draft.edges, draft.locations.len());
    let used: ClockSet = ceilings.clocks().collect();
    let used: Vec<_> = used.iter().collect();
    let packed = |clock| Clock::new(used.partition_point(|&other| other < clock));
    for edge in &mut draft.edges {
        let matters = |&clock: &Clock| ceilings.at(edge.target, clock).is_some();
        edge.reset = edge.reset.iter().filter(matters).map(packed).collect();
        edge.guard = edge.guard.renamed(packed);
    }
    let names = used.iter().map(|clock| draft.clocks[clock.index()].clone());
    draft.clocks = names.collect();
}
