use std::{
    convert::Infallible,
    io,
    panic::{self, AssertUnwindSafe},
    time::Duration,
};

use proptest::{collection::vec, prelude::*};
use ta_teacher::{AdapterError, Reactive, SansIo, SansIoAdapter, TokioAdapter};
use tokio::{sync::mpsc::UnboundedReceiver, task::yield_now, time::sleep};

use crate::models::seeded;

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Each output of the next `time`, with the milliseconds from now.
fn listen(system: &mut impl Reactive, time: u64) -> Vec<(u128, String)> {
    let (mut passed, mut heard) = (Duration::ZERO, Vec::new());
    while let Some((after, output)) = system.wait(ms(time) - passed).unwrap() {
        passed += after;
        heard.push((passed.as_millis(), output));
    }
    heard
}

fn at(outputs: &[(u128, &str)]) -> Vec<(u128, String)> {
    outputs.iter().map(|&(t, name)| (t, name.into())).collect()
}

/// Expires one entry of a list a call, and echoes the words of an input.
struct Agenda {
    entries: Vec<(u64, &'static str)>,
    done: usize,
}

fn agenda(entries: &[(u64, &'static str)]) -> SansIoAdapter<Agenda> {
    let entries = entries.to_vec();
    SansIoAdapter::new(Agenda { entries, done: 0 })
}

impl SansIo for Agenda {
    type Error = io::Error;

    fn inputs(&self) -> Vec<String> {
        Vec::new()
    }

    fn start(&mut self) -> io::Result<()> {
        self.done = 0;
        Ok(())
    }

    fn input(&mut self, now: Duration, input: &str) -> io::Result<Vec<String>> {
        let stamped = |word| format!("{word}{}", now.as_millis());
        Ok(input.split_whitespace().map(stamped).collect())
    }

    fn deadline(&mut self, _: Duration) -> Option<Duration> {
        self.entries.get(self.done).map(|entry| ms(entry.0))
    }

    fn expire(&mut self, _: Duration) -> io::Result<Vec<String>> {
        match self.entries[self.done].1 {
            "stay" => Ok(Vec::new()),
            "fail" => Err(io::Error::other("broken")),
            outputs => {
                self.done += 1;
                Ok(outputs.split_whitespace().map(Into::into).collect())
            }
        }
    }
}

#[test]
fn deadlines_may_be_silent_past_or_shared() {
    let mut system = agenda(&[(2, ""), (5, ""), (5, "a b"), (1, "late"), (9, "end")]);
    assert_eq!(listen(&mut system, 4), []);
    let expected = at(&[(1, "a"), (1, "b"), (1, "late"), (5, "end")]);
    assert_eq!(listen(&mut system, 5), expected);
    assert_eq!(system.input("x y").unwrap().unwrap(), "x9");
    assert_eq!(listen(&mut system, 0), at(&[(0, "y9")]));
    assert_eq!(system.input("").unwrap(), None);
}

#[test]
fn a_start_forgets_the_time_and_the_outputs() {
    let mut system = agenda(&[(5, "a b")]);
    assert_eq!(system.wait(ms(9)).unwrap(), Some((ms(5), "a".into())));
    system.start().unwrap();
    assert_eq!(listen(&mut system, 9), at(&[(5, "a"), (5, "b")]));
}

#[test]
fn only_a_deadline_that_never_advances_is_stuck() {
    let ticks: Vec<_> = (0..50_000).map(|n| (n / 2, "")).collect();
    assert_eq!(listen(&mut agenda(&ticks), 50_000), []);
    let error = agenda(&[(7, ""), (3, "stay")]).wait(ms(9)).unwrap_err();
    assert!(error.to_string().starts_with("at 7ms the deadline 3ms"));
}

#[test]
fn sans_io_errors_come_back() {
    let error = agenda(&[(1, "fail")]).wait(ms(1)).unwrap_err();
    assert!(matches!(error, AdapterError::System(e) if e.to_string() == "broken"));
    let mut system = agenda(&[]);
    system.wait(ms(1)).unwrap();
    let error = system.wait(Duration::MAX).unwrap_err();
    assert!(matches!(error, AdapterError::TooLong { .. }));
}

/// The input `N` is echoed after `N` ms, by a task that takes many turns before and after its sleep.
fn echo() -> impl Reactive<Error = AdapterError<std::num::ParseIntError>> {
    let mut system = TokioAdapter::new(["0"], |mut inputs, outputs| async move {
        while let Some(input) = inputs.recv().await {
            let (delay, outputs) = (input.parse()?, outputs.clone());
            tokio::spawn(async move {
                for time in [0, delay, 0] {
                    sleep(ms(time)).await;
                    for _ in 0..70 {
                        yield_now().await;
                    }
                }
                outputs.send(input)
            });
        }
        Ok(())
    });
    system.start().unwrap();
    system
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn tokio_outputs_come_to_the_millisecond(
        steps in vec((0..6_u64, 0..6_u64), 1..8),
        // From one slot of tokio's timer wheel to years, which are past its last level.
        scale in prop::sample::select(vec![1, 63, 4097, 40_000_000_001]),
    ) {
        let mut system = echo();
        let (mut now, mut expected, mut heard) = (0, Vec::new(), Vec::new());
        for (delay, pause) in steps.iter().map(|(delay, pause)| (delay * scale, pause * scale)) {
            let reply = system.input(&delay.to_string())?;
            prop_assert_eq!(reply.is_some(), delay == 0);
            expected.extend((delay > 0).then(|| (u128::from(now + delay), delay.to_string())));
            let outputs = listen(&mut system, pause).into_iter();
            heard.extend(outputs.map(|(after, name)| (u128::from(now) + after, name)));
            now += pause;
            let due = expected.iter().filter(|(time, _)| *time <= now.into());
            let mut due: Vec<_> = due.cloned().collect();
            due.sort();
            heard.sort();
            prop_assert_eq!(&heard, &due);
        }
    }
}

#[test]
fn tokio_runs_start_afresh_and_refuse_what_they_cannot_do() {
    let mut system = echo();
    system.input("5").unwrap();
    system.start().unwrap();
    assert_eq!(listen(&mut system, 9), []);
    let error = system.wait(Duration::from_micros(1500)).unwrap_err();
    assert!(matches!(error, AdapterError::TooFine { .. }));
    let error = system.wait(Duration::from_secs(u64::MAX)).unwrap_err();
    assert!(matches!(error, AdapterError::TooLong { .. }));
    assert!(matches!(system.input("x"), Err(AdapterError::System(_))));
    system.tear_down().unwrap();
    assert!(matches!(system.input("1"), Err(AdapterError::NotStarted)));
}

#[test]
fn a_task_that_has_ended_leaves_its_outputs_and_then_silence() {
    let mut system = TokioAdapter::new(["a"], |_, outputs| async move {
        sleep(Duration::from_micros(1500)).await;
        (0..300).try_for_each(|_| outputs.send("bye".into()))
    });
    system.start().unwrap();
    assert_eq!(listen(&mut system, 9), at(&[(2, "bye"); 300]));
    assert_eq!(system.input("a").unwrap(), None);
}

#[test]
#[should_panic(expected = "in the task")]
fn a_panic_of_the_task_is_not_taken_for_silence() {
    let mut system = TokioAdapter::new(["a"], |mut inputs, _| async move {
        assert!(inputs.recv().await.is_none(), "in the task");
        Ok::<_, Infallible>(())
    });
    system.start().unwrap();
    let _ = system.input("a");
}

/// Its worker panics a second after the first input, and nobody awaits it.
async fn with_failing_worker(mut inputs: UnboundedReceiver<String>) -> Result<(), Infallible> {
    while inputs.recv().await.is_some() {
        tokio::spawn(async {
            sleep(ms(1000)).await;
            panic!("in the worker");
        });
    }
    Ok(())
}

#[test]
fn nor_is_a_panic_of_a_spawned_task_unless_that_is_allowed() {
    let outcome = |mut system: TokioAdapter<_, _>| {
        system.start().unwrap();
        assert_eq!(system.input("a").unwrap(), None);
        panic::catch_unwind(AssertUnwindSafe(|| system.wait(ms(2000)).unwrap()))
    };
    let task = |inputs, _| with_failing_worker(inputs);
    let panic = outcome(TokioAdapter::new(["a"], task)).unwrap_err();
    assert!(
        panic
            .downcast::<String>()
            .unwrap()
            .contains("in the worker")
    );
    let allowed = outcome(TokioAdapter::new(["a"], task).allowing_panics());
    assert_eq!(allowed.unwrap(), None);
}
