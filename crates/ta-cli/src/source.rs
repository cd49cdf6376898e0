//! The live system that `learn` and `test` talk to: its options, and starting its copies.

use std::{
    ffi::OsString,
    path::PathBuf,
    process::Command,
    sync::{Arc, atomic::AtomicBool, mpsc::Sender},
    thread,
    time::Duration,
};

use clap::{Args, ValueEnum, value_parser};
use ta_learn::{ProcessError, ProcessTeacher, ReactiveProcess, Time, Trace};
use ta_teacher::internal::{Spawned, spawn_either, with_late_runs, with_precision};

use crate::{
    status::{Failure, Status},
    units::{self, Length},
};

#[derive(Args)]
#[command(next_help_heading = "The system")]
pub struct SourceArgs {
    /// A program that answers queries
    #[arg(last = true)]
    pub command: Vec<OsString>,
    /// A file that says how to start a server, what to send it and what it answers
    #[arg(long, value_name = "FILE")]
    pub server: Option<PathBuf>,
    /// Run N copies of the teacher, each with its number from 0 in the variable TA_JOB
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u16).range(1..=256))]
    pub jobs: u16,
    /// Whether COMMAND's waits really wait; --unit then sets the length of a time unit
    /// [default: what COMMAND says; virtual for a server]
    #[arg(long, value_name = "KIND")]
    pub clock: Option<ClockKind>,
    /// The finest step of the system's clock, such as 1/1000 or 1ms; every delay is a multiple of it
    #[arg(long, value_name = "TIME", value_parser = Length::parse_positive)]
    resolution: Option<Length>,
    /// Each input and output may be off by this much, such as 1/5 of a unit or 50ms; 0 is exact
    /// [default: a tenth of a unit, but at least 20 ms on a real clock and 10 ms on a virtual one]
    #[arg(long, value_name = "TIME", value_parser = Length::parse)]
    tolerance: Option<Length>,
    /// How long COMMAND may take for a reply; 0 is for ever [default: 60, and 600 for equivalence]
    #[arg(long, value_name = "SECONDS", value_parser = units::duration)]
    pub query_timeout: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ClockKind {
    /// It waits, and so does ta
    Real,
    /// It counts time itself
    Simulated,
    /// It waits as on a real clock, but time jumps ahead whenever all its processes are idle
    Virtual,
}

/// What a command adds to those options.
pub struct Setting {
    /// The length of the model's time unit, if that is chosen.
    pub unit: Option<Duration>,
    /// The tolerance on a real clock, unless an option gives one.
    pub tolerance: Option<Time>,
    /// Once it is set, queries in flight are dropped.
    pub abandon: Arc<AtomicBool>,
    /// Is told of each run that was given up for being late.
    pub late_runs: Option<Sender<Trace>>,
}

/// At least one copy, and all of one kind.
pub enum Copies {
    Words(Vec<ProcessTeacher>),
    Runs(Vec<ReactiveProcess>),
}

impl SourceArgs {
    pub fn tolerance(&self, unit: Option<Duration>) -> Result<Option<Time>, Failure> {
        units::exact("--tolerance", self.tolerance, unit)
    }

    pub fn resolution(&self, unit: Option<Duration>) -> Result<Option<Time>, Failure> {
        units::exact("--resolution", self.resolution, unit)
    }

    /// Starts all copies at once, as each may have to wait for a login or a scheduler.
    pub fn start(&self, setting: Setting) -> Result<Copies, Failure> {
        let mut builder = ProcessTeacher::builder().stop_flag(setting.abandon);
        if let Some(listener) = setting.late_runs {
            builder = with_late_runs(builder, listener);
        }
        let tolerance = self.tolerance.or(setting.tolerance.map(Length::Units));
        builder = with_precision(builder, tolerance, self.resolution);
        builder = match self.clock {
            Some(ClockKind::Simulated) if self.server.is_some() => {
                return Err(Failure::input("a server's clock is virtual or real"));
            }
            Some(ClockKind::Virtual) => builder.virtual_clock(true),
            Some(kind) => builder.real_clock(kind == ClockKind::Real),
            None => builder,
        };
        if let Some(unit) = setting.unit {
            builder = builder.unit(unit);
        }
        let builder = match self.query_timeout {
            Some(Duration::ZERO) => builder.query_timeout(Duration::MAX),
            Some(timeout) => builder.query_timeout(timeout),
            None => builder,
        };
        let start = |job: u16| {
            if let Some(file) = &self.server {
                return builder.spawn_server(file).map(Spawned::Reactive);
            }
            let mut command = Command::new(&self.command[0]);
            spawn_either(
                &builder,
                command
                    .args(&self.command[1..])
                    .env("TA_JOB", job.to_string()),
            )
        };
        let started: Vec<_> = thread::scope(|scope| {
            let starting: Vec<_> = (0..self.jobs)
                .map(|job| scope.spawn(move || start(job)))
                .collect();
            let started = starting.into_iter().map(|thread| thread.join());
            started
                .map(|copy| copy.expect("starting a teacher does not panic"))
                .collect()
        });
        let (mut words, mut runs) = (Vec::new(), Vec::new());
        for copy in started {
            match copy? {
                Spawned::Teacher(teacher) => words.push(*teacher),
                Spawned::Reactive(system) => runs.push(system),
            }
        }
        match (words.is_empty(), runs.is_empty()) {
            (true, _) => Ok(Copies::Runs(runs)),
            (_, true) => Ok(Copies::Words(words)),
            _ => Err(Failure::teacher(
                "some copies of the teacher list actions, and some inputs",
            )),
        }
    }
}

impl From<ProcessError> for Failure {
    fn from(error: ProcessError) -> Self {
        match error {
            ProcessError::Stopped => Self::new(Status::Stopped, error),
            ProcessError::Unsupported { .. } | ProcessError::ServerFile { .. } => {
                Self::input(error)
            }
            ProcessError::Timeout { .. } => Self::teacher(error)
                .hint("it must flush its output after each reply; --query-timeout sets the limit"),
            _ => Self::teacher(error),
        }
    }
}
