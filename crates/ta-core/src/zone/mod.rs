//! Zones: convex sets of clock values, as difference-bound matrices.

pub(crate) mod sets;

use crate::{Bound, Clock, ClockSet, Constraint, Guard, Overflow, Time, time::overflow};

/// A convex set of clock values.
///
/// Every operation keeps the matrix canonical, so equal sets compare equal and every bound is
/// tight, as long as sums of constants stay in the range of a [`Bound`]. Each accepts an empty zone,
/// and leaves it empty. Those that name a clock the zone does not have treat it as the constant zero.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Zone {
    /// The number of clocks, plus one for the constant zero at index 0.
    size: usize,
    /// Row `i`, column `j` bounds `clock i - clock j`. An empty zone holds `< 0` throughout.
    bounds: Vec<Bound>,
}

impl Zone {
    /// The one point where all clocks are zero.
    pub fn zero(clocks: usize) -> Self {
        let size = clocks + 1;
        Self {
            size,
            bounds: vec![Bound::ZERO; size * size],
        }
    }

    /// All clock values.
    pub fn universe(clocks: usize) -> Self {
        let mut zone = Self::zero(clocks);
        for i in 1..zone.size {
            for j in (0..zone.size).filter(|&j| j != i) {
                zone.bounds[i * zone.size + j] = Bound::INFINITY;
            }
        }
        zone
    }

    /// The number of clocks.
    pub fn clocks(&self) -> usize {
        self.size - 1
    }

