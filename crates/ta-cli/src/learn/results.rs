//! What a run leaves behind: the model, the report and a line of summary.

use std::{path::PathBuf, sync::atomic::Ordering::Relaxed};

use serde_json::json;
use ta_core::internal::in_place_of;
use ta_formats::internal::is_stream;
use ta_learn::{
    Automaton, Doubts, Model, Outcome,
    formats::{Format, Writer},
};

use super::{args::LearnArgs, monitor::Monitor};
use crate::{
    console,
    files::{self, Output},
    status::{Failure, Status},
};

pub struct Destinations<'a> {
    model: Output<'a>,
    args: &'a LearnArgs,
}

impl<'a> Destinations<'a> {
    /// Makes sure, before any query, that the results can be written and will destroy no input.
    pub fn check(args: &'a LearnArgs) -> Result<Self, Failure> {
        let model = args.output.check()?;
        args.report
            .as_deref()
            .map(files::check_writable)
            .transpose()?;
        let mut taken: Vec<(&str, PathBuf, bool)> = Vec::new();
        for (role, path) in [
            ("MODEL", args.model.as_deref()),
            ("--words", args.testing.words.as_deref()),
            ("--journal", args.system.journal.as_deref()),
            ("--output", model.path),
            ("--report", args.report.as_deref()),
        ] {
            let Some(file) = path.and_then(|path| files::resolve(path).ok()) else {
                continue;
            };
            // Both results may be added to one log.
            let adds = matches!(role, "--output" | "--report") && path.is_some_and(is_stream);
            if let Some((other, ..)) = taken.iter().find(|it| it.1 == file && !(it.2 && adds)) {
                let file = file.display();
                let why = format!("{other} and {role} are the same file, {file}");
                return Err(Failure::input(why));
            }
            if file.is_file() || !file.exists() {
                taken.push((role, file, adds));
            }
        }
        Ok(Self { model, args })
    }

    /// The model comes with its language as a small automaton, if it has one.
    pub fn write(
        &self,
        (model, plain): (&Model, Option<&Automaton>),
        outcome: &Outcome,
        doubts: &Doubts,
        rounds: u64,
        monitor: &Monitor<'_>,
    ) -> Result<Summary, Failure> {
        let seconds = monitor.deadline.start.elapsed().as_secs_f64();
        let (name, status) = match outcome {
            Outcome::Equivalent => ("equivalent", Status::Yes),
            Outcome::Tested(_) => ("tested", Status::Yes),
            _ => ("stopped", Status::Stopped),
        };
        let details = match (status, monitor.reason()) {
            (Status::Stopped, Some(reason)) => format!("stopped by {reason}"),
            _ => outcome.to_string(),
        };

        let tests = match outcome {
            Outcome::Tested(report) => Some(report),
            _ => None,
        };

        let evidence = monitor.recurrence.get().map(ToString::to_string);

        // Scripts read the JSON, and may know only `ta/1`.
        let plain = plain.filter(|_| self.model.is_json() && !self.args.variables);
        let written = plain.map_or_else(|| model.clone(), |it| in_place_of(it.clone(), model));
        if let Err(failure) = self
            .model
            .clone()
            .unit(monitor.waiting.unit())
            .write(&written)
        {
            let json = Writer::new()
                .model_to_string(&written, Format::Json)
                .map_err(Failure::input)?;
            console::note(json.trim_end());
            return Err(failure.hint("the model is printed above instead"));
        }
        if let Some(path) = &self.args.report {
            let counts = &monitor.counts;
            let report = json!({
                "outcome": name,
                "details": details,
                "tests": tests.map(|report| report.tests()),
                "longest_wait": tests.map(|report| report.longest_wait.to_string()),
                "most_laps": tests.map(|report| report.most_laps),
                "unused_actions": Vec::from_iter(doubts.unused_actions.iter().map(|a| a.as_str())),
                "dead_ends": Vec::from_iter(doubts.dead_ends.iter().map(|word| word.to_string())),
                "max_delay": doubts.max_delay,
                "max_run_time": doubts.max_run_time,
                "intervals": Vec::from_iter(doubts.intervals.iter().map(|(constant, range)| {
                    json!({"constant": constant, "from": range.start(), "to": range.end()})
                })),
                "doubts": model.doubts(),
                "evidence": evidence,
                "membership_queries": counts.membership.load(Relaxed),
                "reset_queries": counts.resets.load(Relaxed),
                "equivalence_queries": counts.equivalence.load(Relaxed),
                "runs": counts.runs.load(Relaxed),
                "inputs": counts.inputs.load(Relaxed),
                "waited": counts.waited.load(Relaxed),
                "late_runs": monitor.waiting.late.load(Relaxed),
                "system_seconds": monitor.waiting.seconds(),
                "rounds": rounds,
                "locations": model.locations().len(),
                "clocks": model.clocks().len(),
                "counters": model.counters().len(),
                "edges": model.edge_count(),
                "seconds": seconds,
            });
            files::write_text(path, &format!("{report:#}\n"))?;
        }
        let (size, counts) = (console::size(model), &monitor.counts);
        let spent = monitor.waiting.spent();
        let line = format!("{details}: {size}; {counts} in {seconds:.2} s{spent}");
        let standing = model.doubts().iter().filter(|_| status == Status::Stopped);
        let line = String::from_iter(standing.map(|it| format!("{it}\n"))) + &line;
        let urgent = status == Status::Stopped || tests.is_some_and(|report| report.tests() == 0);
        let line = match self.args.quiet {
            true => urgent.then_some(line),
            false if doubts.is_empty() => Some(line),
            false => Some(format!("{doubts}\n{line}")),
        };
        Ok(Summary { status, line })
    }
}

/// What is left to say, once the teacher has had its last word.
pub struct Summary {
    status: Status,
    line: Option<String>,
}

impl Summary {
    pub fn print(self) -> Status {
        self.line.into_iter().for_each(console::note);
        self.status
    }
}
