//! Limits, interrupts, journals, copies and faulty teachers.
#![cfg(unix)]

use std::{
    collections::BTreeSet,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::harness::{Printed, Sandbox};

const DOOR: &str = "python3 door.py --equivalence TA";

fn requests(here: &Sandbox) -> Vec<String> {
    here.take_queries()
        .into_iter()
        .map(|(_, line)| line)
        .collect()
}

/// Starts `ta`, and waits until its teacher hangs.
pub fn start_hanging(here: &Sandbox, line: &str) -> Child {
    until_hanging(here, &mut here.command(line))
}

fn until_hanging(here: &Sandbox, command: &mut Command) -> Child {
    let child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn();
    let start = Instant::now();
    while !here.path("hanging").exists() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never hung");
        thread::sleep(Duration::from_millis(10));
    }
    child.unwrap()
}

pub fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn each_limit_writes_a_model_and_a_report() {
    let here = Sandbox::new();
    for (options, reason) in [
        ("session.json --max-queries 7", "the limit on queries"),
        ("session.json --max-rounds 1", "the limit on rounds"),
        ("session.json --max-memory 1k", "the memory limit"),
        (
            "--timeout 3 -- python3 door.py --fault hang",
            "the time limit",
        ),
        (
            "--max-queries 0 -- python3 door.py --resets",
            "the limit on queries",
        ),
    ] {
        here.write("out.json", "");
        here.ta(
            &format!("learn -o out.json --report report.json {options}"),
            3,
        )
        .says(reason);
        assert_eq!(here.json("report.json")["outcome"], "stopped");
        here.ta("convert out.json", 0);
    }
}

