//! The way in: from a file, bytes or text to the reader of its format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ta_core::{Automaton, Model, internal::into_automaton};

use crate::decode::{decode, normalize};
use crate::error::{Fault, printable};
use crate::{Error, ErrorKind, Format, foreign, json, limits, mealy, tchecker, uppaal};

/// Reads a model in any readable [`Format`], which is told from the content.
///
/// In an UPPAAL or TChecker file with no marks of acceptance, every location accepts.
/// Use a [`Reader`] to choose otherwise, or to be told.
pub fn read_model(path: impl AsRef<Path>) -> Result<Model, Error> {
    Reader::new().read_model(path).map(LoadedModel::into_model)
}

/// As [`read_model`], and then [unfolds](Model::unfold) a model that has variables.
pub fn read_file(path: impl AsRef<Path>) -> Result<Automaton, Error> {
    Reader::new().read_file(path).map(Loaded::into_automaton)
}

/// As [`read_file`], from the bytes of a file.
pub fn from_slice(bytes: &[u8]) -> Result<Automaton, Error> {
    Reader::new().read_slice(bytes).map(Loaded::into_automaton)
}

/// As [`read_file`], from text.
pub fn from_str(text: &str) -> Result<Automaton, Error> {
    Reader::new().read_str(text).map(Loaded::into_automaton)
}

/// Reads any text file as people save it.
pub fn read_text(path: &Path) -> Result<String, Error> {
    contents(path)
        .and_then(|bytes| Ok(normalize(&decode(&bytes)?).into_owned()))
        .map_err(|error| error.in_file(path))
}

/// Reads models, with the choices that UPPAAL and TChecker files leave open.
///
/// ```
/// let text = "
///     system:lamp
///     event:press
///     process:Lamp
///     location:Lamp:off{initial:}
///     location:Lamp:on
///     edge:Lamp:off:on:press";
/// let loaded = ta_formats::Reader::new().accepting(["on"]).read_str(text)?;
/// assert!(loaded.automaton().accepts(&"press@2".parse()?)?);
/// assert!(loaded.notes().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(crate) template: Option<String>,
    pub(crate) accepting: Option<Vec<String>>,
}

/// A model, with what its reader had to assume.
#[derive(Clone, Debug)]
pub struct Loaded {
    automaton: Automaton,
    notes: Vec<String>,
}

/// As [`Loaded`], for any model.
#[derive(Clone, Debug)]
pub struct LoadedModel {
    model: Model,
    notes: Vec<String>,
}

impl Loaded {
    pub(crate) fn new(automaton: Automaton, notes: &[String]) -> Self {
        let notes = notes.iter().map(|note| printable(note)).collect();
        Self { automaton, notes }
    }

    pub(crate) fn general(self) -> LoadedModel {
        let (model, notes) = (self.automaton.into(), self.notes);
        LoadedModel { model, notes }
    }

    /// The model.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// The model, by value.
    pub fn into_automaton(self) -> Automaton {
        self.automaton
    }

    /// Sentences to show the user, such as that every location was taken to accept.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl LoadedModel {
    pub(crate) fn new(model: Model) -> Self {
        let notes = Vec::new();
        Self { model, notes }
    }

