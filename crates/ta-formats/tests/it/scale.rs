//! A quadratic step anywhere would make these run for many minutes.

use ta_core::{Automaton, Clock, ClockSet, Constraint, Edge, Location};
use ta_formats::{ErrorKind, Format, from_str, to_string};

const EDGES: usize = 100_000;

/// Every name needs a new identifier, and all have the same stem.
fn large(locations: usize) -> Automaton {
    let name = |n: usize| format!("{n:b}").replace('0', "?").replace('1', "!");
    let edge = |n: usize| {
        let (x, slot) = (Clock::new(0), (n / locations) as i64);
        let guard = [
            Constraint::lower(x, slot, false),
            Constraint::upper(x, slot + 1, true),
        ];
        let [source, target] = [n, n * 31 + 7].map(|n| Location::new(n % locations));
        Edge::new(
            source,
            "a",
            guard.into_iter().collect(),
            ClockSet::all(n % 2),
            target,
        )
    };
    let builder = Automaton::builder()
        .actions(["a"])
        .clocks(["x"])
        .locations((0..locations).map(name));
    builder
        .accepting((0..locations).step_by(2).map(name))
        .edges((0..EDGES).map(edge))
        .build()
        .unwrap()
}

fn assert_survives(automaton: &Automaton) {
    for format in [Format::Json, Format::Uppaal, Format::TChecker] {
        assert!(
            from_str(&to_string(automaton, format).unwrap()).unwrap() == *automaton,
            "{format}"
        );
    }
}

#[test]
fn many_edges_from_one_location() {
    assert_survives(&large(1));
}

#[test]
fn many_locations() {
    let automaton = large(EDGES / 2);
    assert_survives(&automaton);
    assert_eq!(
        to_string(&automaton, Format::Dot)
            .unwrap()
            .matches("\\l")
            .count(),
        EDGES
    );
    assert_eq!(
        to_string(&automaton, Format::Svg).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn too_many_parts_are_refused_before_any_is_checked() {
    let elements = format!("<nta>{}", "<a/>".repeat(8_000_000));
    let group = String::from_iter((0..2000).map(|n| format!("s{n} ")));
    let edges = format!("digraph {{ {{{group}}} -> {{{group}}} }}");
    let arrows = format!("digraph {{ a{}", "->a".repeat(3_100_000));
    for (text, cause) in [
        (elements, "8000000 elements"),
        (edges, "3000000 edges"),
        (arrows, "3000000 edges"),
    ] {
        let error = from_str(&text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_long_name_cannot_be_repeated_without_end() {
    let long = "a".repeat(1 << 20);
    let states: String = (0..9999).map(|n| format!("s{n} ")).collect();
    for text in [
        format!(
            "digraph {{ __start0->s{} [label=\"{long}/b\"] }}",
            "->s".repeat(9999)
        ),
        format!("digraph {{ __start0->s s[timers=\"t=1\"] s->s[label=\"{long}/b\"] {states} }}"),
        format!("digraph {{ __start0->s s[timers=\"t=1\"] s->s[label=\"to[t]/{long}\"] }}"),
        format!(
            "# ta:name location l \"{long}\"\nsystem:S\nevent:a\nint:1:0:9999:0:n\nprocess:P
            location:P:l{{initial:}}\nedge:P:l:l:a{{provided: n >= 0 : do: n = n + 1}}"
        ),
    ] {
        assert_eq!(from_str(&text).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn what_a_file_spells_out_is_bounded_by_its_size_alone() {
    let names = |count: usize| String::from_iter((1..count).map(|n| format!(r#","{n}""#)));
    let json = |actions, locations| {
        let (actions, locations) = (names(actions), names(locations));
        let rest = r#""clocks": [], "initial": "0", "accepting": [], "edges": []"#;
        from_str(&format!(
            r#"{{"format": "ta/1", "actions": ["0"{actions}], "locations": ["0"{locations}], {rest}}}"#
        ))
        .unwrap()
    };
    assert_eq!(json(1_000_001, 1).actions().len(), 1_000_001);
    assert_eq!(json(1, 3_000_001).locations().len(), 3_000_001);

    let guard = "x<5 && ".repeat(100_001);
    let tchecker = format!(
        "system:s\nclock:1:x\nprocess:P\nevent:a\nlocation:P:l{{initial:}}\nedge:P:l:l:a{{provided:{guard}x<4}}"
    );
    assert_eq!(from_str(&tchecker).unwrap().max_constant(), 4);

    let types = String::from_iter((0..11_000).map(|n| format!("typedef int t{n};")));
    let uppaal = format!(
        "<nta><declaration>{types} chan a[100][99], b[200];</declaration>
        <template><name>T</name><location id='l'/><init ref='l'/></template></nta>"
    );
    assert_eq!(from_str(&uppaal).unwrap().locations(), ["l"]);
}
