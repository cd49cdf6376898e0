//! The commands that write a model anew: `convert` and `minimize`.

use std::{cell::Cell, path::PathBuf, sync::atomic::Ordering::Relaxed, time::Duration};

use clap::Args;
use ta_core::internal::in_place_of;
use ta_learn::Minimizer;

use crate::{
    console,
    deadline::Deadline,
    files::{OutputArgs, ReadArgs, unfolded},
    status::{Failure, Status},
    units,
};

#[derive(Args)]
#[command(after_help = "Examples:
  ta convert model.json -o model.svg
  ta convert system.xml --template Door --format text")]
pub struct ConvertArgs {
    /// The model file
    model: PathBuf,
    /// Write a plain automaton, with a location for each value of the counters
    #[arg(long)]
    unfold: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn convert(args: &ConvertArgs) -> Result<Status, Failure> {
    let output = args.output.check()?;
    let mut model = args.read.model(&args.model)?;
    if args.unfold {
        model = in_place_of(unfolded(model.clone())?, &model);
    }
    output.write(&model)?;
    Ok(Status::Yes)
}

#[derive(Args)]
#[command(
    after_help = "The result is no larger than the model, but need not be the smallest there is."
)]
pub struct MinimizeArgs {
    /// After this long, as after Ctrl-C, write the smallest model so far and exit with 3
    #[arg(long, value_name = "SECONDS", value_parser = units::duration)]
    timeout: Option<Duration>,
    #[command(flatten)]
    files: ConvertArgs,
}

pub fn minimize(MinimizeArgs { timeout, files }: &MinimizeArgs) -> Result<Status, Failure> {
    let output = files.output.check()?;
    let deadline = Deadline::new(*timeout);
    let model = deadline.enforce(|| files.read.model(&files.model))?;
    let interrupted = console::catch_interrupts()?;
    let stopped = Cell::new(false);
    let cancel = || {
        stopped.set(deadline.is_past() || interrupted.load(Relaxed));
        stopped.get()
    };
    let small = Minimizer::new()
        .cancel_when(&cancel)
        .run(&unfolded(model.clone())?);
    let small = in_place_of(small, &model);
    // Variables mostly say it in fewer words than any automaton.
    let small =
        if files.unfold || model.counters().is_empty() || small.edge_count() < model.edge_count() {
            small
        } else {
            model.clone()
        };
    output.write(&small)?;
    let (status, lead) = match stopped.get() {
        true => (Status::Stopped, "stopped early: "),
        false => (Status::Yes, ""),
    };
    let (before, after) = (console::size(&model), console::size(&small));
    console::note(format_args!("{lead}from {before} to {after}"));
    Ok(status)
}
