use ta_formats::ErrorKind::{Invalid, Limit, Unsupported};
use ta_formats::{Format, Reader, Writer, from_str, to_string};

use crate::reactive::system;
use crate::{accepts, assert_refused, edited, light_switch};

const TURNSTILE: &str = r#"digraph gate {
s0 [label="locked"];
s1 [label=open];
s0 -> s1 [label="coin/click"];
s0 -> s0 [label="push / no/never"];
s1 -> s0 [label="push/void"];
s1 -> s1 [label="coin/void"];
__start0 [label="", shape=none];
__start0 -> s0;
}"#;

const KETTLE: &str = r#"// It blinks and hums until it boils.
digraph g {
    off; on [timers="blink=2, hum=4, boil=9"]
    off -> on [label="press / void"]
    on -> on [label="refill / ok" resets="blink,hum,boil"]
    on -> on [label="to[blink] / light"]
    on -> on [label="to[hum] / hum" resets="hum"]
    on -> off [label="to[boil] / ding"]
    __start0 -> off
}"#;

#[test]
fn a_mealy_machine_is_a_reactive_model() {
    let model = from_str(TURNSTILE).unwrap();
    assert_eq!(
        model.actions(),
        ["coin/click", "push/no/never", "coin/", "push/"]
    );
    assert_eq!(model.locations(), ["locked", "open"]);
    assert!(accepts(
        &model,
        "push/no/never@1 coin/click@0 coin/@5 push/@0"
    ));
    assert!(!accepts(&model, "push/@0") && model.clocks().is_empty());
}

#[test]
fn any_spelling_of_the_graph_will_do() {
    for (old, new) in [
        ("digraph gate", "# 1\n/* a\n{ */ strict DiGraph \"gate\""),
        (
            "s0 [",
            "rankdir=LR graph [label=<a<b/>>] node [width=.5; height=-1] \"s0\" [",
        ),
        ("s1 [label=open];", "subgraph more { node [label=open] s1 }"),
        (
            "s0 -> s1 [label=\"coin/click\"]",
            "s0:e->s1:w:n [a=b][label=\"coin\" + \"/cl\\\nick\"]",
        ),
        (
            "s1 -> s0 [label=\"push/void\"]",
            "{ edge [label=\"push/\"] s1 -> s0 }",
        ),
        ("\"coin/void\"", "\"coin/void\\ncoin/\\l\""),
    ] {
        assert_eq!(
            from_str(&edited(TURNSTILE, old, new)),
            from_str(TURNSTILE),
            "{new}"
        );
    }
    let partial = edited(TURNSTILE, "s1 -> s1 [label=\"coin/void\"];", "");
    let loaded = Reader::new().read_str(&partial).unwrap();
    assert!(loaded.notes()[0].contains("no edge"));
}

#[test]
fn local_timers_repeat_join_and_restart() {
    let model = from_str(KETTLE).unwrap();
    let boiled = "refill/@3 press/@1 /light@2 press/@1 /hum|light@1 /light@2 /hum|light@2 /ding@1";
    assert!(accepts(&model, boiled) && accepts(&model, "press/@0 refill/ok@1 /light@2"));
    for word in [
        "press/@0 press/@2",
        "press/@0 /light@2 /light@2",
        "press/@0 /ding@9",
    ] {
        assert!(!accepts(&model, word), "{word}");
    }
    assert!(
        model.to_string().contains("after 9 on x2 / ding -> off"),
        "{model}"
    );
}

#[test]
fn a_model_without_clocks_is_written_as_a_mealy_machine() {
    let model = from_str(TURNSTILE).unwrap();
    let text = to_string(&model, Format::Dot).unwrap();
    assert!(
        text.contains("s0 -> s1 [label=\"coin/click\"];\n"),
        "{text}"
    );
    assert!(
        text.contains("s1 -> s1 [label=\"coin/void\", style=invis"),
        "{text}"
    );
    assert_eq!(from_str(&text).unwrap(), model);
    for action in [r"a\/b/c", "a/void", "to[a]/b", "a /b"] {
        let model = system(&format!("p; {action}; ; ; p"));
        assert!(Writer::new().notes(&model, Format::Dot)[0].contains("only a picture"));
        assert!(!to_string(&model, Format::Dot).unwrap().contains("__start0"));
    }
}

