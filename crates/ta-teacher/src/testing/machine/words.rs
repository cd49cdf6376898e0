//! Random words of a machine, for a [`Sampler`](crate::Sampler).

use std::sync::Arc;

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::{
    Action, Step, Time, TimedWord,
    internal::machine::{Comparison, Execution, Machine},
};

use super::{Bounds, Scenarios, Size};
use crate::{Hints, Testing, WordClass};

#[derive(Debug)]
pub(crate) struct Words {
    machine: Arc<Machine>,
    scenarios: Scenarios,
    actions: Vec<Action>,
}

impl Words {
    pub fn new(machine: &Arc<Machine>) -> Self {
        let ceiling = Some(machine.max_constant().unsigned_abs());
        let bounds = Bounds::new(
            &Testing::default(),
            &Hints {
                ceiling,
                ..Hints::default()
            },
        );
        Self {
            machine: machine.clone(),
            scenarios: Scenarios::new(machine, bounds, &[]),
            actions: machine.actions(),
        }
    }

    /// One try.
    pub fn draw(
        &self,
        class: WordClass,
        longest: usize,
        rng: &mut ChaCha8Rng,
    ) -> Option<TimedWord> {
        let size = Size {
            moves: rng.random_range(0..3),
            is_heavy: rng.random_ratio(1, 4),
        };
        let mut steps = self
            .scenarios
            .run(rng.random(), 0, size)
            .word()
            .prefix(longest)
            .to_vec();
        if class == WordClass::Rejected {
            let last = steps.pop().map_or(Time::ZERO, |step| step.delay);
            steps.push(Step::new(self.actions.choose(rng)?, last));
        }
        Some(TimedWord::from(steps))
            .filter(|word| word.len() <= longest && is_of(class, &self.machine, word))
    }
}

pub(crate) fn is_of(class: WordClass, machine: &Arc<Machine>, word: &TimedWord) -> bool {
    let mut run = Execution::new(machine, 1);
    for step in word {
        if class == WordClass::Boundary && grazes(run.clone(), step) {
            return true;
        }
        match run.follow(step) {
            Ok(true) => {}
            followed => return followed.is_ok() && class == WordClass::Rejected,
        }
    }
    class == WordClass::Accepted
}

/// Whether a timer or a rule for the step's input compares a value with a constant right beside it.
fn grazes(mut run: Execution, step: &Step) -> bool {
    let is_output = run.wait(step.delay).is_ok_and(|output| output.is_some());
    let (machine, location) = (run.machine(), run.state().location);
    let is_near = |it: Comparison| {
        let (eighths, room) = (
            run.value(it.variable).checked_mul(8.into()),
            if it.variable.is_time() { 1 } else { 8 },
        );
        let ends =
            [-room, room].map(|off| Time::from((8 * it.constant + off).max(0).unsigned_abs()));
        eighths.is_ok_and(|value| ends[0] <= value && value <= ends[1])
    };
    let rules =
        [machine.input_of(&step.action), None].map(|input| machine.rules_at(location, input));
    is_output
        || rules
            .concat()
            .iter()
            .flat_map(|&rule| machine.rules[rule].conditions())
            .any(is_near)
}
