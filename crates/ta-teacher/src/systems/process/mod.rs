//! A teacher in another process, which speaks one JSON object a line.

#[cfg_attr(not(target_os = "linux"), path = "no_clock.rs")]
mod clocked;
mod connection;
#[cfg(unix)]
mod descendants;
mod description;
mod error;
mod family;
mod pipes;
mod reactive;
mod repeats;
#[cfg(feature = "server")]
pub(crate) mod server;

use std::{
    borrow::Cow,
    process::Command,
    sync::{Arc, atomic::AtomicBool, mpsc::Sender},
    time::Duration,
};

use ta_core::{Action, Automaton, ClockSet, Overflow, Step, Time, TimedWord};

use self::{connection::Connection, reactive::Behind};
pub(crate) use self::{description::Description, reactive::timed_output};
pub use self::{error::ProcessError, reactive::ReactiveProcess};
use super::{length::Length, real};
use crate::{
    Hints, ResetOracle, RunError, Teacher, Trace, Verdict,
    queries::wire::{Alphabet, MAX_CLOCKS, Request},
};

/// A teacher in another process, written in any language.
///
/// It reads one JSON request a line on its standard input and writes one reply a line on its
/// standard output; `docs/protocol.md` lists them. Its standard error passes through.
///
/// Dropping the teacher closes its input, waits up to five seconds for it to end, and then ends it
/// by force. On Unix that takes in its whole process group, also when this process is killed.
///
/// ```
/// # #[cfg(unix)] {
/// use std::process::Command;
/// use ta_teacher::{ProcessTeacher, Teacher};
///
/// let script = r#"read request; echo '{"actions":["a"]}'
///                 while read request; do echo '{"accepted":true}'; done"#;
/// let mut teacher = ProcessTeacher::spawn(Command::new("sh").args(["-c", script]))?;
/// assert!(teacher.accepts(&"a@3/2".parse()?)?);
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ProcessTeacher {
    connection: Connection,
    description: Description,
}

/// How to run a [`ProcessTeacher`].
#[derive(Debug, Clone)]
pub struct ProcessBuilder {
    timeout: Duration,
    equivalence_timeout: Duration,
    stop: Arc<AtomicBool>,
    tolerance: Option<Length>,
    is_real: Option<bool>,
    is_virtual: bool,
    unit: Option<Duration>,
    resolution: Option<Length>,
    late_runs: Option<Sender<Trace>>,
}

impl ProcessBuilder {
    /// How long each reply may take; [`Duration::MAX`] waits for ever. The default is ten minutes
    /// for an equivalence query and one minute for any other. On a real clock, the waits in a query
    /// come on top.
    #[must_use]
    pub fn query_timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self.equivalence_timeout = timeout;
        self
    }

    /// Gives up on a query in flight, with [`ProcessError::Stopped`], once the flag is set.
    #[must_use]
    pub fn stop_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.stop = flag;
        self
    }

    /// Overrides the teacher's `tolerance`, in time units. Zero says that its times are exact.
    #[must_use]
    pub fn tolerance(mut self, units: Time) -> Self {
        self.tolerance = Some(Length::Units(units));
        self
    }

    /// Overrides the teacher's `clock`: whether its waits really wait.
    #[must_use]
    pub fn real_clock(mut self, is_real: bool) -> Self {
        self.is_real = Some(is_real);
        self
    }

    /// Runs a teacher that was written for a real clock, and all that it starts, on a virtual one.
    /// That needs Linux with glibc; `docs/servers.md` says what it covers.
    ///
    /// Of the command, the program, the arguments, the folder and the variables that it sets or
    /// removes are used. Its standard error is this process's.
    #[must_use]
    pub fn virtual_clock(mut self, is_virtual: bool) -> Self {
        self.is_virtual = is_virtual;
        self
    }

    /// The length of the model's time unit. On a real clock, a teacher that states a `unit` of its
    /// own still gets its requests in that.
    #[must_use]
    pub fn unit(mut self, unit: Duration) -> Self {
        self.unit = Some(unit);
        self
    }

    /// Starts the command and asks it to describe itself.
    ///
    /// # Errors
    ///
    /// The command cannot start, gives no valid description in time, or is of the other kind.
    pub fn spawn(&self, command: &mut Command) -> Result<ProcessTeacher, ProcessError> {
        match spawn_either(self, command)? {
            Spawned::Teacher(teacher) => Ok(*teacher),
            Spawned::Reactive(_) => Err(ProcessError::Unsupported {
                cause: "it lists inputs and no actions, so it is a `ReactiveProcess`".into(),
            }),
        }
    }

    /// As [`spawn`](Self::spawn), for a command that lists inputs in place of actions.
    pub fn spawn_reactive(&self, command: &mut Command) -> Result<ReactiveProcess, ProcessError> {
        match spawn_either(self, command)? {
            Spawned::Reactive(system) => Ok(system),
            Spawned::Teacher(_) => Err(ProcessError::Unsupported {
                cause: "it lists actions, so it is a `ProcessTeacher`".into(),
            }),
        }
    }
}

