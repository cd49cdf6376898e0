//! Bisection along the straight line from an accepted word to a rejected one.

use std::{cmp::Ordering, ops::Range};

use ta_core::Overflow;

use super::{
    samples::{Samples, Span, WordId},
    sides::{Side, Sides},
    word::{Ticks, UNIT, Word, ticks, units},
};
use crate::{
    halt::Halt,
    limit::{Limit, work},
};

/// The product of two numbers below this fits 128 bits.
const SMALL: i128 = 1 << 63;
const DIGIT: i128 = (1 << 32) - 1;

/// A quadratic with these factors shifts the fractional parts, as a linear one would keep equal gaps
/// equal. The shift is taken modulo a power of two, so any odd numbers with mixed bits will do: these
/// are 2^16 over the golden ratio, and a prime.
const SCATTER: [Ticks; 2] = [40_503, 7_919];
/// Halving by multiples of a stride saves its logarithm in queries, and takes two to confirm.
const MIN_STRIDE: i64 = 5;
/// A span that passes more integers is halved by itself, so that the crossings need not be listed.
const FEW_CROSSINGS: i64 = 8;
/// The spans that end at so many steps are a few passes over the word.
const STEPS_A_LOOK: usize = 16;

/// A place on the line, as the fraction `.0 / .1` of the way.
#[derive(Debug, Clone, Copy)]
struct Place(i128, i128);

impl Place {
    fn compare(&self, other: &Self) -> Ordering {
        if self.1 | other.1 < SMALL {
            return (self.0 * other.1).cmp(&(other.0 * self.1));
        }
        self.of(other.1).cmp(&(other.0, 0))
    }

    /// This fraction of a length: the whole ticks below it, and the rest over the denominator.
    fn of(self, length: Ticks) -> (Ticks, i128) {
        let Self(above, below) = self;
        let divided = |number: i128| (number.div_euclid(below), number.rem_euclid(below));
        if below | length.abs() < SMALL {
            return divided(length * above);
        }
        // Long multiplication, since no part of a place or a length has more than 84 bits.
        let digits = [length >> 32 & DIGIT, length & DIGIT];
        (digits.iter()).fold(divided((length >> 64) * above), |(whole, rest), digit| {
            let (more, rest) = divided((rest << 32) + digit * above);
            ((whole << 32) + more, rest)
        })
    }
}

struct Line {
    actions: Vec<usize>,
    from: Vec<Ticks>,
    to: Vec<Ticks>,
    /// The part that is left.
    ends: Sides<Place>,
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
            let shift = (rank * rank * SCATTER[0] + rank * SCATTER[1]) % slack;
            group.iter().for_each(|&step| from[step] += shift);
        }
        Self {
            actions: inside.actions.clone(),
            from,
            to: outside.times.clone(),
            ends: Sides {
                inside: Place(0, 1),
                outside: Place(1, 1),
            },
            limit,
        }
    }

    /// All spans, or some of them once the limit is reached.
    fn pairs(&self) -> impl Iterator<Item = Pair> {
        let steps = (1..self.from.len())
            .take_while(|step| step % STEPS_A_LOOK != 0 || !self.limit.is_reached());
        steps.flat_map(|step| (0..step).map(move |since| (since, step)))
    }

    /// A span's length at the start of the line, and its change over the whole line.
    fn motion(&self, (since, step): Pair) -> (i128, i128) {
        let start = self.from[step] - self.from[since];
        (start, self.to[step] - self.to[since] - start)
    }

    fn word(&self, place: Place) -> Result<Word, Overflow> {
        let part = |step| {
            let (start, change) = self.motion((0, step));
            let (moved, rest) = place.of(change);
            ((start + moved) / UNIT, ((start + moved) % UNIT, rest))
        };
        Word::from_parts(&self.actions, (0..self.from.len()).map(part).collect())
    }

    /// The integers that a span passes strictly between the ends.
    fn passes(&self, pair: Pair) -> Range<i64> {
        work(1);
        let (start, change) = self.motion(pair);
        let Sides { inside, outside } = self.ends.map(|end| end.of(change));
        let (low, high) = if change < 0 {
            (outside, inside)
        } else {
            (inside, outside)
        };
        units(start + low.0) + 1..units(start + high.0 + Ticks::from(high.1 > 0) + UNIT - 1)
    }

    /// Where a span is exactly so long.
    fn place(&self, pair: Pair, constant: i64) -> Place {
        let (start, change) = self.motion(pair);
        Place((ticks(constant) - start).abs(), change.abs())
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
        if widest.end - widest.start > FEW_CROSSINGS {
            return Some(self.place(*pair, widest.start.midpoint(widest.end) * stride));
        }
        let crossings = |(pair, range): (Pair, Range<i64>)| range.map(move |n| (pair, n * stride));
        self.median(ranges.into_iter().flat_map(crossings))
    }

    /// The place in the region next to one end.
    fn beside(&self, end: Side) -> Place {
        let nearest = |pair| {
            let range = self.passes(pair);
            let first = (self.motion(pair).1 > 0) == (end == Side::Inside);
            let constant = if first { range.start } else { range.end - 1 };
            (!range.is_empty()).then(|| self.place(pair, constant))
        };
        let places = self.pairs().filter_map(nearest);
        let next = match end {
            Side::Inside => places.min_by(Place::compare),
            Side::Outside => places.max_by(Place::compare),
        };
        let (here, next) = (self.ends[end], next.unwrap_or(self.ends[end.opposite()]));
        Place(here.0 + next.0, here.1 + next.1)
    }
}

