//! The hypothesis together with the route of every run in it, kept in step.

use std::collections::BTreeSet;

use super::{
    machine::{EdgeId, Ending, Fault, LocationId, Machine, START, Target, Visit},
    path::Path,
    runs::{Plan, RunId, Runs},
};
use crate::halt::Halt;

/// How far the hypothesis follows a run.
pub(super) struct Route {
    /// The edges of the steps that it gets right.
    pub edges: Vec<EdgeId>,
    pub ending: Ending,
}

impl Route {
    pub fn fault(&self) -> Option<Fault> {
        match self.ending {
            Ending::Wrong(fault) => Some(fault),
            _ => None,
        }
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

    fn all_edges(&self) -> impl Iterator<Item = EdgeId> + '_ {
        self.edges
            .iter()
            .copied()
            .chain(self.edge(self.edges.len()))
    }

    /// The steps before the run first takes the edge.
    pub fn first(&self, edge: EdgeId) -> Option<usize> {
        self.all_edges().position(|other| other == edge)
    }
}

/// What is known about an edge besides the runs that take it.
#[derive(Default, Clone)]
pub(super) struct Notes {
    /// The runs that take it, and perhaps some that once did.
    runs: Vec<RunId>,
    /// Runs that have been shown to part it from a location.
    pub proofs: Vec<(LocationId, RunId)>,
    /// Runs whose fault has been traced past the edge. That is limited, so that it ends.
    pub passed_on: Vec<(LocationId, RunId)>,
    /// The locations for which a difference in timing has been looked for, since it was last blamed.
    pub examined: Vec<LocationId>,
    /// The locations that it has been pointed at by making new registers, since a cut last brought news.
    pub reached: Vec<LocationId>,
    /// Steps that a cut has shown to be carried over it, each for a constant.
    pub pinned: Vec<(usize, i64)>,
    /// The targets that it has been given because a cut showed a source.
    pub followed: Vec<Target>,
    /// Whether no target fits it that lets every register keep one clock.
    pub tangles: bool,
    /// Steps before it that a cut has shown to matter after it.
    pub remembered: Vec<(usize, i64)>,
    /// The experiments that have been made to tell its possible targets apart, since it was settled.
    pub experiments: usize,
    /// Its target when its far ends were last probed.
    pub probed: Option<Option<LocationId>>,
}

pub(super) struct State<'a> {
    pub runs: Runs<'a>,
    pub machine: Machine,
    pub routes: Vec<Route>,
    notes: Vec<Notes>,
    /// The runs that the hypothesis is wrong about.
    pub wrong: BTreeSet<RunId>,
    /// The edges whose label or target is missing or in doubt.
    pub open: BTreeSet<EdgeId>,
    /// The edges that have been blamed, the latest last. Work on an earlier one waits for it.
    pub blamed: Vec<EdgeId>,
    /// Runs whose routes an edit in progress may have changed.
    pub stale: Vec<RunId>,
    /// Whether an edit may have left a register that nothing reads.
    pub is_edited: bool,
    /// The numbers of locations and of runs when all locations were last tried for folding.
    pub folded: (usize, usize),
    /// Whether to do without the shortcuts that change an edge on less than a proof.
    pub is_wary: bool,
}

impl<'a> State<'a> {
    /// One location, about which nothing is known. There must be a run.
    pub fn new(runs: Runs<'a>) -> Self {
        let mut state = Self {
            machine: Machine::new(0),
            runs,
            routes: Vec::new(),
            notes: Vec::new(),
            wrong: BTreeSet::new(),
            open: BTreeSet::new(),
            blamed: Vec::new(),
            stale: Vec::new(),
            is_edited: false,
            folded: (0, 0),
            is_wary: false,
        };
        state.start_afresh();
        state
    }

    /// Forgets all but the runs.
    pub fn start_afresh(&mut self) {
        self.machine = Machine::new(self.runs.settings.actions.len());
        self.machine.add_location(Visit { run: 0, at: 0 });
        self.open = self.machine.edges_from(START).collect();
        (self.routes, self.notes, self.wrong) = Default::default();
        (self.blamed, self.stale) = Default::default();
        self.catch_up();
    }

    pub fn notes(&mut self, edge: EdgeId) -> &mut Notes {
        if self.notes.len() <= edge {
            self.notes
                .resize_with(self.machine.edges.len(), Notes::default);
        }
        &mut self.notes[edge]
    }

    pub fn play(&mut self, plan: Plan) -> Result<RunId, Halt> {
        Ok(self.play_all(&[plan])?[0])
    }

    pub fn play_all(&mut self, plans: &[Plan]) -> Result<Vec<RunId>, Halt> {
        let runs = self.runs.play(plans)?;
        self.catch_up();
        Ok(runs)
    }

    /// Routes the new runs.
    pub fn catch_up(&mut self) {
        for run in self.routes.len()..self.runs.len() {
            self.routes.push(Route {
                edges: Vec::new(),
                ending: Ending::Right,
            });
            self.route(run);
        }
    }

    fn route(&mut self, run: RunId) {
        let mut edges = Vec::with_capacity(self.runs[run].len());
        let mut position = self.machine.start();
        let ending = self
            .machine
            .follow(&self.runs, run, &mut position, |edge| edges.push(edge));
        let route = Route { edges, ending };
        let old = self.routes[run].all_edges();
        let shared = route
            .all_edges()
            .zip(old)
            .take_while(|(a, b)| a == b)
            .count();
        for edge in route.all_edges().skip(shared) {
            let runs = &mut self.notes(edge).runs;
            if runs.last() != Some(&run) {
                runs.push(run);
            }
        }
        if let Ending::Stuck(edge) = ending {
            self.open.insert(edge);
        }
        match route.fault() {
            Some(_) => self.wrong.insert(run),
            None => self.wrong.remove(&run),
        };
        self.routes[run] = route;
    }

