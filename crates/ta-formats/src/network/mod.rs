//! A machine as the timed automaton with integers that model checkers take.
//!
//! Their edges have no order, and their invariants can neither depend on a count nor fail on entry.
//! So the rules become disjoint cases, and a location with such a timer becomes several: an urgent
//! one where the timers fire, and one to wait in for each set of timers that the counts can arm.
//!
//! A file holds the model's own text in its marks. Reading makes the process anew from that, and
//! compares. So what is written under `ta:machine 1` must never change in more than its layout.

mod code;

use std::collections::BTreeSet;

use ta_core::{
    Event,
    internal::machine::{Cell, Comparison, Machine, Relation, Update, Variable},
};

pub(crate) use self::code::{Code, Declared, Dialect};
use crate::{Error, ErrorKind, error::Fault, language::check_constants, limits};

/// A location of the checker.
pub(crate) struct Place {
    pub name: String,
    pub invariant: Vec<Comparison>,
    pub is_urgent: bool,
}

pub(crate) struct Step<'a> {
    pub from: usize,
    pub to: usize,
    /// `None` for a step that nobody sees.
    pub event: Option<Event>,
    pub guard: Cell,
    pub updates: &'a [Update],
}

/// Its first places are the machine's locations.
pub(crate) struct Network<'a> {
    machine: &'a Machine,
    pub places: Vec<Place>,
    pub steps: Vec<Step<'a>>,
}

impl<'a> Network<'a> {
    pub fn new(machine: &'a Machine, checker: &str) -> Result<Self, Error> {
        check_constants(machine.max_constant().unsigned_abs(), checker)?;
        let logs = machine.counters.iter().filter(|it| it.is_log);
        if logs.map(|it| it.max).sum::<i64>() > limits::LOG_CLOCKS {
            return Err(past(
                limits::LOG_CLOCKS,
                "entries of logs, each of which takes a clock,",
                checker,
            ));
        }
        let place = |name: &String| Place {
            name: name.clone(),
            invariant: Vec::new(),
            is_urgent: false,
        };
        let (places, steps) = (machine.locations.iter().map(place).collect(), Vec::new());
        let mut this = Self {
            machine,
            places,
            steps,
        };
        let mut is_plain = vec![true; machine.locations.len()];
        for rule in &machine.rules {
            is_plain[rule.source] &= rule.input().is_some() || rule.arming().next().is_none();
            let starts = |timer: &usize| match machine.rules[*timer].trigger().map(|it| it.variable)
            {
                Some(Variable::Clock(clock)) => rule.updates.contains(&Update::Reset(clock)),
                _ => false,
            };
            is_plain[rule.target] &= rule.source == rule.target
                || machine.rules_at(rule.target, None).iter().all(starts);
        }
        for (location, is_plain) in is_plain.into_iter().enumerate() {
            this.add(location, is_plain)
                .ok_or_else(|| past(limits::SPLIT_EDGES, "edges", checker))?;
        }
        Ok(this)
    }

    /// `None` past the limit.
    fn add(&mut self, location: usize, is_plain: bool) -> Option<()> {
        let machine = self.machine;
        self.places[location].is_urgent = !is_plain;
        for case in machine
            .cases_at(location, None)
            .iter()
            .filter(|it| it.rule.is_some())
        {
            self.take(location, location, (None, case.rule), case.cell.clone())?;
        }
        for (number, (counts, due)) in (1..).zip(self.armings(location)?) {
            let bounded = |relation| due.iter().map(move |&it| Comparison { relation, ..it });
            let in_time = Cell::of(bounded(Relation::Less), &[]).and_then(|it| it.and(&counts));
            let (mut wait, invariant) = (location, bounded(Relation::AtMost).collect());
            if is_plain {
                self.places[location].invariant = invariant;
            } else if let Some(in_time) = &in_time {
                let name = format!("{}_wait{number}", machine.locations[location]);
                wait = self.places.len();
                self.places.push(Place {
                    name,
                    invariant,
                    is_urgent: false,
                });
                self.take(location, wait, (None, None), in_time.clone())?;
                for cell in due.iter().filter_map(|&it| Cell::of([it], &[])) {
                    self.take(wait, location, (None, None), cell)?;
                }
            }
            for input in (0..machine.inputs.len()).map(Some) {
                for case in machine.cases_at(location, input) {
                    if let Some(guard) = in_time.as_ref().and_then(|it| it.and(&case.cell)) {
                        self.take(wait, location, (input, case.rule), guard)?;
                    }
                }
            }
        }
        Some(())
    }

