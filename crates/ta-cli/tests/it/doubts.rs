//! What `ta learn` says about a model that is only tested.

use serde_json::json;

use crate::harness::Sandbox;

#[test]
fn doubts_are_printed_and_reported() {
    let here = Sandbox::new();
    let model = json!({
        "format": "ta/1", "actions": ["connect", "rst"], "clocks": ["x"],
        "locations": ["idle", "waiting"], "initial": "idle", "accepting": ["idle", "waiting"],
        "edges": [
            {"from": "idle", "action": "connect", "reset": ["x"], "to": "waiting"},
            {"from": "waiting", "action": "rst", "guard": "x == 73571", "to": "idle"},
        ],
    });
    here.write("syn.json", model.to_string());
    here.write("words", "connect@777\n");
    let line = "learn syn.json --no-equivalence --max-delay 50 --words words --report report.json";
    let printed = here.ta(line, 0);
    printed
        .says("the action \"rst\" was never possible\n")
        .says("dead end: nothing was possible after connect@0\n")
        .says("`inputs` in the protocol")
        .says("no wait longer than 50 time units");
    assert!(printed.err.lines().last().unwrap().starts_with("tested"));
    let report = here.json("report.json");
    assert_eq!(report["unused_actions"], json!(["rst"]));
    assert_eq!(report["dead_ends"], json!(["connect@0"]));
    assert_eq!(report["longest_wait"], "50");
    assert_eq!(here.ta(&format!("{line} -q"), 0).err, "");
}

#[test]
fn a_run_with_no_tests_says_so_even_when_quiet() {
    let here = Sandbox::new();
    let line = "learn door.json --no-equivalence --coverage 0 --walks 0 -q --report report.json";
    assert!(here.ta(line, 0).err.starts_with("untested"));
    assert_eq!(here.json("report.json")["tests"], 0);
}
