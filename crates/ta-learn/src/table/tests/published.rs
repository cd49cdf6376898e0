//! The published form: exact results, and none of our shortcuts.

use std::{collections::HashSet, ops::ControlFlow};

use ta_core::{Automaton, ResetClockedWord};
use ta_teacher::ModelTeacher;

use super::{
    figure1,
    learning::{WrongResets, assert_learned, random_target, three_steps},
};
use crate::{Algorithm, LearnError, Learner, Outcome, StopReason};

fn published<'a>() -> Learner<'a> {
    Learner::new().algorithm(Algorithm::Published)
}

/// Accepts two steps, the second within a time of the start or else of the first.
fn deadline(reset: &[&str]) -> Automaton {
    Automaton::builder()
        .actions(["a"])
        .clocks(["x"])
        .locations(["p", "q", "r"])
        .accepting(["q", "r"])
        .edge("p", "a", "x >= 1", reset, "q")
        .edge("q", "a", "x < 2", &["x"], "r")
        .build()
        .unwrap()
}

#[test]
fn random_targets_are_learned_with_resets() {
    for seed in 0..90 {
        let clocks = 1 + seed as usize % 3;
        let differences = seed % 9 == 1;
        let locations = if differences { 2 } else { 5 - clocks };
        let target = random_target(seed, locations, clocks, differences);
        let mut teacher = ModelTeacher::new(&target);
        if seed % 2 == 0 {
            teacher = teacher.scatter(seed);
        }
        let mut learner = published().evidence_closed(seed % 5 == 0);
        if seed % 7 < 4 {
            learner = learner.ceiling(2);
        }
        assert_learned(&learner.learn_with_resets(&mut teacher).unwrap(), &target);
    }
}

#[test]
fn each_counterexample_enters_the_table_as_it_came() {
    let (target, mut rows) = (three_steps(5), Vec::<String>::new());
    let learner = published().watch(|round| {
        let table = round.table().unwrap().to_string();
        assert!(rows.iter().all(|row| table.contains(row)), "{table}");
        let seen = |word| ResetClockedWord::from_run(&target, word).unwrap();
        rows.extend(round.counterexample().map(|word| seen(word).to_string()));
        ControlFlow::Continue(())
    });
    let learned = learner.learn_with_resets(&mut ModelTeacher::new(&target).scatter(1));
    assert_learned(&learned.unwrap(), &target);
    assert!(rows.len() > 5);
}

#[test]
fn resets_are_guessed_with_and_without_a_ceiling() {
    for target in [deadline(&[]), deadline(&["x"])] {
        for learner in [published(), published().ceiling(2)] {
            let learned = learner.learn(&mut ModelTeacher::new(&target));
            assert_learned(&learned.unwrap(), &target);
        }
    }
}

#[test]
fn resets_are_guessed_for_two_clocks() {
    let target = Automaton::builder()
        .actions(["a"])
        .clocks(["x", "y"])
        .locations(["p", "q", "r"])
        .accepting(["q", "r"])
        .edge("p", "a", "true", &["y"], "q")
        .edge("q", "a", "x >= 1 && y < 1", &["x", "y"], "r")
        .build()
        .unwrap();
    let learner = published().ceiling(1).max_rounds(50_000);
    assert_learned(
        &learner.learn(&mut ModelTeacher::new(&target)).unwrap(),
        &target,
    );
}

#[test]
fn every_first_instance_asks_the_teacher_itself() {
    // The paper's count of first tables is 2 to the power of clocks times actions.
    let (target, mut tables, mut words) = (figure1(), HashSet::new(), HashSet::new());
    let learner = published().ceiling(3).max_rounds(17).watch(|round| {
        let table = round.table().unwrap().to_string();
        assert_eq!(table.lines().count() == 4, round.number() <= 16, "{table}");
        if round.number() <= 16 {
            tables.insert(table);
            words.insert(round.counterexample().cloned());
        }
        ControlFlow::Continue(())
    });
    let learned = learner.learn(&mut ModelTeacher::new(&target)).unwrap();
    assert_eq!(learned.statistics().equivalence_queries, 17);
    assert_eq!((tables.len(), words.len()), (16, 1));
}

#[test]
fn the_memory_limit_stops_the_search() {
    let learner = published().memory_limit(100_000);
    let learned = learner.learn(&mut ModelTeacher::new(&figure1())).unwrap();
    assert_eq!(learned.outcome(), &Outcome::Stopped(StopReason::Memory));
}

#[test]
fn wrong_or_missing_hints_are_errors() {
    let target = deadline(&[]);
    let teacher = || ModelTeacher::new(&target);
    for (learner, mut teacher, cause) in [
        (published(), teacher().hide_clocks(), "number of clocks"),
        (published().clocks(0), teacher(), "allow more clocks"),
        (published().ceiling(0), teacher(), "a higher ceiling"),
    ] {
        let error = learner.learn(&mut teacher).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let error = published().learn_with_resets(&mut WrongResets(figure1()));
    assert!(matches!(error, Err(LearnError::WrongResets { .. })));
}
