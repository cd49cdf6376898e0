//! How far the machine follows each run, and which runs take each edge.

use std::{collections::BTreeSet, ops::Index};

use typed_index_collections::TiVec;

use super::{
    follow::{Ending, Fault},
    machine::{Machine, Visit},
};
use crate::reactive::{
    evidence::Evidence,
    ids::{EdgeId, RunId},
};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Route {
    /// The edges of the steps that the machine gets right.
    pub edges: Vec<EdgeId>,
    pub ending: Ending,
}

impl Route {
    pub fn of(machine: &Machine, evidence: &Evidence, run: RunId) -> Self {
        let (mut edges, mut position) = (Vec::with_capacity(evidence[run].len()), machine.start());
        let ending = machine.follow(evidence, run, &mut position, None, |edge| edges.push(edge));
        Self { edges, ending }
    }

    /// The edge that the run takes after so many steps, even if it goes no further.
    pub fn edge(&self, at: usize) -> Option<EdgeId> {
        match self.ending {
            Ending::Stuck(edge) | Ending::Wrong(Fault::Output(edge)) if at == self.edges.len() => {
                Some(edge)
            }
            _ => self.edges.get(at).copied(),
        }
    }

    pub(super) fn all_edges(&self) -> impl Iterator<Item = EdgeId> + '_ {
        (self.edges.iter().copied()).chain(self.edge(self.edges.len()))
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Routes {
    routes: TiVec<RunId, Route>,
    /// For each edge, where each run first takes it, oldest run first.
    visits: TiVec<EdgeId, Vec<Visit>>,
    /// The runs that the machine is wrong about.
    pub wrong: BTreeSet<RunId>,
    /// The steps of all runs that it gets right.
    pub followed: usize,
}

impl Index<RunId> for Routes {
    type Output = Route;

    fn index(&self, run: RunId) -> &Route {
        &self.routes[run]
    }
}

impl Routes {
    pub fn len(&self) -> usize {
        self.routes.len()
    }

    /// Where each run first takes the edge, oldest run first.
    pub fn visits(&self, edge: EdgeId) -> &[Visit] {
        self.visits.get(edge).map_or(&[], Vec::as_slice)
    }

    /// The steps before the run first takes the edge.
    pub fn first(&self, run: RunId, edge: EdgeId) -> Option<usize> {
        let visits = self.visits(edge);
        Some(visits[place(visits, run).ok()?].at)
    }

    /// The runs that take one of the edges.
    pub fn through(&self, edges: &[EdgeId]) -> Vec<RunId> {
        let visits = edges.iter().flat_map(|&edge| self.visits(edge));
        let mut runs: Vec<_> = visits.map(|visit| visit.run).collect();
        runs.sort_unstable();
        runs.dedup();
        runs
    }

    /// Follows a known run anew, or the next new one.
    pub(super) fn route(&mut self, machine: &Machine, evidence: &Evidence, run: RunId) -> Ending {
        if run == self.routes.next_key() {
            self.routes.push(Route::default());
        }
        self.visits.resize_with(machine.edges.len(), Vec::new);
        let old = std::mem::replace(&mut self.routes[run], Route::of(machine, evidence, run));
        let new = &self.routes[run];
        self.followed = self.followed - old.edges.len() + new.edges.len();
        let both = new.all_edges().zip(old.all_edges());
        let shared = both.take_while(|(a, b)| a == b).count();
        for edge in old.all_edges().skip(shared) {
            let visits = &mut self.visits[edge];
            let found = place(visits, run).ok();
            if let Some(place) = found.filter(|&it| visits[it].at >= shared) {
                visits.remove(place);
            }
        }
        for (at, edge) in new.all_edges().enumerate().skip(shared) {
            if let Err(place) = place(&self.visits[edge], run) {
                self.visits[edge].insert(place, Visit { run, at });
            }
        }
        match new.ending {
            Ending::Wrong(_) => self.wrong.insert(run),
            _ => self.wrong.remove(&run),
        };
        new.ending
    }
}

fn place(visits: &[Visit], run: RunId) -> Result<usize, usize> {
    match visits.last() {
        Some(last) if last.run == run => Ok(visits.len() - 1),
        Some(last) if last.run > run => visits.binary_search_by_key(&run, |visit| visit.run),
        _ => Err(visits.len()),
    }
}
