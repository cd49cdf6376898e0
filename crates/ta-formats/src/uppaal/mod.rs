//! UPPAAL's XML.

mod declarations;
mod read;
mod template;
mod write;
mod xml;

pub(crate) use read::read;
pub(crate) use write::write;

/// In the comments of a location, which UPPAAL's editor keeps.
const ACCEPTING: &str = "ta:accepting";
