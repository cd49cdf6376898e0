//! Requests and their replies.

use std::{
    process::Command,
    sync::atomic::Ordering,
    time::{Duration, Instant},
};

use ta_core::Time;

use super::{
    ProcessBuilder, ProcessError,
    clocked::Clocked,
    pipes::{MAX_REPLY, NoReply, Pipes},
};
use crate::{
    queries::wire::{Object, Request, excerpt},
    systems::real,
};

#[derive(Debug)]
enum Line {
    Plain(Pipes),
    Virtual(Box<Clocked>),
}

#[derive(Debug)]
pub(super) struct Connection {
    line: Line,
    /// Not once requests and replies may be out of step.
    is_in_step: bool,
    /// The wait that has been sent ahead of its turn.
    ahead: Option<Time>,
    answered: u64,
    /// On a real or virtual clock, how long a unit in a request lasts.
    pub real_unit: Option<Duration>,
    settings: ProcessBuilder,
}

impl Connection {
    pub fn open(command: &mut Command, settings: ProcessBuilder) -> Result<Self, ProcessError> {
        let line = match settings.is_virtual {
            true => Line::Virtual(Box::new(Clocked::open(command, &settings)?)),
            false => Line::Plain(Pipes::open(command).map_err(|cause| ProcessError::Start {
                program: command.get_program().to_string_lossy().into_owned(),
                cause,
            })?),
        };
        Ok(Self {
            line,
            is_in_step: true,
            ahead: None,
            answered: 0,
            real_unit: None,
            settings,
        })
    }

    /// Its virtual clock, if it has one.
    pub fn clock(&mut self) -> Option<&mut Clocked> {
        match &mut self.line {
            Line::Plain(_) => None,
            Line::Virtual(clock) => Some(clock),
        }
    }

    /// The time on the teacher's clock.
    pub fn now(&self) -> Instant {
        match &self.line {
            Line::Plain(_) => Instant::now(),
            Line::Virtual(clock) => clock.now(),
        }
    }

