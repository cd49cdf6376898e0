//! Finding the bounds on time that a run's outputs depend on.
//!
//! The schedules of a path are a convex set. If the hypothesis is right about one and wrong about
//! another, then between them lie two that are a tick apart and still differ. A span that passes a
//! whole number there is a *cut*: a fact about the system, which shows a clock and its constant.

use std::cmp::Reverse;

use ta_core::MAX_CONSTANT;

use super::{
    bisect::{bisect, narrow},
    question::{Answer, Question},
};
use crate::{
    reactive::{
        evidence::Ticks,
        experiments::{Detour, Lab},
        hypothesis::{Known, Span},
    },
    round::roundness,
};

/// A run that needs more waits than this is better understood once the first ones are.
const MOST_CAUSES: usize = 6;

/// The spans that a cut may be about, the likeliest first. There are several where outputs tie
/// steps together.
pub type Cut = Vec<Span>;

/// Every bound that the answer needs besides those of its path, the earliest step first.
///
/// A late step can change silently what later guards measure from. So the first cut found may
/// hold only because of another, and the earliest is the one to believe.
pub fn causes(lab: &mut Lab<'_>, question: &Question, answer: &Answer) -> Result<Vec<Cut>, Detour> {
    let (mut narrowed, mut cuts) = (question.clone(), Vec::<Cut>::new());
    while let Some(times) =
        (narrowed.path.earliest()).filter(|it| cuts.len() < MOST_CAUSES && *it != answer.times)
    {
        let earliest = question.ask(lab, times)?;
        if earliest.wrong == answer.wrong {
            break;
        }
        let cut = cut(lab, &narrowed, answer, &earliest)?;
        let likeliest = cut[0];
        log::debug!("cut {likeliest:?}, of {}", cut.len());
        lab.evidence.add_constant(likeliest.side.constant)?;
        narrowed.path.require(likeliest);
        cuts.push(cut);
        if !likeliest.holds(&answer.times, &lab.grid()) {
            break;
        }
    }
    cuts.sort_by_key(|cut| (cut[0].step, cut[0].since));
    Ok(cuts)
}

/// A cut between two answers that differ, with its spans on the side of the first.
fn cut(
    lab: &mut Lab<'_>,
    question: &Question,
    this: &Answer,
    other: &Answer,
) -> Result<Cut, Detour> {
    let both = this.times.iter().zip(&other.times);
    let least = match both.map(|(a, b)| *a.min(b)).collect::<Vec<_>>() {
        times if times == other.times => other.clone(),
        times if times == this.times => this.clone(),
        times => question.ask(lab, times)?,
    };
    let is_reversed = least.wrong == this.wrong;
    let ends = [if is_reversed { other } else { this }, &least];
    let (mut ends, mut spans) = match lab.grid().has_tolerance() {
        true => narrow(lab, question, ends)?,
        false => bisect(lab, question, ends)?,
    };
    if is_reversed {
        ends.reverse();
        spans.iter_mut().for_each(|it| it.side = it.side.other());
    }
    spans.retain(|span| span.step <= question.path.edges.len());
    if spans.is_empty() {
        return Err(lab.clash(ends.map(|end| end.run), question.at + 1));
    }
    rank(lab.known(), question, &mut spans);
    single_out(lab, question, &ends, &mut spans)?;
    let Span { since, side, .. } = spans[0];
    let below = ends[usize::from(!side.below)].run;
    lab.evidence
        .sight(below, question.at + 1, since, side.constant);
    Ok(spans)
}

fn rank(known: Known<'_>, question: &Question, spans: &mut [Span]) {
    let (machine, evidence) = (known.machine, known.evidence);
    let edges = &question.path.edges;
    let positions: Vec<_> = machine.along(edges).collect();
    // Where equalities tie the steps, each mostly counts from the one before, unless they loop.
    let mut tied = (0..edges.len()).filter(|&at| machine[edges[at]].has_one_instant());
    let is_chain = !evidence.events.has_timeouts
        && tied.clone().next().is_some()
        && tied.all(|at| !edges[..at].contains(&edges[at]));
    spans.sort_by_cached_key(|&Span { since, step, side }| {
        let position = &positions[step - 1];
        let mut timers = machine.timers(position.location);
        let is_tie = timers.any(|(_, register, length)| {
            (position.step(register), length) == (since, side.constant)
        });
        // A clock that an edge resets is reset at its last turn.
        let is_overtaken = since > 0 && edges[since..step - 1].contains(&edges[since - 1]);
        (
            side.constant > MAX_CONSTANT,
            !is_tie,
            is_overtaken && !position.holds(since),
            side.constant == 0,
            !evidence.constants.known.contains(&side.constant),
            Reverse(roundness(side.constant) * u32::from(!is_chain)),
            !question.path.is_input(step),
            !position.holds(since),
            // Inputs reset more clocks than the outputs that are tied to them.
            since > 0 && !question.path.is_input(since),
            !side.strict,
            Reverse((step > question.at, since)),
        )
    });
}

/// Moves steps as far as the ends are apart to rule out spans, for as long as some schedule sets
/// them apart.
fn single_out(
    lab: &mut Lab<'_>,
    question: &Question,
    ends: &[Answer; 2],
    spans: &mut Cut,
) -> Result<(), Detour> {
    let grid = lab.grid();
    let distances = ends[0].times.iter().zip(&ends[1].times);
    let size = distances.map(|(a, b)| (a - b).abs()).max().unwrap_or(1);
    while spans.len() > 1 {
        let steps = (spans.iter()).flat_map(|it| [it.since, it.since + 1, it.step, it.step + 1]);
        let nudges =
            (ends.iter()).flat_map(|end| question.path.nudges(&end.times, steps.clone(), size));
        // Half of the spans against the rest, or the likeliest alone if its constant is known.
        let is_alike = |span: &&Span| span.side.constant == spans[0].side.constant;
        let half = spans.iter().filter(is_alike).count().div_ceil(2);
        let merit = |times: &Vec<Ticks>| {
            let verdicts = spans.iter().filter_map(|span| span.verdict(times, &grid));
            let first = spans[0].holds(times, &grid);
            let with_first = verdicts.clone().filter(|&holds| holds == first).count();
            ((1..verdicts.count()).contains(&with_first)).then(|| with_first.abs_diff(half))
        };
        let rated = nudges.filter_map(|times| Some((merit(&times)?, times)));
        let Some((_, times)) = rated.min_by_key(|(merit, _)| *merit) else {
            break;
        };
        let answer = question.ask(lab, times)?;
        let refuted = Some(answer.wrong != ends[0].wrong);
        spans.retain(|span| span.verdict(&answer.times, &grid) != refuted);
    }
    Ok(())
}
