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

/// Points along a path of lines and cubic curves.
fn trace(path: &str) -> Vec<[f64; 2]> {
    let point = |word: &str| {
        let (x, y) = word
            .trim_start_matches(['M', 'L', 'C'])
            .split_once(',')
            .unwrap();
        [x, y].map(|number| number.parse::<f64>().unwrap())
    };
    let mut words = path.split(' ');
    let mut points = vec![point(words.next().unwrap())];
    while let Some(word) = words.next() {
        let mut controls = vec![points[points.len() - 1], point(word)];
        if word.starts_with('C') {
            controls.extend(words.by_ref().take(2).map(point));
        }
        for t in (1..=100).map(|step| f64::from(step) / 100.0) {
            let mut level = controls.clone();
            while level.len() > 1 {
                let between = |p: &[[f64; 2]]| [0, 1].map(|k| p[0][k] + t * (p[1][k] - p[0][k]));
                level = level.windows(2).map(between).collect();
            }
            points.push(level[0]);
        }
    }
    points
}

#[test]
fn arrows_neither_cross_nor_touch_where_they_need_not() {
    // A ring of stations with a short and a long way through each, and a counter that falls back.
    let ring = "ab ac cd bh dh hi ij hk kl lj jm mn jo op pq qn nr ra ns st ta";
    let counter = "ab bc cd de ef fg gh cb db eb fb gb hb ha";
    for links in [ring, counter] {
        let mut names: Vec<_> = links.matches(char::is_alphabetic).collect();
        names.sort_unstable();
        names.dedup();
        let builder = Automaton::builder()
            .actions(links.split(' '))
            .clocks(["x"])
            .locations(names);
        let builder = links.split(' ').fold(builder, |builder, link| {
            builder.edge(&link[..1], link, "10 < x <= 100", &["x"], &link[1..])
        });
        let text = to_string(&builder.build().unwrap(), Format::Svg).unwrap();
        let svg = roxmltree::Document::parse(&text).unwrap();
        let paths = svg.descendants().filter_map(|node| node.attribute("d"));
        let arrows: Vec<_> = paths.map(trace).collect();
        assert_eq!(arrows.len(), links.split(' ').count() + 1);
        for (index, arrow) in arrows.iter().enumerate() {
            for p in arrows[..index].iter().flatten() {
                let apart = |q: &[f64; 2]| (p[0] - q[0]).hypot(p[1] - q[1]) > 4.0;
                assert!(arrow.iter().all(apart), "at {p:?} in {text}");
            }
        }
    }
}
