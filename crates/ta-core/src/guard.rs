//! Constraints on clocks, and their conjunctions.

use crate::{Bound, Clock, Overflow, Time};

/// `left - right` is within `bound`, where a missing clock stands for zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    left: Option<Clock>,
    right: Option<Clock>,
    bound: Bound,
}

impl Constraint {
    /// `left - right` is within `bound`. So `x > 3` is `new(None, Some(x), Bound::less(-3))`.
    #[inline]
    pub fn new(left: Option<Clock>, right: Option<Clock>, bound: Bound) -> Self {
        Self { left, right, bound }
    }

    /// `clock < constant` if `strict`, and `clock <= constant` otherwise.
    pub fn upper(clock: Clock, constant: i64, strict: bool) -> Self {
        Self::new(Some(clock), None, Bound::new(constant, strict))
    }

    /// `clock > constant` if `strict`, and `clock >= constant` otherwise.
    pub fn lower(clock: Clock, constant: i64, strict: bool) -> Self {
        Self::upper(clock, constant, !strict).negated()
    }

    /// The clock that is bounded from above.
    #[inline]
    pub fn left(self) -> Option<Clock> {
        self.left
    }

    /// The clock that is subtracted, and so bounded from below.
    #[inline]
    pub fn right(self) -> Option<Clock> {
        self.right
    }

    /// The bound on the difference.
    #[inline]
    pub fn bound(self) -> Bound {
        self.bound
    }

    /// The clocks that it mentions.
    pub fn clocks(self) -> impl Iterator<Item = Clock> {
        self.left.into_iter().chain(self.right)
    }

    /// Whether it compares two clocks.
    pub fn is_diagonal(self) -> bool {
        self.left.is_some() && self.right.is_some()
    }

    /// The constraint that holds exactly where this one fails.
    #[inline]
    #[must_use]
    pub fn negated(self) -> Self {
        Self::new(self.right, self.left, self.bound.complement())
    }

    /// The same constraint on other clocks.
    #[must_use]
    pub fn renamed(self, mut rename: impl FnMut(Clock) -> Clock) -> Self {
        let left = self.left.map(&mut rename);
        Self::new(left, self.right.map(rename), self.bound)
    }

    /// Whether it holds for these clock values. A clock past their end is zero.
    pub fn holds(self, valuation: &[Time]) -> Result<bool, Overflow> {
        let value = |clock: Option<Clock>| {
            let value = clock.and_then(|clock| valuation.get(clock.index()));
            value.copied().unwrap_or(Time::ZERO)
        };
        let (mut left, mut right) = (value(self.left), value(self.right));
        let constant = self.bound.constant();
        let side = if constant < 0 { &mut left } else { &mut right };
        let units = Time::from(constant.unsigned_abs());
        *side = if *side == Time::ZERO {
            units
        } else {
            side.checked_add(units)?
        };
        Ok(left < right || (left == right && !self.bound.is_strict()))
    }

    /// Whether it holds for all clock values.
    fn is_trivial(self) -> bool {
        let never_positive = self.left.is_none() || self.left == self.right;
        !self.bound.is_finite() || (never_positive && self.bound >= Bound::ZERO)
    }
}

/// A conjunction of [`Constraint`]s, kept sorted and with one bound for each difference.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Guard(Vec<Constraint>);

impl Guard {
    /// The guard that always holds.
    pub const TRUE: Self = Self(Vec::new());

    /// The constraints.
    pub fn constraints(&self) -> &[Constraint] {
        &self.0
    }

    /// This guard and some more constraints.
    #[must_use]
    pub fn and(&self, more: impl IntoIterator<Item = Constraint>) -> Self {
        self.0.iter().copied().chain(more).collect()
    }

    /// The same guard on other clocks.
    #[must_use]
    pub fn renamed(&self, mut rename: impl FnMut(Clock) -> Clock) -> Self {
        self.0.iter().map(|c| c.renamed(&mut rename)).collect()
    }

    /// Whether it holds for these clock values. A clock past their end is zero.
    pub fn holds(&self, valuation: &[Time]) -> Result<bool, Overflow> {
        for constraint in &self.0 {
            if !constraint.holds(valuation)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl FromIterator<Constraint> for Guard {
    fn from_iter<I: IntoIterator<Item = Constraint>>(constraints: I) -> Self {
        let mut all: Vec<_> = constraints.into_iter().collect();
        all.retain(|constraint| !constraint.is_trivial());
        all.sort_unstable();
        all.dedup_by_key(|constraint| (constraint.left, constraint.right));
        Self(all)
    }
}
