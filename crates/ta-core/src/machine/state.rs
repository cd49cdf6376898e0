//! The state of a machine, and the moves from it. An instant is whatever the caller notes it as.

use std::collections::VecDeque;

use super::{Cause, Machine, Range, Rule, Update, Variable};
use crate::Action;

/// A location, the counts, and the instants that times are measured from.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct State<T> {
    /// Its position.
    pub location: usize,
    /// Of the counters and the logs.
    pub counts: Vec<i64>,
    /// The last reset of each clock.
    pub clocks: Vec<T>,
    /// By counter, with the oldest entry first.
    pub logs: Vec<VecDeque<T>>,
}

/// What a machine does in one state, at some values of its times.
#[derive(Debug, Clone)]
pub struct Move<'a> {
    /// `None` if the input is ignored.
    pub rule: Option<usize>,
    /// `None` for a timer.
    pub input: Option<usize>,
    /// `None` for a silent timer.
    pub action: Option<&'a Action>,
    /// Those values.
    pub times: Vec<(Variable, Range)>,
}

impl<T: Copy> State<T> {
    /// The initial state.
    pub fn new(machine: &Machine, start: T) -> Self {
        Self {
            location: 0,
            counts: machine.counters.iter().map(|it| it.initial).collect(),
            clocks: vec![start; machine.clocks.len()],
            logs: vec![VecDeque::new(); machine.counters.len()],
        }
    }

    /// The instant that a time counts from. An empty log has none.
    pub fn since(&self, time: Variable) -> Option<T> {
        match time {
            Variable::Count(_) => None,
            Variable::Clock(clock) => Some(self.clocks[clock]),
            Variable::Age(log) => self.logs[log].front().copied(),
        }
    }

    /// Every instant, with the time that counts or will count from it.
    pub fn instants(&mut self) -> impl Iterator<Item = (Variable, &mut T)> {
        let clocks = (0..).map(Variable::Clock).zip(&mut self.clocks);
        let logs = (0..).map(Variable::Age).zip(&mut self.logs);
        clocks.chain(logs.flat_map(|(age, log)| log.iter_mut().map(move |it| (age, it))))
    }

    /// Takes a rule at this instant.
    pub fn take(&mut self, machine: &Machine, rule: &Rule, now: T) {
        self.location = rule.target;
        for update in &rule.updates {
            match *update {
                Update::Reset(clock) => self.clocks[clock] = now,
                Update::Set(counter, value) => {
                    self.counts[counter] = value;
                    self.logs[counter].clear();
                }
                Update::Add(counter, amount) => {
                    let (declared, log) = (&machine.counters[counter], &mut self.logs[counter]);
                    let count = (self.counts[counter] + amount).clamp(0, declared.max);
                    self.counts[counter] = count;
                    if declared.is_log {
                        log.extend((0..amount.min(count)).map(|_| now));
                        log.drain(..log.len() - count as usize);
                    }
                }
            }
        }
    }

    /// Empties the counters that nothing will read, so that a search meets fewer states.
    pub fn forget(&mut self, machine: &Machine) {
        for (counter, (count, log)) in self.counts.iter_mut().zip(&mut self.logs).enumerate() {
            if machine
                .ceiling(self.location, Variable::Count(counter))
                .is_none()
            {
                *count = 0;
                log.clear();
            }
        }
    }

    /// Whether the counts allow the rule.
    pub fn arms(&self, rule: &Rule) -> bool {
        rule.arming().all(|it| match it.variable {
            Variable::Count(counter) => it.relation.holds(self.counts[counter], it.constant),
            _ => true,
        })
    }

    /// The timers that are set. One of them fires as soon as any time reaches its constant.
    pub fn deadlines<'a>(&'a self, machine: &'a Machine) -> impl Iterator<Item = (Variable, i64)> {
        let timers = machine.rules_at(self.location, None).iter();
        timers.filter_map(|&rule| match machine.rules[rule].cause {
            Cause::Timer(time, at) if self.arms(&machine.rules[rule]) => Some((time, at)),
            _ => None,
        })
    }

    /// The timers and then the inputs. No two moves with one cause share a value, and no input shares
    /// one with a timer.
    pub fn moves<'a>(&self, machine: &'a Machine) -> Vec<Move<'a>> {
        let in_time = |(time, at): (Variable, i64)| (time, Range::new(0, 2 * at - 1));
        let quiet = Vec::from_iter(self.deadlines(machine).map(in_time));
        let mut moves = Vec::new();
        for input in [None]
            .into_iter()
            .chain((0..machine.inputs.len()).map(Some))
        {
            for case in machine.cases_at(self.location, input) {
                let fits = |&(variable, range): &(Variable, Range)| match variable {
                    Variable::Count(counter) => range.contains(self.counts[counter]),
                    _ => true,
                };
                let ranges = case.cell.ranges().iter();
                if !ranges.clone().all(fits) {
                    continue;
                }
                let mut times = Vec::from_iter(ranges.filter(|it| it.0.is_time()).copied());
                let action = match (input, case.rule) {
                    (None, None) => continue,
                    (None, Some(rule)) => machine.action(rule),
                    (Some(input), rule) => {
                        times.extend(&quiet);
                        Some(machine.reply(input, rule))
                    }
                };
                moves.push(Move {
                    rule: case.rule,
                    input,
                    action,
                    times,
                });
            }
        }
        moves
    }
}
