//! The constants that the system has shown, and which one a span is taken for.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
};

use super::grid::{Grid, Ticks};
use crate::{oracle::Intervals, round::roundest};

#[derive(Default)]
pub struct Constants {
    /// Those of all cuts and timers.
    pub known: BTreeSet<i64>,
    /// For each that was chosen from an interval, the whole numbers in the last one.
    estimates: BTreeMap<i64, RangeInclusive<i64>>,
}

impl Constants {
    /// The constant that a span stands for which was seen between these lengths: a known one if
    /// that can be, and otherwise the roundest from `least` on.
    pub fn estimate(
        &mut self,
        grid: &Grid,
        lengths: RangeInclusive<Ticks>,
        least: i64,
    ) -> Option<i64> {
        let whole = |ticks: Ticks| i64::try_from(ticks.div_euclid(grid.unit)).ok();
        let low = whole(lengths.start() - grid.error + grid.unit - 1)?.max(least);
        let high = whole(lengths.end() + grid.error)?;
        if low >= high {
            return (low == high).then_some(low);
        }
        let known = self.known.range(low..=high).copied();
        let known = known.min_by_key(|&constant| constant.abs_diff(low.midpoint(high)));
        let constant = known.unwrap_or_else(|| roundest(low, high));
        if known.is_none() {
            self.estimates.insert(constant, low..=high);
        }
        Some(constant)
    }

    pub fn intervals(&self) -> Intervals {
        let chosen = |constant: &i64| Some((*constant, self.estimates.get(constant)?.clone()));
        self.known.iter().filter_map(chosen).collect()
    }
}
