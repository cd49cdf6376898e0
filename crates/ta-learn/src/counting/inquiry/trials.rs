//! The runs that a program is put to.
//!
//! A long run is dear, so besides random ones, some are chosen to tell the program from *rivals*: other
//! programs that explain the same runs.

use std::sync::Arc;

use ta_core::{
    Model,
    internal::{machine::Machine, model_of},
};
use ta_teacher::{
    EquivalenceCheck, Script, TestReport, Trace,
    internal::{
        confirming,
        conform::Judge,
        copies,
        machine::{Scenarios, Size, Walk, gallops, given, mismatch, sizes, tally},
        resemble,
    },
};

use super::{Inquiry, Setback, Trial};
use crate::{
    counting::{
        bracket::bracket, draw::draw, pare::pare, program::Program, replay::Replay, runs::Run,
    },
    halt::Halt,
    oracle::Examiner,
};

/// The edits that make rivals, and how much longer than the program one may be.
const RIVALS: (usize, i64) = (8000, 16);
/// A rival that takes more work is dropped.
const RIVAL_WORK: u64 = 400_000;
/// The steps of an exact check against a rival.
const CHECK_STEPS: u64 = 1 << 17;
/// The runs that those are held against.
const CHOICE: u64 = 160;
/// The laps of a loop that tell whether a fault needs many.
const FEW_LAPS: usize = 20;
/// The tests that go out together, if they are short.
const BATCH: usize = 8;
/// The part of the random tests that a first look has.
const FIRST_LOOK: usize = 4;
/// The counts that the runs of one probe may reach together, and those runs.
const PROBES: (usize, usize) = (4000, 24);
/// How many times the known counts a search that is stuck looks for.
const SCOUTING: usize = 8;
/// The steps that measuring may take in all: so many, and so many times those of one run.
const MEASURING: (usize, usize) = (30_000, 25);

/// Where a report counts a kind of test.
type Figure = fn(&mut TestReport) -> &mut u64;

