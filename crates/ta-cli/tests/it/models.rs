//! The commands other than `learn`.

use std::{io, process::Stdio};

use crate::harness::{Printed, Sandbox};

#[test]
fn run_tells_acceptance_by_its_status() {
    let here = Sandbox::new();
    assert_eq!(here.ta("run door.json open@7 close@3", 0).out, "accepted\n");
    assert_eq!(here.ta("run door.json open@7 close@1", 1).out, "rejected\n");
    for word in ["", "open@0.5 close@3/2"] {
        Printed::check(here.command("run door.json").arg(word).output().unwrap(), 0);
    }
    assert_eq!(
        here.ta("run door.json open@7 close@1.5 close@0 --trace", 1)
            .out,
        "open@7 -> ajar  x=0\nclose@3/2 -> shut  x=3/2\nclose@0 finds no edge  x=0\nrejected\n"
    );
}

#[test]
fn bad_input_is_status_2_with_the_cause() {
    let here = Sandbox::new();
    here.write(
        "typo.json",
        here.read("door.json").replace("guard", "gaurd"),
    );
    for (line, cause) in [
        (
            "run door.json open@1 shove@1",
            "step 2 of the word: \"shove\"",
        ),
        ("run door.json open@-1", "negative"),
        ("run door.json open", "ACTION@DELAY"),
        ("run absent.json open@1", "absent.json"),
        ("equiv door.json typo.json", "typo.json:10"),
        ("convert door.json -o door.png", "door.png"),
        ("convert door.json -o absent/door.xml", "cannot write"),
        ("frobnicate", "Usage"),
    ] {
        assert_eq!(here.ta(line, 2).says(cause).out, "");
    }
}

#[test]
fn equiv_prints_a_word_that_run_takes() {
    let here = Sandbox::new();
    here.write("quick.json", here.read("door.json").replace("<= 3", "< 3"));
    assert_eq!(here.ta("equiv door.json door.json", 0).out, "equivalent\n");
    let differs = here.ta("equiv quick.json door.json", 1);
    differs.says("door.json accepts this word, and quick.json rejects it");
    assert_eq!(differs.out, "open@0 close@3\n");
    here.ta(&format!("run door.json {}", differs.out), 0);
    here.ta(&format!("run quick.json {}", differs.out), 1);
}

#[test]
fn convert_keeps_the_language_and_draws() {
    let here = Sandbox::new();
    for file in ["copy.json", "copy.xml", "copy.tck"] {
        here.ta(&format!("convert door.json -o {file}"), 0);
        here.ta(&format!("equiv door.json {file}"), 0);
    }
    for (file, mark) in [("door.dot", "digraph"), ("door.SVG", "<svg")] {
        here.ta(&format!("convert door.json -o {file}"), 0);
        assert!(here.read(file).contains(mark));
    }
    assert_eq!(
        here.ta("convert door.json --format text", 0).out,
        "clocks x\nshut (initial, accepting)\n  open reset x -> ajar\najar\n  close if 1 < x <= 3 -> shut\n"
    );
}

#[test]
fn the_template_and_the_accepting_set_can_be_chosen() {
    let here = Sandbox::new();
    let template = |name: &str| {
        format!(
            r#"<template><name>{name}</name>
            <location id="{name}0"><name>off</name></location>
            <location id="{name}1"><name>on</name></location><init ref="{name}0"/>
            <transition><source ref="{name}0"/><target ref="{name}1"/>
            <label kind="synchronisation">press?</label></transition></template>"#
        )
    };
    let (lamp, fan) = (template("Lamp"), template("Fan"));
    let system = "<system>system Lamp, Fan;</system>";
    here.write(
        "two.xml",
        format!("<nta><declaration>chan press;</declaration>{lamp}{fan}{system}</nta>"),
    );
    here.ta("convert two.xml", 2).says("Lamp");
    here.ta("run two.xml ε --template Lamp", 0).says("note:");
    here.ta("run two.xml ε --template Lamp --accepting on", 1);
}

#[test]
fn minimize_joins_locations_that_do_the_same() {
    let here = Sandbox::new();
    here.write(
        "twice.json",
        r#"{"format": "ta/1", "actions": ["open", "close"], "clocks": ["x", "y"],
            "locations": ["0", "1", "2", "3"], "initial": "0", "accepting": ["0", "2"], "edges": [
            {"from": "0", "action": "open", "reset": ["x"], "to": "1"},
            {"from": "1", "action": "close", "guard": "1 < x <= 3", "to": "2"},
            {"from": "2", "action": "open", "reset": ["y"], "to": "3"},
            {"from": "3", "action": "close", "guard": "1 < y <= 3", "to": "0"}]}"#,
    );
    here.ta("minimize twice.json -o small.json", 0)
        .says("to 2 locations, 1 clock, 2 edges");
    here.ta("equiv small.json door.json", 0);
    here.ta("minimize twice.json -o early.json --timeout 0", 3);
    here.ta("equiv early.json door.json", 0);
}

#[test]
fn samples_are_in_their_class_and_follow_the_seed() {
    let here = Sandbox::new();
    for (class, status) in [("accepted", 0), ("rejected", 1)] {
        let line = format!("sample session.json --class {class} -n 8");
        let words = here.ta(&line, 0).out;
        assert_eq!(words.lines().count(), 8);
        for word in words.lines() {
            here.ta(&format!("run session.json {word}"), status);
        }
        assert_eq!(here.ta(&line, 0).out, words);
        assert_ne!(here.ta(&format!("{line} --seed 1"), 0).out, words);
    }
    let boundary = here
        .ta("sample door.json --class boundary --json -n 40", 0)
        .out;
    assert!(boundary.contains(r#"{"accepted":true,"word":[["open","#));
    assert!(boundary.contains(r#"{"accepted":false,"word":[["open","#));

    here.write(
        "nothing.json",
        here.read("door.json").replace(r#"["shut"]"#, "[]"),
    );
    here.ta("sample nothing.json", 1).says("no accepted word");
}

#[test]
fn a_closed_pipe_changes_no_status() {
    let here = Sandbox::new();
    for (line, status) in [
        ("sample door.json -n 1000000000000", 0),
        ("run door.json open@1", 1),
        ("convert absent.json", 2),
        ("learn door.json --watch", 0),
    ] {
        let closed = || Stdio::from(io::pipe().unwrap().1);
        let ended = here
            .command(line)
            .stdout(closed())
            .stderr(closed())
            .status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
}
