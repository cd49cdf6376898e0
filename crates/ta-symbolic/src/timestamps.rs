//! The timestamps of a word, and the freedom that they have.
//!
//! A guard compares the time between two steps with a whole number. So no timed automaton tells
//! two words apart if their timestamps have the same whole parts, and their fractional parts come
//! in the same order. Such words are *alike*.

use num_integer::Integer;
use ta_core::{Bound, Overflow, Step, Time, TimedWord, internal::overflow};

const TOO_LONG: Overflow = overflow(&"a word lasts 2^63 time units or more");

/// The distinct fractional parts of some timestamps, or anything that orders them.
pub(crate) struct Fractions<F>(Vec<F>);

impl<F: Ord + Copy> Fractions<F> {
    pub fn of(parts: impl Iterator<Item = F>) -> Self {
        let mut parts: Vec<_> = parts.collect();
        parts.sort_unstable();
        parts.dedup();
        Self(parts)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// How many are below this one.
    pub fn rank(&self, part: F) -> usize {
        self.0.partition_point(|&other| other < part)
    }
}

/// When the start and each step of a word happen.
pub struct Timestamps {
    /// The whole units, and a number that orders the fractional parts and is zero for none.
    pub(crate) parts: Vec<(i128, i128)>,
}

impl Timestamps {
    /// It fails only if the time of some step is no [`Time`].
    pub fn of(word: &[Step]) -> Result<Self, Overflow> {
        Self::on_one_grid(word).map_or_else(|| Self::by_sums(word), Ok)
    }

    /// The quick way, unless the common denominator is too large.
    fn on_one_grid(word: &[Step]) -> Option<Self> {
        let mut denominator = 1_i128;
        for below in word.iter().map(|step| step.delay.denominator()) {
            if below != 1 && below != denominator {
                denominator = denominator.checked_mul(below / below.gcd(&denominator))?;
            }
        }
        let (mut now, mut parts) = (0_i128, Vec::with_capacity(word.len() + 1));
        parts.push((0, 0));
        for Step { delay, .. } in word {
            let scale = denominator / delay.denominator();
            now = now.checked_add(delay.numerator().checked_mul(scale)?)?;
            parts.push(now.div_rem(&denominator));
        }
        Some(Self { parts })
    }

    fn by_sums(word: &[Step]) -> Result<Self, Overflow> {
        let mut times = vec![Time::ZERO];
        for (before, step) in word.iter().enumerate() {
            times.push(times[before].checked_add(step.delay)?);
        }
        let fractions = Fractions::of(times.iter().map(|time| time.fraction()));
        let split = |time: &Time| (time.floor(), fractions.rank(time.fraction()) as i128);
        Ok(Self {
            parts: times.iter().map(split).collect(),
        })
    }

    fn fractions(&self) -> Fractions<i128> {
        Fractions::of(self.parts.iter().map(|part| part.1))
    }

    /// The number of distinct fractional parts other than zero.
    pub fn fraction_count(&self) -> usize {
        self.fractions().count() - 1
    }

    /// All that a guard can tell about the word.
    pub fn moments(&self) -> Result<Moments, Overflow> {
        let fractions = self.fractions();
        let moment = |&(whole, part): &(i128, i128)| {
            Ok((
                i64::try_from(whole).or(Err(TOO_LONG))?,
                fractions.rank(part),
            ))
        };
        self.parts
            .iter()
            .map(moment)
            .collect::<Result<_, _>>()
            .map(Moments)
    }

