//! Before a location is ruled out as an edge's target: could the fault lie elsewhere?

use std::cmp::Reverse;

use super::{
    cut::Detour,
    fit::{Demand, Miss, Offer, Sample, Way},
    machine::{EdgeId, LocationId, Target, Visit},
    runs::RunId,
    state::State,
};

/// The likeliest targets that need a proof against them even where a less likely one fits. A fit
/// that is an accident misleads every run that passes through it.
const FAVOURITES: usize = 3;
/// The near misses whose timing is looked into before a new location is made. Each costs a cut.
const NEAR_MISSES: usize = 2;
/// The wrong runs that are looked at to tell how near a miss is.
const MOST_FAILURES: usize = 16;

/// The closest that a location comes to fitting.
struct Suspect {
    target: Target,
    /// Whether it fits the runs that come with no needless wait, so that a guard may be missing.
    fits_early: bool,
    /// Whether no run is known to part it from the location's home.
    is_unproven: bool,
    /// The run to look into, and its steps from the edge to the fault.
    run: RunId,
    steps: usize,
    failures: usize,
}

impl State<'_> {
    /// Seeks a proof against each favourite that stands before the first fit, and tells whether
    /// there was any to seek.
    pub fn doubt_favourites(
        &mut self,
        edge: EdgeId,
        home: Visit,
        samples: &[Sample],
        locations: &[LocationId],
    ) -> Result<bool, Detour> {
        if self.runs.constants.is_empty() {
            return Ok(false);
        }
        for &location in locations.iter().take(FAVOURITES) {
            let Some(suspect) = self.suspect(edge, location, samples) else {
                break;
            };
            let timing = suspect.fits_early && Some(location) == self.machine.destination(edge);
            if suspect.is_unproven || timing {
                return self.look_at(edge, home, suspect, timing);
            }
        }
        Ok(false)
    }

    /// No location fits. Looks for a fault elsewhere, and tells whether it found anything to do.
    pub fn doubt(
        &mut self,
        edge: EdgeId,
        home: Visit,
        samples: &[Sample],
        locations: &[LocationId],
    ) -> Result<bool, Detour> {
        let current = self.machine.destination(edge);
        let suspects = locations
            .iter()
            .filter_map(|&l| self.suspect(edge, l, samples));
        let mut suspects: Vec<_> = suspects.collect();
        suspects.sort_by_key(|s| {
            (
                !s.fits_early,
                Some(s.target.location) != current,
                Reverse(s.steps),
                s.failures,
            )
        });
        for (rank, suspect) in suspects.into_iter().enumerate() {
            let is_timeless =
                self.runs.constants.is_empty() && self.runs[suspect.run].times.last() == Some(&0);
            let timing = (rank < NEAR_MISSES || suspect.fits_early)
                && !is_timeless
                && !self.notes(edge).examined.contains(&suspect.target.location);
            if timing || suspect.is_unproven {
                return self.look_at(edge, home, suspect, timing);
            }
        }
        Ok(false)
    }

    /// `None` if the location fits.
    fn suspect(
        &mut self,
        edge: EdgeId,
        location: LocationId,
        samples: &[Sample],
    ) -> Option<Suspect> {
        let Miss { closest, .. } = self
            .fit(edge, location, samples, Demand::Known, Offer::Held)
            .err()?;
        let plain = &samples[..samples.partition_point(|sample| sample.way == Way::Plain)];
        let is_examined = self.notes(edge).examined.contains(&location);
        let may_fit_early = !is_examined && !plain.is_empty() && plain.len() < samples.len();
        let mut fit = |samples, demand| self.fit(edge, location, samples, demand, Offer::Held).ok();
        let early = may_fit_early.then(|| fit(plain, Demand::Known)).flatten();
        let unproven = early
            .is_none()
            .then(|| fit(samples, Demand::Proven))
            .flatten();
        let (fits_early, is_unproven) = (early.is_some(), unproven.is_some());
        let target = early.or(unproven).unwrap_or(closest);
        let failures = self.failures(edge, &target, samples, MOST_FAILURES);
        let proofs = &self.notes(edge).proofs;
        let is_proof = |run| proofs.contains(&(location, run));
        // A run that is a proof already says nothing new about an unproven location.
        let first = failures
            .iter()
            .min_by_key(|&&(steps, run)| (is_proof(run) == is_unproven, steps));
        let &(steps, run) = first?;
        Some(Suspect {
            target,
            fits_early,
            is_unproven: is_unproven && !is_proof(run),
            run,
            steps,
            failures: failures.len(),
        })
    }

    fn look_at(
        &mut self,
        edge: EdgeId,
        home: Visit,
        suspect: Suspect,
        timing: bool,
    ) -> Result<bool, Detour> {
        let Suspect { target, run, .. } = suspect;
        log::debug!(
            "doubt e{edge} -> {target:?} timing {timing}: {}",
            self.runs.word(run, 99)
        );
        self.aim(edge, target);
        self.examine(edge, Visit { run, at: home.at }, timing)?;
        Ok(true)
    }
}
