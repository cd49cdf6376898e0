//! Holding a run against a machine, where each span may be off.
//!
//! An input that comes near a bound or a silent timer is a *close call*: the system may have taken it
//! on either side. Each side gives a *reading* of the run, and the run is wrong once none is left.
//!
//! The rest of a run is not judged once two close calls meet, as one instant cannot stand for all their
//! sides, or once an output is that near, as it may be seen after an input that it came before.

use std::sync::Arc;

use ta_core::{
    Action, MAX_CONSTANT, Overflow, Step, Time,
    internal::machine::{Execution, Machine},
};

use super::parting::Parting;
use crate::{Trace, queries::script::is_output};

/// The ticks in a unit.
const GRID: i128 = 1_000_000_000;
/// A run with more readings is not judged. They meet again at the next reset, or never.
const MOST_READINGS: usize = 16;

/// A bound that is near.
#[derive(Clone, Copy, PartialEq)]
struct Call {
    /// The instant that its time counts from.
    since: i128,
    /// The instant at which that time meets its constant.
    at: i128,
}

/// Why a reading ends.
enum Stop {
    /// An output did not come by this instant.
    Overdue(i128, Option<Expected>),
    /// The event is not the machine's.
    Wrong(Option<Expected>),
    /// There is no telling what the system did.
    Unclear,
    Overflow(Overflow),
}

/// The machine's event, and its instant.
type Expected = (Action, i128);

impl From<Overflow> for Stop {
    fn from(error: Overflow) -> Self {
        Self::Overflow(error)
    }
}

/// A machine, and the ticks by which a span may be off.
#[derive(Debug, Clone)]
pub struct Rough {
    machine: Arc<Machine>,
    slack: i128,
}

impl Rough {
    pub(super) fn new(machine: Arc<Machine>, slack: Time) -> Result<Self, Overflow> {
        let slack = ticks(slack)?.max(1);
        Ok(Self { machine, slack })
    }

    /// For as long as no close call has mattered, it shows each timer's constant and the span that was seen for it.
    pub(super) fn follow(
        &self,
        trace: &Trace,
        seen: &mut dyn FnMut(i64, Time),
    ) -> Result<Option<Parting>, Overflow> {
        let (mut readings, mut next) = (vec![Execution::new(&self.machine, GRID)], Vec::new());
        let (mut now, mut is_plain) = (0, true);
        let steps = trace.word.iter().map(|it| (it.delay, Some(&it.action)));
        for (position, (delay, event)) in steps.chain(trace.silence.zip(Some(None))).enumerate() {
            let (before, mut first_stop) = (now, None);
            now += ticks(delay)?;
            for run in readings.drain(..) {
                let mut show = |constant, span| _ = is_plain.then(|| seen(constant, span));
                match self.take(run, event, now, &mut show, &mut next) {
                    Err(Stop::Overflow(error)) => return Err(error),
                    Err(Stop::Unclear) => return Ok(None),
                    result => first_stop = first_stop.or(result.err()),
                }
            }
            is_plain &= matches!(&next[..], [run] if run.now() == now);
            let (length, silence, expected) = match first_stop.filter(|_| next.is_empty()) {
                Some(Stop::Overdue(end, it)) => (position, Some(time(end - before)), it),
                Some(Stop::Wrong(it)) => (position + 1, None, it),
                _ if next.len() > MOST_READINGS => break,
                _ => {
                    std::mem::swap(&mut readings, &mut next);
                    continue;
                }
            };
            return Ok(Some(Parting {
                trace: Trace::new(trace.word.prefix(length), silence),
                expected: expected.map(|(action, at)| Step::new(action, time(at - before))),
            }));
        }
        Ok(None)
    }

    /// Adds what becomes of a reading after an event, or after silence up to this instant.
    fn take(
        &self,
        mut run: Execution,
        event: Option<&Action>,
        now: i128,
        seen: &mut dyn FnMut(i64, Time),
        next: &mut Vec<Execution>,
    ) -> Result<(), Stop> {
        if let Some(rule) = approach(&mut run, now - self.slack - 1)? {
            return Err(Stop::Overdue(run.now() + self.slack, output(&run, rule)));
        }
        match event {
            Some(event) if is_output(event) => self.hear(&mut run, event, now, seen)?,
            Some(event) => return self.give(run, event, now, next),
            None => {}
        }
        keep(next, run);
        Ok(())
    }

