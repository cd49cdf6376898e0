//! The default learner on systems whose times are only known to within a tolerance.

use std::{cell::Cell, convert::Infallible, ops::ControlFlow};

use ta_bench::{components, held_out};
use ta_learn::{
    Automaton, EquivalenceCheck, FnTeacher, LearnError, Learner, Model, ModelTeacher, Outcome,
    ReactiveModel, StopReason, Testing, Time, TimedWord, Trace, find_difference,
};
use ta_teacher::internal::briefly;

fn component(name: &str) -> Automaton {
    let mut all = components().unwrap().into_iter();
    all.find(|model| model.name() == name).unwrap()
}

fn learner<'a>(target: &Automaton) -> Learner<'a> {
    let longest = 2 * target.max_constant();
    Learner::new().max_delay(longest).max_queries(5000)
}

#[test]
fn jitter_and_disturbed_runs_leave_the_model_exact() {
    let names = [
        "ttl-cache-2",
        "sliding-window-3",
        "fixed-window-5",
        "retransmit-3",
    ];
    for (seed, name) in (0..8).zip(names.iter().cycle()) {
        let target = component(name);
        let system = ReactiveModel::new(&target).unwrap();
        let system = system.jitter(Time::ratio(1, 5).unwrap(), seed);
        let mut system = system.disturb_one_in(if seed < 4 { 0 } else { 100 });
        let learned = learner(&target)
            .seed(seed)
            .learn_reactive(&mut system)
            .unwrap();
        assert!(matches!(learned.outcome(), Outcome::Tested(_)), "{learned}");
        assert_eq!(
            find_difference(learned.automaton(), &target),
            Ok(None),
            "{learned}"
        );
        assert_eq!(learned.doubts().intervals, []);
    }
}

#[test]
fn a_wide_tolerance_gives_the_roundest_constant_and_its_interval() {
    let target = component("retransmit-3");
    let mut system = ReactiveModel::new(&target).unwrap().jitter(4.into(), 0);
    let learned = learner(&target).learn_reactive(&mut system).unwrap();
    assert_eq!(
        find_difference(learned.automaton(), &target),
        Ok(None),
        "{learned}"
    );
    let intervals = learned.doubts().intervals;
    assert!(!intervals.is_empty());
    for (constant, range) in intervals {
        assert!(constant % 100 == 0 && range.contains(&constant) && range.count() > 8);
    }
}

#[test]
fn a_teacher_that_answers_yes_or_no_takes_a_tolerance_if_rejection_is_final() {
    let (target, fifth) = (component("ttl-cache-2"), Time::ratio(1, 5).unwrap());
    let learned = learner(&target)
        .tolerance(fifth)
        .learn(&mut ModelTeacher::new(&target));
    assert_eq!(
        find_difference(learned.unwrap().automaton(), &target),
        Ok(None)
    );

    let builder = Automaton::builder()
        .actions(["a"])
        .locations(["even", "odd"]);
    let builder = builder
        .accepting(["even"])
        .edge("even", "a", "true", &[], "odd");
    let pairs = builder
        .edge("odd", "a", "true", &[], "even")
        .build()
        .unwrap();
    let error = Learner::new()
        .tolerance(fifth)
        .learn(&mut ModelTeacher::new(&pairs));
    assert!(matches!(error, Err(LearnError::Settings(_))), "{error:?}");
}

#[test]
fn an_answer_that_the_learner_sets_aside_stops_the_run_if_it_comes_again() {
    let (target, fifth) = (component("ttl-cache-2"), Time::ratio(1, 5).unwrap());
    for comes_again in [false, true] {
        let (has_passed, mut asked, mut odd) = (Cell::new(false), 0, None::<TimedWord>);
        let mut teacher = FnTeacher::new(target.actions(), |word| {
            let accepted = target.accepts(word).unwrap();
            asked += 1;
            let is_first = accepted && asked >= 50 && odd.is_none();
            odd = odd.take().or_else(|| is_first.then(|| word.clone()));
            let is_again = comes_again && has_passed.get() && odd.as_ref() == Some(word);
            Ok::<_, Infallible>(accepted && !is_first && !is_again)
        })
        .prefix_closed(true);
        let learner = learner(&target).tolerance(fifth).watch(|round| {
            has_passed.set(round.counterexample().is_none());
            ControlFlow::Continue(())
        });
        let learned = learner.learn(&mut teacher).unwrap();
        let odd = briefly(&Trace::new(odd.unwrap(), None));
        let why = format!("at odds with `{odd}`, which the teacher rejects");
        assert_eq!(learned.to_string().contains(&why), comes_again, "{learned}");
        match learned.outcome() {
            Outcome::Tested(_) => assert!(!comes_again),
            other => assert_eq!(other, &Outcome::Stopped(StopReason::Unsound)),
        }
    }
}

#[test]
fn a_system_that_is_too_noisy_gets_an_error() {
    let target = component("retransmit-3");
    let mut system = ReactiveModel::new(&target).unwrap().jitter(30.into(), 0);
    let error = learner(&target)
        .tolerance(1.into())
        .learn_reactive(&mut system)
        .unwrap_err();
    assert!(
        error.to_string().contains("set a larger tolerance"),
        "{error}"
    );
}

#[test]
fn a_count_of_ticks_that_looks_like_a_racing_timer_is_not_taken_for_noise() {
    let text = include_str!("../../targets/counting/tuned/pinger-60.ta");
    let (target, fifth) = (text.parse::<Model>().unwrap(), Time::ratio(1, 5).unwrap());
    let mut system = ReactiveModel::playing(&target).unwrap().jitter(fifth, 0);
    let learner = Learner::new()
        .max_delay(120)
        .testing(Testing::default().max_count(200));
    let learned = learner.learn_model(&mut system).unwrap();
    let difference = EquivalenceCheck::new().compare_models(learned.model(), &target);
    assert_eq!(difference, Ok(None), "{learned}");
}

#[test]
fn a_silent_input_does_not_hide_what_a_long_wait_has_changed() {
    // `pong` has no reply, and makes `status` say `up` again.
    let mut all = held_out().unwrap().into_iter();
    let target = all.find(|model| model.name() == "heartbeat-10").unwrap();
    let word = "/ping@25 /ping@25 status/doubtful@0".parse().unwrap();
    for seed in 0..4 {
        let system = ReactiveModel::new(&target).unwrap();
        let mut system = system.jitter(Time::ratio(1, 5).unwrap(), seed);
        let learned = learner(&target).seed(seed).learn_reactive(&mut system);
        assert_eq!(learned.unwrap().automaton().accepts(&word), Ok(true));
    }
}
