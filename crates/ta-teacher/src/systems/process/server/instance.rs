//! One running server: its start, and what it sends.

use std::{
    collections::VecDeque,
    fs::File,
    io,
    os::unix::fs::FileExt,
    path::PathBuf,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use rustix::{
    event::PollFlags,
    fs::{MemfdFlags, OFlags, fcntl_setfl, memfd_create},
};
use ta_clock::{Attention, Launch, World};

use super::{
    file::{Input, ServerFile, Transport},
    folder::Template,
    link::{Arrival, CHUNK, Link, Port},
    run::failed,
};
use crate::{ProcessBuilder, ProcessError, systems::process::clocked::prepare};

/// How long a server may take to be ready, by its own clock.
const LONGEST_START: Duration = Duration::from_secs(30);
/// A timer that an input sets to no more than this only delays the reply.
const DELAY: Duration = Duration::from_millis(3);
/// The most that a server may send at one instant, in bytes.
const MAX_MESSAGE: usize = 16 << 20;
/// How much of a message or of the last words an error shows, in bytes.
const SHOWN: usize = 600;

/// What all runs of one copy share.
#[derive(Debug)]
pub(super) struct Setup {
    pub file: ServerFile,
    pub template: Template,
    pub port: Port,
    pub settings: ProcessBuilder,
    pub tolerance: Duration,
}

#[derive(Debug)]
pub(super) struct Instance {
    link: Option<Link>,
    world: World,
    /// Stands for time zero of a virtual clock.
    origin: Option<Instant>,
    socket: PathBuf,
    /// What it has printed.
    log: File,
    /// The outputs that have come and are not yet told.
    heard: VecDeque<String>,
    buffer: Vec<u8>,
    _attention: Option<Attention>,
}

fn fault<T>(cause: String) -> Result<T, ProcessError> {
    Err(ProcessError::Server { cause })
}

impl Instance {
    /// Starts the server, and does not wait for it.
    pub fn launch(setup: &Setup) -> Result<Self, ProcessError> {
        let folder = Template::fresh_name().map_err(failed)?;
        let (log, link, streams) = streams(setup.file.transport).map_err(failed)?;
        let launch = Launch {
            command: &setup.template.command(&setup.file.command, &folder),
            streams,
            folder: Some(&folder),
            is_virtual: setup.settings.is_virtual,
        };
        let mut world = prepare(launch, &setup.settings)?;
        let begun = setup.template.create(&folder).and_then(|()| world.begin());
        begun.map_err(failed)?;
        Ok(Self {
            _attention: None,
            link,
            world,
            origin: setup.settings.is_virtual.then(Instant::now),
            socket: folder.join(setup.template.path(&setup.file.socket, &folder)),
            log,
            heard: VecDeque::new(),
            buffer: vec![0; CHUNK],
        })
    }

    /// Waits for time zero.
    pub fn ready(mut self, setup: &Setup) -> Result<Self, ProcessError> {
        self._attention = self.world.attend();
        self.await_ready(setup)?;
        if setup.file.transport == Transport::Udp {
            self.open(setup)?;
        }
        self.collect(setup)?;
        Ok(self)
    }

    pub fn now(&self) -> Instant {
        (self.origin).map_or_else(Instant::now, |it| it + self.world.now())
    }

    fn await_ready(&mut self, setup: &Setup) -> Result<(), ProcessError> {
        let start = Instant::now();
        loop {
            match self.origin {
                Some(_) => self.world.settle()?,
                None => _ = self.world.settle_within(Duration::from_secs(1))?,
            }
            if let Some(status) = self.world.ended() {
                let words = self.last_words();
                return fault(format!("the server ended as it started ({status}){words}"));
            }
            let is_ready = match setup.file.transport {
                Transport::Stdio => true,
                Transport::Unix => self.socket.exists(),
                transport => setup.port.is_bound(transport).map_err(failed)?,
            };
            if is_ready {
                return Ok(());
            }
            let has_time = match self.origin {
                Some(_) => self.world.step(LONGEST_START)?,
                None => {
                    thread::sleep(Duration::from_millis(2));
                    start.elapsed() < LONGEST_START
                }
            };
            if !has_time {
                let place = match setup.file.transport {
                    Transport::Unix => format!("the socket {:?}", setup.file.socket),
                    Transport::Udp => "the UDP port {port} of 127.0.0.1".into(),
                    _ => "the TCP port {port} of 127.0.0.1".into(),
                };
                let words = self.last_words();
                return fault(format!(
                    "the server did not listen on {place} within {LONGEST_START:?}{words}"
                ));
            }
        }
    }

    fn last_words(&self) -> String {
        let mut bytes = [0; SHOWN];
        let length = self.log.metadata().map_or(0, |it| it.len());
        let read = (self.log).read_at(&mut bytes, length.saturating_sub(SHOWN as u64));
        match String::from_utf8_lossy(&bytes[..read.unwrap_or(0)]).trim() {
            "" => ", and printed nothing".into(),
            text => {
                let lines = Vec::from_iter(text.lines().map(str::trim).filter(|it| !it.is_empty()));
                format!("; its last words: {}", lines.join(" | "))
            }
        }
    }

    /// Lets the server finish what it is doing. On a real clock it gets only so long.
    fn settle(&mut self, setup: &Setup) -> Result<(), ProcessError> {
        match self.origin {
            Some(_) => self.world.settle()?,
            None => _ = self.world.settle_within(setup.tolerance)?,
        }
        Ok(())
    }

    /// Names what has arrived. The world has settled, and is left so.
    fn collect(&mut self, setup: &Setup) -> Result<(), ProcessError> {
        let (mut message, mut arrival) = (Vec::new(), Arrival::Nothing);
        while let Some(link) = &self.link {
            arrival = (link.receive(&mut self.buffer, &mut message)).map_err(failed)?;
            match arrival {
                Arrival::Nothing => break,
                Arrival::Closed => self.link = None,
                Arrival::Bytes if setup.file.transport == Transport::Udp => {
                    self.name(&std::mem::take(&mut message), setup)?;
                }
                Arrival::Bytes => {}
            }
            if message.len().max(self.heard.len() * 1024) > MAX_MESSAGE {
                return fault("the server sends without end at one instant".into());
            }
            // Making room, or closing, may have woken it.
            self.settle(setup)?;
        }
        if !message.is_empty() {
            self.name(&message, setup)?;
        }
        if arrival == Arrival::Closed {
            self.heard.push_back("closed".into());
        }
        match self.world.ended() {
            Some(status) if !status.success() => {
                fault(format!("the server ended ({status}){}", self.last_words()))
            }
            _ => Ok(()),
        }
    }

    fn name(&mut self, message: &[u8], setup: &Setup) -> Result<(), ProcessError> {
        let mut outputs = setup.file.outputs.iter();
        let Some((name, _)) = outputs.find(|(_, pattern)| pattern.is_match(message)) else {
            let shown = message[..message.len().min(SHOWN)].escape_ascii();
            let rest = if message.len() > SHOWN { "..." } else { "" };
            return fault(format!(
                "no output's pattern matches what the server sent: \"{shown}\"{rest}"
            ));
        };
        self.heard.push_back(name.clone());
        Ok(())
    }

    fn open(&mut self, setup: &Setup) -> Result<(), ProcessError> {
        if self.link.take().is_some() {
            self.settle(setup)?;
        }
        self.link = Link::open(setup.file.transport, &setup.port, &self.socket).map_err(failed)?;
        if self.link.is_none() {
            self.heard.push_back("refused".into());
        }
        self.settle(setup)
    }

    fn send(&mut self, mut bytes: &[u8], setup: &Setup) -> Result<(), ProcessError> {
        while let Some(link) = &self.link {
            let Some(sent) = link.send(bytes).map_err(failed)? else {
                return fault("the server has stopped reading".into());
            };
            bytes = &bytes[sent..];
            self.settle(setup)?;
            if bytes.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Gives an input, and returns the reply.
    pub fn give(&mut self, input: &Input, setup: &Setup) -> Result<Option<String>, ProcessError> {
        let known = self.world.next_deadline();
        if input.open {
            self.open(setup)?;
            self.collect(setup)?;
        }
        match &input.send {
            Some(_) if self.link.is_none() && !input.open => self.heard.push_back("gone".into()),
            Some(bytes) => self.send(bytes, setup)?,
            None => {}
        }
        self.collect(setup)?;
        let end = self.world.now() + DELAY.min(setup.tolerance / 2);
        let is_delay = |due: Duration| due <= end && known.is_none_or(|known| due < known);
        while self.heard.is_empty() && self.world.next_deadline().is_some_and(is_delay) {
            self.world.step(end)?;
            self.collect(setup)?;
        }
        if self.origin.is_none() && self.heard.is_empty() && input.send.is_some() {
            self.listen(DELAY.min(setup.tolerance / 2), setup)?;
        }
        if input.close
            && let Some(link) = self.link.take()
        {
            link.close();
            self.settle(setup)?;
        }
        Ok(self.heard.pop_front())
    }

    /// Waits in real time, and may return early.
    fn listen(&mut self, within: Duration, setup: &Setup) -> Result<(), ProcessError> {
        if let Some(link) = &self.link {
            link.await_event(PollFlags::IN, within);
        }
        self.collect(setup)
    }

    /// The next output within this time.
    pub fn wait(
        &mut self,
        within: Duration,
        setup: &Setup,
    ) -> Result<Option<String>, ProcessError> {
        if self.origin.is_none() && self.heard.is_empty() {
            self.listen(within, setup)?;
        }
        let end = self.world.now().saturating_add(within);
        while self.origin.is_some() && self.heard.is_empty() && self.world.step(end)? {
            self.collect(setup)?;
        }
        Ok(self.heard.pop_front())
    }

    pub fn finish(mut self) -> Result<(), ProcessError> {
        if self.origin.is_some() {
            self.world.audit()?;
        }
        Ok(())
    }
}

/// The log, the link if it is over these streams, and the server's ends.
fn streams(transport: Transport) -> io::Result<(File, Option<Link>, [Stdio; 3])> {
    let log = File::from(memfd_create("ta-log", MemfdFlags::CLOEXEC)?);
    fcntl_setfl(&log, OFlags::APPEND)?;
    let errors = log.try_clone()?.into();
    if transport == Transport::Stdio {
        let (link, other) = Link::pair()?;
        return Ok((
            log,
            Some(link),
            [other.try_clone()?.into(), other.into(), errors],
        ));
    }
    let output = log.try_clone()?.into();
    Ok((log, None, [Stdio::null(), output, errors]))
}
