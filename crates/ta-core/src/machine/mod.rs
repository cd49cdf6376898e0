//! A reactive model with variables: bounded counters, logs of the last events, and silent timers.
//!
//! Its rules are tried in order and the first that matches is taken, so it is deterministic by
//! construction. An input that no rule matches is ignored. Timers go before inputs.
//!
//! - `parts`: what a machine is written with, and `check`: what makes that well formed;
//! - `cells`: the rules' conditions, made disjoint;
//! - `state`: what a rule changes, for any way of noting a time;
//! - `execution`: a run in exact time, and `laps`: how it skips silent ticks;
//! - `unfold` and `fold`: to and from an [`Automaton`](crate::Automaton).

mod cells;
mod check;
mod execution;
mod fold;
mod laps;
mod parts;
mod state;
mod unfold;

use std::{collections::BTreeMap, ops::Deref};

pub use self::{
    cells::{Case, Cell, Range},
    check::{Flaw, MAX_COUNT, MAX_COUNTERS, MAX_ITEMS, MAX_LOG, MAX_TERMS},
    execution::Execution,
    parts::{Cause, Comparison, Counter, Parts, Relation, Rule, Update, Variable},
    state::{Move, State},
    unfold::{SILENT, Silent, UnfoldError},
};
use crate::{Action, Event, ceilings::Ceilings};

/// Well-formed [`Parts`], which it dereferences to.
#[derive(Debug, Clone)]
pub struct Machine {
    parts: Parts,
    /// By location.
    tables: Vec<Table>,
    /// By rule. A silent timer has none.
    actions: Vec<Option<Action>>,
    /// By input: its action where it is ignored.
    ignored: Vec<Action>,
    /// Of the clocks, and after them of the counters.
    ceilings: Ceilings,
    /// The constants that each variable is compared with, in order.
    marks: BTreeMap<Variable, Vec<i64>>,
}

/// The rules of one location.
#[derive(Debug, Clone, Default)]
struct Table {
    /// By input, where the timers have `None`.
    rules: BTreeMap<Option<usize>, Vec<usize>>,
    cases: BTreeMap<Option<usize>, Vec<Case>>,
}

impl Deref for Machine {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.parts
    }
}

impl PartialEq for Machine {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts
    }
}

impl Eq for Machine {}

impl Machine {
    pub(crate) fn rename(&mut self, name: String) {
        self.parts.name = name;
    }

    /// The action of a rule, unless it is a silent timer.
    pub fn action(&self, rule: usize) -> Option<&Action> {
        self.actions[rule].as_ref()
    }

    /// The action of an input that this rule takes, or that none does.
    pub fn reply(&self, input: usize, rule: Option<usize>) -> &Action {
        let action = rule.and_then(|rule| self.action(rule));
        action.unwrap_or(&self.ignored[input])
    }

    /// Every action that a run can have, by input and then by output.
    pub fn actions(&self) -> Vec<Action> {
        let mut all = Vec::new();
        for (rule, action) in self.rules.iter().zip(&self.actions) {
            all.extend(action.clone().map(|it| (rule.input(), it)));
        }
        for (input, action) in self.ignored.iter().enumerate() {
            let ignores = |table: &Table| {
                let cases = table.cases.get(&Some(input));
                cases.is_none_or(|cases| cases.iter().any(|case| case.rule.is_none()))
            };
            if self.tables.iter().any(ignores) {
                all.push((Some(input), action.clone()));
            }
        }
        all.sort_by(|a, b| (a.0.is_none(), a).cmp(&(b.0.is_none(), b)));
        all.dedup();
        all.into_iter().map(|(_, action)| action).collect()
    }

    /// The input of an action, if it has one of the machine's.
    pub fn input_of(&self, action: &Action) -> Option<usize> {
        let event = Event::parse(action)?;
        let is_given = |name: &String| event.input() == Some(name);
        self.inputs.iter().position(is_given)
    }

    /// The rules of a location for an input or, with `None`, its timers, in order.
    pub fn rules_at(&self, location: usize, input: Option<usize>) -> &[usize] {
        self.tables[location].rules.get(&input).map_or(&[], |it| it)
    }

    /// The same as disjoint cases. Those of an input take no account of the timers.
    pub fn cases_at(&self, location: usize, input: Option<usize>) -> &[Case] {
        const NO_RULE: &[Case] = &[Case {
            rule: None,
            cell: Cell::ALL,
        }];
        let cases = self.tables[location].cases.get(&input);
        cases.map_or(NO_RULE, |it| it)
    }

    /// The constants that a variable is compared with, in order.
    pub fn marks(&self, variable: Variable) -> &[i64] {
        self.marks.get(&variable).map_or(&[], |it| it)
    }

    /// The largest constant that a variable can meet from this location on before it is set, if it
    /// can meet any.
    pub fn ceiling(&self, location: usize, variable: Variable) -> Option<i64> {
        let at = |it| {
            self.ceilings
                .at(crate::Location::new(location), self.parts.as_clock(it))
        };
        match variable {
            Variable::Age(log) => {
                at(Variable::Count(log)).and(self.marks(variable).last().copied())
            }
            _ => at(variable),
        }
    }

    /// The largest constant that a time is compared with.
    pub fn max_constant(&self) -> i64 {
        let times = self.marks.iter().filter(|(it, _)| it.is_time());
        times
            .filter_map(|(_, all)| all.last())
            .fold(0, |a, &b| a.max(b))
    }

    /// Whether it has a counter, a log or a silent timer, which no automaton has.
    pub fn has_variables(&self) -> bool {
        !self.counters.is_empty() || self.actions.contains(&None)
    }
}
