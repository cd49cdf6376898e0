use ta_teacher::find_difference;

use super::{blame, fit::Fit, samples::Samples};
use crate::limit::tests::does_work;
use crate::reactive::{
    export::export,
    ids::{EdgeId, START},
    rig::{Stage, record, settle},
    round,
};

const FLAG: &str = "
    0 | a/ | | | 1
    0 | b/no | | | 0
    1 | a/ | | | 1
    1 | b/yes | | | 1";

#[test]
fn blame_opens_the_edge_after_which_a_run_is_apart() {
    let mut stage = Stage::new(FLAG);
    let mut shop = stage.shop();
    let run = record(&mut shop, "b/no@0 b/no@0 a/@0 b/yes@0");
    blame::explain(&mut shop, run).unwrap();
    assert_eq!(Vec::from_iter(shop.hypothesis.open()), [&EdgeId::from(0)]);
    assert_eq!(shop.frontier[EdgeId::from(0)].apart[0].0, START);
}

#[test]
fn a_candidate_is_checked_against_new_runs_and_a_refuted_one_is_not_replayed() {
    let (mut stage, edge) = (Stage::new(FLAG), EdgeId::from(0));
    let mut shop = stage.shop();
    let access = shop.machine()[edge].access.unwrap();
    let (samples, notes) = shop.samples(edge, access);
    assert!(notes.candidates.fit(&samples, START).is_some());
    record(&mut shop, "a/@0 b/yes@0");
    let (samples, notes) = shop.samples(edge, access);
    let mut is_replayed = || does_work(|| assert_eq!(notes.candidates.fit(&samples, START), None));
    assert_eq!([is_replayed(), is_replayed()], [true, false]);
}

#[test]
fn a_fit_takes_the_source_that_the_runs_need() {
    let mut stage = Stage::new(
        "0 | a/ | | x | 0
         0 | b/ok | x < 5 | | 0
         0 | b/late | x >= 5 | | 0",
    );
    let mut shop = stage.shop();
    record(&mut shop, "b/late@5");
    settle(&mut shop);
    let (known, edge) = (shop.known(), EdgeId::from(0));
    let samples = Samples::new(known, edge, known.machine[edge].access.unwrap());
    let target = Fit::new(known, edge, samples.own()).first([START]).unwrap();
    assert_eq!(
        target.sources[..],
        [crate::reactive::hypothesis::Source::Now]
    );
}

/// Learns the model, and returns its locations and the rules that have acted.
fn learn(text: &str, counterexamples: &[&str]) -> (usize, Vec<&'static str>) {
    let mut stage = Stage::new(text);
    let target = stage.target.clone();
    let mut shop = stage.shop();
    for word in counterexamples {
        record(&mut shop, word);
        settle(&mut shop);
    }
    while round(&mut shop).unwrap().is_none() {
        settle(&mut shop);
    }
    assert_eq!(
        find_difference(&export(shop.known(), usize::MAX).unwrap(), &target),
        Ok(None)
    );
    (shop.machine().live_locations().count(), shop.frontier.rules)
}

fn assert_needs(rule: &str, locations: usize, text: &str) {
    let (learned, rules) = learn(text, &[]);
    assert!(
        learned == locations && rules.contains(&rule),
        "{learned} locations by {rules:?}"
    );
}

#[test]
fn a_wait_whose_effect_shows_only_later_is_an_earlier_guard() {
    assert_needs(
        "earlier guard",
        2,
        "
        0 | a/ | x < 5 | x | 0
        0 | a/ | x >= 5 | | 1
        0 | b/no | | | 0
        1 | a/ | | | 1
        1 | b/yes | | | 1",
    );
}

#[test]
fn the_third_last_grant_is_found_as_a_window() {
    assert_needs(
        "window",
        4,
        "
        none | try/ok | | x | one
        one | try/ok | | y | two
        two | try/ok | | z | x
        x | try/no | x < 60 | | x
        x | try/ok | x >= 60 | x | y
        y | try/no | y < 60 | | y
        y | try/ok | y >= 60 | y | z
        z | try/no | z < 60 | | z
        z | try/ok | z >= 60 | z | x",
    );
}