#[test]
fn timers_that_expire_together_keep_equal_outputs() {
    let text = r#"digraph { __start0 -> s; s [timers="a=4, b=4, c=8"]
        s -> s [label="to[a] / ding\nto[b] / ding\nto[c] / dong|ding"] }"#;
    assert_eq!(
        from_str(text).unwrap().actions(),
        ["/ding|ding", "/ding|ding|ding|dong"]
    );
}

#[test]
fn an_escaped_backslash_starts_no_escape() {
    for (label, actions) in [
        (r"pwd / D:\\logs/today", &[r"pwd/D:\logs/today"][..]),
        (r"a/\\new/x\\\nb/y\rc/z", &[r"a/\new/x\", "b/y", "c/z"]),
        (r#"a/\\\"q\\"#, &[r#"a/\"q\"#]),
    ] {
        let text =
            format!(r#"digraph {{ __start0 -> s; s [label="C:\\n"]; s -> s [label="{label}"] }}"#);
        let model = from_str(&text).unwrap();
        assert_eq!(model.actions(), actions);
        assert_eq!(model.locations(), [r"C:\n"]);
    }
}

#[test]
fn an_edge_joins_each_state_of_a_group() {
    let read = |more: &str| {
        let text = format!(r#"digraph {{ __start0 -> a; a -> b [label="go/ok"]; {more} }}"#);
        from_str(&text).unwrap()
    };
    let expected = read(r#"b -> b [label="go/no"] a -> a [label="r/ok"] b -> a [label="r/ok"]"#);
    for group in [
        r#"b -> b [label="go/no"] {a b} -> a"#,
        r#"b -> b [label="go/no"] a, b -> {a a}"#,
        r#"subgraph { a { b -> b [label="go/no"] } } -> subgraph t { a }"#,
        r#"subgraph s { b -> b [label="go/no"] } subgraph s { a } -> a"#,
        r#"b -> b [label="go/no"] b -> {a} -> a"#,
    ] {
        assert_eq!(
            read(&format!(r#"{group} [label="r/ok"]"#)),
            expected,
            "{group}"
        );
    }
}

#[test]
fn with_no_marker_the_first_edge_starts() {
    let text = r#"digraph { n1; start -> n1 [label="a/b"]; n1 -> start [label="a/c"] }"#;
    let loaded = Reader::new().read_str(text).unwrap();
    assert!(accepts(loaded.automaton(), "a/b@0 a/c@0"));
    assert!(loaded.notes()[0].contains(r#"it is "start""#));
}

#[test]
fn a_name_is_kept_or_its_loss_is_told() {
    let notes = |model| Writer::new().notes(&model, Format::Dot).concat();
    for (state, action, told) in [
        ("n<3", "a/b", ""),
        ("<b>", "a/b", ""),
        ("p", r#"get/say "hi""#, "AALpy"),
        ("p->q", "a/b", "AALpy"),
        ("{p}", "a/b", "AALpy"),
    ] {
        let model = system(&format!("{state}; {action}; ; ; {state}"));
        let back = from_str(&to_string(&model, Format::Dot).unwrap()).unwrap();
        assert_eq!(
            (back.locations(), back.actions()),
            (model.locations(), model.actions())
        );
        let notes = notes(model);
        assert!(
            notes.contains(told) && notes.is_empty() == told.is_empty(),
            "{notes}"
        );
    }
    assert!(notes(system(r"p\q; a/b; ; ; p\q")).contains("numbered"));
    assert!(notes(system("p; a/b; ; ; p").with_name("labeller")).contains("AALpy"));
}

#[test]
fn any_number_of_timers_keeps_its_invariants_in_uppaal() {
    for lengths in [&[2, 3, 5, 7, 11, 13, 17][..], &[2, 4, 6, 1009, 1013, 1019]] {
        let timers = Vec::from_iter(lengths.iter().map(|n| format!("t{n}={n}"))).join(",");
        let ticks = String::from_iter(lengths.iter().map(|n| format!(r"to[t{n}]/o{n}\n")));
        let model = from_str(&format!(
            r#"digraph {{ __start0 -> p; p, q [timers="{timers}"]; p -> q -> p [label="i/ok"]
            edge [label="{ticks}"] p -> p; q -> q }}"#
        ))
        .unwrap();
        let text = to_string(&model, Format::Uppaal).unwrap();
        let bounds = lengths
            .iter()
            .enumerate()
            .map(|(x, n)| format!("x{x} &lt;= {n}"));
        let invariant = format!(">{}<", Vec::from_iter(bounds).join(" &amp;&amp; "));
        let lines = text.lines().filter(|line| line.contains("\"invariant\""));
        assert_eq!(lines.filter(|line| line.contains(&invariant)).count(), 2);
        assert!(text.contains(", Environment;"));
        assert_eq!(Writer::new().notes(&model, Format::Uppaal), [""; 0]);
        let edges = |it: &ta_core::Automaton| {
            std::collections::HashSet::<_>::from_iter(it.edges().to_vec())
        };
        assert_eq!(edges(&from_str(&text).unwrap()), edges(&model));
    }
    let vague = system("p; /ring; x >= 5; ; p");
    assert!(Writer::new().notes(&vague, Format::Uppaal)[0].contains("no invariant"));
}

#[test]
fn each_fault_has_its_place_and_cause() {
    let many = Vec::from_iter((0..11).map(|n| format!("t{n}=1"))).join(",");
    for (old, new, kind, cause) in [
        (
            "off -> on [label=\"press / void\"",
            "‸off -> on [label=press",
            Unsupported,
            "a DFA",
        ),
        (
            "off -> on [label=\"press / void\"",
            "‸off -> on [label=<a/b>",
            Unsupported,
            "HTML",
        ),
        ("off -> on", "off ‸-- on", Invalid, "expected a name"),
        ("__start0 -> off", "x [label=‸\"", Invalid, "never closed"),
        (
            "__start0",
            "__start0 -> on ‸__start1",
            Unsupported,
            "second initial",
        ),
        (
            "__start0",
            "‸off -> off [label=\"press/x\"] __start0",
            Invalid,
            "that at line 4",
        ),
        (
            "__start0",
            "‸off -> on [label=\"to[a]/x\"] __start0",
            Invalid,
            "names none",
        ),
        (
            "__start0",
            "‸on -> on [label=\"a/x\" resets=hum] __start0",
            Invalid,
            "all timers",
        ),
        (
            "on -> off [label=\"to[boil] / ding",
            "‸on -> off [label=\"to[boil]/void",
            Unsupported,
            "silent",
        ),
        ("\"blink=2", "‸\"blink=0", Invalid, "not like `a=5`"),
        (
            "on [timers=\"blink=2",
            "‸on [timers=\"blink=3",
            Invalid,
            "expires together",
        ),
        (
            "\"blink=2",
            &format!("‸\"{many},blink=2"),
            Limit,
            "10 timers",
        ),
        (
            "off;",
            &format!("{}‸{}", "{".repeat(63), "{".repeat(9999)),
            Limit,
            "64 nested",
        ),
    ] {
        assert_refused(&edited(KETTLE, old, new), kind, cause);
    }
}

#[test]
fn other_known_formats_are_named() {
    let written = |format| to_string(&light_switch(), format).unwrap();
    for (text, cause) in [
        (
            "chan a;\nprocess P() {\n state s; init s;\n}\nsystem P;",
            ".xta",
        ),
        (
            r#"{"inputs": ["a"], "outputs": [], "tran": {}}"#,
            "timed Mealy",
        ),
        (r#"{"jani-version": 1}"#, "JANI"),
        ("digraph G { 1 [init=1][match=0] }", "monaa"),
        ("digraph G { a }", "__start0"),
        ("digraph G { a -> b }", "a DFA"),
        ("automaton p\nloc a: invariant True\nend", "IMITATOR"),
        ("pta\nmodule m\nendmodule", "PRISM"),
        (&written(Format::Dot), "picture"),
        (&written(Format::Text), "listing"),
        (
            &format!("<?xml version=\"1.0\"?>{}", written(Format::Svg)),
            "picture",
        ),
    ] {
        let error = from_str(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
