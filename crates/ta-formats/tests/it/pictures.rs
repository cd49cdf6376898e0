use ta_core::Automaton;
use ta_formats::{Format, to_string};

use crate::light_switch;

/// The text of each `<text>` element, as an independent parser sees it.
fn texts(svg: &roxmltree::Document<'_>) -> Vec<String> {
    let elements = svg.descendants().filter(|node| node.has_tag_name("text"));
    elements
        .map(|text| {
            text.descendants()
                .filter(|node| node.is_text())
                .filter_map(|node| node.text())
                .collect()
        })
        .collect()
}

fn awkward() -> Automaton {
    let (action, location) = ("</text><script>|", "say \"hi\"\n\\N &lt; \0");
    let builder = Automaton::builder()
        .name("\"} <b>")
        .actions([action])
        .locations([location]);
    builder
        .edge(location, action, "", &[], location)
        .build()
        .unwrap()
}

#[test]
fn svg_marks_locations_and_writes_guards_as_a_person_would() {
    let svg = to_string(&light_switch(), Format::Svg).unwrap();
    let svg = roxmltree::Document::parse(&svg).unwrap();
    assert!(texts(&svg).contains(&"press?, 1 < x <= 3, y := 0".to_owned()));
    let count = |class| {
        svg.descendants()
            .filter(|node| node.attribute("class") == Some(class))
            .count()
    };
    assert_eq!(
        ["initial", "location accepting", "location", "edge"].map(count),
        [1, 2, 1, 4]
    );
}

#[test]
fn dot_marks_locations_and_writes_guards_as_a_person_would() {
    let dot = to_string(&light_switch(), Format::Dot).unwrap();
    for line in [
        "start -> n0;",
        r#"n1 [label="1"];"#,
        r#"n2 [label="bright", peripheries=2];"#,
        r#"n1 -> n2 [label=" press?, 1 < x <= 3, y := 0 \l"];"#,
    ] {
        assert!(dot.contains(line), "{line} is not in {dot}");
    }
}

#[test]
fn names_stay_text() {
    let svg = to_string(&awkward(), Format::Svg).unwrap();
    let shown = texts(&roxmltree::Document::parse(&svg).unwrap());
    assert_eq!(shown, ["</text><script>|", r#"say "hi"\n\N &lt; \u{0}"#]);
    let dot = to_string(&awkward(), Format::Dot).unwrap();
    assert!(dot.starts_with(r#"digraph "\"} <b>" {"#), "{dot}");
    assert!(
        dot.contains(r#"[label="say \"hi\"\\n\\N &amp;lt; \\u{0}"]"#),
        "{dot}"
    );
}
