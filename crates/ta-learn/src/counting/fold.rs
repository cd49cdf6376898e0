//! Saying with a counter what a finished automaton says with a chain of locations.
//!
//! The automaton stands in for the system, so this asks the system nothing, and an exact check
//! confirms the result.

use ta_core::{Automaton, Model, internal::machine::Machine};
use ta_symbolic::graph::longest_chain;
use ta_teacher::{
    EquivalenceCheck, ReactiveModel, ReactiveTeacher, Script, TestReport, Testing, Trace, Verdict,
    internal::{
        confirming,
        machine::{Bounds, Scenarios, Size},
    },
};

use super::{inquiry::Inquiry, signs::Turn};
use crate::{
    halt::Halt,
    limit::Limit,
    oracle::{Examiner, Ruling, Settings},
};

/// A shorter chain reads as well as a counter.
const SHORTEST_CHAIN: usize = 4;
/// The work of the search, which is under a second.
const WORK: u64 = 30_000_000;
/// The runs that it starts with, and the most hypotheses.
const RUNS: u64 = 60;
const ROUNDS: usize = 24;
/// The steps of one exact check.
const CHECK_STEPS: u64 = 1 << 25;

struct Original<'a> {
    system: ReactiveModel<'a>,
    limit: &'a Limit,
    rounds: usize,
}

/// A model with the same language and fewer rules, if one is found.
pub fn fold(automaton: &Automaton, settings: &Settings) -> Option<Model> {
    (longest_chain(automaton) >= SHORTEST_CHAIN).then_some(())?;
    let settings = Settings {
        hints: Default::default(),
        ..settings.clone()
    };
    let (machine, testing) = (
        std::sync::Arc::new(Machine::of(automaton)?),
        Testing::default(),
    );
    let system = ReactiveModel::new(automaton)
        .ok()?
        .check(EquivalenceCheck::new().work_limit(CHECK_STEPS));
    let mut original = Original {
        system,
        limit: &settings.limit,
        rounds: 0,
    };
    let mut inquiry = Inquiry::new(&settings, &testing);
    let scenarios = Scenarios::new(&machine, Bounds::new(&testing, &settings.hints), &[]);
    for number in 0..RUNS {
        let size = Size {
            moves: number as usize % 5,
            is_heavy: false,
        };
        inquiry.add(
            &original
                .system
                .play(&scenarios.run(settings.seed, number, size).script())
                .ok()?,
        );
    }
    let turn = Turn {
        work: WORK,
        ..Turn::LONG
    };
    let model = inquiry.pursue(&mut original, turn).ok()??;
    (model.edge_count() < machine.rules.len() && !model.counters().is_empty()).then_some(model)
}

/// Whatever goes wrong ends the attempt, and leaves the automaton as it is.
impl Examiner for Original<'_> {
    fn play_runs(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        self.system.play_all(scripts).or(Err(Halt::Ended))
    }

    fn propose(&mut self, _: &Model) -> Result<(), Halt> {
        Ok(())
    }

    fn ruling(&mut self, model: &Model) -> Result<Ruling, Halt> {
        self.rounds += 1;
        match self.system.model_equivalence(model) {
            Ok(Verdict::Equivalent) => Ok(Ruling::Equivalent),
            Ok(Verdict::Counterexample(word)) if self.rounds < ROUNDS => Ok(Ruling::Refuted(
                self.play_runs(&[confirming(&word)?])?.swap_remove(0),
            )),
            _ => Err(Halt::Ended),
        }
    }

    fn conclude(&mut self, _: Result<Option<TestReport>, Trace>) -> Result<(), Halt> {
        Ok(())
    }

    fn check_limits(&mut self) -> Result<(), Halt> {
        if self.limit.is_reached() {
            Err(Halt::Ended)
        } else {
            Ok(())
        }
    }
}
