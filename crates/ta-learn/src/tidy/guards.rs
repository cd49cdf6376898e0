//! Fewer and shorter guards that agree with the old ones on every reachable value.

use std::cmp::Reverse;

use ta_core::{Constraint, Edge, Guard, MAX_CONSTANT, Zone, internal::zone_of};
use ta_symbolic::draft::Draft;

use super::{
    Budget,
    zones::{cost, covered, disjoint, within},
};

/// Joins edges and drops constraints, for as long as the budget lasts.
pub(super) fn simplify(draft: &mut Draft, reached: &[Vec<Zone>], budget: &mut Budget<'_>) {
    let all = std::mem::take(&mut draft.edges);
    for edges in all.chunk_by(|a, b| a.source == b.source && a.action == b.action) {
        let mut choice = Choice {
            clocks: draft.clocks.len(),
            reached: &reached[edges[0].source.index()],
            edges: edges.to_vec(),
        };
        choice.join_all(budget);
        choice.shorten_all(budget);
        draft.edges.append(&mut choice.edges);
    }
}

/// The edges of one location and action. Their guards are disjoint after every step.
struct Choice<'a> {
    clocks: usize,
    reached: &'a [Zone],
    edges: Vec<Edge>,
}

fn same_effect(a: &Edge, b: &Edge) -> bool {
    a.target == b.target && a.reset == b.reset
}

impl Choice<'_> {
    /// The reachable values that satisfy a guard.
    fn firing(&self, guard: &Guard, budget: &mut Budget<'_>) -> Option<Vec<Zone>> {
        budget.spend(1 + self.reached.len() * cost(self.clocks))?;
        let parts = self.reached.iter().filter_map(|zone| within(zone, guard));
        Some(parts.collect())
    }

    /// The bounds on single clocks that follow from a guard.
    fn implied_bounds(&self, guard: &Guard) -> Vec<Constraint> {
        let zone = zone_of(self.clocks, guard.constraints().iter().copied());
        let plain = |c: &Constraint| !c.is_diagonal() && c.bound().constant().abs() <= MAX_CONSTANT;
        zone.constraints().filter(plain).collect()
    }

    fn join_all(&mut self, budget: &mut Budget<'_>) -> Option<()> {
        // New guards are made of constraints that the model has, so that no constant is invented.
        let mut pool = Vec::new();
        for edge in &self.edges {
            budget.spend(cost(self.clocks))?;
            pool.extend(
                edge.guard
                    .constraints()
                    .iter()
                    .flat_map(|&c| [c, c.negated()]),
            );
            pool.extend(self.implied_bounds(&edge.guard));
        }
        pool.sort_unstable();
        pool.dedup();
        let mut first = 0;
        while first < self.edges.len() {
            let mut second = first + 1;
            while second < self.edges.len() {
                budget.spend(1)?;
                if same_effect(&self.edges[first], &self.edges[second]) {
                    let joined = self.join(first, second, &pool, budget)?;
                    if let Some((position, edges)) = joined {
                        (first, second, self.edges) = (position, position, edges);
                    }
                }
                second += 1;
            }
            first += 1;
        }
        Some(())
    }

    /// If one edge can do the job of these two, its position among the edges that result.
    fn join(
        &self,
        first: usize,
        second: usize,
        pool: &[Constraint],
        budget: &mut Budget<'_>,
    ) -> Option<Option<(usize, Vec<Edge>)>> {
        let mut both = self.firing(&self.edges[first].guard, budget)?;
        both.extend(self.firing(&self.edges[second].guard, budget)?);
        budget.spend(pool.len() / 4)?;
        let shared = |&c: &Constraint| both.iter().all(|zone| zone.implies(c));
        let mut joined = self.edges[first].clone();
        joined.guard = pool.iter().copied().filter(shared).collect();

        let alike = self.edges.iter().filter(|edge| same_effect(edge, &joined));
        let alike: Vec<_> = alike.map(|edge| &edge.guard).collect();
        for zone in self.firing(&joined.guard, budget)? {
            if !covered(zone, &alike, budget)? {
                return Some(None);
            }
        }
        let (mut position, mut edges) = (0, Vec::new());
        for (index, edge) in self.edges.iter().enumerate() {
            budget.spend(cost(self.clocks))?;
            if index == first {
                position = edges.len();
                edges.push(joined.clone());
            } else if disjoint(self.clocks, &edge.guard, &joined.guard) && index != second {
                edges.push(edge.clone());
            } else {
                // The edge gives way, if what it must keep lies beyond one side of the new guard.
                let firing = self.firing(&edge.guard, budget)?;
                let sides = joined.guard.constraints().iter().map(|c| c.negated());
                let mut beyond = sides.filter(|&c| firing.iter().any(|zone| zone.allows(c)));
                let Some(side) = beyond.next() else {
                    continue;
                };
                let suffices = |side: &Constraint| {
                    firing.iter().all(|zone| {
                        let mut given = zone.clone();
                        given.constrain(side.negated());
                        joined.guard.constraints().iter().all(|&c| given.implies(c))
                    })
                };
                let Some(side) = [side].into_iter().chain(beyond).find(suffices) else {
                    return Some(None);
                };
                let mut edge = edge.clone();
                edge.guard = edge.guard.and([side]);
                edges.push(edge);
            }
        }
        Some(Some((position, edges)))
    }

    fn shorten_all(&mut self, budget: &mut Budget<'_>) -> Option<()> {
        for index in 0..self.edges.len() {
            let old = &self.edges[index].guard;
            let mut guard = self.shorten(index, old.clone(), budget)?;
            let differences =
                |g: &Guard| g.constraints().iter().filter(|c| c.is_diagonal()).count();
            if differences(&guard) > 0 {
                // Bounds that a difference implies may be able to replace it.
                let plainer = self.shorten(index, old.and(self.implied_bounds(old)), budget)?;
                if differences(&plainer) < differences(&guard) {
                    guard = plainer;
                }
            }
            self.edges[index].guard = guard;
        }
        Some(())
    }

    /// Drops constraints from the guard of an edge: differences first, then those on later clocks.
    fn shorten(&self, index: usize, mut guard: Guard, budget: &mut Budget<'_>) -> Option<Guard> {
        let mut order = guard.constraints().to_vec();
        order.sort_by_key(|c| Reverse((c.is_diagonal(), c.clocks().max())));
        for dropped in order {
            let rest = guard.constraints().iter().copied();
            let wider: Guard = rest.filter(|&c| c != dropped).collect();
            let gained = wider.and([dropped.negated()]);
            if !self.firing(&gained, budget)?.is_empty() {
                continue;
            }
            budget.spend(self.edges.len() * cost(self.clocks))?;
            let mut others = self.edges.iter().enumerate().filter(|&(i, _)| i != index);
            if others.all(|(_, other)| disjoint(self.clocks, &wider, &other.guard)) {
                guard = wider;
            }
        }
        Some(guard)
    }
}
