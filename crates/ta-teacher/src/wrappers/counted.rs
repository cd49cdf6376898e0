//! Counting the queries that reach a teacher.

use ta_core::{Action, Automaton, ClockSet, Model, TimedWord};

use crate::{
    Hints, ReactiveTeacher, ResetOracle, Script, Teacher, Trace, Verdict, queries::script::cost,
};

/// How many queries of each kind a teacher has answered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Membership queries; a batch counts once for each word.
    pub membership: u64,
    /// Reset queries.
    pub resets: u64,
    /// Equivalence queries, except those answered with [`Verdict::Unknown`].
    pub equivalence: u64,
    /// Runs of a reactive system.
    pub runs: u64,
    /// The inputs in those runs.
    pub inputs: u64,
    /// The time units that those runs took, each rounded up.
    pub waited: u64,
}

impl Counts {
    fn add_run(&mut self, trace: &Trace) {
        let (inputs, waited) = cost(trace);
        self.runs += 1;
        self.inputs += inputs;
        self.waited = self.waited.saturating_add(waited);
    }
}

/// Counts the queries that a teacher answers.
#[derive(Debug, Clone)]
pub struct Counted<T> {
    inner: T,
    counts: Counts,
}

impl<T> Counted<T> {
    /// Starts at zero.
    pub fn new(inner: T) -> Self {
        Self {
            inner,
            counts: Counts::default(),
        }
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The teacher.
    pub fn into_inner(self) -> T {
        self.inner
    }
}

impl<T: Teacher> Teacher for Counted<T> {
    type Error = T::Error;

    fn actions(&self) -> Vec<Action> {
        self.inner.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, T::Error> {
        self.inner
            .accepts(word)
            .inspect(|_| self.counts.membership += 1)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, T::Error> {
        let answers = self.inner.accepts_all(words)?;
        self.counts.membership += words.len() as u64;
        Ok(answers)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
        let verdict = self.inner.equivalence(hypothesis)?;
        self.counts.equivalence += u64::from(verdict != Verdict::Unknown);
        Ok(verdict)
    }

    fn hints(&self) -> Hints {
        self.inner.hints()
    }
}

impl<T: ResetOracle> ResetOracle for Counted<T> {
    fn clocks(&self) -> usize {
        self.inner.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, T::Error> {
        self.inner.resets(word).inspect(|_| self.counts.resets += 1)
    }
}

impl<T: ReactiveTeacher> ReactiveTeacher for Counted<T> {
    type Error = T::Error;

    fn inputs(&self) -> Vec<String> {
        self.inner.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, T::Error> {
        let trace = self.inner.play(script)?;
        self.counts.add_run(&trace);
        Ok(trace)
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, T::Error> {
        let traces = self.inner.play_all(scripts)?;
        traces.iter().for_each(|trace| self.counts.add_run(trace));
        Ok(traces)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
        let verdict = self.inner.equivalence(hypothesis)?;
        self.counts.equivalence += u64::from(verdict != Verdict::Unknown);
        Ok(verdict)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, T::Error> {
        let verdict = self.inner.model_equivalence(hypothesis)?;
        self.counts.equivalence += u64::from(verdict != Verdict::Unknown);
        Ok(verdict)
    }

    fn hints(&self) -> Hints {
        self.inner.hints()
    }
}
