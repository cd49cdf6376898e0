//! Reading the text form: a heading, declarations, and then each location with its rules.

use std::{str::FromStr, time::Duration};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    Model, Origin, ParseModelError, model_of,
    scan::{Parsed, Scanner},
    terms::Scope,
};
use crate::{
    Automaton, BuildError, Clock, Constraint, Edge, Location,
    machine::{Cause, Counter, MAX_COUNTERS, MAX_ITEMS, Parts, Rule, Update},
    serial::{ModelFile, Unit},
};

/// From the text of a `.ta` file.
impl FromStr for Model {
    type Err = ParseModelError;

    fn from_str(text: &str) -> Parsed<Self> {
        let mut reader = Reader::begin(Scanner::new(text))?;
        while reader.text.next_line() && !reader.text.clone().eat("location") {
            reader.declaration()?;
            reader.text.end()?;
        }
        let scope = Scope::new(&reader.parts, reader.unit);
        while reader.text.next_line() {
            match reader.text.eat("location") {
                true => reader.location()?,
                false => reader.rule(&scope)?,
            }
            reader.text.end()?;
        }
        reader.finish()
    }
}

/// An automaton is read as a machine whose inputs are its actions.
struct Reader<'a> {
    text: Scanner<'a>,
    is_machine: bool,
    unit: Option<Duration>,
    origin: Origin,
    parts: Parts,
    /// Where each name was declared, by its kind.
    declared: IndexMap<(&'static str, String), usize, FxBuildHasher>,
    inputs: FxHashMap<String, usize>,
    /// By rule: where it is, and its target if it names one.
    places: Vec<(usize, Option<(usize, String)>)>,
    /// The rest is for an automaton.
    guards: Vec<Vec<Constraint>>,
    initial: Option<String>,
    accepting: Vec<String>,
}

impl<'a> Reader<'a> {
    fn begin(mut text: Scanner<'a>) -> Parsed<Self> {
        text.next_line();
        let is_machine = text.eat("machine");
        if !is_machine && !text.eat("automaton") {
            return Err(text.expected("`machine` or `automaton`"));
        }
        let mut parts = Parts::default();
        if !text.is_at_end() {
            parts.name = text.name("a name")?;
        }
        text.end()?;
        Ok(Self {
            text,
            is_machine,
            unit: None,
            origin: Origin::default(),
            parts,
            declared: IndexMap::default(),
            inputs: FxHashMap::default(),
            places: Vec::new(),
            guards: Vec::new(),
            initial: None,
            accepting: Vec::new(),
        })
    }

    /// Reads a new name of this kind, of which there are so many already.
    fn declare(&mut self, kind: &'static str, (count, most): (usize, usize)) -> Parsed<String> {
        let at = self.text.at();
        let (space, name) = match kind {
            "clock" | "counter" => ("variable", self.text.identifier("a name")?.to_owned()),
            _ => (kind, self.text.name("a name")?),
        };
        if count >= most {
            return Err(self.text.past_limit(at, most, &format!("{kind}s")));
        }
        match self.declared.insert((space, name.clone()), at) {
            Some(_) => Err(self
                .text
                .error_at(at, format!("the {space} {name:?} is declared twice"))),
            None => Ok(name),
        }
    }

