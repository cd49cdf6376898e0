use std::collections::HashSet;

use ta_core::{Automaton, Guard};
use ta_formats::ErrorKind::{Invalid, Limit, Unsupported};
use ta_formats::{Format, Reader, from_str, to_string};

use crate::{accepts, assert_refused, edited, light_switch};

const MODEL: &str = r#"<nta>
<declaration>chan a, b; clock x, y; /*GLOBAL*/</declaration>
<template><name>T</name><parameter/><declaration>/*LOCAL*/</declaration>
<location id="id0"><name>start_a</name><!--START--></location>
<location id="id1"><!--END--></location>
<init ref="id0"/>
<transition><source ref="id0"/><target ref="id1"/>
<label kind="synchronisation">a!</label>
<label kind="guard">/*GUARD*/</label><label kind="assignment">/*UPDATE*/</label></transition>
<transition><source ref="id1"/><target ref="id0"/>
<label kind="synchronisation">b?</label><label kind="assignment">x := 0, y = 0</label></transition>
</template>
<system>P = T(); system P;</system></nta>"#;

fn model(edits: &[(&str, &str)]) -> String {
    edits
        .iter()
        .fold(MODEL.to_owned(), |text, (old, new)| edited(&text, old, new))
}

fn read(edits: &[(&str, &str)]) -> Automaton {
    from_str(&model(edits)).unwrap()
}

fn escaped(code: &str) -> String {
    code.replace('&', "&amp;").replace('<', "&lt;")
}

