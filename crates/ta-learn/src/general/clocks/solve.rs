//! Resets that meet all needs with a given number of clocks, by SAT.

use ta_symbolic::sat::{Lit, Sat};

use super::needs::Need;
use crate::general::set::EdgeSet;

/// Giving up only costs a clock, so the search is short.
const MAX_CONFLICTS: u32 = 100;

/// For each clock the edges that reset it, as near to `preferred` as comes easily.
pub(super) fn solve(needs: &[Need], edges: usize, preferred: &[EdgeSet]) -> Option<Vec<EdgeSet>> {
    let mut sat = Sat::new(MAX_CONFLICTS + 1);
    let resets: Vec<Vec<Lit>> = (preferred.iter())
        .map(|set| {
            (0..edges)
                .map(|edge| sat.variable(set.contains(edge)))
                .collect()
        })
        .collect();
    for need in needs {
        let mut ways = Vec::new();
        for choice in &need.choices {
            for (clock, reset) in resets.iter().enumerate() {
                let way = sat.variable(choice.clock == Some(clock));
                ways.push(way);
                let kept = choice.demand.kept.iter().map(|edge| !reset[edge]);
                for literal in kept.chain(choice.demand.forced.iter().map(|edge| reset[edge])) {
                    sat.add([!way, literal]);
                }
                for edges in &choice.demand.resets {
                    sat.add(edges.iter().map(|edge| reset[edge]).chain([!way]));
                }
            }
        }
        sat.add(ways);
        if sat.is_refuted() {
            return None;
        }
    }
    let is_solved = sat.solve(&[]);
    let chosen = |reset: &Vec<Lit>| (0..edges).filter(|&edge| sat.holds(reset[edge])).collect();
    is_solved.then(|| resets.iter().map(chosen).collect())
}
