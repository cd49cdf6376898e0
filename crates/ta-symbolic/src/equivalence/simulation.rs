//! When one zone can do all that another can.
//!
//! Zones are never extrapolated, which would be unsound with differences of clocks. They are
//! compared by the LU simulation (Herbreteau, Srivathsan and Walukiewicz, 2012), on each side of
//! every difference that lies ahead (Gastin, Mukherjee and Srivathsan, 2019).

use std::cell::Cell;

use ta_core::{Bound, Clock, Constraint, Zone};

use super::{
    needs::Limits,
    work::{EquivalenceError, Work},
};

/// The simulation at one pair of locations.
pub struct Simulation {
    /// Each clock with a lower limit `L`, and the bound `< -L`. The constant zero is among them.
    lower: Vec<(Option<Clock>, Bound)>,
    /// Each clock with an upper limit `U`, and the bound `<= -U`. The constant zero is among them.
    upper: Vec<(Option<Clock>, Bound)>,
    diagonals: Vec<Constraint>,
    /// A position in `upper` and one in `lower`. What parts two zones mostly parts the next two.
    last_failed: Cell<(usize, usize)>,
}

impl Simulation {
    pub(super) fn new(limits: impl Iterator<Item = Limits>, diagonals: Vec<Constraint>) -> Self {
        let (mut lower, mut upper) = (vec![(None, Bound::less(0))], vec![(None, Bound::ZERO)]);
        for (index, limits) in limits.enumerate() {
            let clock = Some(Clock::new(index));
            lower.extend(limits.lower.map(|limit| (clock, Bound::less(-limit))));
            upper.extend(limits.upper.map(|limit| (clock, Bound::at_most(-limit))));
        }
        Self {
            lower,
            upper,
            diagonals,
            last_failed: Cell::default(),
        }
    }

    /// Whether each point of `small` is simulated by a point of `large`. Both must hold some point,
    /// and have the active clocks of these locations.
    #[inline]
    pub fn covers(
        &self,
        large: &Zone,
        small: &Zone,
        work: &mut Work<'_>,
    ) -> Result<bool, EquivalenceError> {
        debug_assert!(!large.is_empty() && !small.is_empty());
        debug_assert_eq!(large.clocks(), small.clocks());
        work.step()?;
        if !self.covers_within_limits(large, small) {
            return Ok(false);
        }
        if self.diagonals.is_empty() || large.includes(small) {
            return Ok(true);
        }
        self.covers_each_side(large, small, work)
    }

    #[inline]
    fn covers_within_limits(&self, large: &Zone, small: &Zone) -> bool {
        let fails = |&(upper, lower): &(usize, usize)| {
            let ((x, upper), (y, lower)) = (self.upper[upper], self.lower[lower]);
            let (least, bound) = (small.bound(None, x), large.bound(y, x));
            bound < small.bound(y, x) && least >= upper && bound + lower < least
        };
        if fails(&self.last_failed.get()) {
            return false;
        }
        for upper in 0..self.upper.len() {
            for lower in 0..self.lower.len() {
                if fails(&(upper, lower)) {
                    self.last_failed.set((upper, lower));
                    return false;
                }
            }
        }
        true
    }

    fn covers_each_side(
        &self,
        large: &Zone,
        small: &Zone,
        work: &mut Work<'_>,
    ) -> Result<bool, EquivalenceError> {
        let mut cases = vec![(large.clone(), small.clone(), self.diagonals.as_slice())];
        while let Some((large, small, diagonals)) = cases.pop() {
            work.step()?;
            let Some((&diagonal, rest)) = diagonals.split_first() else {
                continue;
            };
            for side in [diagonal, diagonal.negated()]
                .into_iter()
                .filter(|&side| small.allows(side))
            {
                let (mut large, mut small) = (large.clone(), small.clone());
                small.constrain(side);
                if !large.constrain(side) || !self.covers_within_limits(&large, &small) {
                    return Ok(false);
                }
                if !large.includes(&small) {
                    cases.push((large, small, rest));
                }
            }
        }
        Ok(true)
    }
}
