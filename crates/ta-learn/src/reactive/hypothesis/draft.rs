//! An edit in progress, which is either kept whole or undone completely.
//!
//! A draft changes the machine at once and logs what it overwrites. All else waits for the end:
//! the routes stay those of before the edit, and the open edges too.

use super::{
    invariants,
    machine::{Choice, Edge, Location, Machine, Trigger, Visit},
    routes::Routes,
    state::{Hypothesis, Known},
};
use crate::reactive::{
    evidence::Evidence,
    ids::{EdgeId, FIRST_RUN, LocationId, RunId},
};

pub struct Draft<'d> {
    hypothesis: &'d mut Hypothesis,
    pub(super) evidence: &'d Evidence,
    edges: Vec<(EdgeId, Edge)>,
    locations: Vec<(LocationId, Location)>,
    opened: Vec<EdgeId>,
    /// The runs whose routes may have changed, or `None` if the behaviour has not.
    disturbed: Option<Vec<RunId>>,
}

impl Hypothesis {
    /// One location, about which nothing is known. There must be a run.
    pub fn new(evidence: &Evidence) -> Self {
        let inputs = evidence.settings.actions.len();
        let (locations, edges) = Default::default();
        let mut hypothesis = Self {
            machine: Machine {
                inputs,
                locations,
                edges,
            },
            routes: Routes::default(),
            open: Default::default(),
            revision: 0,
            is_untidy: false,
        };
        let start = Visit {
            run: FIRST_RUN,
            at: 0,
        };
        hypothesis.edit(evidence, |draft| draft.add_location(start));
        hypothesis
    }

    pub fn edit<T>(&mut self, evidence: &Evidence, edit: impl FnOnce(&mut Draft<'_>) -> T) -> T {
        let kept = self.attempt(evidence, |draft| Some(edit(draft)));
        kept.expect("the edit is kept")
    }

    /// Keeps the edit if it returns something, and otherwise leaves no trace of it.
    pub fn attempt<T>(
        &mut self,
        evidence: &Evidence,
        edit: impl FnOnce(&mut Draft<'_>) -> Option<T>,
    ) -> Option<T> {
        let sizes = (self.machine.locations.len(), self.machine.edges.len());
        let (edges, locations, opened, disturbed) = Default::default();
        let mut draft = Draft {
            hypothesis: self,
            evidence,
            edges,
            locations,
            opened,
            disturbed,
        };
        let result = edit(&mut draft);
        match result {
            Some(_) => draft.keep(),
            None => draft.undo(sizes),
        }
        debug_assert_eq!(invariants::check(self.with(evidence)), Ok(()));
        result
    }

    /// Follows runs anew that the evidence has withdrawn.
    pub fn forget(&mut self, evidence: &Evidence, runs: &[RunId]) {
        self.edit(evidence, |draft| draft.disturb(runs.to_vec()));
    }
}

impl Draft<'_> {
    /// The machine as it is by now, with the routes of before.
    pub fn known(&self) -> Known<'_> {
        self.hypothesis.with(self.evidence)
    }

    pub fn machine(&self) -> &Machine {
        &self.hypothesis.machine
    }

    pub fn reopen(&mut self, edge: EdgeId) {
        self.opened.push(edge);
    }

    pub(super) fn edge(&mut self, edge: EdgeId) -> &mut Edge {
        self.edges.push((edge, self.machine()[edge].clone()));
        &mut self.hypothesis.machine.edges[edge]
    }

    pub(super) fn location(&mut self, location: LocationId) -> &mut Location {
        self.locations
            .push((location, self.machine()[location].clone()));
        &mut self.hypothesis.machine.locations[location]
    }

    pub(super) fn disturb(&mut self, runs: Vec<RunId>) {
        self.disturbed.get_or_insert_default().extend(runs);
    }

    /// Notes that runs which take the edge may now go on in another way.
    pub(super) fn disturb_edge(&mut self, edge: EdgeId) {
        // Under a tolerance, a run that is too near a bound ends before it has chosen an edge.
        self.disturb(match self.evidence.grid.has_tolerance() {
            true => self.hypothesis.runs_at(self.machine()[edge].source),
            false => self.hypothesis.routes.through(&[edge]),
        });
    }

    /// The edge is open, and not yet listed by its source.
    pub(super) fn add_edge(&mut self, edge: Edge) -> EdgeId {
        let edge = self.hypothesis.machine.edges.push_and_get_key(edge);
        self.reopen(edge);
        edge
    }

    /// A choice with one edge, about which nothing is known.
    pub(super) fn new_choice(&mut self, source: LocationId, trigger: Trigger) -> Choice {
        let (guard, label, target, access) = Default::default();
        let edge = self.add_edge(Edge {
            source,
            trigger,
            guard,
            label,
            target,
            access,
        });
        let edges = [edge].into_iter().collect();
        Choice { trigger, edges }
    }

    pub(super) fn add_location(&mut self, access: Visit) -> LocationId {
        let id = self.machine().locations.next_key();
        let inputs = (0..self.machine().inputs).map(Trigger::Input);
        let location = Location {
            registers: Vec::new(),
            choices: inputs.map(|trigger| self.new_choice(id, trigger)).collect(),
            access: Some(access),
        };
        self.hypothesis.machine.locations.push_and_get_key(location)
    }

    fn keep(self) {
        self.hypothesis.revision += 1;
        self.hypothesis.open.extend(self.opened);
        self.hypothesis.catch_up(self.evidence);
        if let Some(runs) = self.disturbed {
            self.hypothesis.reroute(self.evidence, runs);
        }
    }

    fn undo(self, (locations, edges): (usize, usize)) {
        let machine = &mut self.hypothesis.machine;
        for (id, edge) in self.edges.into_iter().rev() {
            machine.edges[id] = edge;
        }
        for (id, location) in self.locations.into_iter().rev() {
            machine.locations[id] = location;
        }
        machine.locations.truncate(locations);
        machine.edges.truncate(edges);
    }
}
