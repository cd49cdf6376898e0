//! The edge is right, and a guard or a timer is missing elsewhere.

use std::cmp::Reverse;

use ta_core::MAX_CONSTANT;

use super::{
    case::Case,
    reach::{counterpart, hidden, laps},
};
use crate::{
    reactive::{
        experiments::Detour,
        hypothesis::{Ending, Fault, Path, Span},
        ids::EdgeId,
        measure::causes_of_output,
        repair::workshop::Workshop,
    },
    round::roundness,
};

/// An output that cuts short the wait after this many turns of a loop is taken for a deadline.
const TURNS: usize = 3;

/// Gives the edge of the span's last step a guard for it, if there is a span.
pub fn split(
    shop: &mut Workshop<'_>,
    edges: &[EdgeId],
    span: Option<Span>,
) -> Result<bool, Detour> {
    let Some(span) = span else {
        return Ok(false);
    };
    shop.evidence.add_constant(span.side.constant)?;
    shop.split(edges, span);
    Ok(true)
}

/// The run needs a wait before the edge is behind it.
pub fn earlier_guard(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let span = case.spans().first().filter(|it| it.step <= case.after.at);
    split(shop, case.edges(), span.copied())
}

/// The access sequence of the target is as wrong with some wait, so the fault is a later edge's.
pub fn later_guard(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let Some(moved) = &case.moved else {
        return Ok(false);
    };
    let joint = moved.at + case.after.at - case.end.at;
    let wrong = moved.contrary(&mut shop.lab(), joint, false)?;
    wrong.map_or(Ok(false), |it| Err(Detour::Simpler(it.run)))
}

/// The cut is about a bound that the access sequence of its edge cannot reach.
pub fn hidden_guard(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let span = hidden(shop.known(), case.edges(), case.spans());
    split(shop, case.edges(), span)
}

/// The run ends in an output whose timer the access sequence of its location cannot show.
pub fn hidden_timer(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let (machine, end) = (shop.machine(), case.end);
    // Another output in place of a loop's may be a deadline's that is due at the same instant.
    let wins_ties = matches!(case.fault, Fault::Output(edge) if machine[edge].is_timer())
        && case.cuts.is_empty()
        && laps(machine, case.edges(), &shop.evidence[end.run].times)
            .is_some_and(|(_, last)| last == case.edges().len());
    if !wins_ties && case.fault != Fault::Unexpected {
        return Ok(false);
    }
    let mut causes = causes_of_output(&mut shop.lab(), end)?;
    let (machine, edges) = (shop.machine(), &case.edges()[..end.at]);
    let there = machine.after(edges);
    let access = Path::to(shop.known(), machine.access(there.location));
    // An output that is tied to an earlier one mostly counts from that, unless it ends a loop.
    let last = edges.iter().rfind(|&&edge| machine[edge].has_one_instant());
    let ends_loop = edges.iter().filter(|&edge| Some(edge) == last).count() >= TURNS;
    let is_sure = causes.len() == 1 || ends_loop;
    causes.retain(|&(since, constant)| {
        let is_likely =
            is_sure || there.holds(since) || shop.evidence.constants.known.contains(&constant);
        let like =
            (there.holds(since) || ends_loop).then(|| counterpart(machine, edges, since, &access));
        let like = like.flatten().or_else(|| same_input(edges, since, &access));
        constant <= MAX_CONSTANT
            && is_likely
            && like.is_some_and(|like| {
                let mut path = access.clone();
                path.push_output(machine, like, shop.evidence.grid.ticks(constant));
                let mut timers = machine.timers(there.location);
                timers.all(|(_, it, length)| (access.position.step(it), length) != (like, constant))
                    && !path.is_possible()
            })
    });
    causes.sort_by_key(|&(step, constant)| Reverse((there.holds(step), roundness(constant))));
    let mut right = shop.hypothesis.runs_at(there.location);
    right.retain(|&run| shop.hypothesis.fault_of(run).is_none());
    for (since, constant) in causes {
        let has_added = shop.attempt(|draft| {
            draft.add_timer(end, since, constant, wins_ties);
            let (machine, evidence) = (draft.machine(), draft.known().evidence);
            let is_wrong = |&run| matches!(machine.judge(evidence, run), Ending::Wrong(_));
            !evidence.is_over() && !right.iter().any(is_wrong)
        });
        if has_added {
            shop.evidence.add_constant(constant)?;
            return Ok(true);
        }
    }
    Ok(false)
}

/// The input of the path that takes the same edge as this step, which is that edge's last turn.
fn same_input(edges: &[EdgeId], step: usize, path: &Path) -> Option<usize> {
    let Some(last) = step.checked_sub(1) else {
        return Some(0);
    };
    let there = 1 + path.edges.iter().rposition(|&edge| edge == edges[last])?;
    (path.is_input(there) && !edges[step..].contains(&edges[last])).then_some(there)
}
