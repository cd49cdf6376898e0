//! The oracle lists all short words, and reads each property off the word itself.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use ta_core::{Action, Automaton, Location, Run, Step, Time, TimedWord};
use ta_teacher::{
    EquivalenceCheck, find_difference,
    property::{Automata, automata},
    questions::{Property, QuestionError, Span, check, diff, timing},
};

use crate::models::{once, seeded, session, two_locations, word};

/// Words this long have a timing in quarters if they have any.
const LENGTH: usize = 3;

fn small() -> Automata {
    automata().locations(3).ceiling(2).differences(true)
}

/// Each step with a delay of up to 3, in so many parts of a unit.
fn steps(model: &Automaton, parts: i128) -> Vec<Step> {
    let delays = (0..=3 * parts).map(|n| Time::ratio(n, parts).unwrap());
    let timed = |delay| model.actions().iter().map(move |a| Step::new(a, delay));
    delays.flat_map(timed).collect()
}

/// The model's short words, shortest first.
fn accepted(model: &Automaton) -> Vec<TimedWord> {
    let (mut runs, mut next) = (vec![(TimedWord::new(), model.start())], 0);
    let steps = steps(model, 4);
    while runs.get(next).is_some_and(|run| run.0.len() < LENGTH) {
        for step in &steps {
            let (mut word, mut run) = runs[next].clone();
            word.extend([step.clone()]);
            runs.extend(run.step(step).unwrap().map(|_| (word, run)));
        }
        next += 1;
    }
    runs.retain(|(_, run)| run.is_accepting());
    runs.into_iter().map(|(word, _)| word).collect()
}

fn run<'a>(model: &'a Automaton, word: &[Step]) -> Run<'a> {
    let mut run = model.start();
    for step in word {
        run.step(step).unwrap();
    }
    run
}

/// Whether edges lead from there to an accepting location.
fn live(model: &Automaton, at: Option<Location>) -> bool {
    let mut reached = BTreeSet::from_iter(at);
    for _ in model.locations() {
        let edges = reached.iter().flat_map(|&at| model.edges_from(at));
        reached.extend(edges.map(|edge| edge.target).collect::<Vec<_>>());
    }
    reached.iter().any(|&at| model.is_accepting(at))
}

fn is_dead_end(model: &Automaton, word: &TimedWord) -> bool {
    let end = run(model, word);
    steps(model, 8).iter().all(|step| {
        let mut run = end.clone();
        run.step(step).unwrap();
        !live(model, run.location())
    })
}

fn total(steps: &[Step]) -> Time {
    let add = |sum: Time, step: &Step| sum.checked_add(step.delay).unwrap();
    steps.iter().fold(Time::ZERO, add)
}

/// For each start of a span: how long it stays open, and the action that ends or cancels it.
fn spans<'w>(word: &'w TimedWord, from: &str, ends: &[&str]) -> Vec<(Time, Option<&'w Action>)> {
    let span = |start: usize| {
        let rest = &word[start + 1..];
        match rest.iter().position(|s| ends.contains(&s.action.as_str())) {
            Some(end) => (total(&rest[..=end]), Some(&rest[end].action)),
            None => (total(rest), None),
        }
    };
    let starts = (0..word.len()).filter(|&n| word[n].action == from);
    starts.map(span).collect()
}

fn completed(word: &TimedWord, from: &str, ends: &[&str]) -> Vec<Time> {
    let spans = spans(word, from, ends).into_iter();
    let done = spans.filter(|(_, end)| end.is_some_and(|end| *end == ends[0]));
    done.map(|(time, _)| time).collect()
}

/// Spans from `a0`: what ends each, and then what cancels it.
fn endings() -> impl Strategy<Value = (Span, &'static [&'static str])> {
    let all: [&[&str]; 4] = [&["a1"], &["a0"], &["a1", "a0"], &["a0", "a1"]];
    prop::sample::select(all.to_vec()).prop_map(|ends| {
        let span = Span::new("a0", ends[0]);
        (ends[1..].iter().copied().fold(span, Span::unless), ends)
    })
}

