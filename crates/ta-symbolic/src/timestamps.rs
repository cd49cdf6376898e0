//! The timestamps of a word, and the freedom that they have.
//!
//! A guard compares the time between two steps with a whole number. So no timed automaton tells
//! two words apart if their timestamps have the same whole parts, and their fractional parts come
//! in the same order. Such words are *alike*.

use num_integer::Integer;
use ta_core::{Step, Time, TimedWord};

/// When each step happens, in whole units and `1/denominator`s of one.
pub struct Timestamps {
    stamps: Vec<(i128, i128)>,
}

impl Timestamps {
    /// `None` if the arithmetic overflows.
    pub fn of(word: &[Step]) -> Option<Self> {
        let mut denominator = 1_i128;
        for below in word.iter().map(|step| step.delay.denominator()) {
            if below != 1 && below != denominator {
                denominator = denominator.checked_mul(below / below.gcd(&denominator))?;
            }
        }
        let mut now = 0_i128;
        let mut stamp = |delay: Time| {
            now = now.checked_add(
                delay
                    .numerator()
                    .checked_mul(denominator / delay.denominator())?,
            )?;
            Some(now.div_rem(&denominator))
        };
        let stamps = word
            .iter()
            .map(|step| stamp(step.delay))
            .collect::<Option<_>>()?;
        Some(Self { stamps })
    }

    /// The distinct fractional parts other than zero, in order.
    pub fn fractions(&self) -> Vec<i128> {
        let mut fractions: Vec<_> = self
            .stamps
            .iter()
            .map(|stamp| stamp.1)
            .filter(|&part| part != 0)
            .collect();
        fractions.sort_unstable();
        fractions.dedup();
        fractions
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
            let part = fractions
                .binary_search(&part)
                .map_or(0, |rank| place(rank as i128));
            let now = whole.checked_mul(grid)?.checked_add(part)?;
            let delay = Time::ratio(now - std::mem::replace(&mut before, now), grid)?;
            Some(Step::new(&step.action, delay))
        };
        word.iter()
            .zip(&self.stamps)
            .map(|(step, stamp)| respace(step, stamp))
            .collect()
    }
}

/// What alike words have in common. For each step: the whole part of its timestamp, and `2n` if its
/// fractional part is the `n`th of the earlier ones, or `2n + 1` if it lies just above that.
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
    Timestamps::of(word)?
        .stamps
        .into_iter()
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
    let timestamps = Timestamps::of(word);
    let needed = timestamps
        .as_ref()
        .map_or(word.len(), |all| all.fractions().len())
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
