//! The JSON formats.

mod interval;
mod machine;
mod native;
mod node;

use ta_core::Model;

use crate::{error::Fault, foreign};
pub(crate) use native::write;
use node::Node;

pub(crate) fn read(text: &str) -> Result<Model, Fault> {
    let root = Node::root(text).object()?;
    let has = |key| root.optional(key).is_some();
    if !has("format") && has("tran") && (has("inputs") || has("outputs")) {
        Err(Fault::unsupported(0, foreign::TIMED_MEALY))
    } else if has("jani-version") {
        Err(Fault::unsupported(0, foreign::JANI))
    } else if !has("format") && (has("tran") || has("sigma")) {
        interval::read(&root).map(Model::from)
    } else if machine::is_one(&root) {
        machine::read(&root)
    } else {
        native::read(&root)
    }
}
