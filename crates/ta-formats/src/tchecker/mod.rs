//! TChecker's list of declarations.

mod diagonals;
mod machine;
mod read;
mod syntax;
mod write;

pub(crate) use machine::write as write_machine;
pub(crate) use read::read;
pub(crate) use write::write;

/// The label of accepting locations.
const ACCEPTING: &str = "accepting";
