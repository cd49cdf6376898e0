//! Holding a run against a model: exactly, or to within a tolerance.

use std::sync::Arc;

use ta_core::{
    Action, MAX_CONSTANT, Model, Overflow, Step, Time,
    internal::{
        machine::{Execution, Machine},
        machine_of,
    },
};

use crate::{
    Trace, models::played::Played, queries::script::is_output, testing::machine::mismatch,
};

/// The ticks in a unit under a tolerance.
const GRID: i128 = 1_000_000_000;

/// Where a run and a model part.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parting {
    /// The run up to the first event or silence that is not the model's.
    pub trace: Trace,
    /// The model's event in its place, if it has one.
    pub expected: Option<Step>,
}

/// Tells whether a model explains a run.
#[derive(Debug, Clone)]
pub enum Judge {
    /// To the instant.
    Exact(Model),
    /// Each span may be off by so many ticks. What follows a step that near a bound proves nothing.
    Rough(Arc<Machine>, i128),
}

impl Judge {
    /// With the `slack` by which a span may be off, it is `None` if no machine says what the model does.
    pub fn new(model: &Model, slack: Option<Time>) -> Option<Self> {
        match slack {
            None => Some(Self::Exact(model.clone())),
            Some(slack) => Some(Self::Rough(machine_of(model)?, ticks(slack).ok()?.max(1))),
        }
    }

    /// `None` if the model explains the run.
    pub fn parting(&self, trace: &Trace) -> Result<Option<Parting>, Overflow> {
        self.follow(trace, &mut |_, _| ())
    }

    /// The same. Under a tolerance it shows each timer's constant and the span that was seen for it.
    pub fn follow(
        &self,
        trace: &Trace,
        seen: &mut dyn FnMut(i64, Time),
    ) -> Result<Option<Parting>, Overflow> {
        match self {
            Self::Exact(model) => exactly(model, trace),
            Self::Rough(machine, slack) => Rough {
                run: Execution::new(machine, GRID),
                slack: *slack,
                is_excused: false,
            }
            .follow(trace, seen),
        }
    }
}

fn exactly(model: &Model, trace: &Trace) -> Result<Option<Parting>, Overflow> {
    let Some((trace, action)) = mismatch(trace, model)? else {
        return Ok(None);
    };
    let expected = match (trace.silence, trace.word.split_last()) {
        (None, Some((last, before))) if is_output(&last.action) => {
            let mut run = Played::new(model);
            before
                .iter()
                .try_for_each(|step| run.follow(step).map(drop))?;
            // Silent timers may go on for too long to tell, and then no output is near.
            run.first_output(MAX_CONSTANT.unsigned_abs().into())
                .unwrap_or(None)
        }
        (silence, last) => {
            let delay = silence.or(last.map(|it| it.0.delay));
            action.map(|it| Step::new(it, delay.unwrap_or_default()))
        }
    };
    Ok(Some(Parting { trace, expected }))
}

fn ticks(time: Time) -> Result<i128, Overflow> {
    Ok(time.checked_mul((GRID as u64).into())?.floor())
}

fn time(ticks: i128) -> Time {
    Time::ratio(ticks.max(0), GRID).unwrap_or_default()
}

struct Rough {
    run: Execution,
    slack: i128,
    /// Whether a step has been so near a bound that the system may have taken it for the other side.
    is_excused: bool,
}

impl Rough {
    fn follow(
        mut self,
        trace: &Trace,
        seen: &mut dyn FnMut(i64, Time),
    ) -> Result<Option<Parting>, Overflow> {
        let (machine, mut now) = (self.run.machine().clone(), 0);
        for position in 0..=trace.word.len() {
            let step = trace.word.get(position);
            let Some(delay) = step.map(|it| it.delay).or(trace.silence) else {
                break;
            };
            let before = now;
            now += ticks(delay)?;
            let own = |run: &Execution, rule: usize| {
                Some(Step::new(machine.action(rule)?, time(run.now() - before)))
            };
            if let Some(rule) = self.approach(now - self.slack - 1)? {
                let expected = own(&self.run, rule);
                let silence = time(self.run.now() + self.slack - before);
                return Ok(self.part(trace, position, Some(silence), expected));
            }
            let Some(step) = step else {
                break;
            };
            let expected = if is_output(&step.action) {
                match self.approach(now + self.slack)? {
                    Some(rule) if self.fires(rule, &step.action, now, seen) => continue,
                    Some(rule) => own(&self.run, rule),
                    None => (self.approach(now + ticks(MAX_CONSTANT.unsigned_abs().into())?))
                        .map_or(None, |rule| own(&self.run, rule?)),
                }
            } else {
                // A silent timer that is due at once races with nothing.
                self.approach(self.run.now())?;
                self.is_excused |= self.run.due().is_some_and(|due| due <= now + self.slack);
                if self.approach(now)?.is_some() {
                    break;
                }
                let input = machine.input_of(&step.action);
                self.is_excused |= input.is_some() && self.is_near_a_bound(input, None);
                match input.map(|input| self.run.reply(input)) {
                    Some(reply) if *reply == step.action => continue,
                    reply => reply.map(|it| Step::new(it, step.delay)),
                }
            };
            return Ok(self.part(trace, position + 1, None, expected));
        }
        Ok(None)
    }

