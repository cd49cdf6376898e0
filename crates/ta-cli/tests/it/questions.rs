use serde_json::Value;

use crate::harness::Sandbox;

#[test]
fn diff_lists_each_change_with_a_word_that_replays() {
    let sandbox = Sandbox::new();
    let old = sandbox.read("session.json");
    sandbox.write(
        "new.json",
        old.replacen("idle < 5", "idle < 4", 1).replace("12", "13"),
    );
    assert_eq!(
        sandbox.ta("diff session.json session.json --json", 0).out,
        ""
    );
    let text = sandbox.ta("diff session.json new.json", 1).out;
    let first = "after `login@0`, `request` at a delay in [4, 5) is accepted here and refused \
                 there\n  only session.json accepts login@0 request@4\n";
    assert!(text.starts_with(first), "{text}");

    let lines = sandbox.ta("diff session.json new.json --json", 1).out;
    assert_eq!(lines.lines().count(), 3, "{lines}");
    for line in lines.lines() {
        let line: Value = serde_json::from_str(line).unwrap();
        let word: ta_learn::TimedWord = serde_json::from_value(line["word"].clone()).unwrap();
        let rejected = i32::from(line["accepted"] == false);
        sandbox.ta(&format!("run session.json {word}"), rejected);
        sandbox.ta(&format!("run new.json {word}"), 1 - rejected);
    }
}

#[test]
fn check_prints_a_shortest_word_that_the_model_accepts() {
    let sandbox = Sandbox::new();
    let spec = r#"{"format": "ta/1", "actions": ["logout"], "clocks": ["x"], "locations": ["l"],
        "initial": "l", "accepting": ["l"],
        "edges": [{"from": "l", "action": "logout", "guard": "x < 99", "to": "l"}]}"#;
    sandbox.write("spec.json", spec);
    for (property, steps) in [
        ("spec.json", 2),
        ("--never logout", 2),
        ("--at-most 2 --of login --within 60", 5),
        ("--from login --to logout --at-least 1", 2),
        ("--from login --to logout --within 11", 4),
    ] {
        let word = sandbox.ta(&format!("check session.json {property}"), 1).out;
        assert_eq!(word.split_whitespace().count(), steps, "{property}");
        sandbox.ta(&format!("run session.json {word}"), 0);
    }
    for property in ["session.json", "--from login --to logout --within 12"] {
        let printed = sandbox.ta(&format!("check session.json {property}"), 0);
        assert_eq!(printed.out, "holds\n");
    }
}

#[test]
fn time_prints_both_ends() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ta(
        "time session.json --from login --to logout --unless request",
        0,
    );
    assert_eq!(
        printed.out,
        "shortest: 0, as in login@0 logout@0\nlongest: just under 5, as in login@0 logout@9/2\n"
    );
    let printed = sandbox.ta("time session.json --from logout --to login", 0);
    assert!(printed.out.ends_with("longest: no bound\n"));
    sandbox.ta(
        "time session.json --from logout --to request --unless login",
        1,
    );
}

#[test]
fn a_question_that_makes_no_sense_is_an_error() {
    let sandbox = Sandbox::new();
    let ask = |property: &str| sandbox.ta(&format!("check session.json {property}"), 2);
    ask("--never Login").says(r#"the model has no "Login""#);
    ask("door.json").says("the model has no");
    ask("--from login --to logout --within 9999999999999").says("past the limit");
    for property in [
        "",
        "--from login --to logout",
        "--from login --within 1",
        "--from login --to logout --within 1 --at-least 1",
        "--at-most 1 --of login",
        "--at-most 1 --of login --within 1 --unless logout",
        "--never login --within 1",
        "session.json --never login",
    ] {
        ask(property).says("Usage");
    }
}
