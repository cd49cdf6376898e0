use proptest::{prelude::*, sample::Index};
use ta_core::{Automaton, Bound, Clock, ClockSet, Constraint, Guard, Location, TimedWord};
use ta_teacher::{
    EquivalenceCheck, EquivalenceError, ModelTeacher, Teacher, Verdict, find_difference,
    property::{Automata, automata},
};

use crate::{
    models::{once, seeded, session, two_locations, word},
    regions::shortest_difference,
};

/// The automaton with one small change to one edge, which often keeps the language.
fn mutant(automaton: &Automaton, [edge, kind, which]: [Index; 3]) -> Automaton {
    let mut edges = automaton.edges().to_vec();
    if edges.is_empty() {
        return automaton.clone();
    }
    let edge = edge.get_mut(&mut edges);
    let clocks = automaton.clocks().len();
    let clock = Clock::new(which.index(clocks));
    match kind.index(4) {
        0 => edge.target = Location::new(which.index(automaton.locations().len())),
        1 => {
            let toggled = |&x: &Clock| edge.reset.contains(x) != (x == clock);
            edge.reset = ClockSet::all(clocks).iter().filter(toggled).collect();
        }
        2 => {
            let strict = |c: &Constraint| {
                Constraint::new(c.left(), c.right(), Bound::less(c.bound().constant()))
            };
            edge.guard = edge
                .guard
                .constraints()
                .iter()
                .map(strict)
                .collect::<Guard>();
        }
        _ => {
            let other = Clock::new((clock.index() + 1) % clocks);
            edge.guard =
                edge.guard
                    .and([Constraint::new(Some(clock), Some(other), Bound::at_most(1))]);
        }
    }
    let names = automaton.locations().iter().enumerate();
    let accepting = names.filter(|&(n, _)| automaton.is_accepting(Location::new(n)));
    Automaton::builder()
        .actions(automaton.actions())
        .clocks(automaton.clocks())
        .locations(automaton.locations())
        .accepting(accepting.map(|(_, name)| name))
        .edges(edges)
        .build()
        .unwrap()
}

fn near_pairs(shape: Automata) -> impl Strategy<Value = (Automaton, Automaton)> {
    (shape, any::<[Index; 3]>()).prop_map(|(a, change)| (mutant(&a, change), a))
}

/// From `p`, an edge for each stretch of the `axis`, given by its length and its effect.
fn fan(axis: &str, stretches: &[(u32, usize)]) -> Automaton {
    let (mut builder, mut from) = (two_locations(), 0);
    for &(halves, effect) in stretches {
        let [low, high] = [from, from + halves].map(|end| (end / 2, end % 2));
        let sign = |closed| if closed { "<=" } else { "<" };
        let (above, below) = (sign(low.1 == 0), sign(high.1 == 1));
        let guard = format!("{} {above} {axis} {below} {}", low.0, high.0);
        from += halves;
        if let Some(target) = ["p", "q"].get(effect) {
            builder = builder.edge("p", "a", &guard, &["x", "y"], target);
        }
    }
    builder.edge("p", "b", "", &["y"], "p").build().unwrap()
}

/// Two fans that are cut differently, and that differ in at most one stretch.
fn fans() -> impl Strategy<Value = (Automaton, Automaton)> {
    let stretches = prop::collection::vec((1..3_u32, 0..3_usize), 14..20);
    let axis = prop::sample::select(&["x", "x - y"][..]);
    (axis, stretches, any::<Index>(), 0..3_usize).prop_map(|(axis, coarse, place, effect)| {
        let halves = |&(length, effect): &(u32, usize)| vec![(1, effect); length as usize];
        let mut fine: Vec<_> = coarse.iter().flat_map(halves).collect();
        place.get_mut(&mut fine).1 = effect;
        (fan(axis, &coarse), fan(axis, &fine))
    })
}

