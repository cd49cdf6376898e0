//! The one type for every model, with variables or without.
//!
//! - `scan`: the words of the text form, and `terms`: its guards and updates;
//! - `read` and `write`: whole texts;
//! - `serial`: JSON;
//! - `origin`: what a file remembers of the learning.

mod origin;
mod read;
mod scan;
mod serial;
mod terms;
#[cfg(test)]
mod tests;
mod write;

use std::{borrow::Cow, sync::Arc, time::Duration};

pub use self::{
    origin::{Ending, Origin},
    scan::{ParseModelError, parse_fault},
    serial::MachineFile,
    terms::Spelling,
};
use crate::{
    Action, Automaton, Overflow, Time, TimedWord, UnfoldError,
    machine::{Execution, Machine, Parts, Silent},
};

/// The most locations of [`Model::unfold`], which take about 200 MB.
pub const MOST_UNFOLDED: usize = 200_000;

/// Any model: an [`Automaton`], or a reactive system with variables. It may know its time unit.
///
/// The variables are bounded counters, logs that keep the times of the last events, and clocks.
/// Rules are tried in order, an input that no rule takes is ignored, and a timer may be silent.
/// It reads and prints as the text of a `.ta` file, and cloning it is cheap.
///
/// ```
/// let bucket: ta_core::Model = "
///     machine bucket
///     inputs ask
///     clock x
///     counter tokens 0..2 = 2
///
///     location ready
///       ask / grant  if tokens == 2  do tokens -= 1, x := 0
///       ask / grant  if tokens > 0   do tokens -= 1
///       ask / deny
///       when x >= 6  if tokens < 2   do tokens += 1, x := 0
/// ".parse()?;
/// assert!(bucket.accepts(&"ask/grant@0 ask/grant@1 ask/deny@4 ask/grant@1".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Model {
    form: Form,
    unit: Option<Duration>,
    origin: Arc<Origin>,
}

/// How a [`Model`] is held.
#[derive(Debug, Clone, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Form {
    Automaton(Arc<Automaton>),
    Machine(Arc<Machine>),
}

/// How the model is held.
pub fn form(model: &Model) -> &Form {
    &model.form
}

/// The machine as a model.
pub fn model_of(machine: impl Into<Arc<Machine>>) -> Model {
    Model::new(Form::Machine(machine.into()))
}

/// What the model remembers of the learning.
pub fn origin(model: &Model) -> &Origin {
    &model.origin
}

/// The same model, which remembers this.
pub fn with_origin(model: Model, origin: Origin) -> Model {
    let origin = Arc::new(origin);
    Model { origin, ..model }
}

/// Another form of a model, with the unit and the origin of the `original`.
pub fn in_place_of(model: impl Into<Model>, original: &Model) -> Model {
    let form = model.into().form;
    Model {
        form,
        ..original.clone()
    }
}

/// The model as a machine, if it is one or [says what one can](Machine::of).
pub fn machine_of(model: &Model) -> Option<Arc<Machine>> {
    match &model.form {
        Form::Automaton(automaton) => Machine::of(automaton).map(Arc::new),
        Form::Machine(machine) => Some(machine.clone()),
    }
}

/// [`Model::unfold`] with another limit on the locations that it makes.
pub fn unfold_within(model: &Model, limit: usize) -> Result<Cow<'_, Automaton>, UnfoldError> {
    match &model.form {
        Form::Automaton(automaton) => Ok(Cow::Borrowed(automaton)),
        Form::Machine(machine) => machine.unfold(Silent::Hidden, limit).map(Cow::Owned),
    }
}

/// [`Model::unfold`], with no copy of an automaton that nothing else holds.
pub fn into_automaton(model: Model) -> Result<Automaton, UnfoldError> {
    match model.form {
        Form::Automaton(automaton) => Ok(Arc::unwrap_or_clone(automaton)),
        Form::Machine(_) => model.unfold(),
    }
}

impl From<Automaton> for Model {
    fn from(automaton: Automaton) -> Self {
        Self::new(Form::Automaton(Arc::new(automaton)))
    }
}

