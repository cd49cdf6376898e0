//! Words as whole timestamps, and the solver that finds timestamps for a path.

use ta_core::{Action, Step, Time, TimedWord};

use crate::limit::{Limit, work};

/// Time in fixed point. Each learner says how many make a unit.
pub(crate) type Ticks = i128;

/// Earlier than any timestamp, with room to add spans.
pub(crate) const LONG_AGO: Ticks = Ticks::MIN / 2;
/// About the gaps that are relaxed between two looks at the limit.
const LOOK_EVERY: usize = 4096;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    /// Positions in some alphabet.
    pub actions: Vec<usize>,
    /// The start, which is zero, and then the time of each step.
    pub times: Vec<Ticks>,
}

impl Word {
    pub fn len(&self) -> usize {
        self.actions.len()
    }

    /// The time from step `since` to step `step`, where step 0 is the start.
    pub fn age(&self, since: usize, step: usize) -> Ticks {
        self.times[step] - self.times[since]
    }

    pub fn spelled<'a>(&self, unit: Ticks, name: impl Fn(usize) -> &'a Action) -> TimedWord {
        let step = |(&action, pair): (&usize, &[Ticks])| {
            let delay = Time::ratio(pair[1] - pair[0], unit);
            Step::new(name(action), delay.unwrap_or_default())
        };
        let steps = self.actions.iter().zip(self.times.windows(2));
        steps.map(step).collect()
    }
}

/// `times[to] >= times[from] + least`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gap {
    pub from: usize,
    pub to: usize,
    pub least: Ticks,
}

impl Gap {
    pub fn holds(&self, times: &[Ticks]) -> bool {
        times[self.to] >= times[self.from] + self.least
    }
}

/// The least timestamps above these that keep the gaps, with the first no later than `start`.
/// `None` if there are none, or once the limit is reached.
///
/// This is Bellman-Ford. Sweeps go both ways, so that most paths take two.
pub(crate) fn raise(
    mut times: Vec<Ticks>,
    gaps: impl DoubleEndedIterator<Item = Gap> + ExactSizeIterator + Clone,
    start: Ticks,
    limit: &Limit,
) -> Option<Vec<Ticks>> {
    for sweep in 0..=times.len() {
        if sweep % (1 + LOOK_EVERY / (gaps.len() + 1)) == 0 && limit.is_reached() {
            return None;
        }
        work(gaps.len());
        let mut changed = false;
        gaps.clone().chain(gaps.clone().rev()).for_each(|gap| {
            let least = times[gap.from] + gap.least;
            if times[gap.to] < least {
                (times[gap.to], changed) = (least, true);
            }
        });
        if times[0] > start {
            return None;
        }
        if !changed {
            return Some(times);
        }
    }
    None
}
