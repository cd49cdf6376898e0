//! The measure of progress, by which the learner never spins.
//!
//! A guess may make things worse before they get better, so progress is a record: a new run, or with
//! the same runs a better standing or more locations than ever. Each location has its own prefix of
//! a run, so the runs bound both. Only so many steps are allowed between two records. Hence the
//! learner asks something new, or it stops.

use std::cmp::Reverse;

use super::hypothesis::Known;

/// The steps between two records: so many, and so many more for each edge.
const ALLOWANCE: (usize, usize) = (200, 10);

/// The weightiest goes first.
#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Standing {
    runs: usize,
    /// The steps of those that the hypothesis gets right.
    followed: usize,
    edges: Reverse<usize>,
    open: Reverse<usize>,
}

#[derive(Default)]
pub struct Progress {
    best: Standing,
    /// The most runs, and the most locations with those.
    largest: (usize, usize),
    left: usize,
}

impl Progress {
    /// Counts a step, and tells whether it is allowed.
    pub fn allows(&mut self, known: Known<'_>) -> bool {
        let standing = Standing {
            runs: known.evidence.len(),
            followed: known.hypothesis.routes().followed,
            edges: Reverse(known.machine.live_edges().count()),
            open: Reverse(known.hypothesis.open().len()),
        };
        self.count(standing, known.machine.live_locations().count())
    }

    fn count(&mut self, standing: Standing, locations: usize) -> bool {
        let size = (standing.runs, locations);
        if standing > self.best || size > self.largest {
            (self.best, self.largest) = (self.best.max(standing), self.largest.max(size));
            self.left = self.left.max(ALLOWANCE.0 + ALLOWANCE.1 * standing.edges.0);
        }
        self.left = self.left.saturating_sub(1);
        self.left > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn standing(runs: usize, followed: usize) -> Standing {
        let (edges, open) = (Reverse(3), Reverse(1));
        Standing {
            runs,
            followed,
            edges,
            open,
        }
    }

    #[test]
    fn edits_that_undo_one_another_use_up_the_allowance() {
        let mut progress = Progress::default();
        let steps =
            (0..10_000).take_while(|step| progress.count(standing(5, 10 + step % 2), 2 + step % 2));
        assert_eq!(steps.count(), ALLOWANCE.0 + 3 * ALLOWANCE.1);
    }

    #[test]
    fn a_new_run_a_better_standing_and_more_locations_are_progress() {
        let records: [fn(usize) -> _; 3] = [
            |step| (standing(step / 100, 0), 1),
            |step| (standing(1, step / 100), 1),
            |step| (standing(1, 0), step / 100),
        ];
        for record in records {
            let mut progress = Progress::default();
            assert!(
                (100..10_000)
                    .map(record)
                    .all(|(it, size)| progress.count(it, size))
            );
        }
    }
}
