use std::convert::Infallible;

use proptest::prelude::*;
use ta_core::{Automaton, Time, TimedWord};
use ta_teacher::{
    Cache, Counted, FnTeacher, Hints, Teacher, TestResult, Testing, Verdict, property::automata,
};

use crate::models::{once, seeded, session, two_locations, word};

fn test(testing: &Testing, system: &Automaton, hypothesis: &Automaton) -> TestResult {
    let teacher = FnTeacher::new(system.actions(), |word| system.accepts(word));
    testing
        .run(&mut Cache::new(teacher), hypothesis, 0, 0)
        .unwrap()
}

fn failed(text: &str) -> TestResult {
    TestResult::Failed(word(text))
}

fn coverage() -> Testing {
    Testing::new().coverage(2_000)
}

#[test]
fn coverage_finds_each_side_of_a_bound() {
    let (open, closed) = (once("700 < x < 9000"), once("700 < x <= 9000"));
    assert_eq!(test(&coverage(), &open, &closed), failed("a@9000"));
    assert_eq!(test(&coverage(), &closed, &open), failed("a@9000"));
    assert_eq!(
        test(&coverage(), &once("700 <= x < 9000"), &open),
        failed("a@700")
    );
}

#[test]
fn coverage_finds_a_wrong_reset() {
    let model = |reset| {
        let looping = two_locations().edge("p", "a", "x < 1", reset, "p");
        looping
            .edge("p", "b", "y <= 4321", &[], "q")
            .build()
            .unwrap()
    };
    let (system, hypothesis) = (model(&["x", "y"]), model(&["x"]));
    let TestResult::Failed(found) = test(&coverage(), &system, &hypothesis) else {
        panic!("the reset went unnoticed");
    };
    assert_eq!(found.len(), 2);
    assert!(system.accepts(&found).unwrap() && !hypothesis.accepts(&found).unwrap());
}

#[test]
fn coverage_tries_a_known_constant_on_another_action() {
    let known = || two_locations().edge("p", "a", "x < 8517", &[], "q");
    let system = known()
        .edge("p", "b", "x == 8517", &[], "q")
        .build()
        .unwrap();
    assert_eq!(
        test(&coverage(), &system, &known().build().unwrap()),
        failed("b@8517")
    );
}

#[test]
fn coverage_repeats_a_cycle_until_a_hidden_clock_shows() {
    let system = session("< 900", "< 28800");
    let TestResult::Failed(found) = test(&coverage(), &system, &session("< 900", ">= 0")) else {
        panic!("the age limit went unnoticed");
    };
    assert!(!system.accepts(&found).unwrap());
    assert!(found.len() <= 36, "{found}");
}

#[test]
fn random_walks_find_a_timeout_of_any_size_with_no_hint() {
    for timeout in [30, 28_800, 28_800_000] {
        let system = once(&format!("x < {timeout}"));
        let found = test(&Testing::new().random_walks(2_000), &system, &once("true"));
        assert_eq!(found, failed(&format!("a@{timeout}")));
    }
}

#[test]
fn pac_testing_draws_as_many_words_as_its_bound_asks() {
    let model = once("x < 3");
    let samples = |round| {
        let mut cache = Cache::new(FnTeacher::new(model.actions(), |word| model.accepts(word)));
        match Testing::new()
            .pac(0.01, 0.95)
            .run(&mut cache, &model, 0, round)
            .unwrap()
        {
            TestResult::Passed(report) => report.pac_samples,
            TestResult::Failed(word) => panic!("{word}"),
        }
    };
    // 100 * (ln 20 + (round + 1) * ln 2), rounded up.
    assert_eq!([samples(0), samples(3)], [369, 577]);
    let own = Testing::new().pac_over(0.1, 0.9, |seed| word(&format!("a@{}", seed % 4)));
    assert_eq!(test(&own, &once("x <= 3"), &model), failed("a@3"));
}

#[test]
fn own_words_are_tried_and_shrunk() {
    let testing = Testing::new()
        .random_walks(1)
        .words([word("login@7 request@2 request@977 logout@1")]);
    let found = test(
        &testing,
        &session("< 977", "< 5000"),
        &session("<= 977", "< 5000"),
    );
    assert_eq!(found, failed("login@0 request@977"));
}

#[test]
fn a_bad_chain_is_refused() {
    let bad = [
        Testing::new(),
        Testing::new().pac(0.0, 0.5),
        Testing::new().pac(0.1, f64::NAN),
        Testing::new().pac(1e-12, 0.5),
        Testing::new().words([word("c@1")]),
    ];
    for testing in bad {
        assert!(testing.check(&["a".into()]).is_err(), "{testing:?}");
    }
}

