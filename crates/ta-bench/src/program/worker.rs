//! One run, in a process of its own, so that its limits and its costs are its alone.

use std::{
    io::Write,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::Result;
use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};
use ta_core::internal::{Form, form};
use ta_learn::{
    EquivalenceCheck, LearnedModel, Learner, LearnerConfig, Model, ModelTeacher, Outcome,
    ReactiveModel, StopReason, Testing,
};

use super::{
    arguments::{Setup, TeacherKind},
    metered::{Cost, MeteredSystem, MeteredTeacher},
};

/// The only argument of the process that makes one run.
pub const WORKER: &str = "worker";

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub target: Model,
    pub setup: Setup,
}

#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub cost: Cost,
    pub ending: Ending,
}

#[derive(Serialize, Deserialize)]
pub enum Ending {
    /// With whether the learner has doubts.
    Finished(Model, bool),
    OutOfTime,
    OutOfMemory,
    Failed(String),
}

/// How often the limits are checked. A run cannot take much more memory in that time.
const WATCH_EVERY: Duration = Duration::from_millis(20);
/// The CPU time that a run has to wind up in after it was told to stop. The learner keeps a limit
/// within one second.
const GRACE: Duration = Duration::from_secs(2);

/// Makes the run that standard input asks for, with the algorithm that `find` gives for its setup.
pub fn serve<'a>(find: impl Fn(&Setup) -> Result<&'a LearnerConfig>) -> Result<()> {
    let job: Job = serde_json::from_reader(std::io::stdin().lock())?;
    let stop = Arc::new(AtomicBool::new(false));
    let start = ProcessTime::try_now()?;
    let (setup, flag) = (job.setup.clone(), Arc::clone(&stop));
    std::thread::spawn(move || watch(&setup, start, &flag));

    let stopped = || stop.load(Ordering::Relaxed);
    let check = EquivalenceCheck::new().cancel_when(&stopped);
    let learner = learner(find(&job.setup)?, &job).stop_flag(Arc::clone(&stop));
    let (learned, cost) = if job.setup.is_reactive() {
        learn_reactive(&job, learner, check)
    } else {
        learn(&job, learner, check)
    };
    let ending = match learned {
        Ok(learned) => match learned.outcome() {
            Outcome::Stopped(StopReason::Memory) => Ending::OutOfMemory,
            Outcome::Stopped(reason) => Ending::Failed(format!(
                "stopped by {reason}: {}",
                learned.model().doubts().join("; ")
            )),
            _ => {
                let mut doubts = learned.doubts();
                // Every run under jitter has this one.
                doubts.max_delay = None;
                Ending::Finished(learned.model().clone(), !doubts.is_empty())
            }
        },
        Err(error) => Ending::Failed(error),
    };
    let ending = broken_limit(&job.setup, start).unwrap_or(ending);
    reply(cost, start, ending)
}

type Attempt = (Result<LearnedModel, String>, Cost);

fn learn(job: &Job, learner: Learner<'_>, check: EquivalenceCheck<'_>) -> Attempt {
    let mut model = match job.target.unfold() {
        Ok(target) => ModelTeacher::owning(target).check(check),
        Err(error) => return (Err(error.to_string()), Cost::default()),
    };
    if job.setup.hide_clocks {
        model = model.hide_clocks();
    }
    if job.setup.scatter {
        model = model.scatter(job.setup.seed);
    }
    let mut teacher = MeteredTeacher {
        model,
        answers_equivalence: !job.setup.no_equivalence,
        cost: Cost::default(),
    };
    let learned = match job.setup.teacher {
        Some(TeacherKind::Powerful) => learner.learn_with_resets(&mut teacher),
        _ => learner.learn(&mut teacher),
    };
    (
        learned.map(Into::into).map_err(|error| error.to_string()),
        teacher.cost,
    )
}

