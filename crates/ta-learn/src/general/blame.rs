//! Which spans may be to blame when two neighbouring words get different answers.

use ta_core::{Clock, MAX_CONSTANT};

use super::{
    model::Limit,
    samples::{Cut, Samples, Span, WordId},
    sides::Sides,
    word::Word,
};
use crate::halt::Halt;

/// The cut between the words, with as few spans as the answers allow. The words `nearby` are
/// accepted, and differ from them in ties alone.
pub(super) fn blame(
    samples: &mut Samples,
    Sides {
        mut inside,
        mut outside,
    }: Sides<WordId>,
    nearby: &[WordId],
) -> Result<Cut, Halt> {
    let mut spans = differences(samples.word(inside), samples.word(outside));
    if spans.is_empty() {
        let cause = format!("the target has a constant past the limit of {MAX_CONSTANT}");
        return Err(Halt::Unsupported(cause));
    }
    narrow(&mut spans, |span| {
        let obeys = |&id: &WordId| {
            span.limit
                .admits(samples.word(id).age(span.since, span.step))
        };
        nearby.iter().all(obeys)
    });
    if spans.len() > 1 && samples.settings.resets {
        let resets = samples
            .oracle
            .resets(&samples.word(inside).to_timed(samples.alphabet()))?;
        let clocks = samples.settings.hints.clocks.unwrap_or(0);
        narrow(&mut spans, |span| {
            let last = |clock| {
                resets[..span.step - 1]
                    .iter()
                    .rposition(|set| set.contains(clock))
            };
            (0..clocks).any(|clock| last(Clock::new(clock)).map_or(0, |i| i + 1) == span.since)
        });
    }
    // If shorter words already differ, the later steps are not to blame.
    let steps = || spans.iter().map(|span| span.step);
    let (first, last) = (steps().min().unwrap_or(0), steps().max().unwrap_or(0));
    for length in first..last {
        let rejected = samples.ask(samples.word(outside).prefix(length)?)?;
        if !samples.accepted(rejected) {
            let accepted = samples.ask(samples.word(inside).prefix(length)?)?;
            if samples.accepted(accepted) {
                (inside, outside) = (accepted, rejected);
                spans.retain(|span| span.step <= length);
                break;
            }
        }
    }
    Ok(Cut {
        inside,
        outside: Some(outside),
        spans,
    })
}

/// The limits that `inside` obeys and `outside` breaks, over the shortest spans first.
fn differences(inside: &Word, outside: &Word) -> Vec<Span> {
    let steps = inside.len();
    let pairs = (1..=steps).flat_map(|width| (width..=steps).map(move |step| (step - width, step)));
    let span = |(since, step)| {
        let broken = outside.age(since, step);
        let limit = Limit::around(inside.age(since, step), broken);
        let usable = !limit.admits(broken) && limit.constant() <= MAX_CONSTANT;
        usable.then_some(Span { since, step, limit })
    };
    pairs.filter_map(span).collect()
}

/// Keeps the plausible spans, if there are any.
fn narrow(spans: &mut Vec<Span>, plausible: impl Fn(&Span) -> bool) {
    if spans.iter().any(&plausible) {
        spans.retain(plausible);
    }
}
