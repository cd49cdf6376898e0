//! Before a location is ruled out as an edge's target: could the fault lie elsewhere?

use std::cmp::Reverse;

use super::{
    fit::{Demand, Fit},
    rules::examine,
    samples::{self, Arrival, Sample, failures},
    workshop::Workshop,
};
use crate::reactive::{
    experiments::Detour,
    hypothesis::{Target, Visit},
    ids::{EdgeId, LocationId, RunId},
};

/// The likeliest targets that must be shown apart even where a less likely one fits. A fit that is
/// an accident misleads every run that passes through it.
const FAVOURITES: usize = 3;
/// The near misses whose timing is looked into before a new location is made. Each costs a cut.
const NEAR_MISSES: usize = 2;
/// The wrong runs that are looked at to tell how near a miss is.
const MOST_FAILURES: usize = 16;

/// The closest that a location comes to fitting.
struct Suspect {
    target: Target,
    /// Whether it fits the runs that come with no needless wait, so that a guard may be missing.
    fits_early: bool,
    /// Whether no run is known to part it from the edge.
    is_unproven: bool,
    /// The run to look into, and its steps from the edge to the fault.
    run: RunId,
    steps: usize,
    failures: usize,
}

/// Looks into a favourite that stands before the first fit, and tells whether there was one.
pub fn favourites(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    access: Visit,
    samples: &[Sample],
    locations: &[LocationId],
) -> Result<bool, Detour> {
    if shop.evidence.is_untimed() {
        return Ok(false);
    }
    let suspects =
        (locations.iter().take(FAVOURITES)).map_while(|&it| suspect(shop, edge, it, samples));
    let current = shop.machine().destination(edge);
    let mut timed = suspects.map(|it| (it.fits_early && Some(it.target.location) == current, it));
    let found = timed.find(|(timing, suspect)| *timing || suspect.is_unproven);
    look_into(shop, edge, access, found)
}

/// No location fits. Looks into the nearest miss that is left, and tells whether there was one.
pub fn near_misses(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    access: Visit,
    samples: &[Sample],
    locations: &[LocationId],
) -> Result<bool, Detour> {
    let current = shop.machine().destination(edge);
    let suspects = locations
        .iter()
        .filter_map(|&it| suspect(shop, edge, it, samples));
    let mut suspects: Vec<_> = suspects.collect();
    suspects.sort_by_key(|it| {
        (
            !it.fits_early,
            Some(it.target.location) != current,
            Reverse(it.steps),
            it.failures,
        )
    });
    let mut timed = suspects.into_iter().enumerate().map(|(rank, it)| {
        let is_timeless =
            shop.evidence.is_untimed() && shop.evidence[it.run].times.last() == Some(&0);
        let is_examined = shop.frontier[edge].examined.contains(&it.target.location);
        (
            (rank < NEAR_MISSES || it.fits_early) && !is_timeless && !is_examined,
            it,
        )
    });
    let found = timed.find(|(timing, suspect)| *timing || suspect.is_unproven);
    look_into(shop, edge, access, found)
}

/// `None` if the location fits.
fn suspect(
    shop: &Workshop<'_>,
    edge: EdgeId,
    location: LocationId,
    samples: &[Sample],
) -> Option<Suspect> {
    let (known, notes) = (shop.known(), &shop.frontier[edge]);
    let fit = Fit::new(known, edge, samples);
    let closest = fit.at(location).err()?.closest;
    let plain = samples::up_to(samples, Arrival::Plain);
    let may_fit_early =
        !notes.examined.contains(&location) && (1..samples.len()).contains(&plain.len());
    let early = Fit::new(known, edge, plain).first(may_fit_early.then_some(location));
    let unproven =
        (fit.demand(Demand::Apart(&notes.apart))).first(early.is_none().then_some(location));
    let (fits_early, is_unproven) = (early.is_some(), unproven.is_some());
    let target = early.or(unproven).unwrap_or(closest);
    let failures: Vec<_> = failures(known, edge, &target, samples)
        .take(MOST_FAILURES)
        .collect();
    let is_witness = |run| notes.apart.contains(&(location, run));
    // A run that is a witness already says nothing new about an unproven location.
    let &(steps, run) =
        (failures.iter()).min_by_key(|&&(steps, run)| (is_witness(run) == is_unproven, steps))?;
    let (is_unproven, failures) = (is_unproven && !is_witness(run), failures.len());
    Some(Suspect {
        target,
        fits_early,
        is_unproven,
        run,
        steps,
        failures,
    })
}

fn look_into(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    access: Visit,
    found: Option<(bool, Suspect)>,
) -> Result<bool, Detour> {
    let Some((timing, Suspect { target, run, .. })) = found else {
        return Ok(false);
    };
    log::debug!(
        "doubt {edge:?} to {target:?}: {}",
        shop.evidence.word(run, 99)
    );
    shop.aim(edge, target);
    examine(shop, edge, Visit { run, ..access }, timing).map(|()| true)
}
