//! The search for the shortest program that explains all runs, by simulated annealing.
//!
//! A program costs its length and its faults. Most edits are refuted by the same few runs, so only a
//! *jury* is asked: the shortest beginnings of runs that have refuted the programs so far. So each
//! attempt meets the simple facts first. Jurors that stay unexplained gain weight, until an edit pays
//! for itself. Work is counted, and never timed.

mod jury;

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use self::jury::Juror;
use super::{
    edits::{Editor, Focus},
    program::{Events, Program, label_bit},
    replay::Replay,
    runs::{Alphabet, Label, Run},
    state::Moment,
};
use crate::{halt::Halt, limit::Limit};

/// The edits between two changes of the jury.
const EPOCH: usize = 600;
/// The epochs without progress after which the search starts elsewhere.
const PATIENCE: usize = 10;
/// The lowest cost of an attempt, and the least that it has been wrong.
const NO_RECORD: (i64, usize) = (i64::MAX, usize::MAX);
/// What an edit costs besides its replays, in steps of those.
const EDIT_WORK: u64 = 40;
/// The edits that are aimed at one fault.
const AIMED: usize = 16;
/// The edits that an improvement which lengthens the program waits for a better one.
const SUSPENSE: usize = 150;
/// The finds that are kept from one search to the next.
const MOST_FINDS: usize = 16;
/// The same for the best program of each, which need not explain every run.
const MOST_LEADS: usize = 4;

/// An edited program that the jury has heard.
struct Candidate {
    program: Program,
    length: i64,
    /// What it saves, at the present weights.
    gain: i64,
}

pub struct Search {
    pub alphabet: Alphabet,
    groups: Vec<Events>,
    pub runs: Vec<Run>,
    /// The other learner's runs, which crowd around whatever puzzled it. A few at a time join the
    /// rest, once they refute a program that explains those.
    pub reserve: Vec<Run>,
    jury: Vec<Juror>,
    /// Other programs to start from.
    pub seeds: Vec<Program>,
    program: Program,
    /// The work of hearing the jury on it.
    hearing: u64,
    /// The best program of the last search.
    pub best: Program,
    has_fitted: bool,
    /// The jury that it came from.
    precedent: Vec<Juror>,
    /// The best programs of earlier searches, to start from again.
    leads: Vec<Program>,
    rng: ChaCha8Rng,
    pub limit: Limit,
    pub work: u64,
    /// The programs that have been found to explain every run, as of the last search.
    pub finds: Vec<Program>,
}

impl Search {
    pub fn new(alphabet: Alphabet, seed: u64, limit: Limit) -> Self {
        Self {
            alphabet,
            groups: Vec::new(),
            runs: Vec::new(),
            reserve: Vec::new(),
            jury: Vec::new(),
            seeds: Vec::new(),
            program: Program::default(),
            hearing: 0,
            best: Program::default(),
            has_fitted: false,
            leads: Vec::new(),
            precedent: Vec::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            limit,
            work: 0,
            finds: Vec::new(),
        }
    }

    pub fn refutes(&mut self, run: &Run, program: &Program) -> bool {
        let mut replay = Replay::new(program, &self.alphabet);
        let refutes = replay.is_refuted_by(run);
        self.work += replay.work;
        refutes
    }

    pub fn length(&self, program: &Program) -> i64 {
        program.length(&self.groups)
    }

    /// Looks for so much work at most, and tells whether `best` explains every run. Having found one
    /// that does, it looks for a shorter one for half as long again, and at least for `least`.
    pub fn fit(&mut self, least: u64, most: u64) -> Result<bool, Halt> {
        self.regroup();
        let finds = std::mem::take(&mut self.finds);
        let latest = finds.into_iter().rev().take(MOST_FINDS);
        self.finds = latest
            .filter(|it| self.refutations(it, false).is_empty())
            .collect();
        self.finds.reverse();
        let (begin, mut end) = (self.work, self.work + most);
        let (mut merit, mut fits) = (i64::MAX, false);
        // A program that could not be mended last time is a worse start than none.
        let mut start = Some(self.best.clone()).filter(|_| self.has_fitted);
        self.precedent = self.jury.clone();
        self.rank_leads();
        while self.work < end {
            self.program = start.take().unwrap_or_else(|| self.elsewhere());
            // A start from nothing meets the simple facts first.
            let is_fresh = self.program.effects.is_empty();
            self.jury = if is_fresh {
                Vec::new()
            } else {
                self.precedent.clone()
            };
            self.jury.iter_mut().for_each(|it| it.weight = 1);
            let (mut record, mut idle, heat) = (NO_RECORD, 0, self.rng.random_range(1..=2));
            let mut before = self.program.clone();
            while idle < PATIENCE && self.work < end {
                if self.limit.is_reached() {
                    return Err(Halt::Ended);
                }
                let (known, wrong) = (self.runs.len(), self.recruit());
                if self.runs.len() > known {
                    // It has explained all runs but those that have just joined.
                    (record, merit) = (NO_RECORD, if fits { merit } else { i64::MAX });
                }
                let cost = self.cost(&self.program, wrong);
                idle = if cost < record.0 || wrong < record.1 {
                    0
                } else {
                    idle + 1
                };
                record = (record.0.min(cost), record.1.min(wrong));
                if wrong == 0 && idle == 0 {
                    self.finds.push(self.program.clone());
                }
                if (wrong > 0, cost) < (!fits, merit) {
                    if wrong == 0 && (!fits || cost + 2 < merit) {
                        end = self.work + ((self.work - begin) / 2).max(least).min(most);
                    }
                    (self.best, self.precedent, merit, fits) =
                        (self.program.clone(), self.jury.clone(), cost, wrong == 0);
                }
                // The last epoch may only have dropped what no juror had asked for.
                if self
                    .judge(
                        &before,
                        self.length(&self.program) - self.length(&before) - 1,
                    )
                    .is_some()
                {
                    self.program = before;
                    self.hear();
                }
                before = self.program.clone();
                self.anneal(heat);
                self.jury
                    .iter_mut()
                    .filter(|it| it.score.refutes)
                    .for_each(|it| it.weight += 1);
            }
        }
        self.jury = self.precedent.clone();
        self.has_fitted = fits;
        if !self.leads.contains(&self.best) {
            self.leads.push(self.best.clone());
        }
        Ok(fits)
    }

