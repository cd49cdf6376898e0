//! What a tested model is suspected of lacking.

use std::convert::Infallible;

use ta_learn::{
    Automaton, AutomatonBuilder, FnTeacher, Learned, Learner, ModelTeacher, ReactiveModel,
    ReactiveTeacher, Script, Testing, Trace, find_difference,
};

use crate::rig::{door, word};

fn by_testing(target: &Automaton, testing: Testing) -> Learned {
    let mut teacher = FnTeacher::new(target.actions(), |word| target.accepts(word));
    Learner::new().testing(testing).learn(&mut teacher).unwrap()
}

fn over(actions: &[&str], locations: &[&str]) -> AutomatonBuilder {
    let builder = Automaton::builder().actions(actions.to_vec()).clocks(["x"]);
    builder
        .locations(locations.to_vec())
        .accepting(locations.to_vec())
}

#[test]
fn an_action_at_one_instant_is_missed_and_named() {
    let target = over(&["connect", "syn"], &["idle", "waiting"])
        .edge("idle", "connect", "true", &["x"], "waiting")
        .edge("waiting", "syn", "x == 73571", &[], "idle")
        .build()
        .unwrap();
    let learned = by_testing(&target, Testing::default());
    let doubts = learned.doubts();
    assert_eq!(doubts.unused_actions, ["syn"]);
    assert_eq!(doubts.dead_ends, [word("connect@0")]);
    let text = learned.to_string();
    for part in [
        "the action \"syn\" was never possible",
        "nothing was possible after connect@0",
        "`Reactive`",
    ] {
        assert!(text.contains(part), "{text}");
    }

    // The advice works.
    let shown = Testing::default().words([word("connect@0 syn@73571")]);
    let learned = by_testing(&target, shown);
    assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
    assert!(learned.doubts().is_empty(), "{learned}");
}

#[test]
fn a_dead_end_can_lie_in_the_clocks() {
    // A location that is entered too late for its only edge. One that is left too late is no dead end.
    let late = |guard| {
        let target = over(&["a", "b"], &["p", "q"])
            .edge("p", "a", guard, &[], "q")
            .edge("q", "b", "x <= 5", &["x"], "p")
            .build()
            .unwrap();
        let learned = by_testing(&target, Testing::default());
        assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
        learned.doubts().dead_ends
    };
    assert_eq!(late("x <= 6"), [word("a@6")]);
    assert_eq!(late("x <= 5"), []);
}

#[test]
fn each_dead_end_is_named_once_and_an_exact_model_has_no_doubts() {
    let target = over(&["a", "b", "c"], &["p", "q", "end"])
        .edge("p", "a", "true", &["x"], "end")
        .edge("p", "b", "x <= 3", &[], "q")
        .edge("q", "b", "true", &["x"], "end")
        .edge("q", "a", "true", &["x"], "p")
        .build()
        .unwrap();
    let doubts = by_testing(&target, Testing::default()).doubts();
    assert_eq!(doubts.dead_ends, [word("a@0")]);
    assert_eq!(doubts.unused_actions, ["c"]);
    let exact = ta_learn::learn(&mut ModelTeacher::new(&target)).unwrap();
    assert!(exact.doubts().is_empty());
}

/// A model as a system with no equivalence check.
struct Live<'a>(ReactiveModel<'a>);

impl ReactiveTeacher for Live<'_> {
    type Error = Infallible;

    fn inputs(&self) -> Vec<String> {
        self.0.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Infallible> {
        Ok(self.0.play(script).unwrap())
    }
}

#[test]
fn a_reactive_system_has_idle_inputs_and_silent_ends() {
    // `arm` gets no reply but has an effect, and `armed` is silent only for a while.
    let target = over(&["arm/", "noise/", "/boom"], &["safe", "armed", "spent"])
        .edge("safe", "arm/", "true", &["x"], "armed")
        .edge("safe", "noise/", "true", &[], "safe")
        .edge("armed", "arm/", "x < 9", &[], "armed")
        .edge("armed", "noise/", "x < 9", &[], "armed")
        .edge("armed", "/boom", "x == 9", &[], "spent")
        .edge("spent", "arm/", "true", &[], "spent")
        .edge("spent", "noise/", "true", &[], "spent")
        .build()
        .unwrap();
    let mut system = Live(ReactiveModel::new(&target).unwrap());
    let doubts = ta_learn::learn_reactive(&mut system).unwrap().doubts();
    assert_eq!(doubts.unused_actions, ["noise"]);
    assert_eq!(doubts.dead_ends, [word("arm/@0 /boom@9")]);
    assert!(!doubts.to_string().contains("Reactive"), "{doubts}");
}

#[test]
fn the_outcome_says_how_little_was_tested() {
    let outcome = |testing| by_testing(&door(), testing).outcome().to_string();
    assert!(outcome(Testing::new().coverage(0)).starts_with("untested"));
    assert_eq!(
        outcome(Testing::new().words([word("open@41")])),
        "tested with 1 word of 1 step in all, up to 1 lap of a loop, and no wait longer than 41 time units \
         (only the words given, and none of the default tests)"
    );
}

#[test]
fn steps_that_may_come_in_another_order_are_tried_so() {
    let target = Automaton::builder()
        .actions(["a", "b", "c", "d", "e"])
        .locations(["0", "1", "2", "3", "4", "5", "x", "y"])
        .accepting(["5"]);
    let edges = [
        "0 c 1", "1 a 2", "2 e 3", "3 b 4", "4 d 5", "1 e x", "x b y", "y a 4",
    ];
    let target = edges.iter().fold(target, |builder, edge| {
        let [from, action, to] = edge.split(' ').collect::<Vec<_>>()[..] else {
            unreachable!()
        };
        builder.edge(from, action, "true", &[], to)
    });
    let target = target.build().unwrap();
    let learned = by_testing(&target, Testing::default());
    assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
}

#[test]
fn a_reset_that_is_skipped_at_one_instant_is_found() {
    let target = over(&["go/", "ask/early", "ask/late"], &["on"])
        .edge("on", "go/", "x < 700", &["x"], "on")
        .edge("on", "go/", "x == 700", &[], "on")
        .edge("on", "go/", "x > 700", &["x"], "on")
        .edge("on", "ask/early", "x < 700", &[], "on")
        .edge("on", "ask/late", "x >= 700", &[], "on")
        .build()
        .unwrap();
    for seed in 0..3 {
        let mut system = Live(ReactiveModel::new(&target).unwrap());
        let learned = Learner::new()
            .seed(seed)
            .learn_reactive(&mut system)
            .unwrap();
        assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
    }
}
