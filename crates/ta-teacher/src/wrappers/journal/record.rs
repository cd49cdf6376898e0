//! The lines of a journal, format `ta-journal/1`: a header, and then a request with its reply on each.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{BuildHasher, Hash},
    io::BufRead,
};

use rustc_hash::FxBuildHasher;
use serde::Serialize;
use ta_core::{ClockSet, Time, TimedWord};

use super::repeats::{Repeats, Timing, as_trace};
use crate::{
    Script, Trace,
    queries::wire::{self, Alphabet, MAX_CLOCKS, Object, Request},
    wrappers::cache::Record,
};

const FORMAT: &str = "ta-journal/1";
/// Far longer than any record, so that a file which is no journal is not read into memory whole.
const MAX_LINE: usize = 64 << 20;
/// The answers that are asked again, to see whether the system has changed. They show a broad
/// change, and cost little beside the answers that the journal spares.
const DOUBTS: usize = 12;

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

pub(super) fn header(alphabet: Alphabet<'_>) -> String {
    let (names, key) = alphabet.names();
    format!("{{\"format\":\"{FORMAT}\",\"{key}\":{}}}\n", json(&names))
}

/// The line for the longest wait that the system was measured to afford.
pub(super) fn affordable(units: u64) -> String {
    format!("{{\"op\":\"afford\",\"wait\":{units}}}\n")
}

pub(super) fn run(script: &Script, trace: &Trace, timing: Option<Timing>) -> String {
    #[derive(Serialize)]
    #[serde(tag = "op", rename = "run")]
    struct Entry<'a> {
        inputs: &'a TimedWord,
        listen: Time,
        last_outputs: Option<usize>,
        max_outputs: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        max_silence: Option<Time>,
        trace: &'a TimedWord,
        silence: Option<Time>,
        #[serde(flatten)]
        timing: Option<Timing>,
    }
    let limit = |outputs| Some(outputs).filter(|&outputs| outputs < usize::MAX);
    json(&Entry {
        inputs: &script.inputs,
        listen: script.listen,
        last_outputs: limit(script.last_outputs),
        max_outputs: limit(script.max_outputs),
        max_silence: script.max_silence,
        trace: &trace.word,
        silence: trace.silence,
        timing,
    }) + "\n"
}

fn read_run(entry: &Object<'_>, inputs: Alphabet<'_>) -> Result<(Script, Trace), String> {
    let limit = |key| {
        let outputs: Option<usize> = entry.required(key, "a whole number or null")?;
        Ok::<_, String>(outputs.unwrap_or(usize::MAX))
    };
    let listen = wire::time(entry.required("listen", "a time")?)?;
    let mut script = Script::new(entry.word("inputs", Alphabet::Actions(inputs.names().0))?)
        .listen(listen, limit("last_outputs")?)
        .max_outputs(limit("max_outputs")?);
    script.max_silence = entry.time("max_silence")?;
    let trace = Trace::new(entry.word("trace", inputs)?, entry.time("silence")?);
    Ok((script, trace))
}

pub(super) fn entry(request: Request<'_>, reply: Reply<'_>, timing: Option<Timing>) -> String {
    #[derive(Serialize)]
    struct Entry<'a> {
        #[serde(flatten)]
        request: Request<'a>,
        #[serde(flatten)]
        reply: Reply<'a>,
        #[serde(flatten)]
        timing: Option<Timing>,
    }
    json(&Entry {
        request,
        reply,
        timing,
    }) + "\n"
}

