use std::cell::Cell;

use ta_teacher::find_difference;

use super::*;
use crate::tidy::tests::random_model;

/// Edges are `source action guard reset target`, with the guard's parts joined by `&&`.
fn model(locations: &str, accepting: &str, edges: &[(&str, &str, &str, &str, &str)]) -> Automaton {
    let mut builder = Automaton::builder()
        .actions(["a", "b"])
        .clocks(["x", "y", "z"])
        .locations(locations.split_whitespace())
        .accepting(accepting.split_whitespace());
    for &(source, action, guard, reset, target) in edges {
        let reset: Vec<_> = reset.split_whitespace().collect();
        builder = builder.edge(source, action, guard, &reset, target);
    }
    builder.build().unwrap()
}

/// Locations, clocks and edges.
fn size(model: &Automaton) -> [usize; 3] {
    [
        model.locations().len(),
        model.clocks().len(),
        model.edges().len(),
    ]
}

fn minimized_size(model: &Automaton) -> [usize; 3] {
    let small = minimize(model);
    assert_eq!(find_difference(model, &small).unwrap(), None);
    size(&small)
}

#[test]
fn copies_that_each_lack_an_edge_merge() {
    // `young` is entered with x below 1, so only there can x be below 5 while y is above 3.
    let edges = [
        ("start", "a", "x < 1", "y", "young"),
        ("start", "a", "x > 6", "y", "old"),
        ("young", "b", "x < 5 && y > 3", "", "end"),
        ("young", "a", "x > 8 && y < 9", "", "end"),
        ("old", "a", "x > 8 && y < 9", "", "end"),
        ("old", "b", "x > 7 && y < 2", "", "end"),
    ];
    let model = model("start young old end", "end", &edges);
    assert_eq!(minimized_size(&model)[..2], [3, 2]);
}

#[test]
fn locations_that_the_time_tells_apart_merge() {
    let edges = [
        ("p", "a", "x < 2", "x", "p"),
        ("p", "b", "x > 5", "", "q"),
        ("q", "b", "true", "", "q"),
    ];
    assert_eq!(minimized_size(&model("p q", "p q", &edges)), [1, 1, 2]);
}

#[test]
fn a_difference_gives_way_to_the_bound_that_it_stands_for() {
    let edges = [
        ("p", "a", "true", "y", "q"),
        ("q", "b", "x - y < 3", "", "end"),
    ];
    let small = minimize(&model("p q end", "end", &edges));
    assert_eq!(
        small.to_string(),
        "clocks x\np (initial)\n  a if x < 3 -> q\nq\n  b -> end\nend (accepting)"
    );
}

#[test]
fn a_clock_that_only_remembers_the_location_gives_way_to_one() {
    let edges = [
        ("p", "a", "x < 7", "x", "q"),
        ("p", "a", "x >= 7 && y < 2", "x", "q"),
        ("q", "a", "x >= 20", "y", "p"),
    ];
    // Where every location accepts, each is a state of the system, and stays one.
    let shrunk = |model| size(&shrink(&model, &|| false).unwrap());
    assert_eq!(shrunk(model("p q", "p q", &edges))[0], 2);
    let model = model("p q", "q", &edges);
    assert_eq!(shrunk(model.clone()), [3, 1, 3]);
    // A caller's own model never gains a location.
    assert_eq!(minimized_size(&model)[0], 2);
}

#[test]
fn each_clock_is_reset_by_as_few_edges_as_will_do() {
    let edges = [
        ("p", "a", "x < 8", "x", "q"),
        ("q", "b", "x < 1 && y > 4", "x y", "p"),
    ];
    let small = minimize(&model("p q", "p", &edges));
    assert!(
        small.edges().iter().all(|edge| edge.reset.len() == 1),
        "{small}"
    );
}

#[test]
fn random_models_keep_their_language_and_never_grow() {
    for seed in 0..150 {
        let model = random_model(seed);
        let small = minimized_size(&model);
        assert!(
            small.iter().zip(size(&model)).all(|(&new, old)| new <= old),
            "seed {seed}"
        );
    }
}

#[test]
fn any_limit_gives_an_equivalent_model_and_the_same_one_each_time() {
    for seed in 0..60 {
        let (model, minimizer) = (
            random_model(seed),
            Minimizer::new().work_limit(1 << (seed % 20)),
        );
        let small = minimizer.run(&model);
        assert_eq!(
            find_difference(&model, &small).unwrap(),
            None,
            "seed {seed}"
        );
        assert_eq!(minimizer.run(&model), small, "seed {seed}");
    }
}

#[test]
fn a_cancelled_run_does_not_go_on() {
    let model = (0..50)
        .map(random_model)
        .max_by_key(|m| size(&minimize(m))[2])
        .unwrap();
    for allowed in [0, 3, 10] {
        let calls = Cell::new(0);
        let hook = || calls.replace(calls.get() + 1) >= allowed;
        let small = Minimizer::new().cancel_when(&hook).run(&model);
        assert_eq!(calls.get(), allowed + 1);
        assert_eq!(find_difference(&model, &small).unwrap(), None);
    }
}
