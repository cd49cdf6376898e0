//! What makes the parts of a machine well formed, and the tables that follow from them.

use std::collections::{BTreeMap, HashSet};

use super::{Case, Cell, Machine, Parts, Rule, SILENT, Table, Update, Variable};
use crate::{
    Clock, Constraint, Edge, Event, Guard, Location, MAX_CONSTANT, builder::is_identifier,
    ceilings::Ceilings, serial::ModelFile,
};

/// The largest value of a counter.
pub const MAX_COUNT: i64 = 1_000_000_000;
/// The most entries of a log, each of which takes memory in a run.
pub const MAX_LOG: i64 = 1_000_000;
/// The most counters and logs.
pub const MAX_COUNTERS: usize = 64;
/// The most locations, and the most rules or inputs, of a file.
pub const MAX_ITEMS: usize = 1_000_000;
/// The most conditions and updates of one rule.
pub const MAX_TERMS: usize = 1024;
/// The ranges that making the rules disjoint may look at. Each rule can double the cases.
const MAX_STEPS: usize = 10_000_000;

/// Why some parts make no machine.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Flaw {
    /// The position of the rule at fault, if one is.
    pub rule: Option<usize>,
    /// The name at fault, if one is.
    pub name: Option<String>,
    /// Whether it is only too large.
    pub is_limit: bool,
    cause: String,
}

fn flaw(cause: impl Into<String>) -> Flaw {
    Flaw {
        rule: None,
        name: None,
        is_limit: false,
        cause: cause.into(),
    }
}

impl Flaw {
    fn named(mut self, name: &str) -> Self {
        self.name = Some(name.to_owned());
        self
    }

    fn at(mut self, rule: usize) -> Self {
        self.rule = Some(rule);
        self
    }
}

fn require(holds: bool, cause: &str) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw(cause)) }
}

fn limit<T: Ord + std::fmt::Display>(value: T, most: T, what: &str) -> Result<(), Flaw> {
    match value <= most {
        true => Ok(()),
        false => Err(Flaw {
            is_limit: true,
            ..flaw(format!("past the limit of {most} {what}"))
        }),
    }
}

impl Parts {
    /// Checks the parts. Their positions must be in range, as those that a reader has looked up are.
    pub fn build(self) -> Result<Machine, Flaw> {
        self.check_declarations()?;
        let mut tables = Vec::from_iter(self.locations.iter().map(|_| Table::default()));
        let mut marks = BTreeMap::<_, Vec<_>>::new();
        for (index, rule) in self.rules.iter().enumerate() {
            self.check_rule(rule).map_err(|flaw| flaw.at(index))?;
            let here = tables[rule.source].rules.entry(rule.input());
            here.or_default().push(index);
            for it in rule.conditions() {
                marks.entry(it.variable).or_default().push(it.constant);
            }
        }
        for constants in marks.values_mut() {
            constants.sort_unstable();
            constants.dedup();
        }
        let mut steps = 0;
        for table in &mut tables {
            for (&input, rules) in &table.rules {
                table.cases.insert(input, self.cases(rules, &mut steps)?);
            }
        }
        let name = |input: Option<usize>| input.map_or("", |input| &self.inputs[input]);
        let action = |rule: &Rule| {
            let is_seen = rule.input().is_some() || rule.output.is_some();
            is_seen.then(|| Event::reply(name(rule.input()), rule.output.as_deref()).action())
        };
        let ignored = |input: &String| Event::reply(input, None).action();
        Ok(Machine {
            actions: self.rules.iter().map(action).collect(),
            ignored: self.inputs.iter().map(ignored).collect(),
            ceilings: Ceilings::new(
                &Vec::from_iter(self.rules.iter().map(|it| self.skeleton(it))),
                tables.len(),
            ),
            parts: self,
            tables,
            marks,
        })
    }

    fn check_declarations(&self) -> Result<(), Flaw> {
        require(
            !self.locations.is_empty(),
            "a model needs at least one location",
        )?;
        limit(self.clocks.len(), ModelFile::MAX_CLOCKS, "clocks")?;
        limit(self.counters.len(), MAX_COUNTERS, "counters and logs")?;
        let variables = self.counters.iter().map(|it| &it.name).chain(&self.clocks);
        for (kind, names) in [
            ("input", Vec::from_iter(&self.inputs)),
            ("location", Vec::from_iter(&self.locations)),
            ("variable", variables.collect()),
        ] {
            let mut seen = HashSet::new();
            for name in names {
                let fault = match kind {
                    _ if !seen.insert(name) => "is declared twice",
                    "input" if name.is_empty() => "has an empty name",
                    "variable" if !is_identifier(name) => "is not an identifier",
                    _ => continue,
                };
                return Err(flaw(format!("the {kind} {name:?} {fault}")).named(name));
            }
        }
        for counter in &self.counters {
            let named = |flaw: Flaw| flaw.named(&counter.name);
            match counter.is_log {
                true => limit(counter.max, MAX_LOG, "entries in a log"),
                false => limit(counter.max, MAX_COUNT, "for a counter"),
            }
            .map_err(named)?;
            let is_inside = (0..=counter.max).contains(&counter.initial);
            require(is_inside, "a counter must start within its range").map_err(named)?;
            require(
                !counter.is_log || counter.initial == 0,
                "a log starts empty",
            )
            .map_err(named)?;
        }
        Ok(())
    }

