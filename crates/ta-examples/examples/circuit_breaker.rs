//! Learns the circuit breaker of the crate `failsafe`, and checks the model against its documentation.
//!
//! `cargo run --example circuit_breaker -- breaker.svg` also draws the model.

use std::{convert::Infallible, env, error::Error, time::Duration};

use failsafe::{
    CircuitBreaker, Config, StateMachine,
    backoff::{self, Exponential},
    clock::{self, MockClock},
    failure_policy::{ConsecutiveFailures, consecutive_failures},
};
use ta_learn::{
    Reactive, ReactiveSystem, Timescale,
    formats::Writer,
    questions::{Property, Span, check, timing},
};

type Breaker = StateMachine<ConsecutiveFailures<Exponential>, ()>;

/// It opens at three failures in a row, for 10 seconds at first and for a minute at most.
fn breaker() -> Breaker {
    let backoff = backoff::exponential(Duration::from_secs(10), Duration::from_secs(60));
    let policy = consecutive_failures(3, backoff);
    Config::new().failure_policy(policy).build()
}

struct Harness<'a> {
    breaker: Breaker,
    clock: &'a mut MockClock,
}

impl Reactive for Harness<'_> {
    type Error = Infallible;

    /// Calls to a service that works, and to one that is down.
    fn inputs(&self) -> Vec<String> {
        vec!["good".into(), "bad".into()]
    }

    fn start(&mut self) -> Result<(), Infallible> {
        self.breaker = breaker();
        Ok(())
    }

    fn input(&mut self, input: &str) -> Result<Option<String>, Infallible> {
        let service = || if input == "good" { Ok(()) } else { Err(()) };
        let reply = match self.breaker.call(service) {
            Ok(()) => "ok",
            Err(failsafe::Error::Inner(())) => "failed",
            Err(failsafe::Error::Rejected) => "rejected",
        };
        Ok(Some(reply.into()))
    }

    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Infallible> {
        self.clock.advance(time);
        Ok(None)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let unit = Duration::from_secs(1);
    let scale = Timescale::new(unit, Duration::from_millis(1))?;
    let learned = clock::freeze(|clock| {
        let breaker = breaker();
        ta_learn::learn_reactive(&mut ReactiveSystem::new(Harness { breaker, clock }, scale))
    })?;
    let model = learned.automaton();
    println!("{learned}\n{}", learned.statistics());
    if let Some(path) = env::args_os().nth(1) {
        Writer::new().unit(unit).write_file(path, model)?;
    }
    let possible = |word: &str| Ok::<_, Box<dyn Error>>(model.accepts(&word.parse()?)?);

    // It takes three failures to open it, and they must come in a row.
    let opened = "bad/failed@0 bad/failed@0 bad/failed@0";
    let first = check(model, &Property::never("rejected"))?.ok_or("it never opens")?;
    assert_eq!(first.prefix(first.len() - 1), opened.parse()?);
    assert!(possible(
        "bad/failed@0 bad/failed@0 good/ok@0 bad/failed@0 good/ok@0"
    )?);

    // Each failed trial doubles the pause, whose last instant is still part of it. A good trial
    // closes the breaker, and the next pause is short again.
    let mut word = opened.to_owned();
    for pause in [10, 20, 40, 60, 60] {
        word += &format!(" good/rejected@{pause}");
        let again = format!("{word} good/ok@0.001 {opened} good/rejected@10 good/ok@0.001");
        assert!(possible(&again)?, "{again}");
        word += " bad/failed@0.001";
    }

    // In no run at all is a call rejected more than a minute after the last failure.
    let open = timing(model, &Span::new("failed", "rejected").unless("failed"))?;
    let longest = open
        .and_then(|open| open.longest)
        .ok_or("no longest pause")?;
    assert_eq!((longest.time, longest.attained), (60, true));
    assert_eq!((model.clocks().len(), model.max_constant()), (1, 60));
    Ok(())
}
