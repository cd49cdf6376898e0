//! `ta/1`. Its shape is `ta-core`'s; here are the places of errors and the layout of the text.

use std::io;

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use serde_json::value::RawValue;
use ta_core::internal::{EdgeFile, ModelFile};
use ta_core::{BuildError, Model};

use super::node::{Node, Object};
use crate::error::Fault;
use crate::limits;

pub(super) fn read<'a>(root: &Object<'a>) -> Result<Model, Fault> {
    // First, as a later version may have keys that would be reported as typos.
    if let Some(format) = root.optional("format") {
        ModelFile::check_version(&format.parse::<String>()?)
            .map_err(|cause| Fault::unsupported(format.at(), cause))?;
    }
    if let Some(clocks) = root.optional("clocks") {
        clocks.at_most(limits::CLOCKS, "clocks")?;
    }
    let mut file: ModelFile<Vec<&RawValue>> = root.node.parse()?;
    let mut fault = None;
    let parse = |raw: &'a RawValue| root.node.child(raw).parse::<EdgeFile>();
    let edges = std::mem::take(&mut file.edges).into_iter();
    let edges = edges.map_while(|raw| parse(raw).map_err(|cause| fault = Some(cause)).ok());
    let built = file.build_model(edges);
    fault.map_or(Ok(()), Err)?;
    built.map_err(|error| Fault::build(place(root, &error).unwrap_or(0), &error))
}

fn place(root: &Object<'_>, error: &BuildError) -> Option<usize> {
    let edge = |index: usize| root.optional("edges")?.list().ok()?.get(index).copied();
    let nth =
        |key: &str, name: &str, n: usize| root.optional(key)?.occurrences(name).get(n).copied();
    let is = |node: &Node<'_>, name: &str| node.parse::<String>().is_ok_and(|text| text == name);
    // The value under one of these keys that is the name or lists it, or else the whole edge.
    let within = |index: usize, keys: &[&str], name: Option<&str>| {
        let edge = edge(index)?;
        let object = edge.object().ok();
        let mut values = keys.iter().filter_map(|key| object.as_ref()?.optional(key));
        let found = values.find_map(|value| match name {
            Some(name) if !is(&value, name) => value.occurrences(name).first().copied(),
            _ => Some(value.at()),
        });
        found.or(Some(edge.at()))
    };
    match error {
        BuildError::Duplicate { kind, name, .. } => nth(&format!("{kind}s"), name, 1),
        BuildError::ClockName { name, .. } => nth("clocks", name, 0),
        BuildError::Undeclared {
            edge: Some(edge),
            kind,
            name,
            ..
        } => {
            let keys: &[&str] = match *kind {
                "location" => &["from", "to"],
                "action" => &["action"],
                _ => &["reset"],
            };
            within(*edge, keys, Some(name))
        }
        BuildError::Undeclared { name, .. } => {
            let initial = root.optional("initial").filter(|initial| is(initial, name));
            initial.map(Node::at).or_else(|| nth("accepting", name, 0))
        }
        BuildError::Guard { edge, .. } | BuildError::Constant { edge, .. } => {
            within(*edge, &["guard"], None)
        }
        BuildError::Overlap { second, .. } => within(*second, &[], None),
        _ => root.optional("locations").map(Node::at),
    }
}

pub(crate) fn write(model: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let mut serializer = Serializer::with_formatter(&mut bytes, LinePerEdge::default());
    model
        .serialize(&mut serializer)
        .expect("a vector takes every write");
    bytes.push(b'\n');
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// One line for each key of the model and for each edge, which reads and diffs well.
#[derive(Default)]
struct LinePerEdge {
    /// How many objects are open: 1 in the model, 2 in an edge.
    depth: usize,
    /// The comma before an item waits until it is known whether the item is an edge.
    comma: bool,
    /// Whether the last value to begin is an item of a list.
    is_item: bool,
    after_edge: bool,
}

impl Formatter for LinePerEdge {
    fn begin_object<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(match std::mem::take(&mut self.comma) {
            _ if !self.is_item => b"{",
            false => b"\n    {",
            true => b",\n    {",
        })
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        self.after_edge = true;
        out.write_all(if self.depth == 0 { b"\n}" } else { b"}" })
    }

    fn begin_object_key<W: ?Sized + io::Write>(
        &mut self,
        out: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.after_edge = false;
        out.write_all(match (self.depth, first) {
            (1, true) => b"\n  ",
            (1, false) => b",\n  ",
            (_, true) => b"",
            (_, false) => b", ",
        })
    }

    fn begin_object_value<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.is_item = false;
        out.write_all(b": ")
    }

    fn begin_array_value<W: ?Sized + io::Write>(
        &mut self,
        _: &mut W,
        first: bool,
    ) -> io::Result<()> {
        (self.comma, self.is_item) = (!first, true);
        Ok(())
    }

    fn begin_string<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(if std::mem::take(&mut self.comma) {
            b", \""
        } else {
            b"\""
        })
    }

    fn end_array<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(if self.after_edge { b"\n  ]" } else { b"]" })
    }
}
