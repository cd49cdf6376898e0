//! What an access sequence cannot show.
//!
//! It may tie clocks together or make one old, so that some guards never matter after it. A run that
//! comes with other ages then differs from the hypothesis without being anywhere new.

use crate::reactive::{
    evidence::Ticks,
    hypothesis::{Known, Machine, Path, Span},
    ids::EdgeId,
};

/// From this many outputs in a loop on, a second timer ends it, and not a count.
const LAPS: usize = 8;

/// Whether the edge of the span's last step cannot be taken on this side of it after its access
/// sequence, and a guard for the span would not take a clock for which there is no other evidence.
pub fn is_out_of_reach(known: Known<'_>, edges: &[EdgeId], span: Span) -> bool {
    let (machine, constant) = (known.machine, span.side.constant);
    let (before, edge) = (&edges[..span.step - 1], edges[span.step - 1]);
    let Some(access) = machine[edge].access else {
        return false;
    };
    let there = machine.after(before);
    let alike = |location| machine.registers_for(location, constant).count();
    if alike(there.location) > 0
        && machine.held(&there).all(|it| it != (span.since, constant))
        && (machine.live_locations()).all(|other| alike(other) <= alike(there.location))
    {
        return false;
    }
    let mut path = Path::to(known, access);
    let steps = match counterpart(machine, before, span.since, &path) {
        Some(step) => vec![step],
        None => machine.carried(&path.edges, constant).1,
    };
    let step = path.len() + 1;
    path.push(machine, edge);
    let require = |since| move |it: &mut Path| it.require(Span::new(since, step, span.side));
    !steps.iter().all(|&it| path.clone().try_with(require(it)))
}

/// The likeliest span of a cut that is out of reach. Where steps are tied, each span has its own
/// constant, so only the known ones count.
pub fn hidden(known: Known<'_>, edges: &[EdgeId], cut: &[Span]) -> Option<Span> {
    let is_known = |span: &Span| known.evidence.constants.known.contains(&span.side.constant);
    (cut.iter().copied()).find(|it| is_known(it) && is_out_of_reach(known, edges, *it))
}

/// The step of the path that stands for this step of other edges to the same location: the one in
/// its register, or the start of the loop that they go round.
pub fn counterpart(machine: &Machine, edges: &[EdgeId], step: usize, path: &Path) -> Option<usize> {
    if let Some(register) = machine.after(edges).register_of(step) {
        return Some(path.position.step(register));
    }
    let since = &edges[step..];
    let loops = (since.split_last()).is_some_and(|(last, before)| before.contains(last));
    let returns = |&&edge: &&EdgeId| machine.destination(edge) == Some(path.position.location);
    if !loops && since.iter().filter(returns).count() < 2
        || step > 0 && since.contains(&edges[step - 1])
    {
        return None;
    }
    let Some(last) = step.checked_sub(1) else {
        return Some(0);
    };
    let same = path.edges.iter().rposition(|&edge| edge == edges[last]);
    Some(same.map_or(path.len(), |index| index + 1))
}

/// The steps at which a long loop of outputs, the last along these edges, starts and ends.
/// Laps that take no time let no clock grow old, so they can only be counted.
pub fn laps(machine: &Machine, edges: &[EdgeId], times: &[Ticks]) -> Option<(usize, usize)> {
    let takes_time = |from: usize, to: usize| times[from + 1] < times[to.min(times.len() - 1)];
    let is_output = |&edge: &EdgeId| machine[edge].has_one_instant();
    let mut end = edges.len();
    for outputs in edges.rsplit(|edge| !is_output(edge)) {
        let first = (0..outputs.len()).find(|&at| outputs[at + 1..].contains(&outputs[at]));
        if let Some(first) = first.filter(|first| outputs.len() - first >= LAPS) {
            return Some((end - outputs.len() + first, end)).filter(|it| takes_time(it.0, it.1));
        }
        end = end.saturating_sub(outputs.len() + 1);
    }
    // Inputs may come between the outputs, as answers do between pings.
    let last = edges.iter().rposition(is_output)?;
    let turns: Vec<_> = (0..=last).filter(|&at| edges[at] == edges[last]).collect();
    (turns.len() >= LAPS && takes_time(turns[0], last + 1)).then(|| (turns[0], last + 1))
}
