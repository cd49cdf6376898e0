//! The search for the shortest program that explains all runs, by simulated annealing.
//!
//! A program costs its length and its faults. Most edits are refuted by the same few runs, so only a
//! *jury* is asked, and a run joins it when it refutes a program that has passed. The runs that stay
//! unexplained gain weight, until an edit pays for itself. Work is counted, and never timed.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::{
    edits::{Editor, Focus},
    program::{Events, Program, label_bit},
    replay::{Moment, Replay, Score},
    runs::{Alphabet, Label, Run},
};
use crate::{halt::Halt, limit::Limit};

/// The edits between two changes of the weights.
const EPOCH: usize = 1000;
/// The epochs without progress after which the search starts elsewhere.
const PATIENCE: usize = 12;
/// What an edit costs besides its replays, in steps of those.
const EDIT_WORK: u64 = 40;
/// The edits that are aimed at one fault.
const AIMED: usize = 16;
/// The runs that join the jury at once.
const RECRUITS: usize = 3;

struct Juror {
    run: usize,
    weight: i64,
    /// Of the present program.
    score: Score,
}

pub struct Search {
    pub alphabet: Alphabet,
    groups: Vec<Events>,
    pub runs: Vec<Run>,
    jury: Vec<Juror>,
    /// Other programs to start from.
    pub seeds: Vec<Program>,
    program: Program,
    /// The best program of the last search.
    pub best: Program,
    rng: ChaCha8Rng,
    limit: Limit,
    pub work: u64,
}

fn penalty(score: Score) -> i64 {
    match (score.faults, score.refutes) {
        (0, _) => 0,
        (_, false) => 1,
        (faults, true) => 8 + (36 * faults).isqrt(),
    }
}