    fn check_rule(&self, rule: &Rule) -> Result<(), Flaw> {
        limit(
            rule.guard.len() + rule.updates.len(),
            MAX_TERMS,
            "terms in a rule",
        )?;
        require(
            rule.output.as_deref() != Some(""),
            "an output cannot have an empty name",
        )?;
        require(
            rule.output.as_deref() != Some(&SILENT[1..]),
            "an output cannot be a lone NUL",
        )?;
        for it in rule.conditions() {
            limit(it.constant, MAX_CONSTANT, "for a constant")?;
            require(it.constant >= 0, "a constant cannot be negative")?;
            if let Variable::Age(log) = it.variable {
                require(self.counters[log].is_log, "only a log has an age")?;
            }
        }
        let is_timed = rule.trigger().is_none_or(|it| it.variable.is_time());
        require(
            is_timed,
            "`when` takes a clock or the age of a log; compare counts after `if`",
        )?;
        for update in &rule.updates {
            match *update {
                Update::Reset(_) => {}
                Update::Add(_, amount) => {
                    limit(amount.unsigned_abs(), MAX_COUNT as u64, "for a counter")?
                }
                Update::Set(counter, value) => {
                    let counter = &self.counters[counter];
                    require(!counter.is_log || value == 0, "a log can only be set to 0")?;
                    require(
                        (0..=counter.max).contains(&value),
                        "the value is outside the counter's range",
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Makes rules with one cause disjoint, and checks that a timer which is due has a rule.
    fn cases(&self, rules: &[usize], steps: &mut usize) -> Result<Vec<Case>, Flaw> {
        let (mut cases, mut rest) = (Vec::new(), vec![Cell::ALL]);
        let mut spend = |cells: &[Cell], rule| {
            *steps += cells.iter().map(|it| 1 + it.ranges().len()).sum::<usize>();
            limit(*steps, MAX_STEPS, "steps in telling the rules apart").map_err(|it| it.at(rule))
        };
        for &index in rules {
            let rule = &self.rules[index];
            spend(&rest, index)?;
            if let Some(own) = Cell::of(rule.conditions().chain(rule.arming()), &self.counters) {
                let (rule, cells) = (Some(index), rest.iter().filter_map(|it| it.and(&own)));
                cases.extend(cells.map(|cell| Case { rule, cell }));
                rest = rest.iter().flat_map(|it| it.without(&own)).collect();
            }
        }
        for &index in rules {
            let rule = &self.rules[index];
            let Some(trigger) = rule.trigger() else { break };
            spend(&rest, index)?;
            let due = Cell::of(rule.arming().chain([trigger]), &self.counters);
            if due.is_some_and(|due| rest.iter().any(|it| it.and(&due).is_some())) {
                let cause = "this timer may be due while its condition on a time fails, and no other \
                             rule says what happens then";
                return Err(flaw(cause).at(index));
            }
        }
        cases.extend(rest.into_iter().map(|cell| Case { rule: None, cell }));
        Ok(cases)
    }
}

impl Parts {
    /// A number for each clock and each counter. A log's age goes with its count.
    pub(super) fn as_clock(&self, variable: Variable) -> Clock {
        Clock::new(match variable {
            Variable::Clock(clock) => clock,
            Variable::Count(counter) | Variable::Age(counter) => self.clocks.len() + counter,
        })
    }

    /// An edge that reads and resets the same variables, with each as a clock.
    fn skeleton(&self, rule: &Rule) -> Edge {
        let mut largest = BTreeMap::new();
        for it in rule.conditions() {
            let known = largest
                .entry(self.as_clock(it.variable))
                .or_insert(it.constant);
            *known = it.constant.max(*known);
        }
        let bound = |(clock, constant)| Constraint::upper(clock, constant, false);
        let resets = rule.updates.iter().filter_map(|update| match *update {
            Update::Reset(clock) => Some(self.as_clock(Variable::Clock(clock))),
            Update::Set(counter, _) => Some(self.as_clock(Variable::Count(counter))),
            Update::Add(..) => None,
        });
        let [source, target] = [rule.source, rule.target].map(Location::new);
        let guard = Guard::from_iter(largest.into_iter().map(bound));
        Edge::new(source, "", guard, resets.collect(), target)
    }
}
