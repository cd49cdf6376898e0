//! The partition function: from a few clock valuations to guards that cover all.
//!
//! Each sample claims the cone above the corner of its unit cell, and where cones overlap the later
//! corner wins. Of several samples in one cell, the last takes the cone and each other keeps its own
//! region.

use rustc_hash::FxHashMap;
use ta_core::{Clock, Constraint, Guard, Region, Time, Zone};

use super::{
    construction::{Partition, Transition},
    precision::{Corner, Precision},
};

/// The paper's partition function, with its order and its last step corrected.
///
/// Each transition claims all values above the lower corner of its unit cell, so (1.2, 3) claims
/// `c1 > 1 && c2 >= 3`. Where claims overlap, the lexicographically later corner wins, but each
/// transition keeps its own region. Neighbours with the same resets and target are joined. The
/// guards cover everything if one transition has all clocks at zero.
///
/// ```
/// use ta_learn::{ClockSet, table::{Cones, Partition, Transition}};
///
/// let mut seen = Vec::new();
/// for (target, value) in ["0", "2.5"].into_iter().enumerate() {
///     seen.push(Transition::new(0, "a", vec![value.parse()?], 5, ClockSet::new(), target));
/// }
/// let guards = Cones.guards(&seen);
/// let text = |(guard, at): &(ta_learn::Guard, usize)| (guard.to_text(&["x"]), *at);
/// assert_eq!(text(&guards[0]), ("x <= 2".into(), 0));
/// assert_eq!(text(&guards[1]), ("x > 2".into(), 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Cones;

impl Partition for Cones {
    fn guards(&self, transitions: &[Transition]) -> Vec<(Guard, usize)> {
        let mut guards = Precision::FINEST.guards(transitions);
        // The paper's sets A: a region above the ceiling reaches into other cells.
        for (transition, own) in transitions.iter().zip(labels(transitions)) {
            let hole = transition.region.guard();
            let mut zone = Zone::universe(transition.valuation.len());
            zone.restrict(&hole);
            if (guards.iter()).any(|(guard, label)| *label != own && zone.clone().restrict(guard)) {
                carve(&mut guards, hole, own);
            }
        }
        guards
    }
}

/// Cones whose corners stop at the ceiling, so that every guard is a union of regions.
impl Partition for Precision {
    fn guards(&self, transitions: &[Transition]) -> Vec<(Guard, usize)> {
        let clocks = transitions.iter().map(|t| t.valuation.len()).max();
        let corner = |transition: &Transition| {
            let mut corner = self.corner(&transition.valuation);
            corner.resize(clocks.unwrap_or(0), 0);
            corner
        };
        let corners: Vec<_> = transitions.iter().map(corner).collect();
        let all = transitions.iter().zip(&corners).zip(labels(transitions));
        let samples = all.map(|((transition, corner), label)| Sample {
            values: &transition.valuation,
            region: &transition.region,
            corner,
            label,
        });
        Claims::new(&mut samples.collect::<Vec<_>>()).guards()
    }
}

/// For each transition, the position of the first with its resets and target.
fn labels(transitions: &[Transition]) -> impl Iterator<Item = usize> {
    let mut first = FxHashMap::default();
    let all = transitions.iter().enumerate();
    all.map(move |(at, t)| *first.entry((&t.resets, t.target)).or_insert(at))
}

/// A valuation, and what happens there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sample<'a, L> {
    pub values: &'a [Time],
    pub region: &'a Region,
    pub corner: &'a Corner,
    pub label: L,
}

/// A label for every valuation. It keeps no reference to the samples.
#[derive(Debug)]
pub(super) struct Claims<L> {
    /// In ascending order of corners.
    cones: Vec<(Corner, L)>,
    /// Regions whose label is not that of their cone.
    exceptions: Vec<(Region, L)>,
}

/// A box: for each clock, from a side of a corner up to another or for ever.
type Sides = Vec<(i64, Option<i64>)>;

