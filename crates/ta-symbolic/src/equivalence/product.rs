//! The product of two automata, made one state at a time.
//!
//! A state's zone holds the active clocks of the left location, and after them those of the right.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{Action, Automaton, Bound, Clock, Constraint, Guard, Zone, internal::add_past};

use super::{
    pairing::{Index, sweep},
    side::{Move, Place, Side},
    simulation::Simulation,
    work::{EquivalenceError, Work},
};
use crate::path::Path;

/// A location of each side.
pub type Pair = [usize; 2];

/// One step of the product.
pub struct Label<'p> {
    action: usize,
    /// A side without a move goes to its sink.
    moves: [Option<&'p Move>; 2],
    /// What keeps the side without a move from having one.
    cut: Vec<Constraint>,
}

impl Label<'_> {
    /// The position of the left side's edge among those that leave its source.
    pub fn left_edge(&self) -> Option<usize> {
        self.edges()[0]
    }

    /// The same for each side.
    pub fn edges(&self) -> [Option<usize>; 2] {
        self.moves.map(|step| Some(step?.edge))
    }
}

/// A state that one step and then a wait lead to.
pub struct Successor<'p> {
    /// The step.
    pub label: Label<'p>,
    /// The locations after it.
    pub at: Pair,
    /// The values of their active clocks.
    pub zone: Zone,
}

/// Two automata that read one word, each with a sink for when it can no longer accept.
pub struct Product<'a> {
    actions: IndexSet<&'a Action, FxBuildHasher>,
    sides: [Side; 2],
}

impl<'a> Product<'a> {
    /// An action that only one has leads the other to its sink.
    pub fn new(a: &'a Automaton, b: &'a Automaton) -> Self {
        let actions = a.actions().iter().chain(b.actions()).collect();
        let sides = [a, b].map(|automaton| Side::new(automaton, &actions));
        Self { actions, sides }
    }

    fn places(&self, at: Pair) -> [&Place; 2] {
        [0, 1].map(|side| &self.sides[side].places[at[side]])
    }

    /// Where each side's clocks start.
    fn offsets(&self, at: Pair) -> [usize; 2] {
        [0, self.places(at)[0].limits.len()]
    }

    /// The number of active clocks.
    fn clocks(&self, at: Pair) -> usize {
        self.places(at).iter().map(|place| place.limits.len()).sum()
    }

    /// The locations at the start.
    pub fn initial(&self) -> Pair {
        [self.sides[0].initial, self.sides[1].initial]
    }

    /// The clock values before the first step.
    pub fn initial_zone(&self) -> Zone {
        let mut zone = Zone::zero(self.clocks(self.initial()));
        zone.elapse();
        zone
    }

    /// Whether exactly one side accepts.
    pub fn disagrees(&self, at: Pair) -> bool {
        let [left, right] = self.places(at);
        left.accepting != right.accepting
    }

    /// The bounds of all guards.
    pub fn bounds(&self) -> impl Iterator<Item = Bound> {
        let places = self.sides.iter().flat_map(|side| &side.places);
        let guards = places
            .flat_map(|place| &place.moves)
            .flat_map(|step| &step.guard);
        guards.map(|constraint| constraint.bound())
    }

    /// How zones are compared at these locations.
    pub fn simulation(&self, at: Pair) -> Simulation {
        let [left, right] = self.places(at);
        // While both sides run, a guard that fails on one is as telling as a guard that holds.
        let both_run = (0..2).all(|side| at[side] != self.sides[side].sink());
        let limits = left.limits.iter().chain(&right.limits);
        let limits = limits.map(|&limits| if both_run { limits.both_ways() } else { limits });
        let diagonals =
            shifted(&left.diagonals, 0).chain(shifted(&right.diagonals, left.limits.len()));
        Simulation::new(limits, diagonals.collect())
    }

