//! Between a model's time and a system's.

use std::time::Duration;

use ta_core::{Action, Step, Time, TimedWord};
use ta_symbolic::timestamps::{TooFine, fit_to_clock};

/// What a model's time unit is on a system's clock, and the finest step of that clock.
///
/// Choose the unit so that each timeout of the system is a whole number of units, and a unit has
/// many steps: a learner also asks about the instants between whole units.
///
/// ```
/// # use std::time::Duration;
/// # use ta_teacher::Timescale;
/// let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1))?;
/// let steps = scale.steps(&"ping@2.5".parse()?)?;
/// assert_eq!(steps, [("ping".into(), Duration::from_millis(2500))]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timescale {
    unit: Duration,
    step: Duration,
    steps_per_unit: u64,
}

/// A time that does not fit a system's clock.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimescaleError {
    /// The unit is not a whole number of clock steps.
    #[error("the time unit {unit:?} must be from 1 to 2^64 - 1 whole clock steps of {step:?}")]
    #[non_exhaustive]
    Uneven {
        /// The time unit.
        unit: Duration,
        /// The clock step.
        step: Duration,
    },
    /// A unit has too few steps for a word.
    #[error(transparent)]
    TooFine(#[from] TooFine),
    /// A delay is longer than a `Duration` can be.
    #[error("a delay of {delay} time units is too long for a Duration")]
    #[non_exhaustive]
    TooLong {
        /// The delay, in time units.
        delay: Time,
    },
}

impl Timescale {
    /// A time unit, which must be a whole number of clock steps.
    ///
    /// # Errors
    ///
    /// [`TimescaleError::Uneven`] if it is not, or if either is zero.
    pub fn new(unit: Duration, step: Duration) -> Result<Self, TimescaleError> {
        let even = unit.as_nanos().checked_rem(step.as_nanos()) == Some(0) && !unit.is_zero();
        let steps = even.then(|| u64::try_from(unit.as_nanos() / step.as_nanos()).ok());
        let steps_per_unit = steps
            .flatten()
            .ok_or(TimescaleError::Uneven { unit, step })?;
        Ok(Self {
            unit,
            step,
            steps_per_unit,
        })
    }

    /// One time unit of the model.
    pub fn unit(&self) -> Duration {
        self.unit
    }

    /// The finest step of the system's clock.
    pub fn step(&self) -> Duration {
        self.step
    }

    /// The clock step in time units, as [`Hints::resolution`](crate::Hints::resolution) wants it.
    pub fn resolution(&self) -> Time {
        Time::ratio(1, self.steps_per_unit.into()).unwrap_or_default()
    }

    /// Each action of the word, with the time to wait before it.
    ///
    /// Nothing is rounded. If a delay falls between two steps of the clock, this is another word
    /// that no timed automaton tells from the given one.
    ///
    /// # Errors
    ///
    /// A unit has too few steps for any such word, or a delay is too long for a `Duration`.
    pub fn steps(&self, word: &TimedWord) -> Result<Vec<(Action, Duration)>, TimescaleError> {
        let timed = |step: &Step| Ok((step.action.clone(), self.duration(step.delay)?));
        fit_to_clock(word, self.steps_per_unit)?
            .iter()
            .map(timed)
            .collect()
    }

    /// The same unit in steps of a nanosecond, if it has fewer than 2^64 of those.
    pub(crate) fn finest(self) -> Self {
        Self::new(self.unit, Duration::from_nanos(1)).unwrap_or(self)
    }

    /// In time units, or `None` if it is not a whole number of steps.
    pub(crate) fn time(&self, duration: Duration) -> Option<Time> {
        let (nanos, step) = (duration.as_nanos(), self.step.as_nanos());
        let steps = i128::try_from(nanos / step).ok()?;
        Time::ratio(steps, self.steps_per_unit.into()).filter(|_| nanos % step == 0)
    }

    /// `delay` is a whole number of steps.
    pub(crate) fn duration(&self, delay: Time) -> Result<Duration, TimescaleError> {
        self.checked_duration(delay)
            .ok_or(TimescaleError::TooLong { delay })
    }

    fn checked_duration(&self, delay: Time) -> Option<Duration> {
        const NANOS_PER_SECOND: u128 = 1_000_000_000;
        let steps = delay.checked_mul(self.steps_per_unit.into()).ok()?.floor();
        let nanos = steps.unsigned_abs().checked_mul(self.step.as_nanos())?;
        let seconds = u64::try_from(nanos / NANOS_PER_SECOND).ok()?;
        Some(Duration::new(seconds, (nanos % NANOS_PER_SECOND) as u32))
    }
}
