//! What a learned model remembers of the run that made it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::scan::{Parsed, Scanner, Word};
use crate::Time;

/// The most doubts in a file.
const MOST_DOUBTS: usize = 10_000;

/// How that run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Ending {
    Equivalent,
    Tested,
    Stopped,
}

/// None of it changes the language. A model that was written by hand has none.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "what learning came to")]
pub struct Origin {
    /// How learning ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Ending>,
    /// The step of the system's clock, in time units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<Time>,
    /// How far each input and output could be off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<Time>,
    /// The limit on silences.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_delay: Option<u64>,
    /// The limit on runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_run_time: Option<u64>,
    /// A sentence for each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<String>,
}

impl Ending {
    const NAMES: [(Self, &str); 3] = [
        (Self::Equivalent, "equivalent"),
        (Self::Tested, "tested"),
        (Self::Stopped, "stopped"),
    ];
}

impl Origin {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Reads a line of the text form, if it is one of these that has not come yet.
    pub(super) fn read(&mut self, text: &mut Scanner<'_>) -> Parsed<bool> {
        let at = text.at();
        if self.outcome.is_none() && text.eat("outcome") {
            let named = Ending::NAMES.into_iter().find(|it| text.eat(it.1));
            let unknown = || text.expected("`equivalent`, `tested` or `stopped`");
            self.outcome = Some(named.ok_or_else(unknown)?.0);
        } else if self.step.is_none() && text.eat("step") {
            self.step = Some(text.fraction()?);
        } else if self.tolerance.is_none() && text.eat("tolerance") {
            self.tolerance = Some(text.fraction()?);
        } else if self.max_delay.is_none() && text.eat("max_delay") {
            self.max_delay = Some(text.whole()?);
        } else if self.max_run_time.is_none() && text.eat("max_run_time") {
            self.max_run_time = Some(text.whole()?);
        } else if text.eat("doubt") {
            if self.doubts.len() == MOST_DOUBTS {
                return Err(text.past_limit(at, MOST_DOUBTS, "doubts"));
            }
            self.doubts.push(text.name("a sentence in quotes")?);
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

/// Its lines of the text form, each after a line break.
impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(outcome) = self.outcome {
            write!(f, "\noutcome {}", Ending::NAMES[outcome as usize].1)?;
        }
        for (key, time) in [
            ("step", self.step),
            ("tolerance", self.tolerance),
            ("max_delay", self.max_delay.map(Time::from)),
            ("max_run_time", self.max_run_time.map(Time::from)),
        ] {
            time.map_or(Ok(()), |time| write!(f, "\n{key} {time}"))?;
        }
        (self.doubts.iter()).try_for_each(|doubt| write!(f, "\ndoubt {}", Word(doubt)))
    }
}
