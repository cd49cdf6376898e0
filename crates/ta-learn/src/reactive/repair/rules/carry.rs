//! The edge leads to the right location, but brings it the wrong steps.

use super::case::{Case, Effect};
use crate::reactive::{
    experiments::Detour,
    hypothesis::{Fault, Source},
    ids::{EdgeId, LocationId},
    measure::{causes_of_output, transplant},
    repair::{
        fit::{Fit, Offer},
        samples::{self, failures},
        workshop::Workshop,
    },
};

/// Points the edge at one of the locations, if that fits once its source remembers more steps.
pub fn aim_with_steps(shop: &mut Workshop<'_>, edge: EdgeId, locations: &[LocationId]) -> bool {
    let (known, notes) = (shop.known(), &shop.frontier[edge]);
    let Some(access) = known.machine[edge].access else {
        return false;
    };
    let samples = samples::own(known, edge, access);
    let fit = Fit::new(known, edge, &samples).offer(Offer::Steps(&notes.measured));
    let Some(target) = fit.first(
        locations
            .iter()
            .copied()
            .filter(|it| !notes.reached.contains(it)),
    ) else {
        return false;
    };
    log::debug!("{edge:?} with more steps to {target:?}");
    shop.frontier[edge].reached.push(target.location);
    shop.aim(edge, target);
    true
}

/// Gives the target's only register with the cut's constant the step that the cut counts from, if
/// it has another and the edge can. Goes on with a run that is wrong even so.
pub fn follow_cut(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let (known, edge, visit) = (shop.known(), case.edge, case.visit);
    let followed = || {
        let span = (case.spans().first()).filter(|_| case.is_new && !known.hypothesis.is_wary)?;
        let (mut target, constant) = (known.machine[edge].target.clone()?, span.side.constant);
        let [register] = Vec::from_iter(known.machine.registers_for(target.location, constant))[..]
        else {
            return None;
        };
        let before = known.machine.after(known.hypothesis.prefix(visit));
        let source = match span.since == visit.at + 1 {
            true => Source::Now,
            false => Source::Register(
                known
                    .machine
                    .held(&before)
                    .position(|it| it == (span.since, constant))?,
            ),
        };
        if std::mem::replace(&mut target.sources[register], source) == source {
            return None;
        }
        let samples = samples::own(known, edge, visit);
        let (_, run) = failures(known, edge, &target, &samples)
            .min_by_key(|&(steps, run)| (run != visit.run, steps))?;
        (!shop.frontier[edge].followed.contains(&target)).then_some((target, run))
    };
    let Some((target, run)) = followed() else {
        return Ok(Effect::None);
    };
    shop.frontier[edge].followed.push(target.clone());
    shop.aim(edge, target);
    Ok(Effect::Again(run))
}

/// A cut counts from a step that the edge loses. If the access sequence of the target is as wrong
/// once the like of that step is as old, the fault is a later edge's.
pub fn unheld_age(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let steps = case.cuts.iter().map(|cut| cut[0].since);
    let lost: Vec<_> = steps.filter(|&step| case.is_lost(step)).collect();
    if !lost.is_empty()
        && let Some(other) = transplant(&mut shop.lab(), case.visit.run, case.after.at, &lost)?
        && other.answer.wrong
    {
        return Err(Detour::Simpler(other.answer.run));
    }
    Ok(Effect::None)
}

/// A cut counts from a step before the edge, and the target fits once that is carried to it.
pub fn carry_cut(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let (notes, location) = (&mut shop.frontier[case.edge], case.after.location);
    let before = notes.measured.len();
    for span in case
        .cuts
        .iter()
        .flatten()
        .filter(|it| it.since < case.after.at)
    {
        if !notes.measured.contains(&(span.since, span.side.constant)) {
            notes.measured.push((span.since, span.side.constant));
        }
    }
    if notes.measured.len() == before {
        return Ok(Effect::None);
    }
    notes.reached.retain(|&other| other != location);
    Ok(aim_with_steps(shop, case.edge, &[location]).into())
}

/// An output counts from a step that the edge loses, and some location fits once that is carried to it.
pub fn carry_cause(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    if case.fault != Fault::Unexpected || shop.hypothesis.is_in_basis(case.edge) {
        return Ok(Effect::None);
    }
    let measured = match causes_of_output(&mut shop.lab(), case.end)?[..] {
        [cause] if case.is_lost(cause.0) && !shop.frontier[case.edge].measured.contains(&cause) => {
            cause
        }
        _ => return Ok(Effect::None),
    };
    shop.frontier[case.edge].measured.push(measured);
    let locations = shop.known().likely_locations(case.edge);
    Ok(aim_with_steps(shop, case.edge, &locations).into())
}

/// A later edge of the run fits every run with another target. Its own may have been chosen from an
/// access sequence that cannot reach what sets the two apart.
pub fn redirect_later(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    if case.is_exact() || !case.is_new || shop.hypothesis.is_wary {
        return Ok(Effect::None);
    }
    let (known, mut edges) = (
        shop.known(),
        case.edges()[case.after.at..case.end.at].to_vec(),
    );
    edges.sort_unstable();
    edges.dedup();
    let found = edges.into_iter().rev().find_map(|edge| {
        let samples = samples::all(known, edge, known.machine[edge].access?);
        Some((
            edge,
            Fit::new(known, edge, &samples).first(known.possible_locations(edge))?,
        ))
    });
    let Some((edge, target)) = found else {
        return Ok(Effect::None);
    };
    shop.aim(edge, target);
    shop.hypothesis.reopen(edge);
    Ok(Effect::Edited)
}
