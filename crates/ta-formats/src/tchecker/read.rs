//! Reading one process.

use std::collections::{HashMap, HashSet};

use ta_core::Guard;

use super::ACCEPTING;
use super::syntax::{Declaration, declaration_at, declarations};
use crate::error::{Fault, offset};
use crate::language::{
    Code, Kind, Marks, Parser, Process, Range, Scope, Site, Sort, Store, Tokens, Transition,
    Variable, choose,
};
use crate::{Loaded, LoadedModel, Reader, limits};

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
    /// Where each location and each edge is declared.
    places: [Vec<usize>; 2],
    /// Whether some code depends on a variable.
    stalled: bool,
}

pub(crate) fn read(text: &str, options: &Reader) -> Result<LoadedModel, Fault> {
    match options
        .template
        .is_none()
        .then(|| super::machine::read(text))
        .transpose()?
    {
        Some(Some(model)) => Ok(LoadedModel::new(model)),
        _ => process(text, options)?.finish(text).map(Loaded::general),
    }
}

fn process(text: &str, options: &Reader) -> Result<Process, Fault> {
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
    let (chosen, at) = processes[choose("process", &processes, options.template.as_deref())?];
    let mut file = File {
        text,
        chosen,
        processes: processes.iter().map(|(name, _)| *name).collect(),
        scope: Scope::for_tchecker(),
        events: HashMap::new(),
        locations: HashMap::new(),
        initial: None,
        places: Default::default(),
        stalled: false,
    };
    let mut process = Process {
        at,
        marks: Marks::read(text, "#")?,
        ..Process::default()
    };
    for declaration in declarations(text) {
        file.declare(&declaration?, &mut process)?;
    }
    process.initial = file.initial.ok_or_else(|| {
        Fault::invalid(
            at,
            format!("the process {chosen:?} has no initial location"),
        )
    })?;
    if processes.len() > 1 {
        process.name = chosen.to_owned();
        file.scope
            .clocks
            .iter_mut()
            .for_each(|clock| clock.shared = true);
        process.notes.push(format!(
            "the process {chosen:?} is read alone, without the rest of the system"
        ));
    }
    process.choose_accepting(options)?;
    if file.stalled {
        process.unfold(&file)?;
    }
    process.clocks = file.scope.clocks;
    Ok(process)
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
        store: &mut Store,
        parse: impl FnOnce(Parser<'a, '_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        parse(Parser::new(Tokens::new(part), &self.scope, store))
            .map_err(|fault| fault.moved(|at| offset(self.text, part) + at))
    }

    fn integer(&self, part: &'a str) -> Result<i64, Fault> {
        self.parse(part, &mut Store::default(), |mut parser| {
            let value = parser.constant()?;
            parser.tokens.expect_end().map(|()| value)
        })
    }

    /// The shape of an array, which is none for the size 1.
    fn shape(&self, size: &'a str) -> Result<Vec<Range>, Fault> {
        match self.integer(size)? {
            ..=0 => Err(self.invalid(size, "a size must be positive")),
            size => Ok(Vec::from_iter((size > 1).then_some(0..=size - 1))),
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

    fn declare(&mut self, declaration: &Declaration<'a>, new: &mut Process) -> Result<(), Fault> {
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
            ("location", &[_, name]) => return self.location(at, name, attributes, new),
            ("edge", _) => {
                let mut store = Store::default();
                new.transitions.push(self.edge(declaration, &mut store)?);
                self.places[1].push(at);
                self.stalled |= store.stalled;
                return Ok(());
            }
            ("system", &[name]) => new.name = self.name(name)?.to_owned(),
            ("process", &[name]) => _ = self.name(name)?,
            ("event", &[name]) => {
                if self
                    .events
                    .insert(self.name(name)?, self.events.len())
                    .is_some()
                {
                    return Err(self.invalid(name, format!("the event {name:?} is declared twice")));
                }
                new.actions
                    .push(new.marks.original(Kind::Action, name).into());
            }
            ("clock", &[size, name]) => {
                let (name, shape) = (self.name(name)?, self.shape(size)?);
                let item = self.scope.add(Sort::Clock, name, at, shape)?;
                self.scope.declare(name, at, Ok(item))?;
            }
            ("int", &[size, min, max, initial, name]) => {
                let pattern = Variable {
                    name: self.name(name)?.to_owned(),
                    range: self.integer(min)?..=self.integer(max)?,
                    boolean: false,
                    initial: self.integer(initial)?,
                };
                let item = self.scope.add_variables(&pattern, &[], self.shape(size)?);
                let symbol = item.map_err(|fault| fault.unusable("a variable"));
                self.scope.declare(name, at, symbol)?;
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
        new: &mut Process,
    ) -> Result<(), Fault> {
        let index = self.locations.len();
        if self.locations.insert(self.name(name)?, index).is_some() {
            return Err(self.invalid(name, format!("the location {name:?} is declared twice")));
        }
        let mut store = Store::default();
        let mut site = Site {
            invariant: self.conjunction(attributes, "invariant", &mut store)?,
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
                "invariant" => {}
                "labels" => site.labels.extend([value, ","]),
                _ => {
                    return Err(self.unknown_attribute(
                        key,
                        "initial, labels, invariant, urgent or committed",
                    ));
                }
            }
        }
        site.read_mark(&site.labels.clone(), ACCEPTING, &mut new.notes);
        self.places[0].push(at);
        self.stalled |= store.stalled;
        new.sites.push(site);
        Ok(())
    }

    fn edge(&self, edge: &Declaration<'a>, store: &mut Store) -> Result<Transition, Fault> {
        let at = offset(self.text, edge.keyword);
        let [_, source, target, event] = edge.fields[..] else {
            return Err(misshapen(edge.keyword, at));
        };
        let mut step = Transition {
            at,
            source: self.find("location", &self.locations, source)?,
            target: self.find("location", &self.locations, target)?,
            action: self.find("event", &self.events, event)?,
            guard: self.conjunction(&edge.attributes, "provided", store)?,
            ..Transition::default()
        };
        for &(key, value) in &edge.attributes {
            match key {
                "provided" => {}
                "do" => {
                    let reset = self.parse(value, store, |parser| parser.update())?;
                    step.reset = step.reset.iter().chain(reset.iter()).collect();
                }
                _ => return Err(self.unknown_attribute(key, "provided or do")),
            }
        }
        Ok(step)
    }

    /// An attribute may be repeated, and then all its values hold.
    fn conjunction(
        &self,
        attributes: &[(&str, &'a str)],
        wanted: &str,
        store: &mut Store,
    ) -> Result<Guard, Fault> {
        let mut values = attributes.iter().filter(|(key, _)| *key == wanted);
        values.try_fold(Guard::TRUE, |earlier, (_, text)| {
            let guard = self.parse(text, store, |parser| parser.guard())?;
            Ok(guard.and(earlier.constraints().iter().copied()))
        })
    }
}

impl Code for File<'_> {
    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn invariant(&self, site: usize, store: &mut Store) -> Result<Guard, Fault> {
        let location = declaration_at(self.text, self.places[0][site])?;
        self.conjunction(&location.attributes, "invariant", store)
    }

    fn transition(&self, index: usize, store: &mut Store) -> Result<Transition, Fault> {
        self.edge(&declaration_at(self.text, self.places[1][index])?, store)
    }
}
