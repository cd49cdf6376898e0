//! A reactive system that counts what is asked of it.

use cpu_time::ProcessTime;
use ta_learn::{Automaton, Hints, ReactiveModel, ReactiveTeacher, Script, Time, Trace, Verdict};

use super::worker::Cost;

pub struct Metered<'a> {
    model: ReactiveModel<'a>,
    pub answers_equivalence: bool,
    pub hints: Hints,
    pub cost: Cost,
}

impl<'a> Metered<'a> {
    pub fn new(model: ReactiveModel<'a>) -> Self {
        Self {
            model,
            answers_equivalence: true,
            hints: Hints::default(),
            cost: Cost::default(),
        }
    }
}

impl<'a> ReactiveTeacher for Metered<'a> {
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

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}
