//! Timers that another timer hides from the shortest way to their location.

use ta_learn::{Automaton, Learner, ReactiveModel, Time, find_difference};

/// Source, action, guard, resets and target.
type Edge<'a> = (&'a str, &'a str, String, &'a [&'a str], &'a str);

fn model(clocks: &[&str], edges: &[Edge<'_>]) -> Automaton {
    let names = |name: fn(&Edge<'_>) -> String| {
        let mut names: Vec<_> = edges.iter().map(name).collect();
        names.sort();
        names.dedup();
        names
    };
    let locations = names(|edge| edge.0.into());
    let mut builder = Automaton::builder()
        .actions(names(|edge| edge.1.into()))
        .clocks(clocks.iter().copied())
        .locations(&locations)
        .accepting(&locations)
        .initial(edges[0].0);
    for (from, action, guard, resets, to) in edges {
        builder = builder.edge(from, *action, guard, resets, to);
    }
    builder.build().unwrap()
}

/// It lapses after `idle` with no renewal, and after `life` in any case.
fn lease(idle: u64, life: u64) -> Automaton {
    let held = format!("x < {life} && y < {idle}");
    model(
        &["x", "y"],
        &[
            ("free", "acquire/ok", "true".into(), &["x", "y"], "held"),
            ("free", "renew/no", "true".into(), &[], "free"),
            ("held", "acquire/no", held.clone(), &[], "held"),
            ("held", "renew/ok", held, &["y"], "held"),
            (
                "held",
                "/lapsed",
                format!("x == {life} && y <= {idle}"),
                &[],
                "free",
            ),
            (
                "held",
                "/lapsed",
                format!("x < {life} && y == {idle}"),
                &[],
                "free",
            ),
        ],
    )
}

/// It sends a keep-alive every `period`, and gives up once its peer has been silent for `hold`.
fn session(period: u64, hold: u64) -> Automaton {
    let up = format!("x < {hold} && y < {period}");
    model(
        &["x", "y"],
        &[
            ("down", "open/up", "true".into(), &["x", "y"], "up"),
            ("down", "heard/", "true".into(), &[], "down"),
            ("up", "open/", up.clone(), &[], "up"),
            ("up", "heard/", up, &["x"], "up"),
            (
                "up",
                "/lost",
                format!("x == {hold} && y <= {period}"),
                &[],
                "down",
            ),
            (
                "up",
                "/alive",
                format!("x < {hold} && y == {period}"),
                &["y"],
                "up",
            ),
        ],
    )
}

/// Each of two lamps goes off 30 after the last move in front of it.
fn lamps() -> Automaton {
    let guard = |text: &str| text.to_owned();
    model(
        &["x", "y"],
        &[
            ("none", "a/on", guard("true"), &["x"], "a"),
            ("none", "b/on", guard("true"), &["y"], "b"),
            ("a", "a/", guard("x < 30"), &["x"], "a"),
            ("a", "b/on", guard("x < 30"), &["y"], "both"),
            ("a", "/a off", guard("x == 30"), &[], "none"),
            ("b", "a/on", guard("y < 30"), &["x"], "both"),
            ("b", "b/", guard("y < 30"), &["y"], "b"),
            ("b", "/b off", guard("y == 30"), &[], "none"),
            ("both", "a/", guard("x < 30 && y < 30"), &["x"], "both"),
            ("both", "b/", guard("x < 30 && y < 30"), &["y"], "both"),
            ("both", "/a off", guard("x == 30 && y <= 30"), &[], "b"),
            ("both", "/b off", guard("x < 30 && y == 30"), &[], "a"),
        ],
    )
}

#[test]
fn a_deadline_beside_a_loop_is_a_clock_and_the_loop_is_not_unrolled() {
    let leases = [(10, 25), (30, 300), (60, 3600)].map(|(idle, life)| lease(idle, life));
    let sessions = [(3, 10), (30, 90), (10, 240)].map(|(period, hold)| session(period, hold));
    for target in leases.iter().chain(&sessions) {
        for step in [1000, 1_000_000] {
            let learner = Learner::new().resolution(Time::ratio(1, step).unwrap());
            let mut system = ReactiveModel::new(target).unwrap();
            let learned = learner.max_queries(150).learn_reactive(&mut system);
            let model = learned.unwrap().automaton().clone();
            assert_eq!(find_difference(&model, target), Ok(None), "{target}");
            assert_eq!(
                (model.locations().len(), model.clocks().len()),
                (2, 2),
                "{model}"
            );
        }
    }
}

#[test]
fn two_timers_of_one_length_run_side_by_side() {
    let target = lamps();
    let mut system = ReactiveModel::new(&target).unwrap();
    let learned = Learner::new().max_queries(200).learn_reactive(&mut system);
    let model = learned.unwrap().automaton().clone();
    assert_eq!(find_difference(&model, &target), Ok(None));
    assert!(
        model.locations().len() <= 5 && model.clocks().len() == 2,
        "{model}"
    );
}

#[test]
fn tests_under_a_tolerance_last_until_a_deadline_that_is_not_known() {
    let tolerance = Time::ratio(1, 5).unwrap();
    for (idle, life) in [(10, 25), (30, 300), (60, 3600)] {
        let target = lease(idle, life);
        let mut system = ReactiveModel::new(&target).unwrap().jitter(tolerance, 1);
        let learner = Learner::new().tolerance(tolerance).max_delay(2 * life);
        let learned = learner.learn_reactive(&mut system).unwrap();
        assert_eq!(find_difference(learned.automaton(), &target), Ok(None));
    }
}

/// It ticks every 5 unless it is poked, and is ready from `warm` after the start.
fn warming(warm: u64) -> Automaton {
    model(
        &["x", "y"],
        &[
            ("on", "poke/", "y < 5".into(), &["y"], "on"),
            ("on", "/tick", "y == 5".into(), &["y"], "on"),
            ("on", "ask/cold", format!("x < {warm} && y < 5"), &[], "on"),
            ("on", "ask/warm", format!("x >= {warm} && y < 5"), &[], "on"),
        ],
    )
}

#[test]
fn a_few_ticks_before_a_bound_are_not_counted() {
    for target in [15, 20, 30, 35].map(warming) {
        let mut system = ReactiveModel::new(&target).unwrap();
        let learner = Learner::new().minimize(false).max_queries(80);
        let model = learner
            .learn_reactive(&mut system)
            .unwrap()
            .automaton()
            .clone();
        assert_eq!(find_difference(&model, &target), Ok(None));
        assert_eq!(model.locations().len(), 1, "{model}");
    }
}

/// At most two calls run in any 3 units, and one more may wait for its turn.
#[test]
fn a_window_beside_a_timer_takes_only_its_own_clocks() {
    let edge = |from, action, guard: &str, resets, to| (from, action, guard.into(), resets, to);
    let target = model(
        &["x", "y", "z"],
        &[
            edge("none", "call/", "true", &["z"][..], "first"),
            edge("first", "/run", "z == 0", &["x"], "one"),
            edge("one", "call/", "true", &["z"], "free y"),
            edge("free y", "/run", "z == 0", &["y"], "full x"),
            edge("full x", "call/", "x < 3", &[], "held x"),
            edge("full x", "call/", "x >= 3", &["z"], "free x"),
            edge("held x", "call/busy", "x < 3", &[], "held x"),
            edge("held x", "/run", "x == 3", &["x"], "full y"),
            edge("free x", "/run", "z == 0", &["x"], "full y"),
            edge("full y", "call/", "y < 3", &[], "held y"),
            edge("full y", "call/", "y >= 3", &["z"], "free y"),
            edge("held y", "call/busy", "y < 3", &[], "held y"),
            edge("held y", "/run", "y == 3", &["y"], "full x"),
        ],
    );
    let learned = ta_learn::learn_reactive(&mut ReactiveModel::new(&target).unwrap()).unwrap();
    let model = learned.automaton();
    assert_eq!(find_difference(model, &target), Ok(None));
    assert_eq!(
        (model.locations().len(), model.clocks().len()),
        (9, 2),
        "{model}"
    );
}
