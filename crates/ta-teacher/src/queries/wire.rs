//! The JSON lines that the teacher protocol and the journal share.

use std::{
    collections::BTreeMap,
    io::{self, BufRead, Read},
};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ta_core::{Action, Automaton, Clock, ClockSet, Event, Step, Time, TimedWord};

pub(crate) const MAX_CLOCKS: usize = ta_core::internal::ModelFile::MAX_CLOCKS;

/// A question to a teacher.
#[derive(Clone, Copy, Serialize)]
#[serde(tag = "op", rename_all = "lowercase")]
pub(crate) enum Request<'a> {
    Describe,
    Member {
        word: &'a TimedWord,
    },
    Resets {
        word: &'a TimedWord,
    },
    Equivalent {
        model: &'a Automaton,
    },
    #[serde(rename = "equivalent")]
    EquivalentModel {
        model: &'a ta_core::Model,
    },
    Start,
    Input {
        input: &'a Action,
    },
    Wait {
        time: Time,
    },
}

/// What the actions of a word may be. The names are sorted.
#[derive(Clone, Copy)]
pub(crate) enum Alphabet<'a> {
    Actions(&'a [Action]),
    /// The events of a reactive system with these inputs.
    Events(&'a [Action]),
}

impl<'a> Alphabet<'a> {
    pub fn new(names: &'a [Action], reactive: bool) -> Self {
        match reactive {
            true => Self::Events(names),
            false => Self::Actions(names),
        }
    }

    /// The names, and what they are the names of.
    pub fn names(self) -> (&'a [Action], &'static str) {
        match self {
            Self::Actions(actions) => (actions, "actions"),
            Self::Events(inputs) => (inputs, "inputs"),
        }
    }

    fn action(self, name: &str) -> Result<Action, String> {
        let (names, what) = self.names();
        let find = |name: &str| {
            let index = names.binary_search_by(|known| known.as_str().cmp(name));
            let unknown = |_| format!("{:?} is not one of the {what}", excerpt(name.as_bytes()));
            index.map(|index| &names[index]).map_err(unknown)
        };
        match self {
            Self::Actions(_) => find(name).cloned(),
            Self::Events(_) => {
                let action = Action::from(name);
                let event = Event::parse(&action).ok_or_else(|| {
                    let name = excerpt(name.as_bytes());
                    format!("{name:?} is none of INPUT/OUTPUT, INPUT/ and /OUTPUT")
                })?;
                event.input().map(find).transpose().map(|_| action)
            }
        }
    }
}

/// Appends one line with its newline to `line`, or `limit` bytes of it if it is longer.
pub(crate) fn read_line(
    input: &mut impl BufRead,
    limit: usize,
    line: &mut Vec<u8>,
) -> io::Result<usize> {
    input.take(limit as u64).read_until(b'\n', line)
}

/// A JSON object whose values are read on demand. Errors are causes, for the caller to place.
pub(crate) struct Object<'a>(BTreeMap<String, &'a RawValue>);

impl<'a> Object<'a> {
    pub fn parse(line: &'a [u8]) -> Result<Self, String> {
        let text = str::from_utf8(line).or(Err("it is not UTF-8"))?;
        serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map(Self)
            .map_err(|error| match error.is_data() {
                true => "it is not a JSON object".into(),
                false => format!("it is not a JSON object (at column {})", error.column()),
            })
    }

    /// The text of a field, which must be there even if it is `null`.
    pub fn raw(&self, key: &str) -> Result<&'a str, String> {
        let value = self.0.get(key).copied();
        value
            .map(RawValue::get)
            .ok_or_else(|| format!("it has no field {key:?}"))
    }

    pub fn required<T: Deserialize<'a>>(&self, key: &str, shape: &str) -> Result<T, String> {
        serde_json::from_str(self.raw(key)?).map_err(|_| format!("{key:?} must be {shape}"))
    }

    pub fn optional<T: Deserialize<'a>>(
        &self,
        key: &str,
        shape: &str,
    ) -> Result<Option<T>, String> {
        match self.0.contains_key(key) {
            true => self.required(key, shape),
            false => Ok(None),
        }
    }

    pub fn accepted(&self) -> Result<bool, String> {
        self.required("accepted", "true or false")
    }

    pub fn output(&self) -> Result<Option<String>, String> {
        self.required("output", "a string or null")
    }

    pub fn time(&self, key: &str) -> Result<Option<Time>, String> {
        self.optional(key, "a time")?.map(time).transpose()
    }

    pub fn names(&self, key: &str) -> Result<Vec<Action>, String> {
        self.required(key, "a list of strings")
    }

    pub fn word(&self, key: &str, alphabet: Alphabet<'_>) -> Result<TimedWord, String> {
        let steps: Vec<(String, &RawValue)> = self.required(key, "a list of [action, delay]")?;
        let step = |name: &str, delay| Ok(Step::new(alphabet.action(name)?, time(delay)?));
        let placed = steps.iter().zip(1..).map(|((name, delay), number)| {
            step(name, delay).map_err(|cause: String| format!("step {number} of {key:?}: {cause}"))
        });
        placed.collect()
    }

    pub fn counterexample(&self, alphabet: Alphabet<'_>) -> Result<Option<TimedWord>, String> {
        match self.raw("counterexample")? {
            "null" => Ok(None),
            _ => self.word("counterexample", alphabet).map(Some),
        }
    }

    /// One set for each of `steps` steps, of clocks numbered below `clocks`.
    pub fn resets(&self, steps: usize, clocks: usize) -> Result<Vec<ClockSet>, String> {
        let lists: Vec<Vec<usize>> = self.required("resets", "a list of lists of clock numbers")?;
        if lists.len() != steps {
            let found = lists.len();
            return Err(format!("it has {found} sets of resets for {steps} steps"));
        }
        if let Some(clock) = lists.iter().flatten().find(|&&clock| clock >= clocks) {
            return Err(format!(
                "it resets clock {clock}, but clocks are numbered from 0 and below {clocks}"
            ));
        }
        let set = |list: Vec<usize>| list.into_iter().map(Clock::new).collect();
        Ok(lists.into_iter().map(set).collect())
    }
}

/// A string, or a JSON number as the decimal that it spells. No float is involved.
pub(crate) fn time(value: &RawValue) -> Result<Time, String> {
    let quoted = serde_json::from_str::<String>(value.get());
    let text = quoted.as_deref().unwrap_or(value.get());
    text.parse().map_err(|error| format!("{error}"))
}

/// The sets as lists of clock numbers.
pub(crate) fn clock_numbers(resets: &[ClockSet]) -> Vec<Vec<usize>> {
    let numbers = |set: &ClockSet| set.iter().map(Clock::index).collect();
    resets.iter().map(numbers).collect()
}

/// The start of a line, fit for a terminal.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 200;
    let line = line.trim_ascii();
    let mut text = String::new();
    for c in String::from_utf8_lossy(&line[..line.len().min(SHOWN)]).chars() {
        match c.is_control() {
            true => text.extend(c.escape_default()),
            false => text.push(c),
        }
    }
    if line.len() > SHOWN {
        text.push_str("...");
    }
    text
}
