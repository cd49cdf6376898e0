//! `--server` and `--clock virtual`.

#![cfg(target_os = "linux")]

use std::{fs, process::Stdio, thread, time::Duration};

use crate::harness::Sandbox;

/// Its server is a shell that rings some seconds after the first line, and takes no notice of others.
fn bell(seconds: u32) -> Sandbox {
    let here = Sandbox::new();
    let file = format!(
        r#"command = ["sh", "-c", "read line; (sleep {seconds}; echo ring) & exec cat >log"]
        transport = "stdio"
        inputs.press.send = "\n"
        outputs.ring = "ring"
        "#
    );
    here.write("bell.toml", file);
    here
}

#[test]
fn a_server_is_learned_and_then_guarded() {
    let (here, options) = (bell(3600), "--server bell.toml --effort 0.1 --max-count 0");
    here.ta(&format!("learn {options} --jobs 2 -o bell.ta"), 0);
    let model = here.read("bell.ta");
    assert!(model.contains(">= 1 h / ring"), "{model}");
    here.ta(&format!("test bell.ta {options}"), 0);

    let changed = bell(3601);
    changed.write("bell.ta", model);
    let out = changed.ta(&format!("test bell.ta {options}"), 1).out;
    assert!(out.contains("`ring`"), "{out}");
}

#[test]
fn nothing_is_left_behind_when_ta_is_killed() {
    let here = Sandbox::new();
    let server =
        "echo $$ >$OUTSIDE/$$.pid; setsid sh -c 'echo $$ >$OUTSIDE/$$.pid; while :; do :; done'";
    let file = format!("command = ['sh', '-c', {server:?}]\ninputs.a.open = true");
    here.write("busy.toml", file);
    let [temporary, outside] = ["temporary", "outside"].map(|it| here.path(it));
    let list = |folder| Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    let until = |holds: &dyn Fn() -> bool| {
        let mut tries = (0..3000).inspect(|_| thread::sleep(Duration::from_millis(10)));
        assert!(tries.any(|_| holds()));
    };
    fs::create_dir(&temporary).unwrap();
    fs::create_dir(&outside).unwrap();

    let mut ta = here.command("learn --server busy.toml --jobs 2");
    ta.env("TMPDIR", &temporary).env("OUTSIDE", &outside);
    let mut ta = ta.stderr(Stdio::null()).spawn().unwrap();
    until(&|| list(&outside).len() == 4);
    assert_eq!(list(&temporary).len(), 2);
    ta.kill().unwrap();
    ta.wait().unwrap();
    until(&|| list(&temporary).is_empty());
    for file in list(&outside) {
        let process = format!("/proc/{}", file.file_stem().unwrap().display());
        assert!(!fs::exists(process).unwrap());
    }
}

#[test]
fn a_bad_file_is_status_2_and_a_bad_server_status_4() {
    let here = Sandbox::new();
    here.write("bad.toml", "command = []\ninputs.a.open = true");
    here.ta("learn --server bad.toml", 2)
        .says("bad.toml")
        .says("line 1");
    here.write("bad.toml", "command = ['false']\ninputs.a.open = true");
    here.ta("learn --server bad.toml", 4)
        .says("ended as it started");
}