    fn input_kind(&self) -> &'static str {
        if self.is_machine { "input" } else { "action" }
    }

    fn declaration(&mut self) -> Parsed<()> {
        let (at, kind) = (self.text.at(), self.input_kind());
        if self.unit.is_none() && self.text.eat("unit") {
            let (number, nanos) = self.text.amount()?;
            let unit = nanos.and_then(|nanos| Unit::of_nanos(number.checked_mul(nanos).ok()?));
            let cause = "a unit is a positive time such as `1 ms` or `5 min`, in whole nanoseconds";
            self.unit = Some(unit.ok_or_else(|| self.text.error_at(at, cause))?.0);
        } else if self.text.eat(&format!("{kind}s")) {
            while !self.text.is_at_end() {
                let name = self.declare(kind, (self.inputs.len(), MAX_ITEMS))?;
                self.inputs.insert(name.clone(), self.inputs.len());
                self.parts.inputs.push(name);
                self.text.eat(",");
            }
        } else if self.text.eat("clock") || self.text.eat("clocks") {
            while !self.text.is_at_end() {
                let name =
                    self.declare("clock", (self.parts.clocks.len(), ModelFile::MAX_CLOCKS))?;
                self.parts.clocks.push(name);
                self.text.eat(",");
            }
        } else if let Some(word) = ["counter", "log"]
            .into_iter()
            .find(|it| self.is_machine && self.text.eat(it))
        {
            let name = self.declare("counter", (self.parts.counters.len(), MAX_COUNTERS))?;
            if !self.text.eat("0..") {
                return Err(self.text.expected("a range from zero, such as `0..100`"));
            }
            let max = self.text.count()?;
            let initial = if self.text.eat("=") {
                self.text.count()?
            } else {
                0
            };
            let is_log = word == "log";
            self.parts.counters.push(Counter {
                name,
                max,
                initial,
                is_log,
            });
        } else if !self.origin.read(&mut self.text)? {
            return Err(self.text.expected(match self.is_machine {
                true => "`inputs`, `clock`, `counter`, `log`, `location` or a first `unit`",
                false => "`actions`, `clock`, `location` or a first `unit`",
            }));
        }
        Ok(())
    }

    fn location(&mut self) -> Parsed<()> {
        let name = self.declare("location", (self.parts.locations.len(), MAX_ITEMS))?;
        let at = self.text.at();
        if !self.is_machine
            && self.text.eat("initial")
            && self.initial.replace(name.clone()).is_some()
        {
            return Err(self.text.error_at(at, "only one location can be initial"));
        }
        if !self.is_machine && self.text.eat("accepting") {
            self.accepting.push(name.clone());
        }
        self.parts.locations.push(name);
        Ok(())
    }

    fn rule(&mut self, scope: &Scope) -> Parsed<()> {
        let kind = self.input_kind();
        let (text, is_machine) = (&mut self.text, self.is_machine);
        let at = text.at();
        if self.places.len() >= MAX_ITEMS {
            return Err(text.past_limit(at, MAX_ITEMS, "rules"));
        }
        let cause = if is_machine && text.eat("when") {
            scope.timer(text)?
        } else {
            let name = text.name(&format!("an {kind} or `location`"))?;
            let unknown = || {
                text.error_at(
                    at,
                    format!("the {kind} {name:?} is not declared above the first location"),
                )
            };
            Cause::Input(*self.inputs.get(&name).ok_or_else(unknown)?)
        };
        let output = (is_machine && text.eat("/"))
            .then(|| text.name("an output"))
            .transpose()?;
        let (mut guard, mut constraints) = (Vec::new(), Vec::new());
        match text.eat("if") {
            true if is_machine => guard = scope.comparisons(text)?,
            true => constraints = scope.constraints(text)?,
            false => {}
        }
        let updates = if text.eat("do") {
            scope.updates(text)?
        } else {
            Vec::new()
        };
        let target = text
            .eat("->")
            .then(|| Ok((text.at(), text.name("a location")?)))
            .transpose()?;
        if !text.is_at_end() {
            return Err(text.expected("`if`, `do` and `->` in that order, or the end of the line"));
        }
        let source = self.parts.locations.len() - 1;
        self.parts.rules.push(Rule {
            source,
            cause,
            output,
            guard,
            updates,
            target: source,
        });
        self.places.push((at, target));
        self.guards.push(constraints);
        Ok(())
    }

    fn finish(mut self) -> Parsed<Model> {
        let locations = FxHashMap::from_iter(self.parts.locations.iter().zip(0..));
        for (rule, (_, target)) in self.parts.rules.iter_mut().zip(&self.places) {
            if let Some((at, name)) = target {
                let unknown = || {
                    self.text
                        .error_at(*at, format!("the location {name:?} is not declared"))
                };
                rule.target = *locations.get(name).ok_or_else(unknown)?;
            }
        }
        let (parts, end) = (std::mem::take(&mut self.parts), self.text.at());
        let model = match self.is_machine {
            true => model_of(parts.build().map_err(|flaw| {
                let is_it = |name: &&(_, String)| Some(&name.1) == flaw.name.as_ref();
                let named = self.declared.iter().find(|it| is_it(&it.0)).map(|it| *it.1);
                let at = flaw.rule.map(|rule| self.places[rule].0).or(named);
                self.text.flawed(at.unwrap_or(end), &flaw)
            })?),
            false => Model::from(self.automaton(parts).map_err(|error| match error {
                BuildError::Overlap { second, .. } => {
                    self.text.error_at(self.places[second].0, error)
                }
                _ => self.text.error_at(end, error),
            })?),
        };
        Ok(Model {
            unit: self.unit,
            origin: self.origin.into(),
            ..model
        })
    }

    fn automaton(&self, parts: Parts) -> Result<Automaton, BuildError> {
        let edge = |(rule, guard): (&Rule, &Vec<Constraint>)| {
            let resets = rule.updates.iter().filter_map(|update| match *update {
                Update::Reset(clock) => Some(Clock::new(clock)),
                _ => None,
            });
            let [source, target] = [rule.source, rule.target].map(Location::new);
            let (action, guard) = (
                parts.inputs[rule.input()?].as_str(),
                guard.iter().copied().collect(),
            );
            Some(Edge::new(source, action, guard, resets.collect(), target))
        };
        let edges = Vec::from_iter(parts.rules.iter().zip(&self.guards).filter_map(edge));
        let builder = Automaton::builder()
            .name(parts.name)
            .actions(parts.inputs)
            .clocks(parts.clocks);
        let builder = builder
            .locations(parts.locations)
            .accepting(&self.accepting)
            .edges(edges);
        self.initial
            .iter()
            .fold(builder, |builder, name| builder.initial(name))
            .build()
    }
}