    /// The word alike to `word` whose `n`th fractional part, from 0, is `place(n) / grid`.
    /// `place` must rise strictly, between 0 and `grid`.
    pub fn respaced(
        &self,
        word: &[Step],
        grid: i128,
        place: impl Fn(i128) -> i128,
    ) -> Option<TimedWord> {
        let fractions = self.fractions();
        let mut before = 0;
        let mut respace = |step: &Step, &(whole, part): &(i128, i128)| {
            let rank = fractions.rank(part).checked_sub(1);
            let part = rank.map_or(0, |rank| place(rank as i128));
            let now = whole.checked_mul(grid)?.checked_add(part)?;
            let delay = Time::ratio(now - std::mem::replace(&mut before, now), grid)?;
            Some(Step::new(&step.action, delay))
        };
        word.iter()
            .zip(&self.parts[1..])
            .map(|(step, stamp)| respace(step, stamp))
            .collect()
    }
}

/// For the start and each step: the whole part of its time, and the rank of its fractional part.
#[derive(Debug, PartialEq, Eq)]
pub struct Moments(Vec<(i64, usize)>);

impl Moments {
    /// The tightest bound on the time of one moment minus that of another, where 0 is the start.
    #[inline]
    pub fn gap(&self, to: usize, from: usize) -> Bound {
        let ((high, high_rank), (low, low_rank)) = (self.0[to], self.0[from]);
        Bound::new(
            high - low + i64::from(high_rank > low_rank),
            high_rank != low_rank,
        )
    }
}

/// What alike words have in common, in a form that a prefix shares with the whole word.
///
/// For each step: the whole part of its timestamp, and `2n` if its fractional
/// part is the `n`th of the earlier ones, or `2n + 1` if it lies just above that.
pub fn timing(word: &[Step]) -> Option<Vec<(u64, usize)>> {
    let mut earlier = vec![0];
    let place = |(whole, part): (i128, i128)| {
        let rank = match earlier.binary_search(&part) {
            Ok(same) => 2 * same,
            Err(above) => {
                earlier.insert(above, part);
                2 * above - 1
            }
        };
        Some((u64::try_from(whole).ok()?, rank))
    };
    Timestamps::of(word)
        .ok()?
        .parts
        .into_iter()
        .skip(1)
        .map(place)
        .collect()
}

/// A word that a system's clock cannot play.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "the word {word} needs {needed} distinct instants within one time unit, but the clock has \
     {steps}: choose a longer time unit or a finer clock"
)]
pub struct TooFine {
    word: TimedWord,
    needed: usize,
    steps: u64,
}

/// The word itself if a clock with this many steps in a time unit can play it, and otherwise one
/// that the clock can play and that no timed automaton tells from it.
pub fn fit_to_clock(word: &TimedWord, steps_per_unit: u64) -> Result<TimedWord, TooFine> {
    let grid = i128::from(steps_per_unit);
    if word.iter().all(|step| grid % step.delay.denominator() == 0) {
        return Ok(word.clone());
    }
    let timestamps = Timestamps::of(word).ok();
    let needed = timestamps
        .as_ref()
        .map_or(word.len(), Timestamps::fraction_count)
        + 1;
    let spread = |rank| (rank + 1) * grid / needed as i128;
    let fitting = timestamps.filter(|_| needed as i128 <= grid);
    fitting
        .and_then(|all| all.respaced(word, grid, spread))
        .ok_or_else(|| TooFine {
            word: word.clone(),
            needed,
            steps: steps_per_unit,
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn word(text: &str) -> TimedWord {
        text.parse().unwrap()
    }

    #[test]
    fn both_ways_to_the_timestamps_agree() {
        let word = word("a@7/3 a@0 a@2/3 a@1/7 a@25/21 a@5/2");
        let moments = Timestamps::on_one_grid(&word).unwrap().moments();
        assert_eq!(moments, Timestamps::by_sums(&word).unwrap().moments());
        let moments = moments.unwrap();
        assert_eq!(moments.gap(3, 0), Bound::at_most(3));
        assert_eq!(moments.gap(5, 1), Bound::at_most(2));
        assert_eq!(moments.gap(4, 1), Bound::less(1));
        assert_eq!(moments.gap(0, 6), Bound::less(-6));
    }

    #[test]
    fn fractions_that_cancel_need_no_common_denominator() {
        let pair = |n: i128| format!("a@1/{n} a@{}/{n}", n - 1);
        let fine = word(&[1, 2, 3].map(|n| pair((1 << 60) + n)).join(" "));
        assert!(Timestamps::on_one_grid(&fine).is_none());
        let plain = word("a@3/4 a@1/4 a@1/2 a@1/2 a@1/4 a@3/4");
        assert_eq!(timing(&fine), timing(&plain));
        assert_eq!(fit_to_clock(&fine, 4), Ok(plain));
    }
}