fn learn_reactive(job: &Job, learner: Learner<'_>, check: EquivalenceCheck<'_>) -> Attempt {
    let mut model = match ReactiveModel::playing(&job.target) {
        Ok(model) => model.check(check),
        Err(error) => return (Err(error.to_string()), Cost::default()),
    };
    if job.setup.scatter {
        model = model.scatter(job.setup.seed);
    }
    if let Some(jitter) = job.setup.jitter {
        model = model.jitter(jitter, job.setup.seed);
    }
    let mut system = MeteredSystem::new(model);
    system.hints.tolerance = job.setup.jitter;
    system.answers_equivalence = !job.setup.no_equivalence;
    system.hints.clocks = job.setup.tell_clocks.then(|| job.target.clocks().len());
    // A model is measured against a target of its own kind.
    let learned = match has_variables(&job.target) {
        true => learner.learn_model(&mut system),
        false => learner.learn_reactive(&mut system).map(Into::into),
    };
    (learned.map_err(|error| error.to_string()), system.cost)
}

fn has_variables(model: &Model) -> bool {
    matches!(form(model), Form::Machine(_))
}

fn learner<'a>(config: &LearnerConfig, job: &Job) -> Learner<'a> {
    let setup = &job.setup;
    let mut learner = config
        .learner()
        .seed(setup.seed)
        .testing(Testing::default().effort(setup.effort.unwrap_or(1.0)))
        .minimize(!setup.no_minimize)
        .evidence_closed(setup.evidence_closed)
        .memory_limit((setup.memory as usize).saturating_mul(1 << 20));
    if setup.jitter.is_some() {
        learner = learner.max_delay(2 * job.target.max_constant());
    }
    if setup.tell_ceiling {
        learner = learner.ceiling(job.target.max_constant());
    }
    learner
}

fn broken_limit(setup: &Setup, start: ProcessTime) -> Option<Ending> {
    if peak_mib() > f64::from(setup.memory) {
        return Some(Ending::OutOfMemory);
    }
    (start.elapsed().as_secs() >= setup.timeout.into()).then_some(Ending::OutOfTime)
}

/// Asks the run to stop at a limit, so that its counts are kept, and ends it if it goes on.
fn watch(setup: &Setup, start: ProcessTime, stop: &AtomicBool) -> Result<()> {
    loop {
        std::thread::sleep(WATCH_EVERY);
        if let Some(ending) = broken_limit(setup, start) {
            stop.store(true, Ordering::Relaxed);
            let late = start.elapsed() > Duration::from_secs(setup.timeout.into()) + GRACE;
            if late || peak_mib() > 1.1 * f64::from(setup.memory) {
                return reply(Cost::default(), start, ending);
            }
        }
    }
}

/// Writes the only reply, on a line after whatever the algorithm has printed, and ends the process.
fn reply(mut cost: Cost, start: ProcessTime, ending: Ending) -> Result<()> {
    cost.seconds = start.elapsed().as_secs_f64();
    cost.peak_mib = peak_mib();
    let mut out = std::io::stdout().lock();
    let text = format!("\n{}", serde_json::to_string(&Reply { cost, ending })?);
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    std::process::exit(i32::from(written.is_err()))
}

/// The most resident memory so far.
#[cfg(unix)]
fn peak_mib() -> f64 {
    use nix::sys::resource::{UsageWho, getrusage};

    // On Linux, `getrusage` also counts what the parent held when it started this process.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let own = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    if let Some(Ok(kib)) = own.map(|text| text.trim_end_matches("kB").trim().parse::<f64>()) {
        return kib / 1024.0;
    }
    let unit = if cfg!(target_vendor = "apple") {
        1 << 20
    } else {
        1 << 10
    };
    getrusage(UsageWho::RUSAGE_SELF).map_or(0.0, |usage| usage.max_rss() as f64 / f64::from(unit))
}

/// Not measured here: only the learner's own memory limit applies.
#[cfg(not(unix))]
fn peak_mib() -> f64 {
    0.0
}
