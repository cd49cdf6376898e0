//! The runs against which an edge's candidates are tried.

use std::cell::OnceCell;

use crate::reactive::{
    evidence::Ticks,
    hypothesis::{Ending, Known, Path, Position, Target, Visit},
    ids::{EdgeId, RunId},
};

/// A run, at the place from which it is followed.
#[derive(Clone)]
pub struct Sample {
    pub run: RunId,
    pub position: Position,
}

/// The runs that go on from an edge. Its *own* come to it by the same edges as `access`.
pub struct Samples<'k> {
    pub known: Known<'k>,
    pub edge: EdgeId,
    access: Visit,
    before: Position,
    /// With the number of plain ones.
    own: OnceCell<(Vec<Sample>, usize)>,
}

impl<'k> Samples<'k> {
    pub fn new(known: Known<'k>, edge: EdgeId, access: Visit) -> Self {
        Self {
            known,
            edge,
            access,
            before: known.machine.after(known.hypothesis.prefix(access)),
            own: OnceCell::new(),
        }
    }

    /// The plain ones go first, among those the wrong ones, and then the short ones.
    pub fn own(&self) -> &[Sample] {
        &self.sorted().0
    }

    /// Those that take each edge about as early as can be, so that they pass no unknown guard.
    pub fn plain(&self) -> &[Sample] {
        &self.own()[..self.sorted().1]
    }

    /// Its own, and then those that come by other edges, whose targets may be wrong.
    pub fn all(&self) -> Vec<Sample> {
        let (machine, hypothesis) = (self.known.machine, self.known.hypothesis);
        let visits = hypothesis.routes().visits(self.edge).iter();
        let foreign =
            visits.filter(|&&it| self.goes_on(it) && !hypothesis.same_prefix(it, self.access));
        let foreign = foreign.map(|&visit| Sample {
            run: visit.run,
            position: machine.after(hypothesis.prefix(visit)),
        });
        self.own().iter().cloned().chain(foreign).collect()
    }

    /// Its own among these runs.
    pub fn among(&self, runs: &[RunId]) -> Vec<Sample> {
        let routes = self.known.hypothesis.routes();
        let visit = |&run: &RunId| routes.first(run, self.edge).map(|at| Visit { run, at });
        let visits = runs.iter().filter_map(visit);
        visits.filter_map(|it| self.if_own(it)).collect()
    }

    /// Its own that came after the first so many runs.
    pub fn since(&self, runs: usize) -> Vec<Sample> {
        let visits = self.known.hypothesis.routes().visits(self.edge);
        let new = visits.iter().rev().take_while(|it| it.run >= runs.into());
        new.filter_map(|&it| self.if_own(it)).collect()
    }

    fn goes_on(&self, Visit { run, at }: Visit) -> bool {
        Some(self.known.evidence[run].labels[at]) == self.known.machine[self.edge].label
    }

    fn if_own(&self, visit: Visit) -> Option<Sample> {
        let is_own = self.goes_on(visit) && self.known.hypothesis.same_prefix(visit, self.access);
        is_own.then(|| Sample {
            run: visit.run,
            position: self.before.clone(),
        })
    }

    fn sorted(&self) -> &(Vec<Sample>, usize) {
        self.own.get_or_init(|| {
            let (evidence, routes) = (self.known.evidence, self.known.hypothesis.routes());
            let path = Path::through(self.known, self.access, self.edge);
            let (earliest, grid) = (path.earliest().unwrap_or_default(), &evidence.grid);
            let is_far =
                |(a, b): (&Ticks, &Ticks)| 2 * (a - b).abs() >= grid.unit + 4 * grid.dead_band;
            let is_late = |it: &Sample| evidence[it.run].times.iter().zip(&earliest).any(is_far);
            let mut own = self.since(0);
            own.sort_by_cached_key(|it| {
                let is_wrong = matches!(routes[it.run].ending, Ending::Wrong(_));
                (is_late(it), !is_wrong, evidence[it.run].len(), it.run)
            });
            let plain = own.partition_point(|it| !is_late(it));
            (own, plain)
        })
    }
}

/// The runs through these edges, each from its start.
pub fn whole(known: Known<'_>, edges: &[EdgeId]) -> Vec<Sample> {
    let sample = |run| Sample {
        run,
        position: known.machine.start(),
    };
    let runs = known.hypothesis.routes().through(edges);
    runs.into_iter().rev().map(sample).collect()
}

/// Each sample that is wrong if the edge has this target, after the steps up to its fault.
pub fn failures<'f>(
    known: Known<'f>,
    edge: EdgeId,
    target: &'f Target,
    samples: &'f [Sample],
) -> impl Iterator<Item = (usize, RunId)> + 'f {
    let is_over = known.evidence.is_over();
    (samples.iter().take_while(move |_| !is_over)).filter_map(move |Sample { run, position }| {
        let (mut end, trial) = (position.clone(), Some((edge, target)));
        let ending = (known.machine).follow(known.evidence, *run, &mut end, trial, |_| ());
        matches!(ending, Ending::Wrong(_)).then_some((end.at - position.at, *run))
    })
}
