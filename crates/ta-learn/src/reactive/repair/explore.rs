//! Taking the edges that no run has taken, and the others at their far ends.

use super::workshop::Workshop;
use crate::{
    halt::Halt,
    reactive::{
        experiments::{Detour, far_ends, probe},
        hypothesis::{Path, Visit},
        ids::EdgeId,
    },
};

/// The edges that are probed at once: enough for parallel copies, and few enough that little is
/// asked of a hypothesis that the first answer refutes.
const BATCH: usize = 8;

/// Gives some of these edges an access sequence, with a new run if none comes by that of the source.
pub fn visit_first(shop: &mut Workshop<'_>, edges: &[EdgeId]) -> Result<(), Detour> {
    let (known, edges) = (shop.known(), &edges[..edges.len().min(2 * BATCH)]);
    let plan = |&edge: &EdgeId| {
        let mut visits = known.hypothesis.routes().visits(edge).iter();
        if visits.any(|&visit| known.hypothesis.is_by_access(visit)) {
            return None;
        }
        let access = known.machine.access(known.machine[edge].source);
        let path = Path::through(known, access, edge);
        Some(probe(known, &path, path.earliest()?))
    };
    let plans: Vec<_> = edges.iter().filter_map(plan).collect();
    let runs = shop.lab().play_all(&plans)?;
    // A run that goes wrong before it comes to its edge.
    let early = |shop: &Workshop<'_>| {
        let mut ends = runs.iter().filter_map(|&run| shop.hypothesis.fault_of(run));
        ends.find_map(|(end, _)| (shop.hypothesis.anchor(end) == end.at).then_some(end.run))
    };
    let mut has_changed = false;
    for &edge in edges {
        shop.player.checkpoint()?;
        if !shop.machine().is_live(edge) {
            continue;
        }
        let cost = |it: &Visit| {
            let time = shop.evidence[it.run].times[it.at + 1];
            (!shop.hypothesis.is_by_access(*it), time, it.at)
        };
        match (shop.hypothesis.routes().visits(edge).iter().copied()).min_by_key(cost) {
            Some(visit) => shop.edit(|draft| draft.adopt(edge, visit)),
            None if early(shop).is_some() => continue,
            None => {
                // No run can be made to take it. It is opened again if one does.
                shop.edit(|draft| draft.clear(edge));
                shop.hypothesis.close(edge);
            }
        }
        has_changed = true;
    }
    (early(shop).filter(|_| !has_changed)).map_or(Ok(()), |run| Err(Detour::Simpler(run)))
}

/// Takes edges as late as they can be taken, and tells whether any was left to take so.
pub fn probe_far_ends(shop: &mut Workshop<'_>) -> Result<bool, Halt> {
    let Some(horizon) = shop.evidence.horizon() else {
        return Ok(false);
    };
    let (known, mut plans) = (shop.hypothesis.with(&shop.evidence), Vec::new());
    for edge in known.machine.live_edges() {
        // A bound that one input has shown in a location often holds for the others too. Under a
        // tolerance the tests are too few to count on for that.
        let registers = known.machine[known.machine[edge].source].registers.iter();
        let registers = registers.filter(|_| known.evidence.grid.has_tolerance());
        let seen = Some((
            known.machine.destination(edge),
            registers.map(|it| it.constant).max(),
        ));
        if let Some(access) = known.machine[edge].access
            && shop.frontier[edge].probed != seen
            && !known.hypothesis.open().contains(&edge)
        {
            shop.frontier[edge].probed = seen;
            let path = Path::through(known, access, edge);
            let ends = far_ends(known, &path, horizon).into_iter();
            let probes = ends.map(|times| probe(known, &path, times));
            plans.extend(probes.filter(|it| known.evidence.run_of(it).is_none()));
        }
        if plans.len() >= BATCH {
            break;
        }
    }
    Ok(!shop.lab().play_all(&plans)?.is_empty())
}
