//! Learns a cache of two keys that tokio-util's `DelayQueue` expires, which takes two clocks. Then
//! the model catches a copy of the cache whose timeout is one millisecond off.

use std::{collections::HashMap, error::Error, future::poll_fn, io, task::Poll, time::Duration};

use ta_learn::{
    Action, Learner, System, SystemTeacher, Testing, Timescale,
    property::{CheckError, check_with},
};
use tokio::runtime::Runtime;
use tokio_util::time::{DelayQueue, delay_queue::Key};

/// The code under test.
#[derive(Default)]
struct Cache {
    entries: HashMap<String, Key>,
    expiry: DelayQueue<String>,
}

impl Cache {
    fn put(&mut self, name: &str, lifetime: Duration) {
        match self.entries.get(name) {
            Some(key) => self.expiry.reset(key, lifetime),
            None => {
                let key = self.expiry.insert(name.to_owned(), lifetime);
                self.entries.insert(name.to_owned(), key);
            }
        }
    }

    async fn evict(&mut self) {
        poll_fn(|context| {
            while let Poll::Ready(Some(expired)) = self.expiry.poll_expired(context) {
                self.entries.remove(expired.get_ref());
            }
            Poll::Ready(())
        })
        .await;
    }
}

/// Drives a cache on a paused clock.
struct Harness {
    token_lifetime: Duration,
    cache: Cache,
    runtime: Option<Runtime>,
}

impl Harness {
    fn new(token_lifetime: Duration) -> Self {
        Self {
            token_lifetime,
            cache: Cache::default(),
            runtime: None,
        }
    }
}

fn started(runtime: &Option<Runtime>) -> io::Result<&Runtime> {
    runtime
        .as_ref()
        .ok_or_else(|| io::Error::other("the harness is not started"))
}

impl System for Harness {
    type Error = io::Error;

    fn actions(&self) -> Vec<Action> {
        [
            "put page",
            "hit page",
            "miss page",
            "put token",
            "hit token",
            "miss token",
        ]
        .map(Action::from)
        .into()
    }

    fn start(&mut self) -> io::Result<()> {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        let runtime = self
            .runtime
            .insert(builder.enable_time().start_paused(true).build()?);
        // The queue reads the paused clock as it is made.
        self.cache = runtime.block_on(async { Cache::default() });
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        started(&self.runtime)?.block_on(async {
            tokio::time::sleep(time).await;
            self.cache.evict().await;
        });
        Ok(())
    }

    fn attempt(&mut self, action: &Action) -> io::Result<bool> {
        let _context = started(&self.runtime)?.enter();
        match action.as_str().split_once(' ') {
            Some(("put", "page")) => self.cache.put("page", Duration::from_secs(20)),
            Some(("put", "token")) => self.cache.put("token", self.token_lifetime),
            Some(("hit", name)) => return Ok(self.cache.entries.contains_key(name)),
            Some(("miss", name)) => return Ok(!self.cache.entries.contains_key(name)),
            _ => return Err(io::Error::other(format!("unknown action {action}"))),
        }
        Ok(true)
    }

    fn tear_down(&mut self) -> io::Result<()> {
        self.runtime = None;
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1))?;
    let cache = |millis| SystemTeacher::new(Harness::new(Duration::from_millis(millis)), scale);

    // A `DelayQueue` panics after about two idle years, so no test waits for more than a day.
    let testing = Testing::default().max_delay(24 * 3600);
    let learned = Learner::new()
        .testing(testing.clone())
        .learn(&mut cache(45_000))?;
    let model = learned.automaton();
    println!("{model}\n\n{}; {}", learned.outcome(), learned.statistics());
    assert_eq!((model.clocks().len(), model.max_constant()), (2, 45));

    println!(
        "the same cache passes {}",
        check_with(model, &mut cache(45_000), &testing, 0)?
    );
    match check_with(model, &mut cache(45_001), &testing, 0) {
        Err(ref mismatch @ CheckError::Mismatch { ref word, .. }) => {
            println!("the changed cache fails: {mismatch}");
            assert_eq!((word.len(), word[1].delay), (2, 45.into()));
            Ok(())
        }
        other => Err(format!("the changed timeout went unnoticed: {other:?}").into()),
    }
}
