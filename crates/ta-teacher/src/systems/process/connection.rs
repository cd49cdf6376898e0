//! Requests and their replies, with no wait that cannot be ended.

use std::{
    io::{self, BufReader, Write},
    process::{ChildStdin, ChildStdout, Command, Stdio},
    sync::{
        atomic::Ordering,
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    thread,
    time::{Duration, Instant},
};

use ta_core::Time;

use super::{ProcessBuilder, ProcessError, family::Family};
use crate::{
    queries::wire::{self, Object, Request, excerpt},
    systems::real,
};

/// Room for a counterexample of a million steps. A teacher that never ends its line must not fill
/// the memory.
const MAX_REPLY: usize = 16 << 20;
/// How often a wait looks at the stop flag and the process. A person does not notice that long, and
/// the looks cost nothing.
const TICK: Duration = Duration::from_millis(20);
/// How long to wait for something that is about to happen, such as the last output of a process. It
/// is long for a busy machine, and short for someone who waits for the error.
const LAG: Duration = Duration::from_millis(500);
/// How long a teacher has to tear down after its input closes. It is enough to stop a server or
/// close a connection.
const GRACE: Duration = Duration::from_secs(5);
/// Shorter, since a teacher that is out of step may never see its input close.
const GRACE_AFTER_FAILURE: Duration = Duration::from_secs(1);
/// After a stop with a query open, these replace `LAG` and the grace, and add up to under a second.
const LAG_AFTER_STOP: Duration = Duration::from_millis(250);
const GRACE_AFTER_STOP: Duration = Duration::from_millis(500);

/// The pipes are served by threads, as reading and writing can both block for ever.
#[derive(Debug)]
pub(super) struct Connection {
    /// `None` once requests and replies may be out of step.
    requests: Option<SyncSender<Vec<u8>>>,
    replies: Receiver<Vec<u8>>,
    /// The wait that has been sent ahead of its turn.
    ahead: Option<Time>,
    answered: u64,
    /// The number of answers at which the next census is due.
    census_at: u64,
    /// On a real clock, how long a unit in a request lasts.
    pub real_unit: Option<Duration>,
    /// When a stop closed its input. The grace of several copies runs side by side from then.
    abandoned: Option<Instant>,
    family: Family,
    settings: ProcessBuilder,
}

impl Connection {
    pub fn open(command: &mut Command, settings: ProcessBuilder) -> Result<Self, ProcessError> {
        Self::start(command, settings).map_err(|cause| ProcessError::Start {
            program: command.get_program().to_string_lossy().into_owned(),
            cause,
        })
    }

    fn start(command: &mut Command, settings: ProcessBuilder) -> io::Result<Self> {
        let mut family = Family::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let (input, output) = family.pipes().ok_or(io::ErrorKind::BrokenPipe)?;
        let (requests, to_write) = mpsc::sync_channel(1);
        let (read, replies) = mpsc::sync_channel(1);
        thread::Builder::new().spawn(move || write_lines(input, &to_write))?;
        thread::Builder::new().spawn(move || read_lines(output, &read))?;
        Ok(Self {
            requests: Some(requests),
            replies,
            ahead: None,
            answered: 0,
            census_at: 1,
            real_unit: None,
            abandoned: None,
            family,
            settings,
        })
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
        if self.stopped() && self.requests.is_some() {
            return Err(ProcessError::Stopped);
        }
        let requests = self.requests.take().ok_or(ProcessError::OutOfStep)?;
        if matches!(request, Request::Start) {
            self.take_census_if_due();
        }
        match (std::mem::replace(&mut self.ahead, next), request) {
            (Some(sent), Request::Wait { time }) if sent == time => {}
            (Some(_), _) => return Err(ProcessError::OutOfStep),
            (None, _) => {
                // A teacher may well describe itself before it is asked.
                if !matches!(request, Request::Describe)
                    && let Ok(line) = self.replies.try_recv()
                {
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
                // If the teacher does not read this, the wait for its reply says why.
                let _ = requests.try_send(lines);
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
        self.requests = Some(requests);
        answer
    }

    /// A teacher tends to start its system first, and may die before the census at the end.
    fn take_census_if_due(&mut self) {
        if self.answered >= self.census_at {
            self.census_at = 2 * self.answered;
            self.family.take_census();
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

    fn stopped(&self) -> bool {
        self.settings.stop.load(Ordering::Relaxed)
    }

    fn wait(&mut self, request: Request<'_>) -> Result<Vec<u8>, ProcessError> {
        let limit = match request {
            Request::Equivalent { .. } | Request::EquivalentModel { .. } => {
                self.settings.equivalence_timeout
            }
            _ => self.settings.timeout.saturating_add(self.waits_in(request)),
        };
        let start = Instant::now();
        let mut ended: Option<Instant> = None;
        loop {
            match self.replies.recv_timeout(TICK.min(limit)) {
                Ok(line) if line.len() >= MAX_REPLY => {
                    let cause = format!("it is longer than {} MiB", MAX_REPLY >> 20);
                    return Err(bad_reply(request, &line, cause));
                }
                Ok(line) => return Ok(line),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            // An answer that is about to come is worth having in the journal.
            if self.stopped() && start.elapsed() >= LAG_AFTER_STOP {
                self.abandoned = Some(Instant::now());
                return Err(ProcessError::Stopped);
            }
            // A child of the teacher can keep the pipe open after the teacher has died.
            if self.family.wait(Duration::ZERO).is_some() {
                if ended.get_or_insert_with(Instant::now).elapsed() >= LAG {
                    break;
                }
            } else if start.elapsed() >= limit {
                let query = name(request);
                return Err(ProcessError::Timeout { query, limit });
            }
        }
        Err(ProcessError::Ended {
            query: name(request),
            status: self.family.wait(LAG),
        })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.family.take_census();
        let in_step = self.requests.take().is_some();
        self.family.wait(match self.abandoned {
            Some(at) => GRACE_AFTER_STOP.saturating_sub(at.elapsed()),
            None if in_step => GRACE,
            None => GRACE_AFTER_FAILURE,
        });
    }
}

fn write_lines(mut input: ChildStdin, lines: &Receiver<Vec<u8>>) -> io::Result<()> {
    lines.iter().try_for_each(|line| input.write_all(&line))
}

fn read_lines(output: ChildStdout, lines: &SyncSender<Vec<u8>>) -> io::Result<()> {
    let mut output = BufReader::new(output);
    loop {
        let mut line = Vec::new();
        let length = wire::read_line(&mut output, MAX_REPLY, &mut line)?;
        let blank = length < MAX_REPLY && line.trim_ascii().is_empty();
        if length == 0 || !blank && lines.send(line).is_err() {
            return Ok(());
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
