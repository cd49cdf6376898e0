//! Systems that count or keep a phase.

use ta_learn::*;

/// A model as a live system, which answers no equivalence query.
struct Live(ReactiveModel<'static>);

impl ReactiveTeacher for Live {
    type Error = SystemError<EquivalenceError>;

    fn inputs(&self) -> Vec<String> {
        self.0.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        self.0.play(script)
    }

    fn hints(&self) -> Hints {
        self.0.hints()
    }
}

fn window(limit: u32) -> Model {
    let text = format!(
        "machine
        inputs ask
        clock x
        counter used 0..{limit}
        location ready
          ask / grant   if used == 0       do used := 1, x := 0
          ask / grant   if used < {limit}  do used += 1
          ask / deny
          when x >= 47  if used > 0        do used := 0"
    );
    text.parse().unwrap()
}

fn bucket(burst: u32) -> Model {
    window(burst)
        .to_string()
        .replace("used := 0", "used -= 1, x := 0")
        .parse()
        .unwrap()
}

fn live(model: &Model) -> Live {
    Live(ReactiveModel::playing(model).unwrap())
}

#[track_caller]
fn assert_same(learned: &Model, target: &Model) {
    assert_eq!(
        EquivalenceCheck::new().compare_models(learned, target),
        Ok(None),
        "{learned}"
    );
}

#[test]
fn a_bucket_is_learned_by_tests_and_drawn_small() {
    let learned = learn_model(&mut live(&bucket(300))).unwrap();
    assert!(
        matches!(learned.outcome(), Outcome::Tested(_)) && learned.doubts().is_empty(),
        "{learned}"
    );
    assert_same(learned.model(), &bucket(300));
    assert!(
        learned.model().edge_count() <= 5 && learned.automaton().is_none(),
        "{learned}"
    );
}

#[test]
fn an_exact_teacher_takes_models_with_variables() {
    let learned = learn_model(&mut ReactiveModel::playing(&bucket(2000)).unwrap()).unwrap();
    assert_eq!(*learned.outcome(), Outcome::Equivalent);
    assert_same(learned.model(), &bucket(2000));
}

#[test]
fn the_same_seed_gives_the_same_runs_and_model() {
    let [a, b] = [(); 2].map(|()| {
        Learner::new()
            .seed(5)
            .learn_model(&mut live(&window(80)))
            .unwrap()
    });
    assert_eq!(
        (a.model(), a.statistics().inputs),
        (b.model(), b.statistics().inputs)
    );
}

#[test]
fn a_short_chain_is_folded_without_asking_the_system() {
    let plain = learn_reactive(&mut live(&window(6))).unwrap();
    let folded = learn_model(&mut live(&window(6))).unwrap();
    assert_eq!(
        (folded.automaton(), folded.statistics().runs),
        (Some(plain.automaton()), plain.statistics().runs)
    );
    assert_eq!(folded.model().counters().len(), 1, "{folded}");
    assert_same(folded.model(), &window(6));
}

#[test]
fn the_old_entry_unfolds_or_names_the_new_one() {
    let unfolded = learn_reactive(&mut live(&window(1500))).unwrap();
    assert!(matches!(unfolded.outcome(), Outcome::Tested(_)));
    assert_same(&unfolded.into_automaton().into(), &window(1500));

    let stopped = learn_reactive(&mut live(&bucket(1500))).unwrap();
    assert_eq!(
        *stopped.outcome(),
        Outcome::Stopped(StopReason::Unlearnable)
    );
    assert_eq!(stopped.recurrence().unwrap().period, 47);
    assert!(stopped.to_string().contains("`learn_model`"), "{stopped}");
}

#[test]
fn the_tests_count_as_far_as_they_are_told() {
    let learn = |count| {
        let learner = Learner::new().testing(Testing::default().max_count(count));
        learner.learn_model(&mut live(&window(700))).unwrap()
    };
    assert_eq!(learn(600).model().counters(), []);
    assert_same(learn(700).model(), &window(700));
}

#[test]
fn a_counter_that_never_fills_is_a_doubt() {
    let stack = "machine\ninputs push, pop\ncounter n 0..1000000000\nlocation l\n push do n += 1\n pop / item if n > 0 do n -= 1";
    let learner = Learner::new().testing(Testing::default().max_count(500));
    let learned = learner
        .learn_model(&mut live(&stack.parse().unwrap()))
        .unwrap();
    assert_eq!(learned.doubts().endless_counters.len(), 1, "{learned}");
}

#[test]
fn counts_and_ticks_are_found_under_a_tolerance() {
    for target in [window(60), bucket(60)] {
        let mut system = Live(
            ReactiveModel::playing(&target)
                .unwrap()
                .jitter("1/5".parse().unwrap(), 1),
        );
        let learned = Learner::new()
            .max_delay(4000)
            .learn_model(&mut system)
            .unwrap();
        assert_same(learned.model(), &target);
    }
}

#[test]
fn a_stopped_run_keeps_its_last_model() {
    let learned = Learner::new()
        .max_rounds(2)
        .learn_model(&mut live(&bucket(300)))
        .unwrap();
    assert_eq!(*learned.outcome(), Outcome::Stopped(StopReason::Rounds));
    assert_eq!(learned.model().counters()[0].1, 300, "{learned}");
}

#[cfg(feature = "proptest")]
#[test]
fn a_model_guards_its_count_and_its_period() {
    assert!(property::check_model(&bucket(300), &mut live(&bucket(300))).is_ok());
    let slower = bucket(300).to_string().replace("47", "48").parse().unwrap();
    for changed in [bucket(301), slower, window(300)] {
        let error = property::check_model(&bucket(300), &mut live(&changed)).unwrap_err();
        assert!(matches!(error, property::CheckError::Run { .. }), "{error}");
    }
}

#[test]
fn a_long_test_that_fails_gives_a_small_system_no_counters() {
    let target: Model = "machine\ninputs bad, good\nclock x
        location a\n bad / error -> b\n good / ok
        location b\n bad / error -> c\n good / ok -> a
        location c\n bad / error do x := 0 -> open\n good / ok -> a
        location open\n bad / error if x >= 5000 do x := 0\n good / ok if x >= 5000 -> half
          bad / refused\n good / refused
        location half\n bad / error do x := 0 -> open\n good / ok -> a"
        .parse()
        .unwrap();
    let learner = Learner::new().max_delay(10_000);
    let learner = learner.tolerance(Time::ratio(1, 5).unwrap());
    let learned = learner.learn_model(&mut live(&target)).unwrap();
    assert_same(learned.model(), &target);
    assert_eq!(learned.model().counters(), []);
}

/// A connection that is closed right after its 300th request, or after the first past this age.
fn connection(age: u32) -> Model {
    let text = format!(
        "machine
        inputs open, get
        clock idle
        clock age
        counter n 0..299
        location closed
          get / gone
          open                         do idle := 0, age := 0, n := 0  -> open
        location open
          open                         do idle := 0, age := 0, n := 0
          get / ok  if n == 299        do idle := 0                    -> closing
          get / ok  if age >= {age}    do idle := 0                    -> closing
          get / ok                     do idle := 0, n += 1
          when idle >= 20 / closed                                     -> closed
        location closing
          when idle >= 0 / closed                                      -> closed"
    );
    text.parse().unwrap()
}

#[test]
fn a_count_that_sets_off_an_output_at_once_is_found_under_a_tolerance() {
    let learner = Learner::new().tolerance("1/10".parse().unwrap());
    let learner = learner.testing(Testing::default().max_count(400));
    let learned = learner.learn_model(&mut live(&connection(200))).unwrap();
    assert_same(learned.model(), &connection(200));
}

#[test]
fn a_test_under_a_tolerance_sees_an_output_come_one_input_late() {
    let later = connection(200)
        .to_string()
        .replace("299", "300")
        .parse()
        .unwrap();
    let learner = Learner::new().tolerance("1/10".parse().unwrap());
    let result = learner.test_model(&connection(200), &mut live(&later));
    assert!(matches!(result, Err(TestError::Differs(_))), "{result:?}");
}

#[test]
fn a_test_keeps_a_connection_alive_until_it_is_too_old() {
    let learner = Learner::new().tolerance("1/10".parse().unwrap());
    let result = learner.test_model(&connection(1_000_000), &mut live(&connection(5500)));
    assert!(matches!(result, Err(TestError::Differs(_))), "{result:?}");
}

#[test]
fn a_test_uses_up_what_a_loop_has_built_up() {
    let digits = |rest: &str| -> Model {
        let start =
            "machine\ninputs buy, ride\ncounter cards 0..40\ncounter used 0..39\nlocation l";
        let ride = "ride / no if cards == 0\n ride / ok if used < 39 do used += 1\n ride / ok do used := 0, cards -= 1";
        format!("{start}\n buy {rest} do cards += 1\n {ride}")
            .parse()
            .unwrap()
    };
    let result = Learner::new().test_model(&digits(""), &mut live(&digits("if cards < 30")));
    assert!(matches!(result, Err(TestError::Differs(_))), "{result:?}");
}
