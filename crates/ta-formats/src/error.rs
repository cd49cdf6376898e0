//! Errors, and the byte offsets that become their lines and columns.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use ta_core::BuildError;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system could not read or write the file.
    Io(io::ErrorKind),
    /// The text is malformed, or is not a deterministic timed automaton.
    Invalid,
    /// The format, or a construct that is legal in it, is outside what this crate handles.
    Unsupported,
    /// The input or the output is past a stated limit.
    Limit,
}

/// Why a model could not be read or written. It prints as `file:line:column: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    position: Option<(usize, usize)>,
    cause: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self {
            kind,
            path: None,
            position: None,
            cause: printable(&cause.to_string()),
        }
    }

    pub(crate) fn io(verb: &str, error: &io::Error) -> Self {
        Self::new(
            ErrorKind::Io(error.kind()),
            format!("cannot {verb} the file: {error}"),
        )
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file, when one was involved.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line and the column of the fault, both from 1. Columns count characters.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.position) {
            (Some(path), Some((line, column))) => {
                write!(f, "{}:{line}:{column}: ", path.display())?
            }
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some((line, column))) => write!(f, "line {line}, column {column}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// Messages quote the file, so they are kept short and free of terminal control codes.
pub fn printable(message: &str) -> String {
    const KEPT_AT_EACH_END: usize = 400;
    let length = message.chars().count();
    let omitted = KEPT_AT_EACH_END..length.saturating_sub(KEPT_AT_EACH_END);
    let mut out = String::new();
    for (index, c) in message.chars().enumerate() {
        if omitted.contains(&index) {
            if index == omitted.start {
                out.push_str(" ... ");
            }
        } else if c.is_control() {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// An error at a byte offset of the decoded text. Lines are counted only once reading has failed.
#[derive(Debug)]
pub(crate) struct Fault {
    kind: ErrorKind,
    at: usize,
    cause: String,
}

impl Fault {
    pub(crate) fn new(kind: ErrorKind, at: usize, cause: impl fmt::Display) -> Self {
        Self {
            kind,
            at,
            cause: cause.to_string(),
        }
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn invalid(at: usize, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, at, cause)
    }

    pub(crate) fn unsupported(at: usize, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, at, cause)
    }

    /// "More than `limit` `things`".
    pub(crate) fn limit(at: usize, limit: usize, things: &str) -> Self {
        Self::new(
            ErrorKind::Limit,
            at,
            format!("past the limit of {limit} {things}"),
        )
    }

    pub(crate) fn build(at: usize, error: &BuildError) -> Self {
        match error {
            BuildError::Constant { .. } => Self::new(ErrorKind::Limit, at, error),
            _ => Self::invalid(at, error),
        }
    }

    /// An overlap, with its `pair` of edges named as the file's format would name them.
    pub(crate) fn overlap(at: usize, pair: &str, error: &BuildError) -> Self {
        let mut cause = error.to_string();
        if let BuildError::Overlap { first, second, .. } = error {
            cause = cause.replacen(&format!("edges {} and {}", first + 1, second + 1), pair, 1);
        }
        Self::invalid(at, cause)
    }

    /// An error in building from edges at these `places` of the text.
    pub(crate) fn among(
        places: &[usize],
        otherwise: usize,
        text: &str,
        error: &BuildError,
    ) -> Self {
        let &BuildError::Overlap { first, second, .. } = error else {
            return Self::build(otherwise, error);
        };
        let (line, column) = position(text, places[first].min(places[second]));
        let pair = format!("this edge and that at line {line}, column {column}");
        Self::overlap(places[first].max(places[second]), &pair, error)
    }

    /// Names the part of the model that holds the fault.
    pub(crate) fn within(mut self, part: impl fmt::Display) -> Self {
        self.cause = format!("{part}: {}", self.cause);
        self
    }

    /// Turns an offset in a fragment into one in the file.
    pub(crate) fn moved(mut self, to_file: impl FnOnce(usize) -> usize) -> Self {
        self.at = to_file(self.at);
        self
    }

    /// What to call a declared name that this fault makes useless.
    pub(crate) fn unusable(&self, what: &str) -> String {
        // Only its start is kept, or a chain of such constants would grow without end.
        format!("{what} that cannot be evaluated ({:.200})", self.cause)
    }

    pub(crate) fn locate(self, text: &str) -> Error {
        Error {
            position: Some(position(text, self.at)),
            ..Error::new(self.kind, self.cause)
        }
    }
}

/// The line and column of a byte offset.
pub(crate) fn position(text: &str, at: usize) -> (usize, usize) {
    let before = text.char_indices().take_while(|&(index, _)| index < at);
    before.fold((1, 1), |(line, column), (_, c)| match c {
        '\n' => (line + 1, 1),
        _ => (line, column + 1),
    })
}

/// The byte offset of `part`, a slice of `text`.
pub(crate) fn offset(text: &str, part: &str) -> usize {
    (part.as_ptr() as usize).saturating_sub(text.as_ptr() as usize)
}
