//! Serde support: times as `"3/2"`, words as lists of pairs, automata as `ta/1`.

use std::{fmt, time::Duration};

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use crate::{
    Action, Automaton, BuildError, Location, Model, Step, Time, TimedWord,
    listing::SECOND,
    model::{Origin, with_origin},
};

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// From a string or an integer. A float is refused, as it has been rounded already.
impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(TimeVisitor)
        } else {
            deserializer.deserialize_str(TimeVisitor)
        }
    }
}

struct TimeVisitor;

impl Visitor<'_> for TimeVisitor {
    type Value = Time;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"an exact time, such as "2", "3/2" or "1.5""#)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Time, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_u64<E: de::Error>(self, units: u64) -> Result<Time, E> {
        Ok(units.into())
    }

    fn visit_i64<E: de::Error>(self, units: i64) -> Result<Time, E> {
        self.visit_str(&units.to_string())
    }
}

impl Serialize for Action {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de> Deserialize<'de> for Action {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::from)
    }
}

/// As `[action, delay]`.
impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.action, self.delay).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (action, delay) = <(Action, Time)>::deserialize(deserializer)?;
        Ok(Self::new(action, delay))
    }
}

/// As a list of `[action, delay]`.
impl Serialize for TimedWord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de> Deserialize<'de> for TimedWord {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Step>::deserialize(deserializer).map(Self::from)
    }
}

/// As a `ta/1` object.
impl Serialize for Automaton {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        ModelFile::<Edges<'_>>::from(self).serialize(serializer)
    }
}

/// From a `ta/1` object, with all the checks of the builder.
impl<'de> Deserialize<'de> for Automaton {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut file: ModelFile = ModelFile::deserialize(deserializer)?;
        let edges = std::mem::take(&mut file.edges);
        file.build(edges.into_iter()).map_err(de::Error::custom)
    }
}

/// An unchecked `ta/1` object, which lets `ta-formats` place a [`BuildError`].
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a ta/1 model")]
pub struct ModelFile<E = Vec<EdgeFile>> {
    format: Version,
    #[serde(default)]
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<Unit>,
    #[serde(default, skip_serializing_if = "Origin::is_empty")]
    pub(crate) learned: Origin,
    actions: Vec<Action>,
    #[serde(deserialize_with = "few_clocks")]
    clocks: Vec<String>,
    locations: Vec<String>,
    initial: String,
    accepting: Vec<String>,
    /// A reader of large files keeps them as text until they are needed.
    pub edges: E,
}

/// An edge by its names.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an edge")]
pub struct EdgeFile {
    pub(crate) from: String,
    pub(crate) action: Action,
    #[serde(default)]
    pub(crate) guard: String,
    #[serde(default)]
    pub(crate) reset: Vec<String>,
    pub(crate) to: String,
}

/// The length of a time unit, as a time in seconds.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "Time", into = "Time")]
pub(crate) struct Unit(pub Duration);

impl Unit {
    /// `None` unless it is whole, positive and fits.
    pub fn of_nanos(nanos: Time) -> Option<Self> {
        let nanos = Some(nanos.floor()).filter(|&whole| whole > 0 && nanos.is_integer())?;
        let seconds = u64::try_from(nanos / SECOND).ok()?;
        Some(Self(Duration::new(seconds, (nanos % SECOND) as u32)))
    }
}

impl TryFrom<Time> for Unit {
    type Error = &'static str;

    fn try_from(seconds: Time) -> Result<Self, Self::Error> {
        let nanos = seconds.checked_mul((SECOND as u64).into()).ok();
        (nanos.and_then(Self::of_nanos))
            .ok_or("the unit must be a positive time in seconds, in whole nanoseconds")
    }
}

impl From<Unit> for Time {
    fn from(unit: Unit) -> Self {
        Self::ratio(unit.0.as_nanos() as i128, SECOND).unwrap_or_default()
    }
}

#[derive(Debug)]
struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(ModelFile::VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let found = String::deserialize(deserializer)?;
        ModelFile::check_version(&found).map_err(de::Error::custom)?;
        Ok(Self)
    }
}

fn few_clocks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let (clocks, limit) = (Vec::deserialize(deserializer)?, ModelFile::MAX_CLOCKS);
    if clocks.len() > limit {
        return Err(de::Error::custom(format!(
            "past the limit of {limit} clocks"
        )));
    }
    Ok(clocks)
}

impl ModelFile {
    /// The most clocks that a file may declare: a zone's size is the square of their number.
    pub const MAX_CLOCKS: usize = 256;
    const VERSION: &str = "ta/1";

    /// Refuses every value of `format` but ours.
    pub fn check_version(found: &str) -> Result<(), String> {
        if found == Self::VERSION {
            return Ok(());
        }
        Err(format!(
            "unknown format version {found:?}; this release reads {:?}, and {:?} as a `Model`",
            Self::VERSION,
            crate::model::MachineFile::VERSION
        ))
    }
}

impl<E> ModelFile<E> {
    /// As [`build`](Self::build), with the unit and the origin.
    pub fn build_model(
        mut self,
        edges: impl Iterator<Item = EdgeFile>,
    ) -> Result<Model, BuildError> {
        let unit = self.unit.map(|unit| unit.0).unwrap_or_default();
        let origin = std::mem::take(&mut self.learned);
        Ok(with_origin(
            Model::from(self.build(edges)?).with_unit(unit),
            origin,
        ))
    }

    /// Checks the names, the guards and determinism, with these edges in place of its own.
    pub fn build(self, edges: impl Iterator<Item = EdgeFile>) -> Result<Automaton, BuildError> {
        Automaton::builder()
            .name(self.name)
            .actions(self.actions)
            .clocks(self.clocks)
            .locations(self.locations)
            .initial(self.initial)
            .accepting(self.accepting)
            .build_with(edges)
    }
}

/// The edges of an automaton, which are named one at a time as they are written.
pub(crate) struct Edges<'a>(&'a Automaton);

impl Serialize for Edges<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (clocks, locations) = (self.0.clocks(), self.0.locations());
        serializer.collect_seq(self.0.edges().iter().map(|edge| {
            EdgeFile {
                from: locations[edge.source.index()].clone(),
                action: edge.action.clone(),
                guard: edge.guard.to_plain_text(clocks),
                reset: edge
                    .reset
                    .iter()
                    .map(|x| clocks[x.index()].clone())
                    .collect(),
                to: locations[edge.target.index()].clone(),
            }
        }))
    }
}

impl<'a> From<&'a Automaton> for ModelFile<Edges<'a>> {
    fn from(automaton: &'a Automaton) -> Self {
        let (clocks, locations) = (automaton.clocks(), automaton.locations());
        let name = |location: Location| locations[location.index()].clone();
        let all = (0..locations.len()).map(Location::new);
        Self {
            format: Version,
            name: automaton.name().to_owned(),
            unit: None,
            learned: Origin::default(),
            actions: automaton.actions().to_vec(),
            clocks: clocks.to_vec(),
            locations: locations.to_vec(),
            initial: name(automaton.initial()),
            accepting: all
                .filter(|&l| automaton.is_accepting(l))
                .map(name)
                .collect(),
            edges: Edges(automaton),
        }
    }
}
