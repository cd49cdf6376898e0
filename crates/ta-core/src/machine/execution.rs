//! A run of a machine. Time is counted in whole ticks, which get finer as needed.

use std::sync::Arc;

use num_integer::Integer;

use super::{Comparison, Machine, State, Variable, laps::Laps};
use crate::{Action, Overflow, Step, Time, time::overflow};

/// Within these limits on the ticks in a unit and in a run, no sum or product below overflows.
const FINEST: i128 = 1 << 80;
const LATEST: i128 = 1 << 124;
const TOO_FINE: Overflow =
    overflow(&"a run of a model needs more than 2^80 ticks in a time unit, or 2^124 ticks in all");
/// The silent timers of one wait after which repeats are looked for, and at which it is given up.
const SILENT_STEPS: (usize, usize) = (8, 50_000_000);
const TOO_BUSY: Overflow =
    overflow(&"a wait takes more than 50,000,000 silent timers of the model that do not repeat");

/// A machine in one of its states.
#[derive(Debug, Clone)]
pub struct Execution {
    machine: Arc<Machine>,
    state: State<i128>,
    grid: i128,
    now: i128,
}

impl Execution {
    /// At the start, with so many ticks in a time unit.
    pub fn new(machine: &Arc<Machine>, grid: i128) -> Self {
        Self {
            state: State::new(machine, 0),
            machine: machine.clone(),
            grid,
            now: 0,
        }
    }

    /// What it runs.
    pub fn machine(&self) -> &Arc<Machine> {
        &self.machine
    }

    /// Its instants are ticks since the start.
    pub fn state(&self) -> &State<i128> {
        &self.state
    }

    /// The ticks since the start.
    pub fn now(&self) -> i128 {
        self.now
    }

    /// The value of a variable. That of an empty log's age is 0.
    pub fn value(&self, variable: Variable) -> Time {
        let value = match variable {
            Variable::Count(counter) => Time::ratio(self.state.counts[counter].into(), 1),
            time => (self.state.since(time)).and_then(|at| Time::ratio(self.now - at, self.grid)),
        };
        value.unwrap_or_default()
    }

    /// The first rule that matches this input now or, with `None`, the first timer.
    pub fn matching(&self, input: Option<usize>) -> Option<usize> {
        let holds = |it: Comparison| match it.variable {
            Variable::Count(counter) => it.relation.holds(self.state.counts[counter], it.constant),
            time => (self.state.since(time)).is_some_and(|at| {
                it.relation
                    .holds(self.now - at, i128::from(it.constant) * self.grid)
            }),
        };
        let mut rules = self
            .machine
            .rules_at(self.state.location, input)
            .iter()
            .copied();
        rules.find(|&rule| self.machine.rules[rule].conditions().all(holds))
    }

    fn take(&mut self, rule: usize) {
        (self.state).take(&self.machine, &self.machine.rules[rule], self.now);
    }

    /// Gives an input, and returns the rule that takes it. No timer may be due.
    pub fn give(&mut self, input: usize) -> Option<usize> {
        self.matching(Some(input)).inspect(|&rule| self.take(rule))
    }

    /// The instant of the next timer, silent or not.
    pub fn due(&self) -> Option<i128> {
        let deadlines = self.state.deadlines(&self.machine);
        let instants = deadlines
            .filter_map(|(time, at)| Some(self.state.since(time)? + i128::from(at) * self.grid));
        Some(instants.min()?.max(self.now))
    }

    /// Lets time pass up to this instant, or else up to the first output, whose rule it returns.
    pub fn advance(&mut self, end: i128) -> Result<Option<usize>, Overflow> {
        Ok(self.approach(end)?.inspect(|&rule| self.take(rule)))
    }

    /// Takes the rule of an output at the instant at which that was seen, in place of its own.
    pub fn fire(&mut self, rule: usize, seen: i128) {
        self.now = seen;
        self.take(rule);
    }

    /// As [`advance`](Self::advance), but it stops just before it takes that rule.
    pub fn approach(&mut self, end: i128) -> Result<Option<usize>, Overflow> {
        let mut laps = None::<Laps>;
        for step in 0..SILENT_STEPS.1 {
            let due = self.due().filter(|&due| due <= end);
            self.now = due.unwrap_or(end);
            let Some(rule) = due.and_then(|_| self.matching(None)) else {
                return Ok(None);
            };
            if self.machine.action(rule).is_some() {
                return Ok(Some(rule));
            }
            self.take(rule);
            if let Some(laps) = &mut laps {
                self.now = laps.skip(&self.machine, rule, &mut self.state, self.now, end)?;
            } else if step >= SILENT_STEPS.0 {
                laps = Some(Laps::new(&self.state, self.now, self.grid));
            }
        }
        Err(TOO_BUSY)
    }

    /// Waits, and stops at the first output.
    pub fn wait(&mut self, time: Time) -> Result<Option<Step>, Overflow> {
        let times = |value: i128, factor, limit| {
            let product = value.checked_mul(factor);
            product.filter(|&product| product <= limit).ok_or(TOO_FINE)
        };
        let below = time.denominator();
        if below != 1 && self.grid % below != 0 {
            let finer = below / below.gcd(&self.grid);
            (self.grid, self.now) = (
                times(self.grid, finer, FINEST)?,
                times(self.now, finer, LATEST)?,
            );
            self.state.instants().for_each(|(_, at)| *at *= finer);
        }
        let begin = self.now;
        let rule =
            self.advance(begin + times(time.numerator(), self.grid / below, LATEST - begin)?)?;
        let action = rule.and_then(|rule| self.machine.action(rule));
        Ok(action.map(|it| {
            Step::new(
                it,
                Time::ratio(self.now - begin, self.grid).unwrap_or_default(),
            )
        }))
    }

    /// Gives an input, and returns the action that names it with its reply.
    pub fn reply(&mut self, input: usize) -> &Action {
        let rule = self.give(input);
        self.machine.reply(input, rule)
    }

    /// Takes a step that a system took, and tells whether the machine does the same.
    pub fn follow(&mut self, step: &Step) -> Result<bool, Overflow> {
        Ok(match self.wait(step.delay)? {
            Some(output) => output == *step,
            None => (self.machine.input_of(&step.action))
                .is_some_and(|it| *self.reply(it) == step.action),
        })
    }
}