#[test]
fn a_signal_stops_cleanly() {
    for name in ["INT", "TERM"] {
        let here = Sandbox::new();
        let child = start_hanging(&here, "learn -- python3 door.py --fault hang --at 30");
        signal(&child, name);
        let printed = Printed::check(child.wait_with_output().unwrap(), 3);
        here.write("out.json", &printed.says("stopped by an interrupt").out);
        here.ta("run out.json ε", 0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_hangup_stops_cleanly_unless_it_is_ignored() {
    const START: &str = "import os, signal, sys
signal.signal(signal.SIGHUP, getattr(signal, sys.argv[1]))
os.execv(sys.argv[2], sys.argv[2:])";
    for (disposition, status, cause) in [("SIG_DFL", 3, "an interrupt"), ("SIG_IGN", 4, "within")] {
        let here = Sandbox::new();
        let ta =
            here.command("learn -o out.json --query-timeout 4 -- python3 door.py --fault hang");
        let mut command = Command::new("python3");
        command
            .args(["-c", START, disposition])
            .arg(ta.get_program());
        let child = until_hanging(
            &here,
            command.args(ta.get_args()).current_dir(here.path("")),
        );
        signal(&child, "HUP");
        Printed::check(child.wait_with_output().unwrap(), status).says(cause);
        assert_eq!(here.path("out.json").exists(), status == 3);
    }
}

#[test]
fn a_time_limit_covers_reading_the_model() {
    let here = Sandbox::new();
    let lines = [
        "learn -",
        "minimize -",
        "equiv door.json -",
        "diff - door.json",
        "check door.json -",
        "time - --from open --to close",
    ];
    let children = lines.map(|line| {
        let mut command = here.command(&format!("{line} --timeout 100ms"));
        let command = command.stdin(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    });
    for mut child in children {
        let _silent = child.stdin.take();
        Printed::check(child.wait_with_output().unwrap(), 3).says("time limit");
    }
}

#[test]
fn a_time_limit_ends_a_round_that_asks_nothing() {
    let here = Sandbox::new();
    here.write(
        "ticks.json",
        r#"{"format": "ta/1", "actions": ["a", "b"], "clocks": ["x", "y"], "locations": ["l", "f"],
            "initial": "l", "accepting": ["f"], "edges": [
            {"from": "l", "action": "a", "guard": "x == 1", "reset": ["x"], "to": "l"},
            {"from": "l", "action": "b", "guard": "y >= 1000 && x < 1", "to": "f"}]}"#,
    );
    let output = here
        .command("learn ticks.json --timeout 2 -o out.json")
        .output();
    let output = output.unwrap();
    let learned = output.status.success();
    Printed::check(output, if learned { 0 } else { 3 });
    here.ta("equiv ticks.json out.json", i32::from(!learned));
}

#[test]
fn a_faulty_teacher_is_status_4_and_the_old_model_stays() {
    let here = Sandbox::new();
    here.write("out.json", "old");
    for (options, fault, parts) in [
        ("", "die", ["exit status: 7", "membership query `"]),
        ("--jobs 3", "garbage", ["Segmentation fault", "query `"]),
        ("", "refuse", ["the door is stuck", "query `"]),
        ("--query-timeout 3", "hang", ["within 3s", "query `"]),
        ("", "lie --equivalence TA", ["close@1/2", "rejects"]),
        ("--repeat 2", "flaky", ["`ε`", "accepted, rejected"]),
    ] {
        let line = format!("learn -o out.json {options} -- python3 door.py --fault {fault}");
        here.ta(&line, 4).says(parts[0]).says(parts[1]);
        assert_eq!(here.read("out.json"), "old");
    }
    here.ta("learn -- no-such-teacher", 4).says("cannot start");
}

#[test]
fn a_vote_outweighs_wrong_answers() {
    let here = Sandbox::new();
    here.ta(
        &format!("learn -o out.json --repeat 3 -- {DOOR} --fault flaky"),
        0,
    );
    here.ta("equiv door.json out.json", 0);
}

/// Every descendant holds the standard error of `ta`, which closes when the last has ended.
#[test]
fn no_descendant_outlives_the_program() {
    for (fault, killed) in [("", false), ("--fault die", false), ("--fault hang", true)] {
        let here = Sandbox::new();
        let script = format!("trap '' TERM; sleep 600 & exec python3 door.py {fault}");
        here.write("stubborn.sh", script);
        let (line, start) = ("learn --walks 10 -- sh stubborn.sh", Instant::now());
        let output = if killed {
            let child = start_hanging(&here, line);
            signal(&child, "KILL");
            child.wait_with_output()
        } else {
            here.command(line).output()
        };
        assert_eq!(output.unwrap().status.success(), fault.is_empty());
        assert!(start.elapsed() < Duration::from_secs(500), "{fault}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_descendant_in_another_group_is_ended_too() {
    if !std::path::Path::new("/proc/thread-self/children").exists() {
        return;
    }
    for (fault, status) in [("--fault die", 4), ("--fault hang", 4), ("", 0)] {
        let here = Sandbox::new();
        here.write(
            "loose.sh",
            format!("setsid sleep 600 & exec python3 door.py {fault}"),
        );
        let start = Instant::now();
        here.ta(
            "learn --coverage 100 --walks 0 --query-timeout 5 -- sh loose.sh",
            status,
        );
        assert!(start.elapsed() < Duration::from_secs(500), "{fault}");
    }
}

#[test]
fn a_rerun_after_a_kill_asks_only_a_few_words_twice() {
    for (options, offer) in [("", ""), ("--algorithm table", "--resets")] {
        let here = Sandbox::new();
        let model = here
            .ta(&format!("learn {options} -- {DOOR} {offer}"), 0)
            .out;
        let whole = requests(&here);

        let line = format!("learn --journal j --report r.json {options} -- {DOOR} {offer}");
        let at = whole.len() * 2 / 3;
        let child = start_hanging(&here, &format!("{line} --fault hang --at {at}"));
        signal(&child, "KILL");
        child.wait_with_output().unwrap();
        here.write("j", here.read("j") + r#"{"op":"member","word":[["op"#);

        assert_eq!(here.ta(&line, 0).out, model);
        let (mut asked, mut seen) = (requests(&here), BTreeSet::new());
        assert!(asked.len() <= whole.len() + 12);
        asked.retain(|request| seen.insert(request.clone()));
        assert_eq!(asked, whole);
        assert_eq!(here.ta(&line, 0).out, model);
        assert_eq!(requests(&here)[12..], whole[whole.len() - 1..]);
        assert_eq!(here.json("r.json")["membership_queries"], 12);
    }
}

#[test]
fn each_rerun_spends_most_of_its_budget_on_new_queries() {
    let here = Sandbox::new();
    let line = "learn --journal j --max-queries 10 --jobs 2 -- python3 door.py";
    let mut asked = BTreeSet::new();
    for run in 1..=3 {
        here.ta(line, 3);
        asked.extend(requests(&here));
        assert_eq!(asked.len(), 8 * run + 2);
    }
}

#[test]
fn a_journal_of_another_target_is_refused() {
    let here = Sandbox::new();
    here.ta("learn door.json --journal j", 0);
    here.ta("learn session.json --journal j", 2)
        .says("it is for the actions");
    here.write("quick.json", here.read("door.json").replace("<= 3", "< 3"));
    here.ta("learn quick.json --journal j", 2)
        .says("another model");
}

#[test]
fn copies_share_the_queries_of_one() {
    let here = Sandbox::new();
    let run = |jobs: usize| {
        let line = format!(
            "learn --jobs {jobs} --coverage 2000 --walks 50 -- python3 door.py --wait 0.001"
        );
        let model = here.ta(&line, 0).out;
        let (copies, mut queries): (BTreeSet<_>, Vec<_>) = here.take_queries().into_iter().unzip();
        assert_eq!(copies.len(), jobs);
        queries.sort();
        (model, queries)
    };
    assert_eq!(run(1), run(4));
}
