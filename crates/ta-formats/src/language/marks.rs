//! Comments that carry what UPPAAL and TChecker cannot: the original names.
//!
//! `ta:marks 1` also says that the file marks its accepting locations, even if there are none.

use std::collections::HashMap;

use ta_core::Model;

use crate::error::{Fault, offset};
use crate::markup::is_unprintable;

pub(super) const HEADER: &str = "ta:marks 1";

/// Says that an UPPAAL template's channels are the inputs and outputs of a reactive model.
pub(crate) const REACTIVE: &str = "ta:reactive 1";

/// Says that the process was made from the model in the `ta:text` marks.
const MACHINE: &str = "ta:machine 1";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Model,
    Action,
    Clock,
    Location,
}

impl Kind {
    fn word(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Action => "action",
            Self::Clock => "clock",
            Self::Location => "location",
        }
    }
}

/// The mark for a renaming: `ta:name action press_ "press?"`. The name is a JSON string.
pub(super) fn renaming(kind: Kind, identifier: &str, name: &str) -> String {
    format!("ta:name {} {identifier} {}", kind.word(), quoted(name))
}

/// The marks that hold the whole text of a model with variables, a line in each.
pub(crate) fn source_marks(model: &Model) -> Vec<String> {
    let text = model.to_string();
    let lines = text.lines().map(|line| format!("ta:text {}", quoted(line)));
    [MACHINE.to_owned()].into_iter().chain(lines).collect()
}

/// The model that such marks hold, if the comments that start with `leader` have them.
pub(crate) fn marked_model(text: &str, leader: &str) -> Result<Option<Model>, Fault> {
    let (mut source, mut places, mut is_marked) = (String::new(), Vec::new(), false);
    for comment in comments(text, leader) {
        let at = offset(text, comment);
        match first_word(comment) {
            ("ta:machine", "1") => is_marked = true,
            ("ta:machine", version) => return Err(unknown_version(at, version)),
            ("ta:text", line) => {
                let line = serde_json::from_str::<String>(line);
                places.push((source.len(), at));
                source +=
                    &line.map_err(|_| Fault::invalid(at, "this mark must hold a JSON string"))?;
                source.push('\n');
            }
            _ => {}
        }
    }
    let place = |at| places.iter().rfind(|it| it.0 <= at).map_or(0, |it| it.1);
    is_marked
        .then(|| crate::text::read(&source).map_err(|fault| fault.moved(place)))
        .transpose()
}

fn comments<'a>(text: &'a str, leader: &'a str) -> impl Iterator<Item = &'a str> {
    text.lines()
        .filter_map(move |line| Some(line.trim().strip_prefix(leader)?.trim()))
}

fn unknown_version(at: usize, version: &str) -> Fault {
    Fault::unsupported(
        at,
        format!("unknown format version {version:?} of the marks; this release reads 1"),
    )
}

/// As a JSON string that is safe in a comment.
fn quoted(text: &str) -> String {
    let mut mark = String::new();
    for c in serde_json::Value::from(text).to_string().chars() {
        if is_unprintable(c) {
            mark.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            mark.push(c);
        }
    }
    mark
}

#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) present: bool,
    pub(crate) reactive: bool,
    names: HashMap<(Kind, String), String>,
}

impl Marks {
    /// Reads the lines of `text` that are comments starting with `leader`.
    pub(crate) fn read(text: &str, leader: &str) -> Result<Self, Fault> {
        let mut marks = Self::default();
        for comment in comments(text, leader) {
            let at = offset(text, comment);
            match first_word(comment) {
                ("ta:marks", "1") => marks.present = true,
                ("ta:reactive", "1") => marks.reactive = true,
                ("ta:marks" | "ta:reactive", version) => return Err(unknown_version(at, version)),
                ("ta:name", rest) => marks
                    .read_renaming(rest)
                    .map_err(|cause| Fault::invalid(at, cause))?,
                _ => {}
            }
        }
        Ok(marks)
    }

    fn read_renaming(&mut self, text: &str) -> Result<(), &'static str> {
        const SHAPE: &str = r#"a name mark is like `ta:name action press_ "press?"`"#;
        let (word, rest) = first_word(text);
        let (identifier, name) = first_word(rest);
        let kinds = [Kind::Model, Kind::Action, Kind::Clock, Kind::Location];
        let kind = kinds
            .into_iter()
            .find(|kind| kind.word() == word)
            .ok_or(SHAPE)?;
        let name = serde_json::from_str(name).or(Err(SHAPE))?;
        match self.names.insert((kind, identifier.to_owned()), name) {
            Some(_) => Err("this identifier has two name marks"),
            None => Ok(()),
        }
    }

    /// The name that an identifier stands for.
    pub(crate) fn original(&self, kind: Kind, identifier: &str) -> String {
        let key = (kind, identifier.to_owned());
        self.names.get(&key).cloned().unwrap_or(key.1)
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}
