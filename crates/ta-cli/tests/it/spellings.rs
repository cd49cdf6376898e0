//! Times with units, names that look like options, and flags that are not needed.

use std::fs::File;

use crate::harness::{Printed, Sandbox};

#[test]
fn a_name_may_start_with_a_hyphen() {
    let here = Sandbox::new();
    here.write(
        "m.json",
        here.read("door.json").replace("\"open\"", "\"--open\""),
    );
    let word = here.ta("check m.json --never --open", 1).out;
    assert!(word.starts_with("--open@"), "{word}");
    let traced = here.ta(&format!("run m.json {word} --trace"), 0).out;
    assert!(traced.starts_with("--open@0 -> "), "{traced}");
    here.ta("time m.json --from --open --to close", 0);
    here.ta("run m.json --opne", 2).says("unexpected argument");

    here.write("word", word);
    let word = File::open(here.path("word")).unwrap();
    Printed::check(
        here.command("run m.json -").stdin(word).output().unwrap(),
        0,
    );
}

#[test]
fn a_question_takes_real_times_where_the_unit_is_known() {
    let here = Sandbox::new();
    here.ta("convert alarm.json --unit 200ms -o m.json", 0);
    let span = "--from arm/ok --to ring --unless stop";
    for (options, status) in [
        ("m.json --within 1s", 0),
        ("m.json --within 800ms", 1),
        ("m.json --within 4", 1),
        ("alarm.json --unit 1min --at-least 300s", 0),
        ("alarm.json --unit 1min --at-least 0.1h", 1),
    ] {
        here.ta(&format!("check {options} {span}"), status);
    }
    here.ta(&format!("check alarm.json {span} --within 1s"), 2)
        .says("--within: a real time needs");
    here.ta(&format!("check m.json {span} --within 900ms"), 2)
        .says("9/2 time units of 200ms");
    here.ta("run m.json arm/ok@1min /ring@1s", 0);
    here.ta("run alarm.json arm/ok@1min", 2).says("--unit");
    here.ta("equiv m.json alarm.json --timeout 5min", 0);
}

#[test]
fn a_command_may_be_called_reactive() {
    let here = Sandbox::new();
    here.ta("learn --reactive -o out.json -- TA mock alarm.json", 0);
    here.ta("equiv out.json alarm.json", 0);
}

#[test]
fn learning_and_testing_take_real_times_where_the_unit_is_known() {
    let here = Sandbox::new();
    let options = "--max-delay 2h --max-run-time 1d --tolerance 6s --resolution 1s --effort 0.1 \
                   --max-count 0";
    let system = "-- python3 alarm.py";
    let learn = format!("learn -o m.ta --report r.json {options} --ceiling 10min");
    here.ta(&format!("{learn} --unit 1min {system}"), 0);
    let report = here.json("r.json");
    assert_eq!([&report["max_delay"], &report["max_run_time"]], [120, 1440]);
    assert!(here.read("m.ta").contains("1/10"));
    here.ta(&format!("test m.ta {options} {system}"), 0);
    here.ta(&format!("{learn} {system}"), 2).says("--unit 1ms");
    for what in ["tolerance", "resolution"] {
        let error = here.ta(&format!("learn --{what} 1s {system}"), 2);
        error.says(&format!("the {what}: a real time needs"));
    }
}
