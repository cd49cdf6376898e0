use std::time::Duration;

use super::Model;
use crate::{Automaton, UnfoldError};

const BUCKET: &str = "machine bucket
unit 100 ms
inputs ask, \"when\"
clock x
counter tokens 0..2 = 2

location ready
  ask / grant    if tokens == 2  do tokens -= 1, x := 0
  ask / grant    if tokens > 0   do tokens -= 1
  ask / deny
  \"when\"                                                 -> \"shut down\"
  when x >= 6 s  if tokens < 2   do tokens += 1, x := 0

location \"shut down\"";

fn model(text: &str) -> Model {
    text.parse().unwrap()
}

fn accepts(model: &Model, word: &str) -> bool {
    model.accepts(&word.parse().unwrap()).unwrap()
}

#[test]
fn a_text_reads_back_as_it_was() {
    let bucket = model(BUCKET);
    assert_eq!(bucket.to_string(), BUCKET);
    assert_eq!(
        (bucket.unit(), bucket.max_constant()),
        (Some(Duration::from_millis(100)), 60)
    );
}

#[test]
fn a_bucket_keeps_its_phase() {
    let bucket = model(BUCKET);
    let drained = "ask/grant@7 ask/grant@1 ask/deny@0";
    assert!(accepts(
        &bucket,
        &format!("{drained} ask/grant@100 ask/deny@18.9 ask/grant@0.1")
    ));
    assert!(!accepts(&bucket, &format!("{drained} ask/grant@58.9")));
    assert_eq!(bucket.unfold(), Err(UnfoldError::Phase));
}

#[test]
fn a_log_frees_one_place_at_a_time() {
    let log = model(
        "machine\ninputs ask\nlog q 0..2\nlocation on\n ask / deny if q == 2 && age(q) < 60\n ask / grant do q += 1",
    );
    let word = "ask/grant@0 ask/grant@10 ask/deny@49 ask/grant@1 ask/deny@9.5 ask/grant@0.5";
    assert!(accepts(&log, word));
    assert!(
        log.unfold()
            .unwrap()
            .accepts(&word.parse().unwrap())
            .unwrap()
    );
}

#[test]
fn a_long_wait_skips_silent_ticks() {
    let ticks = model(
        "machine\ninputs ask\nclock x\ncounter n 0..6\nlocation on\n ask / six if n == 6\n\
         when x >= 1 if n == 6 do n := 0, x := 0\n when x >= 1 do n += 1, x := 0",
    );
    assert!(accepts(&ticks, "ask/six@700000000006 ask/@1"));
}

#[test]
fn any_automaton_reads_back() {
    let automaton = Automaton::builder()
        .actions(["do", "a b", "/"])
        .clocks(["do", "false"])
        .locations(["initial", "->"])
        .initial("->")
        .accepting(["initial"])
        .edge(
            "->",
            "do",
            "1 < do <= 3 && do - false > -2",
            &["false"],
            "initial",
        )
        .edge("initial", "a b", "false", &["do"], "initial")
        .edge("initial", "/", "false == 0", &[], "->")
        .build()
        .unwrap();
    let whole = Model::from(automaton).with_unit(Duration::from_millis(1500));
    assert_eq!(model(&whole.to_string()), whole);
}

#[test]
fn a_fault_has_its_place() {
    for (from, to, error) in [
        (
            "tokens > 0",
            "token > 0",
            "line 9, column 21: the variable \"token\" is not declared",
        ),
        (
            "6 s",
            "6.01 s",
            "line 12, column 13: this is not a whole number of the model's units",
        ),
        (
            "= 2\n",
            "= 3\n",
            "line 5, column 9: a counter must start within its range",
        ),
        (
            "-> \"shut down\"",
            "-> off",
            "line 11, column 61: the location \"off\" is not declared",
        ),
        (
            "x := 0\n\n",
            "x := 1\n\n",
            "line 12, column 50: a clock can only be set to 0, and an age not at all",
        ),
        (
            "tokens < 2",
            "x < 99",
            "line 12, column 3: this timer may be due",
        ),
        (
            "0..2",
            "0..2000000000",
            "line 5, column 9: past the limit of 1000000000 for a counter",
        ),
    ] {
        let found = BUCKET
            .replacen(from, to, 1)
            .parse::<Model>()
            .unwrap_err()
            .to_string();
        assert!(found.starts_with(error), "{found}");
    }
}
