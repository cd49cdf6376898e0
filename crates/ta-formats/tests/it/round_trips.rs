use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use ta_core::{Automaton, Bound, Clock, Constraint, Edge, Guard, Location, Step, Time, TimedWord};
use ta_formats::{Format, Reader, from_str, to_string};

fn name() -> impl Strategy<Value = String> {
    let awkward = &[
        "", " ", "1", "a", "a_", "a?", "a!", "a__1", "x", "clock", "A", "Model", "*/", "]]>", "\\",
        "\u{ffff}",
    ];
    prop_oneof![
        prop::sample::select(&awkward[..]).prop_map(str::to_owned),
        vec(any::<char>(), 0..5).prop_map(String::from_iter)
    ]
}

fn constraint(differences: bool) -> impl Strategy<Value = Constraint> {
    (0..3_usize, 0..4_usize, -2..4_i64, any::<bool>()).prop_map(move |(x, y, n, strict)| {
        let y = (differences && y < 3 && y != x).then(|| Clock::new(y));
        let n = if y.is_some() { n } else { n.abs() + 1 };
        Constraint::new(Some(Clock::new(x)), y, Bound::new(n, strict))
    })
}

/// Each location and action has edges for `a`, for `!a && b` and for `!a && !b`, or fewer.
fn automaton(differences: bool) -> impl Strategy<Value = Automaton> {
    let edge = prop::option::weighted(0.9, (vec(0..3_usize, 0..3), 0..3_usize));
    let group = (
        constraint(differences),
        constraint(differences),
        vec(edge, 3),
    );
    let names = (name(), btree_set(name(), 2), btree_set(name(), 3));
    (names, vec(group, 6), vec(any::<bool>(), 3), 0..3_usize).prop_map(
        |((name, actions, locations), groups, marks, initial)| {
            let (actions, locations) = (Vec::from_iter(actions), Vec::from_iter(locations));
            let mut edges = Vec::new();
            for (index, (a, b, ends)) in groups.into_iter().enumerate() {
                let guards = [
                    vec![a],
                    vec![a.negated(), b],
                    vec![a.negated(), b.negated()],
                ];
                for (guard, end) in guards.into_iter().zip(ends) {
                    let Some((reset, target)) = end else { continue };
                    let (source, action) = (Location::new(index / 2), actions[index % 2].as_str());
                    let reset = reset.into_iter().map(Clock::new).collect();
                    edges.push(Edge::new(
                        source,
                        action,
                        Guard::from_iter(guard),
                        reset,
                        Location::new(target),
                    ));
                }
            }
            Automaton::builder()
                .name(name)
                .actions(actions)
                .clocks(["x", "int", "τ"])
                .locations(&locations)
                .initial(&locations[initial])
                .accepting(
                    locations
                        .iter()
                        .zip(marks)
                        .filter_map(|(name, mark)| mark.then_some(name)),
                )
                .edges(edges)
                .build()
                .unwrap()
        },
    )
}

fn assert_survives(automaton: &Automaton, format: Format) {
    let text = to_string(automaton, format).unwrap();
    let loaded = Reader::new().read_str(&text).unwrap();
    assert_eq!(
        (loaded.automaton(), loaded.notes()),
        (automaton, &[][..]),
        "{text}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn json_and_uppaal_keep_everything(automaton in automaton(true)) {
        assert_survives(&automaton, Format::Json);
        assert_survives(&automaton, Format::Uppaal);
    }

    #[test]
    fn tchecker_keeps_everything_without_differences(automaton in automaton(false)) {
        assert_survives(&automaton, Format::TChecker);
    }

    #[test]
    fn any_name_leaves_xml_well_formed(automaton in automaton(true)) {
        for format in [Format::Uppaal, Format::Svg] {
            let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
            let text = to_string(&automaton, format).unwrap();
            prop_assert!(roxmltree::Document::parse_with_options(&text, options).is_ok(), "{text}");
        }
    }

    #[test]
    fn removing_differences_keeps_every_run(
        automaton in automaton(true),
        words in vec(vec((0..2_usize, 0..7_i128), 8), 60),
    ) {
        let split = from_str(&to_string(&automaton, Format::TChecker).unwrap()).unwrap();
        let mut constraints = split.edges().iter().flat_map(|edge| edge.guard.constraints());
        prop_assert!(!constraints.any(|c| c.is_diagonal()));
        for steps in words {
            let step = |(action, halves): (usize, i128)| Step::new(&automaton.actions()[action], Time::ratio(halves, 2).unwrap());
            let word: TimedWord = steps.into_iter().map(step).collect();
            let (mut before, mut after) = (automaton.start(), split.start());
            for step in &word {
                prop_assert_eq!(before.step(step)?.is_some(), after.step(step)?.is_some(), "{}", word);
                prop_assert_eq!(before.is_accepting(), after.is_accepting(), "{}", word);
            }
        }
    }
}
