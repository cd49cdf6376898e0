use std::{fs, path::Path, process::Command};

use serde_json::Value;

const TABLE: &str = "--algorithm table --teacher powerful";

/// The exit status, and standard output followed by standard error.
fn bench(folder: &Path, line: &str) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_ta-bench"))
        .args(line.split_whitespace())
        .current_dir(folder)
        .output()
        .unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}

fn succeed(folder: &Path, line: &str) -> String {
    let (status, text) = bench(folder, line);
    assert_eq!(status, 0, "{line}: {text}");
    text
}

/// A folder with five small targets in `suite`.
fn suite() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    succeed(
        folder.path(),
        "generate suite --count 5 --locations 2 --actions 2 --clocks 1 --ceiling 3",
    );
    folder
}

/// What is the same in every run of one experiment.
fn counts(path: &Path) -> Vec<[Value; 3]> {
    let report: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let row =
        |row: &Value| [&row["name"], &row["cost"]["membership"], &row["learned"]].map(Value::clone);
    report["rows"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn a_folder_is_learned_and_written_in_every_form() {
    let folder = suite();
    let at = folder.path();
    let text = succeed(
        at,
        &format!("run suite {TABLE} -o r.md -o r.csv -o r.json --models models"),
    );
    assert!(text.contains("Learned 5 of 5"), "{text}");
    assert_eq!(fs::read_to_string(at.join("r.md")).unwrap(), text);
    assert_eq!(succeed(at, "merge r.json"), text);
    let csv = fs::read_to_string(at.join("r.csv")).unwrap();
    assert_eq!(csv.lines().count(), 6);
    assert!(
        csv.lines()
            .nth(1)
            .unwrap()
            .starts_with("suite,2_2_1_3-1,learned,"),
        "{csv}"
    );
    let read = |path| ta_learn::formats::read_file(at.join(path)).unwrap();
    let (target, model) = (
        read("suite/2_2_1_3-4.json"),
        read("models/suite/2_2_1_3-4.json"),
    );
    assert_eq!(ta_learn::find_difference(&target, &model).unwrap(), None);
}

#[test]
fn the_published_algorithm_is_named_in_its_report() {
    let folder = suite();
    let text = succeed(folder.path(), "unbalanced --algorithm published -o r.json");
    assert!(
        text.starts_with("Table learner as published, powerful"),
        "{text}"
    );
    assert_eq!(succeed(folder.path(), "merge r.json"), text);
}

#[test]
fn shards_merge_into_the_whole_and_nothing_less() {
    let folder = suite();
    let at = folder.path();
    succeed(at, &format!("run suite {TABLE} --jobs 1 -o whole.json"));
    succeed(at, &format!("run suite {TABLE} --shard 1/2 -o a.json"));
    succeed(at, &format!("run suite {TABLE} --shard 2/2 -o b.json"));
    succeed(
        at,
        &format!("run suite {TABLE} --shard 2/2 --seed 9 -o other.json"),
    );
    succeed(at, "merge b.json a.json -o merged.json");
    assert_eq!(
        counts(&at.join("merged.json")),
        counts(&at.join("whole.json"))
    );
    for (line, cause) in [
        (
            "merge a.json",
            "a shard is missing: no report holds suite/2_2_1_3-2",
        ),
        (
            "merge a.json b.json a.json",
            "two reports hold suite/2_2_1_3-1",
        ),
        ("merge a.json other.json", "different options"),
        ("merge suite/2_2_1_3-1.json", r#"its format is "ta/1""#),
    ] {
        let (status, text) = bench(at, line);
        assert!(status == 2 && text.contains(cause), "{line}: {text}");
    }
}

#[test]
fn a_run_past_a_limit_is_a_failure() {
    let folder = tempfile::tempdir().unwrap();
    let hard = "fresh 1 --exact --locations 30 --ceiling 1000 --algorithm table";
    let mut cases = vec![("--timeout 1", "-1, timeout")];
    cases.extend(cfg!(unix).then_some(("--memory 1", "-1, memory")));
    for (limit, result) in cases {
        let (status, text) = bench(folder.path(), &format!("{hard} {limit}"));
        assert!(
            status == 1 && text.contains("Learned 0 of 1") && text.contains(result),
            "{text}"
        );
    }
}

#[test]
fn bad_input_is_refused_before_any_run() {
    let folder = suite();
    fs::write(folder.path().join("broken.json"), "{").unwrap();
    fs::create_dir(folder.path().join("empty")).unwrap();
    for (line, cause) in [
        ("run suite broken.json", "broken.json"),
        ("run absent", "absent"),
        ("run empty", "empty holds no model file"),
        ("table1 suite", "4_4_4"),
        ("run suite -o r.txt", "use .md, .csv, .json or .svg"),
        ("run suite -o absent/r.md", "its folder does not exist"),
        ("run suite -o r.svg", "only `growth` has a plot"),
        ("run suite --shard 3/2", "expected I/N"),
        (
            "run suite --algorithm mine",
            "use one of auto, table, published",
        ),
        ("run suite --only nothing", "matches no target"),
        ("run suite --scale 9000000000000000000", "past the limit"),
        (
            "fresh 3 --clocks 0",
            "the number of clocks must be from 1 to 8",
        ),
    ] {
        let (status, text) = bench(folder.path(), line);
        assert!(
            status == 2 && text.contains(cause) && !text.contains("Learned"),
            "{line}: {text}"
        );
    }
}
