//! Whole runs, judged by the exact equivalence check.

use std::ops::ControlFlow;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Automaton, ClockSet, TimedWord};
use ta_teacher::{ModelTeacher, ResetOracle, Teacher, Verdict, find_difference};

use super::figure1;
use crate::{Algorithm, LearnError, Learned, Learner, Outcome, StopReason};

fn table<'a>() -> Learner<'a> {
    Learner::new().algorithm(Algorithm::Table)
}

#[track_caller]
pub(super) fn assert_learned(learned: &Learned, target: &Automaton) {
    assert_eq!(learned.outcome(), &Outcome::Equivalent, "{target}");
    let difference = find_difference(learned.automaton(), target).unwrap();
    assert_eq!(difference, None, "{target}");
}

/// Each location splits each action by two constraints, and leaves some of the parts out.
pub(super) fn random_target(
    seed: u64,
    locations: usize,
    clocks: usize,
    differences: bool,
) -> Automaton {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let names = &["x", "y", "z"][..clocks];
    let location = |index| format!("l{index}");
    let accepting = (0..locations).filter(|&index| index == 1 || rng.random_bool(0.4));
    let mut builder = Automaton::builder()
        .actions(["a", "b"])
        .clocks(names.iter().copied())
        .locations((0..locations).map(location))
        .accepting(accepting.map(location));
    for (source, action) in (0..locations).flat_map(|l| [(l, "a"), (l, "b")]) {
        let [first, second] = [differences, false].map(|difference| {
            let clock = rng.random_range(0..clocks);
            let term = match difference && rng.random_bool(0.5) {
                true => format!("{} - {}", names[clock], names[(clock + 1) % clocks]),
                false => names[clock].to_owned(),
            };
            let constant = rng.random_range(0..=2);
            let sides = [["<", ">="], ["<=", ">"]][rng.random_range(0..2)];
            sides.map(|side| format!("{term} {side} {constant}"))
        });
        for guard in [format!("{} && {}", first[0], second[1]), first[1].clone()] {
            let mut reset = names.to_vec();
            reset.retain(|_| rng.random_bool(0.6));
            let target = location(rng.random_range(0..locations));
            if rng.random_bool(0.7) {
                builder = builder.edge(&location(source), action, &guard, &reset, &target);
            }
        }
    }
    builder.build().unwrap()
}

/// The targets of Table 2 with three locations.
pub(super) fn three_steps(unit: u64) -> Automaton {
    let late = format!("x < {} && y > {unit}", 3 * unit);
    Automaton::builder()
        .actions(["a"])
        .clocks(["x", "y"])
        .locations(["p", "q", "r"])
        .accepting(["q"])
        .edge("p", "a", &format!("x > {unit}"), &["y"], "q")
        .edge("q", "a", &format!("y < {unit}"), &["y"], "r")
        .edge("r", "a", &late, &["x", "y"], "p")
        .build()
        .unwrap()
}

#[test]
pub(super) fn random_targets_are_learned_with_resets() {
    let mut substantial = 0;
    for seed in 0..120 {
        let clocks = 1 + seed as usize % 3;
        let target = random_target(seed, 5 - clocks, clocks, false);
        let mut teacher = ModelTeacher::new(&target);
        if seed % 2 == 0 {
            teacher = teacher.scatter(seed);
        }
        let mut learner = table().evidence_closed(seed % 5 == 0);
        if seed % 7 == 0 {
            learner = learner.ceiling(2);
        }
        let learned = learner.learn_with_resets(&mut teacher).unwrap();
        assert_learned(&learned, &target);
        substantial += usize::from(learned.automaton().edges().len() >= 4);
    }
    assert!(substantial >= 60, "{substantial}");
}

#[test]
pub(super) fn random_targets_with_clock_differences_are_learned_with_resets() {
    for seed in 0..40 {
        let target = random_target(seed, 2, 2, true);
        let learned = table().learn_with_resets(&mut ModelTeacher::new(&target));
        assert_learned(&learned.unwrap(), &target);
    }
}

#[test]
fn a_difference_of_unbounded_clocks_is_learned() {
    let target = Automaton::builder()
        .actions(["a"])
        .clocks(["x", "y"])
        .locations(["p", "q", "r"])
        .accepting(["r"])
        .edge("p", "a", "", &["y"], "q")
        .edge("q", "a", "x - y < 2", &[], "r")
        .build()
        .unwrap();
    for learner in [table(), table().ceiling(2)] {
        let learned = learner.learn_with_resets(&mut ModelTeacher::new(&target));
        assert_learned(&learned.unwrap(), &target);
    }
}

