//! Spans that take many steps. The work limits here leave no room for a quadratic search.

use ta_core::{Automaton, AutomatonBuilder, Model, Time, TimedWord};
use ta_teacher::{
    EquivalenceCheck,
    questions::{Property, QuestionError, Span, check},
};

fn model(actions: [&str; 3]) -> AutomatonBuilder {
    let locations = ["off", "on"];
    let builder = Automaton::builder().actions(actions).clocks(["x", "y"]);
    builder.locations(locations).accepting(locations)
}

fn total(word: &TimedWord) -> Time {
    (word.iter().skip(1)).fold(Time::ZERO, |sum, step| sum.checked_add(step.delay).unwrap())
}

/// A beat each unit, from the first `open` to the `end`.
fn beating(length: u64) -> Automaton {
    model(["open", "beat", "end"])
        .edge("off", "open", "true", &["x", "y"], "on")
        .edge("on", "open", &format!("x < 1 && y < {length}"), &[], "on")
        .edge(
            "on",
            "beat",
            &format!("x == 1 && y < {length}"),
            &["x"],
            "on",
        )
        .edge("on", "end", &format!("x <= 1 && y == {length}"), &[], "off")
        .build()
        .unwrap()
}

/// The times, if they take no more than so many thousands of steps in all.
fn times(model: &Automaton, span: &Span, thousands: u64) -> [Option<(u64, bool)>; 2] {
    let polls = std::sync::atomic::AtomicU64::new(0);
    let hook = || 4 * polls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > thousands;
    let timing = EquivalenceCheck::new()
        .cancel_when(&hook)
        .timing(model, span);
    let timing = timing.unwrap().unwrap();
    [Some(timing.shortest), timing.longest].map(|extreme| {
        let extreme = extreme?;
        assert!(model.accepts(&extreme.word).unwrap());
        Some((extreme.time, extreme.attained))
    })
}

#[test]
fn a_span_of_many_laps_takes_few_searches() {
    assert_eq!(
        times(&beating(3600), &Span::new("open", "end"), 1500),
        [Some((0, false)), Some((3600, true))]
    );
}

#[test]
fn a_loop_among_many_edges_is_seen_to_be_endless() {
    let slot = |builder: AutomatonBuilder, n: usize| {
        let guard = format!("{n} <= x < {}", n + 1);
        builder.edge("off", "a", &guard, &["x"], ["off", "on"][n % 2])
    };
    let slots = (0..1000).fold(model(["a", "b", "c"]), slot);
    let model = slots
        .edge("on", "b", "x < 5", &["x"], "off")
        .build()
        .unwrap();
    assert_eq!(
        times(&model, &Span::new("a", "b"), 1500),
        [Some((0, true)), None]
    );
}

#[test]
fn a_far_deadline_is_missed_by_going_round_a_loop() {
    let watchdog = model(["kick", "bark", "nap"])
        .edge("off", "kick", "true", &["x"], "on")
        .edge("on", "kick", "x < 7", &["x"], "on")
        .edge("on", "bark", "x == 7", &[], "off")
        .build()
        .unwrap();
    // The loop of the second is cut short by a bound, but only after the deadline.
    for (model, from, to, time) in [
        (&watchdog, "kick", "bark", 3_600_000),
        (&beating(900_000), "open", "end", 600_000),
    ] {
        let word = check(model, &Property::within(Span::new(from, to), time));
        let word = word.unwrap().unwrap();
        assert!(model.accepts(&word).unwrap() && total(&word) > time.into());
        assert!(word[0].action == from && word[..word.len() - 1].iter().all(|it| it.action != to));
    }
    let span = Span::new("kick", "bark");
    let endless = check(&watchdog, &Property::within(span, 1_000_000_000_000));
    assert!(matches!(endless, Err(QuestionError::TooLarge { .. })));
}

#[test]
fn a_loop_may_hold_silent_timers() {
    let model: Model = "machine m\ninputs kick\nclock x\nclock y\ncounter n 0..1 = 0
        location off\n  kick do x := 0, y := 0 -> on
        location on\n  kick do y := 0\n  when y >= 7 / bark -> off\n  when x >= 3 do x := 0"
        .parse()
        .unwrap();
    let property = Property::within(Span::new("kick", "bark"), 2_000_000);
    let word = EquivalenceCheck::new().check_model(&model, &property);
    let word = word.unwrap().unwrap();
    assert!(model.accepts(&word).unwrap() && total(&word) > 2_000_000.into());
}
