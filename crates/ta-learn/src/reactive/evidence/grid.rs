//! The learner's time: whole ticks, and the small delays that keep the steps of a run apart.

use ta_core::{MAX_CONSTANT, Overflow, Time, internal::overflow};
use ta_teacher::Hints;

pub use ta_symbolic::word::Ticks;

/// The ticks in a unit where the system's clock sets no limit. Decimal, so that runs read well.
const FINEST: Ticks = 1_000_000_000;

/// Sums of a few timestamps stay in range.
const LATEST: Ticks = 1 << 120;

const TOO_LONG: Overflow = overflow(
    &"a run lasts 2^120 steps of its clock or more, which the default learner cannot count",
);

#[derive(Debug, Clone, Copy)]
pub struct Grid {
    /// The ticks in one unit of time.
    pub unit: Ticks,
    /// The least delay that keeps two steps apart, or 0 while steps may coincide.
    spacing: Ticks,
    /// How far the length of any span may be off: twice the tolerance.
    pub error: Ticks,
    /// Within this distance of a bound a span proves nothing. It is more than the error where that
    /// leaves a constant in doubt.
    pub dead_band: Ticks,
    /// Whether some constant is too short for an input to keep its full distance from both its ends.
    is_cramped: bool,
}

impl Grid {
    /// The resolution is one over a whole number, and the tolerance is no more than a constant can be.
    pub fn new(hints: &Hints) -> Result<Self, Overflow> {
        let steps = hints.resolution.map_or(FINEST, Time::denominator);
        let unit = if steps % FINEST == 0 { FINEST } else { steps };
        let mut grid = Self {
            unit,
            spacing: 0,
            error: 0,
            dead_band: 0,
            is_cramped: false,
        };
        if let Some(tolerance) = hints.tolerance {
            grid.error = 2 * grid.nearest(tolerance)?.max(1);
            // Bisection ends with an interval of this length.
            let interval = 2 * grid.error + grid.error / 4;
            grid.dead_band = grid.error + if interval < unit { 0 } else { interval };
        }
        Ok(grid)
    }

    pub fn has_tolerance(&self) -> bool {
        self.error > 0
    }

    /// The same grid with no tolerance.
    pub fn exact(self) -> Self {
        Self {
            error: 0,
            dead_band: 0,
            ..self
        }
    }

    /// Whether the tolerance leaves it open which of two instants is the earlier.
    #[inline]
    pub fn is_near(&self, a: Ticks, b: Ticks) -> bool {
        self.dead_band > 0 && (a - b).abs() <= self.dead_band
    }

    /// How far from a bound a planned span is when it has room.
    pub fn clearance(&self) -> Ticks {
        self.dead_band + self.dead_band / 4 + Ticks::from(self.has_tolerance())
    }

    /// The least distance from a bound at which a span is sure to be believed. An output is seen off
    /// its planned time by as much again as a span can be.
    pub fn safe_distance(&self, has_output: bool) -> Ticks {
        self.dead_band + Ticks::from(self.has_tolerance()) + self.error * Ticks::from(has_output)
    }

    /// The distance of an input after an output, or before a bound. Where room is short it counts on
    /// outputs being late and not early, and a run in which one is early proves nothing.
    pub fn close_distance(&self, has_output: bool) -> Ticks {
        self.safe_distance(has_output && !self.is_cramped)
    }

    pub fn make_room_within(&mut self, constant: i64) {
        self.is_cramped |= (1..2 * self.safe_distance(true)).contains(&self.ticks(constant));
    }

    /// The ticks that are nearest to a time.
    pub fn nearest(&self, time: Time) -> Result<Ticks, Overflow> {
        let unit = Time::ratio(2 * self.unit, 1).unwrap_or_default();
        let halves = time.fraction().checked_mul(unit)?.floor();
        checked(time.floor(), self.unit, (halves + 1) / 2)
    }

    /// From now on steps are kept apart, so that an instant tells which step it counts from. A
    /// thousand of them must fit in one unit, so a coarser clock does without, as does one with a tolerance.
    pub fn spread(&mut self) {
        if self.unit >= 1000 && !self.has_tolerance() {
            self.spacing = (self.unit / 10_000).clamp(1, 1000);
        }
    }

    /// The delay before a step that need not wait. It varies, so that few spans are equally long.
    pub fn gap(&self, step: usize) -> Ticks {
        self.spacing + scatter(step, self.spacing)
    }

    /// How far a step stays from a bound: besides its safe distance. With no tolerance, less than half of any gap.
    pub fn margin(&self, step: usize) -> Ticks {
        self.dead_band / 4 + self.spacing / 4 + scatter(!step, self.spacing / 4)
    }

    pub fn ticks(&self, units: i64) -> Ticks {
        Ticks::from(units) * self.unit
    }

    /// The whole units that these ticks are, if they are.
    pub fn units(&self, ticks: Ticks) -> Option<i64> {
        let whole = (ticks % self.unit == 0).then_some(ticks / self.unit)?;
        whole.try_into().ok()
    }

    /// As [`units`](Self::units), if a guard can hold so many.
    pub fn constant(&self, ticks: Ticks) -> Option<i64> {
        self.units(ticks).filter(|&units| units <= MAX_CONSTANT)
    }

    pub fn time(&self, ticks: Ticks) -> Time {
        Time::ratio(ticks, self.unit).unwrap_or_default()
    }

    /// The instants as ticks, or `None` if one lies between two ticks.
    pub fn place(&self, instants: &[Time]) -> Result<Option<Vec<Ticks>>, Overflow> {
        if self.has_tolerance() {
            let ticks = instants.iter().map(|&at| self.nearest(at));
            return ticks.collect::<Result<_, _>>().map(Some);
        }
        if instants.iter().any(|at| self.unit % at.denominator() != 0) {
            return Ok(None);
        }
        let ticks = |at: &Time| checked(at.numerator(), self.unit / at.denominator(), 0);
        let ticks = instants.iter().map(ticks);
        ticks.collect::<Result<_, _>>().map(Some)
    }

    /// Ticks that no timed automaton tells from the instants, or `None` if a unit has too few.
    pub fn respace(&self, instants: &[Time]) -> Result<Option<Vec<Ticks>>, Overflow> {
        let mut fractions: Vec<_> = instants.iter().map(|at| at.fraction()).collect();
        fractions.sort_unstable();
        fractions.dedup();
        let room = self.unit / fractions.len() as Ticks;
        let ticks = |at: &Time| {
            let rank = fractions.partition_point(|&other| other < at.fraction());
            checked(at.floor(), self.unit, rank as Ticks * room)
        };
        (room > 0)
            .then(|| instants.iter().map(ticks).collect())
            .transpose()
    }
}

fn checked(count: Ticks, size: Ticks, rest: Ticks) -> Result<Ticks, Overflow> {
    let ticks = count.checked_mul(size).filter(|&ticks| ticks < LATEST);
    ticks.map(|ticks| ticks + rest).ok_or(TOO_LONG)
}

/// A number below `range` that looks unrelated to its neighbours', by Fibonacci hashing.
fn scatter(step: usize, range: Ticks) -> Ticks {
    let step = step as u64;
    let hash = step
        .wrapping_mul(step ^ 0x5555)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (Ticks::from(hash >> 32) * range) >> 32
}
