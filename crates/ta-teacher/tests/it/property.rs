use std::time::Duration;

use proptest::{
    prelude::*,
    test_runner::{TestError, TestRunner},
};
use ta_core::{Automaton, TimedWord};
use ta_teacher::{
    FnTeacher, ModelTeacher, Sampler, Timescale, WordClass, find_difference,
    property::{
        CheckError, Words, accepted_words, automata, boundary_words, check, rejected_words,
    },
};

use crate::models::{once, seeded, session, two_locations, word};

/// The word that a property shrinks to, when it fails on every word that is `bad`.
fn shrunk(
    words: &Words,
    in_class: impl Fn(&TimedWord) -> bool,
    bad: impl Fn(&TimedWord) -> bool,
) -> TimedWord {
    let strayed = std::cell::Cell::new(false);
    let result = TestRunner::new(seeded(500)).run(words, |word| {
        strayed.set(strayed.get() || !in_class(&word));
        prop_assert!(!bad(&word));
        Ok(())
    });
    assert!(!strayed.get(), "a word left its class");
    match result {
        Err(TestError::Fail(_, word)) => word,
        other => panic!("{other:?}"),
    }
}

#[test]
fn words_shrink_within_their_class() {
    let model = session("< 900", "< 28800");
    let accepts = |word: &TimedWord| model.accepts(word).unwrap();
    let slow = |word: &TimedWord| {
        word.iter()
            .any(|step| step.action == "request" && step.delay >= 37.into())
    };
    assert_eq!(
        shrunk(&accepted_words(&model), accepts, slow),
        word("login@0 request@37")
    );
    let late = |word: &TimedWord| {
        word.len() == 2 && word[1].action == "request" && word[0].action == "login"
    };
    assert_eq!(
        shrunk(&rejected_words(&model), |word| !accepts(word), late),
        word("login@0 request@900")
    );

    let model = once("x > 40");
    let near = |word: &TimedWord| {
        (word[0].delay.numerator() * 8 - 320 * word[0].delay.denominator()).abs()
            <= word[0].delay.denominator()
    };
    assert_eq!(
        shrunk(&boundary_words(&model), near, |_| true),
        word("a@40")
    );
}

#[test]
fn an_empty_class_aborts_the_test() {
    let result = TestRunner::new(seeded(5))
        .run(&accepted_words(&two_locations().build().unwrap()), |_| {
            Ok(())
        });
    assert!(
        matches!(result, Err(TestError::Abort(reason)) if reason.message().contains("Accepted"))
    );
}

#[test]
fn boundary_words_fall_on_both_sides_of_each_bound() {
    let model = once("10 < x <= 20");
    let mut sampler = Sampler::new(&model, 0);
    let mut words: Vec<_> = (0..100)
        .map(|_| sampler.sample(WordClass::Boundary).unwrap())
        .collect();
    words.sort();
    words.dedup();
    assert_eq!(words, ["a@10", "a@641/64", "a@20", "a@1281/64"].map(word));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_class_is_sampled_exactly_if_it_has_a_word(model in automata().differences(true), seed: u64) {
        let never = Automaton::builder().actions(model.actions()).locations(["p"]).build()?;
        for (class, accepted, nothing) in [(WordClass::Accepted, true, never.clone()), (WordClass::Rejected, false, never.complement()?)] {
            let sample = Sampler::new(&model, seed).sample(class);
            prop_assert_eq!(&sample, &Sampler::new(&model, seed).sample(class));
            prop_assert_eq!(sample.is_some(), find_difference(&model, &nothing)?.is_some());
            prop_assert!(sample.is_none_or(|word| model.accepts(&word) == Ok(accepted)));
            let short = Sampler::new(&model, seed).max_length(2).sample(class);
            prop_assert!(short.is_none_or(|word| word.len() <= 2));
        }
    }
}

#[test]
fn a_check_reports_a_minimal_word() {
    let model = session("< 900", "< 28800");
    assert!(
        check(&model, &mut ModelTeacher::new(&model))
            .unwrap()
            .tests()
            > 1_000
    );
    let error = check(
        &model,
        &mut ModelTeacher::new(&session("<= 900", "< 28800")),
    )
    .unwrap_err();
    assert_eq!(
        error.to_string(),
        "the model rejects login@0 request@900, and the implementation does not"
    );
    assert!(matches!(
        check(&model, &mut ModelTeacher::new(&once("true"))),
        Err(CheckError::Testing(_))
    ));
}

#[test]
fn a_check_finds_a_timeout_that_is_one_clock_step_short() {
    let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1)).unwrap();
    let mut early = FnTeacher::timed(["a", "b"], scale, |steps| {
        let in_time =
            matches!(steps, [(action, delay)] if *action == "a" && delay.as_millis() < 29_999);
        Ok::<_, std::convert::Infallible>(in_time)
    });
    let error = check(&once("x < 30"), &mut early).unwrap_err();
    assert!(
        matches!(error, CheckError::Mismatch { word: found, expected: true, .. } if found == word("a@29.999"))
    );
}