    pub fn ask<T>(
        &mut self,
        request: Request<'_>,
        read: impl FnOnce(&Object<'_>) -> Result<T, String>,
    ) -> Result<T, ProcessError> {
        self.ask_before(request, None, read)
    }

    /// Sends the wait that is certain to be asked next along with the request, to save a round trip.
    pub fn ask_before<T>(
        &mut self,
        request: Request<'_>,
        next: Option<Time>,
        read: impl FnOnce(&Object<'_>) -> Result<T, String>,
    ) -> Result<T, ProcessError> {
        if !self.is_in_step {
            return Err(ProcessError::OutOfStep);
        }
        if self.settings.stop.load(Ordering::Relaxed) {
            return Err(ProcessError::Stopped);
        }
        self.is_in_step = false;
        let answer = self.exchange(request, next, read);
        if let (false, Line::Plain(pipes)) = (self.is_in_step, &mut self.line) {
            pipes.close_input();
        }
        answer
    }

    fn exchange<T>(
        &mut self,
        request: Request<'_>,
        next: Option<Time>,
        read: impl FnOnce(&Object<'_>) -> Result<T, String>,
    ) -> Result<T, ProcessError> {
        if let Request::Start | Request::Member { .. } | Request::Resets { .. } = request
            && let Some(clock) = self.clock()
        {
            clock.begin_run()?;
        }
        if matches!(request, Request::Start) {
            self.take_census_if_due();
        }
        match (std::mem::replace(&mut self.ahead, next), request) {
            (Some(sent), Request::Wait { time }) if sent == time => {}
            (Some(_), _) => return Err(ProcessError::OutOfStep),
            (None, _) => {
                // A teacher may well describe itself before it is asked.
                let unasked = match &mut self.line {
                    _ if matches!(request, Request::Describe) => None,
                    Line::Plain(pipes) => pipes.unasked(),
                    Line::Virtual(clock) => clock.line(),
                };
                if let Some(line) = unasked {
                    let cause =
                        "it came before the request; only replies may go to standard output";
                    return Err(bad_reply(request, &line, cause.into()));
                }
                let mut lines = Vec::with_capacity(128);
                for request in [Some(request), next.map(|time| Request::Wait { time })]
                    .iter()
                    .flatten()
                {
                    serde_json::to_writer(&mut lines, request).expect("keys are strings");
                    lines.push(b'\n');
                }
                match &mut self.line {
                    Line::Plain(pipes) => pipes.send(lines),
                    Line::Virtual(clock) => clock.send(lines),
                }
            }
        }

        let line = self.wait(request)?;
        self.answered += 1;
        // Within a run on a real clock, a census would make the next step late.
        let in_run = matches!(
            request,
            Request::Start | Request::Input { .. } | Request::Wait { .. }
        );
        if !in_run || self.real_unit.is_none() {
            self.take_census_if_due();
        }
        let bad = |cause| bad_reply(request, &line, cause);
        let reply = Object::parse(&line).map_err(bad)?;
        let answer = match reply.raw("error") {
            Ok("null") | Err(_) => Ok(read(&reply).map_err(bad)?),
            Ok(raw) => {
                let message = serde_json::from_str::<String>(raw);
                Err(ProcessError::Refused {
                    query: name(request),
                    message: excerpt(message.as_deref().unwrap_or(raw).as_bytes()),
                })
            }
        };
        self.is_in_step = true;
        answer
    }

    fn take_census_if_due(&mut self) {
        if let Line::Plain(pipes) = &mut self.line {
            pipes.take_census_if_due(self.answered);
        }
    }

    /// How long the teacher has to wait, in real time, to answer the request.
    fn waits_in(&self, request: Request<'_>) -> Duration {
        let Some(unit) = self.real_unit else {
            return Duration::ZERO;
        };
        match request {
            Request::Wait { time } => real::duration(time, unit),
            Request::Member { word } | Request::Resets { word } => (word.iter())
                .map(|step| real::duration(step.delay, unit))
                .fold(Duration::ZERO, Duration::saturating_add),
            _ => Duration::ZERO,
        }
    }

    fn wait(&mut self, request: Request<'_>) -> Result<Vec<u8>, ProcessError> {
        let limit = match request {
            Request::Equivalent { .. } | Request::EquivalentModel { .. } => {
                self.settings.equivalence_timeout
            }
            _ => self.settings.timeout.saturating_add(self.waits_in(request)),
        };
        let line = match &mut self.line {
            Line::Plain(pipes) => pipes.receive(limit, &self.settings.stop),
            Line::Virtual(clock) => clock.receive(limit),
        };
        match line {
            Ok(line) if line.len() >= MAX_REPLY => {
                let cause = format!("it is longer than {} MiB", MAX_REPLY >> 20);
                Err(bad_reply(request, &line, cause))
            }
            Ok(line) => Ok(line),
            Err(NoReply::Failed(error)) => Err(error),
            Err(NoReply::Timeout) => Err(ProcessError::Timeout {
                query: name(request),
                limit,
            }),
            Err(NoReply::Ended(status)) => Err(ProcessError::Ended {
                query: name(request),
                status,
            }),
        }
    }
}

fn name(request: Request<'_>) -> String {
    match request {
        Request::Describe => "the request `describe`".into(),
        Request::Member { word } => format!("the membership query `{word}`"),
        Request::Resets { word } => format!("the reset query `{word}`"),
        Request::Equivalent { .. } | Request::EquivalentModel { .. } => {
            "an equivalence query".into()
        }
        Request::Start => "the request `start`".into(),
        Request::Input { input } => format!("the input {input:?}"),
        Request::Wait { time } => format!("a wait of {time}"),
    }
}

fn bad_reply(request: Request<'_>, line: &[u8], cause: String) -> ProcessError {
    ProcessError::BadReply {
        query: name(request),
        reply: excerpt(line),
        cause,
    }
}
