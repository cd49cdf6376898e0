//! Bounded integers, unfolded into one location for each of their values that edges lead to.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use ta_core::Guard;

use super::uses::Uses;
use super::{Kind, Process, Scope, Site, Store, Transition};
use crate::error::Fault;
use crate::{ErrorKind, limits};

/// The code of a process, which can be run again with other values of the variables.
pub(crate) trait Code {
    fn scope(&self) -> &Scope;

    fn invariant(&self, site: usize, store: &mut Store) -> Result<Guard, Fault>;

    /// Tests the guard before it runs the update.
    fn transition(&self, index: usize, store: &mut Store) -> Result<Transition, Fault>;
}

type Values = BTreeMap<usize, i64>;

struct Unfolding<'a, C> {
    code: &'a C,
    sites: &'a [Site],
    idle: Rc<BTreeSet<usize>>,
    /// What each new location stands for.
    states: Vec<Rc<(usize, Values)>>,
    numbers: HashMap<Rc<(usize, Values)>, usize>,
    /// The variables that ever change.
    varied: BTreeSet<usize>,
    /// About the room that their values take in one location.
    name_bytes: usize,
    overflowed: BTreeSet<usize>,
    work: usize,
    constraints: usize,
}

impl Process {
    pub(crate) fn unfold(&mut self, code: &impl Code) -> Result<(), Fault> {
        let (sites, initial) = (std::mem::take(&mut self.sites), self.initial);
        let mut leaving = vec![Vec::new(); sites.len()];
        let mut store = Store {
            uses: Some(Uses::default()),
            ..Store::default()
        };
        for (index, transition) in self.transitions.iter().enumerate() {
            leaving[transition.source].push(index);
            code.transition(index, &mut store)?;
        }
        for site in 0..sites.len() {
            code.invariant(site, &mut store)?;
        }
        let (uses, variables) = (store.uses.unwrap_or_default(), &code.scope().variables);
        let mut attempt = |idle: &BTreeSet<usize>| {
            let is_plain = !idle.is_empty() && *idle == uses.assigned();
            let all = Unfolding {
                code,
                sites: &sites,
                idle: Rc::new(idle.clone()),
                states: Vec::new(),
                numbers: HashMap::new(),
                varied: BTreeSet::new(),
                overflowed: BTreeSet::new(),
                name_bytes: 0,
                work: 0,
                constraints: 0,
            };
            all.fill(self, initial, &leaving, is_plain)
        };
        let (idle, unread) = (uses.idle(variables, true), uses.idle(variables, false));
        match attempt(&idle) {
            // A range that is too large to unfold was not meant as a bound either.
            Err(fault) if fault.kind() == ErrorKind::Limit && unread != idle => attempt(&unread),
            result => result,
        }
    }
}

