//! Reactive systems: playing scripts on a model and on a live system.

use std::{convert::Infallible, time::Duration};

use ta_core::{Automaton, Time};
use ta_teacher::{
    Reactive, ReactiveModel, ReactiveSystem, ReactiveTeacher, Script, Timescale,
    internal::{confirming, refutation},
};

/// Each edge is `FROM ACTION [RESET] TO: GUARD`, over the clocks `x` and `y`.
pub fn model(edges: &[&str]) -> Automaton {
    let (mut builder, mut actions, mut locations) = (Automaton::builder(), vec![], vec![]);
    for edge in edges {
        let (parts, guard) = edge.split_once(": ").unwrap_or((edge, "true"));
        let parts: Vec<_> = parts.split(' ').collect();
        let (from, action, to) = (parts[0], parts[1], parts[parts.len() - 1]);
        builder = builder.edge(from, action, guard, &parts[2..parts.len() - 1], to);
        actions.push(action);
        locations.extend([from, to]);
    }
    let initial = locations[0];
    for names in [&mut actions, &mut locations] {
        names.sort_unstable();
        names.dedup();
    }
    let builder = builder.clocks(["x", "y"]).actions(actions).initial(initial);
    (builder
        .locations(locations.clone())
        .accepting(locations)
        .build())
    .unwrap()
}

/// `arm` sets it off. After `delay` it rings and flashes, and `stop` before that stops it.
pub fn alarm(delay: u64) -> Automaton {
    model(&[
        "off arm/ok x on",
        "off stop/ off",
        &format!("on arm/busy on: x < {delay}"),
        &format!("on stop/ok off: x < {delay}"),
        &format!("on /ring x rung: x == {delay}"),
        "rung /flash off: x == 0",
    ])
}

pub fn script(inputs: &str, listen: u64, outputs: usize) -> Script {
    Script::new(inputs.parse().unwrap()).listen(listen.into(), outputs)
}

/// Scripts for `alarm(5)`, and their traces.
pub fn cases() -> Vec<(Script, &'static str)> {
    let rung = "arm/ok@1 /ring@5 /flash@0";
    vec![
        (script("", 0, 0), "ε"),
        (script("", 7, 1), "silence for 7"),
        (script("arm@1", 9, 0), "arm/ok@1"),
        (script("arm@1", 4, 1), "arm/ok@1, then silence for 4"),
        (script("arm@1", 5, 1), "arm/ok@1 /ring@5"),
        (script("arm@1", 9, 2), rung),
        (
            script("arm@1", 5, 3),
            "arm/ok@1 /ring@5 /flash@0, then silence for 0",
        ),
        (
            script("arm@1 stop@5", 0, 0),
            "arm/ok@1 /ring@5 /flash@0 stop/@0",
        ),
        (
            script("arm@1 arm@7", 9, 1),
            "arm/ok@1 /ring@5 /flash@0 arm/ok@2 /ring@5",
        ),
        (script("arm@1 arm@7", 9, 1).max_outputs(2), rung),
        (
            script("arm@1/3 arm@9/2", 9, 1),
            "arm/ok@1/3 arm/busy@9/2 /ring@1/2",
        ),
    ]
}

/// `alarm(5)` in seconds, or with a `quirk` a faulty one.
#[derive(Default)]
struct Alarm {
    quirk: Option<(Duration, &'static str)>,
    left: Option<Duration>,
    flash: bool,
    open_runs: usize,
}

impl Reactive for Alarm {
    type Error = Infallible;

    fn inputs(&self) -> Vec<String> {
        vec!["arm".into(), "stop".into()]
    }

    fn start(&mut self) -> Result<(), Infallible> {
        (self.left, self.flash) = (None, false);
        self.open_runs += 1;
        Ok(())
    }

    fn input(&mut self, input: &str) -> Result<Option<String>, Infallible> {
        let reply = match (input, self.left) {
            ("arm", Some(_)) => Some("busy"),
            ("arm", None) => self
                .left
                .replace(Duration::from_secs(5))
                .map_or(Some("ok"), |_| None),
            _ => self.left.take().map(|_| "ok"),
        };
        Ok(reply.map(String::from))
    }

    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Infallible> {
        if let Some((after, output)) = self.quirk {
            return Ok(Some((after, output.into())));
        }
        if std::mem::take(&mut self.flash) {
            return Ok(Some((Duration::ZERO, "flash".into())));
        }
        let due = self.left.take_if(|left| *left <= time);
        self.left = self.left.map(|left| left - time);
        self.flash = due.is_some();
        Ok(due.map(|after| (after, "ring".into())))
    }

