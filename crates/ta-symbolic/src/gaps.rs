//! The solver that finds timestamps for a path: each guard asks for a gap between two of them.

use crate::word::Ticks;

/// Earlier than any timestamp, with room to add spans.
pub const LONG_AGO: Ticks = Ticks::MIN / 2;

/// `times[to] >= times[from] + least`.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    /// The timestamp that is measured from.
    pub from: usize,
    /// The timestamp that must be late enough.
    pub to: usize,
    /// It is negative for an upper bound, which runs backwards.
    pub least: Ticks,
}

impl Gap {
    /// Whether these timestamps keep it.
    #[inline]
    pub fn holds(&self, times: &[Ticks]) -> bool {
        times[self.to] >= times[self.from] + self.least
    }
}

/// Tells the solver when to give up.
pub trait Patience {
    /// Whether it may make this sweep, counted from 0, over so many gaps.
    fn allows(&self, sweep: usize, gaps: usize) -> bool;
}

/// The least timestamps above these that keep the gaps, with the first no later than `start`.
/// `None` if there are none, or once patience runs out.
///
/// This is Bellman-Ford. Sweeps go both ways, so that most paths take two.
pub fn raise(
    mut times: Vec<Ticks>,
    gaps: impl DoubleEndedIterator<Item = Gap> + ExactSizeIterator + Clone,
    start: Ticks,
    patience: &impl Patience,
) -> Option<Vec<Ticks>> {
    for sweep in 0..=times.len() {
        if !patience.allows(sweep, gaps.len()) {
            return None;
        }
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
