//! All that a learning algorithm sees of its teacher and its caller.

use std::{fmt, ops::RangeInclusive};

use ta_core::{Action, Automaton, ClockSet, Model, TimedWord};
use ta_teacher::{
    Contradiction, Hints, Script, TestReport, Testing, Trace, internal::contradiction,
};

use crate::{halt::Halt, limit::Limit, reach::Reach};

/// The caller's choices, merged with the teacher's hints.
#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    /// For a reactive system, the plain names of its inputs.
    pub actions: Vec<Action>,
    pub hints: Hints,
    pub reach: Reach,
    pub seed: u64,
    /// Whether [`Oracle::resets`] answers. If so, `hints.clocks` is the teacher's own number.
    pub resets: bool,
    /// Whether the caller counts on a model without variables.
    pub needs_automaton: bool,
    /// Whether the table learner keeps its table evidence-closed.
    pub evidence_closed: bool,
    /// The bytes that an algorithm's own structures may take.
    pub memory_limit: Option<usize>,
    /// What the checkpoints look at, for code that has no oracle at hand.
    pub limit: Limit,
}

/// What an algorithm shows the caller before an equivalence query.
pub(crate) struct View<'a> {
    pub hypothesis: &'a Automaton,
    pub table: Option<&'a dyn fmt::Display>,
    pub dfa: Option<&'a dyn fmt::Display>,
}

/// The caller's own tests, and the rest in order of worth. For a teacher that answers yes or no,
/// the inputs of each script are a word.
#[derive(Default)]
pub(crate) struct Tests {
    pub given: Vec<Script>,
    /// Runs that stay in one part of the hypothesis for the longest wait that is allowed.
    pub lasting: Vec<Script>,
    pub derived: Vec<Script>,
    pub effort: f64,
    /// The longest wait that the system can afford, if waits cost it time.
    pub affordable: Option<u64>,
}

/// The tests that were passed, or a run that refutes the hypothesis.
pub(crate) type Trial = Result<TestReport, Trace>;

/// The constants that were chosen among several, each with those.
pub(crate) type Intervals = Vec<(i64, RangeInclusive<i64>)>;

/// A teacher behind the cache, the counters and the budgets.
///
/// An algorithm is a `fn(&mut dyn Oracle, &Settings) -> Result<Automaton, Halt>`, and returns the
/// hypothesis for which [`Oracle::counterexample`] found nothing.
pub(crate) trait Oracle {
    /// One answer for each word.
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt>;

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Halt> {
        Ok(self.accepts_all(std::slice::from_ref(word))?[0])
    }

    /// One set for each step.
    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt>;

    /// Shows the round to the caller, keeps the hypothesis as the best so far, and asks or tests.
    /// The hypothesis is certainly wrong about a word that comes back.
    fn counterexample(&mut self, view: View<'_>) -> Result<Option<TimedWord>, Halt>;

    /// Fails once time is up or the caller has interrupted. Long computations call it often.
    fn checkpoint(&mut self) -> Result<(), Halt>;

    /// Under a tolerance: the tests for the algorithm to move clear of its bounds, and then play.
    fn tests(&mut self, _hypothesis: &Automaton) -> Result<Tests, Halt> {
        Ok(Tests::default())
    }

    /// Ends a round with the result of those, in place of [`Oracle::counterexample`].
    fn tested(
        &mut self,
        _view: View<'_>,
        _result: Trial,
        _intervals: Intervals,
    ) -> Result<(), Halt> {
        Ok(())
    }

    /// Shows what the algorithm has come to since its last hypothesis, once the run is ending.
    fn leave(&mut self, _unfinished: Automaton) {}

    /// Ends the run as stopped, because the algorithm has reached `Settings::memory_limit`.
    fn out_of_memory(&mut self) -> Halt;
}

/// A reactive system behind the cache, the counters and the budgets. It is to a reactive algorithm
/// what [`Oracle`] is to the others.
pub(crate) trait Player {
    /// One trace for each script, in the script's own times even where the clock is too coarse for
    /// them. Every output comes a whole number of units after the start or an input.
    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt>;

    /// As [`Oracle::counterexample`]. What comes back is a trace of the system that the hypothesis
    /// does not have, cut where they first part.
    fn counterexample(&mut self, view: View<'_>) -> Result<Option<Trace>, Halt>;

    /// The reply with which every run ends, if there is one.
    fn refusal(&self) -> Option<&'static str> {
        None
    }

    /// If a model has an action for each input, and not for each event: those actions.
    fn alphabet(&self) -> Option<&[Action]> {
        None
    }

    /// The error for two runs that differ although no guard tells their inputs apart.
    fn clash(&self, [one, other]: [Trace; 2]) -> Contradiction {
        contradiction::alike_runs(&one, &other)
    }

    /// As [`Oracle::checkpoint`].
    fn checkpoint(&mut self) -> Result<(), Halt>;

    /// As [`Oracle::tests`].
    fn tests(&mut self, hypothesis: &Automaton) -> Result<Tests, Halt>;

    /// As [`Oracle::tested`].
    fn tested(&mut self, view: View<'_>, result: Trial, intervals: Intervals) -> Result<(), Halt>;

    /// As [`Oracle::leave`].
    fn leave(&mut self, unfinished: Automaton);

    /// As [`Oracle::out_of_memory`].
    fn out_of_memory(&mut self) -> Halt;
}

/// What a teacher says of a model with variables.
pub(crate) enum Ruling {
    Equivalent,
    /// The system has this trace, and the model does not.
    Refuted(Trace),
    /// It cannot tell, so the algorithm has to test.
    Open,
}

/// A reactive system, for an algorithm whose hypotheses have variables.
pub(crate) trait Examiner {
    /// As [`Player::play_all`].
    fn play_runs(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt>;

    /// Begins a round, and keeps the model as the best so far.
    fn propose(&mut self, model: &Model) -> Result<(), Halt>;

    /// Asks whether it is equivalent.
    fn ruling(&mut self, model: &Model) -> Result<Ruling, Halt>;

    /// An earlier run that the model is at odds with, by a check that is apart from any learner.
    fn counterevidence(&mut self, _model: &Model) -> Result<Option<Trace>, Halt> {
        Ok(None)
    }

    /// Ends it: the model is equivalent, has passed these tests, or is refuted by this run.
    fn conclude(&mut self, verdict: Result<Option<TestReport>, Trace>) -> Result<(), Halt>;

    /// As [`Oracle::checkpoint`].
    fn check_limits(&mut self) -> Result<(), Halt>;
}

/// A reactive system, for both kinds of algorithm in turn.
pub(crate) trait Host: Player + Examiner {
    fn testing(&self) -> &Testing;

    /// Says where the algorithm stood, once the run is ending.
    fn remark(&mut self, standing: String);

    /// Fits the longest waits of those tests to what they cost, unless that is done.
    fn budget_waits(&mut self) -> Result<(), Halt>;

    /// If the last hypothesis has passed by tests: those, and the runs so far.
    fn passed(&self) -> Option<(TestReport, u64)>;

    /// Puts these tests in their place or, with `None`, takes the verdict back.
    fn amend(&mut self, report: Option<TestReport>);
}