fn agrees_with_regions(a: &Automaton, b: &Automaton) -> Result<(), TestCaseError> {
    let expected = shortest_difference(a, b);
    for check in [EquivalenceCheck::new(), EquivalenceCheck::new().scatter(3)] {
        let found = check.run(a, b)?;
        prop_assert_eq!(
            found.as_ref().map(|word| word.len()),
            expected,
            "{}\n{}",
            a,
            b
        );
        if let Some(word) = found {
            prop_assert_ne!(a.accepts(&word)?, b.accepts(&word)?);
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn unrelated_automata_agree_with_regions(a in automata().ceiling(2).differences(true), b in automata().ceiling(2).clocks(1)) {
        agrees_with_regions(&a, &b)?;
    }

    #[test]
    fn mutants_agree_with_regions((a, b) in near_pairs(automata().ceiling(2))) {
        agrees_with_regions(&a, &b)?;
    }

    #[test]
    fn mutants_with_differences_agree_with_regions((a, b) in near_pairs(automata().ceiling(2).differences(true))) {
        agrees_with_regions(&a, &b)?;
    }

    #[test]
    fn three_clocks_agree_with_regions((a, b) in near_pairs(automata().clocks(3).actions(1).ceiling(1).differences(true))) {
        agrees_with_regions(&a, &b)?;
    }

    #[test]
    fn witnesses_replay_with_large_constants((a, b) in near_pairs(automata().locations(6).clocks(3).ceiling(1_000_000_000))) {
        if let Ok(Some(word)) = EquivalenceCheck::new().work_limit(100_000).run(&a, &b) {
            prop_assert_ne!(a.accepts(&word)?, b.accepts(&word)?);
        }
        prop_assert_eq!(EquivalenceCheck::new().work_limit(10_000_000).run(&a, &a)?, None);
    }
}

#[test]
fn delays_are_as_early_and_as_round_as_they_can_be() {
    let never = two_locations().build().unwrap();
    for (guard, expected) in [
        ("x > 4", "a@5"),
        ("4 < x < 5", "a@4.5"),
        ("x >= 1000000000", "a@1000000000"),
    ] {
        assert_eq!(
            find_difference(&once(guard), &never),
            Ok(Some(word(expected)))
        );
    }
}

#[test]
fn an_action_that_one_automaton_lacks_is_rejected_by_it() {
    let other = Automaton::builder()
        .actions(["c"])
        .locations(["p"])
        .build()
        .unwrap();
    assert_eq!(
        find_difference(&other, &once("true")),
        Ok(Some(word("a@0")))
    );
}

/// Bouyer's automaton, on which extrapolation by maximal constants reaches the last location.
#[test]
fn differences_of_unbounded_clocks_stay_exact() {
    let bouyer = |last: &str| {
        Automaton::builder()
            .actions(["a", "b"])
            .clocks(["x1", "x2", "x3", "x4"])
            .locations(["0", "1", "2", "3", "4", "5", "6", "7"])
            .accepting(["7"])
            .edge("0", "a", "x3 <= 3", &["x1", "x3"], "1")
            .edge("1", "a", "x2 == 3", &["x2"], "2")
            .edge("2", "a", "x1 == 2", &["x1"], "3")
            .edge("3", "a", "x2 == 2", &["x2"], "2")
            .edge("2", "b", "x1 == 2", &["x1"], "4")
            .edge("4", "a", "x2 == 2", &["x2"], "5")
            .edge("5", "a", "x1 == 3", &["x1"], "6")
            .edge("6", "a", last, &[], "7")
            .build()
            .unwrap()
    };
    let never = two_locations().build().unwrap();
    assert_eq!(
        find_difference(&bouyer("x2 - x1 > 2 && x4 - x3 < 2"), &never),
        Ok(None)
    );
    let reachable = bouyer("x2 - x1 >= 2 && x4 - x3 <= 2");
    let found = find_difference(&reachable, &never).unwrap().unwrap();
    assert!(reachable.accepts(&found).unwrap());
}

/// Ticks once a unit until `y` reaches the deadline.
fn ticking(tick: &str, deadline: u64) -> Automaton {
    two_locations()
        .edge("p", "a", &format!("{tick} && y < {deadline}"), &["x"], "p")
        .edge("p", "b", &format!("y >= {deadline}"), &[], "q")
        .edge("q", "a", "x > 1", &["x", "y"], "p")
        .build()
        .unwrap()
}

#[test]
fn a_loop_is_not_unrolled_for_each_unit_of_a_constant() {
    let quick = EquivalenceCheck::new().work_limit(5_000);
    for deadline in [1_000, 1_000_000, 1_000_000_000] {
        for tick in ["x == 1", "x <= 1", "2 < x < 3"] {
            let model = ticking(tick, deadline);
            assert_eq!(quick.run(&model, &model), Ok(None), "{model}");
        }
        // The second guard adds only what the first implies.
        assert_eq!(
            quick.run(
                &ticking("x == 1", deadline),
                &ticking("x == 1 && y >= 1", deadline)
            ),
            Ok(None)
        );
    }
}

#[test]
fn a_difference_after_many_laps_is_found() {
    let (a, b) = (session("< 1", "< 500"), session("< 1", "<= 500"));
    let found = find_difference(&a, &b).unwrap().unwrap();
    assert_eq!(found.len(), 502);
    assert!(b.accepts(&found).unwrap() && !a.accepts(&found).unwrap());
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn many_edges_on_one_action_agree_with_regions((a, b) in fans()) {
        agrees_with_regions(&a, &b)?;
        agrees_with_regions(&b, &a)?;
    }
}

#[test]
fn disjoint_intervals_are_not_compared_in_pairs() {
    const EDGES: u32 = 4000;
    let check = EquivalenceCheck::new().work_limit(50 * u64::from(EDGES));
    let alternating = Vec::from_iter((0..EDGES as usize).map(|n| (2, n % 2)));
    let (alternating, even) = (fan("x", &alternating), fan("x", &[(2, 1); EDGES as usize]));
    assert_eq!(check.run(&alternating, &alternating), Ok(None));
    assert_eq!(check.run(&even, &fan("x", &[(2 * EDGES, 1)])), Ok(None));
}

#[test]
fn a_check_can_be_limited_and_cancelled() {
    let (a, b) = (
        session("< 1", "< 1000000000"),
        session("< 1", "<= 1000000000"),
    );
    let limited = EquivalenceCheck::new().work_limit(10_000).run(&a, &b);
    assert!(matches!(
        limited,
        Err(EquivalenceError::WorkLimit { limit: 10_000, .. })
    ));
    let cancelled = EquivalenceCheck::new().cancel_when(&|| true).run(&a, &b);
    assert_eq!(cancelled, Err(EquivalenceError::Cancelled));
}

#[test]
fn scattered_counterexamples_vary_and_follow_the_seed() {
    let (target, never) = (once("2 < x < 6"), two_locations().build().unwrap());
    let draw = |seed| -> Vec<TimedWord> {
        let mut teacher = ModelTeacher::new(&target).scatter(seed);
        let ask = |_| match teacher.equivalence(&never).unwrap() {
            Verdict::Counterexample(word) => word,
            other => panic!("{other:?}"),
        };
        (0..20).map(ask).collect()
    };
    let words = draw(1);
    assert_eq!(words, draw(1));
    assert_ne!(words, draw(2));
    assert!(words.iter().all(|word| target.accepts(word).unwrap()));
    assert!(words.iter().any(|word| word[0].delay > 4.into()));
}

#[test]
fn the_number_of_clocks_can_be_hidden() {
    let target = once("true");
    assert_eq!(ModelTeacher::new(&target).hints().clocks, Some(2));
    assert_eq!(
        ModelTeacher::new(&target).hide_clocks().hints().clocks,
        None
    );
}
