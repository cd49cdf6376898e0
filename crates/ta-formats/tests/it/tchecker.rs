use ta_core::Automaton;
use ta_formats::ErrorKind::{Invalid, Limit, Unsupported};
use ta_formats::{Format, Reader, from_str, to_string};

use crate::{accepts, assert_refused, edited, light_switch};

const MODEL: &str = "# A gate.
system:gate
event:lower
event : raise.now  # spaces are free
clock:1:x
clock:2:t
int:1:4:4:4:N
int:1:0:9:0:count
process:P
location:P:up{initial: : labels: green, open}
location:P:down{invariant: x<=N :
                labels: red}
edge:P:up:down:lower{do: x=0; nop; t[1] = 0;}
edge:P:down:up:raise.now{provided: t[1] > 1 : provided: t[0] - t[1] >= N/2}
";

#[test]
fn marks_of_version_1_read_as_released() {
    let automaton = from_str(include_str!("../samples/marks-1.tck")).unwrap();
    assert_eq!(
        (automaton.name(), automaton.actions()),
        ("light switch", light_switch().actions())
    );
    assert!(accepts(&automaton, "press?@0 press?@2 clock@60"));
    assert!(
        !accepts(&automaton, "press?@0 press?@1.5 clock@60") && !accepts(&automaton, "press?@0")
    );
}

#[test]
fn a_process_is_read_with_its_invariants_and_constants() {
    let loaded = Reader::new().read_str(MODEL).unwrap();
    let expected = Automaton::builder()
        .name("gate")
        .actions(["lower", "raise.now"])
        .clocks(["x", "t_0", "t_1"])
        .locations(["up", "down"])
        .accepting(["up", "down"])
        .edge("up", "lower", "", &["x", "t_1"], "down")
        .edge(
            "down",
            "raise.now",
            "x <= 4 && t_1 > 1 && t_0 - t_1 >= 2",
            &[],
            "up",
        );
    assert_eq!(*loaded.automaton(), expected.build().unwrap());
    assert!(loaded.notes()[0].contains("every location accepts"));
}

#[test]
fn labels_choose_the_accepting_locations() {
    let marked = from_str(&edited(MODEL, "red", "red,accepting")).unwrap();
    assert!(accepts(&marked, "lower@0") && !accepts(&marked, ""));
    for name in ["red", "down"] {
        assert_eq!(
            *Reader::new()
                .accepting([name])
                .read_str(MODEL)
                .unwrap()
                .automaton(),
            marked
        );
    }
}

