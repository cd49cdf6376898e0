//! Regions: the sets of clock values that no guard with bounded constants can tell apart.

use std::{cmp::Ordering, fmt};

use crate::{Bound, Clock, Constraint, Guard, MAX_CONSTANT, Overflow, Time, Zone, time::overflow};

const NARROW: Overflow = overflow(&"a delay into a region is too fine for 128-bit fractions");

/// The clock values that satisfy the same guards, among guards whose constants are at most each
/// clock's *ceiling*. Words that pass through the same regions take the same edges.
///
/// It prints as a guard on the clocks `c1`, `c2` and so on.
///
/// ```
/// use ta_core::{Region, Time};
///
/// let region = Region::of(&["2.5".parse()?, "1.25".parse()?], &[3, 3]);
/// let from = ["1.25".parse()?, Time::ZERO];
/// assert_eq!(region.delay_from(&from)?, Some("3/2".parse()?));
/// assert_eq!(region.delay_from(&[Time::ZERO; 2])?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Region {
    clocks: usize,
    /// One for each of `terms(clocks)`.
    spans: Box<[Span]>,
}

/// Where a clock, or a difference of two, lies among the integers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Span {
    Exactly(i64),
    /// Strictly between this integer and the next.
    After(i64),
    Above(i64),
    Below(i64),
    Anywhere,
}

impl Span {
    /// The span of `left - right` among the integers from `least` to `most`.
    fn of(left: Time, right: Time, least: i64, most: i64) -> Self {
        let order = left.fraction().cmp(&right.fraction());
        let whole = left.floor() - right.floor() - i128::from(order == Ordering::Less);
        let exact = order == Ordering::Equal;
        if whole < least.into() {
            Self::Below(least)
        } else if whole + i128::from(!exact) > most.into() {
            Self::Above(most)
        } else if exact {
            Self::Exactly(whole as i64)
        } else {
            Self::After(whole as i64)
        }
    }

    fn holds(self, left: Time, right: Time) -> bool {
        match self {
            Self::Anywhere => true,
            Self::After(n) => Self::of(left, right, n, n + 1) == self,
            Self::Exactly(n) | Self::Above(n) | Self::Below(n) => {
                Self::of(left, right, n, n) == self
            }
        }
    }

    /// The bounds on the negated term and on the term.
    fn bounds(self) -> (Bound, Bound) {
        match self {
            Self::Exactly(n) => (Bound::at_most(-n), Bound::at_most(n)),
            Self::After(n) => (Bound::less(-n), Bound::less(n + 1)),
            Self::Above(n) => (Bound::less(-n), Bound::INFINITY),
            Self::Below(n) => (Bound::INFINITY, Bound::less(n)),
            Self::Anywhere => (Bound::INFINITY, Bound::INFINITY),
        }
    }
}

/// Each clock alone, and then each pair.
fn terms(clocks: usize) -> impl Iterator<Item = (usize, Option<usize>)> {
    let pairs = (0..clocks).flat_map(move |i| (i + 1..clocks).map(move |j| (i, Some(j))));
    (0..clocks).map(|i| (i, None)).chain(pairs)
}

impl Region {
    /// The region of these clock values, for guards that compare single clocks with constants.
    /// A ceiling that is missing or past [`MAX_CONSTANT`] is that limit.
    pub fn of(valuation: &[Time], ceilings: &[u64]) -> Self {
        let mut region = Self::with_differences(valuation, ceilings);
        for (index, (i, j)) in terms(region.clocks).enumerate() {
            let above = |clock: usize| matches!(region.spans[clock], Span::Above(_));
            if j.is_some_and(|j| above(i) || above(j)) {
                region.spans[index] = Span::Anywhere;
            }
        }
        region
    }

    /// The finer region for guards that hold clock differences too: it places `x - y`, up to the
    /// ceilings, even where `x` or `y` has passed its own.
    pub fn with_differences(valuation: &[Time], ceilings: &[u64]) -> Self {
        let ceiling = |clock: usize| {
            let given = ceilings.get(clock).and_then(|&n| i64::try_from(n).ok());
            given.map_or(MAX_CONSTANT, |n| n.min(MAX_CONSTANT))
        };
        let span = |(i, j): (usize, Option<usize>)| {
            let (right, least) = j.map_or((Time::ZERO, 0), |j| (valuation[j], -ceiling(j)));
            Span::of(valuation[i], right, least, ceiling(i))
        };
        Self {
            clocks: valuation.len(),
            spans: terms(valuation.len()).map(span).collect(),
        }
    }

    /// Whether it holds these values, one for each of its clocks.
    pub fn contains(&self, valuation: &[Time]) -> bool {
        let holds = |((i, j), span): ((usize, Option<usize>), &Span)| {
            span.holds(valuation[i], j.map_or(Time::ZERO, |j| valuation[j]))
        };
        valuation.len() == self.clocks && terms(self.clocks).zip(&self.spans).all(holds)
    }

