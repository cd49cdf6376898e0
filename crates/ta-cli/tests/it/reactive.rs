//! Reactive systems, with all that long runs have.
#![cfg(unix)]

use std::collections::BTreeSet;

use crate::{
    harness::{Printed, Sandbox},
    long_runs::{signal, start_hanging},
};

const LEARN: &str = "learn -o out.json --report r.json --effort 0.3 --max-delay 50 --max-count 100";

/// The jobs that played runs since the last call, and the inputs and units of each run, sorted.
fn runs(here: &Sandbox) -> (BTreeSet<String>, Vec<(u64, u64)>) {
    let cost = |(job, line): (String, String)| {
        let (inputs, units) = line.split_once(' ').unwrap();
        (job, (inputs.parse().unwrap(), units.parse().unwrap()))
    };
    let (jobs, mut costs): (_, Vec<_>) = here.take_queries().into_iter().map(cost).unzip();
    costs.sort_unstable();
    (jobs, costs)
}

#[track_caller]
fn learn(here: &Sandbox, options: &str) -> Printed {
    let printed = here.ta(&format!("{LEARN} {options}"), 0);
    here.ta("equiv alarm.json out.json", 0);
    printed
}

#[test]
fn a_model_and_its_mock_are_learned_alike() {
    let here = Sandbox::new();
    let results = ["alarm.json --reactive", "-- TA mock alarm.json"].map(|source| {
        learn(&here, source);
        let mut report = here.json("r.json");
        assert_eq!(report["outcome"], "equivalent");
        report["seconds"].take();
        (here.read("out.json"), report)
    });
    assert_eq!(results[0], results[1]);
    here.ta("mock door.json", 2).says("not reactive");
    here.ta("learn door.json --reactive", 2)
        .says("not reactive");
    for name in ["table", "published"] {
        here.ta(
            &format!("learn alarm.json --reactive --algorithm {name}"),
            2,
        )
        .says("this system is reactive");
    }
}

#[test]
fn the_report_counts_what_the_system_saw() {
    let here = Sandbox::new();
    let printed = learn(&here, "--watch -- python3 alarm.py");
    let (report, (_, costs)) = (here.json("r.json"), runs(&here));
    let inputs: u64 = costs.iter().map(|cost| cost.0).sum();
    let waited: u64 = costs.iter().map(|cost| cost.1).sum();
    assert_eq!(report["outcome"], "tested");
    assert_eq!(report["runs"], costs.len());
    assert_eq!(report["inputs"], inputs);
    assert_eq!(report["waited"], waited);
    let summary = format!(
        "{} runs ({inputs} inputs, {waited} time units)",
        costs.len()
    );
    printed.says(&summary).says("round 1: ");
    printed.says("\ncounterexample: ").says("no counterexample");
}

#[test]
fn each_limit_writes_a_model_and_a_report() {
    let here = Sandbox::new();
    for (options, reason) in [
        (
            "--max-queries 7 -- python3 alarm.py",
            "the limit on queries",
        ),
        ("--max-rounds 1 -- python3 alarm.py", "the limit on rounds"),
        ("--max-memory 1k alarm.json --reactive", "the memory limit"),
        (
            "--timeout 4 -- python3 alarm.py --fault hang",
            "the time limit",
        ),
    ] {
        here.write("out.json", "");
        here.ta(&format!("{LEARN} {options}"), 3).says(reason);
        assert_eq!(here.json("r.json")["outcome"], "stopped");
        here.ta("convert out.json", 0);
        let played = runs(&here).1.len();
        assert!(played <= 7 || !options.contains("queries"), "{played}");
    }
}

#[test]
fn a_rerun_after_a_signal_plays_only_a_few_runs_twice() {
    for name in ["INT", "KILL"] {
        let here = Sandbox::new();
        learn(&here, "-- python3 alarm.py");
        let (model, whole) = (here.read("out.json"), runs(&here).1.len());

        let options = "--journal j -- python3 alarm.py";
        let line = format!("{LEARN} {options} --fault hang --at {}", whole / 2);
        let child = start_hanging(&here, &line);
        signal(&child, name);
        let status = child.wait_with_output().unwrap().status;
        assert_eq!(status.code(), (name == "INT").then_some(3));

        learn(&here, options).says("from the journal");
        assert_eq!(here.read("out.json"), model);
        assert!(runs(&here).1.len() <= whole + 12);
        learn(&here, options);
        assert_eq!(here.json("r.json")["runs"], 12);
    }
}

#[test]
fn a_journal_of_an_older_system_earns_no_verdict() {
    let here = Sandbox::new();
    learn(&here, "--journal j alarm.json --reactive");
    learn(&here, "--journal j alarm.json --reactive");
    assert_eq!(here.json("r.json")["equivalence_queries"], 1);
    here.write("new.json", here.read("alarm.json").replace('5', "6"));
    // With so small a budget, no run is played again and only the verdict can tell.
    for budget in ["", "--max-queries 3"] {
        here.ta(
            &format!("learn --journal j new.json --reactive {budget}"),
            2,
        )
        .says("the system has changed");
    }
}

#[test]
fn copies_share_the_runs_of_one() {
    let here = Sandbox::new();
    let results = [1, 3].map(|jobs| {
        learn(&here, &format!("--jobs {jobs} -- python3 alarm.py"));
        let (copies, costs) = runs(&here);
        assert_eq!(copies.len(), jobs);
        (here.read("out.json"), costs)
    });
    assert_eq!(results[0], results[1]);
}

#[test]
fn a_vote_outweighs_stray_runs() {
    learn(
        &Sandbox::new(),
        "--repeat 3 -- python3 alarm.py --fault flaky",
    );
}

#[test]
fn a_faulty_system_is_status_4_and_shows_the_run() {
    let here = Sandbox::new();
    here.write("out.json", "old");
    for (options, fault, parts) in [
        ("", "--fault endless", ["without end", "/ring@0 x10000"]),
        (
            "",
            "--fault changes --at 9",
            ["contradicts itself", "/jammed@"],
        ),
        ("", "--fault die", ["exit status: 7", "after the run `"]),
        ("", "--delay 9/2", ["whole number of time units", "/ring@"]),
        ("--repeat 2", "--fault flaky", ["answered `", "/noise@"]),
    ] {
        let line = format!("{LEARN} {options} -- python3 alarm.py {fault}");
        here.ta(&line, 4).says(parts[0]).says(parts[1]);
        assert_eq!(here.read("out.json"), "old");
    }
}
