//! JSON values that know their place, parsed one level at a time.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Fault, offset};

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    file: &'a str,
    text: &'a str,
}

pub(super) struct Object<'a> {
    pub(super) node: Node<'a>,
    pub(super) members: Vec<Member<'a>>,
}

pub(super) struct Member<'a> {
    pub(super) key: String,
    pub(super) at: usize,
    pub(super) value: Node<'a>,
}

impl<'a> Node<'a> {
    pub(super) fn root(file: &'a str) -> Self {
        Self { file, text: file }
    }

    pub(super) fn child(self, raw: &'a RawValue) -> Self {
        Self {
            text: raw.get(),
            ..self
        }
    }

    pub(super) fn at(self) -> usize {
        offset(self.file, self.text)
    }

    pub(super) fn parse<T: Deserialize<'a>>(self) -> Result<T, Fault> {
        serde_json::from_str(self.text).map_err(|error| {
            let (line, column) = (error.line(), error.column());
            let before = self.text.split_inclusive('\n').take(line.saturating_sub(1));
            let at = self.at() + before.map(str::len).sum::<usize>() + column.saturating_sub(1);
            let message = error.to_string();
            let cause = message.strip_suffix(&format!(" at line {line} column {column}"));
            let lead = if error.is_data() {
                ""
            } else {
                "malformed JSON: "
            };
            Fault::invalid(at, format!("{lead}{}", cause.unwrap_or(&message)))
        })
    }

    pub(super) fn list(self) -> Result<Vec<Self>, Fault> {
        let items: Vec<&RawValue> = self.parse()?;
        Ok(items.into_iter().map(|raw| self.child(raw)).collect())
    }

    /// Refuses a list that is too long, without building it. Anything else passes.
    pub(super) fn at_most(self, limit: usize, things: &str) -> Result<(), Fault> {
        if self.text.len() <= 2 * limit {
            return Ok(());
        }
        match serde_json::Deserializer::from_str(self.text).deserialize_seq(Nth(limit)) {
            Ok(Some(extra)) => Err(Fault::limit(self.child(extra).at(), limit, things)),
            _ => Ok(()),
        }
    }

    /// Refuses a repeated key, of which most JSON readers would keep only the last.
    pub(super) fn object(self) -> Result<Object<'a>, Fault> {
        let (mut members, mut seen) = (Vec::new(), HashSet::new());
        let Pairs(pairs) = self.parse()?;
        for (key, value) in pairs {
            let (at, key) = (self.child(key).at(), self.child(key).parse::<String>()?);
            if !seen.insert(key.clone()) {
                return Err(Fault::invalid(at, format!("the key {key:?} appears twice")));
            }
            members.push(Member {
                key,
                at,
                value: self.child(value),
            });
        }
        Ok(Object {
            node: self,
            members,
        })
    }

    /// The string at an offset of the file.
    pub(super) fn string_at(self, at: usize) -> String {
        let mut text = serde_json::Deserializer::from_str(&self.file[at..]);
        String::deserialize(&mut text).unwrap_or_default()
    }

    /// The places where a list holds this string.
    pub(super) fn occurrences(self, name: &str) -> Vec<usize> {
        let items = self.list().unwrap_or_default().into_iter();
        let same = items.filter(|item| item.parse::<String>().is_ok_and(|item| item == name));
        same.map(Self::at).collect()
    }
}

impl<'a> Object<'a> {
    pub(super) fn optional(&self, key: &str) -> Option<Node<'a>> {
        self.members
            .iter()
            .find(|member| member.key == key)
            .map(|member| member.value)
    }

    pub(super) fn required(&self, key: &str) -> Result<Node<'a>, Fault> {
        self.optional(key)
            .ok_or_else(|| Fault::invalid(self.node.at(), format!("missing field `{key}`")))
    }
}

/// Finds the item of a list at this position.
struct Nth(usize);

impl<'de> Visitor<'de> for Nth {
    type Value = Option<&'de RawValue>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        for _ in 0..self.0 {
            if list.next_element::<IgnoredAny>()?.is_none() {
                return Ok(None);
            }
        }
        let found = list.next_element()?;
        while found.is_some() && list.next_element::<IgnoredAny>()?.is_some() {}
        Ok(found)
    }
}

/// The members of an object, repeated keys included.
struct Pairs<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Pairs<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Pairs(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Pairs<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(pair) = map.next_entry()? {
            self.0.push(pair);
        }
        Ok(self)
    }
}
