//! A quick proof that the clocks are too few, which the solver is slow to find.

use super::needs::{Need, unmet};
use crate::general::set::EdgeSet;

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

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::general::{clocks::needs::Choice, demand::Demand};

    #[test]
    fn no_resets_meet_the_needs_of_a_crowd() {
        const EDGES: usize = 4;
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let set = |bits: usize| -> EdgeSet { (0..EDGES).filter(|e| bits >> e & 1 == 1).collect() };
        let mut crowds = 0;
        for _ in 0..300 {
            let mut choice = || {
                let mut path = [0, 1, 2, 3];
                path.rotate_left(rng.random_range(0..EDGES));
                Choice {
                    limits: Default::default(),
                    demand: Demand::anchored(&path, rng.random_range(0..EDGES)),
                    clock: None,
                }
            };
            let need = |index: usize| Need {
                cut: None,
                choices: (0..=index / 4).map(|_| choice()).collect(),
            };
            let needs: Vec<_> = (0..6).map(need).collect();
            if exists(&needs, &[set(1), set(6)]) {
                crowds += 1;
                let mut all = (0..1 << (2 * EDGES)).map(|bits| [set(bits), set(bits >> EDGES)]);
                assert!(all.all(|resets| unmet(&needs, &resets).next().is_some()));
            }
        }
        assert!((30..300).contains(&crowds), "{crowds}");
    }
}
