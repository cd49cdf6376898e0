//! How fine regions are, and the order in which finer ones are tried.

use smallvec::{SmallVec, smallvec};
use ta_core::{MAX_CONSTANT, Region, Time};

/// The guards that regions must respect.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Precision {
    /// The largest constant, for every clock.
    pub ceiling: u64,
    /// Whether guards may compare clocks that have passed the ceiling.
    pub differences: bool,
}

impl Precision {
    /// Fine enough for every automaton.
    pub const FINEST: Self = Self {
        ceiling: MAX_CONSTANT as u64,
        differences: true,
    };

    pub fn region(self, values: &[Time]) -> Region {
        let ceilings: SmallVec<[u64; 8]> = smallvec![self.ceiling; values.len()];
        if self.differences {
            Region::with_differences(values, &ceilings)
        } else {
            Region::of(values, &ceilings)
        }
    }

    /// The lower corner of the unit cell that holds these values.
    pub fn corner(self, values: &[Time]) -> Corner {
        let last = 2 * i128::from(self.ceiling) + 1;
        let side = |value: &Time| {
            let twice = value.floor().min(last) * 2;
            (twice + i128::from(!value.is_integer())).min(last) as i64
        };
        values.iter().map(side).collect()
    }
}

/// For each clock, `2n` for `>= n` and `2n + 1` for `> n`.
pub(super) type Corner = SmallVec<[i64; 2]>;

/// The precisions to try, in order.
///
/// The ceiling doubles. No ceiling suffices for a guard on the difference of two large clocks, so
/// regions with differences take turns; they lag behind, because they make larger tables.
pub(super) fn ladder(given: Option<u64>) -> Vec<Precision> {
    const LAG: usize = 3;
    let top = Precision::FINEST.ceiling;
    let doubled = |&ceiling: &u64| (ceiling < top).then(|| (2 * ceiling).clamp(1, top));
    let first = given.unwrap_or(1).min(top);
    let ceilings: Vec<u64> = std::iter::successors(Some(first), doubled).collect();
    let lag = if given.is_some() { 0 } else { LAG };
    let rung = |index: Option<usize>, differences| {
        let &ceiling = ceilings.get(index?)?;
        Some(Precision {
            ceiling,
            differences,
        })
    };
    let pair = |index: usize| [rung(Some(index), false), rung(index.checked_sub(lag), true)];
    (0..ceilings.len() + lag).flat_map(pair).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_ladder_starts_at_the_given_ceiling_and_ends_at_the_finest() {
        for given in [None, Some(0), Some(30), Some(u64::MAX)] {
            let rungs = ladder(given);
            let first = given.unwrap_or(1).min(Precision::FINEST.ceiling);
            assert_eq!((rungs[0].ceiling, rungs[0].differences), (first, false));
            assert_eq!(rungs.last(), Some(&Precision::FINEST));
        }
    }
}
