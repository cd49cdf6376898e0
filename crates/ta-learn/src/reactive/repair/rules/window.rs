//! Windows that slide: a guard counts from the nth last event of one kind.
//!
//! That takes a register for each of the last n, and no fewer get the runs right, so they cannot be
//! found one at a time.

use super::case::Case;
use crate::reactive::{
    experiments::Detour,
    hypothesis::{Draft, Source, Span, Target, Visit},
    repair::{
        samples::{Samples, failures},
        workshop::Workshop,
    },
};

/// A shorter window is found like any other pair of clocks.
const SHORTEST: usize = 3;

/// A cut counts from a step that the edge loses. Lets the target hold a window of steps like that
/// one, if all runs are then right.
pub fn slide(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let is_lost = |step| step < case.after.at && !case.after.holds(step);
    let Some(cut) = case.cuts.iter().find(|cut| is_lost(cut[0].since)) else {
        return Ok(false);
    };
    let has_slid = shop.attempt(|draft| {
        let Some(target) = window(draft, case, cut[0]) else {
            return false;
        };
        let samples = Samples::new(draft.known(), case.edge, case.visit);
        let fits = failures(draft.known(), case.edge, &target, samples.own()).count() == 0;
        draft.aim(case.edge, target);
        fits
    });
    Ok(has_slid)
}

/// Makes the registers for the window, and returns the target that moves it on.
fn window(draft: &mut Draft<'_>, case: &Case, span: Span) -> Option<Target> {
    let (known, visit) = (draft.known(), case.visit);
    let (constant, location) = (span.side.constant, case.after.location);
    let label = known.evidence[visit.run].labels[span.since.checked_sub(1)?];
    // The steps with that event, the latest first.
    let latest = |Visit { run, at }| {
        let steps = (1..=at).rev();
        Vec::from_iter(steps.filter(|step| known.evidence[run].labels[step - 1] == label))
    };
    let access = known.machine.access(location);
    let (theirs, ours) = (latest(access), latest(visit.after(visit.at + 1)));
    let [their_edges, our_edges] = [access, visit].map(|it| known.hypothesis.prefix(it).to_vec());
    let there = known.machine.after(&their_edges);
    let held = known.machine.held(&there).filter(|it| it.1 == constant);
    let length =
        1 + (held.filter_map(|(step, _)| theirs.iter().position(|&it| it == step))).max()?;
    if length < SHORTEST || !ours.get(..length)?.contains(&span.since) {
        return None;
    }
    let mut links = Vec::new();
    for (&their, &our) in theirs.iter().zip(&ours).take(length).rev() {
        let register = draft.hold(&their_edges, their, constant);
        let from = (our <= visit.at).then(|| draft.hold(&our_edges, our, constant));
        links.push((register, from.map_or(Source::Now, Source::Register)));
    }
    let mut target = draft.machine()[case.edge].target.clone()?;
    for (register, source) in links {
        target.sources[register] = source;
    }
    Some(target)
}
