//! What long runs have, for reactive systems: the cache, the journal, votes, copies and processes.

use std::{fs, num::NonZeroUsize, path::Path};

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::{Automaton, Step, Time};
use ta_teacher::{
    Counted, Journal, Mock, Parallel, ReactiveModel, ReactiveSystem, ReactiveTeacher, RunError,
    Script, Trace, Vote,
    internal::{RunCache, refutation, serve},
};

use crate::reactive::{alarm, cases, model, script, seconds};

const VERSION_1: &str = include_str!("../samples/journal-1-reactive.jsonl");

fn random_script(rng: &mut ChaCha8Rng) -> Script {
    let delays = ["0", "5/2", "5", "7"].map(|text| text.parse::<Time>().unwrap());
    let steps = (0..rng.random_range(0..5)).map(|_| {
        let input = ["arm", "arm", "stop"].choose(rng).unwrap();
        Step::new(*input, *delays.choose(rng).unwrap())
    });
    Script::new(steps.collect())
        .listen(*delays.choose(rng).unwrap(), rng.random_range(0..4))
        .max_outputs(rng.random_range(1..6))
}

/// Gives these traces in turn, whatever the script.
struct Recital(Vec<(&'static str, Option<u64>)>);

impl ReactiveTeacher for Recital {
    type Error = RunError;

    fn inputs(&self) -> Vec<String> {
        vec!["a".into()]
    }

    fn play(&mut self, _: &Script) -> Result<Trace, RunError> {
        let (word, silence) = self.0.remove(0);
        Ok(Trace::new(word.parse().unwrap(), silence.map(Time::from)))
    }
}

#[test]
fn the_cache_and_a_mock_answer_as_the_system_does() {
    let (target, mut rng) = (alarm(5), ChaCha8Rng::seed_from_u64(1));
    let mut system = ReactiveModel::new(&target).unwrap();
    let mut mock = ReactiveSystem::new(Mock::new(&target, seconds()).unwrap(), seconds());
    let mut cache = RunCache::new(Counted::new(system.clone()));
    let scripts: Vec<_> = (0..4000).map(|_| random_script(&mut rng)).collect();
    for batch in scripts.chunks(7) {
        let traces = system.play_all(batch).unwrap();
        assert_eq!(cache.play_all(batch).unwrap(), traces);
        assert_eq!(mock.play_all(batch).unwrap(), traces);
    }
    let runs = cache.inner().counts().runs;
    assert!(runs < scripts.len() as u64 / 2, "{runs}");
    cache.play_all(&scripts).unwrap();
    assert_eq!(cache.inner().counts().runs, runs);
}

#[test]
fn what_a_run_shows_costs_no_other() {
    let target = alarm(5);
    let mut cache = RunCache::new(Counted::new(ReactiveModel::new(&target).unwrap()));
    let mut batch: Vec<_> = cases().into_iter().map(|case| case.0).collect();
    batch.retain(|script| script.inputs.to_string() == "arm@1" && script.listen <= 7.into());
    batch.push(script("arm@1 arm@7", 9, 1));
    cache.play_all(&batch).unwrap();
    cache.play(&script("arm@1 arm@7", 1000, 1)).unwrap();
    cache.play(&script("", 1, 1)).unwrap();
    let counts = cache.inner().counts();
    assert_eq!((counts.runs, counts.inputs, counts.waited), (1, 2, 13));
}

#[test]
fn the_cache_finds_a_shortest_trace_that_refutes_a_model() {
    let target = alarm(5);
    let deaf = model(&["l arm/ok l", "l stop/ l"]);
    for seed in 0..200 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut cache = RunCache::new(ReactiveModel::new(&target).unwrap());
        let scripts: Vec<_> = (0..=seed % 9).map(|_| random_script(&mut rng)).collect();
        let traces = cache.play_all(&scripts).unwrap();
        for other in [&target, &alarm(4), &alarm(6), &deaf] {
            let cut = |trace: &Trace| refutation(trace, other).unwrap();
            let shortest = traces.iter().filter_map(cut).map(|t| t.word.len()).min();
            let found = cache.refutation(other).map(|trace| cut(&trace).unwrap());
            assert_eq!(found.is_some(), shortest.is_some(), "{seed}");
            assert!(found.map(|t| t.word.len()) <= shortest.map(|n| n + 1));
        }
    }
}

#[test]
fn two_answers_to_one_start_are_a_contradiction() {
    let (short, long) = (script("a@1", 9, 1), script("a@1 a@9", 0, 0));
    for (first, second, both) in [
        (
            ("a/x@1", Some(9)),
            "a/y@1 a/@9",
            "start of a run, it went on with `a/x@1` once, and with `a/y@1`",
        ),
        (
            ("a/@1", Some(9)),
            "a/@1 /t@9 a/@0",
            "`a/@1`, it went on with `silence for 9` once, and with `/t@9`",
        ),
        (
            ("a/@1 /t@3", None),
            "a/@1 a/@9",
            "with `/t@3` once, and with `a/@9`",
        ),
        (
            ("a/@1 /t@3", None),
            "a/@1 /t@4 a/@5",
            "with `/t@3` once, and with `/t@4`",
        ),
        (
            ("a/@1", Some(9)),
            "a/@1 a/@8",
            "`a/@1 a/@8` is not a run of its script",
        ),
        (("a/@1", Some(9)), "a/@1 a@9", "is not a run of its script"),
        (
            ("a/@1", Some(9)),
            "a/@1 /t@1/2",
            "not a whole number of time units",
        ),
    ] {
        let mut cache = RunCache::new(Recital(vec![first, (second, None)]));
        cache.play(&short).unwrap();
        let error = cache.play(&long).unwrap_err().to_string();
        assert!(error.contains(both), "{error}");
    }
}

#[test]
fn a_contradiction_gives_up_both_runs() {
    let words = ["a/@1 /t@3", "a/@1 /t@4"];
    let mut cache = RunCache::new(Recital(words.map(|word| (word, None)).into()));
    cache.play(&script("a@1", 9, 1)).unwrap();
    let Err(ta_teacher::CacheError::Contradiction(error)) = cache.verify(&script("a@1", 9, 1))
    else {
        panic!("it went unseen");
    };
    assert_eq!(error.words(), words.map(|word| word.parse().unwrap()));
}

#[test]
fn an_audit_finds_a_timeout_that_is_not_whole() {
    let traces = ["a/early@1/4", "a/early@1/1024", "a/late@1023/1024"];
    let mut cache = RunCache::new(Recital(traces.map(|word| (word, None)).into()));
    cache.play(&script("a@1/4", 0, 0)).unwrap();
    let error = cache.audit().unwrap_err().to_string();
    assert!(
        error.contains("`a/early@1/4` and `a/late@1023/1024`"),
        "{error}"
    );
}

#[test]
fn the_cache_takes_a_few_bytes_for_a_step() {
    let target = alarm(5);
    let mut cache = RunCache::new(ReactiveModel::new(&target).unwrap());
    for run in 0..200 {
        let steps = (0..300).map(|step| Step::new("stop", run + step));
        cache.play(&Script::new(steps.collect())).unwrap();
    }
    assert!(cache.bytes() < 5 * 200 * 300, "{}", cache.bytes());
}

#[test]
fn votes_and_copies_give_the_traces_of_one_system() {
    let target = alarm(5);
    let three = NonZeroUsize::new(3).unwrap();
    let copy = || Vote::new(Counted::new(ReactiveModel::new(&target).unwrap()), three);
    let mut copies = Parallel::reactive([copy(), copy(), copy()]).unwrap();
    let (scripts, expected): (Vec<_>, Vec<_>) = cases().into_iter().unzip();
    let traces = copies.play_all(&scripts).unwrap();
    assert_eq!(
        Vec::from_iter(traces.iter().map(Trace::to_string)),
        expected
    );
    let copies = copies.into_inner().into_iter();
    let runs: u64 = copies.map(|copy| copy.into_inner().counts().runs).sum();
    assert_eq!(runs, 2 * scripts.len() as u64);

    let vote = |replies: [_; 3]| {
        let recital = Recital(replies.map(|word| (word, None)).into());
        let trace = Vote::new(recital, three).play(&script("a@0", 0, 0));
        trace.map_or_else(|error| error.to_string(), |trace| trace.to_string())
    };
    assert_eq!(vote(["a/x@0", "a/y@0", "a/y@0"]), "a/y@0");
    assert!(vote(["a/x@0", "a/y@0", "a/@0"]).contains("answered `a/x@0`, `a/y@0`, `a/@0`"));
}

/// Asks through the journal, and returns the answers and the runs and verdicts that got past it.
fn session(path: &Path, target: &Automaton) -> Result<(String, u64, u64), String> {
    let system = Counted::new(ReactiveModel::new(target).unwrap());
    let journal = Journal::open_reactive(path, &system.inputs()).map_err(|e| e.to_string())?;
    let mut system = journal.wrap_reactive(system).unwrap();
    let scripts = [
        script("arm@1/2", 9, usize::MAX),
        script("arm@1/2", 5, 1),
        script("arm@0 stop@6", 0, 0).max_outputs(1),
    ];
    let traces = system.play_all(&scripts).map_err(|e| e.to_string())?;
    let verdict = system.equivalence(&model(&["l stop/ l"]));
    let counts = system.into_inner().counts();
    Ok((
        format!("{traces:?}{verdict:?}"),
        counts.runs,
        counts.equivalence,
    ))
}

#[test]
fn a_journal_with_a_measured_cost_of_waiting_opens_whole() {
    let (file, target) = (tempfile::NamedTempFile::new().unwrap(), alarm(5));
    let stored = format!("{VERSION_1}{{\"op\":\"afford\",\"wait\":4096}}\n");
    fs::write(&file, &stored).unwrap();
    session(file.path(), &target).unwrap();
    assert_eq!(fs::read_to_string(&file).unwrap(), stored);
}

#[test]
fn a_journal_of_runs_is_written_and_taken_up_after_any_byte() {
    let (file, target) = (tempfile::NamedTempFile::new().unwrap(), alarm(5));
    let (answers, runs, verdicts) = session(file.path(), &target).unwrap();
    assert_eq!((runs, verdicts), (2, 1));
    assert_eq!(fs::read_to_string(&file).unwrap(), VERSION_1);
    for cut in 0..=VERSION_1.len() {
        fs::write(&file, &VERSION_1[..cut]).unwrap();
        let verdicts = u64::from(cut + 1 < VERSION_1.len());
        assert_eq!(
            session(file.path(), &target),
            Ok((answers.clone(), 2, verdicts))
        );
        assert_eq!(fs::read_to_string(&file).unwrap(), VERSION_1);
    }
}

#[test]
fn a_journal_of_another_system_is_refused_and_left_whole() {
    let run = VERSION_1.lines().nth(1).unwrap();
    for (text, delay, cause) in [
        (VERSION_1.to_owned(), 4, "the system has changed"),
        (
            VERSION_1.replacen("inputs", "actions", 1),
            5,
            "it is for the actions",
        ),
        (
            format!("{VERSION_1}{}\n", run.replace("ring", "buzz")),
            5,
            "line 5: the system contradicts",
        ),
        (
            VERSION_1.replace("\"listen\":\"9\"", "\"listen\":\"1\""),
            5,
            "line 2: the teacher's trace",
        ),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, &text).unwrap();
        let error = session(file.path(), &alarm(delay)).unwrap_err();
        assert!(error.contains(cause), "{error}");
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
    }
}

