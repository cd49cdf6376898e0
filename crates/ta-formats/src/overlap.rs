//! Edges that overlap and do the same, which other tools allow and an `Automaton` does not.

use ta_core::{Edge, internal::any_overlap};

use crate::error::Fault;
use crate::limits;

/// Cuts each such edge down to what the earlier ones leave. `places` has the offset of each edge.
pub(crate) fn part_twins(edges: &mut Vec<Edge>, places: &mut Vec<usize>) -> Result<(), Fault> {
    fn effect(edge: &Edge) -> impl Ord {
        (edge.source, edge.target, &edge.action, &edge.reset)
    }
    let mut order: Vec<usize> = (0..edges.len()).collect();
    order.sort_by_key(|&index| effect(&edges[index]));
    let (mut cuts, mut steps) = (Vec::new(), 0);
    for twins in order.chunk_by(|&a, &b| effect(&edges[a]) == effect(&edges[b])) {
        let guards: Vec<_> = twins.iter().map(|&index| &edges[index].guard).collect();
        if guards.len() < 2 || !any_overlap(&guards) {
            continue;
        }
        for (position, &index) in twins.iter().enumerate().skip(1) {
            let mut rest = vec![guards[position].clone()];
            for earlier in &guards[..position] {
                if rest.is_empty() {
                    break;
                }
                steps += rest.len() * (1 + earlier.constraints().len());
                let things = "steps to part overlapping edges";
                limits::check(places[index], steps, limits::OVERLAP_STEPS, things)?;
                rest = rest.iter().flat_map(|g| g.without(earlier)).collect();
            }
            cuts.push((index, rest));
        }
    }
    if cuts.is_empty() {
        return Ok(());
    }
    let mut kept = vec![true; edges.len()];
    for (index, rest) in cuts {
        kept[index] = false;
        for guard in rest {
            let mut piece = edges[index].clone();
            piece.guard = guard;
            edges.push(piece);
            places.push(places[index]);
        }
    }
    let (mut for_edges, mut for_places) = (kept.iter(), kept.iter());
    edges.retain(|_| for_edges.next() != Some(&false));
    places.retain(|_| for_places.next() != Some(&false));
    Ok(())
}
