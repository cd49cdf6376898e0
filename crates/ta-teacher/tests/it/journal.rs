use std::{fs, path::Path};

use ta_teacher::{Journal, Parallel, ResetOracle, Teacher};

use crate::probe::{Probe, trivial, word};

const VERSION_1: &str = include_str!("../samples/journal-1.jsonl");

/// Asks six queries through the journal, and returns the answers and how many got past it.
fn session(path: &Path) -> (String, usize) {
    let probe = Probe::even_lengths();
    let journal = Journal::open(path, &probe.actions()).unwrap();
    let mut teacher = journal.wrap(probe.clone()).unwrap();
    let answers = (
        teacher.accepts_all(&["", "a@3/2 b@0", "b@7", ""].map(word)),
        teacher.resets(&word("a@1 b@0")),
        teacher.equivalence(&trivial(false)),
        teacher.equivalence(&trivial(true)),
    );
    (format!("{answers:?}"), probe.asked())
}

#[test]
fn version_1_is_read_and_written() {
    let folder = tempfile::tempdir().unwrap();
    let (kept, fresh) = (folder.path().join("kept"), folder.path().join("fresh"));
    fs::write(&kept, VERSION_1).unwrap();
    let (answers, asked) = session(&fresh);
    assert_eq!(asked, 6);
    assert_eq!(fs::read_to_string(&fresh).unwrap(), VERSION_1);
    // The three words are checked, and so is the verdict `equivalent`.
    assert_eq!(session(&kept), (answers, 4));
    assert_eq!(fs::read_to_string(&kept).unwrap(), VERSION_1);
}

#[test]
fn a_kill_after_any_byte_loses_only_the_torn_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    let (answers, _) = session(&path);
    let whole = fs::read(&path).unwrap();
    for cut in 0..whole.len() {
        fs::write(&path, &whole[..cut]).unwrap();
        // A line that lacks only its newline is whole.
        let lines = whole[..=cut].iter().filter(|&&byte| byte == b'\n').count();
        // Of the six answers, those for resets and the counterexample are not asked again.
        let expected = (answers.clone(), 6 - lines.saturating_sub(4).min(2));
        assert_eq!(session(&path), expected, "cut at {cut}");
        assert_eq!(fs::read(&path).unwrap(), whole, "cut at {cut}");
    }
}

#[test]
fn a_file_that_does_not_fit_is_refused_and_left_whole() {
    let header = VERSION_1.lines().next().unwrap();
    let after_header = |lines: &str| format!("{header}\n{lines}\n");
    let yes = r#"{"op":"member","word":[],"accepted":true}"#;
    let cases = [
        ("my notes".into(), "line 1: this file is not a journal"),
        (r#"{"format":"ta/1"}"#.into(), "not a journal"),
        (header.replace("/1", "/2"), "its format is \"ta-journal/2\""),
        (header.replace("\"b\"", "\"c\""), "actions [\"a\", \"c\"]"),
        (after_header(&format!("{{\"op\n{yes}")), "line 2: it is not"),
        (after_header(&yes.replace("[]", r#"[["z",1]]"#)), "\"z\""),
        (
            after_header(&format!("{yes}\n{}", yes.replace("true", "false"))),
            "line 3: an earlier line has another answer",
        ),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, cause) in cases {
        fs::write(&file, &text).unwrap();
        let error = Journal::open(&file, &["b".into(), "a".into()]).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
    }
}

#[test]
fn two_runs_cannot_share_a_journal() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let first = Journal::open(&file, &[]).unwrap();
    let error = Journal::open(&file, &[]).unwrap_err();
    assert!(error.to_string().contains("another run"), "{error}");
    assert!(first.wrap(Probe::even_lengths()).is_err());
}

#[test]
fn a_batch_that_fails_keeps_the_answers_that_it_got() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let probe = Probe::new(|word, _| (word.len() < 2).then_some(true));
    let journal = Journal::open(&file, &probe.actions()).unwrap();
    let copies = (0..3).map(|_| journal.wrap(probe.clone()).unwrap());
    let words = ["a@0", "a@1", "a@2", "a@3", "a@0 a@0"].map(word);
    assert!(Parallel::new(copies).unwrap().accepts_all(&words).is_err());
    drop(journal);
    assert_eq!(Journal::open(&file, &probe.actions()).unwrap().answers(), 4);
}
