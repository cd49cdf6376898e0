//! `ta test`.

use std::{
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use clap::{ArgGroup, Args};
use ta_core::internal::origin;
use ta_learn::{Event, Learner, Model, Parallel, ReactiveTeacher, Teacher, TestError, TestReport};

use crate::{
    console::{self, note, print},
    deadline::Deadline,
    effort::EffortArgs,
    files::ReadArgs,
    source::{Copies, Setting, SourceArgs},
    status::{Failure, Status},
    units,
};

const AFTER_HELP: &str = "\
Prints `passed`, or else a short run and on the next line what is wrong with it (exit status 1). Every \
answer comes from the system. The unit, the clock's step, the tolerance and the limits on time are by \
default those that the model was learned with.";

#[derive(Args)]
#[command(override_usage = "ta test [OPTIONS] MODEL -- COMMAND [ARGS]...\n       ta test [OPTIONS] MODEL --server FILE", after_help = AFTER_HELP)]
#[command(group(ArgGroup::new("source").required(true).args(["command", "server"])))]
pub struct TestArgs {
    /// The model file
    model: PathBuf,
    /// The length of a time unit, such as 1ms [default: the model's]
    #[arg(long, value_name = "TIME", value_parser = units::time_unit)]
    unit: Option<Duration>,
    /// The same seed gives the same tests
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Give up after this long, with exit status 3
    #[arg(long, value_name = "SECONDS", value_parser = units::duration)]
    timeout: Option<Duration>,
    /// Print nothing if all tests pass
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    effort: EffortArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn test(args: &TestArgs) -> Result<Status, Failure> {
    let deadline = Deadline::new(args.timeout);
    let model = deadline.enforce(|| args.read.subject(&args.model))?;
    let stop = console::catch_interrupts()?;
    let result = deadline.signalling(&stop, || run(args, &model, &stop));
    match result {
        Ok(Ok(report)) if report.tests() == 0 => {
            Err(Failure::input("the options leave no test to run"))
        }
        Ok(Ok(_)) if args.quiet => Ok(Status::Yes),
        Ok(Ok(report)) => print(format_args!("passed {report}")).map(|_| Status::Yes),
        Ok(Err(run)) => print(run).map(|_| Status::No),
        Err(failure) if failure.status == Status::Stopped => {
            let reason = if deadline.is_past() {
                "the time limit"
            } else {
                "an interrupt"
            };
            Err(Failure::new(
                Status::Stopped,
                format_args!("stopped by {reason}, before any test had failed"),
            ))
        }
        Err(failure) => Err(failure),
    }
}

/// The tests that were passed, or the run that differs and its sentence.
type Verdict = Result<TestReport, String>;

fn run(args: &TestArgs, model: &Model, stop: &Arc<AtomicBool>) -> Result<Verdict, Failure> {
    let learner = |unit| -> Result<_, Failure> {
        let mut learner = Learner::new().seed(args.seed).stop_flag(stop.clone());
        if let Some(units) = args.source.tolerance(unit)? {
            learner = learner.tolerance(units);
        }
        if let Some(step) = args.source.resolution(unit)? {
            learner = learner.resolution(step);
        }
        if let Some(units) = args.effort.max_delay(unit)? {
            learner = learner.max_delay(units);
        }
        if let Some(units) = args.effort.max_run_time(unit)? {
            learner = learner.max_run_time(units);
        }
        Ok(learner)
    };
    let unit = args.unit.or(model.unit());
    let setting = Setting {
        unit,
        tolerance: origin(model).tolerance,
        abandon: stop.clone(),
        late_runs: None,
    };
    match args.source.start(setting)? {
        Copies::Words(copies) => {
            let mut teacher = Parallel::new(copies).map_err(Failure::teacher)?;
            let unit = unit.or(teacher.hints().unit);
            let tests = args.effort.for_actions(&teacher.actions(), unit)?;
            verdict(learner(unit)?.testing(tests).test(model, &mut teacher))
        }
        Copies::Runs(copies) => {
            let mut system = Parallel::reactive(copies).map_err(Failure::teacher)?;
            let (inputs, events) = (
                system.inputs(),
                Vec::from_iter(model.actions().iter().filter_map(Event::parse)),
            );
            for input in inputs
                .iter()
                .filter(|name| events.iter().all(|it| it.input() != Some(name)))
            {
                note(format_args!(
                    "note: the model lacks the input {input:?}, which is not tested"
                ));
            }
            let unit = unit.or(system.hints().unit);
            let tests = args.effort.for_inputs(&inputs, unit)?;
            verdict(learner(unit)?.testing(tests).test_model(model, &mut system))
        }
    }
}

fn verdict<E: Into<Failure> + std::error::Error>(
    result: Result<TestReport, TestError<E>>,
) -> Result<Verdict, Failure> {
    match result {
        Ok(report) => Ok(Ok(report)),
        Err(TestError::Differs(deviation)) => Ok(Err(deviation.to_string())),
        Err(TestError::Failed(error)) => Err(Failure::of_run(error)),
        Err(stopped) => Err(Failure::new(Status::Stopped, stopped)),
    }
}