    /// Whether it holds no point.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bounds[0] < Bound::ZERO
    }

    #[inline]
    fn index(&self, clock: Option<Clock>) -> usize {
        clock
            .map(|c| c.index() + 1)
            .filter(|&i| i < self.size)
            .unwrap_or(0)
    }

    #[inline]
    fn at(&self, i: usize, j: usize) -> Bound {
        debug_assert!(
            j < self.size,
            "a column past the row would read the next row"
        );
        self.bounds[i * self.size + j]
    }

    /// The tightest bound on `left - right`, where a missing clock stands for zero.
    #[inline]
    pub fn bound(&self, left: Option<Clock>, right: Option<Clock>) -> Bound {
        self.at(self.index(left), self.index(right))
    }

    /// Whether every point satisfies the constraint.
    #[inline]
    pub fn implies(&self, constraint: Constraint) -> bool {
        self.is_empty() || self.bound(constraint.left(), constraint.right()) <= constraint.bound()
    }

    /// Whether some point satisfies the constraint.
    #[inline]
    pub fn allows(&self, constraint: Constraint) -> bool {
        let opposite = self.bound(constraint.right(), constraint.left());
        !self.is_empty() && opposite + constraint.bound() >= Bound::ZERO
    }

    /// Keeps the points that satisfy the constraint, and tells whether any are left.
    pub fn constrain(&mut self, constraint: Constraint) -> bool {
        if !self.allows(constraint) {
            self.bounds.fill(Bound::less(0));
            return false;
        }
        let (i, j) = (
            self.index(constraint.left()),
            self.index(constraint.right()),
        );
        // The matrix is canonical, so a tighter path takes the new bound once, and one pass is enough.
        if constraint.bound() < self.at(i, j) {
            let size = self.size;
            for from in 0..size {
                let via = self.at(from, i) + constraint.bound();
                if via < self.at(from, j) {
                    for to in 0..size {
                        let through = via + self.at(j, to);
                        let cell = &mut self.bounds[from * size + to];
                        *cell = through.min(*cell);
                    }
                }
            }
        }
        debug_assert!(!self.is_empty() && self.implies(constraint));
        true
    }

    /// Keeps the points that satisfy the guard, and tells whether any are left.
    pub fn restrict(&mut self, guard: &Guard) -> bool {
        guard.constraints().iter().all(|&c| self.constrain(c)) && !self.is_empty()
    }

    /// Keeps the points that `other` holds too, and tells whether any are left.
    pub fn intersect(&mut self, other: &Self) -> bool {
        other.constraints().all(|c| self.constrain(c)) && !self.is_empty()
    }

    /// Whether it holds every point of `other`, which must be a zone over as many clocks. Debug
    /// builds check that.
    pub fn includes(&self, other: &Self) -> bool {
        debug_assert_eq!(self.clocks(), other.clocks(), "zones over other clocks");
        other.is_empty() || self.bounds.iter().zip(&other.bounds).all(|(a, b)| a >= b)
    }

    /// Adds every point that waiting leads to.
    pub fn elapse(&mut self) {
        if !self.is_empty() {
            for i in 1..self.size {
                self.bounds[i * self.size] = Bound::INFINITY;
            }
        }
    }

    /// Sets these clocks to zero.
    pub fn reset(&mut self, clocks: &ClockSet) {
        for clock in clocks.iter() {
            self.copy_zero(clock, |from_zero| from_zero);
        }
    }

    /// Forgets all about a clock.
    pub fn free(&mut self, clock: Clock) {
        self.copy_zero(clock, |_| Bound::INFINITY);
    }

    /// The zone over new clocks, each a copy of one of these or, for `None`, zero.
    #[must_use]
    pub fn project(&self, sources: &[Option<Clock>]) -> Self {
        let size = sources.len() + 1;
        let indices = || std::iter::once(0).chain(sources.iter().map(|&clock| self.index(clock)));
        let mut bounds = Vec::with_capacity(size * size);
        for i in indices() {
            bounds.extend(indices().map(|j| self.at(i, j)));
        }
        Self { size, bounds }
    }

    /// Gives the clock the column of the constant zero, and its row mapped by `row`.
    fn copy_zero(&mut self, clock: Clock, row: impl Fn(Bound) -> Bound) {
        let i = self.index(Some(clock));
        if i == 0 || self.is_empty() {
            return;
        }
        for j in (0..self.size).filter(|&j| j != i) {
            self.bounds[i * self.size + j] = row(self.at(0, j));
            self.bounds[j * self.size + i] = self.at(j, 0);
        }
    }

    /// Every finite bound, implied ones included.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> + '_ {
        let clock = |i: usize| i.checked_sub(1).map(Clock::new);
        let cells = (0..self.size).flat_map(|i| (0..self.size).map(move |j| (i, j)));
        cells
            .filter(|&(i, j)| (i != j || self.is_empty()) && self.at(i, j).is_finite())
            .map(move |(i, j)| Constraint::new(clock(i), clock(j), self.at(i, j)))
    }

    /// A point of the zone with small values, or `None` if it is empty.
    pub fn sample(&self) -> Result<Option<Vec<Time>>, Overflow> {
        if self.is_empty() {
            return Ok(None);
        }
        // A cycle of strict bounds has at most `grid` of them, so the grid keeps a point.
        let size = self.size;
        let grid = size.next_multiple_of(2) as i128;
        let mut least = vec![0_i128; size];
        for _ in 0..size {
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                let bound = self.at(i, j);
                if bound.is_finite() {
                    let slack = i128::from(bound.constant()) * grid - i128::from(bound.is_strict());
                    least[j] = least[j].max(least[i] - slack);
                }
            }
        }
        let times = least[1..].iter().map(|&n| {
            Time::ratio(n, grid).ok_or(overflow(
                &"a point of a zone does not fit 128-bit fractions",
            ))
        });
        times.collect::<Result<_, _>>().map(Some)
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::TestRunner};

    use super::*;

    const CLOCKS: usize = 3;

    /// No bound can be tightened through a third clock, and an empty zone has one form.
    fn is_canonical(zone: &Zone) -> bool {
        if zone.is_empty() {
            return zone.bounds.iter().all(|&bound| bound == Bound::less(0));
        }
        let all = || 0..zone.size;
        let is_tight = |i, j| all().all(|k| zone.at(i, j) <= zone.at(i, k) + zone.at(k, j));
        all().all(|i| zone.at(i, i) == Bound::ZERO && all().all(|j| is_tight(i, j)))
    }

    #[test]
    fn every_operation_keeps_a_zone_canonical() {
        // The last clock drawn is one that the zone does not have.
        let clock = || proptest::option::of((0..=CLOCKS).prop_map(Clock::new));
        let operation = (0..8, clock(), clock(), -6..12_i64, any::<bool>());
        let result = TestRunner::deterministic().run(&vec(operation, 0..16), |operations| {
            let mut zone = Zone::universe(CLOCKS);
            for (kind, x, y, constant, strict) in operations {
                let before = zone.clone();
                match kind {
                    0 => zone.elapse(),
                    1 => zone.reset(&x.into_iter().chain(y).collect()),
                    2 => zone.free(x.unwrap_or(Clock::new(0))),
                    3 => zone = zone.project(&[x, y, Some(Clock::new(0))]),
                    _ => {
                        let constraint = Constraint::new(x, y, Bound::new(constant, strict));
                        prop_assert_eq!(zone.constrain(constraint), before.allows(constraint));
                        prop_assert!(before.includes(&zone));
                    }
                }
                prop_assert!(is_canonical(&zone), "{zone:?}");
                prop_assert!(zone.is_empty() || !before.is_empty());
            }
            Ok(())
        });
        result.unwrap();
    }
}
