//! The edge leads to the right location, but brings it the wrong steps.

use std::collections::BTreeSet;

use super::case::Case;
use crate::reactive::{
    experiments::Detour,
    ids::{EdgeId, LocationId},
    repair::{fit::Fit, samples::Samples, workshop::Workshop},
};

/// Points the edge at one of the locations, if that fits once its source remembers more steps. The
/// `measured` ones are tried first, each for its constant.
pub fn aim_with_steps(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    locations: &[LocationId],
    measured: &[(usize, i64)],
) -> bool {
    let Some(access) = shop.machine()[edge].access else {
        return false;
    };
    let (samples, notes) = shop.samples(edge, access);
    let fit = Fit::new(samples.known, edge, samples.own()).with_steps(measured);
    let is_new = |it: &LocationId| !measured.is_empty() || !notes.reached.contains(it);
    let Some(target) = fit.first(locations.iter().copied().filter(is_new)) else {
        return false;
    };
    log::debug!("{edge:?} with more steps to {target:?}");
    notes.reached.push(target.location);
    shop.aim(edge, target);
    true
}

/// A cut counts from a step before the edge, and the target fits once that is carried to it.
pub fn carry_cut(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let spans = (case.cuts.iter().flatten()).filter(|it| case.is_new && it.since < case.after.at);
    let measured = Vec::from_iter(spans.map(|it| (it.since, it.side.constant)));
    Ok(!measured.is_empty() && aim_with_steps(shop, case.edge, &[case.after.location], &measured))
}

/// A later edge of the run fits every run with another target. Its own may have been chosen from an
/// access sequence that cannot reach what sets the two apart.
pub fn redirect_later(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    if case.is_exact || !case.is_new {
        return Ok(false);
    }
    let known = shop.known();
    let later = BTreeSet::from_iter(&case.edges()[case.after.at..case.end.at]);
    let found = later.into_iter().rev().find_map(|&edge| {
        let samples = Samples::new(known, edge, known.machine[edge].access?).all();
        let target = Fit::new(known, edge, &samples).first(known.possible_locations(edge));
        Some((edge, target?))
    });
    let Some((edge, target)) = found else {
        return Ok(false);
    };
    shop.aim(edge, target);
    shop.hypothesis.reopen(edge);
    Ok(true)
}
