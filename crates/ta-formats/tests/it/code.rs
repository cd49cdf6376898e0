//! Parameters, bounded integers, and the rest of what UPPAAL's and TChecker's grammars allow.

use ta_core::Guard;
use ta_formats::ErrorKind::{Invalid, Limit, Unsupported};
use ta_formats::{Format, Reader, Writer, from_str};

use crate::{accepts, assert_refused, edited};

/// A template `T` with one location, and a loop for each `guard @ synchronisation @ update`.
fn uppaal(global: &str, parameters: &str, loops: &[&str], system: &str) -> String {
    let escape = |code: &str| code.replace('&', "&amp;").replace('<', "&lt;");
    let mut text = format!(
        "<nta><declaration>{}</declaration><template><name>T</name><parameter>{}</parameter>
        <location id='l'><!--L--></location><init ref='l'/>",
        escape(global),
        escape(parameters)
    );
    for labels in loops {
        text += "<transition><source ref='l'/><target ref='l'/>";
        let kinds = ["guard", "synchronisation", "assignment"];
        // The update comes first in the file, and must still run last.
        for (kind, code) in Vec::from_iter(kinds.iter().zip(labels.split('@')))
            .iter()
            .rev()
        {
            text += &format!("<label kind='{kind}'>{}</label>", escape(code));
        }
        text += "</transition>";
    }
    text + &format!("</template><system>{}</system></nta>", escape(system))
}

fn tchecker(declarations: &str, loops: &[&str]) -> String {
    let loops: String = loops
        .iter()
        .map(|edge| format!("edge:P:l:l:{edge}\n"))
        .collect();
    format!(
        "system:S\nevent:a\nevent:b\nclock:1:x\n{declarations}\nprocess:P\nlocation:P:l{{initial:}}\n{loops}"
    )
}

#[track_caller]
fn assert_guard(text: &str, expected: &str) {
    let model = from_str(text).unwrap();
    let expected = Guard::parse(expected, model.clocks()).unwrap();
    assert_eq!(model.edges()[0].guard, expected, "{text}");
}

fn notes(text: &str) -> String {
    Reader::new().read_str(text).unwrap().notes().join("\n")
}

#[test]
fn uppaal_has_the_operators_of_its_grammar() {
    let global = "chan a; typedef clock timer; timer x; clock cost = 1.0; const bool B = 5;
        typedef int[1,2] two; const int M[two][2] = {{1, 2}, {3, 4}};";
    for (code, value) in [
        ("2 ** 3 ** 2", 64),
        ("-2 ** 2 * 3", 12),
        ("1 << 2 + 1", 8),
        ("9 >> 1 <? 3 >? 2", 3),
        ("1 | 6 ^ 3 & 5", 7),
        ("(1 xor 1 or 0) + (0 imply 0) + B", 2),
        ("3 > 2 > 1 ? 5 : 2 == 2 < 3 ? 6 : 7", 7),
        ("!2 == 1 ? 1 / 0 : 4", 4),
        ("0 && M[9][9] || M[2][0] == 3 ? M[1][1] : 9", 2),
    ] {
        let text = uppaal(global, "", &[&format!("x < ({code}) @ a!")], "system T;");
        assert_guard(&text, &format!("x < {value}"));
    }
    for (code, cause) in [
        ("‸cost > 1", "initial value"),
        ("x <= 5 && x‸' == 0", "rate"),
    ] {
        assert_refused(
            &uppaal(global, "", &[&format!("{code} @ a!")], ""),
            Unsupported,
            cause,
        );
    }
}

#[test]
fn tchecker_has_the_operators_of_its_grammar() {
    for (code, expected) in [
        ("!N==1 && x<3", "x < 3"),
        ("!x<3 && !!N==2", "x >= 3"),
        ("x[0] < N[0]", "x < 2"),
        ("x < (if 1<N<=2 && N!=0 then -N+7 else 1/0)", "x < 5"),
        ("3<N<5", "false"),
    ] {
        let text = tchecker("int:1:2:2:2:N", &[&format!("a{{provided: {code}}}")]);
        assert_guard(&text, expected);
    }
    assert_refused(
        &tchecker("", &["a{provided: x[‸1] < 1}"]),
        Invalid,
        "outside `x`",
    );
}

