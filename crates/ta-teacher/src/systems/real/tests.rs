//! The schedule, against a clock that the test moves.

use std::{
    sync::mpsc,
    time::{Duration, Instant},
};

use ta_core::{Action, Time};

use super::{Live, Pace};
use crate::{
    RunError, Script,
    queries::play::{Fault, event},
};

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Rings 305 ms after its last input.
#[derive(Default)]
struct Bell {
    epoch: Option<Instant>,
    clock: Duration,
    zero: Duration,
    due: Option<Duration>,
    /// How much too long each input and each silent wait takes.
    drag: Duration,
    /// Whether it returns from a wait at once.
    polled: bool,
    /// In this many first runs, the ring is held up for 50 ms.
    stalls: usize,
    starts: usize,
    /// When each input of the last run came.
    given: Vec<Duration>,
}

impl Live for Bell {
    type Error = RunError;

    fn start(&mut self) -> Result<(), Fault<RunError>> {
        self.clock += ms(700);
        (self.zero, self.due, self.given) = (self.clock, None, Vec::new());
        self.starts += 1;
        Ok(())
    }

    fn input(&mut self, input: &Action) -> Result<Action, Fault<RunError>> {
        self.given.push(self.clock - self.zero);
        self.due = Some(self.clock + ms(305));
        self.clock += self.drag;
        event(input.as_str(), None)
    }

    fn output(&mut self, within: Duration) -> Result<Option<Action>, Fault<RunError>> {
        let end = self.clock + if self.polled { ms(0) } else { within };
        let Some(due) = self.due.take_if(|due| *due <= end) else {
            self.clock = end + self.drag;
            return Ok(None);
        };
        self.clock = self.clock.max(due) + ms(if self.starts <= self.stalls { 50 } else { 0 });
        event("", Some("ring")).map(Some)
    }

    fn now(&self) -> Instant {
        self.epoch.unwrap() + self.clock
    }

    fn sleep(&mut self, time: Duration) {
        self.clock += time;
    }
}

fn pace(resolution: Option<&str>) -> Pace {
    let time = |text: &str| text.parse::<Time>().unwrap();
    Pace::new(ms(100), time("1/5"), resolution.map(time))
}

fn played(pace: &Pace, bell: &mut Bell, inputs: &str) -> Result<String, RunError> {
    bell.epoch = Some(Instant::now());
    let script = Script::new(inputs.parse().unwrap()).listen(4.into(), 9);
    pace.play(bell, &script).map(|trace| trace.to_string())
}

#[test]
fn errors_do_not_add_up() {
    let mut bell = Bell {
        drag: ms(3),
        ..Bell::default()
    };
    let trace = played(&pace(None), &mut bell, &"set@1 ".repeat(100)).unwrap();
    assert!(trace.starts_with(&"set/@1 ".repeat(100)), "{trace}");
    assert_eq!((bell.starts, bell.given.len()), (1, 100));
    for (given, number) in bell.given.iter().zip(1..) {
        assert!((ms(100 * number)..=ms(100 * number + 3)).contains(given));
    }
}

#[test]
fn inputs_keep_their_times_and_outputs_are_on_the_grid() {
    for (resolution, polled, expected) in [
        (
            None,
            false,
            "61/20 set/@39/20 /ring@61/20, then silence for 19/20",
        ),
        (Some("1/10"), false, "3 set/@2 /ring@3, then silence for 1"),
        (
            None,
            true,
            "31/10 set/@19/10 /ring@31/10, then silence for 9/10",
        ),
    ] {
        let mut bell = Bell {
            polled,
            ..Bell::default()
        };
        let trace = played(&pace(resolution), &mut bell, "set@1/2 set@5").unwrap();
        assert_eq!(trace, format!("set/@1/2 /ring@{expected}"));
        assert_eq!(bell.given, [ms(50), ms(550)]);
    }
}

#[test]
fn an_output_just_past_its_wait_belongs_to_it() {
    let mut bell = Bell {
        stalls: 1,
        ..Bell::default()
    };
    let wide = Pace::new(ms(100), 2.into(), None);
    let trace = played(&wide, &mut bell, "set@0 set@31/10").unwrap();
    assert!(trace.starts_with("set/@0 /ring@31/10 set/@0 "), "{trace}");
}

#[test]
fn a_run_whose_output_was_held_up_is_played_again() {
    let mut bell = Bell {
        stalls: 3,
        ..Bell::default()
    };
    let (mut pace, (sender, late)) = (pace(None), mpsc::channel());
    pace.late_runs = Some(sender);
    let trace = played(&pace, &mut bell, "set@0").unwrap();
    assert_eq!(trace, "set/@0 /ring@61/20, then silence for 19/20");
    assert_eq!((bell.starts, late.try_iter().count()), (4, 3));
}

#[test]
fn a_burst_that_the_system_cannot_take_at_once_is_recorded_as_it_came() {
    for (drag, inputs, played) in [(1, 50, 50), (4, 5, 5), (1, 5000, 503)] {
        let mut bell = Bell {
            drag: ms(drag),
            epoch: Some(Instant::now()),
            ..Bell::default()
        };
        let script = Script::new(format!("set@0 x{inputs}").parse().unwrap());
        let trace = pace(None).play(&mut bell, &script).unwrap();
        assert_eq!((trace.word.len(), bell.starts), (played, 1));
        let mut at = Duration::ZERO;
        for (step, &given) in trace.word.iter().zip(&bell.given) {
            at += super::duration(step.delay, ms(100));
            assert!((at..=at + ms(20)).contains(&given), "{trace}");
        }
    }
}

#[test]
fn a_noisy_system_is_told_a_tolerance_that_does() {
    let mut bell = Bell {
        drag: ms(15),
        ..Bell::default()
    };
    let error = played(&pace(None), &mut bell, "set@0").unwrap_err();
    assert_eq!(
        error.to_string(),
        "the system is too noisy for a tolerance of 1/5 (20ms): set the tolerance to 1/2 (50ms), \
         since in each of 8 tries a step was late, by 30.0ms to 30.0ms, at the start of a run"
    );
    let wider = Pace::new(ms(100), "1/2".parse().unwrap(), None);
    assert!(played(&wider, &mut bell, "set@0").is_ok());
}
