//! `ta test`.

use crate::harness::Sandbox;

#[test]
fn a_change_by_one_gets_a_short_run_and_a_sentence() {
    let here = Sandbox::new();
    let passed = here
        .ta(
            "test bucket.ta --effort 0.2 --max-count 200 -- TA mock bucket.ta",
            0,
        )
        .out;
    assert!(passed.starts_with("passed "), "{passed}");
    for (old, new) in [
        ("100", "99"),
        ("100", "101"),
        ("6 s", "5 s"),
        ("6 s", "7 s"),
    ] {
        here.write("new.ta", here.read("bucket.ta").replace(old, new));
        let out = here.ta("test bucket.ta --jobs 2 -- TA mock new.ta", 1).out;
        let lines = Vec::from_iter(out.lines());
        assert!(out.len() < 300 && lines.len() == 2, "{out}");
        assert!(
            lines[1].starts_with("the system met the last `ask`"),
            "{out}"
        );
        // The run is the system's, and not the model's.
        for (model, status) in [("new.ta", 0), ("bucket.ta", 1)] {
            let ran = here.command("run").args([model, lines[0]]).output();
            assert_eq!(ran.unwrap().status.code(), Some(status), "{out}");
        }
    }
}

#[test]
fn a_tolerance_excuses_only_what_lies_within_it() {
    let here = Sandbox::new();
    let test = |options, delay, status| {
        let line = format!(
            "test alarm.json --effort 0.1 --max-count 0 {options} -- python3 alarm.py --delay {delay}"
        );
        here.ta(&line, status).out
    };
    test("", "5", 0);
    test("", "51/10", 1);
    test("--tolerance 1/5", "51/10", 0);
    let out = test("--tolerance 1/5", "6", 1);
    assert!(out.contains("`ring` after 5"), "{out}");
}

#[test]
fn a_teacher_that_answers_yes_or_no_is_tested_too() {
    let here = Sandbox::new();
    here.ta(
        "test door.json --effort 0.1 --max-count 0 -- python3 door.py",
        0,
    );
    here.write(
        "early.json",
        here.read("door.json").replace("x <= 3", "x <= 2"),
    );
    let out = here
        .ta("test early.json --effort 0.1 -- python3 door.py", 1)
        .out;
    assert!(out.contains("the system accepts this word"), "{out}");
}

#[test]
fn what_cannot_be_tested_is_no_pass() {
    let here = Sandbox::new();
    here.ta("test bucket.ta -- python3 alarm.py", 2)
        .says("lacks the model's input \"ask\"");
    here.ta("test bucket.ta --unit 1ms -- TA mock bucket.ta", 2)
        .says("time unit");
    here.ta("test alarm.json -- python3 alarm.py --fault die", 4);
    here.ta(
        "test alarm.json --timeout 1 -- python3 alarm.py --fault hang",
        3,
    )
    .says("the time limit");
}
