//! The commands that answer exact questions about models: `diff`, `check` and `time`.

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::OnceLock,
    time::Duration,
};

use clap::{ArgGroup, Args};
use ta_core::internal::{MOST_REPEATED, abridged};
use ta_learn::{
    EquivalenceCheck, EquivalenceError, Model,
    questions::{Difference, Extreme, Property, QuestionError, Span},
};
use ta_teacher::internal::breach;

use crate::{
    console::{note, print},
    deadline::Deadline,
    files::{ReadArgs, compare_units},
    status::{Failure, Status},
    units::{self, Length},
};

/// A longer word is shown in short.
const LONGEST_WORD: usize = 50;
const NAMES: &str = "\
Times are whole units of the model, unless a unit follows. A name is an action or, in a reactive model, an input or an \
output. If it is both, write `NAME/*` for the input and `*/NAME` for the output.";

#[derive(Args)]
struct Common {
    /// Give up after this long, with exit status 3
    #[arg(long, value_name = "SECONDS", value_parser = units::duration)]
    timeout: Option<Duration>,
    #[command(flatten)]
    read: ReadArgs,
    #[arg(skip)]
    deadline: OnceLock<Deadline>,
}

impl Common {
    fn deadline(&self) -> &Deadline {
        self.deadline.get_or_init(|| Deadline::new(self.timeout))
    }

    fn model(&self, path: &Path) -> Result<Model, Failure> {
        self.deadline().enforce(|| self.read.subject(path))
    }

    fn ask<T>(
        &self,
        question: impl FnOnce(EquivalenceCheck<'_>) -> Result<T, QuestionError>,
    ) -> Result<T, Failure> {
        let deadline = self.deadline();
        let late = || deadline.is_past();
        let answer = deadline.enforce(|| question(EquivalenceCheck::new().cancel_when(&late)));
        answer.map_err(|error| match error {
            QuestionError::Search(EquivalenceError::Cancelled) => {
                Failure::new(Status::Stopped, "stopped at the time limit")
            }
            QuestionError::Search(EquivalenceError::DepthLimit { limit, .. }) => Failure::new(
                Status::Stopped,
                format_args!("gave up: the answer rests on words of over {limit} steps"),
            ),
            QuestionError::Search(_) => Failure::new(Status::Stopped, error),
            _ => Failure::input(error),
        })
    }
}

#[derive(Args)]
#[command(
    after_help = "Prints each place in plain terms, where `here` is A and `there` is B, and under \
                  it a shortest word that `ta run` takes, up to 50 steps. The exit status is 1 if there is any."
)]
pub struct DiffArgs {
    /// A model file
    a: PathBuf,
    /// Another model file
    b: PathBuf,
    /// Print JSON lines with the `word`, A's answer as `accepted`, and the `text`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

pub fn diff(args: &DiffArgs) -> Result<Status, Failure> {
    let (a, b) = (args.common.model(&args.a)?, args.common.model(&args.b)?);
    compare_units(&a, &b);
    // Whether anyone still reads, once a difference has been printed.
    let mut printed = None;
    let show = |difference: Difference| {
        let (word, accepted) = (difference.word(), difference.accepted());
        let text = difference.to_string();
        let lines = if args.json {
            serde_json::json!({ "word": word, "accepted": accepted, "text": text }).to_string()
        } else {
            let model = if accepted { &args.a } else { &args.b };
            match word.len() {
                ..=LONGEST_WORD => format!("{text}\n  only {} accepts {word}", model.display()),
                _ => text,
            }
        };
        match printed.insert(print(lines)) {
            Ok(true) => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    };
    let searched = args.common.ask(|limits| limits.diff_models(&a, &b, show));
    if printed.transpose()?.is_some() {
        searched
            .map_err(|failure| failure.hint("the models differ, and the list may lack some"))?;
        return Ok(Status::No);
    }
    searched?;
    // The models may still differ between two steps of their clock.
    match a.step().max(b.step()) {
        Some(step)
            if args
                .common
                .ask(|limits| Ok(limits.compare_models(&a, &b)?))?
                .is_some() =>
        {
            note(format_args!(
                "no difference that a clock with a step of {step} can show"
            ));
        }
        _ => note("equivalent"),
    }
    Ok(Status::Yes)
}

#[derive(Args)]
#[command(
    group = ArgGroup::new("property").required(true).args(["spec", "never", "at_most", "from"]),
    group = ArgGroup::new("bound").args(["within", "at_least"]).conflicts_with_all(["spec", "never"]),
    override_usage = "ta check MODEL SPEC\n       \
                      ta check MODEL --never A\n       \
                      ta check MODEL --at-most N --of A --within T\n       \
                      ta check MODEL --from A --to B [--unless C] --within T\n       \
                      ta check MODEL --from A --to B [--unless C] --at-least T",
    after_help = format!(
        "Prints `holds`, or else a shortest word of the model that breaks the property (exit \
         status 1).\n\n{NAMES}"
    )
)]
pub struct CheckArgs {
    /// The model file
    model: PathBuf,
    /// A model that must accept every word; it ignores the actions that it does not list
    spec: Option<PathBuf>,
    /// This never happens
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    never: Option<String>,
    /// The most times that A happens in any window of T, its last instant left out
    #[arg(long, value_name = "N", requires_all = ["of", "within"])]
    at_most: Option<u64>,
    /// What --at-most counts
    #[arg(long, value_name = "A", allow_hyphen_values = true, conflicts_with_all = ["spec", "never", "from"])]
    of: Option<String>,
    /// What starts a span, each time that it happens
    #[arg(long, value_name = "A", allow_hyphen_values = true, requires_all = ["to", "bound"])]
    from: Option<String>,
    /// What ends the span
    #[arg(long, value_name = "B", allow_hyphen_values = true, conflicts_with_all = ["spec", "never", "at_most"])]
    to: Option<String>,
    /// What cancels the span; may be repeated
    #[arg(long, value_name = "C", allow_hyphen_values = true, conflicts_with_all = ["spec", "never", "at_most"])]
    unless: Vec<String>,
    /// The window of --at-most, or the time by which each span ends
    #[arg(long, value_name = "T", value_parser = Length::parse_whole)]
    within: Option<Length>,
    /// The least time that a span takes
    #[arg(long, value_name = "T", conflicts_with = "at_most", value_parser = Length::parse_whole)]
    at_least: Option<Length>,
    /// The length of a time unit, for a T such as 2s [default: the model's]
    #[arg(long, value_name = "TIME", value_parser = units::time_unit)]
    unit: Option<Duration>,
    #[command(flatten)]
    common: Common,
}

