//! Teachers whose times may be off: the simulation, the wrappers and the protocol.

use std::{collections::HashSet, fs, path::Path};

use ta_core::Time;
use ta_teacher::{
    Counted, Journal, Parallel, ReactiveModel, ReactiveTeacher, Script, Teacher, Trace, Vote,
    WithTolerance,
};

use crate::{
    probe::{Probe, word},
    reactive::alarm,
};

fn time(text: &str) -> Time {
    text.parse().unwrap()
}

fn jittery(delay: u64, seed: u64) -> ReactiveModel<'static> {
    let exact = ReactiveModel::owning(alarm(delay)).unwrap();
    exact.jitter(time("1/5"), seed)
}

fn ring(start: u64) -> Script {
    Script::new(word(&format!("arm@{start}"))).listen(20.into(), 1)
}

#[test]
fn jitter_stays_within_the_tolerance_but_for_disturbed_runs() {
    let rings = |mut system: ReactiveModel<'_>| -> Vec<Time> {
        let traces = system.play_all(&vec![ring(1); 1000]).unwrap();
        assert!(traces.iter().all(|it| it.word[0].delay == 1.into()));
        traces.iter().map(|it| it.word[1].delay).collect()
    };
    let is_usual = |after: &&Time| (time("5")..=time("5.4")).contains(after);
    let calm = rings(jittery(5, 1));
    assert_eq!(calm.iter().filter(is_usual).count(), 1000);
    assert!(calm.iter().collect::<HashSet<_>>().len() > 500);
    assert_eq!(calm, rings(jittery(5, 1)));
    assert_ne!(calm, rings(jittery(5, 2)));
    let disturbed = rings(jittery(5, 1).disturb_one_in(10));
    assert!((860..940).contains(&disturbed.iter().filter(is_usual).count()));
}

#[test]
fn an_input_near_a_bound_goes_either_way() {
    let replies = |delay| {
        let script = Script::new(word(&format!("arm@0 stop@{delay}")));
        let traces = jittery(5, 0).play_all(&vec![script; 200]).unwrap();
        let last = |trace: &Trace| trace.word.last().unwrap().action.clone();
        traces.iter().map(last).collect::<HashSet<_>>().len()
    };
    assert_eq!(["4.79", "5", "5.21"].map(replies), [1, 2, 1]);
}

/// The traces, and how many runs reached the system.
fn resume(
    path: &Path,
    system: impl ReactiveTeacher,
    scripts: &[Script],
) -> Result<(Vec<Trace>, u64), String> {
    let journal = Journal::open_reactive(path, &system.inputs()).unwrap();
    let mut system = journal.wrap_reactive(Counted::new(system)).unwrap();
    let traces = system.play_all(scripts).map_err(|e| e.to_string())?;
    Ok((traces, system.into_inner().counts().runs))
}

#[test]
fn a_journal_replays_each_run_once_and_in_order() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let scripts = [0, 1, 0, 2, 0, 1].map(ring);
    let (first, runs) = resume(file.path(), jittery(5, 1), &scripts).unwrap();
    assert_eq!(runs, 6);
    assert_ne!(first[0], first[2]);
    // Each of the three scripts is checked once, and only the last run is new.
    let more = [&scripts[..], &[ring(0)]].concat();
    let (second, runs) = resume(file.path(), jittery(5, 2), &more).unwrap();
    assert_eq!((&second[..6], runs), (&first[..], 4));
    assert!(!first.contains(&second[6]));

    let error = resume(file.path(), jittery(7, 3), &scripts).unwrap_err();
    assert!(error.contains("the system has changed"), "{error}");
    // An answer serves a wider tolerance, but neither a narrower one nor exact times.
    for (tolerance, replayed) in [("1/2", true), ("1/10", false), ("0", false)] {
        let system = WithTolerance::new(jittery(5, 4), time(tolerance));
        let (traces, _) = resume(file.path(), system, &scripts[..1]).unwrap();
        assert_eq!(traces[0] == first[0], replayed, "{tolerance}");
    }
}

