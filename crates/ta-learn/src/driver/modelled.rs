//! The result of learning a system that may need variables.

use std::fmt;

use ta_core::{
    Automaton, Model, UnfoldError,
    internal::{
        Ending, Form, Origin, form,
        machine::{Cause, MAX_LOG, Machine, Update},
        with_origin,
    },
};

use super::learned::{Learned, Outcome, Statistics};
use crate::{doubts::Doubts, halt::StopReason, recurrence::Recurrence};

/// The other tests count this far.
const LEAST_COUNT: usize = 256;

/// The result of [`learn_model`](crate::learn_model).
///
/// It prints the model, the outcome and the doubts.
#[derive(Debug, Clone)]
pub struct LearnedModel {
    model: Model,
    /// Its automaton is the model or, if that has no unfolding, the last hypothesis without variables.
    plain: Learned,
    obstacle: Option<UnfoldError>,
    doubts: Doubts,
}

impl LearnedModel {
    pub(super) fn new(model: Model, plain: Learned, obstacle: Option<UnfoldError>) -> Self {
        Self {
            model,
            plain,
            obstacle,
            doubts: Doubts::default(),
        }
    }

    /// Finds the doubts, and has the model remember them with its unit and its outcome.
    pub(crate) fn with_doubts(mut self) -> Self {
        let (model, plain) = (self.model, &self.plain);
        self.doubts = plain.doubts_about(&model, || {
            let Form::Machine(machine) = form(&model) else {
                return plain.gaps();
            };
            let mut doubts = match self.obstacle {
                None => plain.gaps(),
                Some(_) => Doubts::about_machine(machine),
            };
            let counters = machine.counters.iter().enumerate();
            let endless = counters.filter(|it| is_out_of_reach(machine, it.0, plain.count));
            doubts.endless_counters = endless.map(|it| it.1.name.clone()).collect();
            doubts
        });
        let evidence = plain
            .recurrence
            .as_ref()
            .map(ToString::to_string)
            .unwrap_or_default();
        let evidence = evidence.lines().map(String::from);
        let origin = Origin {
            outcome: Some(match plain.outcome {
                Outcome::Equivalent => Ending::Equivalent,
                Outcome::Tested(_) => Ending::Tested,
                Outcome::Stopped(_) => Ending::Stopped,
            }),
            step: plain.hints.resolution,
            tolerance: plain.hints.tolerance,
            max_delay: self.doubts.max_delay,
            max_run_time: self.doubts.max_run_time,
            doubts: evidence
                .chain(plain.diagnosis.clone())
                .chain(self.doubts.sentences())
                .collect(),
        };
        self.model = with_origin(model, origin).with_unit(plain.hints.unit.unwrap_or_default());
        self
    }

    /// The model, which remembers its time unit, its outcome and its doubts.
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
        self.doubts.clone()
    }

    /// As [`Learned::diagnosis`].
    pub fn diagnosis(&self) -> &[String] {
        self.plain.diagnosis()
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

/// Whether tests that look for this count cannot have found the counter's limit.
fn is_out_of_reach(machine: &Machine, counter: usize, count: usize) -> bool {
    let updates = machine.rules.iter().flat_map(|it| &it.updates);
    let steps = updates.map(|&update| match update {
        Update::Add(own, amount) if own == counter => amount.abs(),
        _ => 1,
    });
    let reach = steps
        .max()
        .unwrap_or(1)
        .saturating_mul(count.max(LEAST_COUNT) as i64);
    let max = machine.counters[counter].max;
    max == MAX_LOG || max / 2 > reach
}

/// The result of any other way to learn.
impl From<Learned> for LearnedModel {
    fn from(plain: Learned) -> Self {
        Self::new(plain.automaton.clone().into(), plain, None).with_doubts()
    }
}

impl fmt::Display for LearnedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", with_origin(self.model.clone(), Origin::default()))?;
        self.plain.conclude(f, &self.doubts)
    }
}
