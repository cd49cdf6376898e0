//! Nothing is lost to a signal that reaches the teacher too, or to a result that goes into a log.
#![cfg(unix)]

use std::{fs::File, io::Write, process::Command, thread, time::Duration};

use crate::{
    harness::{Printed, Sandbox},
    long_runs::{signal, start_hanging},
};

#[test]
fn a_teacher_that_is_told_to_stop_too_has_not_failed() {
    for (command, is_teacher_first) in [("learn -o out.json", false), ("learn -o out.json", true)] {
        let here = Sandbox::new();
        here.write(
            "start.sh",
            "echo $$ > pid; exec python3 alarm.py --fault hang",
        );
        let child = start_hanging(&here, &format!("{command} -- sh start.sh"));
        let (ta, teacher) = (child.id().to_string(), here.read("pid"));
        let first = match is_teacher_first {
            true => format!("kill {teacher}"),
            false => format!("kill {ta} {teacher}"),
        };
        assert!(
            Command::new("sh")
                .args(["-c", &first])
                .status()
                .unwrap()
                .success()
        );
        if is_teacher_first {
            thread::sleep(Duration::from_millis(30));
            signal(&child, "TERM");
        }
        Printed::check(child.wait_with_output().unwrap(), 3).says("stopped by an interrupt");
        assert_eq!(here.path("out.json").exists(), command.starts_with("learn"));
    }
}

#[test]
fn a_result_is_added_to_a_stream() {
    let here = Sandbox::new();
    std::os::unix::fs::symlink("/dev/stdout", here.path("link")).unwrap();
    for (line, parts) in [
        (
            "convert alarm.json -f text -o /dev/stdout",
            &["arm / ok"][..],
        ),
        ("convert alarm.json -o /dev/fd/2", &["ta/1"]),
        ("convert alarm.json -o link", &["ta/1"]),
        (
            "learn door.json -o /dev/stdout --report /dev/stderr",
            &["ta/1", "\"outcome\""],
        ),
    ] {
        // It does not append, so each writer has to move the one position.
        let mut log = File::create(here.path("log")).unwrap();
        log.write_all(b"before\n").unwrap();
        let mut command = here.command(line);
        command
            .stdout(log.try_clone().unwrap())
            .stderr(log.try_clone().unwrap());
        assert!(command.status().unwrap().success(), "{line}");
        log.write_all(b"after\n").unwrap();
        let log = here.read("log");
        assert!(
            log.starts_with("before\n") && log.ends_with("\nafter\n"),
            "{log}"
        );
        assert!(parts.iter().all(|part| log.contains(part)), "{log}");
    }
}
