//! A model whose inputs take effect, and whose outputs are seen, a little late.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Overflow, Step, Time};

use super::played::Played;
use crate::{
    RunError, Script, Trace,
    queries::play::{Fault, MOST_AT_ONCE, Stepwise, play},
};

/// A lateness is a whole number of these parts of the tolerance. That is fine enough to fall
/// anywhere near a bound, and keeps the denominators small.
const PARTS: i128 = 1000;
/// How many times the tolerance a step of a disturbed run can be late. At a tolerance of 1/5, that
/// moves most steps past several whole bounds.
const DISTURBANCE: i128 = 25;

#[derive(Debug, Clone)]
pub(super) struct Jitter {
    pub tolerance: Time,
    rng: ChaCha8Rng,
}

impl Jitter {
    pub fn new(tolerance: Time, seed: u64) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(seed);
        Self { tolerance, rng }
    }

    /// One run in `one_in` is disturbed, or none if that is 0.
    pub fn play(
        &mut self,
        model: &mut Played,
        script: &Script,
        one_in: u32,
    ) -> Result<Trace, RunError> {
        let is_disturbed = one_in > 0 && self.rng.random_ratio(1, one_in);
        let mut run = Run {
            model,
            jitter: self,
            most: PARTS * if is_disturbed { DISTURBANCE } else { 1 },
            own: Time::ZERO,
            asked: Time::ZERO,
            unseen: VecDeque::new(),
        };
        play(&mut run, script)
    }
}

struct Run<'a> {
    model: &'a mut Played,
    jitter: &'a mut Jitter,
    /// The greatest lateness, in parts.
    most: i128,
    /// The model's time, and the caller's.
    own: Time,
    asked: Time,
    /// Outputs that the model has given, each with the time from which it can be seen.
    unseen: VecDeque<(Time, Action)>,
}

impl Run<'_> {
    fn delayed(&mut self, time: Time) -> Result<Time, Overflow> {
        let share = Time::ratio(self.jitter.rng.random_range(0..=self.most), PARTS);
        time.checked_add(
            share
                .unwrap_or_default()
                .checked_mul(self.jitter.tolerance)?,
        )
    }

    /// Lets the model run to this time or to its next output, and tells whether it gave one.
    fn advance(&mut self, until: Time) -> Result<bool, Overflow> {
        let Some(wait) = until.checked_sub(self.own)? else {
            return Ok(false);
        };
        let Some(output) = self.model.first_output(wait)? else {
            self.own = until;
            return Ok(false);
        };
        self.own = self.own.checked_add(output.delay)?;
        let seen = self.delayed(self.own)?;
        self.unseen.push_back((seen, output.action));
        Ok(true)
    }
}

impl Stepwise for Run<'_> {
    type Error = RunError;

    fn start(&mut self, _: Option<Time>) -> Result<(), Fault<RunError>> {
        self.model.start(None)
    }

    fn input(&mut self, input: &Action, _: Option<Time>) -> Result<Action, Fault<RunError>> {
        let effect = self.delayed(self.asked)?.max(self.own);
        let most = self.unseen.len() + MOST_AT_ONCE;
        while self.advance(effect)? {
            if self.unseen.len() > most {
                return Err(Fault::Rule("the model gives outputs without end".into()));
            }
        }
        self.model.input(input, None)
    }

    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<RunError>> {
        let (begin, end) = (self.asked, self.asked.checked_add(time)?);
        if self.unseen.is_empty() {
            self.advance(end)?;
        }
        self.asked = self
            .unseen
            .front()
            .map_or(end, |next| next.0.clamp(begin, end));
        if self.unseen.front().is_none_or(|next| next.0 > end) {
            return Ok(None);
        }
        let delay = self.asked.checked_sub(begin)?.unwrap_or_default();
        Ok((self.unseen.pop_front()).map(|(_, output)| Step::new(output, delay)))
    }
}
