//! The rounds of a program: find one that explains the runs, draw it, and look for a run against it.

mod trials;

use std::{rc::Rc, sync::Arc};

use ta_core::{
    Model,
    internal::{
        machine::{Machine, Parts},
        model_of,
    },
};
use ta_teacher::{
    TestReport, Testing, Trace,
    internal::machine::{Bounds, Scenarios},
};

use super::{polish::polish, program::Program, runs::Alphabet, search::Search, signs::Turn};
use crate::{
    halt::Halt,
    oracle::{Examiner, Ruling, Settings},
};

/// The most work of a search between two tests.
const MOST_WORK: u64 = 8_000_000;
/// How hard to look for a shorter program once one fits: the work of the search, and the steps of
/// polishing. The second is for a program that has passed a first look.
const HASTY: (u64, usize) = (700_000, 0);
const THOROUGH: (u64, usize) = (6_000_000, 60);
/// A longer program may well be a patched one, and gets a longer look.
const SHORT: i64 = 80;

/// Past this count the tests go before an exact check, which a wrong model keeps busy for its square.
/// So they do with a log, whose entries each take a clock there.
const LARGE: usize = 300;

/// A program that counts past this is worth a long search, as the other learner would be slower still.
const SURE: usize = 24;

pub struct Inquiry {
    pub search: Search,
    settings: Settings,
    testing: Testing,
    bounds: Bounds,
    round: u64,
    /// The steps of the runs that have measured.
    measured: usize,
    /// The count that has been looked for.
    scouted: usize,
}

/// A program under test.
struct Trial {
    program: Program,
    machine: Arc<Machine>,
    model: Model,
    scenarios: Rc<Scenarios>,
    report: TestReport,
}

/// A test has failed with this run, or the run cannot go on.
enum Setback {
    Refuted(Trace),
    Halted(Halt),
}

impl From<Halt> for Setback {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

impl Inquiry {
    pub fn new(settings: &Settings, testing: &Testing) -> Self {
        let bounds = Bounds::new(testing, &settings.hints);
        let inputs = settings.actions.iter().map(|it| it.to_string()).collect();
        Self {
            search: Search::new(
                Alphabet::new(inputs, bounds),
                settings.seed,
                settings.limit.clone(),
            ),
            settings: settings.clone(),
            testing: testing.clone(),
            bounds,
            round: 0,
            measured: 0,
            scouted: 0,
        }
    }

    /// Takes up tests whose waits may have been shortened since.
    pub fn heed(&mut self, testing: &Testing) {
        (self.testing, self.bounds) = (testing.clone(), Bounds::new(testing, &self.settings.hints));
    }

    /// Keeps a run, and tells whether it could.
    pub fn add(&mut self, trace: &Trace) -> bool {
        let run = self.search.alphabet.run(trace);
        run.map(|run| self.search.runs.push(run)).is_some()
    }

