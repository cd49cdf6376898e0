//! Faults that users have reported against other automata-learning libraries.

use std::{ops::ControlFlow, time::Duration};

use ta_learn::{
    Action, Automaton, FnTeacher, Journal, LearnError, Learner, Outcome, Step, StopReason, System,
    SystemTeacher, Testing, Time, Timescale, Verdict, find_difference,
    formats::{self, Format},
};

use crate::rig::{ALGORITHMS, Rig, Unplugged, door, word};

/// LearnLib 137.
#[test]
fn the_same_seed_gives_the_same_run() {
    for algorithm in ALGORITHMS {
        let run = |seed| {
            let mut teacher = Rig::saying(Verdict::Unknown);
            let learner = Learner::new().algorithm(algorithm).seed(seed).max_rounds(4);
            let learned = learner
                .testing(Testing::new().coverage(200).random_walks(200))
                .learn(&mut teacher)
                .unwrap();
            (teacher.asked, learned.into_automaton())
        };
        assert_eq!(run(1), run(1));
        assert_ne!(run(1).0, run(2).0);
    }
}

/// LearnLib 31, 36 and 49.
#[test]
fn a_false_or_repeated_counterexample_is_an_error() {
    for algorithm in ALGORITHMS {
        for text in ["close@1", "open@0 close@1.5", ""] {
            let mut teacher = Rig::saying(Verdict::Counterexample(word(text)));
            let error = Learner::new()
                .algorithm(algorithm)
                .learn(&mut teacher)
                .unwrap_err();
            assert!(
                matches!(&error, LearnError::FalseCounterexample { word: given, .. } if *given == word(text)),
                "{error}"
            );
        }
    }
}

/// LearnLib 69 and AALpy 30.
#[test]
fn an_unreliable_system_ends_the_run() {
    for algorithm in ALGORITHMS {
        for period in [3, 7, 20, 50, 301] {
            let mut teacher = Rig::saying(Verdict::Unknown)
                .distorted(move |n, answer| Ok(answer != (n % period == 0)));
            let error = bounded()
                .algorithm(algorithm)
                .learn(&mut teacher)
                .unwrap_err();
            assert!(matches!(error, LearnError::Contradiction(_)), "{error}");
        }
    }
}

#[test]
fn a_timeout_between_whole_units_ends_the_run() {
    for limit in ["2.5", "7.25", "30.9"].map(|text| text.parse::<Time>().unwrap()) {
        let mut teacher = FnTeacher::new(["open", "close"], |word| {
            let fits = |(n, step): (usize, &Step)| match n % 2 {
                0 => step.action == "open",
                _ => step.action == "close" && step.delay <= limit,
            };
            Ok::<_, Unplugged>(word.iter().enumerate().all(fits))
        });
        let error = bounded().learn(&mut teacher).unwrap_err();
        assert!(error.to_string().contains("whole number"), "{error}");
    }
}

/// A learner that fails its test, and does not hang it.
fn bounded() -> Learner<'static> {
    Learner::new().timeout(Duration::from_secs(60))
}

#[derive(Default)]
struct Fragile {
    started: usize,
    torn_down: usize,
}

impl System for Fragile {
    type Error = Unplugged;

    fn actions(&self) -> Vec<Action> {
        vec!["poke".into()]
    }

    fn start(&mut self) -> Result<(), Unplugged> {
        self.started += 1;
        Ok(())
    }

    fn wait(&mut self, _: Duration) -> Result<(), Unplugged> {
        Ok(())
    }

    fn attempt(&mut self, _: &Action) -> Result<bool, Unplugged> {
        if self.started < 20 {
            Ok(true)
        } else {
            Err(Unplugged(self.started))
        }
    }

    fn tear_down(&mut self) -> Result<(), Unplugged> {
        self.torn_down += 1;
        Ok(())
    }
}

/// LearnLib 28.
#[test]
fn every_start_of_a_system_is_torn_down() {
    let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1)).unwrap();
    let mut teacher = SystemTeacher::new(Fragile::default(), scale);
    assert!(matches!(
        ta_learn::learn(&mut teacher),
        Err(LearnError::Teacher(_))
    ));
    let system = teacher.into_inner();
    assert!(system.started >= 20 && system.torn_down == system.started);
}

/// LearnLib 145.
#[test]
fn reading_the_rounds_changes_no_query() {
    for algorithm in ALGORITHMS {
        let (mut watched, mut unwatched) = (Rig::honest(), Rig::honest());
        let learner = || Learner::new().algorithm(algorithm);
        let reading = learner().watch(|round| {
            assert!(round.to_string().contains("hypothesis:"));
            ControlFlow::Continue(())
        });
        let learned = reading.learn(&mut watched).unwrap();
        learner().learn(&mut unwatched).unwrap();
        assert_eq!(watched.asked, unwatched.asked);
        assert_eq!(
            learned.statistics().membership_queries,
            watched.asked.len() as u64
        );
    }
}

/// LearnLib 42.
#[test]
fn a_run_can_be_saved_and_taken_up() {
    let folder = tempfile::tempdir().unwrap();
    let run = |learner: Learner<'_>| {
        let journal = Journal::open(folder.path().join("answers"), door().actions()).unwrap();
        let mut teacher = journal.wrap(Rig::honest()).unwrap();
        (
            learner.learn(&mut teacher).unwrap(),
            teacher.into_inner().asked,
        )
    };
    let (stopped, before) = run(Learner::new().max_rounds(2));
    assert_eq!(*stopped.outcome(), Outcome::Stopped(StopReason::Rounds));
    let (finished, after) = run(Learner::new());
    assert_eq!(*finished.outcome(), Outcome::Equivalent);
    // The first few are asked again, in case the system has changed.
    let (again, new) = after.split_at(before.len().min(12));
    assert!(!again.is_empty() && again.iter().all(|word| before.contains(word)));
    assert!(new.iter().all(|word| !before.contains(word)));
}

fn one_step(action: &str, guards: &[&str]) -> Automaton {
    let start = Automaton::builder()
        .actions([action])
        .clocks(["x"])
        .locations(["start", "end"])
        .accepting(["end"]);
    guards
        .iter()
        .fold(start, |builder, guard| {
            builder.edge("start", action, guard, &[], "end")
        })
        .build()
        .unwrap()
}

/// AALpy 43 and 45.
#[test]
fn awkward_labels_stay_quoted_text_in_dot() {
    let dot = formats::to_string(&one_step("<a/b|c>", &["x < 1"]), Format::Dot).unwrap();
    let quoted: String = dot.split('"').skip(1).step_by(2).collect();
    assert!(quoted.contains("a/b|c") && !dot.contains("record"), "{dot}");
}

/// AutomataLib 51.
#[test]
fn a_location_with_no_outgoing_edge_is_read_back() {
    let model = one_step("a", &["x < 1"]);
    for format in [Format::Json, Format::Uppaal, Format::TChecker] {
        let read = formats::from_str(&formats::to_string(&model, format).unwrap()).unwrap();
        assert_eq!(read.locations(), ["start", "end"]);
        assert_eq!(find_difference(&read, &model), Ok(None));
    }
}

/// Gamma 177.
#[test]
fn an_uppaal_export_has_no_disjunction() {
    let xml = formats::to_string(&one_step("a", &["x < 1", "x > 2"]), Format::Uppaal).unwrap();
    let guards: Vec<_> = xml
        .lines()
        .filter(|line| line.contains(r#"kind="guard""#))
        .collect();
    assert_eq!(guards.len(), 2, "{xml}");
    assert!(
        guards
            .iter()
            .all(|guard| !guard.contains("||") && !guard.contains(" or "))
    );
}
