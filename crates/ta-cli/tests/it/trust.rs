//! No wrong model in silence: how far the tests look, what is doubted, and the reasons for a stop.

use crate::harness::Sandbox;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("odd.py", include_str!("../data/odd.py"));
    sandbox
}

const QUICK: &str = "learn --max-count 0 --effort 0.3 --report report.json";

#[test]
fn a_timeout_of_months_is_found_by_its_unit_or_by_the_limit() {
    let here = sandbox();
    for (options, bound) in [
        ("--unit 1ms", "4800 h"),
        ("--max-delay 20000000000", "17280000000"),
        ("--max-delay 18446744073709551615", "17280000000"),
    ] {
        let line = format!("{QUICK} {options} -o cache.ta -- python3 odd.py cache");
        here.ta(&line, 0);
        let model = here.read("cache.ta");
        assert!(model.contains(bound), "{options}: {model}");
    }
}

#[test]
fn the_longest_wait_is_never_past_the_limit() {
    let here = sandbox();
    here.ta(&format!("{QUICK} --max-delay 2 -- python3 alarm.py"), 0)
        .says("no wait longer than 2");
    assert_eq!(here.json("report.json")["longest_wait"], "2");
}

#[test]
fn what_is_too_simple_is_doubted_in_the_report_and_the_file() {
    let here = sandbox();
    let printed = here.ta(&format!("{QUICK} -o echo.ta -- python3 odd.py echo"), 0);
    let doubts = here.json("report.json")["doubts"].to_string();
    for part in ["no timeout was found", "always got the reply"] {
        printed.says(part);
        assert!(doubts.contains(part) && here.read("echo.ta").contains(part));
    }
}

#[test]
fn an_output_that_never_comes_stops_the_run_and_later_questions_warn() {
    let here = sandbox();
    let line = format!(r#"{QUICK} -o echo.json -- python3 odd.py echo {{"outputs":["ok","no"]}}"#);
    here.ta(&line, 3).says("said to give \"no\", but never did");
    assert_eq!(here.json("echo.json")["learned"]["outcome"], "stopped");
    here.ta("run echo.json go/ok@1", 0).says("stopped");
    here.ta("diff echo.json echo.json", 0).says("stopped");
}

#[test]
fn each_kind_of_contradiction_gets_its_own_cause() {
    let here = sandbox();
    for (kind, cause) in [
        ("jitter", "random"),
        ("clipped", "depends on a measured time"),
        ("floats", "floating-point rounding decides"),
    ] {
        let printed = here.ta(&format!("learn --max-count 0 -- python3 odd.py {kind}"), 4);
        assert!(
            !printed.says(cause).err.contains("shorter"),
            "{}",
            printed.err
        );
    }
    // The advice works.
    here.ta(
        &format!("{QUICK} --tolerance 1/1000 -- python3 odd.py floats"),
        0,
    );
    assert_eq!(here.json("report.json")["clocks"], 1);
}

#[test]
fn dear_waits_are_cut_short_and_a_journal_repeats_the_run() {
    let here = sandbox();
    let line = format!("{QUICK} --effort 0.05 --journal journal -- python3 odd.py ticking")
        .replacen("--effort 0.3", "", 1);
    let first = here.ta(&line, 0);
    first.says("waiting costs this system time");
    let journal = here.read("journal");
    assert_eq!(here.ta(&line, 0).out, first.out);
    assert_eq!(here.read("journal"), journal);
}

#[test]
fn a_tolerance_that_is_too_wide_stops_the_run_with_one_that_works() {
    let here = sandbox();
    let learn = |tolerance, status| {
        let line = format!(
            "learn alarm.json --reactive --max-delay 15 -o new.json --tolerance {tolerance}"
        );
        here.ta(&line, status)
    };
    learn("1", 3)
        .says("too wide for the timer of 5")
        .says("at most 1/4");
    learn("1/4", 0);
    here.ta("equiv new.json alarm.json", 0);
}

#[test]
fn a_diff_shows_only_what_the_clock_can_show() {
    let here = sandbox();
    let model = |step, bound| {
        format!(
            "machine\n{step}\ninputs ask\nclock x\nlocation on\n ask / early if {bound}\n ask / late"
        )
    };
    for (step, status) in [("", 1), ("step 1", 0)] {
        here.write("a.ta", model(step, "x <= 3"));
        here.write("b.ta", model(step, "x < 4"));
        here.ta("diff a.ta b.ta", status);
    }
}