    /// Takes the timer that is due, if it gives this output.
    fn hear(
        &self,
        run: &mut Execution,
        event: &Action,
        now: i128,
        seen: &mut dyn FnMut(i64, Time),
    ) -> Result<(), Stop> {
        let Some(rule) = approach(run, now + self.slack)? else {
            let later = run.approach(now + i128::from(MAX_CONSTANT) * GRID);
            return Err(Stop::Wrong(
                later.ok().flatten().and_then(|it| output(run, it)),
            ));
        };
        let trigger = self.machine.rules[rule].trigger();
        let since = trigger.and_then(|it| run.state().since(it.variable));
        // A time that counts from the same instant is in step with the timer.
        if (self.calls(run, None, run.now())).any(|it| Some(it.since) != since) {
            return Err(Stop::Unclear);
        }
        if self.machine.action(rule) != Some(event) {
            return Err(Stop::Wrong(output(run, rule)));
        }
        if let Some((trigger, since)) = trigger.zip(since) {
            seen(trigger.constant, time(now - since));
        }
        run.fire(rule, now);
        Ok(())
    }

    /// Adds the readings in which an input gets this reply. Each has it at the nearest instant on its side,
    /// which is no further off than the one that was noted.
    fn give(
        &self,
        mut run: Execution,
        event: &Action,
        noted: i128,
        next: &mut Vec<Execution>,
    ) -> Result<(), Stop> {
        // A silent timer that is due at once races with nothing.
        if run.approach(run.now())?.is_some() {
            return Err(Stop::Unclear);
        }
        let input = self.machine.input_of(event).ok_or(Stop::Wrong(None))?;
        let mut answer = |mut run: Execution| match run.reply(input) {
            reply if reply != event => Err(Stop::Wrong(Some((reply.clone(), noted)))),
            _ => {
                keep(next, run);
                Ok(())
            }
        };
        let now = noted.max(run.now());
        let Some(call) = self.calls(&run, Some(input), now).next() else {
            run.approach(now)?;
            return answer(run);
        };
        let is_alone = |run: &Execution| {
            let mut calls = self.calls(run, Some(input), now);
            calls.all(|it| it.at == call.at && [call.since, call.at].contains(&it.since))
        };
        // Time may go back, since the inputs before this one may have been early too.
        let mut instants = [now, call.at - 1, call.at, call.at + 1];
        instants.sort_by_key(|it| it.abs_diff(now));
        let mut sides = Vec::<Execution>::new();
        for instant in instants {
            let mut side = run.clone();
            if !is_alone(&side) || side.approach(instant)?.is_some() || !is_alone(&side) {
                return Err(Stop::Unclear);
            }
            let rule = side.matching(Some(input));
            if !(sides.iter())
                .any(|it| it.matching(Some(input)) == rule && it.state() == side.state())
            {
                sides.push(side);
            }
        }
        sides.into_iter().map(answer).fold(Ok(()), Result::and)
    }

    /// The bounds near this instant: those of the timers, and of the rules for an input.
    fn calls(
        &self,
        run: &Execution,
        input: Option<usize>,
        now: i128,
    ) -> impl Iterator<Item = Call> {
        let (machine, state) = (&self.machine, run.state());
        let causes = [None].into_iter().chain(input.map(Some));
        let rules = causes.flat_map(|it| machine.rules_at(state.location, it));
        let armed = rules
            .map(|&it| &machine.rules[it])
            .filter(|it| state.arms(it));
        armed.flat_map(|it| it.conditions()).filter_map(move |it| {
            let since = state.since(it.variable)?;
            let at = since + i128::from(it.constant) * GRID;
            ((now - at).abs() <= self.slack).then_some(Call { since, at })
        })
    }
}

