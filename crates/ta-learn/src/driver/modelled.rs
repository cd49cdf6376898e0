//! The result of learning a system that may need variables.

use std::fmt;

use ta_core::{
    Automaton, Model, UnfoldError,
    internal::{Form, form, machine::Cause},
};

use super::learned::{Learned, Outcome, Statistics};
use crate::{doubts::Doubts, halt::StopReason, recurrence::Recurrence};

/// The result of [`learn_model`](crate::learn_model).
///
/// It prints the model, the outcome and the doubts.
#[derive(Debug, Clone)]
pub struct LearnedModel {
    pub(super) model: Model,
    /// Its automaton is the model or, if that has no unfolding, the last hypothesis without variables.
    pub(super) plain: Learned,
    pub(super) obstacle: Option<UnfoldError>,
}

impl LearnedModel {
    /// The model. [`outcome`](Self::outcome) says how far to trust it.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model, to keep.
    pub fn into_model(self) -> Model {
        self.model
    }

    /// The same language without variables, if the learner came by it or it has at most 1,000 locations.
    pub fn automaton(&self) -> Option<&Automaton> {
        self.obstacle.is_none().then_some(&self.plain.automaton)
    }

    /// How the run ended.
    pub fn outcome(&self) -> &Outcome {
        &self.plain.outcome
    }

    /// As [`Learned::doubts`].
    pub fn doubts(&self) -> Doubts {
        let (Form::Machine(machine), Outcome::Tested(_)) = (form(&self.model), self.outcome())
        else {
            return self.plain.doubts();
        };
        let mut doubts = match self.obstacle {
            None => self.plain.doubts(),
            Some(_) => Doubts::about_machine(machine),
        };
        (doubts.max_delay, doubts.max_run_time) =
            (self.plain.reach.delay, self.plain.reach.run_time);
        let endless = machine
            .counters
            .iter()
            .filter(|it| it.max == ta_core::internal::machine::MAX_LOG);
        doubts.endless_counters = endless.map(|it| it.name.clone()).collect();
        doubts
    }

    /// As [`Learned::recurrence`].
    pub fn recurrence(&self) -> Option<&Recurrence> {
        self.plain.recurrence()
    }

    /// What the run cost.
    pub fn statistics(&self) -> &Statistics {
        &self.plain.statistics
    }

    /// For a caller who can take only an automaton.
    pub(crate) fn into_plain(mut self) -> Learned {
        if let (Outcome::Equivalent | Outcome::Tested(_), Some(obstacle)) =
            (self.outcome(), &self.obstacle)
        {
            let is_phase = *obstacle == UnfoldError::Phase;
            self.plain.recurrence = self.period().filter(|_| is_phase).map(Recurrence::of_model);
            self.plain.outcome = Outcome::Stopped(if is_phase {
                StopReason::Unlearnable
            } else {
                StopReason::TooLarge
            });
        }
        self.plain
            .recurrence
            .iter_mut()
            .for_each(|it| it.suggests_model = true);
        self.plain
    }

    /// That of the shortest silent timer.
    fn period(&self) -> Option<i64> {
        let Form::Machine(machine) = form(&self.model) else {
            return None;
        };
        let silent = machine.rules.iter().filter(|it| it.output.is_none());
        silent
            .filter_map(|it| {
                if let Cause::Timer(_, at @ 1..) = it.cause {
                    Some(at)
                } else {
                    None
                }
            })
            .min()
    }
}

/// The result of any other way to learn.
impl From<Learned> for LearnedModel {
    fn from(plain: Learned) -> Self {
        Self {
            model: plain.automaton.clone().into(),
            plain,
            obstacle: None,
        }
    }
}

impl fmt::Display for LearnedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.model, self.outcome())?;
        self.recurrence()
            .iter()
            .try_for_each(|it| write!(f, "\n{it}"))?;
        match self.doubts() {
            doubts if doubts.is_empty() => Ok(()),
            doubts => write!(f, "\n{doubts}"),
        }
    }
}
