//! Watching a run from the side: signals, the clock, memory, and the progress line.

use std::{
    fmt::Display,
    process,
    sync::{
        Arc, Mutex, MutexGuard, Once, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use ta_core::internal::{Ending, Origin, brief, with_origin};
use ta_learn::{
    Automaton, Doubts, Journal, LearnedModel, Model, Outcome, Recurrence, StopReason, TimedWord,
    Trace,
};
use ta_teacher::internal::{cost, sync_journal};

use super::{
    args::LimitArgs,
    counts::Counts,
    results::{Destinations, Summary},
    waiting::Waiting,
};
use crate::{
    console,
    deadline::{Deadline, PATIENCE},
    status::{Failure, Status},
};

const INTERRUPT: &str = "an interrupt";
const TICK: Duration = Duration::from_millis(25);
/// Some programs, such as `timeout`, send one signal twice.
const SECOND_SIGNAL: Duration = Duration::from_secs(1);

pub struct Monitor<'a> {
    limits: &'a LimitArgs,
    destinations: Destinations<'a>,
    pub deadline: Deadline,
    pub counts: Counts,
    pub waiting: Waiting,
    /// The queries charged to the budget, with those in flight.
    charged: AtomicU64,
    /// Tells the learner to stop.
    pub stop: Arc<AtomicBool>,
    /// Tells teachers to drop the queries in flight, too.
    pub abandon: Arc<AtomicBool>,
    reason: OnceLock<&'static str>,
    /// Why no timed automaton fits, if the learner has stopped for that.
    pub recurrence: OnceLock<Recurrence>,
    /// To be synced on every way out.
    pub journal: OnceLock<Option<Journal>>,
    signalled: Arc<AtomicBool>,
    /// The one wait for a signal that would explain a teacher's failure.
    grace: Once,
    progress: ProgressBar,
    /// When the teachers were told so.
    halted: OnceLock<Instant>,
    /// The last hypothesis and its round, for as long as the learner runs.
    latest: Mutex<Option<(Model, u64)>>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        limits: &'a LimitArgs,
        deadline: Deadline,
        destinations: Destinations<'a>,
        quiet: bool,
    ) -> Result<Self, Failure> {
        // A bar draws only on a terminal.
        let progress = match quiet {
            true => ProgressBar::hidden(),
            false => ProgressBar::new_spinner(),
        };
        let style = ProgressStyle::with_template("{elapsed_precise} {wide_msg}");
        Ok(Self {
            limits,
            destinations,
            deadline,
            counts: Counts::default(),
            waiting: Waiting::new(),
            charged: AtomicU64::new(0),
            stop: Arc::default(),
            abandon: Arc::default(),
            reason: OnceLock::new(),
            recurrence: OnceLock::new(),
            journal: OnceLock::new(),
            signalled: console::catch_interrupts()?,
            grace: Once::new(),
            progress: progress.with_style(style.expect("the template is valid")),
            halted: OnceLock::new(),
            latest: Mutex::default(),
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
                self.note("interrupted again");
                self.sync_journal();
                process::exit(Status::Stopped as i32);
            }
            self.halt(INTERRUPT);
        }
        self.count_late_runs();
        if self.deadline.is_past() {
            self.halt("the time limit");
        }
        if (self.limits.max_memory).is_some_and(|limit| resident_bytes() > Some(limit)) {
            self.halt("the memory limit");
        }
        // The lock is held to the end, so that only one result is ever written.
        if let Some(latest @ (model, rounds)) = &*self.latest() {
            if self.halted.get().is_some_and(|at| at.elapsed() >= PATIENCE) {
                let written = self.write_stopped(latest).map(Summary::print);
                process::exit(written.unwrap_or_else(Failure::print) as i32);
            }
            if !self.progress.is_hidden() {
                let round = format!("; round {rounds}: {}", console::size(model));
                let round = if *rounds == 0 { "" } else { &round };
                let (waiting, counts) = (self.waiting.progress(model), &self.counts);
                self.progress
                    .set_message(format!("{waiting}{counts}{round}"));
            }
        }
    }

    fn latest(&self) -> MutexGuard<'_, Option<(Model, u64)>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes the hypothesis of a round, or with 0 the model that stands for none.
    pub fn keep(&self, hypothesis: Model, round: u64, counterexample: Option<&TimedWord>) {
        let doubt = match (round, counterexample) {
            (0, _) => "there was no hypothesis yet".to_owned(),
            (_, None) => "the model had passed its first tests".to_owned(),
            (_, Some(word)) => format!("the model is at odds with a known run: `{}`", brief(word)),
        };
        let origin = Origin {
            outcome: Some(Ending::Stopped),
            doubts: vec![doubt],
            ..Origin::default()
        };
        *self.latest() = Some((with_origin(hypothesis, origin), round));
    }

    /// Writes what the learner has returned. The teacher's teardown can be slow, and comes later.
    pub fn conclude(&self, learned: Result<LearnedModel, Failure>) -> Result<Summary, Failure> {
        let learned = learned.map_err(|failure| self.excuse(failure));
        let latest = self.latest().take();
        self.sync_journal();
        let learned = match (learned, latest) {
            // A system that is shutting down may well contradict itself.
            (Err(failure), Some(latest)) if failure.status == Status::Stopped => {
                return self.write_stopped(&latest);
            }
            (learned, _) => learned?,
        };
        let rounds = learned.statistics().rounds;
        let _ = learned
            .recurrence()
            .map(|it| self.recurrence.set(it.clone()));
        self.write(
            (learned.model(), learned.automaton()),
            learned.outcome(),
            &learned.doubts(),
            rounds,
        )
    }

    /// The failure of a teacher is part of the stop, if the run is stopped at about that time.
    pub fn excuse(&self, mut failure: Failure) -> Failure {
        if failure.status == Status::TeacherFailed {
            let is_halted = || self.halted.get().is_some();
            self.grace
                .call_once(|| _ = console::is_interrupted_soon(is_halted));
            if is_halted() {
                failure.status = Status::Stopped;
            }
        }
        failure
    }

    /// What a teacher has answered, unless a signal came meanwhile. That may have reached the system
    /// too, and its last gasp must not go into the journal.
    pub fn answer<A>(&self, answer: Result<A, impl Into<Failure>>) -> Result<A, Failure> {
        let answer = answer.map_err(|error| self.excuse(error.into()))?;
        if self.signalled.load(Relaxed) {
            self.halt(INTERRUPT);
        }
        match self.reason() {
            Some(INTERRUPT) => Err(Failure::new(Status::Stopped, "interrupted")),
            _ => Ok(answer),
        }
    }

    fn sync_journal(&self) {
        if let Some(Err(error)) = self
            .journal
            .get()
            .and_then(Option::as_ref)
            .map(sync_journal)
        {
            self.note(format_args!("warning: {error}"));
        }
    }

    fn write_stopped(&self, (model, rounds): &(Model, u64)) -> Result<Summary, Failure> {
        self.sync_journal();
        let outcome = Outcome::Stopped(StopReason::Interrupted);
        self.write((model, None), &outcome, &Doubts::default(), *rounds)
    }

    fn write(
        &self,
        model: (&Model, Option<&Automaton>),
        outcome: &Outcome,
        doubts: &Doubts,
        rounds: u64,
    ) -> Result<Summary, Failure> {
        self.progress.finish_and_clear();
        self.count_late_runs();
        self.destinations
            .write(model, outcome, doubts, rounds, self)
    }

    fn halt(&self, reason: &'static str) {
        self.stop_for(reason);
        self.halted.get_or_init(Instant::now);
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

    /// Counts a run that has reached the system.
    pub fn add_run(&self, trace: &Trace) {
        let (counts, (inputs, waited)) = (&self.counts, cost(trace));
        counts.runs.fetch_add(1, Relaxed);
        counts.inputs.fetch_add(inputs, Relaxed);
        let _ = (counts.waited).fetch_update(Relaxed, Relaxed, |n| Some(n.saturating_add(waited)));
        self.waiting.add_word(&trace.word);
        self.waiting.add(trace.silence);
    }

    fn count_late_runs(&self) {
        for trace in self.waiting.take_late_runs() {
            self.add_run(&trace);
        }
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

    /// Prints a line without tearing the progress line.
    pub fn note(&self, line: impl Display) {
        self.progress.suspend(|| console::note(line));
    }
}

/// Known on Linux. Elsewhere the limit rests on the learner's own estimate.
fn resident_bytes() -> Option<usize> {
    let kibibytes: usize = console::process_status("VmRSS:")?.parse().ok()?;
    kibibytes.checked_mul(1024)
}
