//! From evidence to edits. Each call of [`improve`] does the most urgent of these:
//!
//! 1. `mend` a fault that comes right after an access sequence, with a guard or a timer;
//! 2. `explore` the edges that no run has taken;
//! 3. `identify` the target of an open edge, by its `candidates` that `fit` its `samples`. Before it
//!    gets a new location, `doubt` has the `rules` look for another cause of each near miss;
//! 4. `blame` one edge for any other wrong run, which opens it;
//! 5. `explore` the far ends of the edges;
//! 6. `simplify`.
//!
//! They work in the `workshop`, and what they know of each edge is the `frontier`.

mod blame;
mod candidates;
mod doubt;
mod explore;
mod fit;
mod frontier;
mod identify;
mod mend;
mod rules;
mod samples;
mod simplify;
#[cfg(test)]
mod tests;
mod workshop;

pub use self::workshop::Workshop;
use super::{
    experiments::Detour,
    hypothesis::Visit,
    ids::{EdgeId, RunId},
};
use crate::halt::Halt;

enum Task {
    Explain(RunId),
    Explore(Vec<EdgeId>),
    Identify(EdgeId, Visit),
}

/// Does the most urgent thing, and tells whether there was any.
pub fn improve(shop: &mut Workshop<'_>) -> Result<bool, Halt> {
    shop.hypothesis.drop_unread_registers();
    let detour = shop.frontier.detour.take().map(Task::Explain);
    let result = match detour.or_else(|| most_urgent(shop)) {
        Some(Task::Explain(run)) => {
            blame::explain(shop, run).inspect_err(|_| shop.frontier.waiting.push(run))
        }
        Some(Task::Explore(edges)) => explore::visit_first(shop, &edges),
        Some(Task::Identify(edge, access)) => identify::identify(shop, edge, access),
        None => return Ok(explore::probe_far_ends(shop)? || simplify::simplify(shop)?),
    };
    match result {
        Ok(()) | Err(Detour::Withdrawn) => {}
        Err(Detour::Halt(halt)) => return Err(halt),
        Err(Detour::Simpler(run)) => shop.frontier.detour = Some(run),
    }
    Ok(true)
}

fn most_urgent(shop: &mut Workshop<'_>) -> Option<Task> {
    let (hypothesis, blamed) = (&shop.hypothesis, &mut shop.frontier.blamed);
    let (machine, open) = (hypothesis.machine(), hypothesis.open());
    let wrong = hypothesis.routes().wrong.iter();
    let ends = wrong.filter_map(|&run| Some(hypothesis.fault_of(run)?.0));
    blamed.retain(|edge| open.contains(edge));
    let waiting = &mut shop.frontier.waiting;
    waiting.retain(|_| !blamed.is_empty());
    let unguessed =
        (ends.clone()).filter(|&end| hypothesis.is_by_access(end) && !waiting.contains(&end.run));
    if let Some(end) = unguessed.min_by_key(|end| end.at) {
        return Some(Task::Explain(end.run));
    }
    let untaken = open.iter().filter(|&&edge| machine[edge].access.is_none());
    let untaken: Vec<_> = untaken.copied().collect();
    if !untaken.is_empty() {
        return Some(Task::Explore(untaken));
    }
    let taken = (open.iter()).filter_map(|&edge| Some((edge, machine[edge].access?)));
    let next = taken.min_by_key(|&(edge, access)| {
        // What follows a timer shows the other timers of its location, which the inputs must carry.
        let is_input = !machine[edge].is_timer();
        let is_aimless = is_input && machine[edge].target.is_none();
        let can_wait = blamed.last() != Some(&edge);
        (can_wait, is_aimless, is_input, access.at)
    });
    (next.map(|(edge, access)| Task::Identify(edge, access)))
        .or_else(|| Some(Task::Explain(ends.min_by_key(|end| end.at)?.run)))
}
