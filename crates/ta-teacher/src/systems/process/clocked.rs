//! The lines to and from a teacher on the virtual clock, which moves while a reply is due.

use std::{
    io::{self, Read, Write},
    panic::AssertUnwindSafe,
    process::{ChildStdin, ChildStdout, Command, Stdio},
    time::{Duration, Instant},
};

use rustix::io::ioctl_fionbio;
use ta_clock::{Attention, ClockError, Launch, World};

use super::{
    ProcessBuilder, ProcessError,
    pipes::{GRACE, MAX_REPLY, NoReply},
};

/// The waits of all runs add up, and the clock cannot go back. So a teacher is replaced at this age.
const OLD_AGE: Duration = Duration::from_secs(5 * 365 * 24 * 3600);

#[derive(Debug)]
pub(super) struct Clocked {
    world: World,
    /// Stands for the world's time zero.
    origin: Instant,
    input: Option<ChildStdin>,
    output: ChildStdout,
    unsent: Vec<u8>,
    received: Vec<u8>,
    is_closed: bool,
    /// A copy with no hooks, which is only read.
    command: AssertUnwindSafe<Command>,
    settings: ProcessBuilder,
}

/// Starts the keeper of a world that heeds the settings.
pub(super) fn prepare(
    launch: Launch<'_>,
    settings: &ProcessBuilder,
) -> Result<World, ProcessError> {
    let mut world = World::prepare(launch).map_err(|error| match error.kind() {
        io::ErrorKind::Unsupported => ProcessError::Unsupported {
            cause: format!("this system has no virtual clock, as {error}"),
        },
        _ => ClockError::from(error).into(),
    })?;
    // Time that is spent computing is a small part of what a reply may take.
    (world.patience, world.stop) = (settings.timeout / 12, settings.stop.clone());
    Ok(world)
}

fn copy_of(command: &Command) -> Command {
    let mut copy = Command::new(command.get_program());
    copy.args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => copy.env(name, value),
            None => copy.env_remove(name),
        };
    }
    if let Some(folder) = command.get_current_dir() {
        copy.current_dir(folder);
    }
    copy
}

impl Clocked {
    pub fn open(command: &Command, settings: &ProcessBuilder) -> Result<Self, ProcessError> {
        let launch = Launch {
            command,
            streams: [Stdio::piped(), Stdio::piped(), Stdio::inherit()],
            folder: None,
            is_virtual: true,
        };
        let mut world = prepare(launch, settings)?;
        let mut begin = || -> io::Result<_> {
            let (input, output) = world.pipes().ok_or(io::ErrorKind::BrokenPipe)?;
            ioctl_fionbio(&input, true)?;
            ioctl_fionbio(&output, true)?;
            world.begin().map(|()| (input, output))
        };
        let (input, output) = begin().map_err(ClockError::from)?;
        Ok(Self {
            world,
            origin: Instant::now(),
            input: Some(input),
            output,
            unsent: Vec::new(),
            received: Vec::new(),
            is_closed: false,
            command: AssertUnwindSafe(copy_of(command)),
            settings: settings.clone(),
        })
    }

    pub fn attend(&self) -> Option<Attention> {
        self.world.attend()
    }

    pub fn now(&self) -> Instant {
        self.origin + self.world.now()
    }

    /// Makes each run start alike: on a whole second, and with the same random bytes to come.
    pub fn begin_run(&mut self) -> Result<(), ProcessError> {
        self.world.audit()?;
        if self.world.now() > OLD_AGE {
            // The two must not overlap, as they may want the same port or file.
            self.finish();
            *self = Self::open(&self.command, &self.settings)?;
            self.send(b"{\"op\":\"describe\"}\n".into());
            if let Err(NoReply::Failed(error)) = self.receive(self.settings.timeout) {
                return Err(error);
            }
        }
        let second =
            Duration::from_secs(self.world.now().as_nanos().div_ceil(1_000_000_000) as u64);
        while self.world.step(second)? {}
        self.world.reseed();
        Ok(())
    }

    /// Lets time pass until any thread has woken, but no more than this.
    pub fn step(&mut self, most: Duration) -> Result<(), ProcessError> {
        self.world.step(self.world.now().saturating_add(most))?;
        Ok(())
    }

    pub fn send(&mut self, lines: Vec<u8>) {
        self.unsent.extend(lines);
    }

    /// A line that has come already, or the start of one that is too long.
    pub fn line(&mut self) -> Option<Vec<u8>> {
        loop {
            let length = match self.received.iter().position(|&it| it == b'\n') {
                Some(index) => index + 1,
                None if self.is_closed || self.received.len() >= MAX_REPLY => self.received.len(),
                None => return None,
            };
            let line = Vec::from_iter(self.received.drain(..length));
            if length == 0 || length >= MAX_REPLY || !line.trim_ascii().is_empty() {
                return (length > 0).then_some(line);
            }
        }
    }

    /// The limit holds for the virtual time, and apart from that for the real time.
    pub fn receive(&mut self, limit: Duration) -> Result<Vec<u8>, NoReply> {
        let failed = |error: ClockError| NoReply::Failed(error.into());
        let (start, end) = (Instant::now(), self.world.now().saturating_add(limit));
        loop {
            self.exchange().map_err(failed)?;
            if let Some(line) = self.line() {
                return Ok(line);
            }
            if self.is_closed {
                return Err(NoReply::Ended(self.world.ended()));
            }
            match self.world.next_deadline() {
                Some(due) if due <= end && start.elapsed() < limit => {
                    self.world.step(due).map_err(failed)?
                }
                Some(_) => return Err(NoReply::Timeout),
                None => {
                    self.world.audit().map_err(failed)?;
                    let cause = "the teacher has not replied, and all its threads are idle with no \
                                 timer set: it must flush its output, and itself start any server \
                                 that it talks to";
                    return Err(NoReply::Failed(ProcessError::Clock {
                        cause: cause.into(),
                    }));
                }
            };
        }
    }

    /// Writes and reads until the pipes stand still, and the world has settled.
    fn exchange(&mut self) -> Result<(), ClockError> {
        /// A pipe holds at least this much, so a shorter reply has not made the teacher wait.
        const ROOM: usize = 4096;
        let mut buffer = [0; 4 * ROOM];
        loop {
            // If the teacher does not read this, the wait for its reply says why.
            let input = self.input.as_mut().filter(|_| !self.unsent.is_empty());
            let written = input
                .and_then(|it| it.write(&self.unsent).ok())
                .unwrap_or(0);
            self.unsent.drain(..written);
            self.world.settle()?;
            let read = self.output.read(&mut buffer);
            self.is_closed = matches!(read, Ok(0));
            let read = read.unwrap_or(0);
            self.received.extend(&buffer[..read]);
            let is_still = read < ROOM && (written == 0 || self.unsent.is_empty());
            if is_still || self.received.len() >= MAX_REPLY {
                return Ok(());
            }
        }
    }

    /// Gives the teacher its time to tear down, and ends what is left.
    fn finish(&mut self) {
        self.input = None;
        let end = self.world.now() + GRACE;
        self.world.stop = Default::default();
        if self.world.settle_within(GRACE / 5).unwrap_or(false) {
            while self.world.step(end).unwrap_or(false) {}
        }
        self.world.end();
    }
}

impl Drop for Clocked {
    fn drop(&mut self) {
        if self.input.is_some() {
            self.finish();
        }
    }
}
