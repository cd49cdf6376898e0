//! Bisection from an accepted and a rejected word to two in neighbouring regions.
//!
//! The word that has each step at the earlier of its two times obeys every bound that both do. Its
//! answer differs from that of one of them, and a [`Line`] leads from there down to it.

use std::iter::zip;

use super::{
    samples::{Samples, WordId},
    sides::{Side, Sides},
    word::{Ticks, UNIT, Word},
};
use crate::{halt::Halt, line::Line};

/// Timestamps for two words, and the ticks in their unit.
type Ends = (Sides<Vec<Ticks>>, Ticks);

/// On a clock with so many steps to the unit.
fn coarse(words: Sides<&Word>, steps: Ticks) -> Ends {
    let stamps = |word: &Word| {
        let mut stamps = vec![0; word.times.len()];
        for (rank, group) in (0..).zip(word.ties()) {
            for step in group {
                stamps[step] = word.times[step] / UNIT * steps + rank;
            }
        }
        stamps
    };
    (words.map(stamps), steps)
}

/// The rejected word leans a little towards the other. That breaks its ties, at which unrelated spans
/// would pass a whole number together. All timestamps are even, so a region lies between any two crossings.
fn fine(words: Sides<&Word>) -> Ends {
    let pulls = Vec::from_iter(zip(&words.inside.times, &words.outside.times).map(|(a, b)| a - b));
    let mut order = pulls.clone();
    order.sort_unstable();
    order.dedup();
    let rank = |pull| order.partition_point(|&it| it < pull) as Ticks;
    let scale = 4 * order.len() as Ticks;
    let mut ends = words.map(|word| Vec::from_iter(word.times.iter().map(|time| time * scale)));
    for (time, &pull) in zip(&mut ends.outside, &pulls) {
        *time += 2 * (rank(pull) - rank(0));
    }
    (ends, UNIT * scale)
}

/// With `steps` to the unit, the words end one such step apart.
pub(super) fn bisect(
    samples: &mut Samples,
    mut words: Sides<WordId>,
    steps: Option<usize>,
) -> Result<Sides<WordId>, Halt> {
    let given = words.map(|id| samples.word(id));
    let (ends, unit) = steps.map_or_else(|| fine(given), |it| coarse(given, it as Ticks));
    let actions = given.inside.actions.clone();
    let known = Vec::from_iter(samples.constants.iter().copied());
    let mut ask = |times: &[Ticks]| {
        let parts = times.iter().map(|time| (time / unit, time % unit));
        let id = samples.ask(Word::from_parts(&actions, parts.collect())?)?;
        let side = Side::of_answer(samples.accepted(id));
        words[side] = id;
        Ok::<_, Halt>(side)
    };
    let least = Vec::from_iter(zip(&ends.inside, &ends.outside).map(|(a, b)| *a.min(b)));
    let bottom = match least == ends.outside {
        true => Side::Outside,
        false => ask(&least)?,
    };
    let mut line = Line::new(&ends[bottom.opposite()], &least, unit);
    while line.width() > 1 {
        let place = line.next_place(&known);
        line.ends[usize::from(ask(&line.times(place))? == bottom)] = place;
    }
    // So far the leaning word was only taken for rejected.
    if line.ends.iter().any(|&end| line.times(end) == ends.outside) {
        ask(&ends.outside)?;
    }
    Ok(words)
}
