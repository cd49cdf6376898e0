//! The options for reading and writing models, which all commands share.

use std::{
    fmt::Display,
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use clap::{Args, ValueEnum};
use ta_core::internal::into_automaton;
use ta_formats::internal::{is_stream, model_notes, printable};
use ta_learn::{
    Automaton, Model, TimedWord,
    formats::{Format, Reader, Writer},
};

use crate::{
    console,
    status::Failure,
    units::{self, Length},
};

#[derive(Args)]
#[command(next_help_heading = "Reading UPPAAL and TChecker files")]
pub struct ReadArgs {
    /// The UPPAAL template or TChecker process to read, where the file has several; also an
    /// instance, or a template with arguments such as "Train(0)"
    #[arg(long, value_name = "NAME")]
    template: Option<String>,
    /// The accepting locations, where the file marks none [default: all of them]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    accepting: Option<Vec<String>>,
}

impl ReadArgs {
    /// The model of a command that takes no variables, and so unfolds them.
    pub fn automaton(&self, path: &Path) -> Result<Automaton, Failure> {
        unfolded(self.subject(path)?)
            .map_err(|why| Failure::input(format_args!("{}: {why}", path.display())))
    }

    /// The model that a question is about, with a warning if it is unfinished.
    pub fn subject(&self, path: &Path) -> Result<Model, Failure> {
        let model = self.model(path)?;
        if model.is_stopped() {
            let why = model
                .doubts()
                .first()
                .map_or(String::new(), |it| format!(": {}", printable(it)));
            console::note(format_args!(
                "warning: {}: learning was stopped, so this model may well be wrong{why}",
                path.display()
            ));
        }
        Ok(model)
    }

    pub fn model(&self, path: &Path) -> Result<Model, Failure> {
        let mut reader = Reader::new();
        if let Some(template) = &self.template {
            reader = reader.template(template);
        }
        if let Some(accepting) = &self.accepting {
            reader = reader.accepting(accepting);
        }
        let path = if path == Path::new("-") {
            Path::new("/dev/stdin")
        } else {
            path
        };
        let loaded = reader.read_model(path).map_err(Failure::input)?;
        for note in loaded.notes() {
            console::note(format_args!("note: {}: {note}", path.display()));
        }
        Ok(loaded.into_model())
    }
}

pub fn unfolded(model: Model) -> Result<Automaton, Failure> {
    into_automaton(model).map_err(Failure::input)
}

/// Warns that constants are compared as they stand.
pub fn compare_units(a: &Model, b: &Model) {
    if let Some((a, b)) = a.unit().zip(b.unit()).filter(|(a, b)| a != b) {
        console::note(format_args!(
            "note: the time units are {a:?} and {b:?}, and are taken to be the same"
        ));
    }
}

/// The words of a file, one a line. Blank lines and lines that start with `# ` are skipped.
pub fn read_words(
    path: &Path,
    parse: impl Fn(&str) -> Result<TimedWord, Failure>,
) -> Result<Vec<TimedWord>, Failure> {
    let text = ta_formats::internal::read_text(path).map_err(Failure::input)?;
    let lines = text.lines().map(str::trim).zip(1..);
    lines
        .filter(|(line, _)| !matches!(line.split_whitespace().next(), None | Some("#")))
        .map(|(line, number)| {
            parse(line)
                .map_err(|why| Failure::input(format_args!("{}:{number}: {why}", path.display())))
        })
        .collect()
}

/// Its delays may be real times, if the unit is known.
pub fn timed_word(text: &str, unit: Option<Duration>) -> Result<TimedWord, Failure> {
    ta_core::internal::parse_word(text, &|delay| Length::parse(delay)?.in_units(unit))
        .map_err(Failure::input)
}

/// An unknown action is far more likely a typo than a wish to hear "rejected".
pub fn parse_word(
    text: &str,
    actions: &[ta_learn::Action],
    unit: Option<Duration>,
) -> Result<TimedWord, Failure> {
    let word = timed_word(text, unit)?;
    match word.iter().position(|step| !actions.contains(&step.action)) {
        None => Ok(word),
        Some(index) => Err(Failure::input(format_args!(
            "step {} of the word: {:?} is not one of the actions {actions:?}",
            index + 1,
            word[index].action,
        ))),
    }
}

#[derive(Args)]
pub struct OutputArgs {
    /// Where the model goes: .ta, .json, .xml, .tck, .dot, .svg or .txt [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format to write [default: by the extension, else json]
    #[arg(short, long, ignore_case = true)]
    format: Option<Style>,
    /// The length of a time unit, such as 1ms: text and pictures then show real times
    #[arg(long, value_name = "TIME", value_parser = units::time_unit)]
    pub unit: Option<Duration>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Style {
    Ta,
    Json,
    #[value(alias = "txt")]
    Text,
    #[value(alias = "xml")]
    Uppaal,
    #[value(alias = "tck")]
    Tchecker,
    #[value(alias = "gv")]
    Dot,
    Svg,
}

/// A place for a model that is known to be writable.
#[derive(Clone)]
pub struct Output<'a> {
    pub path: Option<&'a Path>,
    style: Style,
    writer: Writer,
}

impl OutputArgs {
    pub fn check(&self) -> Result<Output<'_>, Failure> {
        let path = self
            .output
            .as_deref()
            .filter(|&path| path != Path::new("-"));
        let style = match (
            self.format,
            path.and_then(|path| Some((path, path.extension()?))),
        ) {
            (Some(style), _) => style,
            (None, None) => Style::Json,
            (None, Some((path, extension))) => Style::from_str(&extension.to_string_lossy(), true)
                .map_err(|_| {
                    cannot_write(path, "the extension names no format")
                        .hint("use .ta, .json, .xml, .tck, .dot, .svg or .txt, or give --format")
                })?,
        };
        path.map(check_writable).transpose()?;
        let writer = Writer::new();
        Ok(Output {
            path,
            style,
            writer,
        }
        .unit(self.unit))
    }
}

