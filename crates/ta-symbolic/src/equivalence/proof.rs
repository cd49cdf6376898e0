//! An over-approximation of the zone graph, which proves equivalence if it holds no difference.
//!
//! A pair of locations keeps a few zones for each way in which its clocks are equal, since those
//! equalities are what ties the two automata together. A further zone is joined to the nearest,
//! and a bound that keeps growing jumps to the next constant of a guard. So the number of steps
//! depends on how many constants there are, and not on their size.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use ta_core::{Bound, Clock, Constraint, Zone};

use super::{
    product::{Label, Pair, Product, Successor},
    work::{EquivalenceError, Work, check_size, zone_bytes},
};

/// The joins that a zone takes before its bounds start to jump. A bound that grows a third time is
/// likely in a loop, and a jump too soon makes the proof too coarse.
const EXACT_JOINS: usize = 2;

/// Zones that hold all reachable values, and the steps between them. The start is in the first.
pub(super) struct Graph<'p> {
    pub hulls: Vec<(Pair, Zone)>,
    pub arcs: Vec<Arc<'p>>,
}

impl Graph<'_> {
    pub fn proves_equivalence(&self) -> bool {
        self.arcs.iter().all(|arc| arc.to.is_some())
    }
}

pub(super) struct Arc<'p> {
    pub from: usize,
    pub label: Label<'p>,
    /// `None` for a difference, which may or may not be real.
    pub to: Option<usize>,
}

struct Hull<'p> {
    at: Pair,
    zone: Zone,
    /// The bounds that have jumped, and the rest. The zone's own are as tight as these imply, and
    /// would crawl if they were widened in turn.
    bounds: Vec<Constraint>,
    /// For each clock, the first that equals it.
    equalities: Vec<usize>,
    joins: usize,
    waiting: bool,
    arcs: Vec<Arc<'p>>,
}

pub(super) struct Proof<'p> {
    product: &'p Product<'p>,
    /// The zones kept apart, for each pair of locations and set of equalities.
    precision: usize,
    thresholds: Vec<Bound>,
    hulls: Vec<Hull<'p>>,
    by_pair: FxHashMap<Pair, Vec<usize>>,
    waiting: VecDeque<usize>,
    bytes: usize,
}

impl<'p> Proof<'p> {
    pub fn new(product: &'p Product<'p>, precision: usize) -> Self {
        let constants = product.bounds().map(Bound::constant).chain([0]);
        let signed = constants.flat_map(|n| [n, -n]);
        let mut thresholds: Vec<_> = signed
            .flat_map(|n| [Bound::less(n), Bound::at_most(n)])
            .collect();
        thresholds.sort_unstable();
        thresholds.dedup();
        let (hulls, by_pair, waiting, bytes) = Default::default();
        let mut proof = Self {
            product,
            precision,
            thresholds,
            hulls,
            by_pair,
            waiting,
            bytes,
        };
        proof.add(product.initial(), product.initial_zone());
        proof
    }

    /// Goes on for about this many steps, and returns the graph once it is complete.
    pub fn advance(
        &mut self,
        work: &mut Work<'_>,
        steps: u64,
    ) -> Result<Option<Graph<'p>>, EquivalenceError> {
        let pause = work.spent.saturating_add(steps);
        while let Some(from) = self.waiting.pop_front() {
            let hull = &mut self.hulls[from];
            hull.waiting = false;
            let mut arcs = Vec::new();
            for Successor { label, at, zone } in
                self.product.successors(hull.at, &hull.zone, work)?
            {
                work.steps(1 + self.by_pair.get(&at).map_or(0, Vec::len))?;
                let to = (!self.product.disagrees(at)).then(|| self.add(at, zone));
                arcs.push(Arc { from, label, to });
            }
            self.bytes +=
                size_of::<Arc<'_>>() * arcs.len().saturating_sub(self.hulls[from].arcs.len());
            self.hulls[from].arcs = arcs;
            check_size(self.bytes, 0)?;
            if work.spent > pause {
                return Ok(None);
            }
        }
        let arcs = self
            .hulls
            .iter_mut()
            .flat_map(|it| it.arcs.drain(..))
            .collect();
        let hulls = self.hulls.drain(..).map(|it| (it.at, it.zone)).collect();
        Ok(Some(Graph { hulls, arcs }))
    }

    /// The hull that holds the zone from now on.
    fn add(&mut self, at: Pair, zone: Zone) -> usize {
        let (own, hulls) = (self.by_pair.entry(at).or_default(), &mut self.hulls);
        if let Some(&index) = own.iter().find(|&&it| hulls[it].zone.includes(&zone)) {
            return index;
        }
        let equalities = equalities(&zone);
        let alike = own
            .iter()
            .rev()
            .copied()
            .filter(|&index| hulls[index].equalities == equalities);
        let crowded = alike.clone().count() >= self.precision;
        let nearest = alike
            .filter(|_| crowded)
            .min_by_key(|&index| distance(&hulls[index].zone, &zone));
        let Some(index) = nearest else {
            self.waiting.push_back(hulls.len());
            own.push(hulls.len());
            self.bytes += size_of::<Hull<'_>>() + 4 * zone_bytes(&zone);
            hulls.push(Hull {
                at,
                zone,
                bounds: Vec::new(),
                equalities,
                joins: 0,
                waiting: true,
                arcs: Vec::new(),
            });
            return hulls.len() - 1;
        };
        let hull = &mut hulls[index];
        hull.join(&zone, &self.thresholds);
        if !std::mem::replace(&mut hull.waiting, true) {
            self.waiting.push_back(index);
        }
        index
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

impl Hull<'_> {
    /// Grows to hold the zone too. After the first joins, a bound that has to grow goes to the next
    /// of the thresholds, which must be sorted.
    fn join(&mut self, new: &Zone, thresholds: &[Bound]) {
        self.joins += 1;
        if self.joins <= EXACT_JOINS + 1 {
            self.bounds = self.zone.constraints().collect();
        }
        self.zone = Zone::universe(new.clocks());
        for old in &mut self.bounds {
            let mut bound = new.bound(old.left(), old.right()).max(old.bound());
            if bound > old.bound() && self.joins > EXACT_JOINS {
                let next = thresholds.get(thresholds.partition_point(|&other| other < bound));
                bound = next.copied().unwrap_or(Bound::INFINITY);
            }
            *old = Constraint::new(old.left(), old.right(), bound);
            self.zone.constrain(*old);
        }
        debug_assert!(self.zone.includes(new));
    }
}
