use std::{
    collections::HashSet,
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use ta_learn::{
    Algorithm, Automaton, Counted, LearnError, Learner, ModelTeacher, Outcome, StopReason, Testing,
    Time, Verdict, find_difference, learn,
};

use crate::rig::{ALGORITHMS, Rig, Unplugged, door, word};

fn quick_tests() -> Testing {
    Testing::new().coverage(500).random_walks(200)
}

#[test]
fn statistics_count_what_reaches_the_teacher() {
    let target = door();
    for algorithm in ALGORITHMS {
        let mut teacher = Counted::new(ModelTeacher::new(&target));
        let learned = Learner::new()
            .algorithm(algorithm)
            .learn_with_resets(&mut teacher)
            .unwrap();
        assert_eq!(*learned.outcome(), Outcome::Equivalent);
        assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
        let (ours, theirs) = (learned.statistics(), teacher.counts());
        assert_eq!(
            [
                ours.membership_queries,
                ours.reset_queries,
                ours.equivalence_queries,
                ours.rounds
            ],
            [
                theirs.membership,
                theirs.resets,
                theirs.equivalence,
                theirs.equivalence
            ]
        );
    }
}

#[test]
fn no_word_is_asked_twice() {
    let mut teacher = Rig::honest();
    learn(&mut teacher).unwrap();
    assert_eq!(
        teacher.asked.iter().collect::<HashSet<_>>().len(),
        teacher.asked.len()
    );
}

#[test]
fn a_teacher_without_equivalence_gives_a_tested_model() {
    let learned = Learner::new()
        .testing(quick_tests())
        .learn(&mut Rig::saying(Verdict::Unknown))
        .unwrap();
    assert!(matches!(learned.outcome(), Outcome::Tested(report) if report.tests() > 300));
    assert_eq!(learned.statistics().equivalence_queries, 0);
    assert_eq!(find_difference(learned.automaton(), &door()), Ok(None));
}

#[test]
fn staying_rejected_saves_queries() {
    let queries = |declared| {
        let learner = Learner::new()
            .algorithm(Algorithm::Table)
            .prefix_closed(declared);
        learner
            .learn(&mut Rig::honest())
            .unwrap()
            .statistics()
            .membership_queries
    };
    assert!(queries(true) < queries(false));
}

#[test]
fn only_what_the_clock_can_represent_is_asked() {
    let learn_with = |steps, teacher: &mut Rig| {
        let learner = Learner::new().resolution(Time::ratio(1, steps).unwrap());
        learner.testing(quick_tests()).learn(teacher)
    };
    let mut teacher = Rig::saying(Verdict::Unknown);
    let learned = learn_with(25, &mut teacher).unwrap();
    assert_eq!(find_difference(learned.automaton(), &door()), Ok(None));
    assert!(
        teacher
            .asked
            .iter()
            .flatten()
            .all(|step| 25 % step.delay.denominator() == 0)
    );
    assert!(matches!(
        learn_with(1, &mut Rig::honest()),
        Err(LearnError::TooFine(_))
    ));
}

#[test]
fn a_teachers_error_comes_back_intact() {
    for algorithm in ALGORITHMS {
        let mut teacher = Rig::honest().distorted(|n, answer| {
            if n == 4 {
                Err(Unplugged(n))
            } else {
                Ok(answer)
            }
        });
        let error = Learner::new()
            .algorithm(algorithm)
            .learn(&mut teacher)
            .unwrap_err();
        assert!(error.blames_teacher());
        assert_eq!(error, LearnError::Teacher(Unplugged(4)));
    }
}

#[test]
fn a_watcher_can_stop_the_run_and_keep_the_hypothesis() {
    for algorithm in ALGORITHMS {
        let mut seen: Vec<Automaton> = Vec::new();
        let learner = Learner::new().algorithm(algorithm).watch(|round| {
            seen.push(round.hypothesis().clone());
            assert_eq!(round.number(), seen.len() as u64);
            assert!(algorithm != Algorithm::Table || round.table().and(round.dfa()).is_some());
            if round.number() == 2 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let learned = learner.learn(&mut Rig::honest()).unwrap();
        assert_eq!(*learned.outcome(), Outcome::Stopped(StopReason::Watcher));
        assert_eq!(find_difference(learned.automaton(), &seen[1]), Ok(None));
    }
}

#[test]
fn each_limit_stops_the_run_with_a_model() {
    for algorithm in ALGORITHMS {
        let base = || Learner::new().algorithm(algorithm);
        let limits = [
            (base().timeout(Duration::ZERO), StopReason::Timeout),
            (base().max_queries(5), StopReason::Queries),
            (base().max_rounds(1), StopReason::Rounds),
            (base().memory_limit(1), StopReason::Memory),
            (
                base().stop_flag(Arc::new(true.into())),
                StopReason::Interrupted,
            ),
        ];
        for (learner, reason) in limits {
            let mut teacher = Rig::honest();
            let learned = learner.learn(&mut teacher).unwrap();
            assert_eq!(*learned.outcome(), Outcome::Stopped(reason));
            assert_eq!(learned.automaton().actions(), door().actions());
            assert!(reason != StopReason::Queries || teacher.asked.len() <= 5);
        }
    }
}

#[test]
fn an_error_that_an_interrupt_causes_is_a_stop() {
    let flag = Arc::new(AtomicBool::new(false));
    let learner = Learner::new().stop_flag(flag.clone());
    let mut teacher = Rig::honest().distorted(move |n, answer| {
        flag.store(n == 6, Ordering::Relaxed);
        if n == 6 {
            Err(Unplugged(n))
        } else {
            Ok(answer)
        }
    });
    let learned = learner.learn(&mut teacher).unwrap();
    assert_eq!(
        *learned.outcome(),
        Outcome::Stopped(StopReason::Interrupted)
    );
}

#[test]
fn an_unknown_action_in_a_counterexample_is_an_error() {
    let mut teacher = Rig::saying(Verdict::Counterexample(word("open@1 kick@0")));
    let error = learn(&mut teacher).unwrap_err().to_string();
    assert_eq!(
        error,
        r#"the teacher's counterexample open@1 kick@0 has the unknown action "kick""#
    );
}

#[test]
fn bad_settings_are_refused_before_any_query() {
    let mut twice = Rig::honest();
    twice.actions.push("open".into());
    let cases = [
        (Learner::new(), twice, "twice"),
        (Learner::new().clocks(usize::MAX), Rig::honest(), "limit"),
        (Learner::new().ceiling(u64::MAX), Rig::honest(), "limit"),
        (
            Learner::new().resolution(Time::ZERO),
            Rig::honest(),
            "whole number",
        ),
        (
            Learner::new().testing(Testing::new()),
            Rig::honest(),
            "stage",
        ),
    ];
    for (learner, mut teacher, cause) in cases {
        let error = learner.learn(&mut teacher).unwrap_err();
        assert!(
            !error.blames_teacher() && error.to_string().contains(cause),
            "{error}"
        );
        assert!(teacher.asked.is_empty());
    }
    let mismatch = Learner::new()
        .clocks(3)
        .learn_with_resets(&mut ModelTeacher::new(&door()));
    assert!(matches!(mismatch, Err(LearnError::Settings(_))));
}

#[test]
fn a_false_claim_that_rejected_words_stay_rejected_is_named() {
    let target = Automaton::builder()
        .actions(["a"])
        .locations(["p", "q"])
        .accepting(["q"])
        .edge("p", "a", "true", &[], "q")
        .build()
        .unwrap();
    let error = Learner::new()
        .prefix_closed(true)
        .learn(&mut ModelTeacher::new(&target))
        .unwrap_err();
    assert!(
        error.to_string().ends_with("rejected ε and accepted a@0"),
        "{error}"
    );
}