/// Overrides the teacher's `tolerance` and its `resolution`, where they are given.
#[must_use]
pub fn with_precision(
    mut builder: ProcessBuilder,
    tolerance: Option<Length>,
    resolution: Option<Length>,
) -> ProcessBuilder {
    (builder.tolerance, builder.resolution) = (tolerance, resolution);
    builder
}

/// Sends what each run had done that was given up for being late.
#[must_use]
pub fn with_late_runs(mut builder: ProcessBuilder, listener: Sender<Trace>) -> ProcessBuilder {
    builder.late_runs = Some(listener);
    builder
}

/// Starts a command of whichever kind.
pub fn spawn_either(
    builder: &ProcessBuilder,
    command: &mut Command,
) -> Result<Spawned, ProcessError> {
    let mut connection = Connection::open(command, builder.clone())?;
    let mut description = connection.ask(Request::Describe, Description::read)?;
    let adjusted = description.adjust(builder);
    adjusted.map_err(|cause| ProcessError::Unsupported { cause })?;
    connection.real_unit = (description.paced_unit).map(|unit| description.unit.unwrap_or(unit));
    let pace = description.pace(builder);
    let mut teacher = ProcessTeacher {
        connection,
        description,
    };
    if !teacher.description.reactive {
        if builder.is_virtual {
            repeats::check_word(&mut teacher)?;
        }
        return Ok(Spawned::Teacher(Box::new(teacher)));
    }
    ReactiveProcess::new(Behind::Teacher(Box::new(teacher)), pace).map(Spawned::Reactive)
}

/// A command, as the kind that it says it is.
#[derive(Debug)]
pub enum Spawned {
    /// It lists actions.
    Teacher(Box<ProcessTeacher>),
    /// It lists inputs.
    Reactive(ReactiveProcess),
}

impl ProcessTeacher {
    /// Starts the command with the default settings.
    ///
    /// # Errors
    ///
    /// As [`ProcessBuilder::spawn`].
    pub fn spawn(command: &mut Command) -> Result<Self, ProcessError> {
        Self::builder().spawn(command)
    }

    /// The default settings, to be changed.
    pub fn builder() -> ProcessBuilder {
        ProcessBuilder {
            timeout: Duration::from_secs(60),
            equivalence_timeout: Duration::from_secs(600),
            stop: Arc::default(),
            tolerance: None,
            is_real: None,
            is_virtual: false,
            unit: None,
            resolution: None,
            late_runs: None,
        }
    }

    /// Whether it offers reset queries, and so is of use as a [`ResetOracle`].
    pub fn offers_resets(&self) -> bool {
        self.description.resets
    }

    fn in_own_unit<'w>(&self, word: &'w TimedWord) -> Result<Cow<'w, TimedWord>, RunError> {
        let Some((own, unit)) = self.description.other_unit() else {
            return Ok(Cow::Borrowed(word));
        };
        let factor = real::units(unit, own);
        let scaled = |step: &Step| Ok(Step::new(&step.action, step.delay.checked_mul(factor)?));
        let scaled: Result<_, Overflow> = word.iter().map(scaled).collect();
        let scaled = scaled.map_err(|error| RunError::new(word.clone(), error));
        scaled.map(Cow::Owned)
    }
}

impl ProcessTeacher {
    fn verdict(&mut self, request: Request<'_>) -> Result<Verdict, ProcessError> {
        let alphabet = Alphabet::new(&self.description.sorted_actions, self.description.reactive);
        let found = self
            .connection
            .ask(request, |reply| reply.counterexample(alphabet))?;
        Ok(found.map_or(Verdict::Equivalent, Verdict::Counterexample))
    }
}

impl Teacher for ProcessTeacher {
    type Error = ProcessError;

    fn actions(&self) -> Vec<Action> {
        self.description.actions.clone()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, ProcessError> {
        let word = &*self.in_own_unit(word)?;
        self.connection
            .ask(Request::Member { word }, |reply| reply.accepted())
    }

    fn equivalence(&mut self, model: &Automaton) -> Result<Verdict, ProcessError> {
        if !self.description.equivalence {
            return Ok(Verdict::Unknown);
        }
        self.verdict(Request::Equivalent { model })
    }

    fn hints(&self) -> Hints {
        self.description.hints.clone()
    }
}

impl ResetOracle for ProcessTeacher {
    /// The number that the teacher stated, or 0 if it stated none.
    fn clocks(&self) -> usize {
        self.description.hints.clocks.unwrap_or(0)
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, ProcessError> {
        if !self.offers_resets() {
            return Err(ProcessError::NoResets);
        }
        let clocks = self.description.hints.clocks.unwrap_or(MAX_CLOCKS);
        let word = &*self.in_own_unit(word)?;
        self.connection.ask(Request::Resets { word }, |reply| {
            reply.resets(word.len(), clocks)
        })
    }
}
