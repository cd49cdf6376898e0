//! Declarations such as `edge:P:from:to:event{key: value : key: value}`, not yet interpreted.

use crate::error::{Fault, offset};
use crate::limits;

/// Every part is a trimmed slice of the file.
pub(super) struct Declaration<'a> {
    pub(super) keyword: &'a str,
    pub(super) fields: Vec<&'a str>,
    pub(super) attributes: Vec<(&'a str, &'a str)>,
}

pub(super) fn declarations(text: &str) -> impl Iterator<Item = Result<Declaration<'_>, Fault>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        while rest.starts_with('#') {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
        }
        if rest.is_empty() {
            return None;
        }
        let parsed = declaration(text, rest);
        rest = parsed.as_ref().map_or("", |(_, after)| after);
        Some(parsed.map(|(declaration, _)| declaration))
    })
}

pub(super) fn declaration_at(text: &str, at: usize) -> Result<Declaration<'_>, Fault> {
    declaration(text, &text[at..]).map(|(declaration, _)| declaration)
}

fn declaration<'a>(text: &str, start: &'a str) -> Result<(Declaration<'a>, &'a str), Fault> {
    let (head, mut rest) = start.split_at(start.find(['\n', '#', '{']).unwrap_or(start.len()));
    let mut fields = head.split(':').map(str::trim);
    let keyword = fields.next().unwrap_or(head);
    let mut attributes = Vec::new();
    if let Some(inside) = rest.strip_prefix('{') {
        let end = inside
            .find(['{', '}'])
            .filter(|&end| inside[end..].starts_with('}'));
        let end =
            end.ok_or_else(|| Fault::invalid(offset(text, rest), "this `{` is never closed"))?;
        attributes = read_attributes(text, &inside[..end])?;
        rest = &inside[end + 1..];
        let next = rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        if !next.is_empty() && !next.starts_with(['\n', '#']) {
            return Err(Fault::invalid(
                offset(text, next),
                "expected the end of the line after `}`",
            ));
        }
    }
    Ok((
        Declaration {
            keyword,
            // More than any declaration has, but for `sync`, whose fields are not read.
            fields: fields.take(limits::ATTRIBUTES).collect(),
            attributes,
        },
        rest,
    ))
}

fn read_attributes<'a>(text: &str, inside: &'a str) -> Result<Vec<(&'a str, &'a str)>, Fault> {
    let mut attributes = Vec::new();
    if inside.trim().is_empty() {
        return Ok(attributes);
    }
    let mut parts = inside.split(':').map(str::trim);
    while let Some(key) = parts.next() {
        let at = offset(text, key);
        if attributes.len() == limits::ATTRIBUTES {
            return Err(Fault::limit(
                at,
                limits::ATTRIBUTES,
                "attributes in a declaration",
            ));
        }
        let value = parts
            .next()
            .ok_or_else(|| Fault::invalid(at, format!("expected `key: value`, found {key:?}")))?;
        attributes.push((key, value));
    }
    Ok(attributes)
}
