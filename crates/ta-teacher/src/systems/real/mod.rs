//! Systems on a real clock.

mod adapter;
mod pace;
#[cfg(test)]
mod tests;

use std::time::Duration;

use ta_core::{Overflow, Time};

pub use self::adapter::{RealClock, RealSystem};
pub(crate) use self::pace::{Live, Pace};

/// A busy machine often keeps a process waiting for some milliseconds, and seldom for this long.
const USUAL_LATENESS: Duration = Duration::from_millis(20);
/// Programs round their timeouts up to a millisecond, and often add one.
const USUAL_ROUNDING: Duration = Duration::from_millis(10);

/// The tolerance where none is stated. Slow systems tend to have coarse timers, so it is at least a
/// tenth of a unit.
pub(crate) fn default_tolerance(unit: Duration, is_virtual: bool) -> Time {
    let least = match is_virtual {
        true => USUAL_ROUNDING,
        false => USUAL_LATENESS,
    };
    units(least.max(unit / 10), unit)
}

/// How many units the duration is. The unit is not zero.
pub(crate) fn units(duration: Duration, unit: Duration) -> Time {
    // A duration has fewer than 2^94 nanoseconds.
    Time::ratio(duration.as_nanos() as i128, unit.as_nanos() as i128).unwrap_or_default()
}

/// How long the time lasts, to the nanosecond, or the longest duration.
pub(crate) fn duration(time: Time, unit: Duration) -> Duration {
    const SECOND: u128 = 1_000_000_000;
    let nanos = time.checked_mul(units(unit, Duration::from_nanos(1))).ok();
    let exact = nanos.and_then(|nanos| {
        let nanos = nanos.floor().unsigned_abs();
        let seconds = u64::try_from(nanos / SECOND).ok()?;
        Some(Duration::new(seconds, (nanos % SECOND) as u32))
    });
    exact.unwrap_or(Duration::MAX)
}

/// The last multiple of the step that is not past the time.
pub(crate) fn round_down(time: Time, step: Time) -> Result<Time, Overflow> {
    let steps = Time::ratio(time.checked_div(step)?.floor(), 1);
    steps.unwrap_or_default().checked_mul(step)
}