#[test]
fn the_ceiling_is_found_at_a_cost_that_ignores_its_size() {
    for learner in [table(), table().ceiling(0), table().ceiling(5)] {
        let target = three_steps(100_000_000);
        let learned = learner.learn_with_resets(&mut ModelTeacher::new(&target));
        let learned = learned.unwrap();
        assert_learned(&learned, &target);
        assert!(learned.statistics().equivalence_queries < 100);
    }
}

#[test]
fn a_watcher_stops_the_run_and_keeps_the_hypothesis() {
    let (target, mut last) = (figure1(), None);
    let learner = table().watch(|round| {
        last = Some(round.hypothesis().clone());
        match round.number() {
            3 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    });
    let learned = learner.learn_with_resets(&mut ModelTeacher::new(&target));
    let learned = learned.unwrap();
    assert_eq!(learned.outcome(), &Outcome::Stopped(StopReason::Watcher));
    assert_eq!(
        find_difference(learned.automaton(), &last.unwrap()).unwrap(),
        None
    );
}

#[test]
fn resets_are_guessed_for_a_normal_teacher() {
    for target in [figure1(), three_steps(1), three_steps(10)] {
        let learned = table().learn(&mut ModelTeacher::new(&target));
        assert_learned(&learned.unwrap(), &target);
    }
}

#[test]
fn small_random_targets_are_learned_without_resets() {
    for seed in 0..8 {
        let target = random_target(seed, 2, 1, false);
        let learned = table().learn(&mut ModelTeacher::new(&target));
        assert_learned(&learned.unwrap(), &target);
    }
}

#[test]
fn counterexamples_far_from_a_corner_cost_few_rounds() {
    let target = three_steps(1000);
    for seed in 0..5 {
        let learned = table().learn_with_resets(&mut ModelTeacher::new(&target).scatter(seed));
        let learned = learned.unwrap();
        assert_learned(&learned, &target);
        assert!(learned.statistics().equivalence_queries < 40);
    }
}

#[test]
fn the_number_of_clocks_is_guessed_too() {
    let target = figure1();
    let learned = table().learn(&mut ModelTeacher::new(&target).hide_clocks());
    assert_learned(&learned.unwrap(), &target);
}

#[test]
fn too_few_clocks_are_an_error() {
    let target = figure1();
    let error = table().clocks(0).learn(&mut ModelTeacher::new(&target));
    assert!(error.unwrap_err().to_string().contains("allow more clocks"));
}

#[test]
fn the_memory_limit_stops_the_search() {
    let target = three_steps(10);
    let learned = table()
        .memory_limit(100_000)
        .learn(&mut ModelTeacher::new(&target));
    assert_eq!(
        learned.unwrap().outcome(),
        &Outcome::Stopped(StopReason::Memory)
    );
}

#[test]
fn a_huge_delay_is_learned_from_or_is_an_overflow() {
    let target = Automaton::builder()
        .actions(["a"])
        .clocks(["x"])
        .locations(["p"])
        .accepting(["p"])
        .edge("p", "a", "x <= 3", &["x"], "p")
        .build()
        .unwrap();
    for delay in [1 << 100, 1 << 126, i128::MAX] {
        let late: TimedWord = format!("a@{delay}").parse().unwrap();
        let mut teacher =
            crate::WithEquivalence::new(ModelTeacher::new(&target), |hypothesis| match hypothesis
                .accepts(&late)
            {
                Ok(true) => Ok(Verdict::Counterexample(late.clone())),
                _ => ModelTeacher::new(&target).equivalence(hypothesis),
            });
        match table().learn(&mut teacher) {
            // Half a unit more is past the range of exact arithmetic.
            Err(LearnError::Overflow(_)) => assert!(delay >= 1 << 126),
            result => assert_learned(&result.unwrap(), &target),
        }
    }
}

/// Answers for a model, but says that every step resets every clock.
pub(super) struct WrongResets(pub Automaton);

impl Teacher for WrongResets {
    type Error = ta_core::Overflow;

    fn actions(&self) -> Vec<Action> {
        self.0.actions().to_vec()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        self.0.accepts(word)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        Ok(ModelTeacher::new(&self.0).equivalence(hypothesis).unwrap())
    }
}

impl ResetOracle for WrongResets {
    fn clocks(&self) -> usize {
        2
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        Ok(vec![ClockSet::all(2); word.len()])
    }
}

#[test]
fn resets_that_explain_nothing_are_an_error() {
    let error = table().learn_with_resets(&mut WrongResets(figure1()));
    let error: LearnError<_> = error.unwrap_err();
    assert!(error.to_string().contains("no guard"), "{error}");
    assert!(error.blames_teacher());
}
