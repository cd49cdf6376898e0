//! The program `ta`: arguments and printing over the library `ta-learn`.

mod console;
mod deadline;
mod effort;
mod files;
mod inspect;
mod learn;
mod mock;
mod questions;
mod rewrite;
mod source;
mod status;
mod test;
mod units;

use std::{env, ffi::OsString, panic, process::ExitCode};

use clap::{
    Parser, Subcommand,
    error::{ContextKind, ContextValue, ErrorKind},
};

use self::status::{Failure, Status};

/// Learn, test, compare, run and convert deterministic timed automata.
#[derive(Parser)]
#[command(name = "ta", version, max_term_width = 100, after_help = EPILOGUE)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EPILOGUE: &str = "\
Models are read as .ta text, JSON, interval JSON, UPPAAL XML, TChecker or Mealy machines in DOT;
`-` is standard input.

Exit status:
  0  learned, passed, equivalent, accepted, converted, holds
  1  differs, not equivalent, rejected, does not hold
  2  bad usage or bad input
  3  stopped by a limit or an interrupt, or incomplete; the best hypothesis so far is still written
  4  the teacher failed or contradicted itself
 70  a bug in this program";

#[derive(Subcommand)]
enum Command {
    /// Learn a model from another program, or from a model file as a black box
    Learn(Box<learn::LearnArgs>),
    /// Test whether a program still behaves as a model says
    Test(Box<test::TestArgs>),
    /// Check exactly whether two models have the same language
    Equiv(inspect::EquivArgs),
    /// List every place where two models part
    Diff(questions::DiffArgs),
    /// Check exactly whether a model has a property
    Check(Box<questions::CheckArgs>),
    /// Find the shortest and the longest time from one action to another
    Time(questions::TimeArgs),
    /// Tell whether a model accepts a timed word
    Run(inspect::RunArgs),
    /// Write a model in another format, or draw it
    Convert(rewrite::ConvertArgs),
    /// Shrink a model and keep its language
    Minimize(rewrite::MinimizeArgs),
    /// Print accepted, rejected or boundary words of a model, to test against
    Sample(inspect::SampleArgs),
    /// Stand in for the system of a reactive model, by the teacher protocol
    Mock(mock::MockArgs),
}

/// Says what is missing from `ta learn python3 teacher.py`.
fn with_tip(mut error: clap::Error) -> clap::Error {
    if error.kind() == ErrorKind::UnknownArgument
        && env::args_os()
            .nth(1)
            .is_some_and(|name| name == "learn" || name == "test")
        && let Some(ContextValue::String(extra)) = error.get(ContextKind::InvalidArg)
        && !extra.starts_with('-')
    {
        let tip = "to run a program, put '--' before its command";
        error.insert(
            ContextKind::Suggested,
            ContextValue::StyledStrs(vec![tip.into()]),
        );
    }
    error
}

/// The arguments, with a space before each step of `ta run` that looks like an option, as `-v@0`
/// does. Letting the word take hyphens would make it swallow the options after it.
fn arguments() -> impl Iterator<Item = OsString> {
    let is_run = env::args_os().nth(1).is_some_and(|name| name == "run");
    let is_step = |text: &&str| {
        let is_option = text.starts_with("--template=") || text.starts_with("--accepting=");
        text.starts_with('-') && text.contains('@') && !is_option
    };
    env::args_os().map(move |argument| match argument.to_str().filter(is_step) {
        Some(step) if is_run => format!(" {step}").into(),
        _ => argument,
    })
}

fn run(command: Command) -> Result<Status, Failure> {
    match command {
        Command::Learn(args) => learn::learn(&args),
        Command::Test(args) => test::test(&args),
        Command::Equiv(args) => inspect::equiv(&args),
        Command::Diff(args) => questions::diff(&args),
        Command::Check(args) => questions::check(&args),
        Command::Time(args) => questions::time(&args),
        Command::Run(args) => inspect::run(&args),
        Command::Convert(args) => rewrite::convert(&args),
        Command::Minimize(args) => rewrite::minimize(&args),
        Command::Mock(args) => mock::mock(&args),
        Command::Sample(args) => inspect::sample(&args),
    }
}

fn main() -> ExitCode {
    let cli = Cli::try_parse_from(arguments()).unwrap_or_else(|error| with_tip(error).exit());
    let bug = |_| Err(Failure::new(Status::Bug, "the panic above is a bug in ta"));
    let result = panic::catch_unwind(|| run(cli.command)).unwrap_or_else(bug);
    ExitCode::from(result.unwrap_or_else(Failure::print) as u8)
}
