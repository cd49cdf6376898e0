//! Serde support: times as `"3/2"`, words as lists of pairs, automata as `ta/1`.

use std::fmt;

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use crate::{Action, Automaton, BuildError, Location, Step, Time, TimedWord};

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
        ModelFile::from(self).serialize(serializer)
    }
}

/// From a `ta/1` object, with all the checks of the builder.
impl<'de> Deserialize<'de> for Automaton {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ModelFile::deserialize(deserializer)?
            .build()
            .map_err(de::Error::custom)
    }
}

/// An unchecked `ta/1` object, which lets `ta-formats` place a [`BuildError`].
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a ta/1 model")]
pub struct ModelFile {
    format: Version,
    #[serde(default)]
    name: String,
    actions: Vec<Action>,
    #[serde(deserialize_with = "few_clocks")]
    clocks: Vec<String>,
    locations: Vec<String>,
    initial: String,
    accepting: Vec<String>,
    edges: Vec<EdgeFile>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an edge")]
struct EdgeFile {
    from: String,
    action: Action,
    #[serde(default)]
    guard: String,
    #[serde(default)]
    reset: Vec<String>,
    to: String,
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
            "unknown format version {found:?}; this release reads {:?}",
            Self::VERSION
        ))
    }

    /// Checks the names, the guards and determinism.
    pub fn build(self) -> Result<Automaton, BuildError> {
        let mut builder = Automaton::builder()
            .name(self.name)
            .actions(self.actions)
            .clocks(self.clocks)
            .locations(self.locations)
            .initial(self.initial)
            .accepting(self.accepting);
        for edge in self.edges {
            let reset: Vec<&str> = edge.reset.iter().map(String::as_str).collect();
            builder = builder.edge(&edge.from, edge.action, &edge.guard, &reset, &edge.to);
        }
        builder.build()
    }
}

impl From<&Automaton> for ModelFile {
    fn from(automaton: &Automaton) -> Self {
        let (clocks, locations) = (automaton.clocks(), automaton.locations());
        let name = |location: Location| locations[location.index()].clone();
        let edges = automaton.edges().iter().map(|edge| EdgeFile {
            from: name(edge.source),
            action: edge.action.clone(),
            guard: edge.guard.to_plain_text(clocks),
            reset: edge
                .reset
                .iter()
                .map(|clock| clocks[clock.index()].clone())
                .collect(),
            to: name(edge.target),
        });
        let all = (0..locations.len()).map(Location::new);
        Self {
            format: Version,
            name: automaton.name().to_owned(),
            actions: automaton.actions().to_vec(),
            clocks: clocks.to_vec(),
            locations: locations.to_vec(),
            initial: name(automaton.initial()),
            accepting: all
                .filter(|&l| automaton.is_accepting(l))
                .map(name)
                .collect(),
            edges: edges.collect(),
        }
    }
}
