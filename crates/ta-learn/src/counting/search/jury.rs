//! Choosing the runs that an edit is judged by, and hearing them.

use rand::Rng;

use super::Search;
use crate::counting::{
    program::Program,
    replay::{Replay, Score},
};

/// The jurors that are to be against the program, if so many runs are.
const OPPOSITION: usize = 8;

/// The most work of replaying all runs: so much, and so much for each block. A slower program is wrong.
const SLOWEST: (u64, u64) = (100_000, 40);

#[derive(Clone)]
pub(super) struct Juror {
    pub run: usize,
    blocks: usize,
    pub weight: i64,
    /// Of the present program.
    pub score: Score,
}

fn penalty(score: Score) -> i64 {
    match (score.faults, score.refutes) {
        (0, _) => 0,
        (_, false) => 1,
        (faults, true) => 8 + (36 * faults).isqrt(),
    }
}

impl Search {
    /// Fills up the opposition, and tells how wrong the program is about all runs.
    pub(super) fn recruit(&mut self) -> usize {
        let program = self.program.clone();
        let mut wrong = self.refutations(&program, false);
        if wrong.is_empty() {
            wrong = self.call_up(&program);
        }
        let count = self.wrongness(&wrong);
        let against = self.jury.iter().filter(|it| it.score.refutes).count();
        wrong.retain(|&(blocks, run)| {
            self.jury
                .iter()
                .all(|it| it.run != run || it.blocks < blocks)
        });
        wrong.sort_by_cached_key(|&(blocks, run)| (self.runs[run].intricacy(blocks), blocks));
        // Runs that begin alike tell the same.
        wrong.dedup_by(|a, b| {
            a.0 == b.0
                && self.runs[a.1]
                    .blocks
                    .get(..a.0)
                    .is_some_and(|it| self.runs[b.1].blocks.starts_with(it))
        });
        for (blocks, run) in wrong.into_iter().take(OPPOSITION.saturating_sub(against)) {
            self.jury.retain(|it| it.run != run);
            self.jury.push(Juror {
                run,
                blocks: blocks + 1,
                weight: 1,
                score: Score::default(),
            });
        }
        self.hear();
        count
    }

    /// Each refutation weighs the more, the less of its run it takes.
    pub(super) fn wrongness(&self, refutations: &[(usize, usize)]) -> usize {
        let rest =
            |&(blocks, run): &(usize, usize)| 33 - 32 * blocks / (self.runs[run].blocks.len() + 1);
        refutations.iter().map(rest).sum()
    }

    /// The runs that refute a program, or those of the reserve: the blocks that it takes, and the run.
    pub(super) fn refutations(
        &mut self,
        program: &Program,
        of_reserve: bool,
    ) -> Vec<(usize, usize)> {
        let runs = if of_reserve {
            &self.reserve
        } else {
            &self.runs
        };
        let mut replay = Replay::new(program, &self.alphabet);
        replay.most_work =
            SLOWEST.0 + SLOWEST.1 * runs.iter().map(|it| it.blocks.len() as u64).sum::<u64>();
        let wrong = Vec::from_iter(
            (0..runs.len()).filter_map(|run| Some((replay.first_fault(&runs[run])?, run))),
        );
        self.work += replay.work;
        wrong
    }

    /// Takes the simplest runs against a program out of the reserve, and returns them as refutations.
    fn call_up(&mut self, program: &Program) -> Vec<(usize, usize)> {
        let mut wrong = self.refutations(program, true);
        wrong.sort_by_cached_key(|&(blocks, run)| self.reserve[run].intricacy(blocks));
        wrong.truncate(OPPOSITION);
        wrong.sort_unstable_by_key(|it| std::cmp::Reverse(it.1));
        for (_, run) in &mut wrong {
            self.runs.push(self.reserve.swap_remove(*run));
            *run = self.runs.len() - 1;
        }
        wrong
    }

    /// Scores the present program, and puts those against it first.
    pub(super) fn hear(&mut self) {
        let mut replay = Replay::new(&self.program, &self.alphabet);
        for juror in &mut self.jury {
            juror.score = replay
                .score(&self.runs[juror.run], juror.blocks, |_| false)
                .unwrap_or_default();
        }
        self.jury.sort_by_key(|it| !it.score.refutes);
        (self.hearing, self.work) = (replay.work, self.work + replay.work);
    }

    /// What the program's faults cost less than the present ones, unless they cost more by over the
    /// allowance. The juror that shows that is asked earlier next time.
    pub(super) fn judge(&mut self, program: &Program, allowance: i64) -> Option<i64> {
        let mut room = allowance
            + self
                .jury
                .iter()
                .map(|it| it.weight * penalty(it.score))
                .sum::<i64>();
        let mut replay = Replay::new(program, &self.alphabet);
        // A program that is slow to replay gets its chance now and then.
        replay.most_work = (2 * self
            .hearing
            .min(8 * self.jury.iter().map(|it| it.blocks as u64).sum::<u64>())
            + 200)
            << self
                .rng
                .random::<u32>()
                .trailing_zeros()
                .div_ceil(2)
                .min(12);
        let refusal = self.jury.iter().position(|juror| {
            let is_enough = |score| juror.weight * penalty(score) > room;
            let score =
                (room >= 0).then(|| replay.score(&self.runs[juror.run], juror.blocks, is_enough));
            score
                .flatten()
                .inspect(|&it| room -= juror.weight * penalty(it))
                .is_none()
        });
        self.work += replay.work;
        let wrong = self.jury.partition_point(|it| it.score.refutes);
        if let Some(last) = refusal.filter(|&it| it > wrong) {
            self.jury[wrong..=last].rotate_right(1);
        }
        (refusal.is_none() && room >= 0).then_some(room - allowance)
    }

    /// Whether no run refutes the program. One that does joins the jury.
    pub fn explains(&mut self, program: &Program) -> bool {
        let mut replay = Replay::new(program, &self.alphabet);
        let wrong = (0..self.runs.len())
            .rev()
            .find_map(|run| Some((run, replay.first_fault(&self.runs[run])?)));
        self.work += replay.work;
        let wrong = wrong.or_else(|| {
            self.call_up(program)
                .pop()
                .map(|(blocks, run)| (run, blocks))
        });
        self.jury.extend(wrong.map(|(run, blocks)| Juror {
            run,
            blocks,
            weight: 1,
            score: Score::default(),
        }));
        wrong.is_none()
    }
}
