//! Learns tokio's `interval`, as polled by a task that may be late.
//!
//! `cargo run --example interval -- interval.svg` also draws the model.

use std::{convert::Infallible, env, error::Error, future::poll_fn, task::Poll, time::Duration};

use ta_learn::{Learner, ReactiveSystem, Timescale, TokioAdapter, formats};
use tokio::time::{MissedTickBehavior, interval};

fn main() -> Result<(), Box<dyn Error>> {
    let task = TokioAdapter::new(["poll", "reset"], |mut inputs, outputs| async move {
        let mut ticks = interval(Duration::from_secs(10));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        while let Some(input) = inputs.recv().await {
            if input == "reset" {
                ticks.reset();
                continue;
            }
            let is_due = poll_fn(|context| Poll::Ready(ticks.poll_tick(context).is_ready())).await;
            drop(outputs.send(if is_due { "tick" } else { "pending" }.into()));
        }
        Ok::<_, Infallible>(())
    });
    let unit = Duration::from_secs(1);
    let scale = Timescale::new(unit, Duration::from_millis(1))?;
    let learned = Learner::new().learn_model(&mut ReactiveSystem::new(task, scale))?;
    println!("{learned}\n{}", learned.statistics());
    let model = learned.into_model().with_unit(unit);
    if let Some(path) = env::args_os().nth(1) {
        formats::write_model(path, &model)?;
    }

    // The first tick is due at once. Missed ones are skipped, and the rest keep their phase.
    assert!(model.accepts(&"poll/tick@0 poll/tick@1004 poll/pending@5.9 poll/tick@0.1".parse()?)?);
    assert!(model.accepts(&"reset/@3 poll/pending@9 poll/tick@1".parse()?)?);
    Ok(())
}
