//! A small XML tree that remembers where each element starts.
//!
//! It holds only offsets, and decodes text and attributes on demand, so it is smaller than the
//! file. The DOCTYPE is skipped unread, so no entity is ever fetched or expanded.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, BytesStart, Event};

use crate::error::Fault;
use crate::limits;

pub(super) struct Document<'a> {
    file: &'a str,
    /// In the order of their start tags.
    nodes: Vec<Node>,
}

/// Offsets in the file, whose size is limited.
struct Node {
    at: u32,
    /// The name without its prefix.
    name: [u32; 2],
    content: [u32; 2],
    /// The first node that is not inside this one.
    next: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    document: &'a Document<'a>,
    index: usize,
}

/// The decoded content of an element.
pub(super) struct Text<'a> {
    pub(super) text: Cow<'a, str>,
    at: usize,
    /// Where each piece of a text that is not the file's own starts, in `text` and after `at`.
    pieces: Vec<(u32, u32)>,
}

impl Text<'_> {
    /// The offset in the file of an offset in `text`.
    pub(super) fn offset(&self, in_text: usize) -> usize {
        let started = (self.pieces).partition_point(|&(start, _)| start as usize <= in_text);
        let (start, at) = self.pieces[..started].last().unwrap_or(&(0, 0));
        self.at + *at as usize + in_text - *start as usize
    }
}

impl<'a> Element<'a> {
    fn node(self) -> &'a Node {
        &self.document.nodes[self.index]
    }

    fn slice(self, [start, end]: [u32; 2]) -> &'a str {
        &self.document.file[start as usize..end as usize]
    }

    pub(super) fn name(self) -> &'a str {
        self.slice(self.node().name)
    }

    pub(super) fn at(self) -> usize {
        self.node().at as usize
    }

    pub(super) fn text(self) -> Text<'a> {
        let raw = self.slice(self.node().content);
        let (mut text, mut pieces) = (Cow::Borrowed(raw), Vec::new());
        if raw.contains(['<', '&']) {
            let (mut reader, mut decoded) = (quick_xml::Reader::from_str(raw), String::new());
            loop {
                let at = reader.buffer_position() as u32;
                let mut push = |piece: &str, at| {
                    pieces.push((decoded.len() as u32, at));
                    decoded.push_str(piece);
                };
                // The whole file has been checked.
                match reader.read_event() {
                    Ok(Event::Text(piece)) => push(&piece, at),
                    Ok(Event::CData(piece)) => push(&piece, at + "<![CDATA[".len() as u32),
                    Ok(Event::GeneralRef(name)) => push(&resolve(&name, 0).unwrap_or_default(), at),
                    Ok(Event::Eof) | Err(_) => break,
                    Ok(_) => {}
                }
            }
            text = decoded.into();
        }
        let at = self.node().content[0] as usize;
        Text { text, at, pieces }
    }

    /// Parses the text, and places any fault in the file.
    pub(super) fn parse<T>(self, parse: impl FnOnce(&str) -> Result<T, Fault>) -> Result<T, Fault> {
        self.allow_only(&[])?;
        let text = self.text();
        parse(&text.text).map_err(|fault| fault.moved(|at| text.offset(at)))
    }

    pub(super) fn attribute(self, key: &str) -> Result<Cow<'a, str>, Fault> {
        let tag = self.slice([self.node().name[1], self.node().content[0] - 1]);
        let mut all = Attributes::new(tag.trim_end_matches('/'), 0);
        let found = all.with_checks(false).flatten().find(|a| a.key.0 == key);
        let found = found.ok_or_else(|| {
            let cause = format!("<{}> lacks the attribute `{key}`", self.name());
            Fault::invalid(self.at(), cause)
        })?;
        match found.normalized_value(XmlVersion::Implicit1_0) {
            Ok(Cow::Borrowed(value)) => Ok(value.trim().into()),
            Ok(value) => Ok(value.trim().to_owned().into()),
            Err(error) => Err(malformed(self.at(), error)),
        }
    }

    fn children(self) -> impl Iterator<Item = Self> {
        let end = self.node().next as usize;
        let inside = move |index| (index < end).then_some(Self { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| {
            inside(child.node().next as usize)
        })
    }

    pub(super) fn all(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name)
    }

    pub(super) fn optional(self, name: &'static str) -> Result<Option<Self>, Fault> {
        let mut all = self.all(name);
        match (all.next(), all.next()) {
            (_, Some(second)) => Err(Fault::invalid(
                second.at(),
                format!("a second <{name}> in <{}>", self.name()),
            )),
            (first, None) => Ok(first),
        }
    }

    pub(super) fn required(self, name: &'static str) -> Result<Self, Fault> {
        self.optional(name)?
            .ok_or_else(|| Fault::invalid(self.at(), format!("<{}> has no <{name}>", self.name())))
    }

    /// Refuses other children, which would otherwise be dropped unseen.
    pub(super) fn allow_only(self, names: &[&str]) -> Result<(), Fault> {
        let Some(other) = self.children().find(|child| !names.contains(&child.name())) else {
            return Ok(());
        };
        let expected = if names.is_empty() {
            "text".to_owned()
        } else {
            names.join(", ")
        };
        let cause = format!(
            "unexpected <{}> in <{}>; expected {expected}",
            other.name(),
            self.name()
        );
        Err(Fault::invalid(other.at(), cause))
    }
}

