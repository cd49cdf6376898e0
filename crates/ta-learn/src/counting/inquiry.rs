//! The rounds of a program: find one that explains the runs, draw it, and look for a run against it.
//!
//! A long run is dear, so after a few random ones each is chosen to tell the program from *rivals*:
//! programs an edit away that explain the same runs.

use std::sync::Arc;

use ta_core::{
    Model,
    internal::{machine::Machine, model_of},
};
use ta_teacher::{
    Script, TestReport, Testing, Trace,
    internal::{
        machine::{Bounds, Scenarios, Size, gallops, given, mismatch, sizes, tally},
        resemble,
    },
};

use super::{
    draw::draw,
    program::{Kind, Program},
    replay::Replay,
    runs::{Alphabet, Run},
    search::Search,
};
use crate::{
    halt::Halt,
    oracle::{Examiner, Ruling, Settings},
};

/// The least work of a search that has found a program, and the most of one between two tests.
const WORK: (u64, u64) = (1_500_000, 24_000_000);
/// The rounds of edits that try to make the machine smaller, and the edits in each.
const POLISH: (usize, usize) = (6, 600);
/// The edits that make rivals, and how much longer than the program one may be.
const RIVALS: (usize, i64) = (8000, 16);
/// The runs that those are held against.
const CHOICE: u64 = 160;
/// The tests that go out together, if they are short.
const BATCH: usize = 8;
/// The runs against a program that fits only in part, which bring the search new evidence.
const PROBES: usize = 3;

pub struct Inquiry {
    pub search: Search,
    settings: Settings,
    testing: Testing,
    bounds: Bounds,
    round: u64,
}