/// It ticks every 5 unless it is poked, and is ready from `warm` after the start.
fn warming(warm: u32) -> String {
    format!(
        "on | /tick | y == 5 | y | on
         on | ask/cold | x < {warm} && y < 5 | | on
         on | ask/warm | x >= {warm} && y < 5 | | on
         on | poke/ | y < 5 | y | on"
    )
}

#[test]
fn many_ticks_before_a_bound_end_by_time() {
    let late = "/tick@5 ".repeat(20) + "ask/warm@0";
    assert_eq!(
        learn(&warming(100), &["/tick@5", &late]),
        (1, vec!["end of laps"])
    );
}

#[test]
fn a_few_ticks_before_a_bound_are_stretched_into_inputs() {
    let late = "/tick@5 ".repeat(4) + "ask/warm@0";
    assert_eq!(
        learn(&warming(20), &["/tick@5", &late]),
        (1, vec!["stretch"])
    );
}

#[test]
fn a_fault_after_a_hurried_loop_is_sought_past_its_last_turn() {
    assert_needs(
        "pass loop",
        2,
        "
        0 | /t | y == 5 | y | 0
        0 | a/2 | y < 5 | y | 1
        0 | b/2 | y < 5 | x | 0
        1 | /t | y == 5 | x y | 0
        1 | a/2 | y < 5 | | 0
        1 | b/0 | x < 18 && y < 5 | x y | 0
        1 | b/0 | x >= 18 && y < 5 | y | 1",
    );
}

#[test]
fn a_bound_that_a_timer_hides_is_a_guard() {
    assert_needs("hidden guard", 1, &warming(18));
}

#[test]
fn a_deadline_that_a_timer_hides_is_a_timer() {
    assert_needs(
        "hidden timer",
        2,
        "
        free | take/ok | | x y | held
        held | take/ok | x < 25 && y < 10 | y | held
        held | /lapsed | x == 25 && y <= 10 | | free
        held | /lapsed | x < 25 && y == 10 | | free",
    );
}

/// Three keys, each of which is kept for 30.
fn cache() -> String {
    let mut text = String::new();
    for (set, (key, clock)) in (0..8).flat_map(|set| {
        ["x", "y", "z"]
            .into_iter()
            .enumerate()
            .map(move |it| (set, it))
    }) {
        text += &format!("{set} | put{key}/ | | {clock} | {}\n", set | 1 << key);
        let miss = if set >> key & 1 == 0 {
            String::new()
        } else {
            text += &format!("{set} | get{key}/hit | {clock} < 30 | | {set}\n");
            format!("{clock} >= 30")
        };
        text += &format!("{set} | get{key}/miss | {miss} | | {set}\n");
    }
    text
}

#[test]
fn a_fault_of_a_later_edge_makes_no_location() {
    assert_needs("redirect", 8, &cache());
    assert_needs("later guard", 8, &cache());
}

#[test]
fn a_step_that_a_cut_counts_from_gets_a_second_register_with_its_constant() {
    let text = "
        0 | a/ | | x | 1
        0 | b/ | | y | 0
        0 | c/ok | y < 7 | | 0
        0 | c/no | y >= 7 | | 0
        0 | d/ | | | 1
        1 | a/ | | | 1
        1 | b/ | | | 1
        1 | c/young | x < 7 | | 1
        1 | c/old | x >= 7 | | 1
        1 | d/ | | | 1";
    // Only the last shows that `d` passes on the start, and not the step that `c` reads before it.
    let runs = [
        "c/no@7",
        "a/@0 c/old@7",
        "b/@7 c/ok@0",
        "d/@7 c/old@0",
        "b/@7 d/@0 c/old@0",
    ];
    let mut stage = Stage::new(text);
    let mut shop = stage.shop();
    for run in runs {
        record(&mut shop, run);
        settle(&mut shop);
    }
    let mut locations = shop.machine().locations.iter();
    assert_eq!(shop.frontier.rules, ["carry cut"]);
    assert!(locations.any(|it| it.registers.iter().map(|it| it.constant).eq([7, 7])));
}

#[test]
fn outputs_at_one_instant_are_counted_however_many_they_are() {
    for rows in [8, 9, 16, 40] {
        let mut text = format!("idle | dump/ok | | x | 0\n{rows} | /end | x == 0 | | idle\n");
        text.extend((0..rows).map(|row| format!("{row} | /row | x == 0 | | {}\n", row + 1)));
        assert_eq!(learn(&text, &[]).0, rows + 2);
    }
}
