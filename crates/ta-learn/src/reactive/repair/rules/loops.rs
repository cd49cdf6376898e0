//! Loops that only let a clock grow old.
//!
//! Where a short timer runs, no access sequence can wait for a long bound, and a run gets there by
//! going round. Its fault then looks like the loop's, which would be unrolled as if it counted its turns.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    case::{Case, Effect},
    reach::{is_out_of_reach, laps},
    widen::{hidden_by, split},
};
use crate::reactive::{
    evidence::roundness,
    experiments::Detour,
    hypothesis::{Fault, Known, Path, Side, Source, Span, Trigger},
    ids::{EdgeId, RunId},
    measure::{Question, causes},
    repair::workshop::Workshop,
};

/// From this many times through one edge on, a run is taken to go round for a clock to grow old.
const ROUNDS: usize = 6;

pub fn pass_timed_loop(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    match case.cuts.is_empty() {
        true => Ok(Effect::None),
        false => pass_loop(shop, case),
    }
}

/// If the run goes round through the edge, makes it the access sequence of the next new step after
/// the last turn, so that its fault is sought from there on.
pub fn pass_loop(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let (routes, end) = (shop.hypothesis.routes(), case.end);
    let edges = &routes[end.run].edges;
    let is_new = |&at: &usize| routes.first(end.run, edges[at]) == Some(at);
    let last = edges.iter().rposition(|&other| other == case.edge);
    let last =
        last.filter(|it| !case.is_exact() && !is_new(it) && shop.machine().is_hurried(case.edge));
    let Some(at) = last.and_then(|last| (last + 1..end.at).find(is_new)) else {
        return Ok(Effect::None);
    };
    if shop.hypothesis.anchor(end) < at {
        let edge = edges[at];
        shop.edit(|draft| draft.adopt(edge, end.after(at)));
    }
    Err(Detour::Simpler(end.run))
}

/// A long loop of outputs ends when a bound is reached. Its steps are tied, so no cut can show that.
pub fn end_of_laps(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let span = span_of_laps(shop.known(), &case.question.path, case.end.run);
    split(shop, case.edges(), span)
}

fn span_of_laps(known: Known<'_>, path: &Path, run: RunId) -> Option<Span> {
    let (first, step) = laps(known.machine, &path.edges)?;
    let times = path.no_earlier_than(path.of_inputs(&known.evidence[run].times))?;
    let span = |since| {
        Some(Span::new(
            since,
            step,
            Side::past(known.evidence.grid.constant(times[step] - times[since])?),
        ))
    };
    let span = (0..=first)
        .filter_map(span)
        .max_by_key(|it| roundness(it.side.constant));
    span.filter(|&span| is_out_of_reach(known, &path.edges, span, None))
}

/// The wrong output comes longer after a remembered step than it can after its edge's access sequence.
pub fn split_by_age(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let (known, edges) = (shop.known(), case.edges());
    let edge = match case.fault {
        Fault::Output(edge)
            if !case.is_exact()
                && known.machine.is_hurried(edge)
                && !known.machine[edge].is_timer() =>
        {
            &known.machine[edge]
        }
        _ => return Ok(Effect::None),
    };
    let is_new = |&&constant: &&i64| edge.guard.iter().all(|it| it.side.constant != constant);
    let spans = |&constant: &i64| {
        let steps = known
            .machine
            .carried(&edges[..case.end.at], constant)
            .1
            .into_iter();
        steps.map(move |since| Span::new(since, edges.len(), Side::past(constant)))
    };
    let is_beyond = |span: &Span| {
        span.verdict(&known.evidence[case.end.run].times, &known.evidence.grid) == Some(true)
            && is_out_of_reach(known, edges, *span, None)
    };
    let span = (known
        .evidence
        .constants
        .known
        .iter()
        .filter(is_new)
        .flat_map(spans))
    .rfind(is_beyond);
    split(shop, edges, span)
}

/// The run goes round a loop, and then takes an edge with an age that the edge's access sequence
/// cannot reach. The run becomes the access sequence of the new side.
pub fn explore_loop(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let (known, edges) = (shop.known(), case.edges());
    let mut counts = FxHashMap::<_, usize>::default();
    edges
        .iter()
        .for_each(|edge| *counts.entry(edge).or_default() += 1);
    if case.is_exact() || counts.values().all(|&count| count < ROUNDS) {
        return Ok(Effect::None);
    }
    let (run, mut seen) = (&known.evidence[case.end.run], FxHashSet::default());
    let mut places = (1..)
        .zip(edges.iter().zip(known.machine.along(edges)))
        .skip(case.after.at);
    let span = places.find_map(|(step, (&id, position))| {
        let edge = &known.machine[id];
        let mut held = known.machine.held(&position).enumerate();
        held.find_map(|(register, (since, constant))| {
            let side = Side::under(constant).of(run.age(since, step), &known.evidence.grid);
            let span = Span::new(since, step, side);
            let is_new = !edge.is_timer()
                && edge.guard.iter().all(|test| test.register != register)
                && seen.insert((id, register, side.below));
            (is_new && is_out_of_reach(known, edges, span, None)).then_some(span)
        })
    });
    drop(places);
    split(shop, edges, span)
}

/// The run is as wrong with inputs in place of the turns of its longest loop of outputs, and those
/// can be moved to find a cut. An input that restarts the timer passes the time with no turn.
pub fn stretch(shop: &mut Workshop<'_>, case: &Case) -> Result<Effect, Detour> {
    let (machine, edges, mut first) = (shop.machine(), case.edges(), 0);
    let stretches = edges[..case.end.at].chunk_by(|a, b| a == b).map(|turns| {
        first += turns.len();
        (first - turns.len(), turns.len())
    });
    let longest = (stretches
        .filter(|&(first, turns)| turns > 1 && machine[edges[first]].is_timer()))
    .max_by_key(|&(_, turns)| turns);
    let (Fault::Output(_), Some((first, turns)), true) =
        (case.fault, longest, case.cuts.is_empty())
    else {
        return Ok(Effect::None);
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
        let edges = [
            &edges[..first],
            &vec![restart; turns + 1],
            &edges[first + turns..],
        ]
        .concat();
        let question = Question {
            path: Path::new(shop.known(), &edges),
            at: edges.len() - 1,
        };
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
            let span = (cut
                .iter()
                .copied()
                .find(|&it| is_out_of_reach(known, &edges, it, None)))
            .or_else(|| {
                cut.iter()
                    .find_map(|&it| hidden_by(known, &edges, it, answer.run))
            })
            .or_else(|| span_of_laps(known, &question.path, answer.run));
            if span.is_some() {
                return split(shop, &edges, span);
            }
        }
    }
    Ok(Effect::None)
}
