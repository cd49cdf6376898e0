//! One run of a reactive system: what is done to it, and what is seen.

use ta_core::{Time, TimedWord};

/// What to do in one run of a reactive system.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Script {
    /// The inputs by their plain names, each with the time since the input before it. Outputs that
    /// come in between do not move them.
    pub inputs: TimedWord,
    /// How long to wait after the last input.
    pub listen: Time,
    /// That last wait ends at this many outputs. With 0 it is left out.
    pub last_outputs: usize,
    /// The run ends wherever it is, once this many outputs have come by themselves.
    pub max_outputs: usize,
}

impl Script {
    /// Gives these inputs, and ends with the reply to the last.
    pub fn new(inputs: TimedWord) -> Self {
        Self {
            inputs,
            listen: Time::ZERO,
            last_outputs: 0,
            max_outputs: usize::MAX,
        }
    }

    /// Then waits this long, or for this many outputs.
    #[must_use]
    pub fn listen(mut self, time: Time, outputs: usize) -> Self {
        (self.listen, self.last_outputs) = (time, outputs);
        self
    }

    /// Ends the run once this many outputs have come by themselves.
    #[must_use]
    pub fn max_outputs(mut self, outputs: usize) -> Self {
        self.max_outputs = outputs;
        self
    }
}

/// What a reactive system did in one run.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Trace {
    /// What happened and when. Each action names an [`Event`](ta_core::Event).
    pub word: TimedWord,
    /// How long the system was then silent, the last instant included. `None` if the run ended
    /// with its last event, so that another output may be due at that very instant.
    pub silence: Option<Time>,
}

impl Trace {
    /// A trace with these parts.
    pub fn new(word: TimedWord, silence: Option<Time>) -> Self {
        Self { word, silence }
    }
}