#[derive(Debug, Default)]
pub(crate) struct Answers {
    pub accepted: HashMap<TimedWord, bool>,
    pub resets: HashMap<TimedWord, Vec<ClockSet>>,
    /// By the hypothesis as JSON.
    pub counterexamples: HashMap<String, Option<TimedWord>>,
    pub runs: Record,
    pub run_count: usize,
    pub affordable: Option<u64>,
    pub(super) repeats: Repeats,
    /// Some of the earlier answers, in an order that looks random: first those that say more.
    doubts: [BTreeMap<u64, Script>; 2],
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

/// Reads a journal for this alphabet. An error is a line number and a cause.
pub(crate) fn read(
    mut input: impl BufRead,
    alphabet: Alphabet<'_>,
) -> Result<Contents, (u64, String)> {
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
            (1, Ok(object)) => check_header(&object, alphabet).map_err(at)?,
            // Only the start of our own header counts as torn: any other file must be left whole.
            (1, Err(_)) if header(alphabet).as_bytes().starts_with(&line) => break,
            (1, Err(_)) => return Err(at(NOT_A_JOURNAL.into())),
            (_, Ok(object)) => contents.answers.add(&object, alphabet).map_err(at)?,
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

fn check_header(header: &Object<'_>, alphabet: Alphabet<'_>) -> Result<(), String> {
    let format: String = header.required("format", "").or(Err(NOT_A_JOURNAL))?;
    if !format.starts_with("ta-journal/") {
        return Err(NOT_A_JOURNAL.into());
    }
    if format != FORMAT {
        return Err(format!(
            "its format is {format:?}, and this version reads {FORMAT:?}"
        ));
    }
    let (names, wanted) = alphabet.names();
    let key = if header.raw("inputs").is_ok() {
        "inputs"
    } else {
        "actions"
    };
    let mut found = header.names(key)?;
    found.sort();
    if found != names || key != wanted {
        return Err(format!(
            "it is for the {key} {found:?}, but the teacher has the {wanted} {names:?}"
        ));
    }
    Ok(())
}

impl Answers {
    /// The queries to ask again: the inputs of each script, where the teacher answers yes or no.
    pub fn doubts(&mut self) -> Vec<Script> {
        let [rich, poor] = std::mem::take(&mut self.doubts);
        let mut doubts: Vec<_> = rich.into_values().collect();
        doubts.truncate(DOUBTS - poor.len().min(DOUBTS / 3));
        doubts.extend(poor.into_values().take(DOUBTS - doubts.len()));
        doubts
    }

    fn doubt(&mut self, script: Script, says_more: bool) {
        let doubts = &mut self.doubts[usize::from(!says_more)];
        doubts.insert(FxBuildHasher.hash_one(&script), script);
        if doubts.len() > DOUBTS {
            doubts.pop_last();
        }
    }

    fn add(&mut self, entry: &Object<'_>, alphabet: Alphabet<'_>) -> Result<(), String> {
        match (
            entry.required::<String>("op", "a string")?.as_str(),
            alphabet,
        ) {
            ("member", Alphabet::Actions(_)) => {
                let (word, accepted) = (entry.word("word", alphabet)?, entry.accepted()?);
                if let Some(timing) = Timing::read(entry)? {
                    let answer = as_trace(&word, accepted);
                    self.repeats.add(timing, Script::new(word), answer);
                    return Ok(());
                }
                self.doubt(Script::new(word.clone()), accepted);
                keep(&mut self.accepted, word, accepted)
            }
            ("resets", Alphabet::Actions(_)) => {
                let word = entry.word("word", alphabet)?;
                let resets = entry.resets(word.len(), MAX_CLOCKS)?;
                keep(&mut self.resets, word, resets)
            }
            ("run", Alphabet::Events(_)) => {
                let (script, trace) = read_run(entry, alphabet)?;
                if let Some(timing) = Timing::read(entry)? {
                    self.repeats.add(timing, script, trace);
                    return Ok(());
                }
                self.runs.add(&script, &trace).map_err(|e| e.to_string())?;
                self.run_count += 1;
                self.doubt(script, trace.word.len() > 2);
                Ok(())
            }
            ("afford", Alphabet::Events(_)) => {
                self.affordable = Some(entry.required("wait", "a whole number")?);
                Ok(())
            }
            ("equivalent", _) => {
                let model = entry.raw("model")?.to_owned();
                let found = entry.counterexample(alphabet)?;
                // A hypothesis has many counterexamples, so two entries need not agree.
                self.counterexamples.entry(model).or_insert(found);
                Ok(())
            }
            (op, _) => Err(format!("{op:?} is not a kind of query")),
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
