//! Watching a run from the side: signals, the clock, memory, and the progress line.

use std::{
    fmt::Display,
    fs, process,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use super::args::LimitArgs;
use crate::{
    console,
    status::{Failure, Status},
};

const TICK: Duration = Duration::from_millis(25);
/// Some programs, such as `timeout`, send one signal twice.
const SECOND_SIGNAL: Duration = Duration::from_secs(1);

/// The queries that the teacher has answered in this run.
#[derive(Default)]
pub struct Counts {
    pub membership: AtomicU64,
    pub resets: AtomicU64,
    pub equivalence: AtomicU64,
    /// Whether the system is reactive, so that the rest counts.
    pub reactive: AtomicBool,
    pub runs: AtomicU64,
    pub inputs: AtomicU64,
    pub waited: AtomicU64,
}

impl Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [runs, inputs, waited] =
            [&self.runs, &self.inputs, &self.waited].map(|n| n.load(Relaxed));
        match self.reactive.load(Relaxed) {
            true => write!(f, "{runs} runs ({inputs} inputs, {waited} time units)")?,
            false => write!(f, "{} membership", self.membership.load(Relaxed))?,
        }
        match self.resets.load(Relaxed) {
            0 => {}
            resets => write!(f, ", {resets} reset")?,
        }
        let equivalence = self.equivalence.load(Relaxed);
        write!(f, " and {equivalence} equivalence queries")
    }
}

pub struct Monitor<'a> {
    limits: &'a LimitArgs,
    pub start: Instant,
    pub counts: Counts,
    /// The queries charged to the budget, with those in flight.
    charged: AtomicU64,
    /// Tells the learner to stop.
    pub stop: Arc<AtomicBool>,
    /// Tells teachers to drop the queries in flight, too.
    pub abandon: Arc<AtomicBool>,
    reason: OnceLock<&'static str>,
    signalled: Arc<AtomicBool>,
    progress: ProgressBar,
    round: Mutex<String>,
}

impl<'a> Monitor<'a> {
    pub fn new(limits: &'a LimitArgs, quiet: bool) -> Result<Self, Failure> {
        // A bar draws only on a terminal.
        let progress = match quiet {
            true => ProgressBar::hidden(),
            false => ProgressBar::new_spinner(),
        };
        let style = ProgressStyle::with_template("{elapsed_precise} {wide_msg}");
        Ok(Self {
            limits,
            start: Instant::now(),
            counts: Counts::default(),
            charged: AtomicU64::new(0),
            stop: Arc::default(),
            abandon: Arc::default(),
            reason: OnceLock::new(),
            signalled: console::catch_interrupts()?,
            progress: progress.with_style(style.expect("the template is valid")),
            round: Mutex::default(),
        })
    }

    /// Keeps watch for as long as the work takes.
    pub fn during<R>(&self, work: impl FnOnce() -> R) -> R {
        let (working, done) = mpsc::channel::<()>();
        let result = thread::scope(|scope| {
            scope.spawn(move || {
                let mut first_signal = None;
                while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    self.look(&mut first_signal);
                }
            });
            let _working = working;
            work()
        });
        self.progress.finish_and_clear();
        result
    }

    fn look(&self, first_signal: &mut Option<Instant>) {
        if self.signalled.swap(false, Relaxed) {
            if first_signal.get_or_insert_with(Instant::now).elapsed() >= SECOND_SIGNAL {
                self.note("interrupted again; nothing is written");
                process::exit(Status::Stopped as i32);
            }
            self.halt("an interrupt");
        }
        let LimitArgs {
            timeout,
            max_memory,
            ..
        } = *self.limits;
        if timeout.is_some_and(|limit| self.start.elapsed() >= limit) {
            self.halt("the time limit");
        }
        if max_memory.is_some_and(|limit| resident_bytes() > Some(limit)) {
            self.halt("the memory limit");
        }
        if !self.progress.is_hidden() {
            let round = self.round.lock().unwrap_or_else(PoisonError::into_inner);
            self.progress.set_message(format!("{}{round}", self.counts));
        }
    }

    fn halt(&self, reason: &'static str) {
        self.stop_for(reason);
        self.abandon.store(true, Relaxed);
    }

    fn stop_for(&self, reason: &'static str) {
        self.reason.get_or_init(|| reason);
        self.stop.store(true, Relaxed);
    }

    /// What the monitor stopped the run for, if it did.
    pub fn reason(&self) -> Option<&'static str> {
        self.reason.get().copied()
    }

    /// Takes one query from the budget, or stops the run.
    pub fn charge(&self) -> Result<(), Failure> {
        let spent = self.charged.fetch_add(1, Relaxed);
        if self.limits.max_queries.is_some_and(|limit| spent >= limit) {
            self.stop_for("the limit on queries");
            return Err(Failure::new(Status::Stopped, "no queries are left"));
        }
        Ok(())
    }

    pub fn show_round(&self, round: impl Display) {
        *self.round.lock().unwrap_or_else(PoisonError::into_inner) = format!("; {round}");
    }

    /// Prints a line without tearing the progress line.
    pub fn note(&self, line: impl Display) {
        self.progress.suspend(|| console::note(line));
    }
}

/// Known on Linux. Elsewhere the limit rests on the learner's own estimate.
fn resident_bytes() -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let field = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kibibytes: usize = field.split_whitespace().next()?.parse().ok()?;
    kibibytes.checked_mul(1024)
}