    fn unfolded(self) -> Result<Loaded, Error> {
        let refused = |error| {
            Error::new(
                ErrorKind::Unsupported,
                format!("{error}; read it with `read_model`"),
            )
        };
        let (automaton, notes) = (into_automaton(self.model).map_err(refused)?, self.notes);
        Ok(Loaded { automaton, notes })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model, by value.
    pub fn into_model(self) -> Model {
        self.model
    }

    /// As [`Loaded::notes`].
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Reader {
    /// A reader with no choices made.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the UPPAAL template or the TChecker process. Needed where a file has several.
    ///
    /// For a template with parameters, name an instance, or give arguments as in `Train(0)`.
    pub fn template(mut self, name: impl Into<String>) -> Self {
        self.template = Some(name.into());
        self
    }

    /// Names the accepting locations of a file that marks none itself.
    ///
    /// One `*` in a name stands for any text, as in `*_a`. In a TChecker file, a label names the
    /// locations that carry it. A name that matches nothing is an error.
    pub fn accepting(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.accepting
            .get_or_insert_default()
            .extend(names.into_iter().map(Into::into));
        self
    }

    /// Reads a file.
    pub fn read_model(&self, path: impl AsRef<Path>) -> Result<LoadedModel, Error> {
        let path = path.as_ref();
        contents(path)
            .and_then(|bytes| self.read_text(&decode(&bytes)?, Format::from_path(path).ok()))
            .map_err(|error| error.in_file(path))
    }

    /// Reads the bytes of a file: UTF-8, UTF-16, or what an XML declaration names.
    pub fn read_model_slice(&self, bytes: &[u8]) -> Result<LoadedModel, Error> {
        check_size(bytes.len() as u64)?;
        self.read_text(&decode(bytes)?, None)
    }

    /// As [`read_model`](Self::read_model), and then [unfolds](Model::unfold) any variables.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Loaded, Error> {
        let unfolded = self.read_model(&path)?.unfolded();
        unfolded.map_err(|error| error.in_file(path.as_ref()))
    }

    /// The same from the bytes of a file.
    pub fn read_slice(&self, bytes: &[u8]) -> Result<Loaded, Error> {
        self.read_model_slice(bytes)?.unfolded()
    }

    /// The same from text.
    pub fn read_str(&self, text: &str) -> Result<Loaded, Error> {
        check_size(text.len() as u64)?;
        self.read_text(text, None)?.unfolded()
    }

    /// The extension counts only where the content is like no format, for a more exact error.
    fn read_text(&self, text: &str, extension: Option<Format>) -> Result<LoadedModel, Error> {
        let text = normalize(text);
        if text.trim().is_empty() {
            return Err(Error::new(ErrorKind::Invalid, "the file is empty"));
        }
        let format = recognize(&text);
        if let Some(cause) = format.is_none().then(|| foreign::name(&text)).flatten() {
            return Err(Fault::unsupported(0, cause).locate(&text));
        }
        let marked = |mut loaded: LoadedModel| {
            let unused = self.accepting.as_ref().map(|_| OWN_ACCEPTANCE.to_owned());
            loaded.notes.extend(unused);
            loaded
        };
        let loaded = match format.or(extension) {
            Some(Format::Json) => json::read(&text).map(|model| marked(LoadedModel::new(model))),
            Some(Format::Ta) => {
                crate::text::read(&text).map(|model| marked(LoadedModel::new(model)))
            }
            Some(Format::Uppaal) => uppaal::read(&text, self),
            Some(Format::TChecker) => tchecker::read(&text, self),
            Some(Format::Dot) => mealy::read(&text).map(|it| marked(it.general())),
            Some(Format::Svg) => Err(Fault::unsupported(0, foreign::PICTURE)),
            Some(Format::Text) | None => Err(Fault::invalid(
                0,
                "this is not a model in .ta, JSON, UPPAAL, TChecker or DOT format",
            )),
        };
        loaded.map_err(|fault| fault.locate(&text))
    }
}

pub(crate) const OWN_ACCEPTANCE: &str =
    "the file marks its own accepting locations, so those given as an option are not used";

fn recognize(text: &str) -> Option<Format> {
    let is_location = |line: &str| line.starts_with("location ") && !line.ends_with(')');
    let mut lines = text.lines().map(str::trim_start);
    match lines.find(|line| !line.is_empty() && !line.starts_with('#'))? {
        line if line.starts_with('{') => Some(Format::Json),
        line if line.starts_with("<svg") => Some(Format::Svg),
        line if line.starts_with('<') => Some(Format::Uppaal),
        line if line.starts_with("system") => Some(Format::TChecker),
        line if line.starts_with("machine") => Some(Format::Ta),
        // So do a listing and IMITATOR's files, but they declare no location in our way.
        line if line.starts_with("automaton")
            && (text.lines().any(is_location) || foreign::name(text).is_none()) =>
        {
            Some(Format::Ta)
        }
        _ if mealy::is_dot(text) => Some(Format::Dot),
        _ => None,
    }
}

fn contents(path: &Path) -> Result<Vec<u8>, Error> {
    let failed = |error| Error::io("read", &error);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    check_size(size)?;
    // A pipe has no size to check beforehand.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limits::FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(failed)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn check_size(bytes: u64) -> Result<(), Error> {
    if bytes > limits::FILE_BYTES as u64 {
        let cause = format!(
            "past the limit of {} MiB for a model file",
            limits::FILE_BYTES >> 20
        );
        return Err(Error::new(ErrorKind::Limit, cause));
    }
    Ok(())
}