#[test]
fn a_mock_keeps_the_outputs_that_an_input_overtakes() {
    let (target, mut replies) = (alarm(5), Vec::new());
    let talk = [
        (r#"{"op":"input","input":"arm"}"#, r#"{"output":"ok"}"#),
        (
            r#"{"op":"wait","time":7.5}"#,
            r#"{"after":"5","output":"ring"}"#,
        ),
        (r#"{"op":"input","input":"stop"}"#, r#"{"output":null}"#),
        (
            r#"{"op":"wait","time":"1"}"#,
            r#"{"after":"0","output":"flash"}"#,
        ),
        (r#"{"op":"start"}"#, "{}"),
        (
            r#"{"op":"wait"}"#,
            r#"{"error":"it has no field \"time\""}"#,
        ),
    ];
    let (requests, expected): (Vec<_>, Vec<_>) = talk.into_iter().unzip();
    let mut system = ReactiveModel::new(&target).unwrap();
    serve(&mut system, requests.join("\n").as_bytes(), &mut replies).unwrap();
    assert_eq!(
        String::from_utf8(replies).unwrap(),
        expected.join("\n") + "\n"
    );
}

#[cfg(unix)]
mod process {
    use std::process::Command;

    use ta_teacher::{ProcessTeacher, ReactiveProcess};

    use super::*;

    /// A process that checks each request and gives its reply.
    fn talking(talk: &[(&str, &str)]) -> ReactiveProcess {
        let mut lines = r#"read -r r; echo '{"inputs":["a"]}'"#.to_owned();
        for (request, reply) in talk {
            lines += &format!("; read -r r; [ \"$r\" = '{request}' ] || exit 9; echo '{reply}'");
        }
        ReactiveProcess::spawn(Command::new("sh").args(["-c", &lines])).unwrap()
    }

    const START: (&str, &str) = (r#"{"op":"start"}"#, "{}");
    const WAIT: &str = r#"{"op":"wait","time":"3/2"}"#;
    const INPUT: &str = r#"{"op":"input","input":"a"}"#;
    const SILENCE: &str = r#"{"output":null}"#;

    #[test]
    fn an_input_follows_only_a_silent_wait() {
        let mut system = talking(&[
            START,
            (WAIT, r#"{"output":"t","after":1.5}"#),
            (r#"{"op":"wait","time":"0"}"#, SILENCE),
            (INPUT, r#"{"output":"x/y"}"#),
            (r#"{"op":"wait","time":"2"}"#, SILENCE),
        ]);
        let trace = system.play(&script("a@3/2", 2, 1)).unwrap();
        assert_eq!(trace.to_string(), "/t@3/2 a/x/y@0, then silence for 2");
    }

    #[test]
    fn a_bad_reply_shows_the_run() {
        for (reply, cause) in [
            (r#"{"output":"t"}"#, "no field \"after\""),
            (
                r#"{"output":"t","after":"2"}"#,
                "past the end of a wait of 3/2",
            ),
            (r#"{"output":"","after":"1"}"#, "an empty name"),
            (r#"{"output":7}"#, "\"output\" must be a string or null"),
            (r#"{"error":"jammed"}"#, "jammed"),
        ] {
            let mut system = talking(&[START, (WAIT, SILENCE), (INPUT, SILENCE), (WAIT, reply)]);
            let error = system.play(&script("a@3/2 a@3/2", 0, 0)).unwrap_err();
            let error = error.to_string();
            assert!(
                error.contains(cause) && error.contains("after the run `a/@3/2`"),
                "{error}"
            );
        }
    }

    #[test]
    fn a_system_that_cannot_be_learned_is_refused() {
        for (description, cause) in [
            (r#"{"inputs":["a"],"tolerance":"-1"}"#, "cannot be negative"),
            (r#"{"inputs":["a"],"clock":"wall"}"#, "\"clock\" must be"),
            (r#"{"inputs":["a"],"unit":0}"#, "\"unit\" must be from"),
            (r#"{"inputs":["a","a"]}"#, "the input \"a\" twice"),
            (r#"{"inputs":[""]}"#, "an empty name"),
            (r#"{"inputs":["a"],"actions":["a"]}"#, "it lists actions"),
        ] {
            let error = ReactiveProcess::spawn(Command::new("echo").arg(description)).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
        let error = ProcessTeacher::spawn(Command::new("echo").arg(r#"{"inputs":[]}"#));
        assert!(error.unwrap_err().to_string().contains("it lists inputs"));
    }
}
