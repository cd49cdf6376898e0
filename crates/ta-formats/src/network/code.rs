//! The declarations, guards and updates of a [`Network`], in either checker's language.

use ta_core::internal::machine::{Comparison, Machine, Range, Update, Variable};

use super::{Network, Step};
use crate::language::Identifiers;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Uppaal,
    TChecker,
}

pub(crate) enum Declared<'a> {
    /// With their number, if it is an array.
    Clocks(&'a str, Option<i64>),
    /// With its largest and its initial value.
    Integer(&'a str, i64, i64),
}

/// A log is a count, a ring of clocks, and the position of the oldest entry in that.
pub(crate) struct Code<'a> {
    machine: &'a Machine,
    dialect: Dialect,
    /// Its `clocks` are the machine's, and then three names for each counter.
    pub names: Identifiers<'a>,
}

impl<'a> Code<'a> {
    pub fn new(network: &Network<'a>, dialect: Dialect, actions: &[&str], reserved: &str) -> Self {
        let machine = network.machine;
        let mut variables = machine.clocks.clone();
        for it in &machine.counters {
            variables.extend(["", "_age", "_first"].map(|suffix| format!("{}{suffix}", it.name)));
        }
        let places = Vec::from_iter(network.places.iter().map(|it| it.name.clone()));
        let names = Identifiers::of_names(&machine.name, actions, [&variables, &places], reserved);
        Self {
            machine,
            dialect,
            names,
        }
    }

    /// The names of the count, the ring and the position, and the size of the ring.
    fn counter(&self, counter: usize) -> ([&str; 3], i64) {
        let first = self.machine.clocks.len() + 3 * counter;
        let names = [0, 1, 2].map(|it| self.names.clocks[first + it].as_str());
        // TChecker takes an array of one for a plain clock.
        (names, self.machine.counters[counter].max.max(2))
    }

    pub fn declarations(&self) -> Vec<Declared<'_>> {
        let clocks = self.names.clocks[..self.machine.clocks.len()].iter();
        let mut all = Vec::from_iter(clocks.map(|name| Declared::Clocks(name, None)));
        for (index, counter) in self.machine.counters.iter().enumerate() {
            let ([count, ring, first], size) = self.counter(index);
            all.push(Declared::Integer(count, counter.max, counter.initial));
            if counter.is_log {
                all.extend([
                    Declared::Clocks(ring, Some(size)),
                    Declared::Integer(first, size - 1, 0),
                ]);
            }
        }
        all
    }

    /// `None` if it always holds.
    pub fn conjunction(&self, all: impl IntoIterator<Item = Comparison>) -> Option<String> {
        let one = |it: Comparison| {
            let variable = match it.variable {
                Variable::Clock(clock) => self.names.clocks[clock].clone(),
                Variable::Count(counter) => self.counter(counter).0[0].to_owned(),
                Variable::Age(log) => {
                    let ([_, ring, first], _) = self.counter(log);
                    format!("{ring}[{first}]")
                }
            };
            format!("{variable} {} {}", it.relation.sign(), it.constant)
        };
        Some(Vec::from_iter(all.into_iter().map(one)).join(" && ")).filter(|it| !it.is_empty())
    }

    /// `None` if there are none.
    pub fn updates(&self, step: &Step<'_>) -> Option<String> {
        let counters = (0..self.machine.counters.len()).map(Variable::Count);
        let mut ranges = Vec::from_iter(counters.map(|it| step.guard.range(it)));
        let mut all = Vec::new();
        for &update in step.updates {
            match update {
                Update::Reset(clock) => all.push(format!("{} = 0", self.names.clocks[clock])),
                Update::Set(counter, value) => {
                    all.push(format!("{} = {value}", self.counter(counter).0[0]));
                    ranges[counter] = Range::new(value, value);
                }
                Update::Add(counter, amount) => {
                    self.add(counter, amount, ranges[counter], &mut all);
                    ranges[counter] = Range::new(0, i64::MAX);
                }
            }
        }
        let joint = if self.dialect == Dialect::Uppaal {
            ", "
        } else {
            "; "
        };
        Some(all.join(joint)).filter(|it| !it.is_empty())
    }

    /// Adds to a counter that is known to be in this range.
    fn add(&self, counter: usize, amount: i64, range: Range, all: &mut Vec<String>) {
        let (([count, ring, first], size), declared) =
            (self.counter(counter), &self.machine.counters[counter]);
        let (max, step) = (declared.max, amount.abs().min(declared.max));
        let (is_safe, fits, sum, end) = match amount > 0 {
            true => (
                range.high <= max - step,
                format!("{count} <= {}", max - step),
                format!("{count} + {step}"),
                max,
            ),
            false => (
                range.low >= step,
                format!("{count} >= {step}"),
                format!("{count} - {step}"),
                0,
            ),
        };
        let choose = |name: &str, yes: String, no: String| match self.dialect {
            _ if is_safe => format!("{name} = {yes}"),
            Dialect::Uppaal => format!("{name} = ({fits} ? {yes} : {no})"),
            Dialect::TChecker => format!("if {fits} then {name} = {yes} else {name} = {no} end"),
        };
        if declared.is_log && amount > 0 {
            all.extend(
                (0..step).map(|it| format!("{ring}[({first} + {count} + {it}) % {size}] = 0")),
            );
            let dropped = format!("({first} + {sum} - {max}) % {size}");
            all.extend((!is_safe).then(|| choose(first, first.to_owned(), dropped)));
        } else if declared.is_log {
            all.push(format!("{first} = ({first} + {step}) % {size}"));
        }
        all.push(choose(count, sum, end.to_string()));
    }
}
