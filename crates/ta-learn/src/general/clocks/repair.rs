//! Resets that meet all needs, by a few changes to the present ones.
//!
//! Mostly these meet all needs but one already. The solver would take several times as long, and
//! move more resets, each of which sends words another way.

use super::needs::{Need, unmet};
use crate::general::{demand::Demand, set::EdgeSet};

/// So many passes over the needs cost about as much as the solver.
const MAX_PASSES: usize = 64;

/// Meets one unmet need after another in the way that leaves the fewest, and never undoes one.
pub(super) fn repair(needs: &[Need], mut resets: Vec<EdgeSet>) -> Option<Vec<EdgeSet>> {
    let mut promises = vec![Demand::default(); resets.len()];
    let mut passes = 0;
    loop {
        let Some(need) = unmet(needs, &resets).next() else {
            return Some(resets);
        };
        let mut best: Option<(usize, usize, Demand)> = None;
        for choice in &need.choices {
            for clock in (0..resets.len()).filter(|&c| promises[c].agrees(&choice.demand)) {
                if passes == MAX_PASSES || best.as_ref().is_some_and(|best| best.0 == 0) {
                    break;
                }
                passes += 1;
                let (mut promise, mut changed) = (promises[clock].clone(), resets.clone());
                promise.add(&choice.demand);
                changed[clock] = promise.nearest(&resets[clock]);
                let least = best.as_ref().map_or(usize::MAX, |best| best.0);
                let left = unmet(needs, &changed).take(least).count();
                if left < least {
                    best = Some((left, clock, promise));
                }
            }
        }
        let (_, clock, promise) = best?;
        resets[clock] = promise.nearest(&resets[clock]);
        promises[clock] = promise;
    }
}