fn agrees(
    (model, words): (&Automaton, &[TimedWord]),
    property: Property,
    breaks: impl Fn(&TimedWord) -> bool,
) -> Result<(), TestCaseError> {
    let found = check(model, &property)?;
    if let Some(word) = &found {
        prop_assert!(
            model.accepts(word)? && breaks(word),
            "{property}: {word}\n{model}"
        );
    }
    let expected = words.iter().find(|word| breaks(word));
    let short = found.map(|word| word.len()).filter(|&n| n <= LENGTH);
    prop_assert_eq!(
        short,
        expected.map(|w| w.len()),
        "{}: {:?}\n{}",
        property,
        expected,
        model
    );
    Ok(())
}

/// The locations and the action at which the models part on a word, and which of them accepts it.
type Place = Option<([Option<Location>; 2], Action, bool)>;

fn place(models: [&Automaton; 2], word: &TimedWord) -> Place {
    let at = |length: usize| models.map(|model| run(model, &word[..length]).location());
    let ended = |&n: &usize| (0..2).any(|side| !live(models[side], at(n + 1)[side]));
    let step = (0..word.len()).find(ended).or(word.len().checked_sub(1))?;
    let accepted = models[0].accepts(word).unwrap();
    Some((at(step), word[step].action.clone(), accepted))
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn ready_made_properties_agree_with_all_short_words(
        model in small(), (span, ends) in endings(), time in 0..3_u64, count in 1..3_usize,
    ) {
        let (all, limit) = ((&model, &accepted(&model)[..]), Time::from(time));
        agrees(all, Property::never("a1"), |word| word.iter().any(|step| step.action == "a1"))?;
        agrees(all, Property::at_most(count as u64, "a0", time), |word| {
            let at: Vec<_> = (0..word.len()).filter(|&n| word[n].action == "a0").collect();
            at.windows(count + 1).any(|at| total(&word[at[0] + 1..=at[count]]) < limit)
        })?;
        agrees(all, Property::at_least(span.clone(), time), |word| {
            completed(word, "a0", ends).iter().any(|&time| time < limit)
        })?;
        agrees(all, Property::within(span, time), |word| {
            let spans = spans(word, "a0", ends);
            spans.iter().any(|span| span.0 > limit)
                || (spans.iter().any(|span| span.1.is_none()) && is_dead_end(&model, word))
        })?;
    }

    #[test]
    fn a_specification_sees_its_own_actions_and_all_the_time(
        model in small(), spec in prop_oneof![small().actions(1), small()],
    ) {
        agrees((&model, &accepted(&model)), Property::accepted_by(spec.clone()), |word| {
            let (mut seen, mut since) = (TimedWord::new(), 0);
            for n in (0..word.len()).filter(|&n| spec.actions().contains(&word[n].action)) {
                seen.push(&word[n].action, total(&word[since..=n]));
                since = n + 1;
            }
            !spec.accepts(&seen).unwrap()
        })?;
    }

    #[test]
    fn times_are_shown_by_their_words_and_no_word_passes_them(
        model in small(), (span, ends) in endings(),
    ) {
        let times = |word: &TimedWord| completed(word, "a0", ends);
        let seen: Vec<_> = accepted(&model).iter().flat_map(times).collect();
        let Some(timing) = timing(&model, &span)? else {
            prop_assert_eq!(seen, []);
            return Ok(());
        };
        for (extreme, sign) in [(Some(&timing.shortest), -1), (timing.longest.as_ref(), 1)] {
            let Some(extreme) = extreme else { continue };
            // How far a time is past the extreme, in its own parts, and so many parts in a unit.
            let past = |time: &Time| {
                let unit = time.denominator();
                (sign * (time.numerator() - i128::from(extreme.time) * unit), unit)
            };
            prop_assert!(seen.iter().all(|time| past(time).0 < i128::from(extreme.attained)));
            let shows = |(past, unit): (i128, i128)| match extreme.attained {
                true => past == 0,
                false => -unit < past && past < 0,
            };
            prop_assert!(model.accepts(&extreme.word)?);
            prop_assert!(times(&extreme.word).iter().map(past).any(shows), "{extreme:?}");
        }
        // With three locations and constants up to 2, a span that can take 30 can take any time.
        let long = check(&model, &Property::accepted_by(no_span_past(30, ends)))?;
        prop_assert!(long.iter().all(|word| times(word).iter().any(|&time| time > 30.into())));
        prop_assert_eq!(timing.longest.is_none(), long.is_some(), "{}", model);
    }

    #[test]
    fn diff_has_every_place_with_a_shortest_word(a in small(), b in small()) {
        let (mut expected, mut found) = (BTreeMap::new(), BTreeMap::new());
        for (yes, no) in [(&a, &b), (&b, &a)] {
            for word in accepted(yes).iter().filter(|word| !no.accepts(word).unwrap()) {
                expected.entry(place([&a, &b], word)).or_insert(word.len());
            }
        }
        let differences = diff(&a, &b)?;
        prop_assert_eq!(differences.is_empty(), find_difference(&a, &b)?.is_none());
        prop_assert!(differences.is_sorted_by_key(|difference| difference.word().len()));
        for difference in &differences {
            let (word, accepted) = (difference.word(), difference.accepted());
            prop_assert_eq!((a.accepts(word)?, b.accepts(word)?), (accepted, !accepted));
            found.entry(place([&a, &b], word)).or_insert(word.len());
        }
        found.retain(|_, length| *length <= LENGTH);
        prop_assert_eq!(found, expected, "{}\n{}", a, b);
    }
}

