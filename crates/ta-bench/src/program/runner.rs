//! Hands a suite's targets to worker processes, and judges what comes back.

use std::{
    io::{IsTerminal, Write},
    num::NonZeroUsize,
    process::{Command, Stdio},
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use anyhow::{Context, Result, bail};
use ta_core::internal::{
    brief,
    machine::{Parts, Relation},
    machine_of, model_of,
};
use ta_learn::{EquivalenceCheck, Model};

use super::{
    arguments::Options,
    metered::Cost,
    output::save_model,
    report::{Report, Row, Size, Status},
    suite::{Suite, Target},
    worker::{Ending, Job, Reply, WORKER},
};

pub fn run(suite: &Suite, options: &Options) -> Result<Report> {
    // Every target is read first, so that a bad file costs no finished run.
    let mut work = Vec::new();
    for (position, target) in suite.targets.iter().enumerate() {
        if options.shard.holds(position) {
            work.push((position, target, target.load(options.setup.scale)?));
        }
    }
    let (started, finished) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let shows_progress = std::io::stderr().is_terminal();
    let take_turns = || {
        let mut rows = Vec::new();
        while let Some((position, target, original)) =
            work.get(started.fetch_add(1, Ordering::Relaxed))
        {
            rows.push(attempt(*position, target, original, options));
            if shows_progress {
                eprint!(
                    "\r{} of {}",
                    finished.fetch_add(1, Ordering::Relaxed) + 1,
                    work.len()
                );
            }
        }
        rows
    };
    let jobs = options.jobs.or(thread::available_parallelism().ok());
    let jobs = jobs.map_or(1, NonZeroUsize::get).min(work.len());
    let mut rows: Vec<Row> = thread::scope(|scope| {
        let threads: Vec<_> = (0..jobs).map(|_| scope.spawn(take_turns)).collect();
        let joined = threads.into_iter().map(|thread| thread.join());
        joined
            .flat_map(|rows| rows.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    if shows_progress {
        eprint!("\r\x1b[K");
    }
    rows.sort_by_key(|row| row.position);
    let name = |target: &Target| format!("{}/{}", target.group, target.name);
    let names = suite.targets.iter().map(name).collect();
    Ok(Report::new(suite.name, names, options.setup.clone(), rows))
}

fn attempt(position: usize, target: &Target, original: &Model, options: &Options) -> Row {
    let job = Job {
        target: original.clone(),
        setup: options.setup.clone(),
    };
    let reply = delegate(&job).unwrap_or_else(|error| Reply {
        cost: Cost::default(),
        ending: Ending::Failed(format!("{error:#}")),
    });
    let (mut status, mut detail, model) = match reply.ending {
        Ending::Finished(model, has_doubts) => {
            let (status, mut detail) = match (judge(original, &model), options.setup.jitter) {
                ((Status::Wrong, _), Some(_)) => judge(&half_open(original), &model),
                (verdict, _) => verdict,
            };
            if status == Status::Wrong && has_doubts {
                detail.insert_str(0, "with a doubt, ");
            }
            (status, detail, Some(model))
        }
        Ending::OutOfTime => (Status::Timeout, String::new(), None),
        Ending::OutOfMemory => (Status::Memory, String::new(), None),
        Ending::Failed(why) => (Status::Failed, why, None),
    };
    if let Some(folder) = &options.models {
        let path = |suffix| {
            folder
                .join(&target.group)
                .join(format!("{}{suffix}", target.name))
        };
        let saved = save_model(path(".target.json"), original).and_then(|()| {
            model
                .iter()
                .try_for_each(|model| save_model(path(".json"), model))
        });
        if let Err(error) = saved {
            (status, detail) = (Status::Failed, format!("{error:#}"));
        }
    }
    Row {
        position,
        group: target.group.clone(),
        name: target.name.clone(),
        status,
        detail,
        cost: reply.cost,
        target: Size::of(original),
        learned: model.as_ref().map(Size::of),
    }
}

/// The learner's own verdict is not taken on trust.
fn judge(target: &Model, model: &Model) -> (Status, String) {
    match EquivalenceCheck::new().compare_models(target, model) {
        Ok(None) => (Status::Learned, String::new()),
        Ok(Some(word)) => (Status::Wrong, format!("differs on {}", brief(&word))),
        Err(error) => (Status::Failed, format!("cannot check the model: {error}")),
    }
}

/// The model with every guard on time written as a learner does under a tolerance.
fn half_open(model: &Model) -> Model {
    let rewritten = machine_of(model).and_then(|machine| {
        let mut parts = Parts::clone(&machine);
        let guards = parts.rules.iter_mut().flat_map(|it| &mut it.guard);
        for comparison in guards.filter(|it| it.variable.is_time()) {
            comparison.relation = match comparison.relation {
                Relation::AtMost => Relation::Less,
                Relation::More => Relation::AtLeast,
                other => other,
            };
        }
        parts.build().ok()
    });
    rewritten.map_or(model.clone(), model_of)
}

fn delegate(job: &Job) -> Result<Reply> {
    let request = serde_json::to_vec(job)?;
    let mut child = Command::new(std::env::current_exe()?)
        .arg(WORKER)
        .env("RUST_BACKTRACE", "0")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot start a worker")?;
    let sent = child
        .stdin
        .take()
        .map(|mut input| input.write_all(&request));
    let output = child.wait_with_output()?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        bail!("the worker ended with {}: {}", output.status, said.trim());
    }
    sent.transpose()?;
    let reply = output.stdout.rsplit(|&byte| byte == b'\n').next();
    serde_json::from_slice(reply.unwrap_or_default()).context("the worker's reply is unreadable")
}

#[cfg(test)]
mod tests {
    use crate::Generator;

    use super::*;

    #[test]
    fn a_model_of_another_language_is_wrong() {
        let [a, b] = [1, 2].map(|seed| Generator::new().generate(seed).unwrap().into());
        assert_eq!(judge(&a, &a).0, Status::Learned);
        assert_eq!(judge(&a, &b).0, Status::Wrong);
    }
}