impl Model {
    fn new(form: Form) -> Self {
        Self {
            form,
            unit: None,
            origin: Arc::default(),
        }
    }

    /// Whether learning stopped before this model had passed, so that it may well be wrong.
    pub fn is_stopped(&self) -> bool {
        self.origin.outcome == Some(Ending::Stopped)
    }

    /// The doubts that learning left about it, a sentence for each.
    pub fn doubts(&self) -> &[String] {
        &self.origin.doubts
    }

    /// The step of the clock on which it was learned, in time units. Nothing is known of the instants
    /// between two steps.
    pub fn step(&self) -> Option<Time> {
        self.origin.step
    }

    /// Its name, which may be empty.
    pub fn name(&self) -> &str {
        match &self.form {
            Form::Automaton(automaton) => automaton.name(),
            Form::Machine(machine) => &machine.name,
        }
    }

    /// The same model under another name.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        match &mut self.form {
            Form::Automaton(automaton) => Arc::make_mut(automaton).name = name.into(),
            Form::Machine(machine) => Arc::make_mut(machine).rename(name.into()),
        }
        self
    }

    /// The length of its time unit, if that is known.
    pub fn unit(&self) -> Option<Duration> {
        self.unit
    }

    /// The same model with this time unit, or with none if it is zero. No constant changes.
    #[must_use]
    pub fn with_unit(mut self, unit: Duration) -> Self {
        self.unit = Some(unit).filter(|unit| !unit.is_zero());
        self
    }

    /// The actions that its words are made of.
    pub fn actions(&self) -> Vec<Action> {
        match &self.form {
            Form::Automaton(automaton) => automaton.actions().to_vec(),
            Form::Machine(machine) => machine.actions(),
        }
    }

    /// The names of its locations.
    pub fn locations(&self) -> &[String] {
        match &self.form {
            Form::Automaton(automaton) => automaton.locations(),
            Form::Machine(machine) => &machine.locations,
        }
    }

    /// The names of its clocks.
    pub fn clocks(&self) -> &[String] {
        match &self.form {
            Form::Automaton(automaton) => automaton.clocks(),
            Form::Machine(machine) => &machine.clocks,
        }
    }

    /// The names of its counters and logs, each with its largest value.
    pub fn counters(&self) -> Vec<(&str, u64)> {
        let counters = self.parts().into_iter().flat_map(|parts| &parts.counters);
        counters
            .map(|it| (it.name.as_str(), it.max.unsigned_abs()))
            .collect()
    }

    /// The number of its edges or rules.
    pub fn edge_count(&self) -> usize {
        match &self.form {
            Form::Automaton(automaton) => automaton.edges().len(),
            Form::Machine(machine) => machine.rules.len(),
        }
    }

    /// The largest constant that a time is compared with.
    pub fn max_constant(&self) -> u64 {
        match &self.form {
            Form::Automaton(automaton) => automaton.max_constant(),
            Form::Machine(machine) => machine.max_constant().unsigned_abs(),
        }
    }

    /// Whether the word is one of its runs.
    ///
    /// # Errors
    ///
    /// The delays are too large or too fine to add up exactly.
    pub fn accepts(&self, word: &TimedWord) -> Result<bool, Overflow> {
        let mut run = match &self.form {
            Form::Automaton(automaton) => return automaton.accepts(word),
            Form::Machine(machine) => Execution::new(machine, 1),
        };
        word.iter()
            .try_fold(true, |so_far, step| Ok(so_far && run.follow(step)?))
    }

    /// An automaton with the same words, which has a location for each value of the counters.
    ///
    /// # Errors
    ///
    /// No automaton has those words, or it would take more than 200,000 locations or 256 clocks.
    pub fn unfold(&self) -> Result<Automaton, UnfoldError> {
        unfold_within(self, MOST_UNFOLDED).map(Cow::into_owned)
    }

    fn parts(&self) -> Option<&Parts> {
        match &self.form {
            Form::Automaton(_) => None,
            Form::Machine(machine) => Some(machine),
        }
    }
}
