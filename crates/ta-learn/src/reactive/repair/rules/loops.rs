//! Loops that only let a clock grow old.
//!
//! Where a short timer runs, no access sequence can wait for a long bound, and a run gets there by
//! going round. Its fault then looks like the loop's, which would be unrolled as if it counted its turns.

use super::{
    case::Case,
    reach::{hidden, is_out_of_reach, laps},
    widen::split,
};
use crate::{
    reactive::{
        experiments::Detour,
        hypothesis::{Fault, Known, Path, Side, Source, Span, Trigger},
        ids::{EdgeId, RunId},
        measure::{Cut, Question, causes},
        repair::workshop::Workshop,
    },
    round::roundness,
};

/// A long loop of outputs ends when a bound is reached. Its steps are tied, so no cut can show that.
pub fn end_of_laps(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let span = span_of_laps(shop.known(), &case.question.path, case.end.run, &case.cuts);
    split(shop, case.edges(), span)
}

fn span_of_laps(known: Known<'_>, path: &Path, run: RunId, cuts: &[Cut]) -> Option<Span> {
    let times = path.no_earlier_than(path.of_inputs(&known.evidence[run].times))?;
    let (first, last) = laps(known.machine, &path.edges, &times)?;
    // A later cut that counts across the laps has the exact bound.
    let crosses = |span: &&Span| span.since <= first && last < span.step;
    let mut spans = Vec::from_iter(cuts.iter().flatten().filter(crosses).copied());
    // A guard is likelier on an input than on a timer.
    let step = last + usize::from(last < path.edges.len() && path.is_input(last + 1));
    for since in (0..=first).filter(|_| cuts.iter().flatten().all(|it| !crosses(&it))) {
        let length = known.evidence.grid.constant(times[last] - times[since]);
        spans.extend(length.map(|it| Span::new(since, step, Side::past(it))));
        // The run may pass a known bound only after the laps.
        for &constant in known
            .evidence
            .constants
            .known
            .range(length.unwrap_or(i64::MAX)..)
        {
            let mut later =
                (step..=path.edges.len()).map(|it| Span::new(since, it, Side::past(constant)));
            spans.extend(later.find(|it| it.holds(&times, &known.evidence.grid)));
        }
    }
    let span = spans.into_iter().max_by_key(|&Span { since, side, .. }| {
        let is_known = known.evidence.constants.known.contains(&side.constant);
        (
            is_known,
            since == 0 || path.is_input(since),
            roundness(side.constant),
        )
    });
    span.filter(|&span| is_out_of_reach(known, &path.edges, span))
}

/// The run is as wrong with inputs in place of the turns of its longest loop of outputs, and those
/// can be moved to find a cut. An input that restarts the timer passes the time with no turn.
pub fn stretch(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let (machine, edges, mut first) = (shop.machine(), case.edges(), 0);
    let stretches = edges[..case.end.at].chunk_by(|a, b| a == b).map(|turns| {
        first += turns.len();
        (first - turns.len(), turns.len())
    });
    let loops = stretches.filter(|&(first, turns)| turns > 1 && machine[edges[first]].is_timer());
    let is_tied = matches!(case.fault, Fault::Output(_)) && case.cuts.is_empty();
    let Some((first, turns)) = loops.max_by_key(|it| it.1).filter(|_| is_tied) else {
        return Ok(false);
    };
    let timer = &machine[edges[first]];
    let restarts = |&edge: &EdgeId| match (timer.trigger, &machine[edge].target) {
        (Trigger::Timer { register, .. }, Some(target)) if !machine[edge].is_timer() => {
            target.location == timer.source && target.sources[register] == Source::Now
        }
        _ => false,
    };
    let length = shop.evidence[case.end.run].age(first, first + turns + 1);
    for restart in Vec::from_iter(machine.edges_from(timer.source).filter(restarts)) {
        // Each must come before the timer, so it takes one more.
        let mut edges = edges.to_vec();
        edges.splice(first..first + turns, vec![restart; turns + 1]);
        let (path, at) = (Path::new(shop.known(), &edges), edges.len() - 1);
        let question = Question { path, at };
        let mut slow = question.path.clone();
        slow.at_least(first, first + turns + 2, length);
        let Some(times) = slow.earliest() else {
            continue;
        };
        let answer = question.ask(&mut shop.lab(), times)?;
        if answer.wrong
            && let Some(cut) = causes(&mut shop.lab(), &question, &answer)?.first()
        {
            let known = shop.known();
            let span = hidden(known, &edges, cut)
                .or_else(|| span_of_laps(known, &question.path, answer.run, &[]));
            if span.is_some() {
                return split(shop, &edges, span);
            }
        }
    }
    Ok(false)
}

/// If the run goes round through the edge, makes it the access sequence of the next new step after
/// the last turn, so that its fault is sought from there on.
pub fn pass_loop(shop: &mut Workshop<'_>, case: &Case) -> Result<bool, Detour> {
    let (machine, edges, end) = (shop.machine(), case.edges(), case.end);
    let is_new = |&at: &usize| !edges[..at].contains(&edges[at]);
    let is_hurried = !case.is_exact && machine.timers(machine[case.edge].source).count() > 0;
    let last = edges.iter().rposition(|&other| other == case.edge);
    let last = last.filter(|it| is_hurried && !is_new(it));
    let Some(at) = last.and_then(|last| (last + 1..end.at).find(is_new)) else {
        return Ok(false);
    };
    if shop.hypothesis.anchor(end) < at {
        shop.edit(|draft| draft.adopt(edges[at], end.after(at)));
    }
    Err(Detour::Simpler(end.run))
}
