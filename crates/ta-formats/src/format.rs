//! The formats and their names.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::{Error, ErrorKind};

/// A way to store or draw an automaton.
///
/// It parses from its name or its extension in any case, such as `uppaal` or `XML`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `ta/1`, or `ta-machine/1` for a model with variables. Both keep everything. Interval JSON is read as well.
    Json,
    /// UPPAAL's XML.
    Uppaal,
    /// TChecker's declarations. Clock differences are removed by splitting locations.
    TChecker,
    /// A graph for Graphviz. A reactive model without clocks is written as the Mealy machine
    /// that LearnLib and AALpy load, and only such machines are read, with or without timers.
    Dot,
    /// A finished picture. Written only.
    Svg,
    /// The listing that an automaton's `Display` gives. Written only.
    Text,
    /// The text that a model's `Display` gives, which reads back.
    Ta,
}

impl Format {
    /// The format that a path's extension names.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let format = path
            .extension()
            .and_then(|extension| extension.to_str()?.parse().ok());
        format.ok_or_else(|| {
            let cause =
                "cannot tell the format from the extension; use .ta, .json, .xml, .tck, .dot, .svg or .txt";
            Error::new(ErrorKind::Unsupported, cause).in_file(path)
        })
    }

    /// The usual extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Uppaal => "xml",
            Self::TChecker => "tck",
            Self::Dot => "dot",
            Self::Svg => "svg",
            Self::Text => "txt",
            Self::Ta => "ta",
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_ascii_lowercase().as_str() {
            "ta" => Ok(Self::Ta),
            "json" => Ok(Self::Json),
            "uppaal" | "xml" => Ok(Self::Uppaal),
            "tchecker" | "tck" => Ok(Self::TChecker),
            "dot" | "gv" => Ok(Self::Dot),
            "svg" => Ok(Self::Svg),
            "text" | "txt" => Ok(Self::Text),
            _ => {
                let cause = format!(
                    "unknown format {name:?}; use ta, json, uppaal, tchecker, dot, svg or text"
                );
                Err(Error::new(ErrorKind::Unsupported, cause))
            }
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Uppaal => "uppaal",
            Self::TChecker => "tchecker",
            Self::Text => "text",
            Self::Ta | Self::Json | Self::Dot | Self::Svg => self.extension(),
        })
    }
}
