//! `ta learn`.

mod args;
mod counts;
mod monitor;
mod results;
mod teachers;
mod waiting;

use std::{ops::ControlFlow, path::Path, sync::atomic::Ordering::Relaxed, time::Duration};

use ta_core::internal::{Form, form};
use ta_learn::{
    Action, Algorithm, Automaton, EquivalenceCheck, Journal, JournalError, LearnError,
    LearnedModel, Learner, Model, ModelTeacher, ReactiveModel, ReactiveTeacher, ResetOracle,
};
use ta_teacher::internal::limit_rechecks;

pub use self::args::LearnArgs;
use self::{
    args::{AlgorithmName, TeacherKind},
    monitor::Monitor,
    results::{Destinations, Summary},
};
use crate::{
    deadline::Deadline,
    files,
    source::{Copies, Setting},
    status::{Failure, Status},
    units,
};

pub fn learn(args: &LearnArgs) -> Result<Status, Failure> {
    let repeat = args.system.repeat.get();
    let majority = repeat / 2 + 1;
    if (args.system.quorum).is_some_and(|quorum| !(majority..=repeat).contains(&quorum)) {
        return Err(Failure::input(format_args!(
            "with --repeat {repeat}, --quorum must be from {majority} to {repeat}"
        )));
    }
    let destinations = Destinations::check(args)?;
    let deadline = Deadline::new(args.limits.timeout);
    let read = |path| deadline.enforce(|| args.read.model(path));
    let target = args.model.as_deref().map(read).transpose()?;
    let monitor = Monitor::new(&args.limits, deadline, destinations, args.quiet)?;
    let summary = monitor.during(|| match &target {
        Some(target) => learn_model(target, args, &monitor),
        None => learn_command(args, &monitor),
    })?;
    Ok(summary.print())
}

fn learn_model(
    target: &Model,
    args: &LearnArgs,
    monitor: &Monitor<'_>,
) -> Result<Summary, Failure> {
    let unit = args.output.unit.or(target.unit());
    let abandoned = || monitor.abandon.load(Relaxed);
    let check = EquivalenceCheck::new().cancel_when(&abandoned);
    if args.reactive || matches!(form(target), Form::Machine(_)) {
        let mut system = ReactiveModel::playing(target)
            .map_err(Failure::input)?
            .check(check);
        if let Some(seed) = args.method.scatter {
            system = system.scatter(seed);
        }
        return learn_reactive(vec![system; args.source.jobs.into()], unit, args, monitor);
    }
    let target = files::unfolded(target.clone())?;
    let mut teacher = ModelTeacher::new(&target).check(check);
    if args.method.hide_clocks {
        teacher = teacher.hide_clocks();
    }
    if let Some(seed) = args.method.scatter {
        teacher = teacher.scatter(seed);
    }
    let powerful = args.method.teacher == Some(TeacherKind::Powerful);
    learn_from(
        vec![teacher; args.source.jobs.into()],
        powerful,
        unit,
        args,
        monitor,
    )
}

fn learn_command(args: &LearnArgs, monitor: &Monitor<'_>) -> Result<Summary, Failure> {
    let setting = Setting {
        unit: args.output.unit,
        tolerance: None,
        abandon: monitor.abandon.clone(),
        late_runs: Some(monitor.waiting.late_runs.clone()),
    };
    let started = args
        .source
        .start(setting)
        .map_err(|failure| monitor.excuse(failure))
        .map_err(|failure| match monitor.reason() {
            Some(reason) => Failure::new(
                Status::Stopped,
                format_args!("stopped by {reason} before the teacher named its actions"),
            ),
            None => failure,
        })?;
    let copies = match started {
        Copies::Runs(systems) => return learn_reactive(systems, args.output.unit, args, monitor),
        Copies::Words(copies) => copies,
    };
    if args.reactive {
        monitor
            .note("note: --reactive has no effect, as this teacher lists actions and not inputs");
    }
    let offered = copies[0].offers_resets();
    let powerful = match args.method.teacher {
        Some(TeacherKind::Powerful) if !offered => {
            let why = "--teacher powerful needs a teacher that offers reset queries";
            return Err(Failure::input(why));
        }
        Some(TeacherKind::Normal) => false,
        _ => offered,
    };
    learn_from(copies, powerful, args.output.unit, args, monitor)
}

fn learn_from<T>(
    copies: Vec<T>,
    powerful: bool,
    unit: Option<Duration>,
    args: &LearnArgs,
    monitor: &Monitor<'_>,
) -> Result<Summary, Failure>
where
    T: ResetOracle<Error: Into<Failure>> + Send,
{
    let actions = copies[0].actions();
    monitor.waiting.set_clock(&copies[0].hints(), copies.len());
    let clocks_unknown = copies[0].hints().clocks.is_none() && copies[0].clocks() == 0;
    let unit = unit.or(copies[0].hints().unit);
    let tolerance = args.source.tolerance(unit)?;
    let tests = args.testing.for_actions(&actions, unit)?;
    let learner = learner(args, unit, monitor)?.testing(tests);
    monitor.keep(rejecting(&actions)?, 0, None);
    let (journal, kept) = journal(args, monitor, |path| Journal::open(path, &actions))?;
    let mut teacher = teachers::stack(copies, tolerance, journal.as_ref(), args, monitor)?;
    // If the run is stopping, the learner still has to make the model to write.
    if powerful
        && clocks_unknown
        && let Err(failure) = teacher.find_clocks()
        && monitor.reason().is_none()
    {
        return Err(failure);
    }
    let learned = match powerful {
        true => learner.learn_with_resets(&mut teacher),
        false => learner.learn(&mut teacher),
    };
    monitor.conclude(
        learned
            .map(LearnedModel::from)
            .map_err(|error| blame(error, kept)),
    )
}

