//! Reading one process.

use std::collections::{HashMap, HashSet};

use ta_core::Guard;

use super::ACCEPTING;
use super::syntax::{Declaration, declarations};
use crate::error::{Fault, offset};
use crate::language::{
    Kind, Marks, Parser, Process, Scope, Site, Symbol, Tokens, Transition, choose,
};
use crate::{Loaded, Reader, limits};

const SHAPES: [&str; 8] = [
    "system:name",
    "process:name",
    "event:name",
    "clock:size:name",
    "int:size:min:max:initial:name",
    "location:process:name",
    "edge:process:source:target:event",
    "sync:process@event:process@event",
];

struct File<'a> {
    text: &'a str,
    chosen: &'a str,
    processes: HashSet<&'a str>,
    scope: Scope,
    events: HashMap<&'a str, usize>,
    locations: HashMap<&'a str, usize>,
    initial: Option<usize>,
    process: Process,
}

pub(crate) fn read(text: &str, options: &Reader) -> Result<Loaded, Fault> {
    let mut processes = Vec::new();
    for (index, declaration) in declarations(text).enumerate() {
        let Declaration {
            keyword, fields, ..
        } = declaration?;
        let at = offset(text, keyword);
        match (keyword, &fields[..]) {
            ("system", _) if index > 0 => {
                return Err(Fault::invalid(at, "a second `system` declaration"));
            }
            ("system", [_]) => {}
            _ if index == 0 => {
                return Err(Fault::invalid(
                    at,
                    "a TChecker file starts with `system:name`",
                ));
            }
            ("process", [name]) => processes.push((*name, at)),
            ("process", _) => return Err(misshapen(keyword, at)),
            _ if !SHAPES
                .iter()
                .any(|shape| shape.split(':').next() == Some(keyword)) =>
            {
                return Err(misshapen(keyword, at));
            }
            _ => {}
        }
    }
    let (chosen, at) = processes[choose("process", &processes, options)?];
    let mut file = File {
        text,
        chosen,
        processes: processes.iter().map(|(name, _)| *name).collect(),
        scope: Scope::default(),
        events: HashMap::new(),
        locations: HashMap::new(),
        initial: None,
        process: Process {
            at,
            marks: Marks::read(text, "#")?,
            ..Process::default()
        },
    };
    for declaration in declarations(text) {
        file.declare(&declaration?)?;
    }
    let mut process = file.process;
    process.initial = file.initial.ok_or_else(|| {
        Fault::invalid(
            at,
            format!("the process {chosen:?} has no initial location"),
        )
    })?;
    process.clocks = file.scope.clocks;
    if processes.len() > 1 {
        process.name = chosen.to_owned();
        process
            .clocks
            .iter_mut()
            .for_each(|clock| clock.shared = true);
        process.notes.push(format!(
            "the process {chosen:?} is read alone, without the rest of the system"
        ));
    }
    process.finish(text, options)
}

fn misshapen(keyword: &str, at: usize) -> Fault {
    let keywords = SHAPES.map(|shape| shape.split(':').next().unwrap_or(shape));
    let cause = match keywords.iter().position(|&known| known == keyword) {
        Some(index) => format!("expected `{}`", SHAPES[index]),
        None => format!(
            "unknown declaration {keyword:?}; expected one of {}",
            keywords.join(", ")
        ),
    };
    Fault::invalid(at, cause)
}

impl<'a> File<'a> {
    fn invalid(&self, part: &str, cause: impl std::fmt::Display) -> Fault {
        Fault::invalid(offset(self.text, part), cause)
    }