impl Inquiry {
    /// Plays some tests, keeps their runs, and counts them in the report. It returns the shortest that fails.
    pub(super) fn play(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        scripts: &[Script],
        figure: Figure,
    ) -> Result<Option<Trace>, Halt> {
        let mut wrong = None;
        for (script, trace) in scripts.iter().zip(examiner.play_runs(scripts)?) {
            let run = self.search.alphabet.run(&trace);
            let refutation = match self.settings.hints.tolerance {
                None => mismatch(&trace, &trial.model)?.map(|it| it.0),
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
            wrong = wrong
                .into_iter()
                .chain(refutation)
                .min_by_key(|it: &Trace| it.word.len());
        }
        Ok(wrong)
    }

    /// Adds the runs that pin down its constants, unless they would be too many inputs by now.
    pub(super) fn measure(
        &mut self,
        examiner: &mut dyn Examiner,
        program: &Program,
        refutation: &Trace,
    ) -> Result<(), Halt> {
        if self.measured <= MEASURING.0 + MEASURING.1 * refutation.word.len() {
            let later = self.settings.hints.tolerance.unwrap_or_default();
            let known = (program, &mut self.search.alphabet);
            let (plain, mut played) = pare(examiner, known, refutation, later)?;
            played.extend(bracket(examiner, &plain, self.bounds)?);
            for trace in played {
                self.measured += trace.word.len();
                self.add(&trace);
            }
        }
        Ok(())
    }

    /// Looks well past the known counts, since what does not fit may be the start of a larger one.
    pub(super) fn scout(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
    ) -> Result<(), Halt> {
        let mut bounds = self.bounds;
        bounds.count = bounds
            .count
            .min(SCOUTING * (SCOUTING + trial.scenarios.largest_count()));
        if bounds.count >= 2 * self.scouted {
            self.scouted = bounds.count;
            let walks = gallops(&trial.machine, bounds, self.seed(), PROBES.1);
            self.play(
                examiner,
                trial,
                &Vec::from_iter(walks.iter().map(|it| it.script())),
                |it| &mut it.coverage,
            )?;
        }
        Ok(())
    }

    /// Plays some short runs whatever they show, as one fact at a time is too little for the search.
    pub(super) fn probe(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
    ) -> Result<Option<Trace>, Halt> {
        let scenarios = trial.scenarios.clone();
        let heavy = (PROBES.0 / (1 + scenarios.largest_count())).clamp(1, PROBES.1);
        let sizes = (0..PROBES.1).map(|it| Size {
            moves: 1 + it % 2,
            is_heavy: it < heavy,
        });
        let scripts = (1 << 32..)
            .zip(sizes)
            .map(|(number, size)| scenarios.run(self.seed(), number, size))
            .filter(self.bounds.allowance())
            .map(|walk| walk.script());
        self.play(examiner, trial, &Vec::from_iter(scripts), |it| {
            &mut it.coverage
        })
    }

    /// As [`play`](Self::play), for tests that must pass.
    pub(super) fn require(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        scripts: &[Script],
        figure: Figure,
    ) -> Result<(), Setback> {
        match self.play(examiner, trial, scripts, figure)? {
            Some(refutation) => Err(self.refuted(examiner, trial, refutation)),
            None => Ok(()),
        }
    }

    /// Gathers more facts around a run that refutes the program.
    pub(super) fn refuted(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        refutation: Trace,
    ) -> Setback {
        let probed = self.probe(examiner, trial);
        match probed.and_then(|_| self.measure(examiner, &trial.program, &refutation)) {
            Ok(()) => Setback::Refuted(refutation),
            Err(halt) => halt.into(),
        }
    }

    /// The random tests of the first look, or the rest.
    pub(super) fn draw_tests(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        is_first: bool,
    ) -> Result<(), Setback> {
        let scenarios = trial.scenarios.clone();
        let numbered =
            Vec::from_iter((0..).zip(sizes(&self.testing, self.bounds, scenarios.largest_count())));
        let (first, rest) = numbered.split_at(numbered.len() / FIRST_LOOK);
        let alike =
            if is_first { first } else { rest }.chunk_by(|a, b| !a.1.is_heavy && !b.1.is_heavy);
        let mut is_affordable = self.bounds.allowance();
        for batch in alike.flat_map(|it| it.chunks(BATCH)) {
            let walks = batch
                .iter()
                .map(|it| scenarios.run(self.seed(), it.0, it.1));
            let scripts = Vec::from_iter(walks.filter(&mut is_affordable).map(|it| it.script()));
            self.require(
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
        Ok(())
    }

    pub(super) fn test(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
    ) -> Result<(), Setback> {
        let seeds = (self.settings.seed, self.round);
        for (script, is_word) in given(
            &self.testing,
            &self.search.alphabet.inputs,
            &self.settings.hints,
            seeds,
        ) {
            self.require(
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
        let heavy = sizes(&self.testing, self.bounds, usize::MAX)
            .iter()
            .filter(|it| it.is_heavy)
            .count();
        self.challenge(examiner, trial, &trial.scenarios.clone(), 2 * heavy)?;
        self.confront(examiner, trial, heavy)?;
        let scenarios = trial.scenarios.clone();
        let readouts = scenarios.readouts(heavy).filter(self.bounds.allowance());
        self.require_all(examiner, trial, readouts.collect())?;
        self.draw_tests(examiner, trial, false)?;
        let walks = gallops(&trial.machine, self.bounds, self.seed(), heavy);
        self.require_all(examiner, trial, walks)?;
        // A run that passed for noise may only have been near a bound that the program lacks.
        if self.bounds.margin > 0
            && let Some(refutation) = examiner.counterevidence(&trial.model)?
        {
            self.add(&refutation);
            return Err(self.refuted(examiner, trial, refutation));
        }
        Ok(())
    }

    /// Long runs, one for each copy of the system at a time.
    fn require_all(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        walks: Vec<Walk>,
    ) -> Result<(), Setback> {
        walks
            .chunks(copies(&self.settings.hints))
            .try_for_each(|batch| {
                let scripts = Vec::from_iter(batch.iter().map(Walk::script));
                self.require(examiner, trial, &scripts, |it| &mut it.coverage)
            })
    }

    /// Plays a word on which the program differs from each other that the search has found, as far as a
    /// short exact check finds one. Such a word lies on bounds, so a tolerance rules it out.
    fn confront(
        &mut self,
        examiner: &mut dyn Examiner,
        trial: &mut Trial,
        most: usize,
    ) -> Result<(), Setback> {
        let check = EquivalenceCheck::new().work_limit(CHECK_STEPS);
        let most = if self.bounds.margin == 0 { most } else { 0 };
        for rival in self.search.finds.clone().into_iter().rev().take(most) {
            examiner.check_limits()?;
            let other = self
                .search
                .explains(&rival)
                .then(|| draw(&rival, &self.search.alphabet))
                .flatten();
            if let Some(word) =
                other.and_then(|it| check.compare_models(&trial.model, &model_of(it)).ok()?)
            {
                let script = confirming(&word).map_err(Halt::from)?;
                self.require(examiner, trial, &[script], |it| &mut it.coverage)?;
            }
        }
        Ok(())
    }

    /// Plays the runs that tell the most rivals from the program for their length, and at most so many.
    pub(super) fn challenge(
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
        let finds = self.search.finds.clone();
        for rival in self
            .search
            .neighbours(&trial.program, RIVALS.0, RIVALS.1)
            .into_iter()
            .chain(finds)
        {
            examiner.check_limits()?;
            let mut replay = Replay::new(&rival, &self.search.alphabet);
            replay.most_work = RIVAL_WORK;
            let against = Vec::from_iter(runs.iter().map(|it| replay.is_refuted_by(&it.1)));
            if against.contains(&true) && replay.work <= RIVAL_WORK && self.search.explains(&rival)
            {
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
            self.require(examiner, trial, &[walk(runs[best].0).script()], |it| {
                &mut it.coverage
            })?;
            rivals.retain(|it| !it[best]);
        }
        Ok(())
    }

    /// Holds a hypothesis without variables against at most so many runs around its loops. It adds
    /// those to the report, or returns one that refutes it.
    pub fn gallop(
        &mut self,
        examiner: &mut dyn Examiner,
        model: &Model,
        machine: Arc<Machine>,
        report: TestReport,
        most: usize,
    ) -> Result<Result<TestReport, Trace>, Halt> {
        let mut bounds = self.bounds;
        let result = self.run_around(
            examiner,
            model,
            gallops(&machine, bounds, self.settings.seed, most),
            report,
        )?;
        // A fault in the steps after the loop need not have anything to do with its laps.
        if result.as_ref().is_err_and(|it| it.word.len() > FEW_LAPS) {
            bounds.laps = FEW_LAPS;
            let walks = gallops(&machine, bounds, self.settings.seed, most);
            return Ok(self.run_around(examiner, model, walks, report)?.and(result));
        }
        Ok(result)
    }

    fn run_around(
        &mut self,
        examiner: &mut dyn Examiner,
        model: &Model,
        walks: Vec<Walk>,
        mut report: TestReport,
    ) -> Result<Result<TestReport, Trace>, Halt> {
        let tolerance = self.settings.hints.tolerance;
        let slack = tolerance.map(|it| it.checked_add(it)).transpose()?;
        let Some(judge) = Judge::new(model, slack) else {
            return Ok(Ok(report));
        };
        for batch in walks.chunks(copies(&self.settings.hints)) {
            let scripts = Vec::from_iter(batch.iter().map(Walk::script));
            for (script, trace) in scripts.iter().zip(examiner.play_runs(&scripts)?) {
                let mut refutation = judge.parting(&trace)?.map(|it| it.trace);
                // A run that noise has spoilt does not come again.
                if refutation.is_some() && tolerance.is_some() {
                    let again = examiner.play_runs(std::slice::from_ref(script))?;
                    refutation = judge.parting(&again[0])?.and(refutation);
                }
                self.add(&trace);
                match refutation {
                    Some(trace) => return Ok(Err(trace)),
                    None => tally(&mut report, &trace).coverage += 1,
                }
            }
        }
        Ok(Ok(report))
    }
}
