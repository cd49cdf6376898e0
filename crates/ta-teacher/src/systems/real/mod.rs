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

/// The tolerance on a real clock where none is stated. Slow systems tend to have coarse timers, so
/// it is at least a tenth of a unit.
pub(crate) fn default_tolerance(unit: Duration) -> Time {
    units(USUAL_LATENESS.max(unit / 10), unit)
}

/// The tolerance on a virtual clock where none is stated. Programs round their timeouts up to a
/// millisecond and often add one, and those with long timeouts look at the time ten times a second.
pub(crate) fn virtual_tolerance(unit: Duration) -> Time {
    units(Duration::from_millis(10).max(unit / 10), unit)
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

/// The length of a model's time unit. It is printed again, so it is read exactly.
#[cfg(feature = "server")]
pub(crate) fn time_unit(text: &str) -> Result<Duration, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let nanos: Option<u64> = match &text[number.len()..] {
        "ns" => Some(1),
        "us" | "µs" => Some(1000),
        "ms" => Some(1_000_000),
        "s" | "" => Some(1_000_000_000),
        "m" | "min" => Some(60_000_000_000),
        "h" => Some(3_600_000_000_000),
        _ => None,
    };
    let count = match number.trim() {
        "" if !text.is_empty() => Some(Time::from(1)),
        number => number.parse().ok(),
    };
    (count.zip(nanos))
        .and_then(|(count, nanos)| count.checked_mul(nanos.into()).ok())
        .filter(|&nanos| nanos.denominator() == 1 && nanos != Time::ZERO)
        .and_then(|nanos| u64::try_from(nanos.floor()).ok())
        .map(Duration::from_nanos)
        .ok_or_else(|| "expected a time such as 1ms, 0.1s or 5min, in whole nanoseconds".into())
}
