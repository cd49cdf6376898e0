//! Models with timers, through `minimize` and `check`.

use crate::harness::Sandbox;

#[test]
fn a_shrunk_model_still_forces_its_timers() {
    let here = Sandbox::new();
    // The states `a` and `b` are copies.
    here.write(
        "m.dot",
        r#"digraph { __start0 -> off; a, b [timers="blink=2, hum=4, end=9"]
        off -> a -> b -> a [label="go / ok"]; a, b -> off [label="to[end] / done"]
        edge [label="to[blink] / light\nto[hum] / hum"] a -> a; b -> b }"#,
    );
    here.ta("minimize m.dot -o small.json", 0)
        .says("to 2 locations");
    here.ta("equiv m.dot small.json", 0);
    let uppaal = here.ta("convert small.json -f uppaal", 0);
    assert!(uppaal.out.contains("&lt;= 9<") && uppaal.out.contains("Environment"));
    assert_eq!(uppaal.err, "");
    assert!(
        here.ta("convert small.json -f text", 0)
            .out
            .contains("after 9")
    );
}

#[test]
fn a_loop_is_counted_in_a_word_that_replays() {
    let here = Sandbox::new();
    let kicked = r#""guard": "x < 5", "reset": ["x"], "to": "on""#;
    here.write(
        "m.json",
        here.read("alarm.json")
            .replace(r#""guard": "x < 5", "to": "on""#, kicked),
    );
    let check = |time| {
        here.ta(
            &format!("check m.json --from arm --to ring --unless stop --within {time}"),
            1,
        )
    };
    let word = check("3600000").out;
    assert!(word.len() < 200 && word.contains(" x7"), "{word}");
    here.ta(&format!("run m.json {word}"), 0);
    check("1000000000000").says("more than `ta run` takes");
}
