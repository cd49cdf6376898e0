//! Either kind of model, run as a reactive system.

use ta_core::{
    Action, Model, Overflow, Step, Time,
    internal::{Form, form, machine::Execution},
};

use super::simulator::Simulator;
use crate::{
    RunError,
    queries::play::{Fault, Stepwise, unknown_input},
};

#[derive(Debug, Clone)]
pub(crate) enum Played {
    Automaton(Simulator),
    Machine(Execution),
}

impl Played {
    pub fn new(model: &Model) -> Self {
        match form(model) {
            Form::Automaton(automaton) => Self::Automaton(Simulator::new(automaton)),
            Form::Machine(machine) => Self::Machine(Execution::new(machine, 1)),
        }
    }

    /// Waits, and stops at the first output.
    pub fn first_output(&mut self, time: Time) -> Result<Option<Step>, Overflow> {
        match self {
            Self::Automaton(simulator) => simulator.first_output(time),
            Self::Machine(run) => run.wait(time),
        }
    }

    /// Takes a step that a system took, and tells whether the model does the same.
    pub fn follow(&mut self, step: &Step) -> Result<bool, Overflow> {
        match self {
            Self::Automaton(simulator) => simulator.follow(step),
            Self::Machine(run) => run.follow(step),
        }
    }

    /// What it does in place of a step: an output that comes no later, or else its own reply.
    pub fn instead(&mut self, step: &Step) -> Result<Option<Step>, Overflow> {
        let output = self.first_output(step.delay)?;
        let event = ta_core::Event::parse(&step.action);
        let input = event.as_ref().and_then(|it| it.input());
        Ok(output.or_else(|| {
            Some(Step::new(
                self.input(&input?.into(), None).ok()?,
                step.delay,
            ))
        }))
    }
}

impl Stepwise for Played {
    type Error = RunError;

    fn start(&mut self, next: Option<Time>) -> Result<(), Fault<RunError>> {
        match self {
            Self::Automaton(simulator) => simulator.start(next)?,
            Self::Machine(run) => *run = Execution::new(run.machine(), 1),
        }
        Ok(())
    }

    fn input(&mut self, input: &Action, next: Option<Time>) -> Result<Action, Fault<RunError>> {
        match self {
            Self::Automaton(simulator) => simulator.input(input, next),
            Self::Machine(run) => {
                let number = run
                    .machine()
                    .inputs
                    .iter()
                    .position(|it| it == input.as_str());
                Ok(run
                    .reply(number.ok_or_else(|| unknown_input(input))?)
                    .clone())
            }
        }
    }

    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<RunError>> {
        Ok(self.first_output(time)?)
    }
}
