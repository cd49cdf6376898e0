//! Reactive models in text, in pictures and in UPPAAL.

use std::time::Duration;

use ta_core::Automaton;
use ta_formats::{Format, Reader, Writer, from_str, to_string};

/// Each line is `from; action; guard; resets; to`.
pub fn system(lines: &str) -> Automaton {
    let rows = lines.trim().lines();
    let rows: Vec<Vec<_>> = rows
        .map(|l| l.split(';').map(str::trim).collect())
        .collect();
    let column = |columns: &[usize]| {
        let mut names = Vec::new();
        for name in rows.iter().flat_map(|row| columns.iter().map(|&c| row[c])) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
    };
    let mut builder = Automaton::builder()
        .actions(column(&[1]))
        .clocks(["x", "y"])
        .locations(column(&[0, 4]))
        .accepting(column(&[0, 4]));
    for row in &rows {
        let reset: Vec<_> = row[3].split_whitespace().collect();
        builder = builder.edge(row[0], row[1], row[2], &reset, row[4]);
    }
    builder.build().unwrap()
}

const RETRY: &str = "
    idle; send/syn; ; x; wait
    idle; ack/; ; ; idle
    wait; send/busy; x < 700; ; wait
    wait; ack/; x < 700; ; idle
    wait; /syn; x == 700; x; last
    last; send/; x < 2000; ; last
    last; ack/; x < 2000; ; idle
    last; /fail; x == 2000; ; idle";

/// A timer that only fires if the second `a` came early.
const CONDITIONAL: &str = "
    p; a/; ; y; q
    q; a/; y < 9; x; r
    q; a/; y >= 9; ; q
    r; /late; x == 5 && y < 8; ; p
    r; a/; x < 5; ; r
    r; a/; x >= 5 && y - x >= 3; ; r";

fn periodic(period: u32, end: u32) -> Automaton {
    system(&format!(
        "off; go/; ; x y; on
        on; go/; x < {period} && y < {end}; ; on
        on; /tick; x == {period} && y < {end}; x; on
        on; /done; x < {period} && y == {end}; ; off"
    ))
}

#[track_caller]
fn assert_shows(automaton: &Automaton, lines: &[&str]) {
    let text = automaton.to_string();
    for line in lines {
        assert!(text.lines().any(|l| l.trim() == *line), "{line}:\n{text}");
    }
}

#[test]
fn text_has_replies_timers_and_real_times() {
    let writer = Writer::new().unit(Duration::from_millis(1));
    assert_eq!(
        writer.to_string(&system(RETRY), Format::Text).unwrap(),
        "reactive
idle (initial)
  send / syn -> wait
wait
  ack -> idle
  send / busy -> wait
  after 700 ms / syn -> last
last
  ack -> idle
  after 2 s / fail -> idle
(ignored where not shown: ack, send)
(a timer starts on entering its location; a loop does not enter)
"
    );
}

#[test]
fn pictures_say_the_same() {
    let writer = Writer::new().unit(Duration::from_millis(1));
    for format in [Format::Dot, Format::Svg] {
        let text = writer.to_string(&system(RETRY), format).unwrap();
        for part in ["after 700 ms / syn", "not shown: ack, send"] {
            assert!(text.contains(part), "{text}");
        }
        assert_eq!(text.matches("send /").count(), 2, "{text}");
        assert!(!text.contains("x := 0") && !text.contains("accepting"));
    }
}

#[test]
fn a_timer_names_its_clock_unless_it_starts_on_entering() {
    let carried = RETRY.replace("x == 700; x;", "x == 700; ;");
    assert_shows(
        &system(&carried),
        &["after 700 / syn -> last", "after 2000 on x / fail -> idle"],
    );
    let restarted = RETRY.replace("x < 700; ; wait", "x < 700; x; wait");
    assert_shows(
        &system(&restarted),
        &[
            "after 700 on x / syn reset x -> last",
            "send / busy reset x -> wait",
        ],
    );
}

#[test]
fn a_bound_stays_where_it_settles_a_tie() {
    let racing = system(
        "p; a/; x < 3 && y < 7; x; p
        p; /one; x == 3 && y <= 7; x; p
        p; /two; x < 3 && y == 7; y; p",
    );
    assert_shows(
        &racing,
        &[
            "after 3 on x / one reset x -> p",
            "after 7 on y / two if x < 3 reset y -> p",
        ],
    );
    assert_shows(
        &periodic(3, 40),
        &["every 3 / tick -> on", "after 40 / done -> off"],
    );
    // Too many rounds to find out whether the two ever end together.
    assert_shows(
        &periodic(3, 4_000_000),
        &["after 4000000 / done if x < 3 -> off"],
    );
    assert_shows(&system(CONDITIONAL), &["after 5 / late if y < 8 -> p"]);
}

#[test]
fn what_only_looks_reactive_is_shown_whole() {
    let changed = |old, new| system(&crate::edited(RETRY, old, new));
    for automaton in [
        changed("idle; ack/; ; ; idle\n", ""),
        changed("send/; x < 2000", "send/; x < 1999"),
        changed("send/; x < 2000", "send/; x <= 2000"),
        changed("x == 700", "x >= 700"),
        changed("x == 700", "x == 700 && y < 900"),
        changed("send/syn; ; x", "send/syn; ; "),
        changed("idle; ack/;", "idle; ack/no; x > 1; ; idle\nidle; ack/;"),
        changed("/fail", "fail"),
        periodic(4, 40),
    ] {
        let text = automaton.to_string();
        assert!(text.starts_with("clocks x, y"), "{text}");
        assert_eq!(text.matches(" -> ").count(), automaton.edges().len());
    }
}

#[test]
fn uppaal_has_channels_and_invariants_and_reads_back() {
    let text = to_string(&system(RETRY), Format::Uppaal).unwrap();
    for part in [
        ">send?<",
        ">syn!<",
        "<committed/>",
        ">x &lt;= 700<",
        "system Model, Environment;",
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    let awkward = r"p; a\/b/a/b; ; x; q
        q; a\/b/; x < 1; ; p
        q; /Environment; x == 1; ; p";
    for automaton in [RETRY, CONDITIONAL, awkward]
        .map(system)
        .into_iter()
        .chain([periodic(3, 40)])
    {
        let text = to_string(&automaton, Format::Uppaal).unwrap();
        let loaded = Reader::new().read_str(&text).unwrap();
        assert_eq!(loaded.notes(), [""; 0]);
        assert_eq!(loaded.automaton().to_string(), automaton.to_string());
    }
    let notes = |lines| Writer::new().notes(&system(lines), Format::Uppaal).concat();
    assert!(notes(RETRY).is_empty() && notes(CONDITIONAL).contains("in \"r\""));
    let edited = text.replacen(">busy!<", ">busy?<", 1);
    assert!(
        from_str(&edited)
            .unwrap_err()
            .to_string()
            .contains("committed location")
    );
}

#[test]
fn the_reactive_mark_of_version_1_reads_as_released() {
    let automaton = from_str(include_str!("../samples/reactive-1.xml")).unwrap();
    assert_eq!(automaton.to_string(), system(RETRY).to_string());
}