    fn tear_down(&mut self) -> Result<(), Infallible> {
        self.open_runs -= 1;
        Ok(())
    }
}

pub fn seconds() -> Timescale {
    Timescale::new(Duration::from_secs(1), Duration::from_millis(1)).unwrap()
}

#[test]
fn a_model_and_a_live_system_play_by_the_rules() {
    let target = alarm(5);
    let mut simulated = ReactiveModel::new(&target).unwrap();
    let mut live = ReactiveSystem::new(Box::new(Alarm::default()), seconds());
    assert_eq!(simulated.inputs(), live.inputs());
    assert_eq!(live.hints().resolution, Time::ratio(1, 1000));
    for (script, trace) in cases() {
        assert_eq!(simulated.play(&script).unwrap().to_string(), trace);
        assert_eq!(live.play(&script).unwrap().to_string(), trace);
    }
    assert_eq!(live.into_inner().open_runs, 0);
}

#[test]
fn a_system_that_breaks_a_rule_is_told_which() {
    let endless = "without end at one instant (more than 10000), after the run `/a@0 x10001";
    for (micros, output, outputs, cause) in [
        (0, "a", usize::MAX, endless),
        (0, "a", 1, endless),
        (1500, "a", 1, "after 1.5ms, which is not a whole number"),
        (
            3_000_000,
            "a",
            1,
            "after 3, which is past the end of a wait of 2",
        ),
        (0, "", 1, "an output with an empty name, at the start"),
    ] {
        let mut alarm = Alarm {
            quirk: Some((Duration::from_micros(micros), output)),
            ..Alarm::default()
        };
        let mut live = ReactiveSystem::new(&mut alarm, seconds());
        let error = live.play(&script("", 2, outputs)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
        assert_eq!(alarm.open_runs, 0);
    }
    let mut live = ReactiveSystem::new(Alarm::default(), seconds());
    let error = live.play(&script("arm@0 typo@1", 0, 0)).unwrap_err();
    let cause = "\"typo\" is not one of the system's inputs, after the run `arm/ok@0`";
    assert_eq!(error.to_string(), cause);
}

#[test]
fn a_model_that_is_not_reactive_is_refused() {
    let tick = "l /t x l: x == 2";
    for (edges, cause) in [
        (&["l a l"][..], "the action \"a\" is none of"),
        (&["l a/ m"], "\"m\" does not take the input \"a\""),
        (
            &["l a/ l: x < 1", tick],
            "does not take the input \"a\", as at x = 1",
        ),
        (
            &["l a/ l", "l a/b l: x > 3"],
            "two replies to the input \"a\"",
        ),
        (
            &["l a/ l: x <= 2", tick],
            "allows \"a/\" once an output is due, as at x = 2",
        ),
        (
            &["l /u l: x == 3", tick],
            "allows \"/u\" once an output is due",
        ),
        (
            &["l /t x l: x >= 2"],
            "allows \"/t\" at more than one instant",
        ),
    ] {
        let error = ReactiveModel::new(&model(edges)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let rejecting = Automaton::builder().locations(["l"]).build().unwrap();
    let error = ReactiveModel::new(&rejecting).unwrap_err().to_string();
    assert!(error.contains("\"l\" does not accept"), "{error}");
    // Only what can be reached counts: here `y` is never below `x`.
    ReactiveModel::new(&model(&["l a/ x l: x - y <= 0 && x < 2", tick])).unwrap();
}

#[test]
fn a_wrong_model_is_refuted_by_the_script_of_any_counterexample() {
    let target = alarm(5);
    let quiet = model(&[
        "off arm/ok on",
        "off stop/ off",
        "on arm/busy on",
        "on stop/ok off",
    ]);
    let models = [target, alarm(4), alarm(6), quiet];
    for (one, other) in (0..4).flat_map(|one| (1..4).map(move |by| (one, (one + by) % 4))) {
        for seed in 0..20 {
            let mut system = ReactiveModel::new(&models[one]).unwrap().scatter(seed);
            let ta_teacher::Verdict::Counterexample(word) =
                system.equivalence(&models[other]).unwrap()
            else {
                panic!("the models differ");
            };
            let trace = system.play(&confirming(&word).unwrap()).unwrap();
            assert_eq!(refutation(&trace, &models[one]), Ok(None));
            assert!(refutation(&trace, &models[other]).unwrap().is_some());
            let accepted = trace.word.starts_with(&word);
            assert_eq!(models[one].accepts(&word), Ok(accepted));
        }
    }
}
