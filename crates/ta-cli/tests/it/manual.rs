//! The commands and the files that the manual shows, and its links.

#![cfg(unix)]

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::harness::Sandbox;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|it| it.unwrap().path());
    let paths = paths
        .chain([root().join("README.md")])
        .filter(|it| it.is_file());
    paths.map(|it| (it.clone(), fs::read_to_string(it).unwrap()))
}

/// There is at least one.
fn blocks(language: &str) -> Vec<String> {
    let mut blocks = Vec::new();
    for (_, text) in pages() {
        let fenced = text.split("```").skip(1).step_by(2);
        blocks.extend(
            fenced.filter_map(|it| Some(it.strip_prefix(language)?.strip_prefix('\n')?.into())),
        );
    }
    assert!(!blocks.is_empty(), "{language}");
    blocks
}

#[test]
fn each_command_prints_what_is_shown() {
    let here = Sandbox::new();
    here.write("smaller.ta", here.read("bucket.ta").replace("100", "99"));
    here.write(
        "quick.json",
        here.read("door.json").replace("x <= 3", "x < 3"),
    );
    fs::create_dir(here.path("tests")).unwrap();
    let snapshot = root().join("crates/ta-examples/tests/limiter.ta");
    fs::copy(snapshot, here.path("tests/limiter.ta")).unwrap();
    let folder = Path::new(env!("CARGO_BIN_EXE_ta")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), env::var("PATH").unwrap());
    for block in blocks("console") {
        for part in format!("\n{block}").split("\n$ ").skip(1) {
            let (line, shown) = part.split_once('\n').unwrap_or((part, ""));
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("exec 2>&1; {line}")]);
            let output = shell.env("PATH", &path).current_dir(here.path("")).output();
            let printed = String::from_utf8(output.unwrap().stdout).unwrap();
            assert_eq!(printed.trim(), shown.trim(), "{line}");
        }
    }
}

#[test]
fn each_file_opens() {
    let here = Sandbox::new();
    let texts = blocks("text")
        .into_iter()
        .filter(|it| it.contains("\nlocation "));
    for model in texts.chain(blocks("json")).chain(blocks("dot")) {
        here.write("model", model);
        here.ta("convert model -o model.svg", 0);
    }
    let example = root().join("crates/ta-cli/examples/servers/nginx.toml");
    assert_eq!(blocks("toml"), [fs::read_to_string(example).unwrap()]);
}

#[test]
fn each_link_leads_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase();
        words
            .replace(|it: char| !it.is_alphanumeric() && !" -".contains(it), "")
            .replace(' ', "-")
    };
    for (page, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|it| it.split(')').next())
        {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let has_part = |text: String| {
                text.lines()
                    .any(|it| it.starts_with('#') && anchor(it) == part)
            };
            let is_there = target.exists()
                && (part.is_empty() || fs::read_to_string(target).is_ok_and(has_part));
            assert!(is_there, "{}: {link}", page.display());
        }
    }
}