/// Rejects the words in which a span from `a0` is completed after more than this time.
fn no_span_past(time: u64, ends: &[&str]) -> Automaton {
    let mut spec = Automaton::builder()
        .actions(["a0", "a1"])
        .clocks(["x"])
        .locations(["idle", "open"])
        .accepting(["idle", "open"]);
    for (action, reset, target) in [("a0", &["x"][..], "open"), ("a1", &[], "idle")] {
        spec = spec.edge("idle", action, "true", reset, target);
        spec = match ends.iter().position(|&end| end == action) {
            Some(0) => spec.edge("open", action, &format!("x <= {time}"), reset, target),
            Some(_) => spec.edge("open", action, "true", reset, target),
            None => spec.edge("open", action, "true", &[], "open"),
        };
    }
    spec.build().unwrap()
}

fn told(a: &Automaton, b: &Automaton) -> Vec<String> {
    diff(a, b).unwrap().iter().map(|d| d.to_string()).collect()
}

#[test]
fn two_changes_of_one_guard_are_two_differences() {
    let ends = told(&once("2 < x < 8"), &once("3 <= x"));
    assert_eq!(
        ends,
        [
            "at the start, `a` at a delay in (2, 3) is accepted here and refused there",
            "at the start, `a` at a delay of 8 or more is refused here and accepted there",
        ]
    );
    assert_eq!(
        told(&session("<= 5", "<= 12"), &session("< 5", "<= 9")),
        [
            "after `login@0`, `request` at a delay of exactly 5 is accepted here and refused there",
            "after `login@0 request@9/2`, `request` at a delay in (9/2, 5] is accepted here \
             and refused there",
        ]
    );
}

/// `send` gives `data`, which is repeated after `retry` unless `ack` has come, and then it fails.
fn sender(retry: u64, idle_reply: &str) -> Automaton {
    let (before, due) = (format!("x < {retry}"), format!("x == {retry}"));
    let idle_ack = format!("ack/{idle_reply}");
    let mut model = Automaton::builder()
        .actions([
            "send/data",
            "send/",
            "ack/done",
            &idle_ack,
            "/data",
            "/fail",
        ])
        .clocks(["x"])
        .locations(["idle", "sent", "again"])
        .accepting(["idle", "sent", "again"])
        .edge("idle", "send/data", "true", &["x"], "sent")
        .edge("idle", idle_ack.as_str(), "true", &[], "idle")
        .edge("sent", "/data", &due, &["x"], "again")
        .edge("again", "/fail", "x == 400", &[], "idle");
    for (at, guard) in [("sent", before.as_str()), ("again", "x < 400")] {
        model = model.edge(at, "send/", guard, &[], at);
        model = model.edge(at, "ack/done", guard, &[], "idle");
    }
    model.build().unwrap()
}

#[test]
fn a_changed_reply_and_a_changed_timer_are_told_once_each() {
    assert_eq!(
        told(&sender(200, ""), &sender(300, "what")),
        [
            "at the start, `ack` is met with silence here and answered by `what` there",
            "after `send/data@0`, `data` comes after 200 here, and `data` comes after 300 there",
        ]
    );
}

