//! What callers rely on without naming it, and a private change could take away.

use std::{error::Error, io, time::Duration};

use serde_json::json;
use ta_learn::*;

use crate::rig::{ALGORITHMS, Rig, door, word};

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
    shared::<LearnerConfig>();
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

#[test]
fn a_system_can_be_lent_or_boxed() {
    struct Log(Vec<&'static str>);
    impl Log {
        fn note(&mut self, call: &'static str) -> io::Result<()> {
            self.0.push(call);
            Ok(())
        }
    }
    impl System for Log {
        type Error = io::Error;
        fn actions(&self) -> Vec<Action> {
            vec!["a".into()]
        }
        fn start(&mut self) -> io::Result<()> {
            self.note("start")
        }
        fn wait(&mut self, _: Duration) -> io::Result<()> {
            self.note("wait")
        }
        fn attempt(&mut self, _: &Action) -> io::Result<bool> {
            self.note("attempt").map(|()| true)
        }
        fn tear_down(&mut self) -> io::Result<()> {
            self.note("tear down")
        }
    }
    let (unit, step) = (Duration::from_millis(1500), Duration::from_micros(10));
    let scale = Timescale::new(unit, step).unwrap();
    assert_eq!((scale.unit(), scale.step()), (unit, step));
    let mut log = Log(Vec::new());
    let boxed: Box<dyn System<Error = _>> = Box::new(&mut log);
    assert!(
        SystemTeacher::new(boxed, scale)
            .accepts(&word("a@1"))
            .unwrap()
    );
    assert_eq!(log.0, ["start", "wait", "attempt", "tear down"]);
}

#[test]
fn a_borrowed_model_can_move_while_its_teacher_is_in_scope() {
    let target = door();
    let mut teacher = ModelTeacher::new(&target);
    let verdict = teacher.equivalence(&door());
    assert_eq!(ModelTeacher::owning(target).equivalence(&door()), verdict);
}

#[test]
fn an_algorithm_reads_back_from_its_name() {
    assert_eq!(["auto", "table"].map(str::parse), ALGORITHMS.map(Ok));
    assert_eq!("published".parse(), Ok(Algorithm::Published));
    let error = "Auto".parse::<Algorithm>().unwrap_err().to_string();
    assert_eq!(
        error,
        r#""Auto" is not an algorithm; use auto, table or published"#
    );
}

#[test]
fn a_configuration_keeps_the_options_and_results_serialize() {
    let config = Learner::new().max_rounds(1).config();
    let stopped = config.learner().learn(&mut Rig::honest()).unwrap();
    let outcome = json!({"kind": "stopped", "details": "rounds"});
    assert_eq!(json!(stopped.outcome()), outcome);
    let statistics = json!(stopped.statistics());
    assert!(statistics["rounds"] == 1 && statistics["seconds"].is_f64());
    assert_eq!(json!(Outcome::Equivalent), json!({"kind": "equivalent"}));

    let learner = Learner::new().testing(Testing::new().random_walks(9));
    let tested = learner.learn(&mut Rig::saying(Verdict::Unknown)).unwrap();
    assert_eq!(json!(tested.outcome())["details"]["random_walks"], 9);
}

#[test]
fn a_contradiction_gives_up_its_words() {
    let learned = Learner::new()
        .prefix_closed(true)
        .learn(&mut ModelTeacher::owning(
            (Automaton::builder().actions(["a"]).locations(["p", "q"]))
                .accepting(["q"])
                .edge("p", "a", "true", &[], "q")
                .build()
                .unwrap(),
        ));
    let Err(LearnError::Contradiction(contradiction)) = learned else {
        panic!("{learned:?}");
    };
    assert_eq!(contradiction.words(), [word("a@0"), word("")]);
}
