//! The machine together with the route of every run in it, kept in step.

use std::collections::BTreeSet;

use super::{
    follow::{Ending, Fault},
    machine::{Machine, Visit},
    routes::Routes,
};
use crate::reactive::{
    evidence::Evidence,
    ids::{EdgeId, LocationId, RunId, START},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Hypothesis {
    pub(super) machine: Machine,
    pub(super) routes: Routes,
    pub(super) open: BTreeSet<EdgeId>,
    /// Counts the changes to the machine.
    pub(super) revision: u64,
    /// Whether an edit may have left a register that nothing reads.
    pub(super) is_untidy: bool,
}

/// All that is known, to read.
#[derive(Clone, Copy)]
pub struct Known<'k> {
    pub evidence: &'k Evidence,
    pub hypothesis: &'k Hypothesis,
    pub machine: &'k Machine,
}

impl Hypothesis {
    pub fn with<'k>(&'k self, evidence: &'k Evidence) -> Known<'k> {
        Known {
            evidence,
            hypothesis: self,
            machine: &self.machine,
        }
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn routes(&self) -> &Routes {
        &self.routes
    }

    /// The edges whose label or target is missing or in doubt.
    pub fn open(&self) -> &BTreeSet<EdgeId> {
        &self.open
    }

    /// Puts the edge's target in doubt.
    pub fn reopen(&mut self, edge: EdgeId) {
        if self.machine.is_live(edge) {
            self.open.insert(edge);
        }
    }

    pub fn close(&mut self, edge: EdgeId) {
        self.open.remove(&edge);
    }

    /// Where a wrong run goes wrong.
    pub fn fault_of(&self, run: RunId) -> Option<(Visit, Fault)> {
        let at = self.routes[run].edges.len();
        match self.routes[run].ending {
            Ending::Wrong(fault) => Some((Visit { run, at }, fault)),
            _ => None,
        }
    }

    /// The runs that come to the location.
    pub fn runs_at(&self, location: LocationId) -> Vec<RunId> {
        match location {
            START => (0..self.routes.len()).map(RunId::from).collect(),
            _ => self.routes.through(&self.machine.entries(location)),
        }
    }

    /// The edges that lead up to a visit.
    pub fn prefix(&self, visit: Visit) -> &[EdgeId] {
        &self.routes[visit.run].edges[..visit.at]
    }

    /// Whether both come by the same edges.
    pub fn same_prefix(&self, a: Visit, b: Visit) -> bool {
        a.at == b.at && self.prefix(a) == self.prefix(b)
    }

    /// Where a run is, if it gets that far.
    pub fn location_of(&self, Visit { run, at }: Visit) -> Option<LocationId> {
        match at.checked_sub(1) {
            Some(last) => self.machine.destination(*self.routes[run].edges.get(last)?),
            None => Some(START),
        }
    }

    /// Whether the visit comes by the access sequence of its location.
    pub fn is_by_access(&self, visit: Visit) -> bool {
        let access = self.location_of(visit).map(|it| self.machine.access(it));
        access.is_some_and(|access| self.same_prefix(visit, access))
    }

    /// Whether the edge ends a location's access sequence, so that its target is no guess. All
    /// others are the frontier.
    pub fn is_in_basis(&self, edge: EdgeId) -> bool {
        let access = (self.machine.destination(edge)).map(|it| self.machine.access(it));
        access.is_some_and(|access| self.prefix(access).last() == Some(&edge))
    }

    /// The last step up to which the run is the access sequence of a location or an edge, so that
    /// it rests on no guess.
    pub fn anchor(&self, end: Visit) -> usize {
        let is_anchored = |&at: &usize| {
            let (visit, edge) = (end.after(at), self.routes[end.run].edge(at));
            let access = edge.and_then(|edge| self.machine[edge].access);
            self.is_by_access(visit) || access.is_some_and(|it| self.same_prefix(visit, it))
        };
        (0..=end.at).rfind(is_anchored).unwrap_or(0)
    }

    /// Routes the new runs.
    pub fn catch_up(&mut self, evidence: &Evidence) {
        for run in evidence.since(self.routes.len()) {
            self.route(evidence, run);
        }
    }

    fn route(&mut self, evidence: &Evidence, run: RunId) {
        if let Ending::Stuck(edge) = self.routes.route(&self.machine, evidence, run) {
            self.open.insert(edge);
        }
    }

    /// Routes these runs anew, and drops whatever has lost its access sequence by that.
    pub(super) fn reroute(&mut self, evidence: &Evidence, mut runs: Vec<RunId>) {
        self.is_untidy = true;
        runs.sort_unstable();
        runs.dedup();
        let mut left = Vec::new();
        for &run in &runs {
            let is_access =
                |&edge: &EdgeId| self.machine[edge].access.is_some_and(|it| it.run == run);
            left.extend(self.routes[run].all_edges().filter(is_access));
            self.route(evidence, run);
        }
        for location in self.machine.locations.keys() {
            if let Some(access) = self.machine[location].access
                && runs.binary_search(&access.run).is_ok()
                && !self.is_first_arrival(access, location)
            {
                self.find_access(location);
            }
        }
        for edge in left {
            if (self.machine[edge].access)
                .is_some_and(|it| self.routes.first(it.run, edge) != Some(it.at))
            {
                self.machine.edges[edge].access = None;
                self.open.insert(edge);
            }
        }
        self.open.retain(|&edge| self.machine.is_live(edge));
    }

    fn is_first_arrival(&self, visit: Visit, location: LocationId) -> bool {
        let is_there = |&at: &usize| self.location_of(visit.after(at)) == Some(location);
        (0..=visit.at).find(is_there) == Some(visit.at)
    }

    /// Defines a location by its shortest visit, or drops it if no run comes there.
    fn find_access(&mut self, location: LocationId) {
        let entries = self.machine.entries(location);
        // An edge that was there before the location is likelier to be the one that it was made for.
        let own = self.machine.edges_from(location).min();
        let visits = |&edge: &EdgeId| self.routes.visits(edge).iter().map(move |&it| (edge, it));
        let entry = (entries.iter().flat_map(visits))
            .filter(|(_, visit)| self.is_first_arrival(visit.after(visit.at + 1), location))
            .min_by_key(|&(edge, visit)| (own.is_some_and(|own| edge > own), visit.at));
        self.machine.locations[location].access = entry.map(|(_, it)| it.after(it.at + 1));
        if let Some((edge, visit)) = entry {
            self.machine.edges[edge].access = Some(visit);
            return;
        }
        self.machine.locations[location].choices.clear();
        for edge in entries {
            self.machine.edges[edge].target = None;
            self.open.insert(edge);
        }
    }
}
