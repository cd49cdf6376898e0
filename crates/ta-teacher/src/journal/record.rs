//! The lines of a journal, format `ta-journal/1`: a header, and then a request with its reply on each.

use std::{collections::HashMap, hash::Hash, io::BufRead};

use serde::Serialize;
use ta_core::{Action, ClockSet, TimedWord};

use crate::wire::{self, MAX_CLOCKS, Object, Request};

const FORMAT: &str = "ta-journal/1";
const MAX_LINE: usize = 64 << 20;

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Reply<'a> {
    Accepted(bool),
    Resets(Vec<Vec<usize>>),
    Counterexample(Option<&'a TimedWord>),
}

pub(super) fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("records have only string keys")
}

pub(super) fn header(actions: &[Action]) -> String {
    let names: Vec<&str> = actions.iter().map(Action::as_str).collect();
    format!("{{\"format\":\"{FORMAT}\",\"actions\":{}}}\n", json(&names))
}

pub(super) fn entry(request: Request<'_>, reply: Reply<'_>) -> String {
    #[derive(Serialize)]
    struct Entry<'a> {
        #[serde(flatten)]
        request: Request<'a>,
        #[serde(flatten)]
        reply: Reply<'a>,
    }
    json(&Entry { request, reply }) + "\n"
}

#[derive(Debug, Default)]
pub(crate) struct Answers {
    pub accepted: HashMap<TimedWord, bool>,
    pub resets: HashMap<TimedWord, Vec<ClockSet>>,
    /// By the hypothesis as JSON.
    pub counterexamples: HashMap<String, Option<TimedWord>>,
}

/// What a journal's file holds.
#[derive(Default)]
pub(crate) struct Contents {
    pub answers: Answers,
    /// The bytes before a torn last line.
    pub intact: u64,
    /// Whether the intact part lacks its last newline.
    pub unfinished: bool,
}

/// Reads a journal for these sorted actions. An error is a line number and a cause.
pub(crate) fn read(mut input: impl BufRead, actions: &[Action]) -> Result<Contents, (u64, String)> {
    let mut contents = Contents::default();
    let mut line = Vec::new();
    for number in 1.. {
        line.clear();
        let at = |cause| (number, cause);
        let length = wire::read_line(&mut input, MAX_LINE, &mut line);
        let length = length.map_err(|error| at(error.to_string()))?;
        if length == MAX_LINE {
            return Err(at(format!("it is longer than {} MiB", MAX_LINE >> 20)));
        }
        let finished = line.ends_with(b"\n");
        match (number, Object::parse(&line)) {
            (1, Ok(object)) => check_header(&object, actions).map_err(at)?,
            // Only the start of our own header counts as torn: any other file must be left whole.
            (1, Err(_)) if header(actions).as_bytes().starts_with(&line) => break,
            (1, Err(_)) => return Err(at(NOT_A_JOURNAL.into())),
            (_, Ok(object)) => contents.answers.add(&object, actions).map_err(at)?,
            (_, Err(_)) if !finished => break,
            (_, Err(_)) if line.trim_ascii().is_empty() => {}
            (_, Err(cause)) => return Err(at(cause)),
        }
        contents.intact += length as u64;
        contents.unfinished = !finished;
    }
    Ok(contents)
}

const NOT_A_JOURNAL: &str = "this file is not a journal";

fn check_header(header: &Object<'_>, actions: &[Action]) -> Result<(), String> {
    let format: String = header.required("format", "").or(Err(NOT_A_JOURNAL))?;
    if !format.starts_with("ta-journal/") {
        return Err(NOT_A_JOURNAL.into());
    }
    if format != FORMAT {
        return Err(format!(
            "its format is {format:?}, and this version reads {FORMAT:?}"
        ));
    }
    let mut found = header.actions()?;
    found.sort();
    if found != actions {
        return Err(format!(
            "it is for the actions {found:?}, but the teacher has {actions:?}"
        ));
    }
    Ok(())
}

impl Answers {
    fn add(&mut self, entry: &Object<'_>, actions: &[Action]) -> Result<(), String> {
        match entry.required::<String>("op", "a string")?.as_str() {
            "member" => {
                let word = entry.word("word", actions)?;
                keep(&mut self.accepted, word, entry.accepted()?)
            }
            "resets" => {
                let word = entry.word("word", actions)?;
                let resets = entry.resets(word.len(), MAX_CLOCKS)?;
                keep(&mut self.resets, word, resets)
            }
            "equivalent" => {
                let model = entry.raw("model")?.to_owned();
                let found = entry.counterexample(actions)?;
                // A hypothesis has many counterexamples, so two entries need not agree.
                self.counterexamples.entry(model).or_insert(found);
                Ok(())
            }
            op => Err(format!("{op:?} is not a kind of query")),
        }
    }
}

fn keep<K: Eq + Hash, A: PartialEq + Clone>(
    answers: &mut HashMap<K, A>,
    query: K,
    answer: A,
) -> Result<(), String> {
    if *answers.entry(query).or_insert_with(|| answer.clone()) != answer {
        return Err("an earlier line has another answer to the same query".into());
    }
    Ok(())
}
