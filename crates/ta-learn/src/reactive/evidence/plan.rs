//! A run that is still to be played.

use ta_core::{Action, TimedWord};
use ta_teacher::Script;

use super::grid::{Grid, Ticks};

/// The outputs by which a run may exceed its plan before it is of no more use.
const SPARE_OUTPUTS: usize = 4;

/// A [`Script`] in the learner's terms.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Plan {
    /// Each input with its time.
    inputs: Vec<(usize, Ticks)>,
    /// The end of the last wait.
    until: Ticks,
    /// The outputs that are expected by themselves: after the last input, and in all.
    last_outputs: usize,
    outputs: usize,
}

impl Plan {
    /// Adds an input, or with `None` a wait for one output.
    pub fn push(&mut self, input: Option<usize>, time: Ticks) {
        self.until = time;
        self.inputs.extend(input.map(|input| (input, time)));
        self.last_outputs = input.map_or(self.last_outputs + 1, |_| 0);
        self.outputs += usize::from(input.is_none());
    }

    pub fn inputs(&self) -> usize {
        self.inputs.len()
    }

    /// The time of the last step.
    pub fn end(&self) -> Ticks {
        self.until
    }

    pub fn script(&self, names: &[Action], grid: &Grid) -> Script {
        let (mut inputs, mut now) = (TimedWord::new(), 0);
        for &(input, time) in &self.inputs {
            inputs.push(&names[input], grid.time(time - now));
            now = time;
        }
        let listen = self.until - now + grid.safe_distance(true);
        Script::new(inputs)
            .listen(grid.time(listen), self.last_outputs)
            .max_outputs(self.outputs + SPARE_OUTPUTS)
    }
}
