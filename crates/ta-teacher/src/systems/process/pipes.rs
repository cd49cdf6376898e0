//! The lines to and from a teacher that keeps its own time, with no wait that cannot be ended.

use std::{
    io::{self, BufReader, Write},
    process::{ChildStdin, ChildStdout, Command, ExitStatus, Stdio},
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    thread,
    time::{Duration, Instant},
};

use super::{ProcessError, family::Family};
use crate::queries::wire;

/// Room for a counterexample of a million steps. A teacher that never ends its line must not fill
/// the memory.
pub(super) const MAX_REPLY: usize = 16 << 20;
/// How often a wait looks at the stop flag and the process. A person does not notice that long, and
/// the looks cost nothing.
const TICK: Duration = Duration::from_millis(20);
/// How long to wait for something that is about to happen, such as the last output of a process. It
/// is long for a busy machine, and short for someone who waits for the error.
const LAG: Duration = Duration::from_millis(500);
/// How long a teacher has to tear down after its input closes. It is enough to stop a server or
/// close a connection.
pub(super) const GRACE: Duration = Duration::from_secs(5);
/// Shorter, since a teacher that is out of step may never see its input close.
const GRACE_AFTER_FAILURE: Duration = Duration::from_secs(1);
/// After a stop with a query open, these replace `LAG` and the grace, and add up to under a second.
const LAG_AFTER_STOP: Duration = Duration::from_millis(250);
const GRACE_AFTER_STOP: Duration = Duration::from_millis(500);

/// Why no line has come.
pub(super) enum NoReply {
    Timeout,
    Ended(Option<ExitStatus>),
    Failed(ProcessError),
}

/// The pipes are served by threads, as reading and writing can both block for ever.
#[derive(Debug)]
pub(super) struct Pipes {
    requests: Option<SyncSender<Vec<u8>>>,
    replies: Receiver<Vec<u8>>,
    /// The number of answers at which the next census is due.
    census_at: u64,
    /// When a stop closed its input. The grace of several copies runs side by side from then.
    abandoned: Option<Instant>,
    family: Family,
}

impl Pipes {
    pub fn open(command: &mut Command) -> io::Result<Self> {
        let mut family = Family::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()))?;
        let (input, output) = family.pipes().ok_or(io::ErrorKind::BrokenPipe)?;
        let (requests, to_write) = mpsc::sync_channel(1);
        let (read, replies) = mpsc::sync_channel(1);
        thread::Builder::new().spawn(move || write_lines(input, &to_write))?;
        thread::Builder::new().spawn(move || read_lines(output, &read))?;
        Ok(Self {
            requests: Some(requests),
            replies,
            census_at: 1,
            abandoned: None,
            family,
        })
    }

    /// If the teacher does not read this, the wait for its reply says why.
    pub fn send(&mut self, lines: Vec<u8>) {
        if let Some(requests) = &self.requests {
            let _ = requests.try_send(lines);
        }
    }

    /// A line that has come already.
    pub fn unasked(&mut self) -> Option<Vec<u8>> {
        self.replies.try_recv().ok()
    }

    pub fn receive(&mut self, limit: Duration, stop: &AtomicBool) -> Result<Vec<u8>, NoReply> {
        let start = Instant::now();
        let mut ended: Option<Instant> = None;
        loop {
            match self.replies.recv_timeout(TICK.min(limit)) {
                Ok(line) => return Ok(line),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            // An answer that is about to come is worth having in the journal.
            if stop.load(Ordering::Relaxed) && start.elapsed() >= LAG_AFTER_STOP {
                self.abandoned = Some(Instant::now());
                return Err(NoReply::Failed(ProcessError::Stopped));
            }
            // A child of the teacher can keep the pipe open after the teacher has died.
            if self.family.wait(Duration::ZERO).is_some() {
                if ended.get_or_insert_with(Instant::now).elapsed() >= LAG {
                    break;
                }
            } else if start.elapsed() >= limit {
                return Err(NoReply::Timeout);
            }
        }
        Err(NoReply::Ended(self.family.wait(LAG)))
    }

    /// A teacher tends to start its system first, and may die before the census at the end.
    pub fn take_census_if_due(&mut self, answered: u64) {
        if answered >= self.census_at {
            self.census_at = 2 * answered;
            self.family.take_census();
        }
    }

    pub fn close_input(&mut self) {
        self.requests = None;
    }
}

impl Drop for Pipes {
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
