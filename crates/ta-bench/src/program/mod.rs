//! The program `ta-bench`: runs a learner on a suite of targets and tabulates the results.

mod arguments;
mod cells;
mod markdown;
mod metered;
mod mutate;
mod output;
mod plot;
mod published;
mod report;
mod runner;
mod suite;
mod worker;

use std::{error::Error, ffi::OsString, io::Write, process::ExitCode};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use ta_learn::{Algorithm, Learner, LearnerConfig, Supervised};

use arguments::{Arguments, Command};
use output::{publish, save_model};
use report::Report;
use worker::WORKER;

/// The program `ta-bench`, with algorithms of your own beside the built-in ones.
///
/// ```no_run
/// use ta_learn::{Supervised, Teacher, Verdict, table::{self, Cones, ObservationTable}};
///
/// fn mine(teacher: &mut Supervised<'_>) -> Result<(), Box<dyn std::error::Error>> {
///     let mut table = ObservationTable::new(teacher)?;
///     loop {
///         let hypothesis = table::hypothesis(&table.prepare(teacher)?, &Cones)?;
///         let Verdict::Counterexample(word) = teacher.equivalence(&hypothesis)? else {
///             return Ok(());
///         };
///         table.add_counterexample(teacher, &word)?;
///     }
/// }
///
/// // Try `cargo run --release -- unbalanced --algorithm mine`.
/// fn main() -> std::process::ExitCode {
///     ta_bench::Bench::new().algorithm("mine", mine).run(std::env::args_os().skip(1))
/// }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Bench {
    algorithms: Vec<(String, LearnerConfig)>,
}

impl Bench {
    /// With the built-in algorithms.
    pub fn new() -> Self {
        let named = |it: Algorithm| (it.to_string(), Learner::new().algorithm(it).config());
        let algorithms = [Algorithm::Auto, Algorithm::Table, Algorithm::Published].map(named);
        Self {
            algorithms: algorithms.into(),
        }
    }

    /// Adds an algorithm, as [`Learner::custom`] takes it, under a new name for `--algorithm`.
    pub fn algorithm(
        mut self,
        name: impl Into<String>,
        algorithm: impl Fn(&mut Supervised<'_>) -> Result<(), Box<dyn Error>> + Send + Sync + 'static,
    ) -> Self {
        let config = Learner::new().custom(algorithm).config();
        self.algorithms.push((name.into(), config));
        self
    }

    /// Does what `ta-bench` does with these arguments, printing included.
    ///
    /// Call it first thing in `main`. Each run starts your executable again with the argument
    /// `worker`, and there this call makes that run and ends the process.
    ///
    /// # Errors
    ///
    /// They are printed. The status is 1 if a target was not learned, and 2 for bad usage or input.
    pub fn run(&self, arguments: impl IntoIterator<Item: Into<OsString>>) -> ExitCode {
        // A worker must not go by `arguments`, which may be fixed: it would start workers itself.
        let learned = if std::env::args_os().skip(1).eq([WORKER]) {
            worker::serve(|setup| self.find(setup)).map(|()| true)
        } else {
            let arguments = arguments.into_iter().map(Into::into);
            match Arguments::try_parse_from(
                [OsString::from("ta-bench")].into_iter().chain(arguments),
            ) {
                Ok(arguments) => execute(self, arguments.command),
                // Help and the version come this way too.
                Err(usage) => {
                    let _ = usage.print();
                    return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
                }
            }
        };
        match learned {
            Ok(true) => ExitCode::SUCCESS,
            Ok(false) => ExitCode::from(1),
            Err(error) => {
                eprintln!("error: {error:#}");
                ExitCode::from(2)
            }
        }
    }

    /// The algorithm of a setup.
    fn find(&self, setup: &arguments::Setup) -> Result<&LearnerConfig> {
        let name = setup.algorithm();
        let mut found = self.algorithms.iter().filter(|(known, _)| known == name);
        let (_, config) = found.next().with_context(|| {
            let names: Vec<_> = self.algorithms.iter().map(|(name, _)| &name[..]).collect();
            format!(
                "{name:?} is not an algorithm; use one of {}",
                names.join(", ")
            )
        })?;
        ensure!(found.next().is_none(), "two algorithms are called {name:?}");
        Ok(config)
    }
}

impl Default for Bench {
    fn default() -> Self {
        Self::new()
    }
}

/// Whether every target was learned.
fn execute(bench: &Bench, command: Command) -> Result<bool> {
    match command {
        Command::Experiment(experiment) => {
            let (suite, options) = suite::plan(*experiment)?;
            output::check_kinds(&options.output, suite.name)?;
            bench.find(&options.setup)?;
            if let Some(folder) = &options.write {
                for target in &suite.targets {
                    let path = folder
                        .join(&target.group)
                        .join(format!("{}.json", target.name));
                    save_model(path, &target.load(options.setup.scale)?)?;
                }
                return Ok(true);
            }
            output::check(&options.output)?;
            publish(&runner::run(&suite, &options)?, &options.output)
        }
        Command::Merge { reports, output } => {
            output::check(&output)?;
            publish(&Report::merge(&reports)?, &output)
        }
        Command::Generate {
            shape,
            seeds,
            count,
            folder,
        } => {
            for seed in seeds.take(count)? {
                let target = shape.generator().generate(seed)?;
                save_model(
                    folder.join(format!("{}.json", target.name())),
                    &target.into(),
                )?;
            }
            Ok(true)
        }
        Command::Mutate(options) => {
            std::io::stdout().write_all(mutate::measure(&options)?.as_bytes())?;
            Ok(true)
        }
    }
}