    fn approach(&mut self, end: i128) -> Result<Option<usize>, Overflow> {
        match end < self.run.now() {
            true => Ok(None),
            false => self.run.approach(end),
        }
    }

    /// Takes the timer that is due, if it gives this output.
    fn fires(
        &mut self,
        rule: usize,
        output: &Action,
        now: i128,
        seen: &mut dyn FnMut(i64, Time),
    ) -> bool {
        let machine = self.run.machine().clone();
        let trigger = machine.rules[rule].trigger();
        let since = trigger.and_then(|it| self.run.state().since(it.variable));
        self.is_excused |= self.is_near_a_bound(None, since);
        if machine.action(rule) != Some(output) {
            return false;
        }
        if let Some((trigger, since)) = trigger.zip(since).filter(|_| !self.is_excused) {
            seen(trigger.constant, time(now - since));
        }
        self.run.fire(rule, now);
        true
    }

    /// Whether a rule for this input, or a timer, compares a time with a constant that is near it. A
    /// time that counts from the instant `tied` is in step with the present one.
    fn is_near_a_bound(&self, input: Option<usize>, tied: Option<i128>) -> bool {
        let (machine, state) = (self.run.machine(), self.run.state());
        let rules = machine
            .rules_at(state.location, input)
            .iter()
            .map(|&it| &machine.rules[it]);
        let mut conditions = rules
            .filter(|it| state.arms(it))
            .flat_map(|it| it.conditions());
        conditions.any(|it| {
            let since = state
                .since(it.variable)
                .filter(|&since| Some(since) != tied);
            since.is_some_and(|since| {
                (self.run.now() - since - i128::from(it.constant) * GRID).abs() <= self.slack
            })
        })
    }

    fn part(
        &self,
        trace: &Trace,
        length: usize,
        silence: Option<Time>,
        expected: Option<Step>,
    ) -> Option<Parting> {
        let trace = Trace::new(trace.word.prefix(length), silence);
        (!self.is_excused).then_some(Parting { trace, expected })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DOOR: &str = "machine\ninputs open, ask\nclock x\nlocation shut\n open do x := 0 -> ajar\n\
                        location ajar\n ask / early if x < 10\n ask / late\n when x >= 30 / bang -> shut";

    #[test]
    fn only_what_the_tolerance_cannot_explain_is_a_fault() {
        let judge = Judge::new(&DOOR.parse().unwrap(), Some(2.into())).unwrap();
        for (word, silence, expected) in [
            ("open/@5 /bang@28", 99, None),
            ("open/@5 /bang@32", 99, None),
            ("open/@5", 32, None),
            ("open/@5 ask/late@8 ask/early@9", 0, None),
            ("open/@5 ask/late@31", 0, None),
            ("open/@5", 33, Some(Some("/bang@30"))),
            ("open/@5 /bang@27", 0, Some(Some("/bang@30"))),
            ("open/@5 /bang@33", 0, Some(Some("/bang@30"))),
            ("open/@5 ask/late@7", 0, Some(Some("ask/early@7"))),
            ("/bang@3", 0, Some(None)),
        ] {
            let trace = Trace::new(word.parse().unwrap(), Some(Time::from(silence)));
            let found = judge.parting(&trace).unwrap().map(|it| it.expected);
            let found = found.map(|it| it.map(|it| format!("{}@{}", it.action, it.delay)));
            assert_eq!(found.as_ref().map(Option::as_deref), expected, "{word}");
        }
    }
}
