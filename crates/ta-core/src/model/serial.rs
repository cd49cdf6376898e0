//! Serde support: a machine as `ta-machine/1`, and a model as that or as `ta/1`.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{
    Form, Model, Origin, Spelling, model_of,
    scan::{Parsed, Scanner},
    terms::Scope,
};
use crate::{
    machine::{Cause, Counter, Parts, Rule},
    serial::{ModelFile, Unit},
};

/// An unchecked `ta-machine/1` object, which lets `ta-formats` place a fault.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a ta-machine/1 model")]
pub struct MachineFile {
    format: Version,
    #[serde(default)]
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unit: Option<Unit>,
    #[serde(default, skip_serializing_if = "Origin::is_empty")]
    learned: Origin,
    inputs: Vec<String>,
    #[serde(default)]
    clocks: Vec<String>,
    #[serde(default)]
    counters: Vec<CounterFile>,
    locations: Vec<String>,
    rules: Vec<RuleFile>,
}

#[derive(Debug, Serialize, Deserialize)]
enum Version {
    #[serde(rename = "ta-machine/1")]
    One,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a counter")]
struct CounterFile {
    name: String,
    max: u32,
    #[serde(default)]
    initial: u32,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    log: bool,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a rule")]
struct RuleFile {
    from: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    when: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<String>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    guard: String,
    #[serde(default, rename = "do", skip_serializing_if = "String::is_empty")]
    updates: String,
    to: String,
}

/// What is wrong with a [`MachineFile`].
#[derive(Debug, thiserror::Error)]
#[error("{}{cause}", rule.map_or(String::new(), |rule| format!("rule {}: ", rule + 1)))]
pub struct FileFault {
    /// The position of the rule at fault, if one is.
    pub rule: Option<usize>,
    /// The declared name at fault, if one is.
    pub name: Option<String>,
    /// Whether it is only too large.
    pub is_limit: bool,
    cause: String,
}

impl FileFault {
    fn new(cause: String, is_limit: bool) -> Self {
        Self {
            rule: None,
            name: None,
            is_limit,
            cause,
        }
    }
}

/// Reads the whole of a field.
fn field<T>(
    key: &str,
    text: &str,
    read: impl FnOnce(&mut Scanner<'_>) -> Parsed<T>,
) -> Result<T, FileFault> {
    let mut text = Scanner::new(text);
    let whole = read(&mut text).and_then(|value| match text.next_line() {
        true => Err(text.expected("nothing more")),
        false => Ok(value),
    });
    whole.map_err(|error| FileFault::new(format!("in {key:?}: {}", error.cause), error.is_limit))
}

impl MachineFile {
    /// The value of `format`.
    pub const VERSION: &str = "ta-machine/1";

    fn of(parts: &Parts, model: &Model) -> Self {
        let spell = Spelling(parts, None);
        let counter = |it: &Counter| CounterFile {
            name: it.name.clone(),
            max: it.max as u32,
            initial: it.initial as u32,
            log: it.is_log,
        };
        let rule = |it: &Rule| RuleFile {
            from: parts.locations[it.source].clone(),
            input: it.input().map(|input| parts.inputs[input].clone()),
            when: it.trigger().map(|time| spell.comparison(time)),
            output: it.output.clone(),
            guard: spell.guard(it),
            updates: spell.updates(it),
            to: parts.locations[it.target].clone(),
        };
        Self {
            format: Version::One,
            name: parts.name.clone(),
            unit: model.unit.map(Unit),
            learned: Origin::clone(&model.origin),
            inputs: parts.inputs.clone(),
            clocks: parts.clocks.clone(),
            counters: parts.counters.iter().map(counter).collect(),
            locations: parts.locations.clone(),
            rules: parts.rules.iter().map(rule).collect(),
        }
    }

    /// Checks the names, the terms and the limits.
    pub fn build(self) -> Result<Model, FileFault> {
        let counter = |it: CounterFile| Counter {
            name: it.name,
            max: it.max.into(),
            initial: it.initial.into(),
            is_log: it.log,
        };
        let mut parts = Parts {
            name: self.name,
            inputs: self.inputs,
            clocks: self.clocks,
            counters: self.counters.into_iter().map(counter).collect(),
            locations: self.locations,
            rules: Vec::new(),
        };
        let unit = self.unit.map(|unit| unit.0);
        let scope = Scope::new(&parts, unit);
        let names = [&parts.locations, &parts.inputs].map(|all| all.iter().zip(0..).collect());
        let rules = (0..).zip(self.rules).map(|(index, rule)| {
            rule.resolve(&scope, &names).map_err(|fault| FileFault {
                rule: Some(index),
                ..fault
            })
        });
        parts.rules = rules.collect::<Result<_, _>>()?;
        let machine = parts.build().map_err(|flaw| FileFault {
            rule: flaw.rule,
            name: flaw.name.clone(),
            ..FileFault::new(flaw.to_string(), flaw.is_limit)
        })?;
        Ok(Model {
            unit,
            origin: self.learned.into(),
            ..model_of(machine)
        })
    }
}

impl RuleFile {
    fn resolve(
        self,
        scope: &Scope,
        [locations, inputs]: &[FxHashMap<&String, usize>; 2],
    ) -> Result<Rule, FileFault> {
        let find = |all: &FxHashMap<&String, usize>, kind, name: &String| {
            let unknown = || FileFault::new(format!("the {kind} {name:?} is not declared"), false);
            all.get(name).copied().ok_or_else(unknown)
        };
        Ok(Rule {
            source: find(locations, "location", &self.from)?,
            cause: match (&self.input, &self.when) {
                (Some(input), None) => Cause::Input(find(inputs, "input", input)?),
                (None, Some(time)) => field("when", time, |text| scope.timer(text))?,
                _ => {
                    return Err(FileFault::new(
                        "it needs either \"input\" or \"when\"".into(),
                        false,
                    ));
                }
            },
            output: self.output,
            guard: match self.guard.trim() {
                "" | "true" => Vec::new(),
                guard => field("guard", guard, |text| scope.comparisons(text))?,
            },
            updates: match self.updates.trim() {
                "" => Vec::new(),
                updates => field("do", updates, |text| scope.updates(text))?,
            },
            target: find(locations, "location", &self.to)?,
        })
    }
}

/// As a `ta/1` object if it is an automaton, and otherwise as `ta-machine/1`.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.form {
            Form::Machine(parts) => MachineFile::of(parts, self).serialize(serializer),
            Form::Automaton(automaton) => {
                let mut file = ModelFile::from(&**automaton);
                file.unit = self.unit.map(Unit);
                file.learned = Origin::clone(&self.origin);
                file.serialize(serializer)
            }
        }
    }
}

/// From either object, in a format that describes itself, as JSON does.
impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a well-formed ta/1 or ta-machine/1 model")]
        enum Either {
            Automaton(ModelFile),
            Machine(MachineFile),
        }
        match Either::deserialize(deserializer)? {
            Either::Machine(file) => file.build().map_err(de::Error::custom),
            Either::Automaton(mut file) => {
                let edges = std::mem::take(&mut file.edges);
                file.build_model(edges.into_iter())
                    .map_err(de::Error::custom)
            }
        }
    }
}
