//! The locations that a frontier edge may still lead to, and the runs that rule out the others.
//!
//! This is the bookkeeping of L#. Here a refutation follows guessed edges too, so it is certain only
//! until another part of the hypothesis changes. After that its runs are the first to be tried.

use rustc_hash::FxHashMap;

use super::{
    fit::{Fit, Miss},
    samples::{Samples, failures},
};
use crate::reactive::{
    hypothesis::Target,
    ids::{LocationId, RunId},
};

/// The refuting runs that an edge keeps. A few refute most locations.
const REFUTERS: usize = 12;

/// The closest that a refuted location comes to fitting.
#[derive(Clone)]
pub struct Suspect {
    pub target: Target,
    /// Whether it fits the runs that come with no needless wait, so that a guard may be missing.
    pub fits_early: bool,
    /// Whether no run is known to part it from the edge.
    pub is_unproven: bool,
    /// The run to look into, and its steps from the edge to the fault.
    pub run: RunId,
    pub steps: usize,
    pub failures: usize,
    /// The runs that were known.
    pub evidence: usize,
}

#[derive(Default)]
pub struct Candidates {
    /// The revision of the hypothesis that `fits` and `suspects` are about.
    pub revision: u64,
    /// A target and how many runs it has been checked against, or `None` if the location is refuted.
    fits: FxHashMap<LocationId, Option<(Target, usize)>>,
    pub suspects: FxHashMap<LocationId, Suspect>,
    /// The runs that have refuted some location, the latest first.
    refuters: Vec<RunId>,
}

impl Candidates {
    /// The likeliest sources with which the location fits the edge's own samples.
    pub fn fit(&mut self, samples: &Samples<'_>, location: LocationId) -> Option<Target> {
        let (known, edge) = (samples.known, samples.edge);
        if self.revision != known.hypothesis.revision() {
            self.revision = known.hypothesis.revision();
            self.shelve();
        }
        // The sources that the edge has go before others that fit.
        let current = (known.machine[edge].target.as_ref()).filter(|it| it.location == location);
        let still_fits = |target: &Target, checked| {
            let new = samples.since(checked);
            current.is_none_or(|it| it == target)
                && failures(known, edge, target, &new).count() == 0
        };
        let target = match self.fits.remove(&location) {
            Some(None) => None,
            Some(Some((target, checked))) if still_fits(&target, checked) => Some(target),
            _ => self.search(samples, location),
        };
        let checked = target.clone().map(|it| (it, known.evidence.len()));
        self.fits.insert(location, checked);
        target
    }

    /// Keeps only the refuting runs, since the rest grows with the number of locations.
    pub fn shelve(&mut self) {
        (self.fits, self.suspects) = Default::default();
    }

    fn search(&mut self, samples: &Samples<'_>, location: LocationId) -> Option<Target> {
        let at = |among| Fit::new(samples.known, samples.edge, among).at(location);
        let refuters = samples.among(&self.refuters);
        let fit = at(&refuters).and_then(|_| at(samples.own()));
        if let Err(Miss { runs, .. }) = &fit {
            self.refuters.retain(|run| !runs.contains(run));
            self.refuters.splice(..0, runs.iter().copied());
            self.refuters.truncate(REFUTERS);
        }
        fit.ok()
    }
}