    /// Every state that one action and then a wait lead to, except where both sides are stuck.
    ///
    /// The zone must hold some point, and exactly the active clocks of `at`: it would take any other
    /// clock for zero. Each successor's zone does the same.
    pub fn successors(
        &self,
        at: Pair,
        zone: &Zone,
        work: &mut Work<'_>,
    ) -> Result<Vec<Successor<'_>>, EquivalenceError> {
        debug_assert!(!zone.is_empty());
        debug_assert_eq!(zone.clocks(), self.clocks(at));
        let offsets = self.offsets(at);
        let mut rest = self.places(at).map(|place| place.moves.as_slice());
        let mut found = Vec::new();
        while let Some(action) = rest
            .iter()
            .filter_map(|moves| Some(moves.first()?.action))
            .min()
        {
            let enabled = [0, 1].map(|side| {
                let count = rest[side]
                    .iter()
                    .take_while(|step| step.action == action)
                    .count();
                let (moves, later) = rest[side].split_at(count);
                rest[side] = later;
                let inside = |step| Some((step, within(zone, step, offsets[side])?));
                moves.iter().filter_map(inside).collect::<Vec<_>>()
            });
            let mut emit = |moves, cut, zone: &Zone| {
                found.push(self.take(at, Label { action, moves, cut }, zone))
            };
            // For each move, the moves of the other side that can go with it.
            let mut partners = enabled
                .each_ref()
                .map(|moves| vec![Vec::new(); moves.len()]);
            let index = Index::new(&enabled[0], &enabled[1]);
            for (i, (left, inside)) in enabled[0].iter().enumerate() {
                for j in index.candidates(inside) {
                    let right = &enabled[1][j].0;
                    work.step()?;
                    if let Some(both) = within(inside, right, offsets[1]) {
                        emit([Some(*left), Some(*right)], Vec::new(), &both);
                        partners[0][i].push(*right);
                        partners[1][j].push(*left);
                    }
                }
            }
            for (side, enabled) in enabled.into_iter().enumerate() {
                for ((step, inside), partners) in enabled.into_iter().zip(&partners[side]) {
                    for (alone, cut) in outside(inside, partners, offsets[1 - side], work)? {
                        emit(
                            [0, 1].map(|other| (other == side).then_some(step)),
                            cut,
                            &alone,
                        );
                    }
                }
            }
        }
        Ok(found)
    }

    fn target(&self, label: &Label<'_>) -> Pair {
        [0, 1].map(|side| label.moves[side].map_or(self.sides[side].sink(), |step| step.target))
    }

    /// For each clock after the step, the clock that it continues.
    fn carry(&self, at: Pair, label: &Label<'_>) -> Vec<Option<Clock>> {
        let moves = label.moves.iter().zip(self.offsets(at));
        let mut carry =
            Vec::with_capacity(label.moves.iter().flatten().map(|m| m.carry.len()).sum());
        for (step, offset) in moves {
            let sources = step.map_or(&[][..], |step| &step.carry);
            carry.extend(
                sources
                    .iter()
                    .map(|source| source.map(|x| shift(x, offset))),
            );
        }
        carry
    }

    fn take<'p>(&self, at: Pair, label: Label<'p>, zone: &Zone) -> Successor<'p> {
        let (at, zone) = (self.target(&label), self.enter(at, zone, &label));
        Successor { label, at, zone }
    }

    /// The values of the zone from which a wait and the step lead into the goal, or anywhere. The
    /// zone must hold all that waiting leads to.
    pub(super) fn before(
        &self,
        at: Pair,
        zone: &Zone,
        label: &Label<'_>,
        goal: Option<&Zone>,
    ) -> Option<Zone> {
        let carry = self.carry(at, label);
        let earlier = |clock: Option<Clock>| carry[clock?.index()];
        let bounds = goal.into_iter().flat_map(Zone::constraints);
        let bounds =
            bounds.map(|c| Constraint::new(earlier(c.left()), earlier(c.right()), c.bound()));
        let mut firing = zone.clone();
        (self.guards(at, label).chain(bounds))
            .all(|c| firing.constrain(c))
            .then_some(())?;
        add_past(&mut firing);
        let mut lower = zone.constraints().take_while(|c| c.left().is_none());
        lower.all(|c| firing.constrain(c)).then_some(firing)
    }

    /// The values that the step and then a wait lead to.
    pub(super) fn after(&self, at: Pair, mut zone: Zone, label: &Label<'_>) -> Zone {
        self.guards(at, label).all(|c| zone.constrain(c));
        self.enter(at, &zone, label)
    }

    fn enter(&self, at: Pair, firing: &Zone, label: &Label<'_>) -> Zone {
        let mut zone = firing.project(&self.carry(at, label));
        zone.elapse();
        zone
    }

    fn guards(&self, at: Pair, label: &Label<'_>) -> impl Iterator<Item = Constraint> {
        let moves = label.moves.iter().zip(self.offsets(at));
        let guards =
            moves.flat_map(|(step, offset)| shifted(step.map_or(&[], |step| &step.guard), offset));
        guards.chain(label.cut.iter().copied())
    }

    /// The timing constraints of a run from the initial state.
    pub fn path<'p>(&self, labels: impl Iterator<Item = &'p Label<'p>>) -> Path {
        let mut path = Path::default();
        let mut at = self.initial();
        let mut resets = vec![0; self.initial_zone().clocks()];
        for label in labels {
            path.push(self.actions[label.action].clone());
            path.require(self.guards(at, label), &resets);
            let reset = |source: Option<Clock>| source.map_or(path.len(), |x| resets[x.index()]);
            resets = self.carry(at, label).into_iter().map(reset).collect();
            at = self.target(label);
        }
        path
    }
}

