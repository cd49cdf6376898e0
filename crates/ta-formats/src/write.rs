//! The way out: from a model to the text of its format.

use std::path::Path;
use std::time::Duration;

use ta_core::{
    Automaton, Model,
    internal::{Form, Listing, form, in_place_of},
};

use crate::error::printable;
use crate::store::write_text;
use crate::{Error, ErrorKind, Format, json, mealy, picture::Drawing, tchecker, uppaal};

/// Writes models, with the length of their time unit.
///
/// ```
/// # use std::time::Duration;
/// # use ta_formats::{Format, Writer};
/// let beacon = ta_core::Automaton::builder()
///     .actions(["/ping"])
///     .clocks(["x"])
///     .locations(["on"])
///     .accepting(["on"])
///     .edge("on", "/ping", "x == 7", &["x"], "on")
///     .build()?;
/// let writer = Writer::new().unit(Duration::from_millis(100));
/// assert!(writer.to_string(&beacon, Format::Text)?.contains("every 700 ms / ping"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Writer {
    unit: Option<Duration>,
}

impl Writer {
    /// A writer of plain numbers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Text and pictures then show real times, such as `700 ms`, and JSON states the unit. Other
    /// formats keep their numbers. It takes the place of a model's own unit.
    pub fn unit(mut self, unit: Duration) -> Self {
        self.unit = Some(unit);
        self
    }

    /// As [`to_string`].
    pub fn to_string(&self, automaton: &Automaton, format: Format) -> Result<String, Error> {
        match format {
            Format::Json if self.unit.is_none() => Ok(json::write(automaton)),
            Format::Json | Format::Ta => self.model_to_string(&automaton.clone().into(), format),
            Format::Uppaal => uppaal::write(automaton),
            Format::TChecker => tchecker::write(automaton),
            Format::Dot => {
                Ok(mealy::write(automaton)
                    .unwrap_or_else(|| Drawing::new(automaton, self.unit).dot()))
            }
            Format::Svg => Drawing::new(automaton, self.unit).svg(),
            Format::Text => Ok(format!("{}\n", Listing(automaton, self.unit))),
        }
    }

    /// The model as the text of a file, with its variables. It fails past the format's limits.
    pub fn model_to_string(&self, model: &Model, format: Format) -> Result<String, Error> {
        let unit = self.unit.or(model.unit());
        let (writer, model) = (
            Self { unit },
            model.clone().with_unit(unit.unwrap_or_default()),
        );
        match (form(&model), format) {
            (_, Format::Ta) | (Form::Machine(_), Format::Text) => Ok(format!("{model}\n")),
            (Form::Automaton(_), Format::Json) => Ok(json::write(&model)),
            (Form::Automaton(automaton), _) => writer.to_string(automaton, format),
            (Form::Machine(machine), _) if !machine.has_variables() => {
                let unfolded = model
                    .unfold()
                    .map_err(|error| Error::new(ErrorKind::Limit, error));
                writer.model_to_string(&in_place_of(unfolded?, &model), format)
            }
            (Form::Machine(_), Format::Json) => Ok(json::write(&model)),
            (Form::Machine(machine), Format::Uppaal) => uppaal::write_machine(machine, &model),
            (Form::Machine(machine), Format::TChecker) => tchecker::write_machine(machine, &model),
            (Form::Machine(machine), Format::Dot) => Ok(Drawing::of_machine(machine, unit).dot()),
            (Form::Machine(machine), Format::Svg) => Drawing::of_machine(machine, unit).svg(),
        }
    }

    /// Sentences to show the user, on what a file in this format will not say as the model does.
    pub fn notes(&self, automaton: &Automaton, format: Format) -> Vec<String> {
        let notes = match format {
            Format::Uppaal => uppaal::notes(automaton),
            Format::Dot => mealy::notes(automaton),
            _ => Vec::new(),
        };
        notes.iter().map(|note| printable(note)).collect()
    }

    /// As [`write_file`].
    pub fn write_file(&self, path: impl AsRef<Path>, automaton: &Automaton) -> Result<(), Error> {
        self.write_as(path.as_ref(), automaton, Format::from_path(&path)?)
    }

    fn write_as(&self, path: &Path, automaton: &Automaton, format: Format) -> Result<(), Error> {
        let text = self.to_string(automaton, format);
        write_text(path, &text.map_err(|error| error.in_file(path))?)
    }
}

/// As [`Writer::notes`], for any model. One with variables has none, as it keeps its own form.
pub fn model_notes(model: &Model, format: Format) -> Vec<String> {
    match (form(model), format) {
        (Form::Automaton(automaton), _) => Writer::new().notes(automaton, format),
        (Form::Machine(machine), Format::Uppaal | Format::Dot) if !machine.has_variables() => {
            (model.unfold()).map_or(Vec::new(), |it| Writer::new().notes(&it, format))
        }
        _ => Vec::new(),
    }
}

/// The automaton as the text of a file.
///
/// JSON, DOT and text take every automaton. The others fail on one that is past their limits.
pub fn to_string(automaton: &Automaton, format: Format) -> Result<String, Error> {
    Writer::new().to_string(automaton, format)
}

/// Writes a file in the format that its extension names.
///
/// The file is replaced atomically: after a failure or a crash it is either the old or the new.
pub fn write_file(path: impl AsRef<Path>, automaton: &Automaton) -> Result<(), Error> {
    Writer::new().write_file(path, automaton)
}

/// As [`write_file`], for any model.
pub fn write_model(path: impl AsRef<Path>, model: &Model) -> Result<(), Error> {
    let path = path.as_ref();
    let text = Writer::new().model_to_string(model, Format::from_path(path)?);
    write_text(path, &text.map_err(|error| error.in_file(path))?)
}

/// As [`write_file`], whatever the extension.
pub fn write_file_as(
    path: impl AsRef<Path>,
    automaton: &Automaton,
    format: Format,
) -> Result<(), Error> {
    Writer::new().write_as(path.as_ref(), automaton, format)
}
