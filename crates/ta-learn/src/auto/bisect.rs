//! Bisection along the straight line from an accepted word to a rejected one.

use std::{cmp::Ordering, ops::Range};

use ta_core::Overflow;

use super::{
    samples::{Samples, Span, WordId},
    word::{Ticks, UNIT, Word},
};
use crate::{
    limit::{Limit, work},
    oracle::Halt,
};

/// A place on the line, as the fraction `.0 / .1` of the way.
#[derive(Debug, Clone, Copy)]
struct Place(i128, i128);

impl Place {
    fn compare(&self, other: &Self) -> Ordering {
        (self.0 * other.1).cmp(&(other.0 * self.1))
    }
}

struct Line {
    actions: Vec<usize>,
    from: Vec<Ticks>,
    to: Vec<Ticks>,
    /// The part that is left: accepted at the first place, and rejected at the second.
    ends: [Place; 2],
    limit: Limit,
}

type Pair = (usize, usize);

impl Line {
    fn new(inside: &Word, outside: &Word, limit: Limit) -> Self {
        // Uneven fractions keep unrelated spans from passing integers at the same place.
        let mut from = inside.times.clone();
        let slack = inside.slack();
        for (rank, group) in inside.ties().iter().enumerate() {
            let rank = rank as Ticks;
            let shift = (rank * rank * 40_503 + rank * 7_919) % slack;
            group.iter().for_each(|&step| from[step] += shift);
        }
        Self {
            actions: inside.actions.clone(),
            from,
            to: outside.times.clone(),
            ends: [Place(0, 1), Place(1, 1)],
            limit,
        }
    }

    /// All spans, or some of them once the limit is reached.
    fn pairs(&self) -> impl Iterator<Item = Pair> {
        let steps =
            (1..self.from.len()).take_while(|step| step % 16 != 0 || !self.limit.is_reached());
        steps.flat_map(|step| (0..step).map(move |since| (since, step)))
    }

    /// A span's length at the start of the line, and its change over the whole line.
    fn motion(&self, (since, step): Pair) -> (i128, i128) {
        let start = self.from[step] - self.from[since];
        (
            start.into(),
            (self.to[step] - self.to[since] - start).into(),
        )
    }

    fn word(&self, Place(above, below): Place) -> Result<Word, Overflow> {
        let unit = i128::from(UNIT) * below;
        let part = |step| {
            let (start, change) = self.motion((0, step));
            let time = start * below + change * above;
            (time / unit, time % unit)
        };
        Word::from_parts(&self.actions, (0..self.from.len()).map(part).collect())
    }

    /// The integers that a span passes strictly between the ends.
    fn passes(&self, pair: Pair) -> Range<i64> {
        work(1);
        let (start, change) = self.motion(pair);
        let [a, b] = self
            .ends
            .map(|end| (start * end.1 + change * end.0, i128::from(UNIT) * end.1));
        let (low, high) = if change < 0 { (b, a) } else { (a, b) };
        (low.0 / low.1 + 1) as i64..((high.0 + high.1 - 1) / high.1) as i64
    }

    /// Where a span is exactly so long.
    fn place(&self, pair: Pair, constant: i64) -> Place {
        let (start, change) = self.motion(pair);
        Place((i128::from(constant * UNIT) - start).abs(), change.abs())
    }

    fn median(&self, crossings: impl Iterator<Item = (Pair, i64)>) -> Option<Place> {
        let mut places: Vec<_> = crossings.map(|(pair, n)| self.place(pair, n)).collect();
        places.sort_by(Place::compare);
        places.dedup_by(|a, b| a.compare(b).is_eq());
        places.get(places.len() / 2).copied()
    }

    /// A place that halves the crossings of multiples of `stride`.
    fn halfway(&self, stride: i64) -> Option<Place> {
        let multiples = |pair| {
            let range = self.passes(pair);
            (
                pair,
                (range.start + stride - 1) / stride..(range.end + stride - 1) / stride,
            )
        };
        let ranges: Vec<_> = self
            .pairs()
            .map(multiples)
            .filter(|r| !r.1.is_empty())
            .collect();
        let (pair, widest) = ranges
            .iter()
            .max_by_key(|(_, range)| range.end - range.start)?;
        if widest.end - widest.start > 8 {
            return Some(self.place(*pair, (widest.start + widest.end) / 2 * stride));
        }
        let crossings = |(pair, range): (Pair, Range<i64>)| range.map(move |n| (pair, n * stride));
        self.median(ranges.into_iter().flat_map(crossings))
    }

    /// The place in the region next to one end.
    fn beside(&self, end: usize) -> Place {
        let nearest = |pair| {
            let range = self.passes(pair);
            let first = (self.motion(pair).1 > 0) == (end == 0);
            let constant = if first { range.start } else { range.end - 1 };
            (!range.is_empty()).then(|| self.place(pair, constant))
        };
        let places = self.pairs().filter_map(nearest);
        let next = match end {
            0 => places.min_by(Place::compare),
            _ => places.max_by(Place::compare),
        };
        let (here, next) = (self.ends[end], next.unwrap_or(self.ends[1 - end]));
        Place(here.0 + next.0, here.1 + next.1)
    }
}

struct Search<'a, 'b> {
    samples: &'a mut Samples<'b>,
    line: Line,
    words: [WordId; 2],
}

impl Search<'_, '_> {
    /// Asks at the place, and returns which end it replaces.
    fn ask(&mut self, place: Place) -> Result<usize, Halt> {
        let id = self.samples.ask(self.line.word(place)?)?;
        let end = usize::from(!self.samples.accepted(id));
        self.words[end] = id;
        Ok(end)
    }

    /// Narrows the line while `next` has a place, and tells which ends have moved.
    fn narrow(&mut self, next: impl Fn(&Line) -> Option<Place>) -> Result<[bool; 2], Halt> {
        let mut moved = [false; 2];
        while let Some(place) = next(&self.line) {
            let end = self.ask(place)?;
            self.line.ends[end] = place;
            moved[end] = true;
        }
        Ok(moved)
    }

    /// Whether the answer flips right beside one of these ends.
    fn flips_beside(&mut self, ends: [bool; 2]) -> Result<bool, Halt> {
        for end in (0..2).rev().filter(|&end| ends[end]) {
            if self.ask(self.line.beside(end))? != end {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// An accepted and a rejected word in regions that follow each other on the line.
///
/// The `suspects` are tried first, and then the multiples of all known constants' common divisor.
pub(super) fn bisect(
    samples: &mut Samples,
    words: [WordId; 2],
    suspects: &[Span],
) -> Result<[WordId; 2], Halt> {
    let limit = samples.settings.limit.clone();
    let line = Line::new(samples.word(words[0]), samples.word(words[1]), limit);
    let stride = samples
        .constants
        .iter()
        .fold(0, |a, &b| num_integer::gcd(a, b));
    let mut search = Search {
        samples,
        line,
        words,
    };
    let moved = search.narrow(|line| {
        let crossings = suspects
            .iter()
            .map(|s| ((s.since, s.step), s.limit.constant()));
        line.median(crossings.filter(|(pair, n)| line.passes(*pair).contains(n)))
    })?;
    if search.flips_beside(moved)? {
        return Ok(search.words);
    }
    if stride >= 5 {
        let moved = search.narrow(|line| line.halfway(stride))?;
        if search.flips_beside(moved)? {
            return Ok(search.words);
        }
    }
    search.narrow(|line| line.halfway(1))?;
    search.ask(search.line.beside(0))?;
    Ok(search.words)
}
