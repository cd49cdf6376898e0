//! Exact language equivalence, on the zone graph of the product.
//!
//! Two searches take turns. `search` is exact and breadth first, so it finds a shortest witness.
//! `proof` joins and widens zones, so it can only prove equivalence, but it does so without
//! unrolling a loop once for each unit of a large constant.

mod needs;
mod pairing;
mod product;
mod proof;
mod search;
mod side;
mod simulation;
mod visited;
mod work;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use ta_core::{Automaton, TimedWord};

pub use self::{
    product::{Label, Pair, Product, Successor},
    simulation::Simulation,
    work::{EquivalenceError, POLL_EVERY, Work, check_size},
};
use self::{
    proof::Attempt,
    search::{Progress, Search},
};

/// The steps of the exact search before the first attempt at a proof. Small automata are settled
/// within them, and pay for no proof.
const FIRST_TURN: u64 = 1024;

/// A shortest word that exactly one of the two accepts, or `None` if there is none. Its delays are
/// the earliest, unless `scatter` gives a seed to draw the word and its delays from.
pub fn compare(
    a: &Automaton,
    b: &Automaton,
    mut work: Work<'_>,
    scatter: Option<u64>,
) -> Result<Option<TimedWord>, EquivalenceError> {
    let product = Product::new(a, b);
    if product.disagrees(product.initial()) {
        return Ok(Some(TimedWord::new()));
    }
    let mut search = Search::new(&product, scatter.map(ChaCha8Rng::seed_from_u64));
    let (mut turn, mut precision) = (FIRST_TURN, 1);
    loop {
        match search.advance(&mut work, turn)? {
            Progress::Differ(word) => return Ok(Some(word)),
            Progress::Equivalent => return Ok(None),
            Progress::Paused => {}
        }
        match proof::attempt(&product, precision, &mut work, turn / 2)? {
            Attempt::Proved => return Ok(None),
            Attempt::TooCoarse => precision *= 2,
            Attempt::OutOfSteps => {}
        }
        turn = turn.saturating_mul(2);
    }
}

/// Paths to all that an automaton can do on its way to accepting, or to as much of it as this many
/// steps find within this depth. Node 0 is the start, and entry `n` makes node `n + 1`: the node
/// before it, and the position of its edge among those that leave there.
pub fn explore(automaton: &Automaton, steps: u64, depth: usize) -> Vec<(usize, usize)> {
    // Against itself an automaton shows no difference, and both sides of each guard count.
    let product = Product::new(automaton, automaton);
    let mut search = Search::new(&product, None);
    // Whatever ends the search, the paths that it has found are real.
    let _ = search.advance(&mut Work::default(), steps);
    search.tree(depth)
}

/// For each location and clock, the largest constant that the clock is compared with before its
/// next reset. A clock that is compared with another has the largest of all.
pub fn ceilings(automaton: &Automaton) -> Vec<Vec<Option<i64>>> {
    let mut incoming = vec![Vec::new(); automaton.locations().len()];
    for edge in automaton.edges() {
        incoming[edge.target.index()].push(edge);
    }
    let of_location = |needs: needs::Needs| {
        let mut ceilings: Vec<_> = needs.limits.iter().map(|l| l.both_ways().lower).collect();
        for clock in needs.diagonals.iter().flat_map(|c| c.clocks()) {
            ceilings[clock.index()] = Some(ta_core::MAX_CONSTANT);
        }
        ceilings
    };
    let needs = needs::of(&incoming, automaton.clocks().len());
    needs.into_iter().map(of_location).collect()
}