fn keep(readings: &mut Vec<Execution>, run: Execution) {
    if !(readings.iter()).any(|it| it.now() == run.now() && it.state() == run.state()) {
        readings.push(run);
    }
}

/// A reading may be past the instant already.
fn approach(run: &mut Execution, end: i128) -> Result<Option<usize>, Overflow> {
    match end < run.now() {
        true => Ok(None),
        false => run.approach(end),
    }
}

fn output(run: &Execution, rule: usize) -> Option<Expected> {
    Some((run.machine().action(rule)?.clone(), run.now()))
}

fn ticks(time: Time) -> Result<i128, Overflow> {
    Ok(time.checked_mul((GRID as u64).into())?.floor())
}

fn time(ticks: i128) -> Time {
    Time::ratio(ticks.max(0), GRID).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use ta_core::internal::machine_of;

    use super::*;

    const DOOR: &str = "machine\ninputs open, ask\nclock x\nlocation shut\n open do x := 0 -> ajar\n\
                        location ajar\n ask / early if x < 10\n ask / late\n when x >= 30 / bang -> shut";
    const BUCKET: &str = "machine\ninputs ask\nclock x\ncounter n 0..3\nlocation on\n\
                          ask / no if n == 3\n ask / ok do n += 1\n when x >= 20 do n -= 1, x := 0";
    const THROTTLE: &str =
        "machine\ninputs ask\nclock x\nlocation on\n ask / no if x < 10\n ask / ok do x := 0";

    fn parting(model: &str, word: &str, silence: u64) -> Option<Parting> {
        let judge = Rough::new(machine_of(&model.parse().unwrap()).unwrap(), 2.into()).unwrap();
        let trace = Trace::new(word.parse().unwrap(), Some(silence.into()));
        judge.follow(&trace, &mut |_, _| ()).unwrap()
    }

    #[test]
    fn only_what_the_tolerance_cannot_explain_is_a_fault() {
        for (word, silence, expected) in [
            ("open/@5 /bang@28", 99, None),
            ("open/@5 /bang@32", 99, None),
            ("open/@5", 32, None),
            ("open/@5 ask/late@8", 0, None),
            ("open/@5 ask/early@11", 0, None),
            ("open/@5 ask/late@31", 0, None),
            ("open/@5", 33, Some(Some("/bang@30"))),
            ("open/@5 /bang@27", 0, Some(Some("/bang@30"))),
            ("open/@5 /bang@33", 0, Some(Some("/bang@30"))),
            ("open/@5 ask/late@7", 0, Some(Some("ask/early@7"))),
            (
                "open/@5 ask/late@8 ask/early@9",
                0,
                Some(Some("ask/late@9")),
            ),
            ("/bang@3", 0, Some(None)),
        ] {
            let found = parting(DOOR, word, silence).map(|it| it.expected);
            let found = found.map(|it| it.map(|it| format!("{}@{}", it.action, it.delay)));
            assert_eq!(found.as_ref().map(Option::as_deref), expected, "{word}");
        }
    }

    #[test]
    fn a_close_call_excuses_only_what_one_of_its_sides_explains() {
        for (model, word, length) in [
            // The first token may or may not be back, but no second one is.
            (BUCKET, "ask/ok@20 ask/ok@10 ask/ok@0 ask/no@0", None),
            (BUCKET, "ask/ok@20 ask/ok@10 ask/ok@0 x2 ask/no@0", None),
            (BUCKET, "ask/ok@20 ask/ok@10 ask/ok@0 x3", Some(5)),
            (BUCKET, "ask/ok@20 ask/ok@10 ask/no@0", Some(3)),
            // The reply tells the side, and so whether the clock was reset.
            (THROTTLE, "ask/ok@9 ask/no@5", None),
            (THROTTLE, "ask/ok@9 ask/ok@5", Some(2)),
            (THROTTLE, "ask/no@11 ask/no@5", Some(2)),
        ] {
            let found = parting(model, word, 0).map(|it| it.trace.word.len());
            assert_eq!(found, length, "{word}");
        }
    }
}