fn invariant(code: &str) -> String {
    format!(r#"<label kind="invariant">{}</label>"#, escaped(code))
}

#[test]
fn marks_of_version_1_read_as_released() {
    assert_eq!(
        from_str(include_str!("../samples/marks-1.xml")).unwrap(),
        light_switch()
    );
}

#[test]
fn guards_are_evaluated() {
    let global = "const int N = 2, M := N * (3 + 1) - 7 / 2; // 5
        typedef int[0, 9] digit; const digit D[N] = {7, 8}; const bool ON = true; const OLD 4;
        int unused = 3, more[2] = {1, 2}; urgent chan u; const double HALF = 0.5;
        struct { int f; } s; void f(int k) { if (k) { unused++; } } const int FAR = g(1);";
    for (code, expected) in [
        ("x > N and\n x <= M", "2 < x <= 5"),
        ("(3 >= x) && ON && y == D[N - 1] % 5", "x <= 3 && y == 3"),
        ("x < y + OLD, x>=1", "x - y < 4 && x >= 1"),
        (
            "x - y >= -N /* why */ && not (y < 1) && !(x > INT8_MAX)",
            "x - y >= -2 && y >= 1 && x <= 127",
        ),
        (
            "1 < x < 3 && (N == 3 || y > 1) && (ON imply y < 9)",
            "1 < x < 3 && 1 < y < 9",
        ),
        ("N != 2", "false"),
    ] {
        let automaton = read(&[("/*GLOBAL*/", global), ("/*GUARD*/", &escaped(code))]);
        assert_eq!(
            automaton.edges()[0].guard,
            Guard::parse(expected, &["x", "y"]).unwrap(),
            "{code}"
        );
    }
}

#[test]
fn arrays_and_local_declarations() {
    let automaton = read(&[
        ("/*GLOBAL*/", "const int N = 1; clock idle; chan c[2];"),
        ("/*LOCAL*/", "const int N = 2; clock t[N], x; chan b;"),
        ("a!", "c[N - 1] !"),
        ("/*GUARD*/", "<![CDATA[t[1] < N]]>"),
        ("/*UPDATE*/", "t[0] = x = 0"),
    ]);
    assert_eq!(automaton.actions(), ["a", "c[0]", "c[1]", "b"]);
    assert_eq!(automaton.clocks(), ["y", "t_0", "t_1", "x"]);
    assert!(
        automaton
            .to_string()
            .contains("c[1] if t_1 < 2 reset t_0, x -> id1"),
        "{automaton}"
    );
}

#[test]
fn invariants_hold_on_entering_and_on_leaving() {
    let (start, end) = (invariant("x <= 5"), invariant("y < 3 && x <= 1"));
    let automaton = read(&[
        ("<!--START-->", &start),
        ("<!--END-->", &end),
        ("/*UPDATE*/", "x = 0"),
    ]);
    assert!(accepts(&automaton, "a@2 b@0.9") && accepts(&automaton, "a@0 b@1"));
    assert!(
        ["a@3", "a@2 b@1", "a@0 b@1.5"]
            .iter()
            .all(|word| !accepts(&automaton, word))
    );
    let automaton = read(&[("<!--START-->", &start)]);
    assert!(accepts(&automaton, "a@5") && !accepts(&automaton, "a@5.1"));
}

#[test]
fn no_time_passes_in_urgent_and_committed_locations() {
    for mark in ["<urgent/>", "<committed/>"] {
        let automaton = read(&[("<!--END-->", mark)]);
        assert!(accepts(&automaton, "a@2 b@0 a@7") && !accepts(&automaton, "a@2 b@0.1"));
    }
}

#[test]
fn sending_and_receiving_on_one_channel_are_two_actions() {
    let automaton = read(&[("b?", "a?")]);
    assert_eq!(automaton.actions(), ["a!", "a?", "b"]);
    assert!(accepts(&automaton, "a!@0 a?@0") && !accepts(&automaton, "a?@0"));
}

#[test]
fn acceptance_comes_from_marks_then_the_option_then_everywhere() {
    let verdicts = |reader: Reader, text: &str| {
        let loaded = reader.read_str(&edited(text, "b?", "b!")).unwrap();
        (
            ["", "a@0"].map(|word| accepts(loaded.automaton(), word)),
            loaded.notes().concat(),
        )
    };
    let (accepted, note) = verdicts(Reader::new(), MODEL);
    assert!(accepted == [true, true] && note.contains("every location accepts"));
    assert_eq!(
        verdicts(Reader::new().accepting(["id1"]), MODEL),
        ([false, true], String::new())
    );
    assert_eq!(
        verdicts(Reader::new().accepting(["*_a"]), MODEL),
        ([true, false], String::new())
    );
    let marked = model(&[(
        "<!--END-->",
        r#"<label kind="comments">done ta:accepting</label>"#,
    )]);
    let (accepted, note) = verdicts(Reader::new().accepting(["start_a"]), &marked);
    assert!(accepted == [false, true] && note.contains("not used"));
    let typo = Reader::new()
        .accepting(["strat"])
        .read_str(MODEL)
        .unwrap_err();
    assert!(
        typo.to_string().contains(r#""strat" is not in "T""#),
        "{typo}"
    );
}

#[test]
fn one_of_several_templates_is_chosen_by_name() {
    let other = r#"</template>‸<template><name>U</name><parameter>int n</parameter></template>"#;
    let text = model(&[("</template>", other)]);
    let unused = edited(&text, "P = T(); system P;", "");
    assert_refused(&unused, Unsupported, r#"among "T", "U""#);
    let text = text.replace('‸', "");
    // The `system` line names only one.
    assert_eq!(from_str(&text).unwrap(), read(&[]));
    let loaded = Reader::new().template("T").read_str(&text).unwrap();
    assert_eq!(*loaded.automaton(), read(&[]));
    assert!(loaded.notes()[0].contains("read alone"));
    assert!(
        Reader::new()
            .template("V")
            .read_str(&text)
            .unwrap_err()
            .to_string()
            .contains(r#"no template "V""#)
    );
}

#[test]
fn any_doctype_is_skipped_and_no_entity_is_resolved() {
    let folder = tempfile::tempdir().unwrap();
    let outside = folder.path().join("guard.txt");
    std::fs::write(&outside, "x > 1").unwrap();
    let entities = format!(
        r#"<!DOCTYPE nta [<!ENTITY e SYSTEM "{}"> <!ENTITY i "x > 1">]>"#,
        outside.display()
    );
    for doctype in [
        "<!DOCTYPE nta>",
        "<!DOCTYPE nta PUBLIC '-//Flat 1.0//EN' 'flat.dtd'>",
        &entities,
    ] {
        assert_eq!(from_str(&format!("{doctype}{MODEL}")).unwrap(), read(&[]));
    }
    for entity in ["‸&e;", "‸&i;"] {
        assert_refused(
            &format!("{entities}{}", model(&[("/*GUARD*/", entity)])),
            Unsupported,
            "is not resolved",
        );
    }
}

#[test]
fn what_an_automaton_cannot_express_is_named_and_placed() {
    let global = "int n; bool f() { return true; } urgent chan u; const int K = n;
        hybrid clock h; meta int m;";
    for (old, new, cause) in [
        (
            "/*GUARD*/",
            "x &lt; 1 &amp;&amp; ‸m == 0",
            r#"template "T": edge from "start_a" to "id1": `m` is a meta variable"#,
        ),
        ("/*GUARD*/", "‸f()", "`f` is a function"),
        (
            "/*GUARD*/",
            "x > ‸K",
            "`K` is a constant that cannot be evaluated",
        ),
        ("/*GUARD*/", "‸h > 1", "hybrid clock"),
        ("/*GUARD*/", "x > 1 ‸or y > 1", "disjunction"),
        ("/*GUARD*/", "x ‸!= 1", "disjunction"),
        ("/*GUARD*/", "‸!(x == 1)", "disjunction"),
        ("/*GUARD*/", "x ‸+ y > 1", "sum of clocks"),
        ("/*GUARD*/", "2 ‸* x > 1", "a constant is needed"),
        ("/*GUARD*/", "x > (y > 1 ‸? 1 : 5)", "a constant is needed"),
        ("/*GUARD*/", "x > (8 ‸>> -1)", "by a negative number"),
        ("/*GUARD*/", "x > ‸1.5", "not an integer"),
        ("/*GUARD*/", "‸forall (i : int[0,1]) x > i", "quantifier"),
        ("/*UPDATE*/", "y = 0, ‸x = 2", "setting a clock to 0"),
        ("/*UPDATE*/", "‸x = y", "setting a clock to 0"),
        ("/*UPDATE*/", "‸x++", "setting a clock to 0"),
        ("/*UPDATE*/", "‸n == 0", "assigning an integer"),
        ("a!", "‸u!", "urgent channel"),
        (
            "<!--END-->",
            r#"<label kind="invariant">x‸' == 0</label>"#,
            r#"location "id1": a clock rate"#,
        ),
        ("<init", r#"‸<branchpoint id="b"/><init"#, "branch point"),
        (
            "</transition>",
            r#"‸<label kind="select">i : int[0,1]</label></transition>"#,
            "`select`",
        ),
        (
            "</template>",
            r#"‸<transition><source ref="id1"/><target ref="id1"/></transition></template>"#,
            "silent step",
        ),
        ("/*LOCAL*/", "chan ‸priority a &lt; b;", "priorities"),
        ("/*LOCAL*/", "// ‸ta:marks 2", "unknown format version"),
        (
            "system P;",
            "Q = T(); system P, ‸Q;",
            "network of processes",
        ),
    ] {
        assert_refused(
            &model(&[("/*GLOBAL*/", global), (old, new)]),
            Unsupported,
            cause,
        );
    }
}

#[test]
fn each_fault_has_its_place_and_cause() {
    let twin = r#"‸<transition><source ref="id0"/><target ref="id0"/><label kind="synchronisation">a!</label></transition></template>"#;
    for (old, new, cause) in [
        (
            "/*GUARD*/",
            "x &gt; 1 and\n ‸z &gt; 1",
            "`z` is not declared",
        ),
        ("/*GUARD*/", "x ‸= 1", "expected the end, found `=`"),
        ("/*GUARD*/", "‸x", "must be compared"),
        ("/*GUARD*/", "x > 1 ‸/ 0", "division by zero"),
        ("/*GUARD*/", "x > 1 ‸/* and y > 1", "never closed"),
        (
            "<parameter/>",
            "<parameter>‸const int id</parameter>",
            "the arguments do not match",
        ),
        ("a!", "‸c!", "`c` is not declared"),
        ("/*GLOBAL*/", "clock ‸a;", "`a` is declared twice"),
        ("/*GLOBAL*/", "‸clok z;", "expected a type"),
        ("/*GLOBAL*/", "int n ‸clock z;", "expected `;`"),
        (
            r#"<label kind="guard">/*GUARD*/"#,
            r#"‸<label kind="gaurd">x > 1"#,
            r#"kind of label "gaurd""#,
        ),
        ("<!--END-->", "‸<comitted/>", "unexpected <comitted>"),
        (
            "<init",
            r#"‸<location id="id1"/><init"#,
            r#"the id "id1" is used twice"#,
        ),
        (
            "<init",
            r#"‸<location id="id2"><name>start_a</name></location><init"#,
            "declared twice",
        ),
        (
            r#"<init ref="id0""#,
            r#"‸<init ref="id9""#,
            r#"no location has the id "id9""#,
        ),
        (
            r#"<init ref="id0""#,
            r#"‸<init rfe="id0""#,
            "lacks the attribute `ref`",
        ),
        (
            "</template>",
            twin,
            "not deterministic: this edge and that at line 7, column 1",
        ),
        ("</template>", "‸</tempalte>", "malformed XML"),
    ] {
        assert_refused(&model(&[(old, new)]), Invalid, cause);
    }
    let late = model(&[
        ("<location", "‸<location"),
        ("<!--START-->", &invariant("x > 0")),
    ]);
    assert_refused(&late, Invalid, "false at the start");
}

#[test]
fn input_past_a_limit_is_refused() {
    for (old, new, cause) in [
        (
            "/*GUARD*/",
            format!("{}‸{}", "(".repeat(65), "(".repeat(100_000)),
            "64 levels",
        ),
        (
            "</nta>",
            format!("{}‸{}", "<a>".repeat(63), "<a>".repeat(100_000)),
            "64 nested elements",
        ),
        (
            "/*GUARD*/",
            "x > 1000000 ‸* 1000001".to_owned(),
            "limit of 1000000000000",
        ),
        ("/*LOCAL*/", "clock ‸t[300];".to_owned(), "256 clocks"),
        (
            "/*LOCAL*/",
            "chan ‸c[2000000000];".to_owned(),
            "elements in all arrays",
        ),
    ] {
        assert_refused(&model(&[(old, &new)]), Limit, cause);
    }
}

#[test]
fn exports_have_the_order_names_and_places_that_uppaal_needs() {
    let text = to_string(&light_switch(), Format::Uppaal).unwrap();
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        ..Default::default()
    };
    let document = roxmltree::Document::parse_with_options(&text, options).unwrap();
    let all = |tag| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(tag))
    };
    let order = |tag| {
        let children = all(tag)
            .next()
            .unwrap()
            .children()
            .filter(|node| node.is_element());
        let mut names: Vec<_> = children.map(|node| node.tag_name().name()).collect();
        names.dedup();
        names.join(" ")
    };
    assert_eq!(order("nta"), "declaration template system queries");
    assert_eq!(
        order("template"),
        "name declaration location init transition"
    );
    assert_eq!(order("location"), "name label");
    assert_eq!(order("transition"), "source target label nail");
    let texts = |tag| all(tag).filter_map(|node| node.text()).collect::<Vec<_>>();
    assert_eq!(texts("name"), ["light_switch", "off", "l1", "bright"]);
    assert_eq!(
        texts("declaration")[0],
        "broadcast chan press_;\nbroadcast chan clock_1;\nbroadcast chan gr__e;"
    );
    assert!(texts("label").contains(&"x > 1 && x <= 3") && texts("label").contains(&"press_!"));
    let places: HashSet<_> = all("location")
        .map(|node| (node.attribute("x"), node.attribute("y")))
        .collect();
    assert_eq!(places.len(), 3);
}
