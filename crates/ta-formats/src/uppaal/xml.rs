//! A small XML tree that remembers where each element starts.
//!
//! The DOCTYPE is skipped unread, so no entity is ever fetched or expanded.

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use crate::error::Fault;
use crate::limits;

pub(super) struct Element {
    pub(super) name: Box<str>,
    pub(super) at: usize,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
    attributes: Vec<(&'static str, Box<str>)>,
    /// Where each piece of `text` starts, in `text` and in the file.
    pieces: Vec<(usize, usize)>,
}

/// The attributes that bear on a model's meaning. The others place and colour things.
const KEPT_ATTRIBUTES: [&str; 4] = ["id", "ref", "kind", "controllable"];

impl Element {
    fn new(tag: &BytesStart<'_>, at: usize) -> Result<Self, Fault> {
        let mut attributes = Vec::new();
        for (index, attribute) in tag.attributes().enumerate() {
            if index == limits::ATTRIBUTES {
                return Err(Fault::limit(
                    at,
                    limits::ATTRIBUTES,
                    "attributes on an element",
                ));
            }
            let attribute = attribute.map_err(|error| malformed(at, error))?;
            if let Some(&key) = KEPT_ATTRIBUTES.iter().find(|&&key| key == attribute.key.0) {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                attributes.push((
                    key,
                    value.map_err(|error| malformed(at, error))?.trim().into(),
                ));
            }
        }
        attributes.shrink_to_fit();
        Ok(Self {
            name: tag.local_name().into_inner().into(),
            at,
            text: String::new(),
            children: Vec::new(),
            attributes,
            pieces: Vec::new(),
        })
    }

    fn push_text(&mut self, text: &str, at: usize) {
        if !(self.text.is_empty() && text.trim().is_empty()) {
            self.pieces.push((self.text.len(), at));
            self.text.push_str(text);
        }
    }

    /// The offset in the file of an offset in `text`.
    pub(super) fn offset(&self, in_text: usize) -> usize {
        let started = self.pieces.partition_point(|&(start, _)| start <= in_text);
        self.pieces[..started]
            .last()
            .map_or(self.at, |&(start, at)| at + in_text - start)
    }

    /// Parses the text, and places any fault in the file.
    pub(super) fn parse<'a, T>(
        &'a self,
        parse: impl FnOnce(&'a str) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.allow_only(&[])?;
        parse(&self.text).map_err(|fault| fault.moved(|at| self.offset(at)))
    }

    pub(super) fn attribute(&self, key: &str) -> Result<&str, Fault> {
        let found = self.attributes.iter().find(|(name, _)| *name == key);
        found.map(|(_, value)| &**value).ok_or_else(|| {
            Fault::invalid(
                self.at,
                format!("<{}> lacks the attribute `{key}`", self.name),
            )
        })
    }

    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children
            .iter()
            .filter(move |child| *child.name == *name)
    }

    pub(super) fn optional<'a>(&'a self, name: &'a str) -> Result<Option<&'a Element>, Fault> {
        let mut all = self.all(name);
        match (all.next(), all.next()) {
            (_, Some(second)) => Err(Fault::invalid(
                second.at,
                format!("a second <{name}> in <{}>", self.name),
            )),
            (first, None) => Ok(first),
        }
    }

    pub(super) fn required<'a>(&'a self, name: &'a str) -> Result<&'a Element, Fault> {
        self.optional(name)?
            .ok_or_else(|| Fault::invalid(self.at, format!("<{}> has no <{name}>", self.name)))
    }

    /// Refuses other children, which would otherwise be dropped unseen.
    pub(super) fn allow_only(&self, names: &[&str]) -> Result<(), Fault> {
        let Some(other) = self
            .children
            .iter()
            .find(|child| !names.contains(&&*child.name))
        else {
            return Ok(());
        };
        let expected = if names.is_empty() {
            "text".to_owned()
        } else {
            names.join(", ")
        };
        let cause = format!(
            "unexpected <{}> in <{}>; expected {expected}",
            other.name, self.name
        );
        Err(Fault::invalid(other.at, cause))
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

/// The root element.
pub(super) fn parse(text: &str) -> Result<Element, Fault> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut root, mut count) = (Vec::<Element>::new(), None, 0);
    loop {
        let at = reader.buffer_position() as usize;
        let event = reader.read_event();
        match event.map_err(|error| malformed(reader.error_position() as usize, error))? {
            Event::Start(_) if root.is_some() => {
                return Err(malformed(at, "a second root element"));
            }
            Event::Start(_) if open.len() == limits::NESTING => {
                return Err(Fault::limit(at, limits::NESTING, "nested elements"));
            }
            Event::Start(_) if count == limits::XML_ELEMENTS => {
                return Err(Fault::limit(at, limits::XML_ELEMENTS, "elements"));
            }
            Event::Start(tag) => {
                count += 1;
                open.push(Element::new(&tag, at)?);
            }
            Event::End(_) => {
                let mut element = open.pop().ok_or_else(|| malformed(at, "a stray end tag"))?;
                element.children.shrink_to_fit();
                element.pieces.shrink_to_fit();
                match open.last_mut() {
                    Some(parent) => parent.children.push(element),
                    None => root = Some(element),
                }
            }
            Event::Text(piece) => push_text(&mut open, &piece, at)?,
            Event::CData(piece) => push_text(&mut open, &piece, at + "<![CDATA[".len())?,
            Event::GeneralRef(reference) => push_text(&mut open, &resolve(&reference, at)?, at)?,
            Event::Eof => {
                return match open.last() {
                    Some(element) => Err(malformed(
                        element.at,
                        format!("<{}> is never closed", element.name),
                    )),
                    None => root.ok_or_else(|| malformed(at, "no root element")),
                };
            }
            _ => {}
        }
    }
}

fn push_text(open: &mut [Element], text: &str, at: usize) -> Result<(), Fault> {
    match open.last_mut() {
        Some(element) => element.push_text(text, at),
        None if text.trim().is_empty() => {}
        None => return Err(malformed(at, "text outside the root element")),
    }
    Ok(())
}