    fn parse<T>(
        &self,
        part: &'a str,
        parse: impl FnOnce(Parser<'a, '_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        parse(Parser::new(Tokens::new(part), &self.scope))
            .map_err(|fault| fault.moved(|at| offset(self.text, part) + at))
    }

    fn integer(&self, part: &'a str) -> Result<i64, Fault> {
        self.parse(part, |mut parser| {
            let value = parser.constant()?;
            parser.tokens.expect_end().map(|()| value)
        })
    }

    /// The length of an array, or `None` for the size 1.
    fn length(&self, size: &'a str) -> Result<Option<usize>, Fault> {
        match usize::try_from(self.integer(size)?) {
            Ok(0) | Err(_) => Err(self.invalid(size, "a size must be positive")),
            Ok(length) => Ok((length > 1).then_some(length)),
        }
    }

    fn name(&self, name: &'a str) -> Result<&'a str, Fault> {
        if name.len() > limits::IDENTIFIER_BYTES {
            return Err(Fault::limit(
                offset(self.text, name),
                limits::IDENTIFIER_BYTES,
                "bytes in a name",
            ));
        }
        let legal = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || matches!(c, '_' | '.'));
        if legal {
            Ok(name)
        } else {
            Err(self.invalid(name, format!("{name:?} is not an identifier")))
        }
    }

    fn find(&self, kind: &str, names: &HashMap<&str, usize>, name: &str) -> Result<usize, Fault> {
        names
            .get(name)
            .copied()
            .ok_or_else(|| self.invalid(name, format!("the {kind} {name:?} is not declared")))
    }

    fn unknown_attribute(&self, key: &str, expected: &str) -> Fault {
        self.invalid(
            key,
            format!("unknown attribute {key:?}; expected {expected}"),
        )
    }

    fn declare(&mut self, declaration: &Declaration<'a>) -> Result<(), Fault> {
        let Declaration {
            keyword,
            fields,
            attributes,
        } = declaration;
        let at = offset(self.text, keyword);
        match (*keyword, &fields[..]) {
            ("location" | "edge", &[process, ..]) if !self.processes.contains(process) => {
                return Err(
                    self.invalid(process, format!("the process {process:?} is not declared"))
                );
            }
            ("location" | "edge", &[process, ..]) if process != self.chosen => return Ok(()),
            ("location", &[_, name]) => return self.location(at, name, attributes),
            ("edge", &[_, source, target, event]) => {
                return self.edge(at, [source, target, event], attributes);
            }
            ("system", &[name]) => self.process.name = self.name(name)?.to_owned(),
            ("process", &[name]) => _ = self.name(name)?,
            ("event", &[name]) => {
                if self
                    .events
                    .insert(self.name(name)?, self.events.len())
                    .is_some()
                {
                    return Err(self.invalid(name, format!("the event {name:?} is declared twice")));
                }
                self.process
                    .actions
                    .push(self.process.marks.original(Kind::Action, name).into());
            }
            ("clock", &[size, name]) => {
                self.scope
                    .declare_clock(self.name(name)?, at, self.length(size)?)?
            }
            ("int", &[size, min, max, initial, name]) => {
                let values = [
                    self.integer(min)?,
                    self.integer(max)?,
                    self.integer(initial)?,
                ];
                let symbol = match self.length(size)? {
                    None if values == [values[0]; 3] => Symbol::Constant(values[0]),
                    _ => Symbol::Unsupported("a variable".to_owned()),
                };
                self.scope.declare(self.name(name)?, at, symbol)?;
            }
            ("sync", [_, ..]) if self.processes.len() > 1 => {}
            ("sync", [_, ..]) => return Err(Fault::invalid(at, "`sync` needs two processes")),
            _ => return Err(misshapen(keyword, at)),
        }
        attributes
            .first()
            .map_or(Ok(()), |(key, _)| Err(self.unknown_attribute(key, "none")))
    }

    fn location(
        &mut self,
        at: usize,
        name: &'a str,
        attributes: &[(&'a str, &'a str)],
    ) -> Result<(), Fault> {
        let index = self.locations.len();
        if self.locations.insert(self.name(name)?, index).is_some() {
            return Err(self.invalid(name, format!("the location {name:?} is declared twice")));
        }
        let mut site = Site {
            name: name.to_owned(),
            at,
            ..Site::default()
        };
        for &(key, value) in attributes {
            match key {
                "initial" | "urgent" | "committed" if !value.is_empty() => {
                    return Err(
                        self.invalid(value, format!("`{key}` takes no value; is a `:` missing?"))
                    );
                }
                "initial" if self.initial.is_some_and(|other| other != index) => {
                    let cause = "a second initial location, which a deterministic timed automaton cannot have";
                    return Err(Fault::unsupported(offset(self.text, key), cause));
                }
                "initial" => self.initial = Some(index),
                "urgent" | "committed" => site.urgent = true,
                "invariant" => site.invariant = self.conjoin(&site.invariant, value)?,
                "labels" => site
                    .labels
                    .extend(value.split(',').map(|label| label.trim().to_owned())),
                _ => {
                    return Err(self.unknown_attribute(
                        key,
                        "initial, labels, invariant, urgent or committed",
                    ));
                }
            }
        }
        site.accepting = site.labels.iter().any(|label| label == ACCEPTING);
        self.process.sites.push(site);
        Ok(())
    }

    fn edge(
        &mut self,
        at: usize,
        [source, target, event]: [&str; 3],
        attributes: &[(&'a str, &'a str)],
    ) -> Result<(), Fault> {
        let mut transition = Transition {
            at,
            source: self.find("location", &self.locations, source)?,
            target: self.find("location", &self.locations, target)?,
            action: self.find("event", &self.events, event)?,
            guard: Guard::TRUE,
            reset: Vec::new(),
        };
        for &(key, value) in attributes {
            match key {
                "provided" => transition.guard = self.conjoin(&transition.guard, value)?,
                "do" => transition
                    .reset
                    .extend(self.parse(value, |parser| parser.resets())?),
                _ => return Err(self.unknown_attribute(key, "provided or do")),
            }
        }
        self.process.transitions.push(transition);
        Ok(())
    }

    /// An attribute may be repeated, and then all its values hold.
    fn conjoin(&self, earlier: &Guard, text: &'a str) -> Result<Guard, Fault> {
        Ok(self
            .parse(text, |parser| parser.guard())?
            .and(earlier.constraints().iter().copied()))
    }
}