#[test]
fn one_of_several_processes_is_chosen_by_name() {
    let text = format!(
        "{MODEL}‸process:Q\nlocation:Q:q{{initial:}}\nedge:Q:q:q:lower{{provided: x > 1}}\nsync:P@lower:Q@lower"
    );
    assert_refused(&text, Unsupported, r#"among "P", "Q""#);
    let loaded = Reader::new()
        .template("Q")
        .read_str(&text.replace('‸', ""))
        .unwrap();
    assert_eq!(
        loaded.automaton().to_string(),
        "automaton Q\nclocks x\nq (initial, accepting)\n  lower if x > 1 -> q"
    );
    assert!(loaded.notes()[0].contains("read alone"));
}

#[test]
fn each_fault_has_its_place_and_cause() {
    for (old, new, kind, cause) in [
        (
            "event:lower",
            "‸evnt:lower",
            Invalid,
            r#"unknown declaration "evnt""#,
        ),
        (
            "clock:1:x",
            "‸clock:x",
            Invalid,
            "expected `clock:size:name`",
        ),
        ("clock:2:t", "‸clock:2:x", Invalid, "`x` is declared twice"),
        ("clock:2:t", "‸clock:999:t", Limit, "256 clocks"),
        (
            "P:down{",
            "P:‸up{",
            Invalid,
            r#"the location "up" is declared twice"#,
        ),
        (
            "P:down{",
            "‸Q:down{",
            Invalid,
            r#"the process "Q" is not declared"#,
        ),
        (
            "down:lower",
            "down:‸lowr",
            Invalid,
            r#"the event "lowr" is not declared"#,
        ),
        (
            "provided",
            "‸provide",
            Invalid,
            r#"unknown attribute "provide""#,
        ),
        (
            "initial: : labels: green, open",
            "initial: ‸labels : green:",
            Invalid,
            "takes no value",
        ),
        (
            "{do: x=0; nop; t[1] = 0;}",
            "‸{do: x=0",
            Invalid,
            "never closed",
        ),
        (
            "t[1] > 1",
            "t[‸2] > 1",
            Invalid,
            "the index 2 is outside `t`",
        ),
        ("t[1] > 1", "‸cuont > 1", Invalid, "`cuont` is not declared"),
        ("x=0", "‸x=t[0]+1", Unsupported, "setting a clock to 0"),
        (
            "nop",
            "‸while N do x = 0 end",
            Unsupported,
            "`while` is program code",
        ),
        (
            "labels: red",
            "‸initial:",
            Unsupported,
            "a second initial location",
        ),
    ] {
        assert_refused(&edited(MODEL, old, new), kind, cause);
    }
    assert_refused(
        &format!("{MODEL}‸edge:P:up:up:lower"),
        Invalid,
        "this edge and that at line 13",
    );
}

#[test]
fn exports_have_no_truth_values_and_no_differences() {
    let text = to_string(&light_switch(), Format::TChecker).unwrap();
    assert!(!text.contains("true") && !text.contains(" - "), "{text}");
    assert!(
        text.contains("location:light_switch:off{initial: : labels: accepting}"),
        "{text}"
    );
    let never =
        Automaton::builder()
            .actions(["a"])
            .locations(["p"])
            .edge("p", "a", "false", &[], "p");
    assert!(
        to_string(&never.build().unwrap(), Format::TChecker)
            .unwrap()
            .contains("{provided: 0 == 1}")
    );
}

#[test]
fn a_difference_that_is_dead_splits_nothing() {
    let automaton = Automaton::builder()
        .actions(["a"])
        .clocks(["x", "y"])
        .locations(["p", "q", "r"])
        .edge("p", "a", "", &["y"], "q")
        .edge("q", "a", "x - y < 2", &["y"], "r")
        .edge("r", "a", "", &["x"], "r");
    let split =
        from_str(&to_string(&automaton.build().unwrap(), Format::TChecker).unwrap()).unwrap();
    assert_eq!(split.locations(), ["p", "q", "q_2", "r"]);
}

#[test]
fn an_unreachable_accepting_location_keeps_its_label() {
    let builder = Automaton::builder()
        .actions(["a"])
        .clocks(["x", "y"])
        .locations(["p", "q"]);
    let automaton = builder
        .accepting(["q"])
        .edge("p", "a", "x - y > 0", &[], "q")
        .build()
        .unwrap();
    let text = to_string(&automaton, Format::TChecker).unwrap();
    assert!(
        text.contains(":q{labels: accepting}") && !text.contains("edge:"),
        "{text}"
    );
}

#[test]
fn an_exponential_split_is_refused() {
    let clocks: Vec<String> = (0..24).map(|n| format!("x{n}")).collect();
    let all: Vec<String> = clocks
        .iter()
        .map(|clock| format!("{clock} - y < 1"))
        .collect();
    let mut builder = Automaton::builder()
        .actions(["y", "test"])
        .clocks(["y"])
        .clocks(&clocks)
        .locations(["p"]);
    builder =
        builder
            .edge("p", "y", "", &["y"], "p")
            .edge("p", "test", &all.join(" && "), &[], "p");
    for clock in &clocks {
        builder = builder
            .actions([clock.as_str()])
            .edge("p", clock.as_str(), "", &[clock], "p");
    }
    assert_eq!(
        to_string(&builder.build().unwrap(), Format::TChecker)
            .unwrap_err()
            .kind(),
        Limit
    );
}