impl<L: Copy + PartialEq> Claims<L> {
    /// The samples must lie in different regions, and one must be the origin.
    pub fn new(samples: &mut [Sample<'_, L>]) -> Self {
        samples.sort_unstable_by_key(|sample| (sample.corner, sample.values));
        let (mut cones, mut exceptions) = (Vec::new(), Vec::new());
        for cell in samples.chunk_by(|a, b| a.corner == b.corner) {
            let owner = cell[cell.len() - 1];
            cones.push((owner.corner.clone(), owner.label));
            let others = cell.iter().filter(|sample| sample.label != owner.label);
            exceptions.extend(others.map(|sample| (sample.region.clone(), sample.label)));
        }
        Self { cones, exceptions }
    }

    /// The label of a region, given with the corner of its cell.
    pub fn label(&self, region: &Region, corner: &Corner) -> Option<L> {
        if let Some((_, label)) = self.exceptions.iter().find(|(own, _)| own == region) {
            return Some(*label);
        }
        let mut cones = self.cones.iter().rev();
        cones.find_map(|(apex, label)| below(apex, corner).then_some(*label))
    }

    /// Disjoint guards that cover everything. Neighbours with one label are joined.
    pub fn guards(&self) -> Vec<(Guard, L)> {
        let cones: Vec<_> = self
            .cones
            .iter()
            .map(|(apex, label)| (&apex[..], *label))
            .collect();
        let boxes = boxes(&cones).into_iter();
        let mut guards: Vec<_> = boxes.map(|(sides, label)| (guard(&sides), label)).collect();
        for (region, own) in &self.exceptions {
            carve(&mut guards, region.guard(), *own);
        }
        guards
    }
}

/// Gives `hole` to one label, whichever it had.
fn carve<L: Copy>(guards: &mut Vec<(Guard, L)>, hole: Guard, own: L) {
    let around = |&(ref guard, label): &(Guard, L)| {
        let pieces = guard.without(&hole).into_iter();
        pieces.map(move |piece| (piece, label))
    };
    *guards = guards.iter().flat_map(around).collect();
    guards.push((hole, own));
}

fn below(apex: &[i64], corner: &[i64]) -> bool {
    apex.iter().zip(corner).all(|(a, b)| a <= b)
}

/// Cuts along the first clock, divides each slab by the other clocks, and lets a box run on through
/// the slabs in which it recurs. Later cones win. The sides come out last clock first.
fn boxes<L: Copy + PartialEq>(cones: &[(&[i64], L)]) -> Vec<(Sides, L)> {
    let Some(&(apex, label)) = cones.last() else {
        return Vec::new();
    };
    // The cones cover everything, so one label takes all.
    if apex.is_empty() || cones.iter().all(|&(_, other)| other == label) {
        return vec![(vec![(0, None); apex.len()], label)];
    }
    let mut cuts: Vec<i64> = cones.iter().map(|(apex, _)| apex[0]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let mut done = Vec::new();
    let mut running: Vec<((Sides, L), i64)> = Vec::new();
    let mut finish = |((mut sides, label), from): ((Sides, L), i64), to| {
        sides.push((from, to));
        done.push((sides, label));
    };
    for cut in cuts {
        let mut visible: Vec<(&[i64], L)> = Vec::new();
        for &(apex, label) in cones.iter().rev().filter(|(apex, _)| apex[0] <= cut) {
            if !visible.iter().any(|(later, _)| below(later, &apex[1..])) {
                visible.push((&apex[1..], label));
            }
        }
        visible.reverse();
        let mut slab = boxes(&visible);
        let ended = running.extract_if(.., |(piece, _)| {
            let recurs = slab.iter().position(|other| other == piece);
            recurs.map(|index| slab.remove(index)).is_none()
        });
        ended.for_each(|piece| finish(piece, Some(cut)));
        running.extend(slab.into_iter().map(|piece| (piece, cut)));
    }
    running.into_iter().for_each(|piece| finish(piece, None));
    done
}

fn guard(sides: &Sides) -> Guard {
    let constraints = |(clock, &(from, to)): (usize, &(i64, Option<i64>))| {
        let from_side =
            move |side: i64| Constraint::lower(Clock::new(clock), side / 2, side % 2 == 1);
        [Some(from_side(from)), to.map(|to| from_side(to).negated())]
    };
    let all = sides.iter().rev().enumerate().flat_map(constraints);
    all.flatten().collect()
}
