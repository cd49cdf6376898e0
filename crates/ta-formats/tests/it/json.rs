use serde_json::json;
use ta_core::{Automaton, Time, TimedWord};
use ta_formats::ErrorKind::{Invalid, Limit, Unsupported};
use ta_formats::{Format, from_str, to_string};

use crate::{SAMPLE, accepts, assert_refused, edited, light_switch};

#[test]
fn version_1_reads_and_writes_as_released() {
    assert_eq!(from_str(SAMPLE).unwrap(), light_switch());
    assert_eq!(
        to_string(&light_switch(), Format::Json).unwrap(),
        SAMPLE.replace('\r', "")
    );
}

#[test]
fn name_guard_and_reset_may_be_left_out() {
    let short = edited(SAMPLE, r#""guard": "true", "#, "").replace(r#""reset": [], "#, "");
    let short = edited(&short, r#""name": "light switch","#, "");
    assert_eq!(from_str(&short).unwrap(), light_switch().with_name(""));
}

#[test]
fn guards_may_have_any_spacing() {
    for guard in ["x>1&&x<=3", "  1 <x<=  3 ", r"x\t>\u00a01\n&& 3 >= x"] {
        assert_eq!(
            from_str(&edited(SAMPLE, "x > 1 && x <= 3", guard)).unwrap(),
            light_switch()
        );
    }
}

#[test]
fn a_guard_that_never_holds_is_written_as_a_constraint() {
    let never = from_str(&edited(SAMPLE, "x > 3", "false")).unwrap();
    assert!(
        to_string(&never, Format::Json)
            .unwrap()
            .contains(r#""guard": "x < 0""#)
    );
}

#[test]
fn each_fault_has_its_place_and_cause() {
    for (old, new, kind, cause) in [
        (
            r#""ta/1""#,
            r#"‸"ta/2", "new": 1"#,
            Unsupported,
            r#"unknown format version "ta/2""#,
        ),
        (
            r#""accepting""#,
            r#""acepting‸""#,
            Invalid,
            "unknown field `acepting`",
        ),
        (
            r#""guard""#,
            r#""gaurd‸""#,
            Invalid,
            "unknown field `gaurd`",
        ),
        (
            r#""initial""#,
            r#"‸"name": "", "initial""#,
            Invalid,
            r#"the key "name" appears twice"#,
        ),
        (
            r#""to": "1""#,
            r#""to": "1", "to‸": "off""#,
            Invalid,
            "duplicate field `to`",
        ),
        (r#", "to": "1"}"#, "‸}", Invalid, "missing field `to`"),
        (
            r#""größe"]"#,
            r#""größe", ‸"clock"]"#,
            Invalid,
            r#"the action "clock" is declared twice"#,
        ),
        (r#""y"]"#, r#"‸"y z"]"#, Invalid, "not an identifier"),
        (
            r#""initial": "off""#,
            r#""initial": ‸"of""#,
            Invalid,
            r#"location "of" is not declared"#,
        ),
        (
            r#"["off", "bright"]"#,
            r#"["off", ‸"dim"]"#,
            Invalid,
            r#"location "dim" is not declared"#,
        ),
        (
            r#""to": "bright""#,
            r#""to": ‸"dim""#,
            Invalid,
            r#"edge 2: the location "dim""#,
        ),
        (
            r#""action": "clock""#,
            r#""action": ‸"tick""#,
            Invalid,
            r#"edge 4: the action "tick""#,
        ),
        (
            r#"["y"]"#,
            r#"["y", ‸"z"]"#,
            Invalid,
            r#"edge 2: the clock "z""#,
        ),
        (
            r#""x > 3""#,
            r#"‸"z > 3""#,
            Invalid,
            r#""z" is not a declared clock"#,
        ),
        (
            r#""x > 3""#,
            r#"‸"x > 3 || y > 3""#,
            Invalid,
            "its own edge",
        ),
        (
            r#""x > 3""#,
            r#"‸"x > 1000000000001""#,
            Invalid,
            "at most 1000000000000",
        ),
        (
            r#""off","#,
            r#""off" ‸"x","#,
            Invalid,
            "malformed JSON: expected `,`",
        ),
    ] {
        assert_refused(&edited(SAMPLE, old, new), kind, cause);
    }
    let third = r#"{"from": "1", "action": "press?", "guard": "x > 3""#;
    let overlap = edited(SAMPLE, third, &format!("‸{}", third.replace('>', ">=")));
    assert_refused(
        &overlap,
        Invalid,
        r#"edges 2 and 3 both leave "1" on "press?" when x = 3"#,
    );
    let clocks: String = (2..256).map(|n| format!(r#", "c{n}""#)).collect();
    assert!(from_str(&edited(SAMPLE, r#""y"]"#, &format!(r#""y"{clocks}]"#))).is_ok());
    assert_refused(
        &edited(SAMPLE, r#""y"]"#, &format!(r#""y"{clocks}, ‸"z"]"#)),
        Limit,
        "256 clocks",
    );
}

#[test]
fn deep_nesting_is_refused() {
    let deep = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    assert_eq!(
        from_str(&edited(SAMPLE, r#"["x", "y"]"#, &deep))
            .unwrap_err()
            .kind(),
        Invalid
    );
}

#[test]
fn serde_has_the_same_shape_and_checks() {
    let value: serde_json::Value = serde_json::from_str(SAMPLE).unwrap();
    assert_eq!(serde_json::to_value(light_switch()).unwrap(), value);
    assert_eq!(
        serde_json::from_value::<Automaton>(value).unwrap(),
        light_switch()
    );
    for (old, new, cause) in [
        ("x > 3", "x >= 3", "not deterministic"),
        ("ta/1", "ta/0", "version"),
    ] {
        let error = serde_json::from_str::<Automaton>(&edited(SAMPLE, old, new)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn words_are_lists_of_pairs_with_exact_delays() {
    let word: TimedWord = "a@1.5 b@2".parse().unwrap();
    assert_eq!(
        serde_json::to_value(&word).unwrap(),
        json!([["a", "3/2"], ["b", "2"]])
    );
    assert_eq!(
        serde_json::from_str::<TimedWord>(r#"[["a","1.5"],["b",2]]"#).unwrap(),
        word
    );
    for inexact in ["0.1", "-1", r#""1/0""#] {
        assert!(serde_json::from_str::<Time>(inexact).is_err(), "{inexact}");
    }
}

fn intervals(rows: &str) -> String {
    format!(
        r#"{{"sigma": ["a"], "l": ["1", "2"], "init": "1", "accept": ["2"], "tran": {{{rows}}}}}"#
    )
}

#[test]
fn the_three_shapes_of_interval_json() {
    let read = |rows| from_str(&intervals(rows)).unwrap();
    let always = read(r#""0": ["1", "a", "[2,4)", "1"], "1": [1, "a", " ( 4 , + ) ", 2]"#);
    assert!(
        accepts(&always, "a@2 a@3.9 a@4.1")
            && !accepts(&always, "a@2 a@3")
            && !accepts(&always, "a@4")
    );
    for flag in ["n", ""] {
        let rows = format!(
            r#""0": ["1", "a", "[2,4)", "{flag}", "1"], "1": ["1", "a", "(4,5]", "r", "2"]"#
        );
        let kept = from_str(&intervals(&rows)).unwrap();
        assert!(accepts(&kept, "a@2 a@3") && !accepts(&kept, "a@2 a@4.1"));
    }
    let two = read(
        r#""0": ["1", "a", "[0,1]", "[0,+)", "n", "r", "1"], "1": ["1", "a", "(1,+)", "[2,2]", "r", "r", "2"]"#,
    );
    assert!(accepts(&two, "a@1 a@2") && !accepts(&two, "a@1 a@1"));
}

#[test]
fn the_order_of_keys_does_not_matter() {
    let (a, b) = (
        r#""9": ["1", "a", "[2,4)", "1"]"#,
        r#""10": ["1", "a", "[4,5)", "2"]"#,
    );
    let [one, other] = [[a, b], [b, a]].map(|rows| from_str(&intervals(&rows.join(","))).unwrap());
    assert_eq!(one, other);
}

#[test]
fn each_fault_of_interval_json_has_its_place_and_cause() {
    for (rows, kind, cause) in [
        (
            r#""7": ["1", "a", ‸"[2;4)", "2"]"#,
            Invalid,
            r#"transition "7": the interval "[2;4)""#,
        ),
        (
            r#""7": ["1", "a", ‸"[4,2]", "2"]"#,
            Invalid,
            "ends before it starts",
        ),
        (
            r#""7": ["1", "a", ‸"[0,99999999999999999999]", "2"]"#,
            Limit,
            "past the limit",
        ),
        (
            r#""7": ["1", ‸"b", "[2,4)", "2"]"#,
            Invalid,
            r#"the action "b" is not declared"#,
        ),
        (
            r#""7": ["1", "a", "[2,4)", ‸"x", "2"]"#,
            Invalid,
            r#"the reset "x""#,
        ),
        (r#""7": ‸["1", "a", "2"]"#, Invalid, "it has 3 items"),
        (
            r#""7": ["1", "a", "[2,4)", "2"], ‸"7": []"#,
            Invalid,
            r#"the key "7" appears twice"#,
        ),
        (
            r#""7": ["1", "a", "[2,4)", "2"], "8": ‸["2", "a", "[0,1]", "[0,1]", "r", "r", "2"]"#,
            Invalid,
            "number of clocks",
        ),
        (
            r#""7": ["1", "a", "[2,4]", "2"], ‸"10": ["1", "a", "[4,5]", "1"]"#,
            Invalid,
            r#"transitions "7" and "10" both leave "1" on "a" when c1 = 4"#,
        ),
    ] {
        assert_refused(&intervals(rows), kind, cause);
    }
    assert_refused(
        &edited(&intervals(""), r#""accept""#, r#"‸"acept""#),
        Invalid,
        "unknown field `acept`",
    );
}
