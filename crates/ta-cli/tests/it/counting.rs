//! Every command on models with variables.

use crate::harness::Sandbox;

#[test]
fn a_bucket_is_learned_from_its_mock() {
    let sandbox = Sandbox::new();
    sandbox
        .ta(
            "learn --unit 1s -o model.json --report report.json -- TA mock bucket.ta",
            0,
        )
        .says("1 counter");
    let (model, report) = (sandbox.json("model.json"), sandbox.json("report.json"));
    assert_eq!(
        [&model["format"], &model["unit"], &report["outcome"]],
        ["ta-machine/1", "1", "equivalent"]
    );
    assert_eq!(
        (&report["counters"], &report["doubts"]),
        (&1.into(), &serde_json::json!([]))
    );
    assert_eq!(
        sandbox.ta("equiv model.json bucket.ta", 0).out,
        "equivalent\n"
    );
}

#[test]
fn json_stays_plain_while_it_is_small() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "window.ta",
        sandbox
            .read("bucket.ta")
            .replace("tokens += 1, x := 0", "tokens := 100"),
    );
    for (option, format) in [("", "ta/1"), ("--variables", "ta-machine/1")] {
        sandbox.ta(
            &format!("learn window.ta {option} -o model.json --report report.json"),
            0,
        );
        assert_eq!(sandbox.json("model.json")["format"], format);
        assert_eq!(sandbox.json("report.json")["locations"], 1);
        sandbox.ta("equiv model.json window.ta", 0);
    }
    assert!(
        sandbox
            .ta("convert window.ta --unfold", 0)
            .out
            .contains("\"ta/1\"")
    );
    sandbox
        .ta("convert bucket.ta --unfold", 2)
        .says("keeps its phase");
}

#[test]
fn another_limit_is_one_line() {
    let sandbox = Sandbox::new();
    sandbox.write("more.ta", sandbox.read("bucket.ta").replace("100", "101"));
    assert_eq!(
        sandbox.ta("diff bucket.ta more.ta", 1).out,
        "after `ask/grant@0 x100`, `ask` at a delay of 0 is answered by `deny` here and answered by `grant` there\n"
    );
}

#[test]
fn the_questions_see_through_silent_ticks() {
    let sandbox = Sandbox::new();
    sandbox.write("small.ta", sandbox.read("bucket.ta").replace("100", "3"));
    let traced = sandbox
        .ta(
            "run small.ta ask/grant@1 ask/grant@0 ask/grant@7 --trace",
            0,
        )
        .out;
    assert!(
        traced.ends_with("ask/grant@7 -> ready  x=1  tokens=1\naccepted\n"),
        "{traced}"
    );
    sandbox.ta("run small.ta ask/deny@0", 1);
    sandbox.ta("check small.ta --at-most 4 --of grant --within 12", 0);
    let word = sandbox
        .ta("check small.ta --at-most 4 --of grant --within 13", 1)
        .out;
    sandbox.ta(&format!("run small.ta {word}"), 0);
    let times = sandbox
        .ta("time small.ta --from grant --to deny --unless grant", 0)
        .out;
    assert!(times.contains("longest: just under 6"), "{times}");
    for word in sandbox
        .ta("sample bucket.ta --class boundary -n 3 --max-length 300", 0)
        .out
        .lines()
    {
        sandbox.ta(&format!("run bucket.ta {word}"), 0);
    }
}
