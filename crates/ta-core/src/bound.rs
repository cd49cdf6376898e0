//! Upper bounds on a difference of clocks. Their encoding is defined here alone.

use std::{fmt, ops::Add};

/// The largest magnitude of a constant in a guard.
pub const MAX_CONSTANT: i64 = 1_000_000_000_000;

/// `< n`, `<= n`, or no bound. A tighter bound is a smaller one.
///
/// Sums are exact while constants stay within 2^60, a million times [`MAX_CONSTANT`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bound(i64); // 2n for `< n`, and 2n + 1 for `<= n`.

/// The largest constant that is stored. Doubled and then added to another, it still fits 64 bits.
const WIDEST: i64 = 1 << 60;

impl Bound {
    /// No bound.
    pub const INFINITY: Self = Self(i64::MAX);
    /// `<= 0`.
    pub const ZERO: Self = Self(1);

    /// `< constant` if `strict`, and `<= constant` otherwise.
    #[inline]
    pub fn new(constant: i64, strict: bool) -> Self {
        // A clamped constant is far past the limit, so the builder still refuses it.
        Self(2 * constant.clamp(-WIDEST, WIDEST) + i64::from(!strict))
    }

    /// `< constant`.
    #[inline]
    pub fn less(constant: i64) -> Self {
        Self::new(constant, true)
    }

    /// `<= constant`.
    #[inline]
    pub fn at_most(constant: i64) -> Self {
        Self::new(constant, false)
    }

    /// The constant; for [`Bound::INFINITY`], one above every other.
    #[inline]
    pub fn constant(self) -> i64 {
        self.0 >> 1
    }

    /// Whether the constant itself is excluded.
    #[inline]
    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// Whether this bounds anything.
    #[inline]
    pub fn is_finite(self) -> bool {
        self != Self::INFINITY
    }

    /// The bound on `y - x` that holds exactly where this finite bound on `x - y` fails.
    #[inline]
    #[must_use]
    pub fn complement(self) -> Self {
        Self::new(-self.constant(), !self.is_strict())
    }
}

impl Add for Bound {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_finite() && other.is_finite() {
            Self(self.0.saturating_add(other.0 - ((self.0 | other.0) & 1)))
        } else {
            Self::INFINITY
        }
    }
}

impl fmt::Debug for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.is_finite(), self.is_strict()) {
            (false, _) => f.write_str("<inf"),
            (true, true) => write!(f, "<{}", self.constant()),
            (true, false) => write!(f, "<={}", self.constant()),
        }
    }
}
