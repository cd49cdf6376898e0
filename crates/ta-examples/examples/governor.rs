//! Learns a rate limiter of the crate `governor`, with a burst of 100 and ten requests a minute.
//!
//! `cargo run --example governor -- governor.svg` also draws the model.

use std::{convert::Infallible, env, error::Error, num::NonZeroU32, time::Duration};

use governor::{
    Quota, RateLimiter,
    clock::FakeRelativeClock,
    middleware::NoOpMiddleware,
    nanos::Nanos,
    state::{InMemoryState, NotKeyed},
};
use ta_learn::{
    EquivalenceCheck, Reactive, ReactiveSystem, Timescale, formats, questions::Property,
};

struct Harness {
    quota: Quota,
    limiter: RateLimiter<NotKeyed, InMemoryState, FakeRelativeClock, NoOpMiddleware<Nanos>>,
}

impl Harness {
    fn new(quota: Quota) -> Self {
        let limiter = RateLimiter::direct_with_clock(quota, FakeRelativeClock::default());
        Self { quota, limiter }
    }
}

impl Reactive for Harness {
    type Error = Infallible;

    fn inputs(&self) -> Vec<String> {
        vec!["check".into()]
    }

    fn start(&mut self) -> Result<(), Infallible> {
        *self = Self::new(self.quota);
        Ok(())
    }

    fn input(&mut self, _: &str) -> Result<Option<String>, Infallible> {
        Ok(Some(
            self.limiter.check().map_or("deny", |()| "allow").into(),
        ))
    }

    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Infallible> {
        self.limiter.clock().advance(time);
        Ok(None)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let quota = Quota::per_minute(NonZeroU32::try_from(10)?).allow_burst(100.try_into()?);
    let unit = Duration::from_secs(1);
    let scale = Timescale::new(unit, Duration::from_millis(1))?;
    let learned = ta_learn::learn_model(&mut ReactiveSystem::new(Harness::new(quota), scale))?;
    println!("{learned}\n{}", learned.statistics());
    let model = learned.into_model().with_unit(unit);
    if let Some(path) = env::args_os().nth(1) {
        formats::write_model(path, &model)?;
    }

    // A minute may see the whole burst, and the nine that come back in it.
    let most =
        |count| EquivalenceCheck::new().check_model(&model, &Property::at_most(count, "allow", 60));
    assert!(most(108)?.is_some() && most(109)?.is_none());
    assert_eq!((model.counters()[0].1, model.max_constant()), (100, 6));
    Ok(())
}
