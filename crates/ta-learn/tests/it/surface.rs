//! What callers rely on without naming it, and a private change could take away.

use std::{error::Error, io};

use ta_learn::*;

#[test]
fn errors_fit_in_a_shared_box() {
    fn error<E: Error + Send + Sync + 'static>() {}
    error::<LearnError<io::Error>>();
    error::<CacheError<io::Error>>();
    error::<CombinedError<io::Error, io::Error>>();
    error::<JournaledError<io::Error>>();
    error::<SystemError<io::Error>>();
    error::<VoteError<io::Error>>();
    error::<BuildError>();
    error::<CopiesError>();
    error::<EquivalenceError>();
    error::<ParseTimeError>();
    error::<ParseWordError>();
    error::<ProcessError>();
    error::<TestingError>();
    error::<formats::Error>();
}

#[test]
fn models_and_teachers_cross_threads() {
    fn shared<T: Clone + Send + Sync>() {}
    shared::<Automaton>();
    shared::<TimedWord>();
    shared::<Learned>();
    shared::<Testing>();
    shared::<Journal>();
    shared::<Cache<ModelTeacher<'_>>>();

    fn sent<T: Send>() {}
    sent::<Parallel<Journaled<Vote<Counted<ProcessTeacher>>>>>();
}

#[test]
fn a_teacher_can_be_a_trait_object() {
    let target = Automaton::builder().locations(["only"]).build().unwrap();
    let mut teacher: Box<dyn ResetOracle<Error = _>> = Box::new(ModelTeacher::new(&target));
    let learned = Learner::new().learn_with_resets(teacher.as_mut()).unwrap();
    assert_eq!(*learned.outcome(), Outcome::Equivalent);
}

#[test]
fn a_word_gives_up_its_steps() {
    let word: TimedWord = "a@1 b@2".parse().unwrap();
    let reversed: TimedWord = word.into_iter().rev().collect();
    assert_eq!(reversed.to_string(), "b@2 a@1");
}
