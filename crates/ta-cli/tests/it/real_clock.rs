//! A tolerance, and systems on a real clock.

use crate::harness::Sandbox;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("slow.py", include_str!("../data/slow.py"));
    sandbox
}

#[test]
fn a_noisy_system_is_told_what_to_set() {
    let printed = sandbox().ta("learn -- python3 slow.py 0.03", 4);
    printed.says("too noisy for a tolerance of 1/5 (20ms): set the tolerance to ");
    printed.says("in each of 8 tries a step was late, by ");
}

#[test]
fn a_limit_ends_a_long_real_wait() {
    let sandbox = sandbox();
    let line = "learn --unit 1h --timeout 2 --report report.json -- python3 slow.py 0";
    sandbox
        .ta(line, 3)
        .says("stopped by the time limit")
        .says(" of system time");
    assert_eq!(sandbox.json("report.json")["outcome"], "stopped");
}

#[test]
fn a_tolerance_in_the_options_reaches_the_journal() {
    let sandbox = sandbox();
    let line = "learn --tolerance 1/5 --max-delay 10 --effort 0.2 --max-count 0 --journal journal --report report.json \
                -o model.json -- python3 alarm.py";
    sandbox.ta(line, 0);
    sandbox.ta("equiv model.json alarm.json", 0);
    let journal = sandbox.read("journal");
    let marked = journal.matches(r#""tolerance":"1/5""#).count();
    assert_eq!(sandbox.json("report.json")["runs"], marked);

    // A rerun only checks eight of the runs.
    sandbox.ta(line, 0);
    assert_eq!(sandbox.json("report.json")["runs"], 8);
    assert_eq!(sandbox.read("journal"), journal);
}

#[test]
fn a_real_clock_is_never_exact() {
    let printed = sandbox().ta("learn --tolerance 0 -- python3 slow.py 0", 2);
    printed.says("on a real clock the tolerance must be more than 0");
}
