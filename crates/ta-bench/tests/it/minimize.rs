//! Targets are blown up as a learner might, and must shrink back.

use indexmap::IndexSet;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_bench::Generator;
use ta_core::Zone;
use ta_learn::{Automaton, Clock, Constraint, Edge, Location, find_difference, minimize};

/// The same language, with guards cut in two, each location in several copies, and one spare
/// clock. Each reset takes any free clock, so the copies disagree on which clock does which job.
fn blow_up(target: &Automaton, seed: u64) -> Automaton {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let clocks = target.clocks().len();
    let most = 4 * target.locations().len();
    let mut copies = IndexSet::from([(target.initial(), vec![0; clocks], false)]);
    let mut edges = Vec::new();
    let mut next = 0;
    while let Some((location, holders, _)) = copies.get_index(next).cloned() {
        for edge in target.edges_from(location) {
            let constant = rng.random_range(0..=target.max_constant()) as i64;
            let cut = Constraint::upper(Clock::new(rng.random_range(0..clocks)), constant, true);
            let pieces = match rng.random_range(0..4) {
                0 => vec![edge.guard.and([cut]), edge.guard.and([cut.negated()])],
                _ => vec![edge.guard.clone()],
            };
            for piece in pieces {
                let guard = piece.renamed(|clock| Clock::new(holders[clock.index()]));
                if !Zone::universe(clocks + 1).restrict(&guard) {
                    continue;
                }
                let kept = |c: &usize| !edge.reset.contains(Clock::new(*c));
                let is_free =
                    |holder: &usize| (0..clocks).filter(kept).all(|c| holders[c] != *holder);
                let free: Vec<_> = (0..=clocks).filter(is_free).collect();
                let varies = copies.len() < most && rng.random_bool(0.3);
                let taken = free[usize::from(varies) % free.len()];
                let after = (0..clocks).map(|c| if kept(&c) { holders[c] } else { taken });
                let copy = (
                    edge.target,
                    after.collect(),
                    copies.len() < most && rng.random_bool(0.3),
                );
                let to = Location::new(copies.insert_full(copy).0);
                let reset = [Clock::new(taken)].into_iter().collect();
                edges.push(Edge::new(
                    Location::new(next),
                    &edge.action,
                    guard,
                    reset,
                    to,
                ));
            }
        }
        next += 1;
    }
    let name = |copy| format!("copy{copy}");
    let accepting = (0..copies.len()).filter(|&copy| target.is_accepting(copies[copy].0));
    Automaton::builder()
        .actions(target.actions())
        .clocks((0..=clocks).map(|clock| format!("x{clock}")))
        .locations((0..copies.len()).map(name))
        .accepting(accepting.map(name))
        .edges(edges)
        .build()
        .unwrap()
}

#[test]
fn blown_up_targets_shrink_to_their_own_size() {
    for (locations, clocks) in [(6, 1), (4, 2), (3, 3)] {
        for seed in 0..5 {
            let shape = Generator::new().locations(locations).clocks(clocks);
            let target = shape.generate(seed).unwrap();
            let large = blow_up(&target, seed);
            assert!(large.locations().len() > locations);
            let small = minimize(&large);
            assert_eq!(find_difference(&target, &small).unwrap(), None);
            assert!(
                small.locations().len() <= locations && small.clocks().len() <= clocks,
                "{target}\n{small}"
            );
        }
    }
}
