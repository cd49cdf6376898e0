//! Before a location is ruled out as an edge's target: could the fault lie elsewhere?

use std::cmp::Reverse;

use super::{
    candidates::Suspect,
    fit::{Demand, Fit},
    frontier::Notes,
    rules::examine,
    samples::{Samples, failures},
    workshop::Workshop,
};
use crate::reactive::{
    experiments::Detour,
    hypothesis::Visit,
    ids::{EdgeId, LocationId},
};

/// The likeliest targets that must be shown apart even where a less likely one fits. A fit that is
/// an accident misleads every run that passes through it. With one, `components` takes a fifth more runs.
const FAVOURITES: usize = 3;
/// The near misses whose timing is looked into before a new location is made. Each costs a cut, so
/// with all of them `programs` takes a sixth more runs.
const NEAR_MISSES: usize = 2;
/// The wrong runs that are looked at to tell how near a miss is.
const MOST_FAILURES: usize = 4;

/// A suspect to look into, and whether its timing is measured too.
pub struct Doubt(Suspect, bool);

/// A favourite that stands before the first fit, unless all such are shown apart.
pub fn favourite(samples: &Samples<'_>, notes: &mut Notes, among: &[LocationId]) -> Option<Doubt> {
    let current = samples.known.machine.destination(samples.edge);
    let count = FAVOURITES * usize::from(!samples.known.evidence.is_untimed());
    let mut suspects = (among.iter().take(count)).map_while(|&it| suspect(samples, notes, it));
    suspects.find_map(|it| {
        let timing = it.fits_early && Some(it.target.location) == current;
        (timing || it.is_unproven).then_some(Doubt(it, timing))
    })
}

/// No location fits. The nearest miss that is left to look into.
pub fn near_miss(samples: &Samples<'_>, notes: &mut Notes, among: &[LocationId]) -> Option<Doubt> {
    let evidence = samples.known.evidence;
    let current = samples.known.machine.destination(samples.edge);
    loop {
        let suspects = among.iter().filter_map(|&it| suspect(samples, notes, it));
        let mut suspects: Vec<_> = suspects.collect();
        suspects.sort_by_key(|it| {
            let is_current = Some(it.target.location) == current;
            (!it.fits_early, !is_current, Reverse(it.steps), it.failures)
        });
        let found = suspects.into_iter().enumerate().find_map(|(rank, it)| {
            let is_timeless = evidence.is_untimed() && evidence[it.run].times.last() == Some(&0);
            let is_examined = notes.examined.contains(&it.target.location);
            let timing = (rank < NEAR_MISSES || it.fits_early) && !is_timeless && !is_examined;
            (timing || it.is_unproven).then_some(Doubt(it, timing))
        })?;
        // Later runs may have cleared it.
        if found.0.evidence == evidence.len() {
            return Some(found);
        }
        notes.candidates.suspects.remove(&found.0.target.location);
    }
}

/// `None` if the location fits.
fn suspect(samples: &Samples<'_>, notes: &mut Notes, location: LocationId) -> Option<Suspect> {
    if notes.candidates.fit(samples, location).is_some() {
        return None;
    }
    if let Some(suspect) = notes.candidates.suspects.get(&location) {
        return Some(suspect.clone());
    }
    let (known, edge, own, plain) = (samples.known, samples.edge, samples.own(), samples.plain());
    let fit = Fit::new(known, edge, own);
    let may_fit_early =
        !notes.examined.contains(&location) && (1..own.len()).contains(&plain.len());
    let early = Fit::new(known, edge, plain).first(may_fit_early.then_some(location));
    let unproven =
        (fit.demand(Demand::Apart(&notes.apart))).first(early.is_none().then_some(location));
    let (fits_early, is_unproven) = (early.is_some(), unproven.is_some());
    let target = (early.or(unproven)).or_else(|| Some(fit.at(location).err()?.closest))?;
    let failures = Vec::from_iter(failures(known, edge, &target, own).take(MOST_FAILURES));
    let is_witness = |run| notes.apart.contains(&(location, run));
    // A run that is a witness already says nothing new about an unproven location.
    let &(steps, run) =
        (failures.iter()).min_by_key(|&&(steps, run)| (is_witness(run) == is_unproven, steps))?;
    let suspect = Suspect {
        target,
        fits_early,
        is_unproven: is_unproven && !is_witness(run),
        run,
        steps,
        failures: failures.len(),
        evidence: known.evidence.len(),
    };
    notes.candidates.suspects.insert(location, suspect.clone());
    Some(suspect)
}

pub fn look_into(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    access: Visit,
    doubt: Doubt,
) -> Result<(), Detour> {
    let Doubt(Suspect { target, run, .. }, timing) = doubt;
    log::debug!("doubt {edge:?} to {target:?}, by {run:?}");
    let candidates = &mut shop.frontier[edge].candidates;
    candidates.suspects.remove(&target.location);
    shop.aim(edge, target);
    examine(shop, edge, Visit { run, ..access }, timing)
}
