//! Bounded integers, unfolded into one location for each of their values that edges lead to.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use ta_core::Guard;

use super::{Kind, Process, Scope, Site, Store, Transition};
use crate::error::Fault;
use crate::limits;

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
    sites: Vec<Site>,
    /// What each new location stands for.
    states: Vec<Rc<(usize, Values)>>,
    numbers: HashMap<Rc<(usize, Values)>, usize>,
    /// The variables that ever change.
    varied: BTreeSet<usize>,
    /// About the room that their values take in one location.
    name_bytes: usize,
    overflowed: BTreeSet<usize>,
    work: usize,
}

impl Process {
    pub(crate) fn unfold(&mut self, code: &impl Code) -> Result<(), Fault> {
        let mut leaving = vec![Vec::new(); self.sites.len()];
        for (index, transition) in self.take_transitions().iter().enumerate() {
            leaving[transition.source].push(index);
        }
        let mut all = Unfolding {
            code,
            sites: std::mem::take(&mut self.sites),
            states: Vec::new(),
            numbers: HashMap::new(),
            varied: BTreeSet::new(),
            overflowed: BTreeSet::new(),
            name_bytes: 0,
            work: 0,
        };
        let initial = all.enter(self, (self.initial, Values::new()))?;
        self.initial = initial.ok_or_else(|| all.sites[self.initial].false_start())?;
        let mut source = 0;
        while let Some(state) = all.states.get(source).cloned() {
            for &index in &leaving[state.0] {
                let step = all.run(&state, |store| code.transition(index, store))?;
                if let Some((step, values)) = step
                    && let Some(target) = all.enter(self, (step.target, values))?
                {
                    let count = self.transitions.len() + 1;
                    limits::check(step.at, count, limits::UNFOLDED_EDGES, "unfolded edges")?;
                    self.add_transition(Transition {
                        source,
                        target,
                        ..step
                    })?;
                }
            }
            source += 1;
        }
        for (site, state) in self.sites.iter_mut().zip(&all.states) {
            site.values = all.describe(&state.1);
        }
        let note =
            "integer variables were unfolded into locations, as if no other process set them";
        self.notes.push(note.to_owned());
        self.notes.extend(all.overflowed.iter().map(|&index| {
            let name = &code.scope().variables[index].name;
            format!("an edge is left out where it would take `{name}` out of its range")
        }));
        Ok(())
    }
}

impl<C: Code> Unfolding<'_, C> {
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
        new.add_site(Site {
            name: site.name.clone(),
            invariant,
            labels: String::new(),
            values: String::new(),
            ..*site
        })?;
        self.states.push(Rc::new(state));
        self.numbers.insert(self.states[number].clone(), number);
        Ok(Some(number))
    }
}
