//! The driver with a reactive system: counts, limits, and teachers that mislead.

use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use ta_learn::*;

use crate::rig::word;

fn watchdog(length: u64) -> Automaton {
    let (before, due) = (format!("x < {length}"), format!("x == {length}"));
    Automaton::builder()
        .actions(["kick/", "kick/ok", "/bark"])
        .clocks(["x"])
        .locations(["idle", "armed"])
        .accepting(["idle", "armed"])
        .edge("idle", "kick/", "true", &["x"], "armed")
        .edge("armed", "kick/ok", &before, &["x"], "armed")
        .edge("armed", "/bark", &due, &[], "idle")
        .build()
        .unwrap()
}

/// Plays a model, with a verdict of its own or an interrupt during one of the runs.
struct Rigged<'a> {
    model: ReactiveModel<'a>,
    verdict: Option<Verdict>,
    runs_left: u64,
    flag: Arc<AtomicBool>,
}

impl<'a> Rigged<'a> {
    fn new(target: &'a Automaton, verdict: Option<Verdict>, runs_left: u64) -> Self {
        Self {
            model: ReactiveModel::new(target).unwrap(),
            verdict,
            runs_left,
            flag: Arc::default(),
        }
    }
}

impl ReactiveTeacher for Rigged<'_> {
    type Error = SystemError<EquivalenceError>;

    fn inputs(&self) -> Vec<String> {
        self.model.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        Ok(self.play_all(std::slice::from_ref(script))?.remove(0))
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Self::Error> {
        assert!(!self.flag.load(Relaxed));
        self.runs_left = self.runs_left.saturating_sub(scripts.len() as u64);
        self.flag.store(self.runs_left == 0, Relaxed);
        self.model.play_all(scripts)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        assert!(!self.flag.load(Relaxed));
        (self.verdict.clone()).map_or_else(|| self.model.equivalence(hypothesis), Ok)
    }
}

#[test]
fn statistics_count_what_reaches_the_system() {
    let target = watchdog(30);
    for verdict in [None, Some(Verdict::Unknown)] {
        let mut system = Counted::new(Rigged::new(&target, verdict.clone(), u64::MAX));
        let learned = learn_reactive(&mut system).unwrap();
        assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
        assert_eq!(*learned.outcome() == Outcome::Equivalent, verdict.is_none());
        let (told, seen) = (learned.statistics(), system.counts());
        assert_eq!(
            (
                told.runs,
                told.inputs,
                told.waited,
                told.equivalence_queries
            ),
            (seen.runs, seen.inputs, seen.waited, seen.equivalence)
        );
    }
}

#[test]
fn each_limit_stops_the_run() {
    let target = watchdog(30);
    for (learner, reason) in [
        (Learner::new().timeout(Duration::ZERO), StopReason::Timeout),
        (Learner::new().max_queries(2), StopReason::Queries),
        (Learner::new().max_rounds(1), StopReason::Rounds),
        (Learner::new().memory_limit(1), StopReason::Memory),
        (
            Learner::new().watch(|_| ControlFlow::Break(())),
            StopReason::Watcher,
        ),
    ] {
        let learned = learner.learn_reactive(&mut ReactiveModel::new(&target).unwrap());
        assert_eq!(*learned.unwrap().outcome(), Outcome::Stopped(reason));
    }
}

#[test]
fn nothing_is_asked_after_an_interrupt_in_any_run() {
    let target = watchdog(30);
    let whole = learn_reactive(&mut ReactiveModel::new(&target).unwrap()).unwrap();
    for runs in 1..=whole.statistics().runs {
        let mut system = Rigged::new(&target, None, runs);
        let learner = Learner::new().stop_flag(system.flag.clone());
        let learned = learner.learn_reactive(&mut system).unwrap();
        assert_eq!(
            *learned.outcome(),
            Outcome::Stopped(StopReason::Interrupted)
        );
    }
}

#[test]
fn a_counterexample_that_is_none_is_an_error() {
    let target = watchdog(30);
    for (text, cause) in [
        ("kick/@0", "as the hypothesis does"),
        ("pat/@0", "unknown action"),
    ] {
        let verdict = Some(Verdict::Counterexample(word(text)));
        let error = learn_reactive(&mut Rigged::new(&target, verdict, u64::MAX)).unwrap_err();
        assert!(
            error.blames_teacher() && error.to_string().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_learned_model_stands_in_for_its_system() {
    let target = watchdog(30);
    let learned = learn_reactive(&mut ReactiveModel::new(&target).unwrap()).unwrap();
    let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1)).unwrap();
    let mut mock = ReactiveSystem::new(Mock::new(learned.automaton(), scale).unwrap(), scale);
    let again = learn_reactive(&mut mock).unwrap();
    assert_eq!(find_difference(again.automaton(), &target), Ok(None));
    #[cfg(feature = "proptest")]
    {
        property::check_reactive(&target, &mut mock).unwrap();
        let error = property::check_reactive(&watchdog(31), &mut mock).unwrap_err();
        assert!(error.to_string().contains("/bark@30"), "{error}");
    }
}

#[test]
fn under_a_tolerance_a_bound_that_one_input_shows_is_tried_with_the_others() {
    let text = "machine\ninputs a, b, c\nclock x\n\
        location early\n a / old if x >= 10\n a / new\n b / new do x := 0 -> late\n\
        location late\n a / stale if x >= 90\n a / fresh\n c / stale if x >= 90\n c / fresh";
    let target: ta_learn::Model = text.parse().unwrap();
    let words = ["a@20", "b@0 a@0", "b@0 a@100"].map(|it| it.parse().unwrap());
    let learner = ta_learn::Learner::new().tolerance("1/10".parse().unwrap());
    let learner = learner.testing(ta_learn::Testing::new().words(words));
    let learned = learner
        .learn_model(&mut ta_learn::ReactiveModel::playing(&target).unwrap())
        .unwrap();
    let word = "b/new@0 c/stale@100".parse().unwrap();
    assert_eq!(learned.model().accepts(&word), Ok(true), "{learned}");
}
