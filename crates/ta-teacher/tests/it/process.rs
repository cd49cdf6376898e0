#![cfg(unix)]

use std::{
    fs,
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use ta_core::ClockSet;
use ta_teacher::{ProcessBuilder, ProcessError, ProcessTeacher, ResetOracle, Teacher, Verdict};

use crate::probe::{trivial, word};

const DESCRIPTION: &str = r#"{"actions":["a","b"],"clocks":2,"resets":true,"equivalence":true}"#;

/// A teacher that describes itself, reads the next request, and then runs the script.
fn scripted(builder: ProcessBuilder, script: &str) -> ProcessTeacher {
    let script = format!("read -r r; echo '{DESCRIPTION}'; read -r r; {script}");
    let teacher = builder.spawn(Command::new("sh").args(["-c", &script]));
    teacher.unwrap()
}

fn replying(reply: &str) -> ProcessTeacher {
    scripted(ProcessTeacher::builder(), &format!("echo '{reply}'"))
}

fn describing(reply: &str) -> Result<ProcessTeacher, ProcessError> {
    ProcessTeacher::spawn(Command::new("echo").arg(reply))
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, ProcessError>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(parts.iter().all(|p| message.contains(p)), "{message}");
}

#[test]
fn requests_are_spelled_as_documented() {
    let echo = r#"printf '{"error":%s}\n' "$r"; read -r r; printf '{"error":%s}\n' "$r""#;
    let mut teacher = scripted(ProcessTeacher::builder(), echo);
    let member = r#"{"op":"member","word":[["a","3/2"],["b","0"]]}"#;
    assert_fails(teacher.accepts(&word("a@1.5 b@0")), &[member]);
    let equivalent = r#"{"op":"equivalent","model":{"format":"ta/1","#;
    assert_fails(teacher.equivalence(&trivial(true)), &[equivalent]);
}

#[test]
fn replies_are_read_exactly() {
    let mut teacher = replying("\r\n {\"accepted\": true, \"error\": null, \"note\": [1]}\r");
    assert!(teacher.accepts(&word("a@1")).unwrap());

    let resets = replying(r#"{"resets":[[],[1,0]]}"#).resets(&word("a@1 b@1"));
    assert_eq!(resets.unwrap(), [ClockSet::new(), ClockSet::all(2)]);

    let delays = r#"{"counterexample":[["a",0.1],["b","3/2"],["a",2],["b","1.5"],["a",1e-20]]}"#;
    let exact = word("a@1/10 b@3/2 a@2 b@3/2 a@1/100000000000000000000");
    let verdict = replying(delays).equivalence(&trivial(true));
    assert_eq!(verdict.unwrap(), Verdict::Counterexample(exact));
}

#[test]
fn only_actions_are_required() {
    let mut teacher = describing(r#"{"actions":["b","a"]}"#).unwrap();
    assert_eq!(teacher.actions(), ["b", "a"]);
    assert!(!teacher.offers_resets());
    let verdict = teacher.equivalence(&trivial(true));
    assert_eq!(verdict.unwrap(), Verdict::Unknown);
}

#[test]
fn a_bad_reply_is_named_with_its_query() {
    for (reply, cause) in [
        ("{}", "no field \"actions\""),
        (r#"{"actions":["a","a"]}"#, "\"a\" twice"),
        (r#"{"actions":["a"],"clocks":1000000000}"#, "at most"),
        (r#"{"actions":["a"],"resolution":0}"#, "more than 0"),
    ] {
        assert_fails(describing(reply), &["describe", cause]);
    }
    for (reply, cause) in [
        ("hello", "not a JSON object"),
        ("[true]", "not a JSON object"),
        (r#"{"accepted":"yes"}"#, "true or false"),
    ] {
        let answer = replying(reply).accepts(&word("a@1"));
        assert_fails(answer, &["`a@1`", cause, reply]);
    }
    for (reply, cause) in [
        (r#"{"resets":[]}"#, "0 sets of resets for 1 steps"),
        (r#"{"resets":[[2]]}"#, "clock 2"),
    ] {
        assert_fails(replying(reply).resets(&word("a@1")), &["`a@1`", cause]);
    }
    for (reply, cause) in [
        ("{}", "no field \"counterexample\""),
        (r#"{"counterexample":[["c","1"]]}"#, "\"c\" is not one of"),
        (r#"{"counterexample":[["a",-1]]}"#, "negative"),
    ] {
        assert_fails(replying(reply).equivalence(&trivial(true)), &[cause]);
    }
}

#[test]
fn a_faulty_process_is_an_error_and_is_not_asked_again() {
    for (script, cause) in [
        ("exit 7", "exit status: 7"),
        ("kill -KILL $$", "SIGKILL"),
        ("sleep 600 & exit 7", "exit status: 7"),
        ("exec >&-; read -r r", "closed its output"),
        ("printf '\\377\\033[2J\\n'", "not UTF-8: \u{fffd}\\u{1b}[2J"),
        ("exec cat /dev/zero", "longer than 16 MiB"),
    ] {
        let mut teacher = scripted(ProcessTeacher::builder(), script);
        assert_fails(teacher.accepts(&word("a@1")), &["`a@1`", cause]);
        assert_fails(teacher.accepts(&word("a@1")), &["cannot be asked again"]);
    }
    let missing = ProcessTeacher::spawn(&mut Command::new("no-such-teacher"));
    assert_fails(missing, &["cannot start", "no-such-teacher"]);
}

#[test]
fn a_spare_line_is_not_taken_for_the_next_answer() {
    let mut teacher = replying("{\"accepted\":true}\n{\"accepted\":true}");
    assert!(teacher.accepts(&word("a@1")).unwrap());
    thread::sleep(Duration::from_millis(500));
    assert_fails(teacher.accepts(&word("a@2")), &["before the request"]);
}

#[test]
fn a_teacher_that_does_not_read_times_out() {
    let script = format!("echo '{DESCRIPTION}'; sleep 600");
    let builder = ProcessTeacher::builder().query_timeout(Duration::from_secs(2));
    let teacher = builder.spawn(Command::new("sh").args(["-c", &script]));
    let longer_than_a_pipe = word(&"a@1 ".repeat(50_000));
    let answer = teacher.unwrap().accepts(&longer_than_a_pipe);
    assert!(matches!(answer, Err(ProcessError::Timeout { .. })));
}

#[test]
fn the_stop_flag_ends_a_wait() {
    let stop = Arc::new(AtomicBool::new(false));
    let builder = ProcessTeacher::builder().stop_flag(stop.clone());
    let mut teacher = scripted(builder, "read -r r");
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(100));
        stop.store(true, Ordering::Relaxed);
    });
    let answer = teacher.accepts(&word("a@1"));
    assert!(matches!(answer, Err(ProcessError::Stopped)));
}

#[test]
fn a_teacher_gets_time_to_tear_down() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let script = format!("sleep 0.3; echo done > '{}'", file.path().display());
    drop(scripted(ProcessTeacher::builder(), &script));
    assert_eq!(fs::read_to_string(file).unwrap(), "done\n");
}