struct Search<'a, 'b> {
    samples: &'a mut Samples<'b>,
    line: Line,
    words: Sides<WordId>,
}

impl Search<'_, '_> {
    /// Asks at the place, and returns which end it replaces.
    fn ask(&mut self, place: Place) -> Result<Side, Halt> {
        let id = self.samples.ask(self.line.word(place)?)?;
        let end = Side::of_answer(self.samples.accepted(id));
        self.words[end] = id;
        Ok(end)
    }

    /// Narrows the line while `next` has a place, and tells which ends have moved.
    fn narrow(&mut self, next: impl Fn(&Line) -> Option<Place>) -> Result<Sides<bool>, Halt> {
        let mut moved = Sides::default();
        while let Some(place) = next(&self.line) {
            let end = self.ask(place)?;
            self.line.ends[end] = place;
            moved[end] = true;
        }
        Ok(moved)
    }

    /// Whether the answer flips right beside one of these ends.
    fn flips_beside(&mut self, ends: Sides<bool>) -> Result<bool, Halt> {
        for end in [Side::Outside, Side::Inside]
            .into_iter()
            .filter(|&end| ends[end])
        {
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
    words: Sides<WordId>,
    suspects: &[Span],
) -> Result<Sides<WordId>, Halt> {
    let limit = samples.settings.limit.clone();
    let line = Line::new(
        samples.word(words.inside),
        samples.word(words.outside),
        limit,
    );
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
    if stride >= MIN_STRIDE {
        let moved = search.narrow(|line| line.halfway(stride))?;
        if search.flips_beside(moved)? {
            return Ok(search.words);
        }
    }
    search.narrow(|line| line.halfway(1))?;
    search.ask(search.line.beside(Side::Inside))?;
    Ok(search.words)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn a_fraction_of_a_length_is_exact_past_128_bit_products() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        for bits in (1..=84).cycle().take(5_000) {
            let below = rng.random_range(1..1_i128 << bits);
            let (above, length) = (rng.random_range(0..=below), rng.random_range(-below..below));
            let (whole, rest) = Place(above, below).of(length);
            assert!((0..below).contains(&rest) && whole.abs() <= length.abs());
            // Both sides are below 2^169, so they are equal if they are modulo 2^128 and a prime.
            let difference = |cut: fn(i128) -> i128| {
                let product = cut(length).wrapping_mul(cut(above));
                let parts = cut(whole).wrapping_mul(cut(below)).wrapping_add(cut(rest));
                cut(product.wrapping_sub(parts))
            };
            assert_eq!(difference(|number| number), 0);
            assert_eq!(difference(|number| number % ((1 << 61) - 1)), 0);
        }
    }
}
