//! The two JSON formats.

mod interval;
mod native;
mod node;

use ta_core::Automaton;

use crate::error::Fault;
pub(crate) use native::write;
use node::Node;

pub(crate) fn read(text: &str) -> Result<Automaton, Fault> {
    let root = Node::root(text).object()?;
    let has = |key| root.optional(key).is_some();
    if !has("format") && (has("tran") || has("sigma")) {
        interval::read(&root)
    } else {
        native::read(&root)
    }
}
