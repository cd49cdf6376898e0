//! What a run reports, along the way and at its end.

use std::{fmt, time::Duration};

use serde::{Serialize, Serializer};
use ta_core::{Action, Automaton, Model, TimedWord};
use ta_teacher::{Hints, Trace};

use crate::{
    doubts::{Doubts, too_simple},
    halt::StopReason,
    oracle::{Intervals, View},
    reach::Reach,
    recurrence::Recurrence,
};

/// The result of learning.
///
/// It prints the model, the outcome and the doubts.
#[derive(Debug, Clone)]
pub struct Learned {
    pub(super) automaton: Automaton,
    pub(super) outcome: Outcome,
    pub(super) statistics: Statistics,
    /// Those of a reactive system.
    pub(super) inputs: Option<Vec<Action>>,
    pub(super) reach: Reach,
    /// The count that the tests have looked for.
    pub(super) count: usize,
    pub(super) intervals: Intervals,
    pub(super) recurrence: Option<Recurrence>,
    pub(super) hints: Hints,
    pub(super) remarks: Vec<String>,
    pub(super) diagnosis: Vec<String>,
}

impl Learned {
    /// The model. [`outcome`](Self::outcome) says how far to trust it.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// The model, to keep.
    pub fn into_automaton(self) -> Automaton {
        self.automaton
    }

    /// How the run ended.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Searches a [tested](Outcome::Tested) model for signs of behaviour that no test reached.
    /// With any other outcome there are none.
    pub fn doubts(&self) -> Doubts {
        self.doubts_about(&self.automaton.clone().into(), || self.gaps())
    }

    pub(super) fn gaps(&self) -> Doubts {
        match &self.inputs {
            None => Doubts::about_words(&self.automaton),
            Some(inputs) => Doubts::about_runs(&self.automaton, inputs),
        }
    }

    /// Those about one form of the model, with the `gaps` that it has.
    pub(super) fn doubts_about(&self, model: &Model, gaps: impl FnOnce() -> Doubts) -> Doubts {
        let Outcome::Tested(tests) = &self.outcome else {
            return Doubts::default();
        };
        let mut doubts = gaps();
        (doubts.max_delay, doubts.max_run_time) = (self.reach.delay, self.reach.run_time);
        doubts.remarks = [too_simple(model, tests, &self.hints), self.remarks.clone()].concat();
        doubts.unit = self.hints.unit;
        let guards = (self.automaton.edges().iter()).flat_map(|edge| edge.guard.constraints());
        let constants: Vec<_> = guards.map(|it| it.bound().constant().abs()).collect();
        let is_used = |interval: &&(i64, _)| constants.contains(&interval.0);
        doubts.intervals = self.intervals.iter().filter(is_used).cloned().collect();
        doubts
    }

    /// If the run was [stopped](Outcome::Stopped), sentences on where it stood: the model was unchanged
    /// for so many tests, is at odds with a run, or was still growing.
    pub fn diagnosis(&self) -> &[String] {
        &self.diagnosis
    }

    /// The outcome and all that goes with it.
    pub(super) fn conclude(&self, f: &mut fmt::Formatter<'_>, doubts: &Doubts) -> fmt::Result {
        write!(f, "\n{}", self.outcome)?;
        self.recurrence
            .iter()
            .try_for_each(|it| write!(f, "\n{it}"))?;
        self.diagnosis
            .iter()
            .try_for_each(|it| write!(f, "\n{it}"))?;
        match doubts.is_empty() {
            true => Ok(()),
            false => write!(f, "\n{doubts}"),
        }
    }

    /// The evidence, if the run stopped with [`StopReason::Unlearnable`].
    pub fn recurrence(&self) -> Option<&Recurrence> {
        self.recurrence.as_ref()
    }

    /// What the run cost.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }
}

impl fmt::Display for Learned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.automaton.fmt(f)?;
        self.conclude(f, &self.doubts())
    }
}

