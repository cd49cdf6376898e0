//! Sorting many moves on one action along a clock, so that few pairs of them are compared.

use std::{cmp::Reverse, ops::Range};

use ta_core::{Bound, Clock, Constraint, Zone};

use super::side::Move;

/// Up to this many moves, comparing all pairs is the cheapest way.
const FEW: usize = 8;

/// A difference of two clocks, of which either may be the constant zero.
type Axis = (Option<Clock>, Option<Clock>);

/// Finds the zones, among some, that another zone may meet.
pub(super) struct Index {
    count: usize,
    sorted: Option<Sorted>,
}

struct Sorted {
    axis: Axis,
    /// By rising lower bound: that bound, the highest upper bound so far, and the zone's position.
    spans: Vec<(Bound, Bound, usize)>,
}

impl Index {
    /// Sorts `stored` along the axis that leaves `asking` the fewest candidates.
    pub fn new(asking: &[(&Move, Zone)], stored: &[(&Move, Zone)]) -> Self {
        let count = stored.len();
        if asking.len().min(count) <= FEW {
            return Self {
                count,
                sorted: None,
            };
        }
        let clocks = (0..stored[0].1.clocks()).map(|x| Some(Clock::new(x)));
        let mut axes: Vec<Axis> = clocks.map(|x| (x, None)).collect();
        // The left side's clocks come first in a zone, so its guards name them as they are.
        axes.extend(differences(asking[asking.len() / 2].0));
        let sorted = axes.into_iter().map(|axis| Sorted::new(axis, stored));
        let cost = |sorted: &Sorted| {
            asking
                .iter()
                .map(|(_, z)| sorted.near(z).len())
                .sum::<usize>()
        };
        let sorted = sorted.min_by_key(cost);
        Self { count, sorted }
    }

    /// In rising order, the positions of all zones that meet this one, and perhaps of others.
    pub fn candidates(&self, zone: &Zone) -> impl Iterator<Item = usize> + use<> {
        let (mut near, mut all) = (Vec::new(), 0..self.count);
        if let Some(sorted) = &self.sorted {
            near.extend(sorted.spans[sorted.near(zone)].iter().map(|span| span.2));
            near.sort_unstable();
            all = 0..0;
        }
        all.chain(near)
    }
}

impl Sorted {
    fn new((x, y): Axis, zones: &[(&Move, Zone)]) -> Self {
        let spans = zones
            .iter()
            .zip(0..)
            .map(|((_, z), at)| (z.bound(y, x), z.bound(x, y), at));
        let mut spans: Vec<_> = spans.collect();
        spans.sort_unstable_by_key(|&(low, ..)| Reverse(low));
        for index in 1..spans.len() {
            spans[index].1 = spans[index].1.max(spans[index - 1].1);
        }
        Self {
            axis: (x, y),
            spans,
        }
    }

    fn near(&self, zone: &Zone) -> Range<usize> {
        let (x, y) = self.axis;
        let (low, high) = (zone.bound(y, x), zone.bound(x, y));
        let end = self
            .spans
            .partition_point(|span| span.0 + high >= Bound::ZERO);
        self.spans[..end].partition_point(|span| span.1 + low < Bound::ZERO)..end
    }
}

/// The axes along which a move's guard has a lower bound.
fn differences(step: &Move) -> impl Iterator<Item = Axis> {
    let bounded = step.guard.iter().filter(|c| c.right().is_some());
    bounded.map(|c| (c.right(), c.left()))
}

/// The moves, each with a constraint that it and all later ones imply, where there are many.
pub(super) fn sweep<'m>(
    moves: &[&'m Move],
) -> impl Iterator<Item = (&'m Move, Option<Constraint>)> {
    let along = |(x, y): Axis| {
        let floor = |step: &Move| {
            step.guard
                .iter()
                .copied()
                .find(|c| (c.right(), c.left()) == (x, y))
        };
        let mut sorted: Vec<_> = moves.iter().map(|&step| (step, floor(step))).collect();
        sorted.sort_by_key(|(_, floor)| floor.map(|c| Reverse(c.bound())));
        sorted
    };
    let axes = moves.get(moves.len() / 2).filter(|_| moves.len() > FEW);
    let orders = axes
        .into_iter()
        .flat_map(|step| differences(step))
        .map(along);
    let best = orders.max_by_key(|order| order.chunk_by(|a, b| a.1 == b.1).count());
    let unsorted = if best.is_some() { &[] } else { moves };
    let unsorted = unsorted.iter().map(|&step| (step, None));
    unsorted.chain(best.into_iter().flatten())
}
