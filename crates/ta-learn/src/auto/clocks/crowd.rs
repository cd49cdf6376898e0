//! A quick proof that the clocks are too few, which the solver is slow to find.

use super::needs::{Need, unmet};
use crate::auto::set::EdgeSet;

/// The needs to search from, and the orders to try for each. All of them together cost less than
/// stating the problem to the solver.
const TRIES: usize = 8;

/// Whether it finds more needs than clocks, of which no two can share one. Some need in such a
/// crowd is unmet by the present resets.
pub(super) fn exists(needs: &[Need], resets: &[EdgeSet]) -> bool {
    unmet(needs, resets).take(TRIES).any(|first| {
        let rivals: Vec<_> = needs.iter().filter(|need| clash(first, need)).collect();
        let orders = rivals.len().min(TRIES);
        (0..orders).any(|order| {
            let (late, early) = rivals.split_at(order * rivals.len() / orders);
            let mut others: Vec<&Need> = Vec::new();
            for &need in early.iter().chain(late) {
                if others.iter().all(|other| clash(need, other)) {
                    others.push(need);
                }
            }
            others.len() >= resets.len()
        })
    })
}

fn clash(a: &Need, b: &Need) -> bool {
    (a.choices.iter()).all(|a| b.choices.iter().all(|b| !a.demand.agrees(&b.demand)))
}
