//! Words as whole timestamps, and one representative for each region of words.
//!
//! A word in normal form stands for all whose timestamps have the same integer parts and the same order of
//! fractional parts. No timed automaton tells those apart.

use ta_core::{Action, Overflow, Step, Time, TimedWord, internal::overflow};

use crate::timestamps::{Fractions, Timestamps};

/// Time in fixed point. Each learner says how many make a unit.
pub type Ticks = i128;

/// The ticks in one unit of time, in a word in normal form. It keeps 2^17 fractional parts apart
/// with a tick between them, which is one for each step of a very long word.
pub const UNIT: Ticks = 1 << 18;

/// The whole units of any span fit 64 bits. Four million steps of the largest constant stay below.
const LATEST: Ticks = UNIT << 62;

const TOO_LONG: Overflow =
    overflow(&"a word lasts 2^62 time units or more, which the default learner cannot count");
const TOO_FINE: Overflow = overflow(
    &"a word has steps at more than 2^17 fractions of a time unit, which the default learner cannot count",
);

/// The ticks in so many units.
#[inline]
pub fn ticks(units: i64) -> Ticks {
    Ticks::from(units) * UNIT
}

/// The whole units in a span of a word.
#[inline]
pub fn units(span: Ticks) -> i64 {
    (span / UNIT) as i64
}

/// A timed word, by the time of each step since the start.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Word {
    /// Positions in some alphabet.
    pub actions: Vec<usize>,
    /// The start, which is zero, and then the time of each step.
    pub times: Vec<Ticks>,
}

impl Word {
    /// The number of steps.
    #[expect(clippy::len_without_is_empty, reason = "it numbers the last timestamp")]
    #[inline]
    pub fn len(&self) -> usize {
        self.actions.len()
    }

    /// The time from step `since` to step `step`, where step 0 is the start.
    #[inline]
    pub fn age(&self, since: usize, step: usize) -> Ticks {
        self.times[step] - self.times[since]
    }

    /// With delays and names, where a unit has so many ticks.
    pub fn spelled<'a>(&self, unit: Ticks, name: impl Fn(usize) -> &'a Action) -> TimedWord {
        let step = |(&action, pair): (&usize, &[Ticks])| {
            let delay = Time::ratio(pair[1] - pair[0], unit);
            Step::new(name(action), delay.unwrap_or_default())
        };
        let steps = self.actions.iter().zip(self.times.windows(2));
        steps.map(step).collect()
    }
}

/// The normal form, in which a unit has [`UNIT`] ticks and the fractional parts are evenly spaced.
impl Word {
    /// From timestamps in ticks, of which the first is the start.
    pub fn new(actions: &[usize], times: &[Ticks]) -> Result<Self, Overflow> {
        let split = |&time: &Ticks| ((time - times[0]) / UNIT, (time - times[0]) % UNIT);
        Self::from_parts(actions, times.iter().map(split).collect())
    }

    /// From the integer part of each timestamp, and anything that orders the fractional parts.
    pub fn from_parts<F: Ord + Copy>(
        actions: &[usize],
        parts: Vec<(i128, F)>,
    ) -> Result<Self, Overflow> {
        let fractions = Fractions::of(parts.iter().map(|part| part.1));
        let spacing = UNIT / fractions.count().next_power_of_two() as Ticks;
        if spacing <= 1 {
            return Err(TOO_FINE);
        }
        let stamp = |(whole, fraction): (i128, F)| {
            let rank = fractions.rank(fraction) as Ticks;
            (whole < LATEST / UNIT)
                .then(|| whole * UNIT + rank * spacing)
                .ok_or(TOO_LONG)
        };
        Ok(Self {
            actions: actions.to_vec(),
            times: parts.into_iter().map(stamp).collect::<Result<_, _>>()?,
        })
    }

    /// `None` if the word has an action that is not in the alphabet.
    pub fn from_timed(word: &TimedWord, alphabet: &[Action]) -> Result<Option<Self>, Overflow> {
        let Timestamps { parts } = Timestamps::of(word)?;
        let position = |step: &Step| alphabet.iter().position(|action| *action == step.action);
        let actions: Option<Vec<_>> = word.iter().map(position).collect();
        actions
            .map(|actions| Self::from_parts(&actions, parts))
            .transpose()
    }

    /// With delays, and the names of this alphabet.
    pub fn to_timed(&self, alphabet: &[Action]) -> TimedWord {
        self.spelled(UNIT, |action| &alphabet[action])
    }

    /// The first steps, in a normal form of their own.
    pub fn prefix(&self, length: usize) -> Result<Self, Overflow> {
        Self::new(&self.actions[..length], &self.times[..=length])
    }

    /// The steps grouped by their fractional part, in ascending order of it.
    pub fn ties(&self) -> Vec<Vec<usize>> {
        let fraction = |step: usize| self.times[step] % UNIT;
        let mut steps: Vec<usize> = (0..self.times.len()).collect();
        steps.sort_by_key(|&step| fraction(step));
        let groups = steps.chunk_by(|&a, &b| fraction(a) == fraction(b));
        groups.map(<[usize]>::to_vec).collect()
    }

    /// A shift this small takes no timestamp past another's fractional part.
    pub fn slack(&self) -> Ticks {
        UNIT / self.ties().len().next_power_of_two() as Ticks / 2
    }

    /// The nearest word that a clock with so many steps to the unit can represent.
    pub fn coarsened(self, steps: usize) -> Result<Self, Overflow> {
        let ties = self.ties();
        if ties.len() <= steps {
            return Ok(self);
        }
        let mut parts = vec![(0, 0); self.times.len()];
        for (rank, group) in ties.iter().enumerate() {
            for &step in group {
                parts[step] = (self.times[step] / UNIT, rank * steps / ties.len());
            }
        }
        Self::from_parts(&self.actions, parts)
    }
}