#[test]
fn a_journal_keeps_answers_that_differ() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let session = |probe: Probe| {
        let journal = Journal::open(&file, &probe.actions()).unwrap();
        let teacher = journal.wrap(WithTolerance::new(probe, time("1/5")));
        teacher.unwrap().accepts_all(&["a@2"; 4].map(word)).unwrap()
    };
    let first = session(Probe::new(|_, before| Some(before == 1)));
    assert_eq!(first, [false, true, false, false]);
    assert_eq!(session(Probe::new(|_, _| Some(true))), first);
    let text = fs::read_to_string(&file).unwrap();
    let line = r#"{"op":"member","word":[["a","2"]],"accepted":true,"tolerance":"1/5"}"#;
    assert_eq!((text.lines().nth(2), text.lines().count()), (Some(line), 5));
}

#[test]
fn a_vote_compares_runs_within_the_tolerance() {
    let five = 5.try_into().unwrap();
    let mut calm = Vote::new(Counted::new(jittery(5, 1)), five);
    calm.play(&ring(0)).unwrap();
    assert_eq!(calm.into_inner().counts().runs, 3);

    let mut noisy = Vote::new(jittery(5, 1).disturb_one_in(20), five);
    let traces = noisy.play_all(&vec![ring(0); 200]).unwrap();
    assert!(traces.iter().all(|it| it.word[1].delay <= time("6.2")));

    let split = WithTolerance::new(Probe::new(|_, before| Some(before == 0)), time("1/5"));
    assert!(
        Vote::new(split, five)
            .quorum(5)
            .accepts(&word("a@2"))
            .is_ok()
    );
}

#[test]
fn copies_are_counted() {
    let copies = Parallel::reactive((0..3).map(|seed| jittery(5, seed))).unwrap();
    let hints = copies.hints();
    assert_eq!(
        (hints.copies, hints.tolerance),
        (Some(3), Some(time("1/5")))
    );
}

#[cfg(unix)]
mod protocol {
    use std::{process::Command, time::Duration};

    use ta_teacher::{ProcessBuilder, ProcessTeacher};

    use super::*;

    fn stated(builder: &ProcessBuilder, fields: &str) -> (String, Option<u128>) {
        let description = format!(r#"{{"inputs":["a"],{fields}}}"#);
        let system = builder.spawn_reactive(Command::new("echo").arg(description));
        let hints = system.unwrap().hints();
        let unit = hints.real_unit.map(|unit| unit.as_millis());
        (hints.tolerance.unwrap_or_default().to_string(), unit)
    }

    #[test]
    fn the_callers_values_come_before_the_teachers_and_the_defaults() {
        let plain = ProcessTeacher::builder;
        let finer = || plain().unit(Duration::from_millis(10));
        let full = r#""clock":"real","unit":"1/10","tolerance":"1/2""#;
        for (builder, fields, tolerance, unit) in [
            (plain(), r#""tolerance":0.25"#, "1/4", None),
            (plain(), r#""clock":"real""#, "1/10", Some(1000)),
            (plain(), r#""clock":"real","unit":0.01"#, "2", Some(10)),
            (plain(), full, "1/2", Some(100)),
            (plain().tolerance(3.into()), full, "3", Some(100)),
            (plain().real_clock(false), full, "1/2", None),
            (plain().tolerance(0.into()), r#""tolerance":1"#, "0", None),
            (finer(), full, "5", Some(10)),
            (finer(), r#""clocks":1"#, "0", None),
            (finer().real_clock(true), r#""clocks":1"#, "2", Some(10)),
        ] {
            let expected = (tolerance.into(), unit);
            assert_eq!(stated(&builder, fields), expected, "{builder:?} {fields}");
        }
    }

    #[test]
    fn a_word_is_sent_in_the_teachers_unit_and_has_time_for_its_waits() {
        let script = r#"read -r r; echo '{"actions":["a"],"clock":"real","unit":"10"}'; read -r r
            sleep 2.2; case $r in *'"a","3"'*) echo '{"accepted":true}';; esac"#;
        let builder = ProcessTeacher::builder().query_timeout(Duration::from_secs(2));
        let builder = builder.unit(Duration::from_secs(1));
        let teacher = builder.spawn(Command::new("sh").args(["-c", script]));
        assert!(teacher.unwrap().accepts(&word("a@30")).unwrap());
    }
}
