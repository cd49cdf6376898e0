//! The DOT language, down to the nodes and edges and the few attributes that have a meaning here.
//!
//! A general parser would build the whole tree before any limit is checked, and lose the places
//! that errors need.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use super::strings::{Id, bracketed, is_word, quoted, skip_blanks};
use crate::error::{Fault, offset};
use crate::{foreign, limits};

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
    /// Each node that a subgraph names, in the order of the file.
    members: Vec<usize>,
    /// The stretches of `members` for each name, as a subgraph can be opened again.
    subgraphs: HashMap<Cow<'a, str>, Vec<Range<usize>>>,
    /// How many members have been looked up as the ends of edges.
    looked_up: usize,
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
            members: Vec::new(),
            subgraphs: HashMap::new(),
            looked_up: 0,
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
            if self.keyword("graph") {
                self.attributes(Attributes::default(), "")?;
            } else if self.keyword("node") {
                defaults[0] = self.attributes(defaults[0], "timers")?;
            } else if self.keyword("edge") {
                defaults[1] = self.attributes(defaults[1], "resets")?;
            } else if !self.eat(";") {
                self.statement(defaults, depth)?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, defaults: [Attributes<'a>; 2], depth: usize) -> Result<(), Fault> {
        let (at, start) = (self.at(), self.rest);
        if self.id().is_ok() && self.eat("=") {
            return self.id().map(drop);
        }
        self.rest = start;
        let (mut from, mut pairs) = (self.end(defaults, depth, false)?, Vec::new());
        if !self.rest.starts_with("->") {
            let given = self.attributes(Attributes::default(), "timers")?;
            let or = |new: Id<'a>, old| if new.0.is_empty() { old } else { new };
            for node in from {
                let own = &mut self.graph.nodes[node].attributes;
                (own.label, own.timers) =
                    (or(given.label, own.label), or(given.timers, own.timers));
            }
            return Ok(());
        }
        while self.eat("->") {
            let to = self.end(defaults, depth, true)?;
            let count = self.graph.arrows.len() + pairs.len() + from.len() * to.len();
            limits::check(at, count.saturating_sub(1), limits::MADE_EDGES, "edges")?;
            pairs.extend(
                from.iter()
                    .flat_map(|&from| to.iter().map(move |&to| (from, to))),
            );
            from = to;
        }
        let attributes = self.attributes(defaults[1], "resets")?;
        self.graph
            .arrows
            .extend(pairs.into_iter().map(|(from, to)| Arrow {
                at,
                from,
                to,
                attributes,
            }));
        Ok(())
    }

    /// The nodes of a list, or those of a subgraph that is the end of an edge.
    fn end(
        &mut self,
        defaults: [Attributes<'a>; 2],
        depth: usize,
        is_head: bool,
    ) -> Result<Vec<usize>, Fault> {
        let mut nodes = Vec::new();
        if !(self.keyword("subgraph") || self.rest.starts_with('{')) {
            while nodes.is_empty() || self.eat(",") {
                let id = self.id()?;
                nodes.push(self.node(id, defaults[0])?);
            }
            self.members.extend(nodes.iter().filter(|_| depth > 1));
            return Ok(nodes);
        }
        let name = (!self.rest.starts_with('{'))
            .then(|| self.id())
            .transpose()?;
        let (at, first, mut unnamed) = (self.at(), self.members.len(), Vec::new());
        self.block(defaults, depth + 1)?;
        let parts = name.map_or(&mut unnamed, |it| {
            self.subgraphs.entry(it.text()).or_default()
        });
        parts.push(first..self.members.len());
        if is_head || self.rest.starts_with("->") {
            for part in parts {
                self.looked_up += 1 + part.len();
                limits::check(
                    at,
                    self.looked_up,
                    limits::GROUP_MEMBERS,
                    "states in groups",
                )?;
                nodes.extend(&self.members[part.clone()]);
            }
            nodes.sort_unstable();
            nodes.dedup();
        }
        Ok(nodes)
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
                limits::MEALY_STATES,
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
