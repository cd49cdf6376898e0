//! JSON values that know their place, parsed one level at a time.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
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

    fn child(self, raw: &'a RawValue) -> Self {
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

    /// Refuses a repeated key, of which most JSON readers would keep only the last.
    pub(super) fn object(self) -> Result<Object<'a>, Fault> {
        let (mut members, mut seen) = (Vec::new(), HashSet::new());
        for (key, value) in self.parse::<Pairs>()?.0 {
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