impl Search {
    pub fn new(alphabet: Alphabet, seed: u64, limit: Limit) -> Self {
        Self {
            alphabet,
            groups: Vec::new(),
            runs: Vec::new(),
            jury: Vec::new(),
            seeds: Vec::new(),
            program: Program::default(),
            best: Program::default(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            limit,
            work: 0,
        }
    }

    pub fn refutes(&mut self, run: &Run, program: &Program) -> bool {
        let mut replay = Replay::new(program, &self.alphabet);
        let refutes = replay.score(run).refutes;
        self.work += replay.work;
        refutes
    }

    pub fn length(&self, program: &Program) -> i64 {
        program.length(&self.groups)
    }

    /// Looks for so much work at most, and tells whether `best` explains every run. Having found one
    /// that does, it looks for a shorter one for as long again, and at least for `least`.
    pub fn fit(&mut self, least: u64, most: u64) -> Result<bool, Halt> {
        self.regroup();
        let (begin, mut end) = (self.work, self.work + most);
        let (mut merit, mut fits) = (i64::MAX, false);
        let mut start =
            Some(self.best.clone()).filter(|it| it.replies.len() >= self.alphabet.inputs.len());
        while self.work < end {
            self.program = start.take().unwrap_or_else(|| self.elsewhere());
            self.jury.iter_mut().for_each(|it| it.weight = 1);
            let (mut record, mut idle, heat) = (i64::MAX, 0, self.rng.random_range(1..=3));
            while idle < PATIENCE && self.work < end {
                if self.limit.is_reached() {
                    return Err(Halt::Ended);
                }
                let (program, cost) = self.anneal(heat);
                let (wrong, faults) = self.recruit(&program);
                // With more runs against it, a program is no progress however short.
                let cost = cost + faults;
                (record, idle) = if cost < record {
                    (cost, 0)
                } else {
                    (record, idle + 1)
                };
                if (wrong > 0, cost) < (!fits, merit) {
                    if wrong == 0 {
                        end = self.work + (self.work - begin).max(least).min(most);
                    }
                    (self.best, merit, fits) = (program, cost, wrong == 0);
                }
                self.jury
                    .iter_mut()
                    .filter(|it| it.score.refutes)
                    .for_each(|it| it.weight += 1);
            }
        }
        Ok(fits)
    }

    fn regroup(&mut self) {
        let alphabet = &self.alphabet;
        let like = |is_alike: &dyn Fn(Label) -> bool| {
            alphabet
                .labels()
                .filter(|&it| is_alike(it))
                .map(label_bit)
                .sum()
        };
        let groups = alphabet.labels().flat_map(|label| {
            let input = like(&|it| alphabet.input(it) == alphabet.input(label));
            [
                input,
                like(&|it| alphabet.output(it) == alphabet.output(label)),
                like(&|it| alphabet.input(it).is_some()),
            ]
        });
        self.groups = groups.filter(|it: &Events| it.count_ones() > 1).collect();
        self.groups.sort_unstable();
        self.groups.dedup();
    }

    /// Nothing, a seed, or the best program without one of its variables.
    fn elsewhere(&mut self) -> Program {
        let mut program = self.best.clone();
        let (counters, timers) = (program.counters.len(), program.timers.len());
        match (
            self.rng.random_range(0..4),
            self.seeds.choose(&mut self.rng),
        ) {
            (0, Some(seed)) => program = seed.clone(),
            (1 | 2, _) if counters + timers > 1 => {
                match self.rng.random_range(0..counters + timers) {
                    counter if counter < counters => program.remove(false, counter),
                    timer => program.remove(true, timer - counters),
                }
            }
            _ => program = Program::default(),
        }
        if program.tidy(&self.alphabet) {
            program
        } else {
            Program::constant(&self.alphabet)
        }
    }

    /// The runs that refute a program, and a cost for those outside the jury. The shortest join it.
    fn recruit(&mut self, program: &Program) -> (usize, i64) {
        let mut replay = Replay::new(program, &self.alphabet);
        let mut wrong =
            Vec::from_iter((0..self.runs.len()).filter(|&it| replay.score(&self.runs[it]).refutes));
        self.work += replay.work;
        let count = wrong.len();
        wrong.retain(|&run| self.jury.iter().all(|it| it.run != run));
        wrong.sort_by_key(|&it| self.runs[it].size());
        let faults = (100 * wrong.len() as i64).isqrt();
        // While several jurors are against it, more would only slow the search down.
        let room = RECRUITS.saturating_sub((count - wrong.len()) / 2).max(1);
        self.jury
            .extend(wrong.into_iter().take(room).map(|run| Juror {
                run,
                weight: 1,
                score: Score::default(),
            }));
        (count, faults)
    }

    /// One epoch. It returns the program with the lowest cost at equal weights, among those that pass
    /// the jury if any does.
    fn anneal(&mut self, heat: i64) -> (Program, i64) {
        let mut replay = Replay::new(&self.program, &self.alphabet);
        self.jury
            .iter_mut()
            .for_each(|it| it.score = replay.score(&self.runs[it.run]));
        self.jury.sort_by_key(|it| !it.score.refutes);
        let standing = |search: &Self, length: i64| {
            let scores = search.jury.iter().map(|it| it.score);
            (
                scores.clone().any(|it| it.refutes),
                length + scores.map(penalty).sum::<i64>(),
            )
        };
        let mut length = self.length(&self.program);
        let (mut best, mut record) = (self.program.clone(), standing(self, length));
        let (mut aim, mut scores) = (None, Vec::new());
        for edit in 0..EPOCH {
            if edit % AIMED == 0 || aim.is_none() {
                aim = self.aim();
            }
            let Some(program) = aim.as_ref().and_then(|aim| self.edited(aim)) else {
                continue;
            };
            let own = self.length(&program);
            let allowance = heat * i64::from(self.rng.random::<u32>().trailing_zeros());
            if self.judge(&program, length - own + allowance, &mut scores) {
                self.jury
                    .iter_mut()
                    .zip(&scores)
                    .for_each(|(juror, &score)| juror.score = score);
                self.jury.sort_by_key(|it| !it.score.refutes);
                (self.program, length, aim) = (program, own, None);
                if standing(self, length) < record {
                    (best, record) = (self.program.clone(), standing(self, length));
                }
            }
        }
        (best, record.1)
    }

    /// A run, its moments up to a fault, and the faults before that.
    fn aim(&mut self) -> Option<(usize, Vec<Moment>, i64)> {
        let wrong = self.jury.partition_point(|it| it.score.refutes);
        let run = match wrong {
            0 => (!self.runs.is_empty()).then(|| self.rng.random_range(0..self.runs.len()))?,
            _ => self.jury[self.rng.random_range(0..wrong)].run,
        };
        let mut replay = Replay::new(&self.program, &self.alphabet);
        let mut passed_over = if self.rng.random_ratio(1, 4) {
            self.rng.random_range(1..8)
        } else {
            0
        };
        let (mut moments, is_there) = replay.moments(&self.runs[run], passed_over);
        if !is_there && wrong > 0 {
            (moments, passed_over) = (replay.moments(&self.runs[run], 0).0, 0);
        } else if !is_there {
            moments.truncate(self.rng.random_range(1..=moments.len().max(1)));
        }
        self.work += replay.work;
        Some((run, moments, passed_over))
    }

    fn edited(
        &mut self,
        (run, moments, passed_over): &(usize, Vec<Moment>, i64),
    ) -> Option<Program> {
        let focus = Focus {
            run: &self.runs[*run],
            moments,
            passed_over: *passed_over,
        };
        let mut editor = Editor::new(
            &self.program,
            (&self.alphabet, &self.groups),
            &focus,
            &mut self.rng,
        );
        let is_program = editor.edit();
        self.work += EDIT_WORK + editor.work;
        Some(editor.program).filter(|it| is_program && *it != self.program)
    }

    /// Whether the program's faults cost at most so much more than the present ones. It stops as soon
    /// as they cannot, and the juror that showed it is asked earlier next time.
    fn judge(&mut self, program: &Program, allowance: i64, scores: &mut Vec<Score>) -> bool {
        let mut room = allowance
            + self
                .jury
                .iter()
                .map(|it| it.weight * penalty(it.score))
                .sum::<i64>();
        let mut replay = Replay::new(program, &self.alphabet);
        scores.clear();
        for juror in &self.jury {
            if room < 0 {
                break;
            }
            let score = replay.score(&self.runs[juror.run]);
            room -= juror.weight * penalty(score);
            scores.push(score);
        }
        self.work += replay.work;
        let wrong = self.jury.partition_point(|it| it.score.refutes);
        if room < 0 && scores.len() > wrong {
            self.jury[wrong..scores.len()].rotate_right(1);
        }
        room >= 0
    }

    /// Other programs, an edit away from one that explains every run, which do so too. It makes so
    /// many edits, and leaves out what is longer by more than `spare`.
    pub fn neighbours(&mut self, program: &Program, edits: usize, spare: i64) -> Vec<Program> {
        self.program = program.clone();
        let mut replay = Replay::new(program, &self.alphabet);
        self.jury
            .iter_mut()
            .for_each(|it| it.score = replay.score(&self.runs[it.run]));
        let (longest, mut seen, mut found) = (
            self.length(program) + spare,
            FxHashSet::default(),
            Vec::new(),
        );
        for _ in 0..edits / AIMED {
            let Some(aim) = self.aim() else { break };
            for _ in 0..AIMED {
                let Some(other) = self.edited(&aim).filter(|it| self.length(it) <= longest) else {
                    continue;
                };
                if seen.insert(other.clone()) && self.judge(&other, 0, &mut Vec::new()) {
                    found.push(other);
                }
            }
        }
        found
    }

    /// Whether no run refutes the program.
    pub fn explains(&mut self, program: &Program) -> bool {
        self.recruit(program).0 == 0
    }
}
