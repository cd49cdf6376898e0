//! Server files, and teachers on the virtual clock. They need `python3`.

#![cfg(target_os = "linux")]

use std::{
    fs,
    process::Command,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use ta_teacher::{ProcessError, ProcessTeacher, ReactiveProcess, ReactiveTeacher, Script};

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples");

fn spawn(text: &str) -> Result<ReactiveProcess, ProcessError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    ProcessTeacher::builder().spawn_server(&file)
}

fn server(transport: &str, more: &str) -> Result<ReactiveProcess, ProcessError> {
    let open = transport == "tcp";
    spawn(&format!(
        r#"command = ["python3", "server.py", "{transport}", "{{port}}", ""]
        files = ["{SAMPLES}/server.py"]
        transport = "{transport}"
        outputs = {{ hi = "^hi", bye = "^bye" }}
        [inputs]
        hello = {{ open = {open}, send = "hello" }}
        {more}"#
    ))
}

fn played(system: &mut ReactiveProcess, inputs: &str, listen: u64) -> String {
    let script = Script::new(inputs.parse().unwrap()).listen(listen.into(), 9);
    system.play(&script).unwrap().word.to_string()
}

#[test]
fn the_first_version_of_the_file_still_opens() {
    let file = format!("{SAMPLES}/server-1.toml");
    let mut system = ProcessTeacher::builder().spawn_server(file).unwrap();
    assert_eq!(system.inputs(), ["open", "hello", "argument", "once"]);
    assert_eq!(system.hints().tolerance, "1/20".parse().ok());
    assert_eq!(
        played(
            &mut system,
            "hello@1 once@0 hello@2 open@0 argument@599",
            9000
        ),
        "hello/gone@1 once/hi@0 hello/gone@2 open/@0 argument/intact@599 /bye@600 /closed@0"
    );
}

#[test]
fn each_transport_carries_inputs_and_outputs() {
    for (transport, end) in [("tcp", " /closed@0"), ("udp", ""), ("stdio", " /closed@0")] {
        assert_eq!(
            played(
                &mut server(transport, "").unwrap(),
                "hello@7 hello@59",
                86_400
            ),
            format!("hello/hi@7 hello/hi@59 /bye@60{end}")
        );
    }
}

/// Under load a shell is preempted once it has marked itself as sleeping, and its children end unseen.
#[test]
fn a_shell_that_forks_under_load_is_not_taken_for_idle() {
    let script =
        "i=0; while [ $i -lt 300 ]; do i=$(echo $((i + 1)) | cat); done; echo hi; exec cat";
    let file = format!(
        "command = ['sh', '-c', '{script}']\ntransport = 'stdio'\noutputs.hi = 'hi'\ninputs.a.send = 'hi'"
    );
    let is_done = AtomicBool::new(false);
    let disturb = || {
        while !is_done.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_micros(50));
        }
    };
    let word = thread::scope(|scope| {
        (0..4).for_each(|_| drop(scope.spawn(disturb)));
        let word = spawn(&file).and_then(|mut it| it.play(&Script::new("a@1".parse().unwrap())));
        is_done.store(true, Ordering::Relaxed);
        word
    });
    assert_eq!(word.unwrap().word.to_string(), "/hi@0 a/hi@1");
}

#[test]
fn a_short_delay_is_part_of_the_reply() {
    let mut system = server("stdio", r#"slow = { send = "slow" }"#).unwrap();
    let word = played(&mut system, "slow@1 x100", 0);
    assert_eq!(word.matches("slow/hi@").count(), 100, "{word}");
}

#[test]
fn a_server_that_fails_is_quoted() {
    let with = |input| server("tcp", &format!("it = {{ send = {input:?} }}"));
    let only = |command| spawn(&format!("command = {command}\ninputs.a.open = true"));
    for (result, part) in [
        (with("odd"), r#"what the server sent: "\xffwhat""#),
        (with("crash"), "its last words: out of luck"),
        (
            only(r#"["sh", "-c", "echo no room >&2; exit 3"]"#),
            "last words: no room",
        ),
        (
            only(r#"["no-such-program"]"#),
            "cannot start \"no-such-program\"",
        ),
        (
            only(r#"["sleep", "1000"]"#),
            "did not listen on the TCP port",
        ),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(part), "{error}");
    }
}

#[test]
fn a_bad_file_gets_its_cause_and_its_place() {
    let start = "command = [\"true\"]\ninputs.a.open = true\n";
    for (rest, part) in [
        ("unit = \"soon\"", "line 3, column 8"),
        ("comand = 1", "line 3, column 1: unknown field `comand`"),
        ("inputs.b = {}", "line 3, column 8: an input must"),
        (
            "inputs.b.send_hex = \"c0 0\"",
            "line 3, column 21: expected pairs",
        ),
        (
            "outputs.b = \"(\"",
            "line 3, column 13: the pattern is not valid",
        ),
        ("transport = \"unix\"", "line 3, column 13: it needs a path"),
        (
            "files = [\"missing\"]",
            "line 3, column 10: cannot read \"missing\"",
        ),
        (&"#".repeat(1 << 20), "longer than 1 MiB"),
    ] {
        let error = spawn(&format!("{start}{rest}")).unwrap_err();
        assert!(matches!(error, ProcessError::ServerFile { .. }), "{error}");
        assert!(error.to_string().contains(part), "{error}");
    }
}

#[test]
fn a_teacher_must_repeat_itself() {
    let teacher = |reply: &str| {
        let script = format!(
            r#"read line; echo '{{"inputs":["a"],"clock":"real"}}'
            while read line; do case $line in
                *start*) runs=$((runs + 1)); echo '{{}}';;
                *input*) echo "{{\"output\":\"{reply}\"}}";;
                *) echo '{{"output":null}}';;
            esac; done"#
        );
        let builder = ProcessTeacher::builder().virtual_clock(true);
        builder.spawn_reactive(Command::new("sh").args(["-c", &script]))
    };
    let mut hours = teacher("$(date -u +%H)").unwrap();
    assert_eq!(played(&mut hours, "a@0 a@7200", 0), "a/00@0 a/02@7200");
    let error = teacher("$runs").unwrap_err().to_string();
    assert!(error.contains("does not repeat itself"), "{error}");
}