#[test]
fn parameters_stand_for_their_arguments() {
    let global = "const int N = 2; typedef int[0,N] id_t; chan go[id_t][2]; clock g; const int D[2] = {7, 8};";
    let parameters = "const id_t id, chan &c[2], clock &t, int left, const int d[2]";
    let loops = ["t < d[1] + id && left > 0 @ c[1]! @ left--"];
    let one = "const int K = 1; P = T(K + 1, go[K], g, 2, D);";
    let model = from_str(&uppaal(
        global,
        parameters,
        &loops,
        &format!("{one} system P;"),
    ))
    .unwrap();
    assert!(accepts(&model, "go[1][1]@5 go[1][1]@4.9"));
    for word in [
        "go[1][1]@10",
        "go[0][1]@0",
        "go[1][1]@0 go[1][1]@0 go[1][1]@0",
    ] {
        assert!(!accepts(&model, word), "{word}");
    }

    let two = uppaal(
        global,
        parameters,
        &loops,
        &format!("Q := T(0, go[0], g, 1, D); {one} system Q, P;"),
    );
    let read = |name| {
        Reader::new()
            .template(name)
            .read_str(&two)
            .map(|l| l.into_automaton())
    };
    assert_eq!(read("P").unwrap(), model);
    assert_eq!(read("T(2, go[1], g, 2, D)").unwrap(), model);
    assert!(accepts(&read("Q").unwrap(), "go[0][1]@7"));
    for (name, cause) in [
        ("T", r#"among "Q", "P""#),
        ("T(1)", "do not match"),
        ("T(2, g, g, 2, D)", "does not fit"),
    ] {
        let error = read(name).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let only = uppaal(
        "chan a; clock x;",
        "const int[4,4] n",
        &["x < n @ a!"],
        "system T;",
    );
    assert_guard(&only, "x < 4");
    assert_refused(
        &edited(&only, "const int[4,4]", "‸const int[4,5]"),
        Unsupported,
        "\"T(0)\"",
    );
}

#[test]
fn bounded_integers_become_locations() {
    let declarations = "int:1:0:2:0:n\nint:2:0:1:0:seen\nint:1:0:99:7:idle";
    let loops = [
        "a{provided: x >= n : do: n = n + 1; if n == 2 then x = 0 else seen[n] = 1 end}",
        "b{provided: n > 0 && seen[2 - n] == 0 : do: n = 0; seen[1] = 0}",
    ];
    let theirs = tchecker(declarations, &loops);
    let loops = [
        "x >= n @ a! @ ++n == 2 ? (x = 0) : (seen[n] |= 1)",
        "n && !seen[2 - n] @ b! @ n -= n, seen[1] = false",
    ];
    let ours = uppaal(
        "chan a, b; clock x; int[0,2] n; bool seen[2]; int idle = 7;",
        "",
        &loops,
        "",
    );
    for text in [theirs, ours] {
        let model = from_str(&text).unwrap();
        assert_eq!(
            model.locations(),
            ["l(n=0,seen[1]=0)", "l(n=1,seen[1]=1)", "l(n=2,seen[1]=1)"]
        );
        assert!(accepts(&model, "a@0 a@1 b@0 a@0"));
        for word in [
            "b@0",
            "a@0 b@0",
            "a@0 a@0.5",
            "a@0 a@1 a@9",
            "a@0 a@1 b@0 a@0 a@0.5",
        ] {
            assert!(!accepts(&model, word), "{word}");
        }
        assert!(notes(&text).contains("`n` out of its range"));
    }
    let text = tchecker("int:1:0:9:0:n", &["a{do: n = n + 1}"]);
    let bounded = from_str(&edited(
        &text,
        "initial:",
        "initial: : invariant: n < 3 && x <= 4 - n",
    ))
    .unwrap();
    assert!(
        accepts(&bounded, "a@1 a@1")
            && !accepts(&bounded, "a@1 a@1.5")
            && !accepts(&bounded, "a@0 a@0 a@0")
    );
    let endless = edited(
        &edited(
            &edited(&text, "0:9:0", "0:999999:0"),
            "{do",
            "{provided: n >= 0 : do",
        ),
        "location",
        "‸location",
    );
    assert_refused(&endless, Limit, "100000 locations");
    assert_refused(
        &edited(&text, "n + 1", "n + 1; n = n + 0 ‸/ (n - 2)"),
        Invalid,
        "with (n=1): division",
    );
}

#[test]
fn a_variable_that_no_guard_depends_on_is_left_out() {
    let global =
        "chan a, b[2]; clock x; int steps, total, mean, seen[2]; bool odd; int[0,2] n, last;";
    let read = |loops: &[&str]| from_str(&uppaal(global, "", loops, "")).unwrap();
    for update in [
        "steps++",
        "++steps, total += steps, mean = total / steps, x = 0",
        "seen[steps++ % 2]--, odd = !odd",
        "last = 2, steps > 5 ? total++ : total--",
    ] {
        let model = read(&[&format!("x < 3 @ a! @ {update}")]);
        assert_eq!(model.locations(), ["l"], "{update}");
        assert!(accepts(&model, "a@0 x40000") && !accepts(&model, "a@3"));
    }
    let told = notes(&uppaal(global, "", &["@ a! @ steps++, seen[1]++"], ""));
    assert!(
        told.contains("`steps`, `seen`: left out") && !told.contains("unfolded"),
        "{told}"
    );

    // Each of these reads `odd` or `n` in a way that shows.
    for (edge, yes, no) in [
        (
            "total == 0 @ a! @ total = odd, odd = !odd",
            "a@0 x2",
            "a@0 x3",
        ),
        ("@ b[odd]! @ odd = !odd", "b[0]@0 b[1]@0", "b[0]@0 x2"),
        (
            "x < 2 @ a! @ odd ? (x = 0) : total++, odd = !odd",
            "a@0 a@1 a@1",
            "a@1 a@1",
        ),
        ("@ a! @ n++", "a@0 x2", "a@0 x3"),
        ("@ a! @ last = 3 * odd, odd = !odd", "a@0", "a@0 x2"),
    ] {
        let model = read(&[&format!("{edge}, steps++")]);
        assert!(accepts(&model, yes) && !accepts(&model, no), "{edge}");
        assert!(model.locations().len() <= 3, "{edge}");
    }

    // These ranges are narrow, but too large together.
    let counted = tchecker(
        "int:1:0:9999:0:m\nint:1:0:9999:0:n",
        &[
            "a{do: m = m + 1}",
            "b{do: if m > 2 then n = n + 1 end; x = 0}",
        ],
    );
    let counted = counted + "location:P:unreachable";
    assert_eq!(
        from_str(&counted).unwrap().locations(),
        ["l", "unreachable"]
    );
}

#[test]
fn undeclared_names_are_inferred_only_where_none_is_declared() {
    let text = uppaal("", "", &["1 < x && y - x < 2 @ go! @ y := 0"], "");
    assert_guard(&text, "x > 1 && y - x < 2");
    assert!(notes(&text).contains("`x`") && notes(&text).contains("`go`"));
    assert_refused(
        &uppaal("", "", &["x > 1 && x < ‸N @ go!"], ""),
        Invalid,
        "`N` is not declared",
    );
    assert_refused(
        &uppaal("clock x;", "", &["‸z < 1 @ go!"], ""),
        Invalid,
        "`z` is not declared",
    );
}

#[test]
fn a_mark_is_taken_or_its_near_miss_is_told() {
    let commented = |comment: &str| {
        let label = format!("<label kind='comments'>{comment}</label>");
        edited(&uppaal("", "", &[], ""), "<!--L-->", &label)
    };
    let labelled = |labels: &str| {
        edited(
            &tchecker("", &[]),
            "initial:",
            &format!("initial: : labels: {labels}"),
        )
    };
    let marks = ["ta:accepting, done", "(ta:accepting).", "done;ta:accepting"].map(commented);
    for text in marks
        .into_iter()
        .chain(["accepting safe", "safe;accepting"].map(labelled))
    {
        assert_eq!(notes(&text), "", "{text}");
    }
    let misses = ["TA:Accepting", "ta: accepting", "ta:accept", "ta_accepting"].map(commented);
    for text in misses
        .into_iter()
        .chain(["Accepting", "accept"].map(labelled))
    {
        assert!(notes(&text).contains("does not mark \"l\""), "{text}");
    }
}

#[test]
fn edges_may_overlap_where_they_agree() {
    let loops = [
        "x <= 3 @ a! @ x = 0",
        "x >= 7 @ a! @ x = 0",
        "x >= 2 && x < 5 @ a! @ x = 0",
        "x == 1 @ a! @ x = 0",
    ];
    let model = from_str(&uppaal("chan a; clock x;", "", &loops, "")).unwrap();
    let accepted = [0, 1, 3, 4, 5, 6, 7].map(|delay| accepts(&model, &format!("a@{delay}")));
    assert_eq!(accepted, [true, true, true, true, false, false, true]);
    let differing = tchecker("", &["a{provided: x < 2}", "a{provided: x < 4}"])
        + "‸edge:P:l:l:a{provided: x > 3 : do: x = 0}";
    assert_refused(&differing, Invalid, "this edge and that at line 9");
}

#[test]
fn a_union_is_an_edge_for_each_interval() {
    let text = r#"{"l": [1], "sigma": ["a"], "init": 1, "accept": [1], "tran":
        {"0": [1, "a", "[0,1)U(4,5] ∪ [5,6]", "[0,2]U[5,+)", "n", "n", 1]}}"#;
    let model = from_str(text).unwrap();
    let accepted =
        ["0", "1", "4.5", "5", "6", "7"].map(|delay| accepts(&model, &format!("a@{delay}")));
    assert_eq!(accepted, [true, false, false, true, true, false]);
}

#[test]
fn what_uppaal_output_changes_is_told() {
    let written = |loops: &[&str]| {
        let text = uppaal("chan a; clock x;", "", loops, "");
        notes(&text)
            + &Writer::new()
                .notes(&from_str(&text).unwrap(), Format::Uppaal)
                .concat()
    };
    assert!(written(&["@ a?"]).contains("where this file receives: `a?`"));
    assert!(written(&["@ a?", "@ a!"]).contains("as a send (`!`), even \"a?\""));
    assert!(written(&["x < 1000000000 @ a!"]).contains("may overflow"));
    assert!(!written(&["x < 500000000 @ a!"]).contains("UPPAAL"));
}
