use std::{
    convert::Infallible,
    io,
    panic::{self, AssertUnwindSafe},
    time::Duration,
};

use ta_core::Action;
use ta_teacher::{
    FnTeacher, System, SystemError, SystemTeacher, Teacher, Timescale, TimescaleError,
};

use crate::models::word;

fn scale(unit: u64, step: u64) -> Result<Timescale, TimescaleError> {
    Timescale::new(Duration::from_millis(unit), Duration::from_millis(step))
}

#[derive(Default)]
struct Recorder {
    calls: Vec<String>,
    cannot_start: bool,
}

impl System for Recorder {
    type Error = io::Error;

    fn actions(&self) -> Vec<Action> {
        ["yes", "no", "fail", "panic"].map(Action::from).into()
    }

    fn start(&mut self) -> io::Result<()> {
        self.calls.push("start".into());
        if self.cannot_start {
            Err(io::ErrorKind::AddrInUse.into())
        } else {
            Ok(())
        }
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.calls.push(format!("{time:?}"));
        Ok(())
    }

    fn attempt(&mut self, action: &Action) -> io::Result<bool> {
        self.calls.push(action.to_string());
        match action.as_str() {
            "fail" => Err(io::ErrorKind::BrokenPipe.into()),
            "panic" => panic!("the system broke"),
            name => Ok(name == "yes"),
        }
    }

    fn tear_down(&mut self) -> io::Result<()> {
        self.calls.push("down".into());
        Ok(())
    }
}

#[test]
fn a_system_is_torn_down_however_its_run_ends() {
    let mut teacher = SystemTeacher::new(Recorder::default(), scale(1000, 1).unwrap());
    assert!(teacher.accepts(&word("yes@1.5")).unwrap());
    assert!(!teacher.accepts(&word("no@0 yes@1")).unwrap());
    let failed = teacher.accepts(&word("fail@2"));
    assert!(matches!(failed, Err(SystemError::System(e)) if e.kind() == io::ErrorKind::BrokenPipe));
    assert!(panic::catch_unwind(AssertUnwindSafe(|| teacher.accepts(&word("panic@3")))).is_err());
    assert_eq!(
        teacher.into_inner().calls.join(" "),
        "start 1.5s yes down start 0ns no down start 2s fail down start 3s panic down"
    );
}

#[test]
fn a_system_that_cannot_start_is_torn_down_too() {
    let system = Recorder {
        cannot_start: true,
        ..Recorder::default()
    };
    let mut teacher = SystemTeacher::new(system, scale(1000, 1).unwrap());
    assert!(teacher.accepts(&word("yes@0")).is_err());
    assert_eq!(teacher.into_inner().calls, ["start", "down"]);
}

#[test]
fn thirds_that_add_up_to_a_unit_still_do_on_a_decimal_clock() {
    let steps = scale(1000, 100)
        .unwrap()
        .steps(&word("a@1/3 a@1/3 a@1/3"))
        .unwrap();
    let millis: Vec<_> = steps.iter().map(|(_, delay)| delay.as_millis()).collect();
    assert_eq!(millis, [300, 300, 400]);
}

#[test]
fn a_clock_that_cannot_play_a_word_says_why() {
    let mut teacher = FnTeacher::timed(["a"], scale(2, 1).unwrap(), |_| Ok::<_, Infallible>(true));
    assert_eq!(teacher.accepts(&word("a@1/3")), Ok(true));
    assert_eq!(
        teacher
            .accepts(&word("a@1/3 a@1/3"))
            .unwrap_err()
            .to_string(),
        "the word a@1/3 a@1/3 needs 3 distinct instants within one time unit, but the clock has 2: \
         choose a longer time unit or a finer clock"
    );
    let endless = teacher.accepts(&word("a@1e30"));
    assert!(matches!(
        endless,
        Err(SystemError::Time(TimescaleError::TooLong { .. }))
    ));
}

#[test]
fn a_unit_is_a_whole_number_of_steps() {
    for (unit, step) in [(10, 3), (1, 10), (0, 1), (1, 0), (0, 0)] {
        assert!(matches!(
            scale(unit, step),
            Err(TimescaleError::Uneven { .. })
        ));
    }
}