#[test]
fn names_are_inputs_outputs_or_whole_actions() {
    let model = sender(200, "ack");
    let times = |span| {
        let timing = timing(&model, &span).unwrap().unwrap();
        (timing.shortest.time, timing.longest.map(|l| l.time))
    };
    assert_eq!(times(Span::new("send", "data")), (0, None));
    assert_eq!(
        times(Span::new("send/data", "data").unless("done")),
        (200, Some(200))
    );
    assert_eq!(
        times(Span::new("data", "fail").unless("ack/*")),
        (400, Some(600))
    );
    assert_eq!(
        times(Span::new("data", "fail").unless("data")),
        (400, Some(400))
    );

    let check = |property| check(&model, &property);
    let ends = || Span::new("send", "fail").unless("done");
    assert_eq!(check(Property::within(ends(), 600)), Ok(None));
    let late = word("send/data@0 /data@200 /fail@400");
    assert_eq!(
        check(Property::within(ends(), 599)).unwrap().unwrap().len(),
        late.len()
    );
    assert_eq!(check(Property::never("fail")), Ok(Some(late)));
    assert_eq!(check(Property::never("*/ack")), Ok(Some(word("ack/ack@0"))));
    let both = check(Property::never("ack"));
    assert!(matches!(both, Err(QuestionError::Ambiguous { .. })));
    for name in ["sned", "fail/*", "*/send", "", "/done"] {
        let unknown = check(Property::never(name));
        assert!(
            matches!(unknown, Err(QuestionError::Unknown { .. })),
            "{name}"
        );
    }

    // A specification reads the input of a step before its output.
    let answered = |guard| {
        let spec = Automaton::builder()
            .actions(["done", "ack/*"])
            .clocks(["x"])
            .locations(["only"])
            .accepting(["only"])
            .edge("only", "ack/*", "true", &["x"], "only")
            .edge("only", "done", guard, &[], "only");
        check(Property::accepted_by(spec.build().unwrap())).unwrap()
    };
    assert_eq!(answered("x == 0"), None);
    assert_eq!(answered("x > 0"), Some(word("send/data@0 ack/done@0")));
}

#[test]
fn a_loop_makes_a_span_endless_only_if_the_span_can_still_end() {
    let longest = |repeat: &str, end: &str| {
        let model = two_locations()
            .actions(["start"])
            .locations(["r"])
            .initial("r")
            .edge("r", "start", "true", &["x", "y"], "p")
            .edge("p", "a", repeat, &["x"], "p")
            .edge("p", "b", end, &[], "q");
        let timing = timing(&model.build().unwrap(), &Span::new("start", "b"));
        let longest = timing.unwrap().unwrap().longest;
        longest.map(|longest| (longest.time, longest.attained))
    };
    assert_eq!(longest("x == 7", "x < 5"), None);
    assert_eq!(longest("x < 1", "x < 5"), None);
    assert_eq!(longest("x == 0", "x <= 5"), Some((5, true)));
    assert_eq!(longest("x == 7 && y < 100", "x < 5"), Some((103, false)));
    assert_eq!(longest("x == 7", "x < 5 && y < 76"), Some((75, false)));
    assert_eq!(longest("x == 7000000000", "x < 5"), None);
}

#[test]
fn limits_end_a_search() {
    let model = session("< 5", "<= 12");
    for property in [
        Property::at_most(u64::MAX, "login", 1),
        Property::at_most(1, "login", u64::MAX),
        Property::within(Span::new("login", "logout"), u64::MAX),
    ] {
        let refused = check(&model, &property);
        assert!(matches!(refused, Err(QuestionError::TooLarge { .. })));
    }
    let (mut taken, other) = (0, session("< 4", "<= 9"));
    let first = |_| {
        taken += 1;
        std::ops::ControlFlow::Break(())
    };
    EquivalenceCheck::new().diff(&model, &other, first).unwrap();
    assert_eq!((taken, diff(&model, &other).unwrap().len()), (1, 2));
    let hurried = EquivalenceCheck::new().work_limit(3);
    let unanswered = hurried.timing(&model, &Span::new("login", "logout"));
    assert!(matches!(unanswered, Err(QuestionError::Search(_))));
}
