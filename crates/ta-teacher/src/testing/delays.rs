//! Drawing delays.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    horizon::horizon,
    walk::{Walk, Window},
};
use crate::Hints;

/// The ticks in a time unit when the system's clock sets no limit. That lets each step of most
/// tests have a fractional part of its own.
const FINE_GRID: i128 = 64;

/// The delays worth trying, in ticks.
#[derive(Debug, Clone)]
pub(super) struct Delays {
    /// The ticks in a time unit.
    pub grid: i128,
    /// The longest delay that is drawn blindly.
    pub horizon: i128,
    /// Whether that follows from a stated ceiling, so that no longer one is of use.
    is_capped: bool,
    /// The constants that are known to matter.
    pub constants: Vec<i128>,
}

impl Delays {
    /// `constants` are in time units.
    pub fn new(hints: &Hints, constants: impl Iterator<Item = u64>) -> Self {
        let steps = hints
            .resolution
            .and_then(|step| u64::try_from(step.denominator()).ok());
        let grid = steps.map_or(FINE_GRID, |steps| steps.min(1 << 40).into());
        let units = constants
            .chain(hints.ceiling)
            .filter(|&constant| constant > 0);
        let mut constants: Vec<_> = units.map(|constant| i128::from(constant) * grid).collect();
        constants.sort_unstable();
        constants.dedup();
        let beyond = constants.last().map_or(0, |largest| 2 * largest) + 2 * grid;
        let horizon = if hints.ceiling.is_some() {
            beyond
        } else {
            beyond.max(i128::from(horizon(hints)) * grid)
        };
        Self {
            grid,
            horizon,
            is_capped: hints.ceiling.is_some(),
            constants,
        }
    }

    /// Brings the horizon down to this many time units, but not below one.
    pub fn limit(&mut self, units: u64) {
        self.horizon = self.horizon.min(i128::from(units.max(1)) * self.grid);
    }

    /// Moves the horizon up or down to the caller's own longest wait, if there is one.
    pub fn honour(&mut self, max_delay: Option<u64>) {
        if let Some(units) = max_delay {
            self.horizon = if self.is_capped {
                self.horizon
            } else {
                i128::MAX
            };
            self.limit(units);
        }
    }

    /// A length of time of any order of magnitude, the small ones more often.
    pub fn scale(&self, rng: &mut ChaCha8Rng) -> i128 {
        // Unknown constants tend to be of the size of the known ones.
        if rng.random() {
            return self.usual(rng);
        }
        let most = (self.horizon / self.grid).ilog2();
        let bits = most.min(*[3, 6, 12, 64].choose(rng).unwrap_or(&0));
        self.grid << rng.random_range(0..=bits)
    }

    /// A little more than some known constant, or a few units.
    pub fn usual(&self, rng: &mut ChaCha8Rng) -> i128 {
        let known = self
            .constants
            .choose(rng)
            .filter(|_| rng.random_ratio(2, 3));
        let few = self.grid << rng.random_range(2..=4);
        self.horizon
            .min(known.map_or(few, |constant| constant + constant / 2 + self.grid))
    }

    /// A delay up to `most`, most often whole or half.
    pub fn up_to(&self, most: i128, rng: &mut ChaCha8Rng) -> i128 {
        let delay = rng.random_range(0..=most);
        let whole = delay - delay % self.grid;
        match rng.random_range(0..4) {
            0 | 1 => whole,
            2 => most.min(whole + self.grid / 2),
            _ => delay,
        }
    }

    /// A delay that knows nothing of the model.
    pub fn blind(&self, rng: &mut ChaCha8Rng) -> i128 {
        match rng.random_range(0..40) {
            0 => self.horizon,
            1..5 => 0,
            // People choose round timeouts, and an equality is only found by hitting it.
            5..9 => {
                let digits = [1, 1, 2, 3, 4, 5, 6, 8, 15, 25].choose(rng).unwrap_or(&1);
                let unit = [1, 1, 1, 10, 10, 60, 100, 1000, 3600, 60_000]
                    .choose(rng)
                    .unwrap_or(&1);
                self.horizon.min(digits * unit * self.grid)
            }
            _ => self.up_to(self.scale(rng), rng),
        }
    }

    /// A delay for many steps in a row: often one that meets every upper bound, or every lower one.
    pub fn steady(&self, rng: &mut ChaCha8Rng) -> i128 {
        match rng.random_range(0..4) {
            0 => 0,
            1 => self.blind(rng),
            _ => self.horizon,
        }
    }

    /// A delay that brings the time since some earlier step to a known constant, or next to it.
    pub fn aimed(&self, walk: &Walk<'_>, rng: &mut ChaCha8Rng) -> Option<i128> {
        let elapsed = match rng.random_range(0..4) {
            0 | 1 => 0,
            2 => walk.clocks.choose(rng).copied().unwrap_or(0),
            _ => walk.since(rng.random_range(1..=walk.steps.len() + 1)),
        };
        let ahead = &self.constants[self
            .constants
            .partition_point(|&constant| constant < elapsed)..];
        Some((ahead.choose(rng)? - elapsed + rng.random_range(-1..=1)).max(0))
    }

    /// A delay of any kind.
    pub fn any(&self, walk: &Walk<'_>, rng: &mut ChaCha8Rng) -> i128 {
        let aimed = rng.random_ratio(1, 2).then(|| self.aimed(walk, rng));
        aimed.flatten().unwrap_or_else(|| self.blind(rng))
    }

    /// A delay of the window, often at one of its ends.
    pub fn within(&self, window: Window, rng: &mut ChaCha8Rng) -> i128 {
        match (rng.random_range(0..8), window.end()) {
            (0..3, _) => window.low,
            (3 | 4, Some(end)) => end,
            (5 | 6, Some(end)) => window.low + self.up_to(end - window.low, rng),
            _ => window.high.min(window.low + self.blind(rng)),
        }
    }

    /// As [`within`](Self::within), and sometimes at a known constant.
    pub fn next(&self, walk: &Walk<'_>, window: Window, rng: &mut ChaCha8Rng) -> i128 {
        let aimed = rng
            .random_ratio(1, 4)
            .then(|| self.aimed(walk, rng))
            .flatten();
        aimed
            .filter(|&delay| window.contains(delay))
            .unwrap_or_else(|| self.within(window, rng))
    }
}
