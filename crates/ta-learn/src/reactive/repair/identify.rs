//! Finding an edge's target among the known locations, or that it is apart from them all.

use super::{
    doubt,
    explore::probe_far_ends,
    fit::Fit,
    rules::aim_with_steps,
    samples::{self, Arrival, Sample, failures},
    workshop::Workshop,
};
use crate::{
    halt::Halt,
    reactive::{
        experiments::{Detour, separate},
        hypothesis::{Path, Target, Visit},
        ids::EdgeId,
    },
};

/// The experiments on one edge after which its likeliest target is left to the equivalence query.
const MOST_EXPERIMENTS: usize = 8;

/// Takes one step towards settling an open edge.
pub fn identify(shop: &mut Workshop<'_>, edge: EdgeId, access: Visit) -> Result<(), Detour> {
    if shop.evidence.events.is_refusal(shop.machine()[edge].label) {
        shop.hypothesis.close(edge);
        return Ok(());
    }
    let all = samples::all(shop.known(), edge, access);
    let own = samples::up_to(&all, Arrival::Late);
    let is_in_basis = shop.hypothesis.is_in_basis(edge);
    let locations = shop.known().possible_locations(edge);
    if !is_in_basis && doubt::favourites(shop, edge, access, own, &locations)? {
        return Ok(());
    }
    // Runs that come by other edges may be wrong for another reason, so they only break ties.
    for samples in (own.len() < all.len())
        .then_some(&all[..])
        .into_iter()
        .chain([own])
    {
        let fit = Fit::new(shop.known(), edge, samples);
        let candidates: Vec<_> = locations.iter().filter_map(|&it| fit.at(it).ok()).collect();
        if !candidates.is_empty() {
            return Ok(confirm(shop, edge, access, candidates, samples)?);
        }
    }
    // A location is less often copied once the guards of those that it is compared with are known.
    if aim_with_steps(shop, edge, &locations) || !is_in_basis && probe_far_ends(shop)? {
        return Ok(());
    }
    if is_in_basis {
        shop.hypothesis.close(edge);
    } else if !doubt::near_misses(shop, edge, access, own, &locations)? {
        log::debug!(
            "new location: {}",
            shop.evidence.word(access.run, access.at + 1)
        );
        let former = shop.machine().destination(edge);
        shop.edit(|draft| draft.promote(edge, access));
        // What misled this edge may have misled its like.
        for other in former.map_or(Vec::new(), |former| shop.machine().entries(former)) {
            if shop.machine()[other].label == shop.machine()[edge].label {
                shop.hypothesis.reopen(other);
            }
        }
    }
    Ok(())
}

/// Takes the first candidate, and settles on it once no experiment tells it from the others.
fn confirm(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    access: Visit,
    mut rivals: Vec<Target>,
    samples: &[Sample],
) -> Result<(), Halt> {
    let (known, target) = (shop.known(), rivals.remove(0));
    let fits = |variant: &Target| failures(known, edge, variant, samples).next().is_none();
    rivals.extend(known.variants(edge, &target).into_iter().filter(fits));
    log::debug!("{edge:?} to {target:?}, {} rivals", rivals.len());
    shop.aim(edge, target.clone());
    let known = shop.known();
    // A rival may be a location that only this edge led to.
    rivals.retain(|rival| known.machine[rival.location].access.is_some());
    if !rivals.is_empty()
        && shop.frontier[edge].experiments < MOST_EXPERIMENTS
        && known.machine[edge].access.is_some()
    {
        let path = Path::through(known, access, edge);
        if let Some(times) = path.earliest()
            && let (plan, true) = separate(known, &path, times, &target, rivals)
            && known.evidence.run_of(&plan).is_none()
        {
            shop.frontier[edge].experiments += 1;
            return shop.lab().play(plan).map(drop);
        }
    }
    shop.frontier[edge].experiments = 0;
    shop.hypothesis.close(edge);
    Ok(())
}