fn shift(clock: Clock, offset: usize) -> Clock {
    Clock::new(clock.index() + offset)
}

fn shifted(guard: &[Constraint], offset: usize) -> impl Iterator<Item = Constraint> + Clone {
    guard.iter().map(move |c| c.renamed(|x| shift(x, offset)))
}

/// The part of the zone that enables the move, if there is any.
fn within(zone: &Zone, step: &Move, offset: usize) -> Option<Zone> {
    let mut guard = shifted(&step.guard, offset);
    let mut inside = guard
        .clone()
        .all(|c| zone.allows(c))
        .then(|| zone.clone())?;
    guard.all(|c| inside.constrain(c)).then_some(inside)
}

/// The part of the zone that enables none of the moves: disjoint zones, each with the constraints
/// that cut it out.
fn outside(
    zone: Zone,
    moves: &[&Move],
    offset: usize,
    work: &mut Work<'_>,
) -> Result<Vec<(Zone, Vec<Constraint>)>, EquivalenceError> {
    let (mut pieces, mut passed) = (vec![(zone, Vec::new())], Vec::new());
    for (step, onward) in sweep(moves) {
        let guard = shifted(&step.guard, offset);
        if let Some(onward) = onward.map(|c| c.renamed(|x| shift(x, offset))) {
            passed.extend(pieces.extract_if(.., |(piece, _)| !piece.allows(onward)));
        }
        for (mut piece, mut cut) in std::mem::take(&mut pieces) {
            work.step()?;
            if !guard.clone().all(|c| piece.allows(c)) {
                pieces.push((piece, cut));
                continue;
            }
            for constraint in guard.clone() {
                if !piece.implies(constraint) {
                    let mut beyond = piece.clone();
                    beyond.constrain(constraint.negated());
                    // One bound on each difference is enough, however many moves came before.
                    let with = cut.iter().copied().chain([constraint.negated()]);
                    pieces.push((beyond, Guard::from_iter(with).constraints().to_vec()));
                    piece.constrain(constraint);
                    cut.push(constraint);
                }
            }
        }
    }
    passed.append(&mut pieces);
    Ok(passed)
}
