//! The largest constant, at any depth.

use ta_learn::{
    Algorithm, Automaton, LearnError, Learner, MAX_CONSTANT, ModelTeacher, Outcome, Verdict,
    find_difference,
};

use crate::rig::{Rig, word};

/// A path of edges with these guards, where `C` is the largest constant.
fn chain(guards: &[&str]) -> Automaton {
    let names: Vec<_> = (0..=guards.len()).map(|step| format!("l{step}")).collect();
    let mut builder = Automaton::builder().actions(["a"]).clocks(["x"]);
    for (ends, guard) in names.windows(2).zip(guards) {
        let guard = guard.replace('C', &MAX_CONSTANT.to_string());
        builder = builder.edge(&ends[0], "a", &guard, &["x"], &ends[1]);
    }
    let builder = builder.locations(&names).accepting(names.last());
    builder.build().unwrap()
}

#[test]
fn it_is_learned_before_after_and_along_a_long_path() {
    for guards in [
        [&["x <= C"][..], &["true"; 9]].concat(),
        [&["true"; 20][..], &["x < C"]].concat(),
        vec!["x >= C"; 12],
        vec!["x == C"; 12],
        [&["x > C"; 40][..], &["2 < x <= 7"]].concat(),
    ] {
        let target = chain(&guards);
        let teacher = ModelTeacher::new(&target);
        let table = Learner::new().algorithm(Algorithm::Table);
        for learned in [
            Learner::new().learn(&mut teacher.clone()),
            Learner::new().learn(&mut teacher.clone().scatter(1).hide_clocks()),
            table.learn_with_resets(&mut teacher.clone()),
        ] {
            let learned = learned.unwrap();
            assert_eq!(*learned.outcome(), Outcome::Equivalent);
            assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
        }
    }
}

#[test]
fn an_overflow_says_what_overflowed() {
    let late = word(&format!("open@0 close@2 open@{} close@2", 1_u64 << 62));
    let error = ta_learn::learn(&mut Rig::saying(Verdict::Counterexample(late))).unwrap_err();
    assert!(matches!(error, LearnError::Overflow(_)), "{error}");
    assert!(error.to_string().contains("a word lasts 2^62 time units"));
}