    /// The first visit of each run that takes the edge, oldest run first.
    pub fn visits(&mut self, edge: EdgeId) -> Vec<Visit> {
        let mut runs = std::mem::take(&mut self.notes(edge).runs);
        runs.sort_unstable();
        runs.dedup();
        let visit = |run: RunId| {
            Some(Visit {
                run,
                at: self.routes[run].first(edge)?,
            })
        };
        let visits: Vec<_> = runs.into_iter().filter_map(visit).collect();
        self.notes[edge].runs = visits.iter().map(|visit| visit.run).collect();
        visits
    }

    /// The runs that take one of the edges.
    pub fn runs_through(&mut self, edges: &[EdgeId]) -> Vec<RunId> {
        let visits = edges.iter().flat_map(|&edge| self.visits(edge));
        let mut runs: Vec<_> = visits.map(|visit| visit.run).collect();
        runs.sort_unstable();
        runs.dedup();
        runs
    }

    /// The runs that come to the location.
    pub fn runs_at(&mut self, location: LocationId) -> Vec<RunId> {
        match location {
            START => (0..self.runs.len()).collect(),
            _ => self.runs_through(&self.machine.entries(location)),
        }
    }

    /// The edges that lead up to a visit.
    pub fn before(&self, visit: Visit) -> &[EdgeId] {
        &self.routes[visit.run].edges[..visit.at]
    }

    pub fn path_to(&self, visit: Visit) -> Path {
        Path::new(&self.machine, &self.runs, self.before(visit))
    }

    pub fn home(&self, location: LocationId) -> Visit {
        self.machine.locations[location]
            .home
            .expect("the location is in use")
    }

    /// Whether both come by the same edges.
    pub fn same_way(&self, a: Visit, b: Visit) -> bool {
        a.at == b.at && self.before(a) == self.before(b)
    }

    /// Where a run is, if it gets that far.
    pub fn location_of(&self, Visit { run, at }: Visit) -> Option<LocationId> {
        match at.checked_sub(1) {
            Some(last) => self.machine.destination(*self.routes[run].edges.get(last)?),
            None => Some(START),
        }
    }

    /// Whether the visit comes by the same edges as the one that defines its location.
    pub fn is_at_home(&self, visit: Visit) -> bool {
        self.location_of(visit)
            .is_some_and(|location| self.same_way(visit, self.home(location)))
    }

    /// Whether the edge is the last on the way to a location's home, so that its target is no guess.
    pub fn is_in_tree(&self, edge: EdgeId) -> bool {
        let target = self.machine.destination(edge);
        target.is_some_and(|target| self.before(self.home(target)).last() == Some(&edge))
    }

    /// Routes these runs anew after an edit, and drops whatever has lost its evidence by that.
    pub fn reroute(&mut self, runs: &[RunId]) {
        self.is_edited = true;
        let mut runs = [runs, &std::mem::take(&mut self.stale)].concat();
        runs.sort_unstable();
        runs.dedup();
        for &run in &runs {
            self.route(run);
        }
        let locations: Vec<_> = self.machine.live_locations().collect();
        for &location in &locations {
            let home = self.home(location);
            if runs.binary_search(&home.run).is_ok() && !self.is_first_arrival(home, location) {
                self.rehome(location);
            }
        }
        for location in locations {
            let edges: Vec<_> = self.machine.edges_from(location).collect();
            for edge in edges {
                let lost = |home: Visit| {
                    runs.binary_search(&home.run).is_ok()
                        && self.routes[home.run].first(edge) != Some(home.at)
                };
                if self.machine.edges[edge].home.is_some_and(lost) {
                    self.machine.edges[edge].home = None;
                    self.open.insert(edge);
                }
            }
        }
    }

    fn is_first_arrival(&self, visit: Visit, location: LocationId) -> bool {
        let is_there = |at| self.location_of(Visit { at, ..visit }) == Some(location);
        (0..=visit.at).find(|&at| is_there(at)) == Some(visit.at)
    }

    /// Defines a location by its shortest visit, or drops it if no run comes there.
    fn rehome(&mut self, location: LocationId) {
        let entries = self.machine.entries(location);
        let visits: Vec<_> = entries.iter().flat_map(|&edge| self.visits(edge)).collect();
        let arrivals = visits.into_iter().map(|visit| Visit {
            at: visit.at + 1,
            ..visit
        });
        let arrivals = arrivals.filter(|&visit| self.is_first_arrival(visit, location));
        // An edge that was there before the location is likelier to be the one that it was made for.
        let own = self
            .machine
            .edges_from(location)
            .min()
            .unwrap_or(usize::MAX);
        let younger = |visit: Visit| self.routes[visit.run].edges[visit.at - 1] > own;
        let home = arrivals.min_by_key(|&visit| (younger(visit), visit.at));
        self.machine.locations[location].home = home;
        match home {
            Some(Visit { run, at }) => {
                let edge = self.routes[run].edges[at - 1];
                self.machine.edges[edge].home = Some(Visit { run, at: at - 1 });
            }
            None => {
                self.machine.locations[location].choices.clear();
                for edge in entries {
                    self.machine.edges[edge].target = None;
                    self.open.insert(edge);
                }
            }
        }
    }
}
