use ta_bench::{GenerateError, Generator};
use ta_learn::{Automaton, Edge, Location, find_difference};

fn with_edges(target: &Automaton, edges: Vec<Edge>) -> Automaton {
    let locations = target.locations().iter().enumerate();
    let accepting = locations.filter(|&(l, _)| target.is_accepting(Location::new(l)));
    Automaton::builder()
        .actions(target.actions())
        .clocks(target.clocks())
        .locations(target.locations())
        .accepting(accepting.map(|(_, name)| name))
        .edges(edges)
        .build()
        .unwrap()
}

#[test]
fn targets_have_their_shape_and_need_every_edge() {
    for (locations, actions, clocks, ceiling) in [
        (1, 1, 1, 1),
        (2, 1, 2, 5),
        (6, 2, 3, 20),
        (9, 3, 5, 1_000_000),
    ] {
        let shape = Generator::new()
            .locations(locations)
            .actions(actions)
            .clocks(clocks)
            .ceiling(ceiling);
        for seed in 0..5 {
            let target = shape.generate(seed).unwrap();
            let sizes = [
                target.locations().len(),
                target.actions().len(),
                target.clocks().len(),
            ];
            assert_eq!(sizes, [locations, actions, clocks]);
            assert!(target.max_constant() <= ceiling);
            for position in 0..target.edges().len() {
                let mut edges = target.edges().to_vec();
                edges.remove(position);
                let difference = find_difference(&target, &with_edges(&target, edges)).unwrap();
                assert!(difference.is_some(), "edge {position} of {target}");
            }
        }
    }
}

#[test]
fn an_impossible_shape_is_an_error() {
    let error = Generator::new().actions(0).generate(0).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the number of actions must be from 1 to 26, not 0"
    );
    let crowded = Generator::new()
        .locations(1)
        .actions(1)
        .clocks(8)
        .ceiling(1);
    assert!(matches!(
        crowded.generate(0),
        Err(GenerateError::NotFound { .. })
    ));
}
