//! Teachers that count what is asked of them.

use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};
use ta_learn::{
    Action, Automaton, ClockSet, EquivalenceError, Hints, Model, ModelTeacher, ReactiveModel,
    ReactiveTeacher, ResetOracle, Script, Teacher, Time, TimedWord, Trace, Verdict,
};

/// The queries are those that reached the teacher, as the teacher counted them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    /// For a reactive system, its runs.
    pub membership: u64,
    pub resets: u64,
    pub equivalence: u64,
    /// CPU time, the teacher's included.
    pub seconds: f64,
    /// The part of it that went on answering equivalence queries.
    pub equivalence_seconds: f64,
    pub peak_mib: f64,
    /// What a reactive system's runs took: inputs, time units, and CPU time.
    #[serde(default)]
    pub inputs: u64,
    #[serde(default)]
    pub waited: f64,
    #[serde(default)]
    pub run_seconds: f64,
}

pub struct MeteredSystem<'a> {
    model: ReactiveModel<'a>,
    pub answers_equivalence: bool,
    pub hints: Hints,
    pub cost: Cost,
}

impl<'a> MeteredSystem<'a> {
    pub fn new(model: ReactiveModel<'a>) -> Self {
        Self {
            model,
            answers_equivalence: true,
            hints: Hints::default(),
            cost: Cost::default(),
        }
    }
}

impl<'a> ReactiveTeacher for MeteredSystem<'a> {
    type Error = <ReactiveModel<'a> as ReactiveTeacher>::Error;

    fn inputs(&self) -> Vec<String> {
        self.model.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        let start = ProcessTime::now();
        self.cost.membership += 1;
        let trace = self.model.play(script)?;
        let steps = trace.word.iter();
        let inputs = steps
            .clone()
            .filter(|step| !step.action.as_str().starts_with('/'));
        self.cost.inputs += inputs.count() as u64;
        let units = |time: Time| time.numerator() as f64 / time.denominator() as f64;
        let waits = steps.map(|step| step.delay).chain(trace.silence);
        self.cost.waited += waits.map(units).sum::<f64>();
        self.cost.run_seconds += start.elapsed().as_secs_f64();
        Ok(trace)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        if !self.answers_equivalence {
            return Ok(Verdict::Unknown);
        }
        self.cost.equivalence += 1;
        let start = ProcessTime::now();
        let verdict = self.model.equivalence(hypothesis);
        self.cost.equivalence_seconds += start.elapsed().as_secs_f64();
        verdict
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Self::Error> {
        if !self.answers_equivalence {
            return Ok(Verdict::Unknown);
        }
        self.cost.equivalence += 1;
        let start = ProcessTime::now();
        let verdict = self.model.model_equivalence(hypothesis);
        self.cost.equivalence_seconds += start.elapsed().as_secs_f64();
        verdict
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

pub struct MeteredTeacher<'a> {
    pub model: ModelTeacher<'a>,
    pub answers_equivalence: bool,
    pub cost: Cost,
}

impl Teacher for MeteredTeacher<'_> {
    type Error = EquivalenceError;

    fn actions(&self) -> Vec<Action> {
        self.model.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        self.cost.membership += 1;
        self.model.accepts(word)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        if !self.answers_equivalence {
            return Ok(Verdict::Unknown);
        }
        self.cost.equivalence += 1;
        let start = ProcessTime::now();
        let verdict = self.model.equivalence(hypothesis);
        self.cost.equivalence_seconds += start.elapsed().as_secs_f64();
        verdict
    }

    fn hints(&self) -> Hints {
        self.model.hints()
    }
}

impl ResetOracle for MeteredTeacher<'_> {
    fn clocks(&self) -> usize {
        self.model.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        self.cost.resets += 1;
        self.model.resets(word)
    }
}
