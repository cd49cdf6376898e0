//! `ta-machine/1`. Its shape is `ta-core`'s; here are the places of errors.

use ta_core::{
    Model,
    internal::{
        MachineFile,
        machine::{MAX_COUNTERS, MAX_ITEMS},
    },
};

use super::node::{Node, Object};
use crate::{ErrorKind, error::Fault, limits};

pub(super) fn is_one(root: &Object<'_>) -> bool {
    let format = root
        .optional("format")
        .and_then(|it| it.parse::<String>().ok());
    format.is_some_and(|format| format == MachineFile::VERSION)
}

pub(super) fn read(root: &Object<'_>) -> Result<Model, Fault> {
    let lists = [
        ("clocks", limits::CLOCKS),
        ("counters", MAX_COUNTERS),
        ("inputs", MAX_ITEMS),
        ("locations", MAX_ITEMS),
        ("rules", MAX_ITEMS),
    ];
    for (key, limit) in lists {
        root.optional(key)
            .map_or(Ok(()), |list| list.at_most(limit, key))?;
    }
    root.node.parse::<MachineFile>()?.build().map_err(|fault| {
        let items = |key| {
            root.optional(key)
                .and_then(|it| it.list().ok())
                .unwrap_or_default()
        };
        let is_named = |item: &Node<'_>| {
            let name = item.object().ok().and_then(|it| it.optional("name"));
            name.unwrap_or(*item).parse::<String>().ok() == fault.name
        };
        let place = match (fault.rule, &fault.name) {
            (Some(rule), _) => items("rules").get(rule).copied(),
            (_, Some(_)) => lists[..4]
                .iter()
                .flat_map(|list| items(list.0))
                .rfind(is_named),
            _ => None,
        };
        let kind = if fault.is_limit {
            ErrorKind::Limit
        } else {
            ErrorKind::Invalid
        };
        Fault::new(kind, place.map_or(0, Node::at), fault)
    })
}
