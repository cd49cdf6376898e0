//! Work is counted here, never timed.

use std::cell::RefCell;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Automaton, ClockSet, TimedWord};
use ta_teacher::{
    EquivalenceError, ModelTeacher, ReactiveModel, ReactiveTeacher, ResetOracle, Script,
    SystemError, Teacher, Testing, Trace, Verdict,
};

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

/// Whether the action takes any step of an innermost loop, or looks at the limit.
pub fn does_work(action: impl FnOnce()) -> bool {
    METER.set(Some(Meter::default()));
    action();
    METER.take().is_some_and(|it| it.work > 0 || it.looks > 0)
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

struct MeteredSystem<'a>(ReactiveModel<'a>);

impl ReactiveTeacher for MeteredSystem<'_> {
    type Error = SystemError<EquivalenceError>;

    fn inputs(&self) -> Vec<String> {
        self.0.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        let trace = self.0.play(script)?;
        asked(&trace.word);
        Ok(trace)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        self.0.equivalence(hypothesis)
    }
}

/// A random reactive model, in which each input tests one clock, and some locations have a timer.
fn random_system(seed: u64) -> Automaton {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let names = ["p", "q", "r", "s"];
    let builder = Automaton::builder().actions(["a/0", "a/1", "b/0", "b/1", "/z"]);
    let mut builder = builder
        .clocks(["x", "y", "z"])
        .locations(names)
        .accepting(names);
    for source in names {
        let timer = if rng.random() { " && z < 7" } else { "" };
        let mut edges = Vec::from_iter((!timer.is_empty()).then(|| ("/z".into(), "z == 7".into())));
        for input in ["a", "b"] {
            let (clock, constant) = [("x", 3), ("y", 10)][rng.random_range(0..2)];
            edges.extend(["<", ">="].map(|sign| {
                let action = format!("{input}/{}", rng.random_range(0..2));
                (action, format!("{clock} {sign} {constant}{timer}"))
            }));
        }
        for (action, guard) in edges {
            let resets = ["x", "y", "z"]
                .into_iter()
                .filter(|&c| c == "z" || rng.random());
            let resets: Vec<_> = resets.collect();
            builder = builder.edge(
                source,
                action,
                &guard,
                &resets,
                names[rng.random_range(0..4)],
            );
        }
    }
    builder.build().unwrap()
}

#[test]
fn the_reactive_learner_looks_at_the_limit_often_and_stops_at_any_look() {
    for seed in 0..6 {
        let target = random_system(seed);
        let learn_reactive = |interrupt| {
            METER.set(Some(Meter {
                interrupt: Some(interrupt),
                ..Meter::default()
            }));
            let mut system = MeteredSystem(ReactiveModel::new(&target).unwrap());
            let learned = Learner::new().minimize(false).learn_reactive(&mut system);
            let meter = METER.take().unwrap();
            match learned.unwrap().outcome() {
                Outcome::Stopped(StopReason::Interrupted) => assert!(meter.is_interrupted()),
                outcome => assert_eq!(*outcome, Outcome::Equivalent),
            }
            meter.looks
        };
        let looks = learn_reactive(60_000);
        for part in 0..40 {
            learn_reactive(1 + looks * part * part / 1600);
        }
        let looks = learn(&target, 4, 100_000);
        learn(&target, 4, looks * (5 + seed % 5) / 10);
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
