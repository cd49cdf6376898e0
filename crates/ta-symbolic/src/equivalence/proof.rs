//! Proving equivalence on an over-approximation of the zone graph.
//!
//! A pair of locations keeps a few zones for each way in which its clocks are equal, since those
//! equalities are what ties the two automata together. A further zone is joined to the nearest,
//! and a bound that keeps growing jumps to the next constant of a guard. So the number of steps
//! depends on how many constants there are, and not on their size.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use ta_core::{Bound, Clock, Constraint, Zone};

use super::{
    product::{Pair, Product},
    simulation::Simulation,
    work::{EquivalenceError, Work},
};

/// The joins that a zone takes before its bounds start to jump. A bound that grows a third time is
/// likely in a loop, and a jump too soon makes the proof too coarse.
const EXACT_JOINS: usize = 2;

pub(super) enum Attempt {
    Proved,
    /// The approximation holds a difference, which may or may not be real.
    TooCoarse,
    OutOfSteps,
}

struct Hull {
    zone: Zone,
    /// For each clock, the first that equals it.
    equalities: Vec<usize>,
    joins: usize,
    waiting: bool,
}

struct Proof<'p> {
    product: &'p Product<'p>,
    /// The zones kept apart, for each pair of locations and set of equalities.
    precision: usize,
    thresholds: Vec<Bound>,
    hulls: FxHashMap<Pair, (Simulation, Vec<Hull>)>,
    waiting: VecDeque<(Pair, usize)>,
}

pub(super) fn attempt(
    product: &Product<'_>,
    precision: usize,
    work: &mut Work<'_>,
    steps: u64,
) -> Result<Attempt, EquivalenceError> {
    let constants = product.bounds().map(Bound::constant).chain([0]);
    let signed = constants.flat_map(|n| [n, -n]);
    let mut thresholds: Vec<_> = signed
        .flat_map(|n| [Bound::less(n), Bound::at_most(n)])
        .collect();
    thresholds.sort_unstable();
    thresholds.dedup();
    let mut proof = Proof {
        product,
        precision,
        thresholds,
        hulls: FxHashMap::default(),
        waiting: VecDeque::new(),
    };
    let give_up = work.spent.saturating_add(steps);
    proof.add(product.initial(), product.initial_zone(), work)?;
    while let Some((at, hull)) = proof.next_waiting() {
        for next in product.successors(at, &hull.zone, work)? {
            if product.disagrees(next.at) {
                return Ok(Attempt::TooCoarse);
            }
            proof.add(next.at, next.zone, work)?;
        }
        if work.spent > give_up {
            return Ok(Attempt::OutOfSteps);
        }
    }
    Ok(Attempt::Proved)
}

impl Proof<'_> {
    fn next_waiting(&mut self) -> Option<(Pair, &Hull)> {
        let (at, index) = self.waiting.pop_front()?;
        let hull = &mut self.hulls.get_mut(&at)?.1[index];
        hull.waiting = false;
        Some((at, hull))
    }

    fn add(&mut self, at: Pair, zone: Zone, work: &mut Work<'_>) -> Result<(), EquivalenceError> {
        let fresh = || (self.product.simulation(at), Vec::new());
        let (simulation, hulls) = self.hulls.entry(at).or_insert_with(fresh);
        work.step()?;
        for hull in hulls.iter() {
            if simulation.covers(&hull.zone, &zone, work)? {
                return Ok(());
            }
        }
        let equalities = equalities(&zone);
        let alike = (0..hulls.len())
            .rev()
            .filter(|&index| hulls[index].equalities == equalities);
        let crowded = alike.clone().count() >= self.precision;
        let nearest = alike
            .filter(|_| crowded)
            .min_by_key(|&index| distance(&hulls[index].zone, &zone));
        let Some(index) = nearest else {
            self.waiting.push_back((at, hulls.len()));
            hulls.push(Hull {
                zone,
                equalities,
                joins: 0,
                waiting: true,
            });
            return Ok(());
        };
        let hull = &mut hulls[index];
        hull.joins += 1;
        hull.zone = join(
            &hull.zone,
            &zone,
            (hull.joins > EXACT_JOINS).then_some(&self.thresholds),
        );
        if !std::mem::replace(&mut hull.waiting, true) {
            self.waiting.push_back((at, index));
        }
        Ok(())
    }
}