    /// The counts, parted by the timers that they arm.
    fn armings(&self, location: usize) -> Option<Vec<(Cell, BTreeSet<Comparison>)>> {
        let mut parts = vec![(Cell::ALL, BTreeSet::new())];
        for &timer in self.machine.rules_at(location, None) {
            let rule = &self.machine.rules[timer];
            let Some(armed) = Cell::of(rule.arming(), &self.machine.counters) else {
                continue;
            };
            for (cell, due) in std::mem::take(&mut parts) {
                let with = due.iter().copied().chain(rule.trigger()).collect();
                parts.extend(cell.and(&armed).map(|cell| (cell, with)));
                parts.extend(
                    cell.without(&armed)
                        .into_iter()
                        .map(|cell| (cell, due.clone())),
                );
            }
            (parts.len() <= limits::ARMINGS).then_some(())?;
        }
        let mut joined = Vec::<(Cell, BTreeSet<_>)>::new();
        for (mut cell, due) in parts {
            while let Some((at, both)) = (0..joined.len()).find_map(|at| {
                Some((
                    at,
                    joined[at].0.joined(&cell).filter(|_| joined[at].1 == due)?,
                ))
            }) {
                joined.remove(at);
                cell = both;
            }
            joined.push((cell, due));
        }
        Some(joined)
    }

    /// Adds a step for an input, a rule, both or neither. Without a rule it leads to `otherwise`.
    fn take(
        &mut self,
        from: usize,
        otherwise: usize,
        (input, rule): (Option<usize>, Option<usize>),
        guard: Cell,
    ) -> Option<()> {
        let machine = self.machine;
        let action = match input {
            Some(input) => Some(machine.reply(input, rule)),
            None => rule.and_then(|rule| machine.action(rule)),
        };
        let rule = rule.map(|rule| &machine.rules[rule]);
        self.steps.push(Step {
            from,
            to: rule.map_or(otherwise, |rule| rule.target),
            event: action.and_then(Event::parse),
            guard,
            updates: rule.map_or(&[], |rule| &rule.updates),
        });
        (self.steps.len() <= limits::SPLIT_EDGES).then_some(())
    }
}

fn past(limit: impl std::fmt::Display, what: &str, checker: &str) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("past the limit of {limit} {what} in a file for {checker}"),
    )
}

/// Checks that the items of a file, each with its offset, are those that its marks call for.
pub(crate) fn compare(
    mut found: Vec<(String, usize)>,
    mut expected: Vec<(String, usize)>,
) -> Result<(), Fault> {
    for (text, _) in found.iter_mut().chain(&mut expected) {
        text.retain(|c| !c.is_whitespace());
    }
    let (all, own) = (
        BTreeSet::from_iter(expected.iter().map(|it| &it.0)),
        BTreeSet::from_iter(found.iter().map(|it| &it.0)),
    );
    let (at, what) = match (
        found.iter().find(|it| !all.contains(&it.0)),
        all.difference(&own).next(),
    ) {
        (Some(extra), _) => (extra.1, "this does not follow from".to_owned()),
        (_, Some(missing)) => (0, format!("`{missing}` is missing, by")),
        _ => return Ok(()),
    };
    let advice = "edit the .ta file and export it again, or remove the `ta:` marks to read the process as it stands";
    Err(Fault::invalid(
        at,
        format!("{what} the model in the `ta:text` marks; {advice}"),
    ))
}
