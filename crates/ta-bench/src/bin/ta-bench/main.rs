//! The program `ta-bench`: runs a learner on a suite of targets and tabulates the results.

mod arguments;
mod markdown;
mod mutate;
mod plot;
mod published;
mod reactive;
mod report;
mod runner;
mod suite;
mod worker;

use std::{io::Write, path::PathBuf, process::ExitCode};

use anyhow::{Context, Result};
use clap::Parser;

use arguments::{Arguments, Command, Output};
use report::Report;

fn main() -> ExitCode {
    match execute(Arguments::parse().command) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

/// Whether every target was learned.
fn execute(command: Command) -> Result<bool> {
    match command {
        Command::Experiment(experiment) => {
            let (suite, options) = suite::plan(*experiment)?;
            if let Some(folder) = &options.write {
                for target in &suite.targets {
                    let path = folder
                        .join(&target.group)
                        .join(format!("{}.json", target.name));
                    save_model(path, &target.load(options.setup.scale)?)?;
                }
                return Ok(true);
            }
            options.output.check()?;
            publish(&runner::run(&suite, &options)?, &options.output)
        }
        Command::Merge { reports, output } => {
            output.check()?;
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
                save_model(folder.join(format!("{}.json", target.name())), &target)?;
            }
            Ok(true)
        }
        Command::Mutate(options) => {
            std::io::stdout().write_all(mutate::measure(&options)?.as_bytes())?;
            Ok(true)
        }
        Command::Worker => worker::serve().map(|()| true),
    }
}

fn publish(report: &Report, output: &Output) -> Result<bool> {
    // A closed standard output must not cost the files, nor a full disk the table.
    let printed = std::io::stdout().write_all(markdown::render(report, output.groups).as_bytes());
    for path in &output.files {
        report.save(path, output.groups)?;
    }
    match printed {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(report.rows.iter().all(report::Row::is_learned)),
    }
}

fn save_model(path: PathBuf, model: &ta_learn::Automaton) -> Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
    }
    Ok(ta_learn::formats::write_file(path, model)?)
}