    /// Keeps the leads that cost least on the runs as they are now.
    fn rank_leads(&mut self) {
        let mut leads = std::mem::take(&mut self.leads);
        leads.sort_by_cached_key(|it| {
            let wrong = self.refutations(it, false);
            self.cost(it, self.wrongness(&wrong))
        });
        leads.truncate(MOST_LEADS);
        self.leads = leads;
    }

    fn cost(&self, program: &Program, wrongness: usize) -> i64 {
        self.length(program) + (800 * wrongness as i64).isqrt()
    }

    /// Starts anew, with all runs so far in the reserve.
    pub fn forget(&mut self) {
        self.reserve.append(&mut self.runs);
        (self.best, self.jury) = (Program::constant(&self.alphabet), Vec::new());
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

    /// Nothing, a seed, or a good program with or without one of its variables.
    fn elsewhere(&mut self) -> Program {
        let lead = self
            .leads
            .choose(&mut self.rng)
            .filter(|_| self.rng.random_ratio(2, 3));
        let mut program = lead.unwrap_or(&self.best).clone();
        let (counters, timers) = (program.counters.len(), program.timers.len());
        match (
            self.rng.random_range(0..6),
            self.seeds.choose(&mut self.rng),
        ) {
            // The latest has passed the most tests.
            (0, Some(_)) if self.rng.random() => program = self.seeds[0].clone(),
            (0, Some(seed)) => program = seed.clone(),
            (1 | 2, _) if counters + timers > 1 => {
                match self.rng.random_range(0..counters + timers) {
                    counter if counter < counters => program.remove(false, counter),
                    timer => program.remove(true, timer - counters),
                }
            }
            (3, _) => {}
            _ => program = Program::default(),
        }
        if program.tidy(&self.alphabet) {
            program
        } else {
            Program::constant(&self.alphabet)
        }
    }

    /// One epoch, which ends on the cheapest program that it has met.
    fn anneal(&mut self, heat: i64) {
        let mut length = self.length(&self.program);
        let (mut best, mut ahead) = (self.program.clone(), 0);
        let (mut aim, mut pending, mut due) = (None, None::<Candidate>, 0);
        for edit in 0..EPOCH {
            if edit % AIMED == 0 || aim.is_none() {
                aim = self.aim();
            }
            if let Some(program) = aim.as_ref().and_then(|aim| self.edited(aim)) {
                let own = self.length(&program);
                let least = match &pending {
                    Some(rival) => rival.gain + 1,
                    None => -heat * i64::from(self.rng.random::<u32>().trailing_zeros()),
                };
                if let Some(saved) = self.judge(&program, length - own - least) {
                    let gain = saved + length - own;
                    due = if pending.is_some() {
                        due
                    } else if gain > 0 && own > length {
                        edit + SUSPENSE
                    } else {
                        edit
                    };
                    pending = Some(Candidate {
                        program,
                        length: own,
                        gain,
                    });
                }
            }
            if let Some(next) = pending.take_if(|_| edit >= due || edit + 1 == EPOCH) {
                (self.program, length, aim, ahead) =
                    (next.program, next.length, None, ahead + next.gain);
                self.hear();
                if ahead >= 0 {
                    (best, ahead) = (self.program.clone(), 0);
                }
            }
        }
        self.program = best;
        self.hear();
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

    /// Other programs, an edit away from one that explains every run, which the jury passes. It makes so
    /// many edits, and leaves out what is longer by more than `spare`.
    pub fn neighbours(&mut self, program: &Program, edits: usize, spare: i64) -> Vec<Program> {
        self.program = program.clone();
        self.hear();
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
                if seen.insert(other.clone()) && self.judge(&other, 0).is_some() {
                    found.push(other);
                }
            }
        }
        found
    }
}
