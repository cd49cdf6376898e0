//! A user's reactive system as a teacher.

use ta_core::{Action, Step, Time};

use super::system::then_tear_down;
use crate::{
    Hints, Reactive, ReactiveTeacher, Script, SystemError, Timescale, Trace,
    queries::alike::on_clock,
    queries::alike::translate,
    queries::play::{Fault, Stepwise, event, play, unknown_input},
};

/// Plays scripts on a [`Reactive`] system. Its [`Hints`] give the clock's step.
///
/// Nothing is rounded. If a delay falls between two steps of the clock, it plays another script
/// that no timed automaton tells from the given one, and gives the trace in the script's own times.
#[derive(Debug, Clone)]
pub struct ReactiveSystem<S> {
    system: S,
    scale: Timescale,
    inputs: Vec<String>,
}

impl<S: Reactive> ReactiveSystem<S> {
    /// Runs the system with this meaning of time.
    pub fn new(system: S, scale: Timescale) -> Self {
        Self {
            inputs: system.inputs(),
            system,
            scale,
        }
    }

    /// The system.
    pub fn into_inner(self) -> S {
        self.system
    }
}

impl<S: Reactive> ReactiveTeacher for ReactiveSystem<S> {
    type Error = SystemError<S::Error>;

    fn inputs(&self) -> Vec<String> {
        self.inputs.clone()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        let fitted = on_clock(script, self.scale.resolution());
        let fitted = fitted.map_err(|error| SystemError::Time(error.into()))?;
        let trace = then_tear_down(
            self,
            |this| play(this, &fitted),
            |this| this.system.tear_down().map_err(SystemError::System),
        )?;
        Ok(translate(script, &fitted, trace)?)
    }

    fn hints(&self) -> Hints {
        Hints {
            resolution: Some(self.scale.resolution()),
            unit: Some(self.scale.unit()),
            outputs: self.system.outputs(),
            ..Hints::default()
        }
    }
}

impl<S: Reactive> Stepwise for ReactiveSystem<S> {
    type Error = SystemError<S::Error>;

    fn start(&mut self, _: Option<Time>) -> Result<(), Fault<Self::Error>> {
        self.system.start().map_err(Fault::system)
    }

    fn input(&mut self, input: &Action, _: Option<Time>) -> Result<Action, Fault<Self::Error>> {
        if !self.inputs.iter().any(|name| name == input.as_str()) {
            return Err(unknown_input(input));
        }
        let reply = self.system.input(input.as_str()).map_err(Fault::system)?;
        event(input.as_str(), reply.as_deref())
    }

    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<Self::Error>> {
        let wait = self.scale.duration(time);
        let wait = wait.map_err(|error| Fault::Failed(error.into()))?;
        let Some((after, output)) = self.system.wait(wait).map_err(Fault::system)? else {
            return Ok(None);
        };
        let delay = self.scale.time(after).ok_or_else(|| {
            Fault::Rule(format!(
                "the system gave the output {output:?} after {after:?}, which is not a whole \
                 number of its clock's steps of {:?}",
                self.scale.step()
            ))
        })?;
        Ok(Some(Step::new(event("", Some(&output))?, delay)))
    }
}
