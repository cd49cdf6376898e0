//! How long the tests wait with no reason to go further.
//!
//! A wait mostly costs nothing. But where a timer ticks in the background, a year takes the system
//! millions of steps, so the cost of waiting is measured first.

use std::time::{Duration, Instant};

use ta_core::{Step, Time};

use super::Testing;
use crate::{Hints, ReactiveTeacher, Script};

/// In units of unknown length: over nine hours of milliseconds, or a year of seconds.
const BLIND: u64 = 1 << 25;
/// Past a timeout of a year.
const REAL: Duration = Duration::from_secs(400 * 24 * 3600);
/// The least, for units so long that a year is only a few.
const LEAST: u64 = 1 << 10;
/// What one of the longest waits may cost. A model gets a few dozen of them.
const DEAREST: Duration = Duration::from_millis(400);
/// A run that is quicker than this says nothing about its waits, as a busy machine takes as long.
const NOTICEABLE: Duration = Duration::from_millis(100);
/// Each trial waits so many times longer than the one before.
const GROWTH: u64 = 32;
/// Most long waits are this many times shorter than the longest.
pub(super) const USUAL_SHARE: u64 = 256;
/// The most inputs of a trial, and the most outputs. Tests limit their outputs too.
const MOST_STEPS: usize = 64;

/// In time units.
pub(super) fn horizon(hints: &Hints) -> u64 {
    hints.known_unit().map_or(BLIND, |unit| {
        let units = REAL.as_nanos() / unit.as_nanos();
        u64::try_from(units).unwrap_or(u64::MAX).max(LEAST)
    })
}

/// Shortens the blind waits of the tests to what the system can afford, and returns that length if
/// it is less than usual. It does nothing if the caller has set a limit.
pub fn budget_waits<T: ReactiveTeacher + ?Sized>(
    testing: &mut Testing,
    system: &mut T,
) -> Result<Option<u64>, T::Error> {
    let hints = system.hints();
    let is_untimed = hints.clocks == Some(0);
    if testing.max_delay.or(hints.ceiling).is_some() || hints.real_unit.is_some() || is_untimed {
        return Ok(None);
    }
    let memo = hints.memo.0.as_ref();
    testing.affordable = memo.and_then(|it| it.recall());
    if testing.affordable.is_none() {
        let inputs = system.inputs();
        testing.affordable = affordable(horizon(&hints), |units| cost(system, &inputs, units))?;
        if let Some((memo, units)) = memo.zip(testing.affordable) {
            memo.keep(units);
        }
    }
    Ok(testing.affordable)
}

/// The time of a run with one such wait at the start and one after each input, forth and back, since
/// any input may start a timer or stop it. With it comes the number of those waits.
fn cost<T: ReactiveTeacher + ?Sized>(
    system: &mut T,
    inputs: &[String],
    units: u64,
) -> Result<(Duration, u32), T::Error> {
    let order = inputs
        .iter()
        .chain(inputs.iter().rev().skip(1))
        .take(MOST_STEPS);
    let script = Script::new(order.map(|it| Step::new(it.as_str(), units)).collect());
    let script = script
        .listen(Time::from(units), MOST_STEPS)
        .max_outputs(MOST_STEPS);
    let started = Instant::now();
    system.play(&script)?;
    Ok((started.elapsed(), script.inputs.len() as u32 + 1))
}

/// A power of four, so that most measures give the same.
fn affordable<E>(
    horizon: u64,
    mut cost: impl FnMut(u64) -> Result<(Duration, u32), E>,
) -> Result<Option<u64>, E> {
    let (mut units, mut fixed) = (GROWTH, None);
    loop {
        let (mut time, waits) = cost(units)?;
        if time >= NOTICEABLE {
            // Another length, since a journal would answer the same run at no cost.
            time = time.min(cost(units - 1)?.0);
        }
        // What a run costs however short it is.
        if fixed.is_none() && time >= NOTICEABLE {
            fixed = Some(cost(0)?.0);
        }
        let fixed = *fixed.insert(fixed.map_or(time, |it: Duration| it.min(time)));
        let waiting = time - fixed;
        if waiting >= NOTICEABLE.max(fixed) {
            let most = u128::from(units) * (DEAREST * waits).as_nanos() / waiting.as_nanos();
            let most = 4_u128.pow(most.max(GROWTH.into()).ilog(4));
            return Ok(u64::try_from(most).ok().filter(|&most| most < horizon));
        }
        if units >= horizon {
            return Ok(None);
        }
        units = horizon.min(units.saturating_mul(GROWTH));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measured(mut micros: impl FnMut(u64) -> u64) -> Option<u64> {
        affordable(BLIND, |units| {
            Ok::<_, ()>((Duration::from_micros(micros(units)), 2))
        })
        .unwrap()
    }

    #[test]
    fn only_a_cost_that_grows_with_the_wait_shortens_it() {
        assert_eq!(measured(|units| 2 * 10 * units), Some(1 << 14));
        assert_eq!(measured(|units| 900_000 + 2 * 10 * units), Some(1 << 14));
        assert_eq!(measured(|_| 900_000), None);
        assert_eq!(
            measured(|units| if units == 1024 { 5_000_000 } else { 10 }),
            None
        );
    }
}