/// A program under test.
struct Trial {
    program: Program,
    machine: Arc<Machine>,
    model: Model,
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
        }
    }

    /// Keeps a run, and tells whether it could.
    pub fn add(&mut self, trace: &Trace) -> bool {
        let run = self.search.alphabet.run(trace);
        run.map(|run| self.search.runs.push(run)).is_some()
    }

    /// A model that has passed, if one is found with this much work. Unless the system `is_sure` to
    /// count, it is asked nothing while no program that counts explains the runs so far.
    pub fn pursue(
        &mut self,
        examiner: &mut dyn Examiner,
        work: u64,
        is_sure: bool,
    ) -> Result<Option<Model>, Halt> {
        let mut end = self.search.work + work;
        while let Some(left) = end.checked_sub(self.search.work).filter(|&it| it > 0) {
            let fits = self
                .search
                .fit(WORK.0, if is_sure { left.min(WORK.1) } else { left })?;
            if !(is_sure || fits && self.search.best.counts()) {
                break;
            }
            self.round += 1;
            trace!("{:?}", self.search.best);
            let Some(mut trial) = self.prepare(fits) else {
                continue;
            };
            trace!(
                "{} runs, work {}, fits: {fits}\n{}",
                self.search.runs.len(),
                self.search.work,
                trial.model
            );
            if !fits {
                self.probe(examiner, &mut trial)?;
                continue;
            }
            let spent = self.search.work;
            let verdict = match examiner.propose(&trial.model)? {
                Ruling::Equivalent => Ok(None),
                Ruling::Refuted(trace) if self.add(&trace) => Err(trace),
                Ruling::Refuted(trace) => return examiner.conclude(Err(trace)).map(|()| None),
                Ruling::Open => match self.test(examiner, &mut trial) {
                    Ok(()) => Ok(Some(trial.report)),
                    Err(Setback::Refuted(trace)) => Err(trace),
                    Err(Setback::Halted(halt)) => return Err(halt),
                },
            };
            let has_passed = verdict.is_ok();
            examiner.conclude(verdict)?;
            if has_passed {
                return Ok(Some(trial.model));
            }
            // A run that refutes only the drawing, or that cannot be kept, teaches the search nothing.
            if self.search.explains(&trial.program) {
                break;
            }
            end += self.search.work - spent + WORK.0;
        }
        Ok(None)
    }

    /// Draws the best program or, if it fits, one near it that takes fewer rules.
    fn prepare(&mut self, fits: bool) -> Option<Trial> {
        let search = &mut self.search;
        let size = |machine: &Machine| {
            12 * machine.rules.len() as i64 + 6 * machine.locations.len() as i64
        };
        let mut program = search.best.clone();
        let mut machine = draw(&program, &search.alphabet)?;
        for _ in 0..POLISH.0 * usize::from(fits) {
            let present = size(&machine) + search.length(&program);
            let others = search.neighbours(&program, POLISH.1, 12).into_iter();
            let mut drawn =
                Vec::from_iter(others.filter_map(|it| Some((draw(&it, &search.alphabet)?, it))));
            drawn.retain(|(machine, it)| size(machine) + search.length(it) < present);
            drawn.sort_by_cached_key(|(machine, it)| size(machine) + search.length(it));
            let Some(better) = drawn.into_iter().find(|it| search.explains(&it.1)) else {
                break;
            };
            (machine, program) = better;
        }
        let machine = Arc::new(machine);
        Some(Trial {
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

    fn scenarios(&self, trial: &Trial) -> Scenarios {
        let timers = self
            .search
            .seeds
            .iter()
            .flat_map(|it| &it.timers)
            .filter(|it| it.kind == Kind::Once);
        Scenarios::new(
            &trial.machine,
            self.bounds,
            &Vec::from_iter(timers.map(|it| it.length).take(4)),
        )
    }

    /// Plays some tests, keeps their runs, and counts them in a figure of the report.
    fn play(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        scripts: &[Script],
        figure: fn(&mut TestReport) -> &mut u64,
    ) -> Result<(), Setback> {
        let mut wrong = None;
        for (script, trace) in scripts.iter().zip(examiner.play_runs(scripts)?) {
            let run = self.search.alphabet.run(&trace);
            let refutation = match self.settings.hints.tolerance {
                None => mismatch(&trace, &trial.model)
                    .map_err(Halt::from)?
                    .map(|it| it.0),
                Some(_)
                    if run
                        .as_ref()
                        .is_some_and(|it| !self.search.refutes(it, &trial.program)) =>
                {
                    None
                }
                // A run that noise has spoilt does not come again.
                Some(tolerance) => match examiner.play_runs(std::slice::from_ref(script))?.pop() {
                    Some(again) if resemble(&trace, &again, tolerance) => Some(trace.clone()),
                    _ => continue,
                },
            };
            self.search.runs.extend(run);
            *figure(tally(&mut trial.report, &trace)) += 1;
            wrong = wrong.or(refutation);
        }
        wrong.map_or(Ok(()), |trace| Err(Setback::Refuted(trace)))
    }

    fn probe(&mut self, examiner: &mut dyn Examiner, trial: &mut Trial) -> Result<(), Halt> {
        let scenarios = self.scenarios(trial);
        let sizes = (0..4 * PROBES).map(|it| Size {
            moves: 1 + it % 2,
            is_heavy: it < PROBES,
        });
        let scripts = Vec::from_iter(
            (0..)
                .zip(sizes)
                .map(|(number, size)| scenarios.run(self.seed(), number, size).script()),
        );
        match self.play(examiner, trial, &scripts, |it| &mut it.coverage) {
            Err(Setback::Halted(halt)) => Err(halt),
            _ => Ok(()),
        }
    }

    fn test(&mut self, examiner: &mut dyn Examiner, trial: &mut Trial) -> Result<(), Setback> {
        let (inputs, seed) = (&self.search.alphabet.inputs, self.seed());
        for (script, is_word) in given(
            &self.testing,
            inputs,
            &self.settings.hints,
            (self.settings.seed, self.round),
        ) {
            self.play(
                examiner,
                trial,
                &[script],
                if is_word {
                    |it| &mut it.words
                } else {
                    |it| &mut it.pac_samples
                },
            )?;
        }
        let (scenarios, sizes) = (self.scenarios(trial), sizes(&self.testing, self.bounds));
        let numbered = Vec::from_iter((0..).zip(sizes));
        let alike = numbered.chunk_by(|a, b| !a.1.is_heavy && !b.1.is_heavy);
        for batch in alike.flat_map(|it| it.chunks(BATCH)) {
            let scripts = Vec::from_iter(
                batch
                    .iter()
                    .map(|&(number, size)| scenarios.run(seed, number, size).script()),
            );
            self.play(
                examiner,
                trial,
                &scripts,
                if batch[0].1.is_heavy {
                    |it| &mut it.coverage
                } else {
                    |it| &mut it.random_walks
                },
            )?;
        }
        let heavy = numbered.iter().filter(|it| it.1.is_heavy).count();
        self.challenge(examiner, trial, &scenarios, 2 * heavy)?;
        for walk in gallops(&trial.machine, self.bounds, seed, heavy) {
            self.play(examiner, trial, &[walk.script()], |it| &mut it.coverage)?;
        }
        Ok(())
    }

    /// Plays the runs that tell the most rivals from the program for their length, and at most so many.
    fn challenge(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        scenarios: &Scenarios,
        most: usize,
    ) -> Result<(), Setback> {
        let seed = !self.seed();
        let walk = |number: u64| {
            scenarios.run(
                seed,
                number,
                Size {
                    moves: 2 + number as usize % 7,
                    is_heavy: !number.is_multiple_of(4),
                },
            )
        };
        let choice = if most > 0 { CHOICE } else { return Ok(()) };
        let runs = Vec::<(u64, Run)>::from_iter(
            (0..choice).filter_map(|it| Some((it, self.search.alphabet.expected(&walk(it))?))),
        );
        // For each rival that is not known to be the same, the runs that would refute it.
        let mut rivals = Vec::new();
        for rival in self.search.neighbours(&trial.program, RIVALS.0, RIVALS.1) {
            examiner.check_limits()?;
            let mut replay = Replay::new(&rival, &self.search.alphabet);
            let against = Vec::from_iter(runs.iter().map(|it| replay.score(&it.1).refutes));
            if against.contains(&true) && self.search.explains(&rival) {
                rivals.push(against);
            }
        }
        for _ in 0..most {
            let worth = |&at: &usize| {
                (rivals.iter().filter(|it| it[at]).count() as i64) * (1 << 24)
                    / (64 + runs[at].1.steps())
            };
            let Some(best) = (0..runs.len())
                .max_by_key(worth)
                .filter(|_| !rivals.is_empty())
            else {
                break;
            };
            self.play(examiner, trial, &[walk(runs[best].0).script()], |it| {
                &mut it.coverage
            })?;
            rivals.retain(|it| !it[best]);
        }
        Ok(())
    }

    /// Holds a hypothesis without variables against runs around its loops. It adds those to the report,
    /// or returns the one that refutes it.
    pub fn gallop(
        &mut self,
        examiner: &mut dyn Examiner,
        model: &Model,
        machine: Arc<Machine>,
        report: TestReport,
        most: usize,
    ) -> Result<Result<TestReport, Trace>, Halt> {
        let mut report = report;
        for walk in gallops(&machine, self.bounds, self.settings.seed, most) {
            let play = |examiner: &mut dyn Examiner| {
                Ok::<_, Halt>(examiner.play_runs(&[walk.script()])?.swap_remove(0))
            };
            let trace = play(examiner)?;
            let refutation = match self.settings.hints.tolerance {
                None => mismatch(&trace, model)?.map(|it| it.0),
                Some(tolerance) => match walk
                    .steps
                    .iter()
                    .zip(&trace.word)
                    .position(|(own, step)| walk.action(own) != Some(&step.action))
                {
                    Some(at) if resemble(&trace, &play(examiner)?, tolerance) => {
                        Some(Trace::new(trace.word.prefix(at + 1), None))
                    }
                    _ => None,
                },
            };
            self.add(&trace);
            match refutation {
                Some(trace) => return Ok(Err(trace)),
                None => tally(&mut report, &trace).coverage += 1,
            }
        }
        Ok(Ok(report))
    }
}