#[test]
fn a_timeout_between_whole_units_is_reported_as_such() {
    let limit = Time::ratio(3, 2).unwrap();
    let system = FnTeacher::new(["a", "b"], |word| {
        Ok::<_, Infallible>(matches!(&word[..], [step] if step.action == "a" && step.delay < limit))
    });
    let testing = Testing::new().words([word("a@1.75")]);
    let error = testing
        .run(&mut Cache::new(system), &once("x < 2"), 0, 0)
        .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("not a whole number of time units"),
        "{error}"
    );
}

/// Checks what testing asks, and answers as the model does.
struct Watched<'a> {
    model: &'a Automaton,
    batches: Vec<usize>,
}

impl Teacher for Watched<'_> {
    type Error = Infallible;

    fn actions(&self) -> Vec<ta_core::Action> {
        self.model.actions().to_vec()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Infallible> {
        assert!(
            word.iter().all(|step| 10 % step.delay.denominator() == 0),
            "{word}"
        );
        Ok(self.model.accepts(word).unwrap())
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Infallible> {
        self.batches.push(words.len());
        words.iter().map(|word| self.accepts(word)).collect()
    }

    fn hints(&self) -> Hints {
        let mut hints = Hints::default();
        hints.resolution = Time::ratio(1, 10);
        hints
    }
}

#[test]
fn tests_come_in_batches_and_on_the_steps_of_the_clock() {
    let model = session("< 900", "< 28800");
    let mut cache = Cache::new(Counted::new(Watched {
        model: &model,
        batches: Vec::new(),
    }));
    let result = coverage()
        .random_walks(500)
        .pac(0.1, 0.9)
        .run(&mut cache, &model, 0, 0);
    let Ok(TestResult::Passed(report)) = result else {
        panic!("{result:?}");
    };
    assert_eq!(cache.equivalence(&model), Ok(Verdict::Unknown));
    let counts = cache.inner().counts();
    assert!(counts.equivalence == 0 && (500..=report.tests()).contains(&counts.membership));
    assert!(cache.into_inner().into_inner().batches.len() as u64 * 16 < counts.membership);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_test_fails_only_on_a_real_difference(a in automata().differences(true), b in automata().differences(true)) {
        let testing = Testing::new().coverage(300).random_walks(100);
        prop_assert!(matches!(test(&testing, &a, &a), TestResult::Passed(_)));
        if let TestResult::Failed(word) = test(&testing, &a, &b) {
            prop_assert_ne!(a.accepts(&word)?, b.accepts(&word)?);
        }
    }
}

#[test]
fn coverage_tries_other_actions_at_a_bound_that_takes_many_laps_to_reach() {
    let model = |logout| {
        let inside =
            two_locations()
                .accepting(["p"])
                .edge("p", "a", "x < 900 && y < 28800", &["x"], "p");
        inside.edge("p", "b", logout, &[], "q").build().unwrap()
    };
    let found = test(
        &Testing::new().coverage(200),
        &model("x < 900 && y <= 28800"),
        &model("x < 900 && y < 28800"),
    );
    assert!(matches!(found, TestResult::Failed(word) if word.len() > 32));
}

#[test]
fn no_test_waits_longer_than_it_may() {
    let testing = coverage().random_walks(500).pac(0.01, 0.9).max_delay(100);
    assert!(matches!(
        test(&testing, &once("x <= 100"), &once("true")),
        TestResult::Passed(_)
    ));
    assert_eq!(
        test(&testing, &once("x < 100"), &once("true")),
        failed("a@100")
    );
}

/// Takes a late `a`, and then these steps in a row, each within the guard. It accepts up to the
/// first step and after the last.
fn detour(steps: &str, guard: &str) -> Automaton {
    let names: Vec<_> = (0..steps.len() + 2).map(|n| n.to_string()).collect();
    let mut builder = Automaton::builder()
        .actions(["a", "b"])
        .clocks(["x"])
        .locations(&names)
        .accepting(["0", "1", &names[names.len() - 1]])
        .edge("0", "a", "x > 3", &["x"], "1")
        .edge("0", "a", "x <= 3", &[], "0")
        .edge("0", "b", "x > 5", &[], "0");
    for (action, pair) in steps.chars().zip(names[1..].windows(2)) {
        builder = builder.edge(&pair[0], action.to_string(), guard, &["x"], &pair[1]);
    }
    builder.build().unwrap()
}

#[test]
fn a_long_stretch_of_missing_edges_shows_behind_a_dead_end() {
    let found = test(
        &Testing::default(),
        &detour("abbabaab", "x > 7"),
        &detour("", ""),
    );
    assert!(matches!(found, TestResult::Failed(word) if word.len() == 9));
}
