//! The formats, through the public API.

mod code;
mod encodings;
mod files;
mod json;
mod machines;
mod mealy;
mod origins;
mod pictures;
mod reactive;
mod round_trips;
mod scale;
mod tchecker;
mod uppaal;

use ta_core::Automaton;
use ta_formats::{Error, ErrorKind, from_str};

const SAMPLE: &str = include_str!("../samples/ta-1.json");

/// What the files in `samples/` describe.
fn light_switch() -> Automaton {
    Automaton::builder()
        .name("light switch")
        .actions(["press?", "clock", "größe"])
        .clocks(["x", "y"])
        .locations(["off", "1", "bright"])
        .accepting(["off", "bright"])
        .edge("off", "press?", "", &["x", "y"], "1")
        .edge("1", "press?", "1 < x <= 3", &["y"], "bright")
        .edge("1", "press?", "x > 3", &[], "off")
        .edge("bright", "clock", "y == 60 && x - y >= 2", &[], "off")
        .build()
        .unwrap()
}

fn accepts(automaton: &Automaton, word: &str) -> bool {
    automaton.accepts(&word.parse().unwrap()).unwrap()
}

/// `text` with its first `old` replaced.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old:?} to replace");
    text.replacen(old, new, 1)
}

/// Reading must fail with this cause, exactly where `text` has the mark `‸`.
#[track_caller]
fn assert_refused(text: &str, kind: ErrorKind, cause: &str) {
    let before = &text[..text.find('‸').expect("a mark")];
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    let error: Error = from_str(&text.replace('‸', "")).expect_err(cause);
    assert!(
        error.to_string().contains(cause),
        "{cause:?} is not in: {error}"
    );
    assert_eq!(
        (error.kind(), error.position()),
        (kind, Some((line, column))),
        "{error}"
    );
}
