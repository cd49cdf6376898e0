//! Drawing out a span by going round a loop of its word, however often that takes.
//!
//! From the second lap on, a clock that the loop resets has the same values in each lap, and the
//! others grow evenly. Guards are convex, so all laps can be taken if the second and the last can.

use std::ops::Range;

use ta_core::{ClockSet, MAX_CONSTANT, Overflow, Time, internal::LONGEST_LAP};

use super::witness::Witness;

/// The steps at which a loop may start. They lie in the middle of the span, where it has settled.
const STARTS: usize = 4;
/// The returns to its first location that a loop may hold.
const RETURNS: usize = 128;

/// Steps of a witness, and how many times they can be taken in a row.
pub(super) struct Laps {
    pub steps: Range<usize>,
    pub count: u64,
}

impl Witness {
    /// Whether a loop can draw the span out without end.
    pub fn is_endless(&self) -> Result<bool, Overflow> {
        // By then, no guard can tell a clock that grows from a still larger one.
        let past_all = Time::from(2 * MAX_CONSTANT.unsigned_abs());
        let more = self.time(0..self.word.len())?.checked_add(past_all)?;
        Ok(self.laps(more)?.is_some())
    }

    /// A loop whose laps add just over this time to the span, and leave the rest of the word valid.
    pub fn laps(&self, more: Time) -> Result<Option<Laps>, Overflow> {
        let first = self.span.start + self.span.len().saturating_sub(STARTS) / 2;
        let mut at_start = vec![Time::ZERO; self.clocks()];
        self.follow(&mut at_start, 0..first)?;
        for start in (first..self.span.end).take(STARTS) {
            let ends = (start + 1..self.span.end).take(LONGEST_LAP);
            let ends = ends.filter(|&end| self.edge(end).source == self.edge(start).source);
            let (mut values, mut reached) = (at_start.clone(), start);
            let (mut time, mut reset) = (Time::ZERO, ClockSet::new());
            for end in ends.take(RETURNS) {
                self.follow(&mut values, reached..end)?;
                time = time.checked_add(self.time(reached..end)?)?;
                for clock in (reached..end).flat_map(|it| self.edge(it).reset.iter()) {
                    reset.insert(clock);
                }
                reached = end;
                if time == Time::ZERO {
                    continue;
                }
                // The laps between the first and the last.
                let Ok(between) = u64::try_from(more.checked_div(time)?.floor()) else {
                    continue;
                };
                let (mut last, growth) = (values.clone(), time.checked_mul(between.into())?);
                for clock in ClockSet::all(self.clocks())
                    .iter()
                    .filter(|&it| !reset.contains(it))
                {
                    last[clock.index()] = last[clock.index()].checked_add(growth)?;
                }
                if self.follow(&mut last, start..end)?
                    && self.follow(&mut values.clone(), start..end)?
                    && self.follow(&mut last, end..self.word.len())?
                {
                    let (steps, count) = (start..end, between.saturating_add(2));
                    return Ok(Some(Laps { steps, count }));
                }
            }
            self.follow(&mut at_start, start..start + 1)?;
        }
        Ok(None)
    }

    /// Takes these steps from these clock values, and tells whether every guard held.
    fn follow(&self, values: &mut [Time], steps: Range<usize>) -> Result<bool, Overflow> {
        for step in steps {
            for value in values.iter_mut() {
                *value = value.checked_add(self.word[step].delay)?;
            }
            if !self.edge(step).guard.holds(values)? {
                return Ok(false);
            }
            for clock in self.edge(step).reset.iter() {
                values[clock.index()] = Time::ZERO;
            }
        }
        Ok(true)
    }
}
