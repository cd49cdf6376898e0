//! Systems that no timed automaton fits, and the limits under which one does.

use std::{cell::Cell, convert::Infallible, time::Duration};

use ta_learn::*;

/// Tells the reply to a request at each of these times, in millionths of a unit.
type Rule = fn(&[i128]) -> Vec<bool>;
const UNIT: i128 = 1_000_000;

/// Two tokens, and a new one every 5.
fn bucket(times: &[i128]) -> Vec<bool> {
    let mut full_at = 0;
    let grant = |&now: &i128| {
        let is_granted = now >= full_at - 5 * UNIT;
        if is_granted {
            full_at = full_at.max(now) + 5 * UNIT;
        }
        is_granted
    };
    times.iter().map(grant).collect()
}

/// One grant in each window of the calendar, of which there are so many.
fn windows<const LENGTH: i128, const COUNT: i128>(times: &[i128]) -> Vec<bool> {
    let mut last = None;
    let window = |now: i128| (now / (LENGTH * UNIT)).min(COUNT);
    let grant = |&now: &i128| last.replace(window(now)) != Some(window(now));
    times.iter().map(grant).collect()
}

const FOR_EVER: i128 = i128::MAX;
const CALENDAR: Rule = windows::<7, FOR_EVER>;

struct Limiter<'a> {
    rule: Rule,
    /// The longest delay and the longest word that have been asked.
    longest: &'a Cell<(Time, i128)>,
}

fn stamps(word: &TimedWord) -> Vec<i128> {
    let mut now = Time::ZERO;
    let stamp = |step: &Step| {
        now = now.checked_add(step.delay).unwrap();
        now.numerator() * UNIT / now.denominator()
    };
    word.iter().map(stamp).collect()
}

fn is_possible(rule: Rule, word: &TimedWord) -> bool {
    let grants = word.iter().map(|step| step.action == "grant");
    grants.eq(rule(&stamps(word)))
}

impl Teacher for Limiter<'_> {
    type Error = Infallible;

    fn actions(&self) -> Vec<Action> {
        vec!["grant".into(), "deny".into()]
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Infallible> {
        let (delay, length) = self.longest.get();
        let delay = word.iter().map(|step| step.delay).fold(delay, Time::max);
        self.longest
            .set((delay, stamps(word).into_iter().fold(length, i128::max)));
        Ok(is_possible(self.rule, word))
    }

    fn hints(&self) -> Hints {
        let mut hints = Hints::default();
        hints.resolution = Time::ratio(1, UNIT);
        hints
    }
}

/// The same as a reactive system.
struct Live(Rule, Vec<i128>);

impl SansIo for Live {
    type Error = Infallible;

    fn inputs(&self) -> Vec<String> {
        vec!["ask".into()]
    }

    fn start(&mut self) -> Result<(), Infallible> {
        self.1.clear();
        Ok(())
    }

    fn input(&mut self, now: Duration, _: &str) -> Result<Vec<String>, Infallible> {
        self.1.push(now.as_micros() as i128);
        let is_granted = self.0(&self.1).pop() == Some(true);
        Ok(vec![if is_granted { "grant" } else { "deny" }.into()])
    }
}

fn both_ways(rule: Rule, learner: impl Fn() -> Learner<'static>) -> [Learned; 2] {
    let scale = Timescale::new(Duration::from_secs(1), Duration::from_micros(1)).unwrap();
    let mut live = ReactiveSystem::new(SansIoAdapter::new(Live(rule, Vec::new())), scale);
    let longest = &Cell::default();
    [
        learner().learn(&mut Limiter { rule, longest }).unwrap(),
        learner().learn_reactive(&mut live).unwrap(),
    ]
}

#[test]
fn a_phase_that_lasts_for_ever_ends_the_run_with_the_evidence() {
    for (rule, period, cause) in [
        (bucket as Rule, 5, "token bucket"),
        (CALENDAR, 7, "calendar"),
        (windows::<1, FOR_EVER>, 1, "--resolution 1"),
    ] {
        for learned in both_ways(rule, || Learner::new().max_queries(20_000)) {
            assert_eq!(
                *learned.outcome(),
                Outcome::Stopped(StopReason::Unlearnable),
                "{cause}"
            );
            let evidence = learned.recurrence().unwrap();
            assert_eq!(evidence.period, period);
            assert!(evidence.bounds.iter().all(|bound| bound % period == 0));
            assert!(evidence.farthest > 1000 * period as u64);
            assert!(learned.to_string().contains(cause), "{learned}");
        }
    }
}

#[test]
fn many_bounds_that_do_end_are_learned() {
    let quick = || {
        Learner::new()
            .testing(Testing::default().effort(0.1))
            .minimize(false)
    };
    for learned in both_ways(windows::<10, 7>, quick) {
        assert!(matches!(learned.outcome(), Outcome::Tested(_)), "{learned}");
    }
}

#[test]
fn within_a_limit_on_runs_the_model_is_right_and_says_so() {
    let (rule, longest) = (CALENDAR, &Cell::default());
    let learner = Learner::new().max_run_time(24).max_delay(16);
    let learned = learner.learn(&mut Limiter { rule, longest }).unwrap();
    assert_eq!(longest.get(), (16.into(), 24 * UNIT));
    let doubts = learned.doubts();
    assert_eq!(
        (doubts.max_delay, doubts.max_run_time),
        (Some(16), Some(24))
    );
    assert!(learned.to_string().contains("runs of up to 24"));
    for code in 0..8_i128.pow(4) {
        let digits = (0..4).map(|place| code >> (3 * place) & 7);
        let step = |digit: i128| {
            Step::new(
                ["grant", "deny"][digit as usize % 2],
                Time::ratio(7 * (digit / 2), 4).unwrap(),
            )
        };
        let word = digits.map(step).collect();
        assert_eq!(
            learned.automaton().accepts(&word),
            Ok(is_possible(rule, &word)),
            "{word}"
        );
    }
}

#[test]
fn a_contradiction_names_the_span_and_what_to_change() {
    let halves: Rule = |times| times.iter().map(|now| 2 * now < 5 * UNIT).collect();
    let rounded: Rule = |times| {
        let mut until = 0.0;
        let grant = |&now: &i128| {
            let now = now as f64 / UNIT as f64 * 0.1;
            let is_granted = now >= until;
            until = if is_granted { now + 0.3 } else { until };
            is_granted
        };
        times.iter().map(grant).collect()
    };
    for (rule, advice) in [
        (halves, "5/2 from the start to step"),
        (halves, "a unit 2 times shorter"),
        (rounded, "floating-point rounding decides at the exact"),
    ] {
        let longest = &Cell::default();
        let error = learn(&mut Limiter { rule, longest }).unwrap_err();
        assert!(
            error.blames_teacher() && error.to_string().contains(advice),
            "{error}"
        );
    }
}
