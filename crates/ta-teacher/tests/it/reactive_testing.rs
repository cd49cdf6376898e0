//! Tests of a reactive model against a system that differs from it in one way.

use proptest::prelude::*;
use ta_core::{Automaton, Time};
use ta_teacher::{
    Hints, ReactiveModel, ReactiveTeacher, Script, TestReport, Testing, Trace,
    internal::{check_for_inputs, cost, refutation, test_runs},
    property::{CheckError, boundary_words, check_reactive, check_run},
};

/// A model from lines of `SOURCE ACTION GUARD RESETS TARGET`, where `-` is none.
fn model(text: &str) -> Automaton {
    let (mut builder, mut actions, mut locations) = (Automaton::builder(), vec![], vec![]);
    for line in text
        .split([';', '\n'])
        .filter(|line| !line.trim().is_empty())
    {
        let parts: Vec<_> = line.split_whitespace().collect();
        let resets: Vec<_> = parts[3].split(',').filter(|&x| x != "-").collect();
        let guard = if parts[2] == "-" { "true" } else { parts[2] };
        builder = builder.edge(parts[0], parts[1], guard, &resets, parts[4]);
        for (names, name) in [(&mut locations, parts[0]), (&mut actions, parts[1])] {
            if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    let builder = builder.actions(actions).clocks(["x", "y", "z"]);
    let builder = builder.locations(locations.clone()).accepting(locations);
    builder.build().unwrap()
}

fn watchdog(length: u64) -> Automaton {
    model(&format!(
        "off kick/ - x on; on kick/ x<{length} x on; on /bark x=={length} - off"
    ))
}

/// At most `limit` grants in 60. At the count `stuck`, a late request opens no new window.
fn window(limit: usize, stuck: usize) -> Automaton {
    let mut text = format!("0 ask/yes - x 1; {limit} ask/no x<60 - {limit};");
    for count in 1..=limit {
        if count < limit {
            text += &format!("{count} ask/yes x<60 - {};", count + 1);
        }
        text += &format!(
            "{count} ask/yes x>=60 x {};",
            if count == stuck { 2 } else { 1 }
        );
    }
    model(&text)
}

/// Room for two of three keys, which lapse after 300. A third key evicts the one used longest ago,
/// unless the cache is `careful` and the other has lapsed.
fn cache(careful: bool) -> Automaton {
    let mut text = String::new();
    let held = ["", "x", "y", "z", "xy", "xz", "yx", "yz", "zx", "zy"];
    for (keys, key) in held
        .iter()
        .flat_map(|keys| ["x", "y", "z"].map(|key| (keys, key)))
    {
        let others = keys.replace(key, "");
        let (oldest, newest) = others.split_at(others.len().saturating_sub(1));
        let mut edge = |action: &str, guard: &str, reset: &str, to: &str| {
            text += &format!("_{keys} {key}{action} {guard} {reset} _{to};");
        };
        if careful && !oldest.is_empty() {
            edge(
                "put/",
                &format!("{newest}<300"),
                key,
                &[newest, key].concat(),
            );
            edge(
                "put/",
                &format!("{newest}>=300"),
                key,
                &[oldest, key].concat(),
            );
        } else {
            edge("put/", "-", key, &[newest, key].concat());
        }
        if keys.contains(key) {
            edge(
                "get/hit",
                &format!("{key}<300"),
                "-",
                &[newest, key].concat(),
            );
            edge("get/miss", &format!("{key}>=300"), "-", &others);
        } else {
            edge("get/miss", "-", "-", keys);
        }
    }
    model(&text)
}

struct Spy<'a> {
    system: ReactiveModel<'a>,
    hints: Hints,
    runs: Vec<(Script, Trace)>,
    largest_batch: usize,
}

impl<'a> Spy<'a> {
    fn new(system: &'a Automaton) -> Self {
        Self {
            system: ReactiveModel::new(system).unwrap(),
            hints: Hints::default(),
            runs: Vec::new(),
            largest_batch: 0,
        }
    }

    fn test(&mut self, testing: &Testing, model: &Automaton) -> Result<TestReport, Trace> {
        test_runs(testing, self, model, 0, 0, &mut 0).unwrap()
    }
}

impl<'a> ReactiveTeacher for Spy<'a> {
    type Error = <ReactiveModel<'a> as ReactiveTeacher>::Error;

    fn inputs(&self) -> Vec<String> {
        self.system.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        let trace = self.system.play(script)?;
        self.runs.push((script.clone(), trace.clone()));
        Ok(trace)
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Self::Error> {
        self.largest_batch = self.largest_batch.max(scripts.len());
        scripts.iter().map(|script| self.play(script)).collect()
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

/// The trace with which the default tests refute the hypothesis, checked by plain acceptance.
fn refute(hypothesis: &Automaton, system: &Automaton) -> Trace {
    let result = Spy::new(system).test(&Testing::default(), hypothesis);
    let trace = result.expect_err("the models differ");
    assert_eq!(system.accepts(&trace.word), Ok(true));
    assert_eq!(hypothesis.accepts(&trace.word), Ok(trace.silence.is_some()));
    trace
}

fn trace(word: &str, silence: Option<u64>) -> Trace {
    Trace::new(word.parse().unwrap(), silence.map(Time::from))
}

#[test]
fn a_trace_is_cut_where_the_model_is_first_wrong() {
    let cut = |word, silence| refutation(&trace(word, silence), &watchdog(30)).unwrap();
    assert_eq!(cut("kick/@5 /bark@30", Some(99)), None);
    assert_eq!(cut("kick/@5", Some(29)), None);
    assert_eq!(cut("kick/@5", None), None);
    let missing = Some(trace("kick/@5", Some(30)));
    assert_eq!(cut("kick/@5", Some(30)), missing);
    assert_eq!(cut("kick/@5 kick/@30", None), missing);
    assert_eq!(cut("kick/@5 /bark@31", None), missing);
    for early in ["kick/@5 /bark@29", "kick/@5 /howl@30", "kick/ok@5"] {
        let longer = trace(&format!("{early} kick/@1"), Some(1));
        assert_eq!(
            refutation(&longer, &watchdog(30)),
            Ok(Some(trace(early, None)))
        );
    }
}

#[test]
fn a_right_model_passes_in_batches_that_grow_with_it_and_with_the_effort() {
    let runs = |system: &Automaton, effort| {
        let mut spy = Spy::new(system);
        let report = spy
            .test(&Testing::default().effort(effort), system)
            .unwrap();
        assert_eq!(report.tests(), spy.runs.len() as u64);
        assert!(report.longest_wait >= Time::from(1 << 25));
        assert!(spy.largest_batch >= 8);
        assert!(spy.runs.iter().all(|run| run.0.max_outputs < 10_000));
        report.tests()
    };
    let five_edges = runs(&window(2, 0), 1.0);
    assert!(five_edges < 400);
    assert!(runs(&window(2, 0), 2.0) > five_edges * 3 / 2);
    assert!(runs(&window(10, 0), 1.0) > five_edges * 2);
}

#[test]
fn a_count_of_a_hundred_shows_behind_one_location() {
    let found = refute(&model("l ask/yes - - l"), &window(100, 0));
    assert_eq!(found.word.len(), 101);
}

#[test]
fn a_silent_guard_shows_at_any_depth() {
    for stuck in [1, 9, 19] {
        refute(&window(20, 0), &window(20, stuck));
    }
}

#[test]
fn a_timer_shows_whether_it_is_unknown_missing_or_off_by_one() {
    let deaf = model("l kick/ - - l");
    refute(&deaf, &watchdog(1_000_000));
    assert_eq!(refute(&watchdog(30), &deaf).silence, Some(30.into()));
    refute(&watchdog(30), &watchdog(29));
    refute(&watchdog(30), &watchdog(31));
}

#[test]
fn a_second_timer_shows_after_many_laps_of_the_first() {
    let start = "off go/ - x,y on;";
    let ticker = model(&format!("{start} on go/ x<3 - on; on /tick x==3 x on"));
    let ending = "on go/ x<3&&y<601 - on; on /tick x==3&&y<601 x on; on /end x<3&&y==601 - off";
    let found = refute(&ticker, &model(&format!("{start} {ending}")));
    assert_eq!(found.word.last().unwrap().action.as_str(), "/end");
}

#[test]
fn a_silent_guard_shows_that_needs_one_clock_run_out_and_another_not() {
    let found = refute(&cache(false), &cache(true));
    assert!(
        found
            .word
            .last()
            .unwrap()
            .action
            .as_str()
            .ends_with("get/hit")
    );
}

#[test]
fn a_reset_shows_that_only_the_start_of_a_run_can_make() {
    let rest = "l a/ok x<2 - l; l a/ok x>=2&&y>=10 - l; l a/busy x>=2&&y<10 - l; l b/ - - l";
    let with = |reset| {
        model(&format!(
            "s b/ x<2 {reset} l; s b/ x>=2 - l; s a/ - - l; {rest}"
        ))
    };
    refute(
        &model(&format!("s b/ - - l; s a/ - - l; {rest}")),
        &with("y"),
    );
}

#[test]
fn a_clock_shows_that_runs_out_while_inputs_keep_another_young() {
    let idle = "on use/gone x>=10 - off; off use/gone - - off; off end/ - - off; on end/ - - off";
    let aged = "on use/ x<10&&y<600 x on; on use/gone x<10&&y>=600 - off";
    refute(
        &model(&format!("on use/ x<10 x on; {idle}")),
        &model(&format!("{aged}; {idle}")),
    );
}

#[test]
fn a_clock_shows_that_runs_out_during_many_ticks() {
    let with = |ask| model(&format!("l /tick x==5 x l; {ask}"));
    let lapsing = with("l ask/yes x<5&&y<900 y l; l ask/no x<5&&y>=900 y l");
    refute(&with("l ask/yes x<5 - l"), &lapsing);
}

#[test]
fn most_runs_are_short_and_few_wait_to_the_horizon() {
    let system = cache(false);
    let mut spy = Spy::new(&system);
    spy.test(&Testing::default(), &system).unwrap();
    let (inputs, waited): (Vec<_>, Vec<_>) = spy.runs.iter().map(|run| cost(&run.1)).unzip();
    assert!(inputs.iter().sum::<u64>() < 25 * spy.runs.len() as u64);
    assert!(waited.iter().sum::<u64>() < (4 << 25) * system.edges().len() as u64);
}

#[test]
fn waits_keep_to_the_hints_and_the_limit() {
    let waits = |system: &Automaton, testing: Testing, hint: fn(&mut Hints)| {
        let mut spy = Spy::new(system);
        hint(&mut spy.hints);
        spy.test(&testing.pac(0.1, 0.9), system).unwrap();
        let steps = spy.runs.iter().flat_map(|run| run.1.word.iter());
        let silences = spy.runs.iter().filter_map(|run| run.1.silence);
        let waits: Vec<_> = steps.map(|step| step.delay).chain(silences).collect();
        waits
    };
    let longest = |waits: Vec<Time>| waits.into_iter().max().unwrap();
    let (dog, all) = (watchdog(30), Testing::default);
    let untimed = model("a flip/on - - b; b flip/off - - a");
    assert_eq!(
        longest(waits(&untimed, all(), |h| h.clocks = Some(0))),
        Time::ZERO
    );
    for limit in [0, 20, 50] {
        assert_eq!(
            longest(waits(&dog, all().max_delay(limit), |_| {})),
            limit.into()
        );
    }
    assert!(longest(waits(&dog, all(), |h| h.ceiling = Some(30))) < 100.into());
    let halves = waits(&dog, all(), |h| h.resolution = Time::ratio(1, 2));
    assert!(halves.iter().all(|wait| wait.denominator() <= 2));
}

#[test]
fn own_words_are_plain_inputs_or_events() {
    let (model, system) = (watchdog(30), watchdog(29));
    for word in ["kick@1 kick@40", "kick/@1 /bark@30"] {
        let testing = Testing::new().words([word.parse().unwrap()]);
        assert_eq!(check_for_inputs(&testing, &["kick".into()]), Ok(()));
        assert!(check_for_inputs(&testing, &["pat".into()]).is_err());
        assert!(Spy::new(&system).test(&testing, &model).is_err());
        assert_eq!(Spy::new(&model).test(&testing, &model).unwrap().words, 1);
    }
    for effort in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(Testing::default().effort(effort).check(&[]).is_err());
    }
}

#[test]
fn a_check_reports_a_minimal_run() {
    let message = |model: &Automaton, system: &Automaton| {
        let result = check_reactive(model, &mut Spy::new(system));
        result.unwrap_err().to_string()
    };
    assert_eq!(
        message(&watchdog(30), &watchdog(31)),
        "the implementation ran kick/@0 and was silent for 30, when the model gives \"/bark\""
    );
    assert_eq!(
        message(&window(3, 0), &window(2, 0)),
        "the implementation ran ask/yes@0 ask/yes@0 ask/no@0, where the model ends with \"ask/yes\""
    );
    assert!(message(&watchdog(30), &window(2, 0)).contains("lacks the model's input \"kick\""));
}

#[test]
fn the_strategies_drive_a_reactive_system() {
    let (model, late) = (watchdog(30), watchdog(31));
    proptest!(|(word in boundary_words(&model))| check_run(&model, &mut Spy::new(&model), &word)?);
    let word = "kick/@0 /bark@30".parse().unwrap();
    let result = check_run(&model, &mut Spy::new(&late), &word);
    assert!(matches!(result, Err(CheckError::Run { .. })));
}
