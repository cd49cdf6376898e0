//! The commands that ask about a model: `equiv`, `run` and `sample`.

use std::{io, path::PathBuf, sync::Arc, time::Duration};

use clap::{Args, ValueEnum};
use ta_core::internal::{
    Form, form,
    machine::{Execution, Machine, Variable},
};
use ta_learn::{Automaton, EquivalenceCheck, Sampler, TimedWord, WordClass};

use crate::{
    console::{self, print, verdict},
    deadline::Deadline,
    files::{ReadArgs, compare_units, parse_word},
    status::{Failure, Status},
    units,
};

#[derive(Args)]
#[command(
    after_help = "Prints `equivalent`, or else a shortest word that only one of them accepts \
                  (exit status 1)."
)]
pub struct EquivArgs {
    /// A model file
    a: PathBuf,
    /// Another model file
    b: PathBuf,
    /// Give up after this long, with exit status 3
    #[arg(long, value_name = "SECONDS", value_parser = units::duration)]
    timeout: Option<Duration>,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn equiv(args: &EquivArgs) -> Result<Status, Failure> {
    let deadline = Deadline::new(args.timeout);
    let read = |path| deadline.enforce(|| args.read.subject(path));
    let (a, b) = (read(&args.a)?, read(&args.b)?);
    compare_units(&a, &b);
    let late = || deadline.is_past();
    let difference = deadline.enforce(|| {
        EquivalenceCheck::new()
            .cancel_when(&late)
            .compare_models(&a, &b)
    });
    let difference = difference.map_err(|error| match late() {
        true => Failure::new(Status::Stopped, "no verdict within the time limit"),
        false => Failure::input(error),
    })?;
    let Some(word) = difference else {
        print("equivalent")?;
        return Ok(Status::Yes);
    };
    let (yes, no) = match a.accepts(&word).map_err(Failure::input)? {
        true => (args.a.display(), args.b.display()),
        false => (args.b.display(), args.a.display()),
    };
    // Only the word goes to standard output, so that `ta run` can take it.
    console::note(format_args!(
        "not equivalent: {yes} accepts this word, and {no} rejects it"
    ));
    print(word)?;
    Ok(Status::No)
}

#[derive(Args)]
#[command(after_help = "Example:\n  ta run model.json \"a@1.5 b@0 a@3/2\" --trace")]
pub struct RunArgs {
    /// The model file
    model: PathBuf,
    /// Steps ACTION@DELAY, where the delay comes before the action; "" is the empty word, and
    /// `-` reads them from standard input
    #[arg(required = true)]
    word: Vec<String>,
    /// Show the location, the clocks and the counters after each step
    #[arg(long)]
    trace: bool,
    /// The length of a time unit, for a delay such as 2s [default: the model's]
    #[arg(long, value_name = "TIME", value_parser = units::time_unit)]
    unit: Option<Duration>,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &RunArgs) -> Result<Status, Failure> {
    let model = args.read.subject(&args.model)?;
    let text = match args.word.join(" ") {
        dash if dash == "-" => io::read_to_string(io::stdin())
            .map_err(|error| Failure::input(format_args!("cannot read the word: {error}")))?,
        text => text,
    };
    let word = parse_word(&text, &model.actions(), args.unit.or(model.unit()))?;
    let accepted = model.accepts(&word).map_err(Failure::input)?;
    match form(&model) {
        _ if !args.trace => {}
        Form::Automaton(automaton) => trace(automaton, &word)?,
        Form::Machine(machine) => trace_machine(machine, &word)?,
    }
    print(verdict(accepted))?;
    Ok(if accepted { Status::Yes } else { Status::No })
}

fn trace_machine(machine: &Arc<Machine>, word: &TimedWord) -> Result<(), Failure> {
    let mut run = Execution::new(machine, 1);
    for step in word {
        let is_taken = run.follow(step).map_err(Failure::input)?;
        let step = TimedWord::from(vec![step.clone()]);
        if !is_taken {
            return print(format_args!("{step} is not what the model does")).map(drop);
        }
        let clocks = machine.clocks.iter().zip((0..).map(Variable::Clock));
        let counters = machine
            .counters
            .iter()
            .map(|it| &it.name)
            .zip((0..).map(Variable::Count));
        let values = String::from_iter(
            clocks
                .chain(counters)
                .map(|(name, it)| format!("  {name}={}", run.value(it))),
        );
        print(format_args!(
            "{step} -> {}{values}",
            machine.locations[run.state().location].escape_debug()
        ))?;
    }
    Ok(())
}

fn trace(model: &Automaton, word: &TimedWord) -> Result<(), Failure> {
    let mut run = model.start();
    for step in word {
        let edge = run.step(step).map_err(Failure::input)?;
        let place = match edge {
            Some(edge) => format!(
                "-> {}",
                model.locations()[edge.target.index()].escape_debug()
            ),
            None => "finds no edge".into(),
        };
        let values = model.clocks().iter().zip(run.valuation());
        let values: String = values.map(|(x, value)| format!("  {x}={value}")).collect();
        let step = TimedWord::from(vec![step.clone()]);
        print(format_args!("{step} {place}{values}"))?;
        if edge.is_none() {
            break;
        }
    }
    Ok(())
}

#[derive(Args)]
#[command(
    after_help = "Prints one word a line, as `ta run` takes them. The exit status is 1 if the \
                  model has no such word."
)]
pub struct SampleArgs {
    /// The model file
    model: PathBuf,
    /// Which words; a boundary word has a step at or beside a bound of a guard
    #[arg(long, default_value = "accepted")]
    class: Class,
    /// How many words
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    count: u64,
    /// The most steps in a word
    #[arg(long, value_name = "N")]
    max_length: Option<u16>,
    /// The same seed gives the same words
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print JSON lines, such as {"accepted":true,"word":[["a","3/2"]]}
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Class {
    Accepted,
    Rejected,
    Boundary,
}

pub fn sample(args: &SampleArgs) -> Result<Status, Failure> {
    let model = args.read.subject(&args.model)?;
    let (class, name) = match args.class {
        Class::Accepted => (WordClass::Accepted, "accepted"),
        Class::Rejected => (WordClass::Rejected, "rejected"),
        Class::Boundary => (WordClass::Boundary, "boundary"),
    };
    let mut sampler = Sampler::of_model(&model, args.seed);
    if let Some(steps) = args.max_length {
        sampler = sampler.max_length(steps.into());
    }
    for _ in 0..args.count {
        let Some(word) = sampler.sample(class) else {
            return Err(Failure::new(
                Status::No,
                format_args!("found no {name} word"),
            ));
        };
        let line = if args.json {
            let accepted = model.accepts(&word).map_err(Failure::input)?;
            serde_json::json!({ "accepted": accepted, "word": word }).to_string()
        } else {
            word.to_string()
        };
        if !print(line)? {
            break;
        }
    }
    Ok(Status::Yes)
}
