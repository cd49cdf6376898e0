//! `ta learn` when all goes well, or is refused at once.

use ta_learn::{Time, TimedWord};

use crate::harness::Sandbox;

fn asked_words(here: &Sandbox) -> Vec<TimedWord> {
    let word = |(_, request): (String, String)| {
        let request: serde_json::Value = serde_json::from_str(&request).unwrap();
        serde_json::from_value(request["word"].clone()).unwrap()
    };
    here.take_queries().into_iter().map(word).collect()
}

#[test]
fn every_learner_learns_a_model_file() {
    let here = Sandbox::new();
    for options in [
        "",
        "--hide-clocks --scatter 3 --no-minimize",
        "--teacher powerful",
        "--algorithm table",
        "--algorithm table --teacher powerful --clocks 1 --ceiling 3 --evidence-closed",
        "--algorithm published",
        "--algorithm published --teacher powerful",
    ] {
        let line = format!("learn door.json --report report.json {options}");
        let printed = here.ta(&line, 0);
        assert_eq!(printed.says("equivalent: ").err.lines().count(), 1);
        here.write("learned.json", &printed.out);
        here.ta("equiv door.json learned.json", 0);
        assert_eq!(here.ta(&line, 0).out, printed.out);

        let (report, model) = (here.json("report.json"), here.json("learned.json"));
        assert_eq!(report["outcome"], "equivalent");
        assert!(report["seconds"].is_number());
        for part in ["locations", "clocks", "edges"] {
            assert_eq!(report[part], model[part].as_array().unwrap().len());
        }
    }
}

#[test]
fn the_report_counts_what_the_teacher_counts() {
    let here = Sandbox::new();
    for (options, resets) in [("--algorithm table", true), ("--teacher normal", false)] {
        let teacher = "python3 door.py --resets --equivalence TA";
        here.ta(
            &format!("learn -o out.json --report report.json {options} -- {teacher}"),
            0,
        );
        here.ta("equiv door.json out.json", 0);
        let (report, queries) = (here.json("report.json"), here.take_queries());
        let count = |op| queries.iter().filter(|(_, line)| line.contains(op)).count();
        assert_eq!(report["membership_queries"], count(r#""op":"member""#));
        assert_eq!(report["reset_queries"], count(r#""op":"resets""#));
        assert_eq!(report["equivalence_queries"], count(r#""op":"equivalent""#));
        assert_eq!(report["reset_queries"] != 0, resets);
    }
}

#[test]
fn the_python_example_is_learned_by_testing() {
    let here = Sandbox::new();
    here.ta(
        "learn -o out.json --report report.json -- python3 session.py",
        0,
    )
    .says("tested with");
    here.ta("equiv session.json out.json", 0);
    let report = here.json("report.json");
    assert_eq!(report["outcome"], "tested");
    assert_eq!(report["equivalence_queries"], 0);
}

#[test]
fn the_users_words_are_tested() {
    let here = Sandbox::new();
    let line = "learn door.json -o out.json --no-equivalence --coverage 0 --walks 0 --words words";
    let text = "\u{feff}# seen in the log\r\n\r\nopen@0 close@2\r\n";
    here.write(
        "words",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    here.ta(line, 0).says("tested with");
    here.ta("run out.json open@0 close@2", 0);

    here.write("words", "open@1\nshove@1\n");
    here.ta(line, 2).says("words:2: step 1");
}

#[test]
fn what_is_known_shapes_the_queries() {
    let here = Sandbox::new();
    here.ta(
        "learn -o out.json --resolution 1/100 --walks 50 -- python3 door.py",
        0,
    );
    for word in asked_words(&here) {
        assert!(word.iter().all(|step| 100 % step.delay.denominator() == 0));
    }

    let queries = |options| {
        here.ta(
            &format!("learn session.json --no-equivalence --report r.json {options}"),
            0,
        );
        here.json("r.json")["membership_queries"].as_u64()
    };
    assert!(queries("--prefix-closed") < queries(""));
}

#[test]
fn the_waits_of_tests_can_be_limited() {
    let here = Sandbox::new();
    let waits_long = |options| {
        here.ta(
            &format!("learn --coverage 500 --walks 500 {options} -- python3 door.py"),
            0,
        );
        let words = asked_words(&here);
        words
            .iter()
            .flatten()
            .any(|step| step.delay > Time::from(100))
    };
    assert!(waits_long(""));
    assert!(!waits_long("--max-delay 10"));
}

#[test]
fn rounds_can_be_watched_and_silenced() {
    let here = Sandbox::new();
    let watched = here.ta(
        "learn door.json --algorithm table --teacher powerful --watch",
        0,
    );
    watched
        .says("round 1")
        .says("table:")
        .says("DFA:")
        .says("counterexample: ");
    assert_eq!(here.ta("learn door.json --quiet", 0).err, "");
}

#[test]
fn a_run_that_cannot_end_well_asks_nothing() {
    let here = Sandbox::new();
    for (options, cause) in [
        ("-o absent/out.json", "absent/out.json: cannot write"),
        ("-o out.png", "names no format"),
        ("-o .", "folder"),
        ("--report absent/report.json", "cannot write"),
        ("--journal absent/journal", "absent/journal"),
        ("--journal door.json", "not a journal"),
        ("--journal out.json -o ./out.json", "the same file"),
        ("--teacher powerful", "offers reset queries"),
        ("--repeat 5 --quorum 2", "from 3 to 5"),
        ("--jobs 0", "--jobs"),
        ("--timeout soon", "expected seconds"),
        ("--pac 0.1,1", "between 0 and 1"),
        ("door.json", "cannot be used with"),
    ] {
        here.ta(&format!("learn {options} -- python3 door.py"), 2)
            .says(cause);
        assert_eq!(here.take_queries(), []);
    }
    here.ta("learn", 2).says("Usage");
    here.ta("learn python3 door.py", 2).says("put '--' before");
    here.ta("learn door.json -o door.json", 2)
        .says("the same file");
}

#[test]
fn resets_that_fit_no_automaton_are_the_teachers_fault() {
    let here = Sandbox::new();
    // Each delay is bounded, so the one clock must be reset, yet the teacher says it never is.
    let teacher = r#"
import json, sys
from fractions import Fraction
for line in sys.stdin:
    word = json.loads(line).get("word", [])
    accepted = all(Fraction(delay) <= 3 for _, delay in word)
    reply = {"accepted": accepted, "resets": [[] for _ in word]}
    if "describe" in line:
        reply = {"actions": ["a"], "clocks": 1, "resets": True}
    print(json.dumps(reply), flush=True)
"#;
    here.write("wrong.py", teacher);
    here.ta("learn --algorithm table -o out.json -- python3 wrong.py", 4)
        .says("under the resets that it reports");
    assert!(!here.path("out.json").exists());
}
