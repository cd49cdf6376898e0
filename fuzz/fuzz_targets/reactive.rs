//! Both sides of the reactive protocol: the lines are requests to a mock, and a system's replies.

#![no_main]

use ta_learn::{Learner, Outcome, ReactiveModel, Testing, formats};
use ta_teacher::fuzzing::Recital;
use ta_teacher::internal::serve;

const ALARM: &str = include_str!("../../crates/ta-cli/tests/data/alarm.json");
const SILENCE: &[u8] = br#"{"output":null}"#;

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let lines = bytes.split(|&byte| byte == b'\n');
    lines.filter(|line| !line.trim_ascii().is_empty())
}

fn mock(requests: &[u8]) {
    let mut alarm = ReactiveModel::owning(formats::from_str(ALARM).unwrap()).unwrap();
    let mut replies = Vec::new();
    serve(&mut alarm, requests, &mut replies).unwrap();
    assert_eq!(lines(&replies).count(), lines(requests).count());
}

/// After its lines the system falls silent, or says them again.
fn learn(bytes: &[u8], again: bool) {
    let rest = lines(if again { bytes } else { SILENCE }).cycle();
    let learner = Learner::new().testing(Testing::default().effort(0.05));
    let mut system = Recital(lines(bytes).chain(rest).take(2_000));
    match learner.learn_reactive(&mut system) {
        Ok(learned) => {
            assert!(matches!(learned.outcome(), Outcome::Tested(_)));
            ReactiveModel::new(learned.automaton()).unwrap();
        }
        Err(error) => assert!(!error.is_bug(), "{error}"),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    mock(bytes);
    learn(bytes, false);
    learn(bytes, true);
});