fn malformed(at: usize, error: impl std::fmt::Display) -> Fault {
    Fault::invalid(at, format!("malformed XML: {error}"))
}

fn resolve(reference: &BytesRef<'_>, at: usize) -> Result<String, Fault> {
    if let Some(c) = reference
        .resolve_char_ref()
        .map_err(|error| malformed(at, error))?
    {
        return Ok(c.into());
    }
    resolve_xml_entity(reference)
        .map(str::to_owned)
        .ok_or_else(|| {
            let cause = format!(
                "the entity &{}; is not resolved; write its text in its place",
                &**reference
            );
            Fault::unsupported(at, cause)
        })
}

impl Node {
    fn new(tag: &BytesStart<'_>, at: usize, content: usize) -> Result<Self, Fault> {
        for (index, attribute) in tag.attributes().enumerate() {
            limits::check(
                at,
                index + 1,
                limits::ATTRIBUTES,
                "attributes on an element",
            )?;
            attribute.map_err(|error| malformed(at, error))?;
        }
        let end = at + 1 + tag.name().0.len();
        Ok(Self {
            at: at as u32,
            name: [end - tag.local_name().into_inner().len(), end].map(|at| at as u32),
            content: [content as u32; 2],
            next: 0,
        })
    }
}

impl<'a> Document<'a> {
    pub(super) fn root(&self) -> Element<'_> {
        Element {
            document: self,
            index: 0,
        }
    }

    pub(super) fn parse(file: &'a str) -> Result<Self, Fault> {
        let mut reader = quick_xml::Reader::from_str(file);
        reader.config_mut().expand_empty_elements = true;
        let (mut nodes, mut open) = (Vec::<Node>::new(), Vec::new());
        loop {
            let at = reader.buffer_position() as usize;
            let event = reader.read_event();
            match event.map_err(|error| malformed(reader.error_position() as usize, error))? {
                Event::Start(_) if open.is_empty() && !nodes.is_empty() => {
                    return Err(malformed(at, "a second root element"));
                }
                Event::Start(tag) => {
                    limits::check(at, open.len() + 1, limits::NESTING, "nested elements")?;
                    limits::check(at, nodes.len() + 1, limits::XML_ELEMENTS, "elements")?;
                    open.push(nodes.len());
                    nodes.push(Node::new(&tag, at, reader.buffer_position() as usize)?);
                }
                Event::End(_) => {
                    let index = open.pop().ok_or_else(|| malformed(at, "a stray end tag"))?;
                    (nodes[index].content[1], nodes[index].next) = (at as u32, nodes.len() as u32);
                }
                Event::Text(piece) if piece.trim().is_empty() => {}
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if open.is_empty() => {
                    return Err(malformed(at, "text outside the root element"));
                }
                Event::GeneralRef(reference) => _ = resolve(&reference, at)?,
                Event::Eof if nodes.is_empty() => return Err(malformed(at, "no root element")),
                Event::Eof => break,
                _ => {}
            }
        }
        let document = Self { file, nodes };
        let Some(&index) = open.last() else {
            return Ok(document);
        };
        let element = Element {
            document: &document,
            index,
        };
        let cause = format!("<{}> is never closed", element.name());
        Err(malformed(element.at(), cause))
    }
}
