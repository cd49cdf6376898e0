//! Which locations look like copies of each other. This only orders the attempts to merge.

use ta_core::{Bound, Edge};
use ta_symbolic::draft::Draft;

use crate::tidy::Budget;

/// The scores take memory for each two locations.
const MOST_LOCATIONS: usize = 1000;
/// How many pairs are worth trying, for each location. Copies rank near the top, and each try costs
/// a search.
const PAIRS_EACH: usize = 5;
/// How many steps ahead locations are compared. Each step counts a quarter of the one before, so a
/// fourth would hardly change the order.
const DEPTH: usize = 3;
/// The score of two edges with one action, and of each bound that they share. A shared bound is the
/// rarer accident, so it counts double. Both divide by four at each step ahead.
const ACTION: i64 = 16;
const BOUND: i64 = 32;

/// The allowed pairs that agree on acceptance and are most alike, the best first.
pub(super) fn ranked_pairs(
    model: &Draft,
    allowed: impl Fn(usize, usize) -> bool,
    budget: &mut Budget<'_>,
) -> Option<Vec<(usize, usize)>> {
    let count = model.locations.len();
    if count > MOST_LOCATIONS {
        return None;
    }
    budget.spend(count * count)?;
    let outgoing = model.edges_by(|edge| edge.source);
    let bounds: Vec<_> = model.edges.iter().map(bounds).collect();
    let mut pairs: Vec<_> = (0..count)
        .flat_map(|q| (0..q).map(move |p| (p, q)))
        .collect();
    pairs.retain(|&(p, q)| model.accepting[p] == model.accepting[q]);

    let mut scores = vec![None; count * count];
    for &(p, q) in &pairs {
        (scores[p * count + q], scores[q * count + p]) = (Some(0), Some(0));
    }
    for p in 0..count {
        scores[p * count + p] = Some(4 * BOUND);
    }
    for _ in 0..DEPTH {
        let edges = |e: usize, f: usize| {
            let (a, b) = (&model.edges[e], &model.edges[f]);
            let ahead: i64 = scores[a.target.index() * count + b.target.index()]?;
            let shared = || bounds[e].iter().filter(|b| bounds[f].contains(b)).count() as i64;
            (a.action == b.action).then(|| ACTION + BOUND * shared() + ahead / 4)
        };
        // A copy may lack edges, so one with no partner counts against a pair only a little.
        let one_way = |p: usize, q: usize| -> i64 {
            let best = |&e: &usize| outgoing[q].iter().filter_map(|&f| edges(e, f)).max();
            outgoing[p].iter().map(|e| best(e).unwrap_or(-ACTION)).sum()
        };
        let mut next = scores.clone();
        for &(p, q) in &pairs {
            budget.spend(1 + outgoing[p].len() * outgoing[q].len() / 2)?;
            let score = Some((one_way(p, q) + one_way(q, p)) / 2);
            (next[p * count + q], next[q * count + p]) = (score, score);
        }
        scores = next;
    }
    pairs.retain(|&(p, q)| allowed(p, q));
    pairs.sort_by_key(|&(p, q)| std::cmp::Reverse(scores[p * count + q]));
    pairs.truncate(PAIRS_EACH * count);
    Some(pairs)
}

/// Without their clocks, which a copy may name differently.
fn bounds(edge: &Edge) -> Vec<Bound> {
    edge.guard.constraints().iter().map(|c| c.bound()).collect()
}
