//! Work is counted here, never timed.

use std::cell::RefCell;

use ta_core::{Action, Automaton, ClockSet, TimedWord};
use ta_teacher::{EquivalenceError, ModelTeacher, ResetOracle, Teacher, Testing, Verdict};

use super::Limit;
use crate::{Algorithm, Learner, Outcome, StopReason, tidy::tests::random_model};

/// The work between two looks is at most so many steps, and so many for each step of a word asked.
const LEAST: usize = 20_000;
const PASSES: usize = 8;

#[derive(Default)]
struct Meter {
    looks: u64,
    /// The look at which an interrupt comes.
    interrupt: Option<u64>,
    /// The work since the last look, or since the interrupt.
    work: usize,
    asked: usize,
}

thread_local!(static METER: RefCell<Option<Meter>> = const { RefCell::new(None) });

impl Meter {
    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|look| self.looks >= look)
    }
}

fn meter(change: impl FnOnce(&mut Meter)) {
    METER.with_borrow_mut(|meter| meter.as_mut().map(change));
}

pub(super) fn look(limit: &Limit) {
    meter(|meter| {
        if !meter.is_interrupted() {
            (meter.looks, meter.work) = (meter.looks + 1, 0);
        }
        if meter.is_interrupted() {
            limit.reach(StopReason::Interrupted);
        }
    });
}

pub(super) fn work(steps: usize) {
    meter(|meter| {
        meter.work += steps;
        // What follows an interrupt includes tidying the last hypothesis.
        let least = LEAST * if meter.is_interrupted() { 10 } else { 1 };
        let Meter { work, asked, .. } = *meter;
        assert!(
            work <= least + PASSES * asked,
            "{work} steps, {asked} asked"
        );
    });
}

struct Metered<'a> {
    teacher: ModelTeacher<'a>,
    exact: bool,
}

fn asked(word: &TimedWord) {
    meter(|meter| {
        assert!(!meter.is_interrupted(), "asked {word} after the interrupt");
        meter.asked += word.len() + 1;
    });
}

impl Teacher for Metered<'_> {
    type Error = EquivalenceError;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        asked(word);
        self.teacher.accepts(word)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        match self.exact {
            true => self.teacher.equivalence(hypothesis),
            false => Ok(Verdict::Unknown),
        }
    }
}

impl ResetOracle for Metered<'_> {
    fn clocks(&self) -> usize {
        self.teacher.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        asked(word);
        self.teacher.resets(word)
    }
}

/// Learns in one of sixteen ways under the meter, and returns the number of looks.
fn learn(target: &Automaton, way: u64, interrupt: u64) -> u64 {
    let [table, resets, exact, published] = [1, 2, 4, 8].map(|bit| way & bit != 0);
    let algorithm = match (published, table) {
        (true, _) => Algorithm::Published,
        (_, true) => Algorithm::Table,
        _ => Algorithm::Auto,
    };
    let mut teacher = Metered {
        teacher: ModelTeacher::new(target),
        exact,
    };
    let mut learner = Learner::new()
        .algorithm(algorithm)
        .testing(Testing::new().coverage(100).random_walks(50));
    if published {
        learner = learner.clocks(target.clocks().len());
    }
    METER.set(Some(Meter {
        interrupt: Some(interrupt),
        ..Meter::default()
    }));
    let learned = match resets {
        true => learner.learn_with_resets(&mut teacher),
        false => learner.learn(&mut teacher),
    };
    let meter = METER.take().unwrap();
    let learned = learned.unwrap();
    match learned.outcome() {
        Outcome::Stopped(StopReason::Interrupted) => assert!(meter.is_interrupted()),
        Outcome::Equivalent => {
            assert_eq!(
                ta_teacher::find_difference(target, learned.automaton()),
                Ok(None)
            );
        }
        outcome => assert!(!exact && matches!(outcome, Outcome::Tested(_)), "{outcome}"),
    }
    meter.looks
}

#[test]
fn every_stage_looks_at_the_limit_often_and_stops_at_any_look() {
    for seed in 0..48 {
        let target = random_model(seed);
        let looks = learn(&target, seed % 8, 20_000);
        for tenth in [0, 1, 4, 7, 9] {
            learn(&target, seed % 8, 1 + looks * tenth / 10);
        }
    }
}

#[test]
fn so_does_the_published_algorithm() {
    for seed in 0..8 {
        for interrupt in [1, 10, 100, 3000] {
            learn(&random_model(seed), 8 + seed % 4 * 2, interrupt);
        }
    }
}

#[test]
fn long_counterexamples_do_not_keep_a_learner_from_the_limit() {
    let ticks = Automaton::builder()
        .actions(["a", "b"])
        .clocks(["x", "y"])
        .locations(["l", "f"])
        .accepting(["f"])
        .edge("l", "a", "x == 1", &["x"], "l")
        .edge("l", "b", "y >= 60 && x < 1", &[], "f")
        .build()
        .unwrap();
    for way in 4..8 {
        learn(&ticks, way, 30_000);
    }
}