fn equalities(zone: &Zone) -> Vec<usize> {
    let at_most = |x, y| zone.bound(Some(Clock::new(x)), Some(Clock::new(y))) == Bound::ZERO;
    let first_equal = |x| {
        (0..x)
            .find(|&y| at_most(x, y) && at_most(y, x))
            .unwrap_or(x)
    };
    (0..zone.clocks()).map(first_equal).collect()
}

/// How far the bounds of `old` must move to hold `new`.
fn distance(old: &Zone, new: &Zone) -> i128 {
    let growth = |c: Constraint| new.bound(c.left(), c.right()).constant() - c.bound().constant();
    old.constraints()
        .map(|c| i128::from(growth(c).max(0)))
        .sum()
}

/// A zone that holds both, which must have the same clocks. With thresholds, which must be sorted,
/// a bound that has to grow goes to the next of them.
fn join(old: &Zone, new: &Zone, thresholds: Option<&[Bound]>) -> Zone {
    debug_assert_eq!(old.clocks(), new.clocks());
    let mut joined = Zone::universe(old.clocks());
    for constraint in old.constraints() {
        let (left, right) = (constraint.left(), constraint.right());
        let mut bound = new.bound(left, right).max(constraint.bound());
        if let Some(thresholds) = thresholds.filter(|_| bound > constraint.bound()) {
            let next = thresholds.get(thresholds.partition_point(|&other| other < bound));
            bound = next.copied().unwrap_or(Bound::INFINITY);
        }
        joined.constrain(Constraint::new(left, right, bound));
    }
    debug_assert!(joined.includes(old) && joined.includes(new));
    joined
}

#[cfg(test)]
mod tests {
    use proptest::{
        strategy::{Strategy, ValueTree},
        test_runner::TestRunner,
    };
    use ta_core::Automaton;
    use ta_teacher::property::automata;

    use super::*;
    use crate::{
        equivalence::search::{Progress, Search},
        graph,
    };

    fn without_edge(automaton: &Automaton, position: usize) -> Automaton {
        let mut edges = automaton.edges().to_vec();
        edges.remove(position);
        let accepting = graph::locations(automaton).filter(|&at| automaton.is_accepting(at));
        Automaton::builder()
            .actions(automaton.actions())
            .clocks(automaton.clocks())
            .locations(automaton.locations())
            .accepting(accepting.map(|at| &automaton.locations()[at.index()]))
            .edges(edges)
            .build()
            .unwrap()
    }

    /// Small automata are settled before the first attempt, so this calls it directly.
    #[test]
    fn a_proof_never_contradicts_the_exact_search() {
        let mut runner = TestRunner::deterministic();
        let shape = automata().clocks(3).ceiling(12).differences(true);
        let mut work = Work::default();
        let (mut proved, mut refuted) = (0, 0);
        for _ in 0..100 {
            let a = shape.new_tree(&mut runner).unwrap().current();
            for b in (0..a.edges().len()).map(|position| without_edge(&a, position)) {
                let product = Product::new(&a, &b);
                let exact = Search::new(&product, None)
                    .advance(&mut work, u64::MAX)
                    .unwrap();
                let differ = matches!(exact, Progress::Differ(_));
                let proof = matches!(
                    attempt(&product, 1, &mut work, u64::MAX),
                    Ok(Attempt::Proved)
                );
                assert!(!(differ && proof), "{a}\n{b}");
                proved += usize::from(proof);
                refuted += usize::from(differ);
            }
        }
        assert!(proved > 100 && refuted > 100, "{proved} and {refuted}");
    }
}