impl Output<'_> {
    /// Shows real times, if there is a unit.
    pub fn unit(mut self, unit: Option<Duration>) -> Self {
        self.writer = unit.into_iter().fold(self.writer, Writer::unit);
        self
    }

    pub fn is_json(&self) -> bool {
        matches!(self.style, Style::Json)
    }

    pub fn write(&self, model: &Model) -> Result<(), Failure> {
        let format = match self.style {
            Style::Ta => Format::Ta,
            Style::Text => Format::Text,
            Style::Json => Format::Json,
            Style::Uppaal => Format::Uppaal,
            Style::Tchecker => Format::TChecker,
            Style::Dot => Format::Dot,
            Style::Svg => Format::Svg,
        };
        let text = self
            .writer
            .model_to_string(model, format)
            .map_err(Failure::input)?;
        for note in model_notes(model, format) {
            console::note(format_args!("note: {note}"));
        }
        match self.path {
            Some(path) => write_text(path, &text),
            None => console::print(text.trim_end_matches('\n')).map(drop),
        }
    }
}

/// Replaces a file in one step, or adds to a stream such as `/dev/stdout`.
pub fn write_text(path: &Path, text: &str) -> Result<(), Failure> {
    ta_formats::internal::write_text(path, text).map_err(Failure::input)
}

/// Finds out now, and leaves no trace, what a write after hours of work would run into.
pub fn check_writable(path: &Path) -> Result<(), Failure> {
    let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(old) if old.is_dir() => return Err(cannot_write(path, "it is a folder")),
        Ok(old) if !old.is_file() || is_stream(path) => return Ok(()),
        _ if names_a_folder => return Err(cannot_write(path, "it names a folder")),
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            return Err(cannot_write(path, error));
        }
        _ => {}
    }
    let resolved = resolve(path).map_err(|error| cannot_write(path, error))?;
    let trial = tempfile::tempfile_in(resolved.parent().unwrap_or(&resolved));
    trial.map(drop).map_err(|error| cannot_write(path, error))
}

/// The one name of a file that need not exist yet.
pub fn resolve(path: &Path) -> std::io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let path = std::path::absolute(path)?;
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(error)?;
        Ok(folder.canonicalize()?.join(name))
    })
}

fn cannot_write(path: &Path, cause: impl Display) -> Failure {
    Failure::input(format_args!("{}: cannot write: {cause}", path.display()))
}