impl<C: Code> Unfolding<'_, C> {
    /// Makes all locations and edges. If no variable is left to unfold, the process `is_plain`, and
    /// keeps each location in its place, reachable or not.
    fn fill(
        mut self,
        new: &mut Process,
        initial: usize,
        leaving: &[Vec<usize>],
        is_plain: bool,
    ) -> Result<(), Fault> {
        let code = self.code;
        new.sites.clear();
        new.transitions.clear();
        for site in (0..self.sites.len()).filter(|_| is_plain) {
            self.enter(new, (site, Values::new()))?;
        }
        let start = self.enter(new, (initial, Values::new()))?;
        new.initial = start.ok_or_else(|| self.sites[initial].false_start())?;
        let mut source = 0;
        while let Some(state) = self.states.get(source).cloned() {
            for &index in &leaving[state.0] {
                let step = self.run(&state, |store| code.transition(index, store))?;
                if let Some((step, values)) = step
                    && let Some(target) = self.enter(new, (step.target, values))?
                {
                    let count = new.transitions.len() + 1;
                    limits::check(step.at, count, limits::UNFOLDED_EDGES, "unfolded edges")?;
                    self.count(step.at, &step.guard)?;
                    new.transitions.push(Transition {
                        source,
                        target,
                        ..step
                    });
                }
            }
            source += 1;
        }
        for (site, state) in new.sites.iter_mut().zip(&self.states) {
            site.values = self.describe(&state.1);
        }
        new.notes.extend(self.notes(is_plain));
        Ok(())
    }

    fn notes(&self, is_plain: bool) -> Vec<String> {
        let name = |index: &usize| &self.code.scope().variables[*index].name;
        let unfolded =
            "integer variables were unfolded into locations, as if no other process set them";
        let mut notes = Vec::from_iter((!is_plain).then(|| unfolded.to_owned()));
        let whole = |index| format!("`{}`", name(index).split('[').next().unwrap_or_default());
        let idle = Vec::from_iter(self.idle.iter().map(whole)).join(", ");
        notes.extend(
            (!idle.is_empty()).then(|| {
                format!("no guard depends on {idle}: left out, and taken never to overflow")
            }),
        );
        notes.extend(self.overflowed.iter().map(name).map(|name| {
            format!("an edge is left out where it would take `{name}` out of its range")
        }));
        notes
    }

    fn count(&mut self, at: usize, guard: &Guard) -> Result<(), Fault> {
        self.constraints += guard.constraints().len();
        limits::check(
            at,
            self.constraints,
            limits::CONSTRAINTS,
            "unfolded constraints",
        )
    }

    /// `(i=1,j=0)`, or nothing if no variable changes.
    fn describe(&self, values: &Values) -> String {
        let all = self.varied.iter().map(|index| {
            let variable = &self.code.scope().variables[*index];
            let value = values.get(index).unwrap_or(&variable.initial);
            format!("{}={value}", variable.name)
        });
        match all.collect::<Vec<_>>().join(",") {
            text if text.is_empty() => text,
            text => format!("({text})"),
        }
    }

    /// The result of some code and the values after it, unless the variables forbid it.
    fn run<T>(
        &mut self,
        (site, values): &(usize, Values),
        code: impl FnOnce(&mut Store) -> Result<T, Fault>,
    ) -> Result<Option<(T, Values)>, Fault> {
        let mut store = Store {
            changed: Some(values.clone()),
            idle: Some(self.idle.clone()),
            ..Store::default()
        };
        let result = code(&mut store).map_err(|fault| match self.describe(values) {
            values if values.is_empty() => fault,
            values => fault.within(format!("with {values}")),
        })?;
        // Finding the code again costs about as much as reading a line of it.
        self.work += store.work + values.len() + 64;
        let at = self.sites[*site].at;
        limits::check(at, self.work, limits::UNFOLD_STEPS, "steps of unfolding")?;
        self.overflowed.extend(store.overflowed);
        Ok((!store.blocked).then(|| (result, store.changed.unwrap_or_default())))
    }

    /// The new location for a state, unless its invariant is false.
    fn enter(&mut self, new: &mut Process, state: (usize, Values)) -> Result<Option<usize>, Fault> {
        if let Some(&number) = self.numbers.get(&state) {
            return Ok(Some(number));
        }
        let (code, number) = (self.code, self.states.len());
        for &index in state.1.keys().filter(|&&index| self.varied.insert(index)) {
            self.name_bytes += code.scope().variables[index].name.len() + 24;
        }
        let Some((invariant, _)) = self.run(&state, |store| code.invariant(state.0, store))? else {
            return Ok(None);
        };
        let site = &self.sites[state.0];
        let things = "locations from unfolding integer variables";
        limits::check(site.at, number + 1, limits::UNFOLDED_LOCATIONS, things)?;
        let values = (number + 1) * self.name_bytes;
        limits::check(
            site.at,
            values,
            limits::UNFOLDED_BYTES,
            "bytes of unfolded variables",
        )?;
        self.work += new.marks.original(Kind::Location, &site.name).len();
        self.count(site.at, &invariant)?;
        new.sites.push(Site {
            name: site.name.clone(),
            invariant,
            labels: String::new(),
            values: String::new(),
            ..*site
        });
        self.states.push(Rc::new(state));
        self.numbers.insert(self.states[number].clone(), number);
        Ok(Some(number))
    }
}
