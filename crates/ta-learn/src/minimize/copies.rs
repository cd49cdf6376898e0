//! Which locations of a reactive model may be copies of one another, for other values of the clocks.
//!
//! Two locations that behave differently from the same clock values are different places in the
//! system. Merging those would make a clock serve as a flag: smaller, and harder to read. The
//! values compared are all zero, where both can be reached so, and all past every constant.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{Action, Clock, ClockSet, MAX_CONSTANT, Time};
use ta_symbolic::draft::Draft;

use crate::tidy::Budget;

/// A location, and the clocks that are zero. The others are past every constant.
type Place = (usize, ClockSet);

pub(super) struct Copies {
    /// For each location, its class after a long wait, and its class at time zero if it has one.
    classes: Vec<(usize, Option<usize>)>,
}

impl Copies {
    pub fn of(model: &Draft, budget: &mut Budget<'_>) -> Option<Self> {
        let (count, clocks) = (model.locations.len(), model.clocks.len());
        let outgoing = model.edges_by(|edge| edge.source);
        // Place `l` is location `l` after a long wait.
        let mut places: IndexSet<Place, FxBuildHasher> =
            (0..count).map(|l| (l, ClockSet::new())).collect();
        places.insert((model.initial.index(), ClockSet::all(clocks)));
        let mut moves: Vec<Vec<(&Action, usize)>> = Vec::new();
        while let Some((location, young)) = places.get_index(moves.len()).cloned() {
            budget.spend(1 + outgoing[location].len())?;
            let age = |clock| {
                if young.contains(Clock::new(clock)) {
                    Time::ZERO
                } else {
                    Time::from(MAX_CONSTANT.unsigned_abs() + 1)
                }
            };
            let values: Vec<_> = (0..clocks).map(age).collect();
            let edges = outgoing[location].iter().map(|&edge| &model.edges[edge]);
            let mut next = Vec::new();
            for edge in edges.filter(|edge| edge.guard.holds(&values) == Ok(true)) {
                let young = young.iter().chain(edge.reset.iter()).collect();
                next.push((
                    &edge.action,
                    places.insert_full((edge.target.index(), young)).0,
                ));
            }
            next.sort_unstable();
            moves.push(next);
        }
        let classes = refine(&places, &moves, budget)?;
        let zero = |l: usize| places.get_index_of(&(l, ClockSet::all(clocks)));
        let classes = (0..count).map(|l| (classes[l], zero(l).map(|place| classes[place])));
        Some(Self {
            classes: classes.collect(),
        })
    }

    pub fn may_be(&self, p: usize, q: usize) -> bool {
        let ((old, zero), (other_old, other_zero)) = (self.classes[p], self.classes[q]);
        old == other_old && zero.zip(other_zero).is_none_or(|(a, b)| a == b)
    }

    pub fn any(&self) -> bool {
        (0..self.classes.len()).any(|q| (0..q).any(|p| self.may_be(p, q)))
    }
}

/// Moore's partition of the places by their moves, of which a long wait is one.
fn refine(
    places: &IndexSet<Place, FxBuildHasher>,
    moves: &[Vec<(&Action, usize)>],
    budget: &mut Budget<'_>,
) -> Option<Vec<usize>> {
    let (mut classes, mut count) = (vec![0; places.len()], 1);
    loop {
        budget.spend(moves.iter().map(|moves| 1 + moves.len()).sum())?;
        let mut kinds = IndexSet::<_, FxBuildHasher>::default();
        let class = |(place, moves): (usize, &Vec<(&Action, usize)>)| {
            let next: Vec<_> = moves
                .iter()
                .map(|&(action, to)| (action.clone(), classes[to]))
                .collect();
            kinds
                .insert_full((classes[place], classes[places[place].0], next))
                .0
        };
        let finer = moves.iter().enumerate().map(class).collect();
        classes = finer;
        if std::mem::replace(&mut count, kinds.len()) == kinds.len() {
            return Some(classes);
        }
    }
}