impl CheckArgs {
    fn property(&self, model: &Model) -> Result<Property, Failure> {
        if let Some(path) = &self.spec {
            return (self
                .common
                .deadline()
                .enforce(|| self.common.read.automaton(path)))
            .map(Property::accepted_by);
        }
        let ends = self.from.as_ref().zip(self.to.as_ref());
        let span = ends.map(|(from, to)| span(from, to, &self.unless));
        let unit = self.unit.or(model.unit());
        let within = units::whole("--within", self.within, unit)?;
        let at_least = units::whole("--at-least", self.at_least, unit)?;
        let counted = self.at_most.zip(self.of.as_ref());
        Ok(match (&self.never, counted, span, within, at_least) {
            (Some(name), ..) => Property::never(name),
            (_, Some((count, name)), _, Some(time), _) => Property::at_most(count, name, time),
            (_, _, Some(span), Some(time), _) => Property::within(span, time),
            (_, _, Some(span), _, Some(time)) => Property::at_least(span, time),
            _ => return Err(Failure::input("the property is incomplete").hint("see --help")),
        })
    }
}

fn span(from: &str, to: &str, unless: &[String]) -> Span {
    unless.iter().fold(Span::new(from, to), Span::unless)
}

pub fn check(args: &CheckArgs) -> Result<Status, Failure> {
    let model = args.common.model(&args.model)?;
    let property = args.property(&model)?;
    let Some(word) = args
        .common
        .ask(|limits| breach(&limits, &model, &property))?
    else {
        print("holds")?;
        return Ok(Status::Yes);
    };
    // Only the word goes to standard output, so that `ta run` can take it.
    note(format_args!("does not hold: {property}"));
    if word.steps() > MOST_REPEATED as u64 {
        note(format_args!(
            "note: the word has {} steps, which is more than `ta run` takes",
            word.steps()
        ));
    }
    print(word)?;
    Ok(Status::No)
}

#[derive(Args)]
#[command(after_help = format!(
    "Prints both times, each with a word that shows it. The exit status is 1 if B never follows \
     A.\n\n{NAMES}"
))]
pub struct TimeArgs {
    /// The model file
    model: PathBuf,
    /// What starts a span, each time that it happens
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    from: String,
    /// What ends the span
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    to: String,
    /// What cancels the span; may be repeated
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    unless: Vec<String>,
    #[command(flatten)]
    common: Common,
}

pub fn time(args: &TimeArgs) -> Result<Status, Failure> {
    let model = args.common.model(&args.model)?;
    let span = span(&args.from, &args.to, &args.unless);
    let Some(timing) = args.common.ask(|limits| limits.time_model(&model, &span))? else {
        print(format_args!("no word leads {span}"))?;
        return Ok(Status::No);
    };
    let show = |extreme: Extreme, near| {
        let near = if extreme.attained { "" } else { near };
        let word = match extreme.word.len() {
            ..=LONGEST_WORD => extreme.word.to_string(),
            _ => abridged(&extreme.word),
        };
        format!("{near}{}, as in {word}", extreme.time)
    };
    let shortest = show(timing.shortest, "just over ");
    let longest = timing.longest.map(|longest| show(longest, "just under "));
    let longest = longest.as_deref().unwrap_or("no bound");
    print(format_args!("shortest: {shortest}\nlongest: {longest}"))?;
    Ok(Status::Yes)
}
