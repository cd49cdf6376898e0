//! The first run through an edge, and runs through its far ends.

use super::separate::separate;
use crate::reactive::{
    evidence::{Plan, Ticks},
    hypothesis::{Known, Path},
};

/// A run that takes the path, and then tells its last edge's likeliest target from all others.
pub fn probe(known: Known<'_>, path: &Path, times: Vec<Ticks>) -> Plan {
    let edge = path.edges[path.edges.len() - 1];
    let current = known.machine[edge].target.as_ref();
    // Where most steps are refused, what follows them would be planned in vain.
    if known.evidence.events.refusal.is_some() && current.is_none() {
        return path.plan(&times);
    }
    let locations = known.likely_locations(edge).into_iter();
    let mut rivals: Vec<_> = locations.map(|it| known.guess(edge, it)).collect();
    let likeliest = rivals.remove(0);
    let target = current.unwrap_or(&likeliest);
    rivals.extend(known.variants(edge, target));
    separate(known, path, times, target, rivals).0
}

/// Schedules that take the path's last edge as late as it can be taken.
pub fn far_ends(known: Known<'_>, path: &Path, horizon: Ticks) -> Vec<Vec<Ticks>> {
    let step = path.len();
    let position = known.machine.after(&path.edges[..step - 1]);
    let mut ends = Vec::from_iter(path.stretched(step, horizon));
    // If a register limits the wait, the other steps can only grow old before it is set.
    if (ends.first()).is_none_or(|times| times[step] - times[step - 1] < horizon) {
        let mut steps: Vec<_> = position.steps().filter(|&step| step > 0).collect();
        steps.sort_unstable();
        ends.extend((steps.iter().rev()).find_map(|&step| path.stretched(step, horizon)));
    }
    ends
}
