//! Exact language equivalence, on the zone graph of the product.
//!
//! The `search` from the start settles small automata. From then on it takes turns with a `proof`,
//! which joins and widens zones, and so does not unroll a loop once for each unit of a large constant.
//! If that holds a difference, the search `backward` from there tells whether it is real.

mod backward;
mod needs;
mod pairing;
mod product;
mod proof;
mod search;
mod side;
mod simulation;
mod work;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use ta_core::{
    Automaton, Bound, Clock, Constraint, MAX_CONSTANT, TimedWord,
    internal::{Ceilings, overflow},
};

use self::{backward::Backward, proof::Proof, search::Search, work::Progress};
pub use self::{
    product::{Label, Pair, Product, Successor},
    simulation::Simulation,
    work::{EquivalenceError, POLL_EVERY, Work, check_size, zone_bytes},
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
    let Progress::Differ(path) = take_turns(&product, &mut search, &mut work)? else {
        return Ok(None);
    };
    let word = match &mut search.scatter {
        Some(rng) => path.scattered(rng),
        None => path.earliest(),
    };
    // The zones are exact, so only arithmetic can leave their path without a timing.
    Ok(Some(word.ok_or(overflow(
        &"the delays of a word on which two models differ do not fit 128-bit fractions",
    ))?))
}

fn take_turns<'p>(
    product: &'p Product<'p>,
    search: &mut Search<'p>,
    work: &mut Work<'_>,
) -> Result<Progress, EquivalenceError> {
    let mut progress = search.advance(work, FIRST_TURN)?;
    let (mut turn, mut precision) = (FIRST_TURN, 1);
    let (mut proof, mut backward) = (None, None::<Backward<'_>>);
    while let Progress::Paused = progress {
        // A finer proof can still end a search that would unroll a loop without end.
        let steps = if backward.is_some() { turn / 8 } else { turn };
        let attempt = proof.get_or_insert_with(|| Proof::new(product, precision));
        if let Some(graph) = attempt.advance(work, steps)? {
            if graph.proves_equivalence() {
                return Ok(Progress::Equivalent);
            }
            (proof, precision) = (None, 2 * precision);
            if backward.is_none() {
                backward = Some(Backward::new(product, graph, work)?);
            }
        }
        if let Some(backward) = &mut backward {
            progress = backward.advance(work, turn)?;
        }
        if let Progress::Paused = progress {
            progress = search.advance(work, turn)?;
        }
        turn = turn.saturating_add(turn / 4);
    }
    Ok(progress)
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
    let mut edges = automaton.edges().to_vec();
    for edge in &mut edges {
        let widened = |&it: &Constraint| match it.is_diagonal() {
            true => Constraint::new(it.left(), it.right(), Bound::at_most(MAX_CONSTANT)),
            false => it,
        };
        edge.guard = edge.guard.constraints().iter().map(widened).collect();
    }
    let ceilings = Ceilings::new(&edges, automaton.locations().len());
    let of_location = |at| {
        Vec::from_iter((0..automaton.clocks().len()).map(|it| ceilings.at(at, Clock::new(it))))
    };
    crate::graph::locations(automaton)
        .map(of_location)
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::{
        strategy::{Strategy, ValueTree},
        test_runner::TestRunner,
    };
    use ta_teacher::property::automata;

    use super::*;
    use crate::graph;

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

    /// Small automata are settled in the first turn, so this calls the other parts directly.
    #[test]
    fn the_proof_and_the_search_backward_agree_with_the_search_from_the_start() {
        let mut runner = TestRunner::deterministic();
        let shape = automata().clocks(3).ceiling(12).differences(true);
        let (work, mut proved, mut refuted) = (&mut Work::default(), 0, 0);
        let witness = |progress| match progress {
            Progress::Differ(path) => Some(path.earliest().unwrap()),
            _ => None,
        };
        for _ in 0..200 {
            let a = shape.new_tree(&mut runner).unwrap().current();
            for b in (0..a.edges().len()).map(|position| without_edge(&a, position)) {
                let product = Product::new(&a, &b);
                let forward = witness(Search::new(&product, None).advance(work, u64::MAX).unwrap());
                let graph = Proof::new(&product, 1)
                    .advance(work, u64::MAX)
                    .unwrap()
                    .unwrap();
                assert!(forward.is_none() || !graph.proves_equivalence(), "{a}\n{b}");
                proved += usize::from(graph.proves_equivalence());
                let mut search = Backward::new(&product, graph, work).unwrap();
                let backward = witness(search.advance(work, u64::MAX).unwrap());
                assert_eq!(
                    backward.as_ref().map(|it| it.len()),
                    forward.map(|it| it.len()),
                    "{a}\n{b}"
                );
                if let Some(word) = backward {
                    assert_ne!(a.accepts(&word), b.accepts(&word), "{word}");
                    refuted += 1;
                }
            }
        }
        assert!(proved > 200 && refuted > 200, "{proved} and {refuted}");
    }
}
