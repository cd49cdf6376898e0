//! UPPAAL's XML.

mod channels;
mod declarations;
mod graph;
mod machine;
mod read;
mod system;
mod template;
mod undeclared;
mod write;
mod xml;

pub(crate) use machine::write as write_machine;
pub(crate) use read::read;
pub(crate) use write::{notes, write};

/// In the comments of a location, which UPPAAL's editor keeps.
const ACCEPTING: &str = "ta:accepting";
