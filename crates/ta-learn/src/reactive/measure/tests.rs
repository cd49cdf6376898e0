use super::*;
use crate::reactive::{
    hypothesis::{Side, Span},
    rig::{Stage, record},
};

/// Once `a` has come, `b` is in time while the guard holds.
fn deadline(in_time: &str, late: &str) -> Stage {
    Stage::new(&format!(
        "0 | a/ | | x | 0
         0 | b/ok | {in_time} | | 0
         0 | b/late | {late} | | 0"
    ))
}

#[test]
fn a_cut_shows_the_step_the_constant_and_its_strictness_and_edits_nothing() {
    for (in_time, late, strict) in [
        ("x < 730", "x >= 730", true),
        ("x <= 730", "x > 730", false),
    ] {
        let mut stage = deadline(in_time, late);
        let mut shop = stage.shop();
        let run = record(&mut shop, "a/@3.5 b/ok@20.25 b/late@5000");
        let before = shop.machine().clone();
        let (question, answer) = Question::of(&mut shop.lab(), run).unwrap();
        let cuts = causes(&mut shop.lab(), &question, &answer).unwrap();
        assert_eq!(
            cuts,
            [[Span::new(
                1,
                3,
                Side {
                    strict,
                    ..Side::past(730)
                }
            )]]
        );
        assert_eq!(*shop.machine(), before);
        assert!(shop.evidence.len() < 30, "{} runs", shop.evidence.len());
    }
}

#[test]
fn an_output_counts_from_the_step_that_it_moves_with() {
    let mut stage = Stage::new(
        "0 | a/ | | x | 1
         1 | a/ | x < 9 | | 1
         1 | /ring | x == 9 | | 0",
    );
    let mut shop = stage.shop();
    let run = record(&mut shop, "a/@2 a/@1 a/@3 /ring@5");
    let (end, _) = shop.hypothesis.fault_of(run).unwrap();
    assert_eq!(causes_of_output(&mut shop.lab(), end).unwrap(), [(1, 9)]);
}

#[test]
fn a_transplant_is_right_from_the_edge_that_is_to_blame_on() {
    let mut stage = Stage::new(
        "0 | a/ | | | 1
         0 | b/no | | | 0
         1 | a/ | | | 1
         1 | b/yes | | | 1",
    );
    let mut shop = stage.shop();
    let run = record(&mut shop, "b/no@0 a/@0 b/yes@0");
    let is_wrong = |at| {
        transplant(&mut shop.lab(), run, at)
            .unwrap()
            .unwrap()
            .answer
            .wrong
    };
    assert_eq!([1, 2].map(is_wrong), [true, false]);
}
