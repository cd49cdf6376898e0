//! A reactive system in another process.

use std::{process::Command, time::Duration};

use ta_core::{Action, Automaton, Model, Step, Time};

use super::{ProcessError, ProcessTeacher};
use crate::{
    Hints, ReactiveTeacher, Script, Teacher, Trace, Verdict,
    queries::{
        play::{Fault, Stepwise, event, place, play, unknown_input},
        wire::{self, Object, Request},
    },
    systems::real::{self, Live, Pace},
};

/// A reactive system in another process, written in any language.
///
/// It is driven by `start`, `input` and `wait` of `docs/protocol.md`, and is started and ended as a
/// [`ProcessTeacher`] is. [`ProcessBuilder::spawn_reactive`](crate::ProcessBuilder::spawn_reactive)
/// takes options. On a real clock it keeps the schedule as [`RealClock`](crate::RealClock) does.
#[derive(Debug)]
pub struct ReactiveProcess(pub(super) ProcessTeacher, pub(super) Option<Pace>);

impl ReactiveProcess {
    /// Starts the command with the default settings.
    ///
    /// # Errors
    ///
    /// As [`ProcessBuilder::spawn`](crate::ProcessBuilder::spawn).
    pub fn spawn(command: &mut Command) -> Result<Self, ProcessError> {
        ProcessTeacher::builder().spawn_reactive(command)
    }

    fn ask<T>(
        &mut self,
        request: Request<'_>,
        next: Option<Time>,
        read: impl FnOnce(&Object<'_>) -> Result<T, String>,
    ) -> Result<T, Fault<ProcessError>> {
        let answer = self.0.connection.ask_before(request, next, read);
        answer.map_err(Fault::Failed)
    }
}

impl ReactiveTeacher for ReactiveProcess {
    type Error = ProcessError;

    fn inputs(&self) -> Vec<String> {
        let inputs = self.0.description.actions.iter();
        inputs.map(Action::to_string).collect()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, ProcessError> {
        match self.1.clone() {
            Some(pace) => pace.play(self, script),
            None => play(self, script),
        }
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, ProcessError> {
        self.0.equivalence(hypothesis)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, ProcessError> {
        match &self.0.description {
            it if !it.equivalence => Ok(Verdict::Unknown),
            it if it.variables => self
                .0
                .verdict(Request::EquivalentModel { model: hypothesis }),
            _ => hypothesis
                .unfold()
                .map_or(Ok(Verdict::Unknown), |it| self.equivalence(&it)),
        }
    }

    fn hints(&self) -> Hints {
        self.0.hints()
    }
}

impl Stepwise for ReactiveProcess {
    type Error = ProcessError;

    fn start(&mut self, next: Option<Time>) -> Result<(), Fault<ProcessError>> {
        self.ask(Request::Start, next, |_| Ok(()))
    }

    fn input(&mut self, input: &Action, next: Option<Time>) -> Result<Action, Fault<ProcessError>> {
        let inputs = &self.0.description.sorted_actions;
        inputs
            .binary_search(input)
            .map_err(|_| unknown_input(input))?;
        let reply = self.ask(Request::Input { input }, next, |reply| reply.output())?;
        event(input.as_str(), reply.as_deref())
    }

    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<ProcessError>> {
        match self.ask(Request::Wait { time }, None, timed_output)? {
            Some((output, after)) => Ok(Some(Step::new(event("", Some(&output))?, after))),
            None => Ok(None),
        }
    }

    fn locate(mut error: ProcessError, run: &[Step]) -> ProcessError {
        if let ProcessError::Ended { query, .. }
        | ProcessError::Timeout { query, .. }
        | ProcessError::BadReply { query, .. }
        | ProcessError::Refused { query, .. } = &mut error
        {
            *query = format!("{query} {}", place(run));
        }
        error
    }
}

impl Live for ReactiveProcess {
    type Error = ProcessError;

    fn start(&mut self) -> Result<(), Fault<ProcessError>> {
        Stepwise::start(self, None)
    }

    fn input(&mut self, input: &Action) -> Result<Action, Fault<ProcessError>> {
        Stepwise::input(self, input, None)
    }

    fn output(&mut self, within: Duration) -> Result<Option<Action>, Fault<ProcessError>> {
        let unit = self.0.connection.real_unit.unwrap_or_default();
        let step = self.0.description.step;
        let step = step.unwrap_or(real::units(Duration::from_micros(1), unit));
        let time = real::round_down(real::units(within, unit), step)?;
        let output = self.ask(Request::Wait { time }, None, |reply| reply.output())?;
        output.map(|name| event("", Some(&name))).transpose()
    }

    fn locate(error: ProcessError, run: &[Step]) -> ProcessError {
        <Self as Stepwise>::locate(error, run)
    }
}

/// The reply to `wait`.
pub(crate) fn timed_output(reply: &Object<'_>) -> Result<Option<(String, Time)>, String> {
    let timed = |output| Ok((output, wire::time(reply.required("after", "a time")?)?));
    reply.output()?.map(timed).transpose()
}
