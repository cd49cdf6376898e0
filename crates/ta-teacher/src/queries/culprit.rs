//! Which span of time is to blame when no timed automaton fits, and which unit would help.

use std::ops::Range;

use ta_core::{Step, Time};

/// Past this many steps, only the last ones are looked at. The work grows with the square of their
/// number, and is only for a message.
const MOST_STEPS: usize = 200;
/// The parts of a unit that people choose, the likeliest first.
const PARTS: [u64; 9] = [2, 4, 10, 3, 100, 60, 1000, 10_000, 1_000_000];

/// The time between two steps, where step 0 is the start.
#[derive(Clone, Copy)]
struct Span {
    since: usize,
    step: usize,
    length: Time,
}

impl std::fmt::Display for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.since {
            0 => write!(f, "from the start to step {}", self.step),
            since => write!(f, "from step {since} to step {}", self.step),
        }
    }
}

/// The latest first, and of those the shortest.
fn spans(word: &[Step]) -> impl Iterator<Item = Span> {
    (1..=word.len())
        .rev()
        .take(MOST_STEPS)
        .flat_map(move |step| {
            let lengths = (0..step)
                .rev()
                .take(MOST_STEPS)
                .scan(Time::ZERO, |length, since| {
                    *length = length.checked_add(word[since].delay).ok()?;
                    Some((since, *length))
                });
            lengths.map(move |(since, length)| Span {
                since,
                step,
                length,
            })
        })
}

/// A time between these two, which is no whole number but is one in so many parts of a unit.
fn between(a: Time, b: Time, parts: u64) -> Option<Time> {
    let count = a.max(b).checked_mul(parts.into()).ok()?.floor();
    Time::ratio(count, parts.into()).filter(|time| *time >= a.min(b) && !time.is_integer())
}

const NOT_WHOLE: &str = "one of its timeouts is not a whole number of time units";
const FLOAT_ADVICE: &str =
    "count its time in whole numbers, or learn with a tolerance such as 1/1000";

/// The causes for which two alike words may get different answers, before any experiment.
pub(crate) fn of_pair(one: &[Step], other: &[Step]) -> String {
    let (timeout, rounding) = (uneven_timeout(one, other), rounding(one));
    format!("either the system is unreliable; or {timeout}; or {rounding}")
}

/// The timeouts that may lie between two spans of these words, the likeliest first. Each comes with
/// the steps whose delays make up its span, and in words.
pub(super) fn uneven_timeouts<'w>(
    one: &'w [Step],
    other: &'w [Step],
) -> impl Iterator<Item = (Range<usize>, String)> + 'w {
    let steps = one.len().min(other.len());
    PARTS.into_iter().flat_map(move |parts| {
        let pairs = spans(&one[..steps]).zip(spans(&other[..steps]));
        let differing = pairs.filter(|(a, b)| a.length != b.length);
        differing.filter_map(move |(span, other)| {
            let length = between(span.length, other.length, parts)?;
            let cause = format!(
                "{NOT_WHOLE}, such as {length} {span}, so that it needs a unit {parts} times shorter"
            );
            Some((span.since..span.step, cause))
        })
    })
}

/// The likeliest of them.
pub(super) fn uneven_timeout(one: &[Step], other: &[Step]) -> String {
    (uneven_timeouts(one, other).next()).map_or(NOT_WHOLE.into(), |it| it.1)
}

/// That rounding decides where the word meets a bound exactly.
pub(super) fn rounding(word: &[Step]) -> String {
    let exact = spans(word).find(|it| it.length.is_integer() && it.length != Time::ZERO);
    let bound = exact.map_or("a bound".into(), |span| {
        format!("the exact {} {span}", span.length)
    });
    format!("floating-point rounding decides at {bound}: {FLOAT_ADVICE}")
}

/// The causes for which the last step of a run may come at no whole time after any other.
pub(crate) fn of_output(run: &[Step]) -> String {
    let spans = spans(run).take_while(|span| span.step == run.len());
    let simplest = spans.min_by_key(|span| span.length.denominator());
    let unit = simplest.map_or(String::new(), in_parts);
    format!(
        "{UNEVEN}, so the system needs a shorter time unit{unit}, or a tolerance if it has floating-point rounding or jitter"
    )
}

/// The cause, where that output is known to keep its distance from the step `since`.
pub(super) fn of_timer(run: &[Step], since: usize) -> String {
    let Some(span) = spans(run).find(|it| (it.since, it.step) == (since, run.len())) else {
        return of_output(run);
    };
    match is_nearly_whole(span.length) {
        true => format!(
            "{UNEVEN}, but within floating-point rounding of one (it took {} {span}): {FLOAT_ADVICE}",
            span.length
        ),
        false => format!(
            "{UNEVEN}, so the system needs a shorter time unit{}",
            in_parts(span)
        ),
    }
}

const UNEVEN: &str =
    "an output came that is not a whole number of time units after the start or any input";

fn in_parts(span: Span) -> String {
    let (length, parts) = (span.length, span.length.denominator());
    format!(" (it took {length} {span}, which is whole in a unit {parts} times shorter)")
}

/// To within what the rounding of a 64-bit float comes to, and far less than anyone would choose.
fn is_nearly_whole(time: Time) -> bool {
    let parts = time.fraction().checked_mul(10_000_000.into());
    parts.is_ok_and(|it| matches!(it.floor(), 0 | 9_999_999))
}