/// How a run ended.
///
/// It serializes as `{"kind":"equivalent"}` or `{"kind":"stopped","details":"timeout"}`. The
/// details of `tested` are its report.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", content = "details", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// The teacher's exact check found the model equivalent to its target.
    Equivalent,
    /// The model passed these tests, which proves nothing about other words.
    /// [`Learned::doubts`] has the signs that they missed something.
    Tested(ta_teacher::TestReport),
    /// The run ended early. The model is the last hypothesis or the unfinished next one, whichever
    /// is right about longer words. It rejects every word if there was neither.
    Stopped(StopReason),
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equivalent => f.write_str("equivalent"),
            Self::Tested(report) if report.tests() == 0 => {
                f.write_str("untested (no test was run, so the model is only a guess)")
            }
            Self::Tested(report) => write!(f, "tested with {report}"),
            Self::Stopped(reason) => write!(f, "stopped by {reason}"),
        }
    }
}

/// What a run has cost. A query counts when it reaches the teacher, and not when the cache
/// answers it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Membership queries, those for testing included.
    pub membership_queries: u64,
    /// Reset queries.
    pub reset_queries: u64,
    /// Equivalence queries that the teacher answered.
    pub equivalence_queries: u64,
    /// Runs of a reactive system, those for testing included.
    pub runs: u64,
    /// The inputs in those runs.
    pub inputs: u64,
    /// The time units that those runs took, each rounded up.
    pub waited: u64,
    /// Hypotheses that were checked, by the teacher or by testing.
    pub rounds: u64,
    /// The time since the start. It serializes as the number `seconds`.
    #[serde(rename = "seconds", serialize_with = "seconds")]
    pub elapsed: Duration,
}

fn seconds<S: Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_f64(time.as_secs_f64())
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.runs {
            0 => write!(f, "{} membership", self.membership_queries)?,
            runs => write!(
                f,
                "{runs} runs ({} inputs, {} time units)",
                self.inputs, self.waited
            )?,
        }
        if self.reset_queries > 0 {
            write!(f, ", {} reset", self.reset_queries)?;
        }
        let seconds = self.elapsed.as_secs_f64();
        write!(
            f,
            " and {} equivalence queries in {seconds:.2} s",
            self.equivalence_queries
        )
    }
}

/// One hypothesis and the verdict on it, as [`Learner::watch`](crate::Learner::watch) shows them.
///
/// It prints all of its parts.
pub struct Round<'a> {
    pub(super) view: View<'a>,
    pub(super) machine: Option<&'a Model>,
    pub(super) counterexample: Option<&'a Trace>,
    pub(super) statistics: Statistics,
}

impl<'a> Round<'a> {
    /// The number of the round, from 1.
    pub fn number(&self) -> u64 {
        self.statistics.rounds
    }

    /// The hypothesis, with any variables that it has.
    pub fn model(&self) -> Model {
        self.machine
            .cloned()
            .unwrap_or_else(|| self.hypothesis().clone().into())
    }

    /// The hypothesis, before tidying. If it has variables, this is the last one that had none.
    pub fn hypothesis(&self) -> &'a Automaton {
        self.view.hypothesis
    }

    /// A word that the hypothesis is wrong about; `None` in the last round. For a reactive system
    /// it is the word of a trace, and the mistake may lie in the silence after it.
    pub fn counterexample(&self) -> Option<&'a TimedWord> {
        self.counterexample.map(|trace| &trace.word)
    }

    /// The cost so far.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// The observation table, if the algorithm has one.
    pub fn table(&self) -> Option<&'a dyn fmt::Display> {
        self.view.table
    }

    /// The finite automaton between the table and the hypothesis, if the algorithm has one.
    pub fn dfa(&self) -> Option<&'a dyn fmt::Display> {
        self.view.dfa
    }
}

impl fmt::Display for Round<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "round {}: {}", self.number(), self.statistics)?;
        let hypothesis = self
            .machine
            .map_or::<&dyn fmt::Display, _>(self.hypothesis(), |it| it);
        for (title, part) in [
            ("table", self.table()),
            ("DFA", self.dfa()),
            ("hypothesis", Some(hypothesis)),
        ] {
            if let Some(part) = part {
                writeln!(f, "{title}:\n{}", part.to_string().trim_end())?;
            }
        }
        match self.counterexample {
            Some(trace) => write!(f, "counterexample: {trace}"),
            None => write!(f, "no counterexample"),
        }
    }
}

impl fmt::Debug for Round<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Round")
            .field("counterexample", &self.counterexample())
            .field("statistics", &self.statistics)
            .finish_non_exhaustive()
    }
}
