//! The built-in algorithms for a teacher that answers yes or no.

use std::{fmt, str::FromStr};

use crate::{
    choice,
    driver::{Method, SettingsError},
    table,
};

/// A way to learn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Algorithm {
    /// The default learner: few queries, no hints needed, and a small model.
    #[default]
    Auto,
    /// The observation tables of Teng, Zhang and An, in the form that fits the teacher, with
    /// shortcuts of our own.
    Table,
    /// Their Algorithms 2 and 3 as published, errors aside. It must be told the number of clocks,
    /// and without resets it suits only the smallest targets.
    Published,
}

impl Algorithm {
    pub(super) fn method(self) -> Method {
        Method::BuiltIn(match self {
            Self::Auto => choice::learn,
            Self::Table => table::learn,
            Self::Published => table::learn_as_published,
        })
    }
}

/// By the names of the command line: `auto`, `table` or `published`.
impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Table => "table",
            Self::Published => "published",
        })
    }
}

impl FromStr for Algorithm {
    type Err = SettingsError;

    fn from_str(name: &str) -> Result<Self, SettingsError> {
        let found = [Self::Auto, Self::Table, Self::Published]
            .into_iter()
            .find(|it| it.to_string() == name);
        found.ok_or_else(|| {
            SettingsError(format!(
                "{name:?} is not an algorithm; use auto, table or published"
            ))
        })
    }
}
