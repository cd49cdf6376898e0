//! Exact, non-negative amounts of time.

use std::{fmt, str::FromStr};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};

/// An exact, non-negative rational amount of time, in the model's time units.
///
/// It reads and prints as `2`, `3/2` or `1.5`.
///
/// ```
/// # use ta_core::Time;
/// let (tenth, third): (Time, Time) = ("0.1".parse()?, "1/3".parse()?);
/// assert_eq!(tenth.checked_add(third)?.to_string(), "13/30");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Time(Ratio<i128>);

/// A time left the range of exact arithmetic, which for a [`Time`] is 127 bits for the numerator and
/// the denominator. The message says what did; all overflows compare equal.
#[derive(Debug, Clone, Copy, Eq, thiserror::Error)]
#[error("{what}")]
pub struct Overflow {
    /// A thin pointer, which keeps every `Result` with this error small.
    what: &'static &'static str,
}

/// An overflow, with the sentence that says what overflowed.
pub const fn overflow(what: &'static &'static str) -> Overflow {
    Overflow { what }
}

impl Default for Overflow {
    fn default() -> Self {
        overflow(&"a time is too large or too fine for exact 128-bit arithmetic")
    }
}

impl PartialEq for Overflow {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

const SUM: Overflow =
    overflow(&"a sum or difference of times is too large or too fine for 128-bit fractions");
const PRODUCT: Overflow =
    overflow(&"a product or quotient of times is too large or too fine for 128-bit fractions");

/// A text that spells no [`Time`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not a time: {cause}")]
pub struct ParseTimeError {
    text: String,
    cause: &'static str,
}

impl Time {
    /// No time at all.
    pub const ZERO: Self = Self(Ratio::new_raw(0, 1));

    /// `numerator / denominator`, or `None` if the numerator is negative or the denominator is
    /// not positive.
    pub fn ratio(numerator: i128, denominator: i128) -> Option<Self> {
        (numerator >= 0 && denominator > 0).then(|| Self(Ratio::new(numerator, denominator)))
    }

    /// The numerator in lowest terms.
    pub fn numerator(self) -> i128 {
        *self.0.numer()
    }

    /// The denominator in lowest terms.
    pub fn denominator(self) -> i128 {
        *self.0.denom()
    }

    /// The whole units.
    pub fn floor(self) -> i128 {
        self.numerator() / self.denominator()
    }

    /// What is left beyond the whole units.
    pub fn fraction(self) -> Self {
        Self(self.0.fract())
    }

    /// Whether this is a whole number of units.
    pub fn is_integer(self) -> bool {
        self.denominator() == 1
    }

    /// The sum.
    pub fn checked_add(self, other: Self) -> Result<Self, Overflow> {
        self.0.checked_add(&other.0).map(Self).ok_or(SUM)
    }

    /// The difference, or `None` if `other` is the larger.
    pub fn checked_sub(self, other: Self) -> Result<Option<Self>, Overflow> {
        let difference = self.0.checked_sub(&other.0).ok_or(SUM)?;
        Ok((*difference.numer() >= 0).then_some(Self(difference)))
    }

    /// The product.
    pub fn checked_mul(self, other: Self) -> Result<Self, Overflow> {
        self.0.checked_mul(&other.0).map(Self).ok_or(PRODUCT)
    }

    /// The quotient. Dividing by zero is an overflow.
    pub fn checked_div(self, other: Self) -> Result<Self, Overflow> {
        self.0.checked_div(&other.0).map(Self).ok_or(PRODUCT)
    }
}

impl From<u64> for Time {
    fn from(units: u64) -> Self {
        Self(Ratio::from_integer(units.into()))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

const SPELLING: &str = "write it as 2, 3/2 or 1.5";
const RANGE: &str = "it has too many digits for exact arithmetic";

impl FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse(text.trim()).map_err(|cause| ParseTimeError {
            text: text.chars().take(80).collect(),
            cause,
        })
    }
}

fn parse(text: &str) -> Result<Time, &'static str> {
    if text.starts_with('-') {
        return Err("it cannot be negative");
    }
    if let Some((above, below)) = text.split_once('/') {
        return Time::ratio(digits(above.trim())?, digits(below.trim())?)
            .ok_or("its denominator is zero");
    }
    // JSON numbers may carry an exponent.
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().or(Err(SPELLING))?),
        None => (text, 0),
    };
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.is_empty() && decimals.is_empty() {
        return Err(SPELLING);
    }
    let decimals = decimals.trim_end_matches('0');
    let value = digits(&format!("0{whole}{decimals}"))?;
    let shift = i64::from(exponent) - decimals.len() as i64;
    let scale = u32::try_from(shift.unsigned_abs())
        .ok()
        .and_then(|power| 10_i128.checked_pow(power))
        .ok_or(RANGE)?;
    if shift < 0 {
        Time::ratio(value, scale).ok_or(RANGE)
    } else {
        Time::ratio(value.checked_mul(scale).ok_or(RANGE)?, 1).ok_or(RANGE)
    }
}

fn digits(text: &str) -> Result<i128, &'static str> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(SPELLING);
    }
    text.parse().or(Err(RANGE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_exact() {
        for text in ["3/2", "1.5", " 6 / 4 ", "1.500", "15e-1", "0.15E+1"] {
            assert_eq!(text.parse(), Ok(Time::ratio(3, 2).unwrap()), "{text}");
        }
        assert_eq!("0.1".parse::<Time>().unwrap().to_string(), "1/10");
    }

    #[test]
    fn bad_spellings_are_refused() {
        for text in ["", ".", "-1", "1/0", "1/-2", "1.2.3", "x", "1e99", "+1"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn overflow_is_an_error() {
        let huge = Time::ratio(i128::MAX, 1).unwrap();
        assert_eq!(huge.checked_add(Time::from(1)), Err(SUM));
        assert_eq!(huge.checked_div(Time::ZERO), Err(PRODUCT));
        assert_eq!(Time::ZERO.checked_sub(huge), Ok(None));
    }
}
