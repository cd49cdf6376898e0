//! Finding an edge's target among the known locations, or that it is apart from them all.

use super::{
    doubt,
    explore::probe_far_ends,
    fit::Fit,
    rules::aim_with_steps,
    samples::{Samples, failures},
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

/// Takes one step towards settling an open edge.
pub fn identify(shop: &mut Workshop<'_>, edge: EdgeId, access: Visit) -> Result<(), Detour> {
    if shop.evidence.events.is_refusal(shop.machine()[edge].label) {
        shop.hypothesis.close(edge);
        return Ok(());
    }
    let is_in_basis = shop.hypothesis.is_in_basis(edge);
    let mut locations = shop.known().possible_locations(edge);
    locations.retain(|it| is_in_basis || !shop.frontier[edge].barred.contains(it));
    let (samples, notes) = shop.samples(edge, access);
    if !is_in_basis && let Some(found) = doubt::favourite(&samples, notes, &locations) {
        return doubt::look_into(shop, edge, access, found);
    }
    let fits = (locations.iter()).filter_map(|&it| notes.candidates.fit(&samples, it));
    let candidates = with_variants(&samples, fits.collect());
    if !candidates.is_empty() {
        return Ok(confirm(shop, edge, access, candidates)?);
    }
    // A location is less often copied once the guards of those that it is compared with are known.
    if aim_with_steps(shop, edge, &locations, &[]) || !is_in_basis && probe_far_ends(shop)? {
        return Ok(());
    }
    let (samples, notes) = shop.samples(edge, access);
    if is_in_basis {
        shop.hypothesis.close(edge);
    } else if let Some(found) = doubt::near_miss(&samples, notes, &locations) {
        doubt::look_into(shop, edge, access, found)?;
    } else {
        log::debug!("promote {edge:?}");
        shop.edit(|draft| draft.promote(edge, access));
    }
    Ok(())
}

/// The candidates, and the first with each other source that fits.
fn with_variants(samples: &Samples<'_>, mut candidates: Vec<Target>) -> Vec<Target> {
    let (known, edge) = (samples.known, samples.edge);
    let variants = |first: Option<&Target>, samples| {
        let mut variants = first.map_or(Vec::new(), |it| known.variants(edge, it));
        variants.retain(|it| failures(known, edge, it, samples).next().is_none());
        variants
    };
    let own = variants(candidates.first(), samples.own());
    // Runs that come by other edges may be wrong for another reason, so they only break ties.
    let all = (candidates.len() + own.len() > 1).then(|| samples.all());
    if let Some(all) = all.as_ref().filter(|it| it.len() > samples.own().len()) {
        let fit = Fit::new(known, edge, all);
        let fits = Vec::from_iter(candidates.iter().filter_map(|it| fit.at(it.location).ok()));
        if !fits.is_empty() {
            return [&fits[..], &variants(fits.first(), all)].concat();
        }
    }
    candidates.extend(own);
    candidates
}

/// Takes the first candidate, and settles on it once no experiment tells it from the others.
fn confirm(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    access: Visit,
    mut rivals: Vec<Target>,
) -> Result<(), Halt> {
    let target = rivals.remove(0);
    log::debug!("{edge:?} to {target:?}, {} rivals", rivals.len());
    shop.aim(edge, target.clone());
    let known = shop.known();
    // A rival may be a location that only this edge led to.
    rivals.retain(|rival| known.machine[rival.location].access.is_some());
    if !rivals.is_empty() && known.machine[edge].access == Some(access) {
        let path = Path::through(known, access, edge);
        if let Some(times) = path.earliest()
            && let (plan, true) = separate(known, &path, times, &target, rivals)
            && known.evidence.run_of(&plan).is_none()
        {
            return shop.lab().play(plan).map(drop);
        }
    }
    shop.hypothesis.close(edge);
    shop.frontier[edge].candidates.shelve();
    Ok(())
}
