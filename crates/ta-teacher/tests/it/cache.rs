use std::convert::Infallible;

use proptest::prelude::*;
use ta_core::{Step, Time, TimedWord};
use ta_symbolic::timestamps::fit_to_clock;
use ta_teacher::{
    Cache, CombinedError, Counted, FnTeacher, ModelTeacher, ResetOracle, Teacher, Verdict,
    WithEquivalence, property::automata,
};

use crate::models::{once, seeded, session, word};

fn words() -> impl Strategy<Value = TimedWord> {
    let step = (0..2, 0..14_i128)
        .prop_map(|(a, n)| Step::new(format!("a{a}"), Time::ratio(n, 7).unwrap()));
    prop::collection::vec(step, 0..4).prop_map(TimedWord::from)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_cache_answers_as_its_teacher(target in automata().ceiling(2).differences(true), words in prop::collection::vec(words(), 200)) {
        let mut cache = Cache::new(Counted::new(ModelTeacher::new(&target)));
        let answers = cache.accepts_all(&words)?;
        prop_assert!(cache.inner().counts().membership < 200);
        for (word, answer) in words.iter().zip(answers) {
            prop_assert_eq!(answer, target.accepts(word)?);
            prop_assert_eq!(cache.known(word), Some(answer));
            prop_assert_eq!(cache.resets(word)?, target.resets(word)?);
        }
    }

    #[test]
    fn fitting_a_word_to_a_clock_keeps_its_run(target in automata().ceiling(2).differences(true), word in words()) {
        let fitted = fit_to_clock(&word, 4)?;
        prop_assert!(fitted.iter().all(|step| 4 % step.delay.denominator() == 0));
        prop_assert_eq!(target.accepts(&fitted)?, target.accepts(&word)?);
        prop_assert_eq!(target.resets(&fitted)?, target.resets(&word)?);
    }
}

#[test]
fn alike_words_and_prefixes_of_resets_cost_one_query() {
    let target = session("< 5", "< 9");
    let mut cache = Cache::new(Counted::new(ModelTeacher::new(&target)));
    for text in [
        "login@1.2 request@2",
        "login@1.7 request@2",
        "login@1.2 request@2",
    ] {
        assert_eq!(cache.accepts(&word(text)), Ok(true));
    }
    assert_eq!(cache.known(&word("login@1.2 request@2.1")), None);
    cache.resets(&word("login@1 request@2")).unwrap();
    cache.resets(&word("login@1")).unwrap();
    let counts = cache.into_inner().counts();
    assert_eq!(
        (counts.membership, counts.resets, counts.equivalence),
        (1, 1, 0)
    );
}

#[test]
fn a_rejected_word_that_stays_rejected_saves_queries() {
    let target = session("< 5", "< 9");
    let teacher = FnTeacher::new(target.actions(), |word| target.accepts(word));
    let mut cache = Cache::new(teacher.prefix_closed(true));
    cache
        .accepts_all(&[word("login@0 request@6"), word("login@1 logout@1")])
        .unwrap();
    assert_eq!(
        cache.known(&word("login@0 request@6 logout@0")),
        Some(false)
    );
    assert_eq!(cache.known(&word("login@1")), Some(true));
    assert_eq!(cache.known(&word("login@0")), None);
}

#[test]
fn a_false_declaration_is_a_contradiction_that_names_both_words() {
    for batch in [["a@1", "a@1 a@1"], ["a@1 a@1", "a@1"]] {
        let even = FnTeacher::new(["a"], |word| Ok::<_, Infallible>(word.len() % 2 == 0));
        let error = Cache::new(even.prefix_closed(true))
            .accepts_all(&batch.map(word))
            .unwrap_err();
        assert!(
            error
                .to_string()
                .ends_with("it rejected a@1 and accepted a@1 a@1"),
            "{error}"
        );
    }
}

#[test]
fn a_word_past_the_range_of_arithmetic_still_reaches_the_teacher() {
    let huge = Step::new("a", Time::ratio(i128::MAX, 1).unwrap());
    let mut cache = Cache::new(FnTeacher::new(["a"], |word| {
        Ok::<_, Infallible>(word.len() == 2)
    }));
    let words = [vec![huge.clone(); 2].into(), vec![huge; 3].into()];
    assert_eq!(cache.accepts_all(&words), Ok(vec![true, false]));
}

#[test]
fn each_source_of_a_combined_teacher_keeps_its_error() {
    let target = once("x < 1");
    let mut teacher = WithEquivalence::new(ModelTeacher::new(&target), |_| {
        Err::<Verdict, _>(std::fmt::Error)
    });
    assert_eq!(teacher.accepts(&word("a@0")), Ok(true));
    assert_eq!(
        teacher.equivalence(&target),
        Err(CombinedError::Equivalence(std::fmt::Error))
    );
}
