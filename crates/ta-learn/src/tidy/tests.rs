use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{Bound, Clock, Constraint, Edge, Guard, Location, Time, TimedWord};

use super::*;

fn tidy(model: &Automaton) -> Result<Automaton, BuildError> {
    tidy_until(model, &|| false)
}

type Row<'a> = (&'a str, &'a str, &'a [&'a str], &'a str);

/// Over the one action `a`; `p` is initial and `q` accepts.
fn tidied(edges: &[Row<'_>]) -> String {
    let builder = Automaton::builder()
        .actions(["a"])
        .clocks(["u", "v"])
        .locations(["sink", "p", "q", "r"])
        .initial("p")
        .accepting(["q"]);
    let add = |b: ta_core::AutomatonBuilder, e: &Row<'_>| b.edge(e.0, "a", e.1, e.2, e.3);
    let model = edges.iter().fold(builder, add).build().unwrap();
    tidy(&model).unwrap().to_string()
}

#[test]
fn the_sink_goes_and_adjacent_guards_join() {
    let text = tidied(&[
        ("p", "u < 1", &["u", "v"], "sink"),
        ("p", "u == 1", &["u"], "q"),
        ("p", "1 < u < 2 && v > 1", &["v"], "q"),
        ("p", "2 <= u <= 3", &[], "q"),
        ("sink", "true", &["u", "v"], "sink"),
        ("r", "true", &[], "q"),
    ]);
    assert_eq!(
        text,
        "clocks x\nl0 (initial)\n  a if 1 <= x <= 3 -> l1\nl1 (accepting)"
    );
}

#[test]
fn what_time_rules_out_goes() {
    let text = tidied(&[
        ("p", "u > 5", &["v"], "r"),
        ("p", "u <= 5 && v - u < 1", &[], "q"),
        ("r", "u < 4 && v > 1", &[], "q"),
    ]);
    assert_eq!(
        text,
        "clocks x\nl0 (initial)\n  a if x <= 5 -> l1\nl1 (accepting)"
    );
}

#[test]
fn an_edge_that_only_fires_into_hopeless_values_goes() {
    let text = tidied(&[
        ("p", "u < 1", &[], "r"),
        ("p", "u > 9", &[], "r"),
        ("r", "u < 4", &[], "q"),
    ]);
    assert!(!text.contains('9'), "{text}");
}

#[test]
fn an_empty_language_has_one_location() {
    let text = tidied(&[("p", "u > 1", &[], "r"), ("r", "v < 1", &[], "q")]);
    assert_eq!(text, "no clocks\nl0 (initial)");
}

#[test]
fn large_constants_cost_no_more() {
    let text = tidied(&[
        ("p", "u == 1 && v < 1000000000", &["u"], "p"),
        ("p", "u < 1 && v == 1000000000", &[], "q"),
    ]);
    assert!(text.contains("x < 1 && y == 1000000000"), "{text}");
}

/// Each location and action cuts the clock values at random, also along differences.
pub(crate) fn random_model(seed: u64) -> Automaton {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (locations, clocks) = (rng.random_range(1..=5), rng.random_range(1..=3));
    let mut edges = Vec::new();
    for (source, action) in (0..locations).flat_map(|l| [(l, "a"), (l, "b")]) {
        let mut guards = vec![Guard::TRUE];
        for _ in 0..rng.random_range(0..5) {
            let left = Clock::new(rng.random_range(0..clocks));
            let right = Clock::new(rng.random_range(0..clocks));
            let right = (right != left && rng.random_bool(0.4)).then_some(right);
            let bound = Bound::new(rng.random_range(0..4), rng.random());
            let cut = Constraint::new(Some(left), right, bound);
            let guard = guards.swap_remove(rng.random_range(0..guards.len()));
            guards.extend([guard.and([cut]), guard.and([cut.negated()])]);
        }
        let mut effect = None;
        for guard in guards {
            if rng.random_bool(0.6) {
                let reset = (0..clocks).filter(|_| rng.random()).map(Clock::new);
                let reset: ta_core::ClockSet = reset.collect();
                effect = Some((reset, rng.random_range(0..locations)));
            }
            if let Some((reset, target)) = effect.clone() {
                let (source, target) = (Location::new(source), Location::new(target));
                edges.push(Edge::new(source, action, guard, reset, target));
            }
        }
    }
    let names = (0..locations).map(|l| format!("s{l}"));
    Automaton::builder()
        .actions(["a", "b"])
        .clocks((0..clocks).map(|c| format!("c{c}")))
        .locations(names.clone())
        .accepting(names.filter(|_| rng.random()))
        .edges(edges)
        .build()
        .unwrap()
}

#[test]
fn random_words_cannot_tell_a_model_from_its_tidy_form() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for seed in 0..300 {
        let model = random_model(seed);
        let tidied = tidy(&model).unwrap();
        assert!(tidied.edges().len() <= model.edges().len());
        assert_eq!(tidy(&tidied).unwrap(), tidied, "seed {seed}");
        for _ in 0..100 {
            let mut word = TimedWord::new();
            for _ in 0..rng.random_range(0..7) {
                let delay = Time::ratio(rng.random_range(0..10), 3).unwrap();
                word.push(["a", "b"][rng.random_range(0..2)], delay);
            }
            assert_eq!(
                model.accepts(&word),
                tidied.accepts(&word),
                "{seed}: {word}"
            );
        }
    }
}

#[test]
fn any_budget_keeps_the_language() {
    for seed in 0..600 {
        let model = random_model(seed);
        let mut draft = Draft::from(&model);
        simplify(&mut draft, &mut Budget::new(1 << (seed % 20)));
        let difference = ta_teacher::find_difference(&model, &draft.build().unwrap());
        assert_eq!(difference.unwrap(), None, "seed {seed}");
    }
}
