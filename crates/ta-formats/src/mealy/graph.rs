//! The DOT language, down to the nodes and edges and the few attributes that have a meaning here.
//!
//! A general parser would build the whole tree before any limit is checked, and lose the places
//! that errors need.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::error::{Fault, offset};
use crate::{foreign, limits};

/// An identifier as it is written, with its quotes. It is empty for an attribute that is not set.
#[derive(Clone, Copy, Default)]
pub(super) struct Id<'a>(pub(super) &'a str);

#[derive(Clone, Copy, Default)]
pub(super) struct Attributes<'a> {
    pub(super) label: Id<'a>,
    /// `timers` on a node, and `resets` on an edge.
    pub(super) timers: Id<'a>,
}

pub(super) struct Node<'a> {
    pub(super) id: Id<'a>,
    pub(super) attributes: Attributes<'a>,
}

pub(super) struct Arrow<'a> {
    pub(super) at: usize,
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) attributes: Attributes<'a>,
}

#[derive(Default)]
pub(super) struct Graph<'a> {
    pub(super) name: Id<'a>,
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) arrows: Vec<Arrow<'a>>,
}

/// The length of the quoted string at the start, if it ends.
fn quoted(text: &str) -> Option<usize> {
    let mut escaped = true;
    let end = text.bytes().position(|byte| {
        let ends = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    });
    end.map(|end| end + 1)
}

/// The length of the HTML string at the start, if it ends.
fn bracketed(text: &str) -> Option<usize> {
    let mut depth = 0;
    let end = text.bytes().position(|byte| {
        depth += isize::from(byte == b'<') - isize::from(byte == b'>');
        depth == 0
    });
    end.map(|end| end + 1)
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let comment = text.strip_prefix("/*").and_then(|t| t.split_once("*/"));
        text = match comment {
            Some((_, rest)) => rest,
            None if text.starts_with("//") || text.starts_with('#') => {
                &text[text.find('\n').unwrap_or(text.len())..]
            }
            None => return text,
        };
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.') || !(c.is_ascii() || c.is_whitespace())
}

impl<'a> Id<'a> {
    /// The text that it stands for. Only a quote and a line end are escaped.
    pub(super) fn text(self) -> Cow<'a, str> {
        let mut rest = self.0;
        if !rest.starts_with('"') {
            return rest.into();
        }
        if quoted(rest) == Some(rest.len()) && !rest.contains('\\') {
            return rest[1..rest.len() - 1].into();
        }
        let mut text = String::new();
        while let Some(length) = quoted(rest) {
            text += &rest[1..length - 1]
                .replace("\\\"", "\"")
                .replace("\\\n", "");
            rest = skip_blanks(skip_blanks(&rest[length..]).trim_start_matches('+'));
        }
        text.into()
    }
}

pub(crate) fn is_dot(text: &str) -> bool {
    let mut parser = Parser::new(text);
    parser.keyword("strict");
    parser.keyword("digraph") || parser.keyword("graph")
}

struct Parser<'a> {
    file: &'a str,
    /// It starts with no blank.
    rest: &'a str,
    graph: Graph<'a>,
    numbers: HashMap<Cow<'a, str>, usize>,
}

pub(super) fn parse(text: &str) -> Result<Graph<'_>, Fault> {
    let mut parser = Parser::new(text);
    parser.keyword("strict");
    if !parser.keyword("digraph") {
        return Err(parser.unexpected("`digraph`"));
    }
    if !parser.rest.starts_with('{') {
        parser.graph.name = parser.id()?;
    }
    parser.block(Default::default(), 1)?;
    parser.eat(";");
    match parser.rest.is_empty() {
        true => Ok(parser.graph),
        false => Err(parser.unexpected("the end of the file")),
    }
}

impl<'a> Parser<'a> {
    fn new(file: &'a str) -> Self {
        Self {
            file,
            rest: skip_blanks(file),
            graph: Graph::default(),
            numbers: HashMap::new(),
        }
    }

    fn at(&self) -> usize {
        offset(self.file, self.rest)
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.rest.split_whitespace().next() {
            Some(word) => format!("`{word:.20}`"),
            None => "nothing more".to_owned(),
        };
        Fault::invalid(self.at(), format!("expected {wanted}, found {found}"))
    }

    fn advance(&mut self, length: usize) {
        self.rest = skip_blanks(&self.rest[length..]);
    }

    fn eat(&mut self, sign: &str) -> bool {
        let found = self.rest.starts_with(sign);
        self.advance(if found { sign.len() } else { 0 });
        found
    }

    fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        match self.eat(sign) {
            true => Ok(()),
            false => Err(self.unexpected(&format!("`{sign}`"))),
        }
    }

    fn keyword(&mut self, word: &str) -> bool {
        let parts = self.rest.split_at_checked(word.len());
        let found =
            parts.is_some_and(|(a, b)| a.eq_ignore_ascii_case(word) && !b.starts_with(is_word));
        self.advance(if found { word.len() } else { 0 });
        found
    }

    fn id(&mut self) -> Result<Id<'a>, Fault> {
        let start = self.at();
        loop {
            let (at, rest) = (self.at(), self.rest);
            let length = match rest.chars().next() {
                Some('"') => quoted(rest),
                _ if at > start => return Err(self.unexpected("a quoted string")),
                Some('<') => bracketed(rest),
                _ => {
                    let word = rest.strip_prefix('-').unwrap_or(rest);
                    let after = word.trim_start_matches(is_word);
                    if after.len() == word.len() {
                        return Err(self.unexpected("a name"));
                    }
                    Some(rest.len() - after.len())
                }
            };
            let length = length.ok_or_else(|| Fault::invalid(at, "this string is never closed"))?;
            self.advance(length);
            if !(rest.starts_with('"') && self.eat("+")) {
                return Ok(Id(&self.file[start..at + length]));
            }
        }
    }

    /// Statements in braces. `defaults` are those of nodes and of edges.
    fn block(&mut self, mut defaults: [Attributes<'a>; 2], depth: usize) -> Result<(), Fault> {
        limits::check(self.at(), depth, limits::NESTING, "nested subgraphs")?;
        self.expect("{")?;
        while !self.eat("}") {
            if self.keyword("subgraph") || self.rest.starts_with('{') {
                if !self.rest.starts_with('{') {
                    self.id()?;
                }
                self.block(defaults, depth + 1)?;
            } else if self.keyword("graph") {
                self.attributes(Attributes::default(), "")?;
            } else if self.keyword("node") {
                defaults[0] = self.attributes(defaults[0], "timers")?;
            } else if self.keyword("edge") {
                defaults[1] = self.attributes(defaults[1], "resets")?;
            } else if !self.eat(";") {
                self.statement(defaults)?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, [for_nodes, for_edges]: [Attributes<'a>; 2]) -> Result<(), Fault> {
        let (at, id) = (self.at(), self.id()?);
        if self.eat("=") {
            return self.id().map(drop);
        }
        let (mut from, first) = (self.node(id, for_nodes)?, self.graph.arrows.len());
        while self.eat("->") {
            let id = self.id()?;
            let (to, attributes) = (self.node(id, for_nodes)?, for_edges);
            limits::check(at, self.graph.arrows.len(), limits::EDGES, "edges")?;
            self.graph.arrows.push(Arrow {
                at,
                from,
                to,
                attributes,
            });
            from = to;
        }
        if first == self.graph.arrows.len() {
            let earlier = self.graph.nodes[from].attributes;
            self.graph.nodes[from].attributes = self.attributes(earlier, "timers")?;
        } else {
            let attributes = self.attributes(for_edges, "resets")?;
            for arrow in &mut self.graph.arrows[first..] {
                arrow.attributes = attributes;
            }
        }
        Ok(())
    }

    /// The number of a node. A port after it only says where to draw.
    fn node(&mut self, id: Id<'a>, attributes: Attributes<'a>) -> Result<usize, Fault> {
        while self.eat(":") {
            self.id()?;
        }
        let count = self.graph.nodes.len();
        let number = *self.numbers.entry(id.text()).or_insert(count);
        if number == count {
            limits::check(
                offset(self.file, id.0),
                count,
                limits::LOCATIONS,
                "locations",
            )?;
            self.graph.nodes.push(Node { id, attributes });
        }
        Ok(number)
    }

    fn attributes(
        &mut self,
        mut all: Attributes<'a>,
        timers: &str,
    ) -> Result<Attributes<'a>, Fault> {
        while self.eat("[") {
            while !self.eat("]") {
                let (at, key) = (self.at(), self.id()?.text());
                self.expect("=")?;
                let value = self.id()?;
                match &*key {
                    "label" => all.label = value,
                    "guard" | "reset" | "match" => {
                        return Err(Fault::unsupported(at, foreign::TIMED_DOT));
                    }
                    key if key == timers => all.timers = value,
                    _ => {}
                }
                _ = self.eat(",") || self.eat(";");
            }
        }
        Ok(all)
    }
}