    /// A delay that takes these clock values into the region, or `None` if there is none.
    ///
    /// It is the least one if there is a least. Otherwise it is a simple one that ends before any
    /// clock, even one above its ceiling, reaches another integer.
    pub fn delay_from(&self, valuation: &[Time]) -> Result<Option<Time>, Overflow> {
        let after = |delay: Time| -> Result<Vec<Time>, Overflow> {
            valuation.iter().map(|v| v.checked_add(delay)).collect()
        };
        let mut border = Time::ZERO;
        for (&value, span) in valuation.iter().zip(&self.spans) {
            let least = Time::from(span.bounds().0.constant().unsigned_abs());
            border = border.max(least.checked_sub(value)?.unwrap_or(Time::ZERO));
        }
        let at_border = after(border)?;
        if self.contains(&at_border) {
            return Ok(Some(border));
        }
        let furthest = at_border.iter().map(|value| value.fraction()).max();
        let room = Time::from(1).checked_sub(furthest.unwrap_or(Time::ZERO))?;
        let delay = simple_between(border, border.checked_add(room.ok_or(NARROW)?)?)?;
        Ok(self.contains(&after(delay)?).then_some(delay))
    }

    /// A guard that holds in this region and nowhere else.
    pub fn guard(&self) -> Guard {
        let mut zone = Zone::universe(self.clocks);
        let mut needed = Vec::new();
        for ((i, j), span) in terms(self.clocks).zip(&self.spans) {
            let (left, right) = (Some(Clock::new(i)), j.map(Clock::new));
            let (lower, upper) = span.bounds();
            for constraint in [
                Constraint::new(right, left, lower),
                Constraint::new(left, right, upper),
            ] {
                if !zone.implies(constraint) {
                    zone.constrain(constraint);
                    needed.push(constraint);
                }
            }
        }
        needed.into_iter().collect()
    }
}

/// The time strictly between two others whose denominator is the least power of two. Sums of such
/// times keep small denominators.
fn simple_between(low: Time, high: Time) -> Result<Time, Overflow> {
    for denominator in (0..127).map(|power| 1_i128 << power) {
        let scaled = low.checked_mul(Time::ratio(denominator, 1).ok_or(NARROW)?)?;
        let numerator = scaled.floor().checked_add(1).ok_or(NARROW)?;
        let candidate = Time::ratio(numerator, denominator).ok_or(NARROW)?;
        if candidate < high {
            return Ok(candidate);
        }
    }
    Err(NARROW)
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = (1..=self.clocks).map(|n| format!("c{n}")).collect();
        f.pad(&self.guard().to_text(&names))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// Every valuation whose values are multiples of `1 / parts` up to `most`.
    fn grid(clocks: u32, parts: i128, most: i128) -> Vec<Vec<Time>> {
        let side = parts * most + 1;
        let point = |n: i128| {
            let value = |clock| Time::ratio(n / side.pow(clock) % side, parts).unwrap();
            (0..clocks).map(value).collect()
        };
        (0..side.pow(clocks)).map(point).collect()
    }

    type Kind = fn(&[Time], &[u64]) -> Region;
    const KINDS: [Kind; 2] = [Region::of, Region::with_differences];

    #[test]
    fn the_counts_are_those_of_the_literature() {
        let count = |points: Vec<Vec<Time>>, ceilings: &[u64]| {
            let regions = points.iter().map(|point| Region::of(point, ceilings));
            regions.collect::<HashSet<_>>().len()
        };
        // Alur and Dill's example, and the inside of a unit cube.
        assert_eq!(count(grid(2, 3, 4), &[2, 1]), 28);
        let mut inside = grid(3, 4, 1);
        inside.retain(|point| !point.iter().any(|value| value.is_integer()));
        assert_eq!(count(inside, &[1, 1, 1]), 13);
    }

    #[test]
    fn a_region_is_its_guard_and_its_members() {
        let points = grid(2, 3, 4);
        for of in KINDS {
            let regions: HashSet<_> = points.iter().map(|point| of(point, &[2, 1])).collect();
            for region in regions {
                let guard = region.guard();
                for point in &points {
                    let inside = of(point, &[2, 1]) == region;
                    assert_eq!(region.contains(point), inside, "{region} {point:?}");
                    assert_eq!(guard.holds(point), Ok(inside), "{region} {point:?}");
                }
            }
        }
    }

    #[test]
    fn a_delay_is_found_exactly_where_one_exists() {
        let points = grid(2, 3, 3);
        let later = |point: &[Time], delay| -> Vec<Time> {
            point
                .iter()
                .map(|v| v.checked_add(delay).unwrap())
                .collect()
        };
        for of in KINDS {
            let regions: HashSet<_> = points.iter().map(|point| of(point, &[2, 1])).collect();
            for (region, point) in regions
                .iter()
                .flat_map(|r| points.iter().map(move |p| (r, p)))
            {
                let mut visited = (0..=18).map(|n| later(point, Time::ratio(n, 6).unwrap()));
                let first = visited.find(|there| region.contains(there));
                let found = region.delay_from(point).unwrap().map(|d| later(point, d));
                let exact = |there: Vec<Time>| Region::of(&there, &[]);
                assert_eq!(found.map(exact), first.map(exact), "{region} {point:?}");
            }
        }
    }

    #[test]
    fn large_constants_cost_nothing() {
        let billion = 1_000_000_000;
        let region = Region::of(
            &[Time::from(billion), Time::from(billion + 7)],
            &[billion; 2],
        );
        let delay = region.delay_from(&[Time::ZERO, Time::from(1)]);
        assert_eq!(delay, Ok(Some(Time::from(billion))));
    }
}
