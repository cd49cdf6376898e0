//! The caller's limits on how long one run of the system may wait.

use ta_core::{Step, Time};
use ta_symbolic::{gaps::Gap, word::Ticks};
use ta_teacher::Script;

/// Both are in time units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Reach {
    /// The longest stretch of silence.
    pub delay: Option<u64>,
    pub run_time: Option<u64>,
}

impl Reach {
    pub fn is_limited(self) -> bool {
        self != Self::default()
    }

    /// The longest that one wait can be.
    pub fn longest(self) -> Option<u64> {
        self.delay.into_iter().chain(self.run_time).min()
    }

    /// The first steps of the word that are within reach.
    pub fn steps(self, word: &[Step]) -> usize {
        let is_within = |time: Time, most: Option<u64>| most.is_none_or(|most| time <= most.into());
        let mut now = Time::ZERO;
        let is_reached = |step: &&Step| {
            if self.run_time.is_some() {
                now = now.checked_add(step.delay).unwrap_or(u64::MAX.into());
            }
            is_within(step.delay, self.delay) && is_within(now, self.run_time)
        };
        word.iter().take_while(is_reached).count()
    }

    pub fn allows(self, word: &[Step]) -> bool {
        !self.is_limited() || self.steps(word) == word.len()
    }

    /// The script, which ends where it would go out of reach.
    pub fn confine(self, script: &Script) -> Script {
        let mut script = script.clone();
        script.max_silence = self.delay.map(Time::from);
        let Some(mut left) = self.run_time.map(Time::from) else {
            return script;
        };
        for (index, step) in script.inputs.iter().enumerate() {
            let Ok(Some(rest)) = left.checked_sub(step.delay) else {
                script.inputs = script.inputs.prefix(index);
                return script.listen(left, usize::MAX);
            };
            left = rest;
        }
        script.listen = script.listen.min(left);
        script
    }

    /// What the limits ask of one step, where a unit has so many ticks.
    pub fn gaps(self, step: usize, unit: Ticks) -> impl Iterator<Item = Gap> {
        let limits = [(step - 1, self.delay), (0, self.run_time)].into_iter();
        limits.filter_map(move |(to, most)| {
            let least = -Ticks::from(most?).saturating_mul(unit).min(Ticks::MAX / 4);
            Some(Gap {
                from: step,
                to,
                least,
            })
        })
    }
}
