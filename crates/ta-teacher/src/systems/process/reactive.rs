//! A reactive system in another process.

use std::{
    process::Command,
    time::{Duration, Instant},
};

use ta_core::{Action, Automaton, Model, Step, Time};

use super::{Description, ProcessError, ProcessTeacher, repeats};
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
pub struct ReactiveProcess {
    behind: Behind,
    pace: Option<Pace>,
}

#[derive(Debug)]
pub(super) enum Behind {
    Teacher(Box<ProcessTeacher>),
    #[cfg(all(feature = "server", target_os = "linux"))]
    Server(Box<super::server::Server>),
}

impl ReactiveProcess {
    /// Starts the command with the default settings.
    ///
    /// # Errors
    ///
    /// As [`ProcessBuilder::spawn`](crate::ProcessBuilder::spawn).
    pub fn spawn(command: &mut Command) -> Result<Self, ProcessError> {
        ProcessTeacher::builder().spawn_reactive(command)
    }

    pub(super) fn new(behind: Behind, pace: Option<Pace>) -> Result<Self, ProcessError> {
        let is_virtual = pace.as_ref().is_some_and(|it| it.is_virtual);
        let mut system = Self { behind, pace };
        if is_virtual {
            repeats::check_run(&mut system)?;
        }
        Ok(system)
    }

    fn description(&self) -> &Description {
        match &self.behind {
            Behind::Teacher(teacher) => &teacher.description,
            #[cfg(all(feature = "server", target_os = "linux"))]
            Behind::Server(server) => &server.description,
        }
    }

    /// The teacher, if it answers equivalence queries.
    fn judge(&mut self) -> Option<&mut ProcessTeacher> {
        match &mut self.behind {
            Behind::Teacher(teacher) if teacher.description.equivalence => Some(teacher),
            _ => None,
        }
    }
}

impl ReactiveTeacher for ReactiveProcess {
    type Error = ProcessError;

    fn inputs(&self) -> Vec<String> {
        let inputs = self.description().actions.iter();
        inputs.map(Action::to_string).collect()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, ProcessError> {
        match (&mut self.behind, &self.pace) {
            (Behind::Teacher(teacher), None) => play(&mut **teacher, script),
            (Behind::Teacher(teacher), Some(pace)) => {
                let _attention = teacher.connection.clock().map(|it| it.attend());
                pace.play(&mut **teacher, script)
            }
            #[cfg(all(feature = "server", target_os = "linux"))]
            (Behind::Server(server), pace) => {
                let pace = pace.as_ref().expect("a server has a unit");
                pace.play(&mut **server, script)
            }
        }
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, ProcessError> {
        (self.judge()).map_or(Ok(Verdict::Unknown), |it| it.equivalence(hypothesis))
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, ProcessError> {
        match self.judge() {
            None => Ok(Verdict::Unknown),
            Some(it) if it.description.variables => {
                it.verdict(Request::EquivalentModel { model: hypothesis })
            }
            Some(it) => hypothesis
                .unfold()
                .map_or(Ok(Verdict::Unknown), |model| it.equivalence(&model)),
        }
    }

    fn hints(&self) -> Hints {
        self.description().hints.clone()
    }
}

impl ProcessTeacher {
    fn ask<T>(
        &mut self,
        request: Request<'_>,
        next: Option<Time>,
        read: impl FnOnce(&Object<'_>) -> Result<T, String>,
    ) -> Result<T, Fault<ProcessError>> {
        let answer = self.connection.ask_before(request, next, read);
        answer.map_err(Fault::Failed)
    }

    /// One request to wait, by the teacher's clock.
    fn listen(&mut self, within: Duration) -> Result<Option<Action>, Fault<ProcessError>> {
        let unit = self.connection.real_unit.unwrap_or_default();
        let step = self.description.step;
        let step = step.unwrap_or(real::units(Duration::from_micros(1), unit));
        let time = real::round_down(real::units(within, unit), step)?;
        let output = self.ask(Request::Wait { time }, None, |reply| reply.output())?;
        output.map(|name| event("", Some(&name))).transpose()
    }
}

impl Stepwise for ProcessTeacher {
    type Error = ProcessError;

    fn start(&mut self, next: Option<Time>) -> Result<(), Fault<ProcessError>> {
        self.ask(Request::Start, next, |_| Ok(()))
    }

    fn input(&mut self, input: &Action, next: Option<Time>) -> Result<Action, Fault<ProcessError>> {
        let inputs = &self.description.sorted_actions;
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
        if let (ProcessError::Clock { cause } | ProcessError::Server { cause }, [_, ..]) =
            (&mut error, run)
        {
            *cause = format!("{cause}, {}", place(run));
        }
        error
    }
}

impl Live for ProcessTeacher {
    type Error = ProcessError;

    fn start(&mut self) -> Result<(), Fault<ProcessError>> {
        Stepwise::start(self, None)
    }

    fn input(&mut self, input: &Action) -> Result<Action, Fault<ProcessError>> {
        Stepwise::input(self, input, None)
    }

    fn output(&mut self, within: Duration) -> Result<Option<Action>, Fault<ProcessError>> {
        /// Many runtimes cannot wait for more than 2^31 ms.
        const LONGEST: Duration = Duration::from_secs(24 * 24 * 3600);
        if self.connection.clock().is_none() {
            return self.listen(within);
        }
        let (start, mut left) = (self.now(), within);
        loop {
            let asked = self.now();
            let output = self.listen(left.min(LONGEST))?;
            if output.is_some() || left.is_zero() {
                return Ok(output);
            }
            // A teacher that does not wait itself is asked again whenever anything has happened.
            if self.now() == asked
                && let Some(clock) = self.connection.clock()
            {
                clock.step(left).map_err(Fault::Failed)?;
            }
            left = within.saturating_sub(self.now() - start);
        }
    }

    fn now(&self) -> Instant {
        self.connection.now()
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