fn learn_reactive<T>(
    copies: Vec<T>,
    unit: Option<Duration>,
    args: &LearnArgs,
    monitor: &Monitor<'_>,
) -> Result<Summary, Failure>
where
    T: ReactiveTeacher<Error: Into<Failure>> + Send,
{
    let unfit = match (args.method.algorithm, args.method.teacher) {
        (AlgorithmName::Table, _) => Some("--algorithm table"),
        (AlgorithmName::Published, _) => Some("--algorithm published"),
        (_, Some(TeacherKind::Powerful)) => Some("--teacher powerful"),
        _ => None,
    };
    if let Some(option) = unfit {
        return Err(Failure::input(format_args!(
            "{option} needs a teacher that answers yes or no, and this system is reactive"
        )));
    }
    monitor.counts.reactive.store(true, Relaxed);
    monitor.waiting.set_clock(&copies[0].hints(), copies.len());
    let inputs = copies[0].inputs();
    let unit = unit.or(copies[0].hints().unit);
    let tolerance = args.source.tolerance(unit)?;
    let tests = args.testing.for_inputs(&inputs, unit)?;
    let learner = learner(args, unit, monitor)?.testing(tests);
    monitor.keep(rejecting(&[])?, 0, None);
    let (journal, kept) = journal(args, monitor, |path| Journal::open_reactive(path, &inputs))?;
    let mut system = teachers::reactive_stack(copies, tolerance, journal.as_ref(), args, monitor)?;
    let learned = learner.learn_model(&mut system);
    monitor.conclude(learned.map_err(|error| blame(error, kept)))
}

/// The model of a run that is stopped before its first hypothesis.
fn rejecting(actions: &[Action]) -> Result<Model, Failure> {
    let builder = Automaton::builder().actions(actions).locations(["l0"]);
    builder.build().map(Model::from).map_err(Failure::input)
}

/// The journal, if there is one, and the number of answers that it starts with.
fn journal(
    args: &LearnArgs,
    monitor: &Monitor<'_>,
    open: impl FnOnce(&Path) -> Result<Journal, JournalError>,
) -> Result<(Option<Journal>, usize), Failure> {
    let journal = args.system.journal.as_deref().map(open).transpose();
    let journal = journal.map_err(Failure::input)?;
    let kept = journal.as_ref().map_or(0, Journal::answers);
    monitor.journal.get_or_init(|| journal.clone());
    // Most of a small budget must go to new queries, or a rerun would never get further.
    if let (Some(journal), Some(budget)) = (&journal, args.limits.max_queries) {
        let budget = usize::try_from(budget).unwrap_or(usize::MAX);
        limit_rechecks(journal, budget / 4 / args.system.repeat);
    }
    if kept > 0 && !args.quiet {
        monitor.note(format_args!("taking up {kept} answers from the journal"));
    }
    Ok((journal, kept))
}

fn blame(error: LearnError<Failure>, kept: usize) -> Failure {
    let is_contradiction = error.blames_teacher() && !matches!(error, LearnError::Teacher(_));
    match Failure::of_run(error) {
        failure if is_contradiction && kept > 0 => {
            failure.hint("some answers came from the journal")
        }
        failure => failure,
    }
}

fn learner<'a>(
    args: &'a LearnArgs,
    unit: Option<Duration>,
    monitor: &'a Monitor<'_>,
) -> Result<Learner<'a>, Failure> {
    let mut learner = Learner::new()
        .algorithm(match args.method.algorithm {
            AlgorithmName::Auto => Algorithm::Auto,
            AlgorithmName::Table => Algorithm::Table,
            AlgorithmName::Published => Algorithm::Published,
        })
        .seed(args.method.seed)
        .minimize(!args.method.no_minimize)
        .evidence_closed(args.method.evidence_closed)
        .prefix_closed(args.known.prefix_closed)
        .stop_flag(monitor.stop.clone())
        .watch(|round| {
            monitor.keep(round.model(), round.number(), round.counterexample());
            if args.watch {
                monitor.note(format_args!("{round}\n"));
            }
            ControlFlow::Continue(())
        });
    if let Some(unit) = args.output.unit {
        learner = learner.unit(unit);
    }
    if let Some(clocks) = args.known.clocks {
        learner = learner.clocks(clocks.into());
    }
    if let Some(ceiling) = units::whole("--ceiling", args.known.ceiling, unit)? {
        learner = learner.ceiling(ceiling);
    }
    if let Some(step) = args.source.resolution(unit)? {
        learner = learner.resolution(step);
    }
    if let (Some(units), AlgorithmName::Auto) =
        (args.testing.max_delay(unit)?, args.method.algorithm)
    {
        learner = learner.max_delay(units);
    }
    if let Some(units) = args.testing.max_run_time(unit)? {
        learner = learner.max_run_time(units);
    }
    if let Some(timeout) = monitor.deadline.left() {
        learner = learner.timeout(timeout);
    }
    if let Some(rounds) = args.limits.max_rounds {
        learner = learner.max_rounds(rounds);
    }
    if let Some(bytes) = args.limits.max_memory {
        learner = learner.memory_limit(bytes);
    }
    Ok(learner)
}
