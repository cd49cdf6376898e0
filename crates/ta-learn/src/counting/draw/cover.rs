//! From the table to few locations and few rules. What the table leaves out cannot happen, so a rule
//! may say anything there.

use super::table::{Outcome, Point, Row, Table};
use crate::counting::program::Cause;

/// The most rows of one cause in one location.
const MOST_ROWS: usize = 256;

/// All points from one corner to another.
pub type Block = (Point, Point);

fn root(leaders: &[usize], mut mode: usize) -> usize {
    while leaders[mode] != mode {
        mode = leaders[mode];
    }
    mode
}

impl Table<'_> {
    /// Joins the modes that nothing but the counts tells apart, and returns the rows of each location.
    pub fn locations(&self) -> Vec<Vec<Row>> {
        let (mut leaders, mut rows) = (Vec::from_iter(0..self.rows.len()), self.rows.clone());
        for mode in 1..rows.len() {
            let mut earlier = (0..mode).filter(|&it| leaders[it] == it && leaders[mode] == mode);
            if let Some(joined) =
                earlier.find_map(|other| self.joined(&leaders, &rows, (other, mode)))
            {
                (leaders, rows) = joined;
            }
        }
        let kept = Vec::from_iter((0..rows.len()).filter(|&it| leaders[it] == it));
        for outcome in rows
            .iter_mut()
            .flatten()
            .filter_map(|it| it.outcome.as_mut())
        {
            outcome.target = kept.partition_point(|&it| it < root(&leaders, outcome.target));
        }
        kept.into_iter()
            .map(|it| std::mem::take(&mut rows[it]))
            .collect()
    }

    /// With two modes made one, and so the modes that they lead to.
    fn joined(
        &self,
        leaders: &[usize],
        rows: &[Vec<Row>],
        pair: (usize, usize),
    ) -> Option<(Vec<usize>, Vec<Vec<Row>>)> {
        let agree = |a: &Row, b: &Row| match (&a.outcome, &b.outcome) {
            _ if (a.cause, &a.point) != (b.cause, &b.point) => true,
            (Some(own), Some(other)) => {
                self.does_alike(&a.point, own, other, own.running & other.running)
            }
            (own, other) => own == other,
        };
        rows[pair.0]
            .iter()
            .all(|a| rows[pair.1].iter().all(|b| agree(a, b)))
            .then_some(())?;
        let (mut leaders, mut rows, mut pending) = (leaders.to_vec(), rows.to_vec(), vec![pair]);
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (root(&leaders, one), root(&leaders, other));
            let (kept, gone) = (one.min(other), one.max(other));
            if kept == gone {
                continue;
            }
            leaders[gone] = kept;
            for row in std::mem::take(&mut rows[gone]) {
                let Some(twin) = rows[kept]
                    .iter_mut()
                    .find(|it| (it.cause, &it.point) == (row.cause, &row.point))
                else {
                    rows[kept].push(row);
                    continue;
                };
                agree(twin, &row).then_some(())?;
                if let Some((own, other)) = twin.outcome.as_mut().zip(row.outcome) {
                    (own.starts, own.running) =
                        (own.starts | other.starts, own.running | other.running);
                    pending.push((own.target, other.target));
                }
            }
        }
        Some((leaders, rows))
    }

    /// But for their targets, and the starts of other timers than these.
    fn does_alike(&self, point: &Point, a: &Outcome, b: &Outcome, timers: u8) -> bool {
        a.label == b.label
            && (a.starts ^ b.starts) & timers == 0
            && self.change_alike(point, [&a.changes, &b.changes])
    }

    fn serves(&self, rule: &Outcome, row: &Row) -> bool {
        (row.outcome.as_ref()).is_some_and(|own| {
            own.target == rule.target && self.does_alike(&row.point, rule, own, own.running)
        })
    }

    /// The rules of one cause in order. Rows that `idle` serves need none.
    pub fn cover(
        &self,
        rows: &[Row],
        cause: Cause,
        idle: Option<&Outcome>,
    ) -> Option<Vec<(Block, Outcome)>> {
        let mut open = Vec::from_iter(rows.iter().filter(|it| it.cause == cause));
        (open.len() <= MOST_ROWS).then_some(())?;
        let needs_rule =
            |row: &Row| row.outcome.is_some() && idle.is_none_or(|idle| !self.serves(idle, row));
        let mut rules = Vec::new();
        while open.iter().any(|it| needs_rule(it)) {
            let candidates = open.iter().filter_map(|seed| {
                let outcome = seed.outcome.as_ref()?;
                let block = self.widest(
                    &seed.point,
                    &Vec::from_iter(
                        open.iter()
                            .filter(|it| !self.serves(outcome, it))
                            .map(|it| &it.point),
                    ),
                );
                let inside = || open.iter().filter(|it| contains(&block, &it.point));
                let merit = (
                    inside().filter(|it| needs_rule(it)).count(),
                    inside().count(),
                    std::cmp::Reverse(outcome.changes.len()),
                );
                Some((merit, block, outcome))
            });
            let (_, block, outcome) = candidates.rev().max_by_key(|it| it.0)?;
            let mut outcome = outcome.clone();
            for idle in (0..outcome.changes.len()).rev() {
                let mut shorter = outcome.clone();
                shorter.changes.remove(idle);
                if open
                    .iter()
                    .all(|it| !contains(&block, &it.point) || self.serves(&shorter, it))
                {
                    outcome = shorter;
                }
            }
            open.retain(|it| !contains(&block, &it.point));
            rules.push((block, outcome));
        }
        Some(rules)
    }

    /// The last position along a dimension of the points.
    pub fn last(&self, dimension: usize) -> u8 {
        self.ranges
            .get(dimension)
            .map_or(1, |it| it.len().saturating_sub(1) as u8)
    }

    /// A block around a point that holds none of the others.
    fn widest(&self, seed: &Point, others: &[&Point]) -> Block {
        let mut block = (seed.clone(), seed.clone());
        let is_free = |block: &Block| {
            self.is_told(&block.0, |it| block.0[it] == block.1[it])
                && !others.iter().any(|it| contains(block, it))
        };
        // A dimension that can go altogether saves a condition, so those go first.
        for is_whole in [true, false] {
            for dimension in (0..seed.len()).rev() {
                let (low, high, last) =
                    (block.0[dimension], block.1[dimension], self.last(dimension));
                let ends =
                    (0..=low).flat_map(|low| (high..=last).rev().map(move |high| (low, high)));
                let found = ends
                    .take(if is_whole { 1 } else { usize::MAX })
                    .find(|&ends| {
                        let mut wider = block.clone();
                        (wider.0[dimension], wider.1[dimension]) = ends;
                        is_free(&wider)
                    });
                (block.0[dimension], block.1[dimension]) = found.unwrap_or((low, high));
            }
        }
        block
    }
}

fn contains((low, high): &Block, point: &Point) -> bool {
    (0..point.len()).all(|it| low[it] <= point[it] && point[it] <= high[it])
}