    /// A model that has passed, if one is found in this turn.
    pub fn pursue(
        &mut self,
        examiner: &mut dyn Examiner,
        turn: Turn,
    ) -> Result<Option<Model>, Halt> {
        let (mut end, mut may_ask) = (self.search.work + turn.work, turn.may_ask);
        if may_ask && self.round == 0 {
            self.search.forget();
            if let Some(mut trial) = self.prepare(0) {
                self.scout(examiner, &mut trial)?;
            }
        }
        while let Some(left) = end.checked_sub(self.search.work).filter(|&it| it > 0) {
            let fits = self
                .search
                .fit(HASTY.0, if may_ask { left.min(MOST_WORK) } else { left })?;
            if !(may_ask || fits && self.search.best.counts()) {
                break;
            }
            self.round += 1;
            let Some(mut trial) = self.prepare(HASTY.1) else {
                continue;
            };
            if !std::mem::replace(&mut may_ask, true) {
                if trial.scenarios.largest_count() < turn.least_count {
                    break;
                }
                end += MOST_WORK
                    * if trial.scenarios.largest_count() > SURE {
                        24
                    } else {
                        2
                    };
            }
            log::debug!("a program that fits: {fits}\n{}", trial.model);
            if !fits {
                self.scout(examiner, &mut trial)?;
                if let Some(refutation) = self.probe(examiner, &mut trial)? {
                    self.measure(examiner, &trial.program, &refutation)?;
                }
                continue;
            }
            let spent = self.search.work;
            match self.examine(examiner, &mut trial) {
                Ok(tests) => return examiner.conclude(Ok(tests)).map(|()| Some(trial.model)),
                Err(Setback::Halted(halt)) => return Err(halt),
                Err(Setback::Refuted(trace)) => examiner.conclude(Err(trace))?,
            }
            // A run that refutes only the drawing, or that cannot be kept, teaches the search nothing.
            if self.search.explains(&trial.program) {
                break;
            }
            end += self.search.work - spent + 2 * HASTY.0;
        }
        Ok(None)
    }

    /// The tests that the program has passed, or `None` if it is equivalent. After a first look it may
    /// give way to a shorter one.
    fn examine(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
    ) -> Result<Option<TestReport>, Setback> {
        let mut is_proved = self.first_look(examiner, trial)?;
        let length = self.search.length(&trial.program).clamp(SHORT, 3 * SHORT);
        let work = THOROUGH.0 * length.pow(2) as u64 / SHORT.pow(2) as u64;
        let is_found = self.search.fit(work, work)?;
        if let Some(better) = self
            .prepare(THOROUGH.1)
            .filter(|it| is_found && it.model != trial.model)
        {
            (*trial, self.round) = (better, self.round + 1);
            is_proved = self.first_look(examiner, trial)?;
        }
        if !is_proved {
            self.test(examiner, trial)?;
        }
        Ok((!is_proved).then_some(trial.report))
    }

    /// Whether the teacher calls it equivalent. If it cannot tell, this plays the shortest tests.
    fn first_look(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
    ) -> Result<bool, Setback> {
        examiner.propose(&trial.model)?;
        let is_large = trial.scenarios.largest_count() > LARGE
            || trial.machine.counters.iter().any(|it| it.is_log);
        if is_large {
            self.draw_tests(examiner, trial, true)?;
        }
        match examiner.ruling(&trial.model)? {
            Ruling::Equivalent => Ok(true),
            Ruling::Open if is_large => Ok(false),
            Ruling::Open => self.draw_tests(examiner, trial, true).map(|()| false),
            Ruling::Refuted(trace) => {
                self.add(&trace);
                Err(self.refuted(examiner, trial, trace))
            }
        }
    }

    /// A machine that ignores every input. Under a tolerance it would not keep clear of any bound.
    pub fn blank(&self) -> Option<Machine> {
        let (inputs, locations) = (self.search.alphabet.inputs.clone(), vec![String::new()]);
        let parts = Parts {
            inputs,
            locations,
            ..Parts::default()
        };
        parts.build().ok().filter(|_| self.bounds.margin == 0)
    }

    fn prepare(&mut self, steps: usize) -> Option<Trial> {
        let (program, machine) = polish(&mut self.search, steps)?;
        let machine = Arc::new(machine);
        let suspects = self
            .search
            .seeds
            .iter()
            .flat_map(|it| &it.timers)
            .map(|it| it.length);
        let scenarios = Scenarios::new(&machine, self.bounds, &Vec::from_iter(suspects.take(4)));
        Some(Trial {
            scenarios: Rc::new(scenarios.explored(self.seed())),
            program,
            model: model_of(machine.clone()),
            machine,
            report: TestReport::default(),
        })
    }

    fn seed(&self) -> u64 {
        self.settings
            .seed
            .wrapping_mul(1_000_003)
            .wrapping_add(self.round)
    }
}
