use std::{
    sync::{Condvar, Mutex},
    time::Duration,
};

use ta_core::{Step, TimedWord};
use ta_teacher::{CopiesError, FnTeacher, Parallel, Teacher};

use crate::probe::{Failed, Probe};

fn words(count: usize) -> Vec<TimedWord> {
    let of_length = |length| vec![Step::new("a", 1); length].into();
    (0..count).map(of_length).collect()
}

#[test]
fn the_answers_are_those_of_one_copy() {
    for (copies, count) in [(1, 5), (3, 0), (3, 1), (8, 3), (4, 100)] {
        let (probe, words) = (Probe::even_lengths(), words(count));
        let mut parallel = Parallel::new(vec![probe.clone(); copies]).unwrap();
        let expected = Probe::even_lengths().accepts_all(&words);
        assert_eq!(parallel.accepts_all(&words), expected);
        assert_eq!(probe.asked(), count);
    }
}

#[test]
fn all_copies_work_at_once() {
    let (arrived, changed) = (Mutex::new(0), Condvar::new());
    let meets_the_others = Probe::new(move |_, _| {
        let mut count = arrived.lock().unwrap();
        *count += 1;
        changed.notify_all();
        let wait = changed.wait_timeout_while(count, Duration::from_secs(30), |count| *count < 8);
        Some(!wait.unwrap().1.timed_out())
    });
    let mut parallel = Parallel::new(vec![meets_the_others; 8]).unwrap();
    assert_eq!(parallel.accepts_all(&words(8)), Ok(vec![true; 8]));
}

#[test]
fn the_first_failure_in_the_batch_comes_back_intact() {
    let probe = Probe::new(|word, _| (word.len() < 7).then_some(true));
    let mut parallel = Parallel::new(vec![probe.clone(); 4]).unwrap();
    let words = words(100);
    assert_eq!(parallel.accepts_all(&words), Err(Failed(words[7].clone())));
    assert!(probe.asked() <= 7 + 4);
}

#[test]
fn there_must_be_a_copy() {
    assert_eq!(Parallel::<Probe>::new([]).err(), Some(CopiesError::Empty));
}

#[test]
fn a_copy_with_other_actions_is_named() {
    let copy = |action| FnTeacher::new([action], |_| Ok::<_, Failed>(true));
    let error = Parallel::new(["a", "a", "b"].map(copy)).unwrap_err();
    assert!(matches!(error, CopiesError::Different { position: 2, .. }));
    assert!(error.to_string().starts_with("copy 3 "), "{error}");
}
