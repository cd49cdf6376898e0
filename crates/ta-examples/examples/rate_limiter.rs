//! Learns tower's rate limiter under tokio's paused time, through one closure.
//!
//! The limiter's reply is an output, so there is one action for each: `allow` and `deny` both offer
//! a request, and each is possible when the limiter replies that way.

use std::{convert::Infallible, error::Error, future::poll_fn, io, task::Poll, time::Duration};

use ta_learn::{Action, FnTeacher, Timescale};
use tower::{Service, ServiceBuilder};

/// Whether a fresh limiter, of two requests in 30 seconds, can give these replies.
async fn replay(steps: &[(Action, Duration)]) -> bool {
    let mut service = ServiceBuilder::new()
        .rate_limit(2, Duration::from_secs(30))
        .service_fn(|()| async { Ok::<_, Infallible>(()) });
    for (action, delay) in steps {
        tokio::time::sleep(*delay).await;
        let ready = poll_fn(|context| Poll::Ready(service.poll_ready(context).is_ready())).await;
        if ready {
            let Ok(()) = service.call(()).await;
        }
        if ready != (*action == "allow") {
            return false;
        }
    }
    true
}

fn main() -> Result<(), Box<dyn Error>> {
    // Tokio's timers step by a millisecond.
    let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1))?;
    let mut teacher = FnTeacher::timed(["allow", "deny"], scale, |steps| {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_time().start_paused(true).build()?;
        // Tokio makes a task yield after many operations, which would look like a denial.
        Ok::<_, io::Error>(runtime.block_on(tokio::task::unconstrained(replay(steps))))
    })
    .prefix_closed(true);

    let learned = ta_learn::learn(&mut teacher)?;
    let model = learned.automaton();
    println!("{model}\n\n{}; {}", learned.outcome(), learned.statistics());

    // The window is fixed, and does not slide: three requests can pass within one second.
    assert!(model.accepts(&"allow@0 allow@29 allow@1 allow@0 deny@0".parse()?)?);
    assert!(model.accepts(&"allow@0 allow@0 deny@29.999 allow@0.001".parse()?)?);
    assert_eq!((model.clocks().len(), model.max_constant()), (1, 30));
    Ok(())
}
