//! Finding an edge's target among the known locations, or the proof that it is a new one.

use std::cmp::Reverse;

use super::{
    cut::Detour,
    fit::{Demand, Miss, Sample},
    machine::{EdgeId, LocationId, Source, Target, Visit},
    runs::RunId,
    state::State,
};
use crate::oracle::Halt;

/// The experiments on one edge after which its likeliest target is left to the equivalence query.
const MOST_EXPERIMENTS: usize = 8;
/// The near misses whose timing is looked into before a new location is made.
const NEAR_MISSES: usize = 2;
/// The last steps before an edge that are tried as sources although no cut has pointed at them.
const RECENT_STEPS: usize = 8;

impl State<'_> {
    /// Takes one step towards settling an open edge.
    pub fn identify(&mut self, edge: EdgeId, home: Visit) -> Result<(), Halt> {
        let (samples, own) = self.samples(edge, home);
        let in_tree = self.is_in_tree(edge);
        let mut locations = self.locations_by_likelihood(edge);
        if in_tree {
            locations.truncate(1);
        }
        // Runs that come another way may be wrong for another reason, so they only break ties.
        for samples in [&samples[..], &samples[..own]] {
            let mut fits = locations
                .iter()
                .filter_map(|&l| self.fit(edge, l, samples, Demand::Known, &[]).ok());
            if let Some(first) = fits.next() {
                let rivals = fits.collect();
                return self.confirm(edge, home, first, rivals, samples);
            }
        }
        if in_tree {
            self.open.remove(&edge);
            return Ok(());
        }
        let samples = &samples[..own];
        match self.doubt(edge, home, samples, &locations) {
            Ok(true) => {}
            Ok(false) if self.aim_with_steps(edge, &locations) => {}
            Ok(false) => {
                log::debug!(
                    "new location l{} behind e{edge}",
                    self.machine.locations.len()
                );
                let former = self.machine.destination(edge);
                self.promote(edge, home);
                if let Some(former) = former {
                    let label = self.machine.edges[edge].label;
                    let entries = self.machine.entries(former).into_iter();
                    let alike: Vec<_> = entries
                        .filter(|&other| self.machine.edges[other].label == label)
                        .collect();
                    self.open.extend(alike);
                }
            }
            Err(Detour::Shorter(run)) => self.explain(run)?,
            Err(Detour::Halt(halt)) => return Err(halt),
        }
        Ok(())
    }

    /// Takes the likeliest target, and settles on it once no experiment tells it from its rivals.
    fn confirm(
        &mut self,
        edge: EdgeId,
        home: Visit,
        target: Target,
        mut rivals: Vec<Target>,
        samples: &[Sample],
    ) -> Result<(), Halt> {
        let mut variants = self.variants(edge, &target);
        variants.retain(|variant| self.failures(edge, variant, samples, 1).is_empty());
        rivals.append(&mut variants);
        log::debug!(
            "e{edge} l{} {:?} {:?} -> {target:?}, {} rivals",
            self.machine.edges[edge].source,
            self.machine.edges[edge].label.map(|l| self.runs.action(l)),
            self.machine.edges[edge].guard,
            rivals.len()
        );
        self.aim(edge, target.clone());
        // A rival may be a location that only this edge led to.
        rivals.retain(|rival| self.machine.locations[rival.location].home.is_some());
        if !rivals.is_empty()
            && self.notes(edge).experiments < MOST_EXPERIMENTS
            && self.machine.edges[edge].home.is_some()
        {
            let path = self.path_through(edge, home);
            let experiment = path
                .earliest()
                .map(|times| self.experiment(&path, times, &target, rivals));
            if let Some((plan, _)) =
                experiment.filter(|(plan, tells)| *tells && !self.runs.knows(plan))
            {
                self.notes(edge).experiments += 1;
                return self.play(plan).map(drop);
            }
        }
        self.notes(edge).experiments = 0;
        self.open.remove(&edge);
        Ok(())
    }

    /// The target with one register's source changed, in every way.
    pub fn variants(&self, edge: EdgeId, target: &Target) -> Vec<Target> {
        let mut variants = Vec::new();
        for register in 0..target.sources.len() {
            for source in self.sources_by_likelihood(edge, target, register) {
                if source != target.sources[register] {
                    variants.push(target.clone());
                    variants.last_mut().expect("just pushed").sources[register] = source;
                }
            }
        }
        variants
    }

    /// Points the edge at one of the locations, if that fits once its source remembers more steps.
    pub fn aim_with_steps(&mut self, edge: EdgeId, locations: &[LocationId]) -> bool {
        let Some(home) = self.machine.edges[edge].home else {
            return false;
        };
        let ((samples, own), steps) = (self.samples(edge, home), self.unheld_steps(edge, home));
        let fit = locations.iter().find_map(|&l| {
            self.fit(edge, l, &samples[..own], Demand::Known, &steps)
                .ok()
        });
        log::debug!("e{edge} with steps {fit:?}");
        fit.map(|target| self.aim(edge, target)).is_some()
    }

    fn unheld_steps(&mut self, edge: EdgeId, home: Visit) -> Vec<Source> {
        let held = self.machine.after(self.before(home)).steps;
        let mut steps = self.notes(edge).remembered.clone();
        let recent = (0..=home.at).rev().take(RECENT_STEPS).chain([0]);
        steps.extend(recent.filter(|step| !self.notes(edge).remembered.contains(step)));
        steps.dedup();
        steps.retain(|&step| step <= home.at && !held.contains(&(step as u32)));
        steps
            .into_iter()
            .map(|step| Source::Step {
                step: step as u32,
                at: home.at as u32,
            })
            .collect()
    }

    /// No location fits. Looks for a fault elsewhere, and tells whether it found anything to do.
    fn doubt(
        &mut self,
        edge: EdgeId,
        home: Visit,
        samples: &[Sample],
        locations: &[LocationId],
    ) -> Result<bool, Detour> {
        let current = self.machine.destination(edge);
        let mut misses = Vec::new();
        for &location in locations {
            let (target, is_open) = match self.fit(edge, location, samples, Demand::Proven, &[]) {
                Ok(target) => (target, true),
                Err(_) => match self.fit(edge, location, samples, Demand::Known, &[]) {
                    Ok(target) | Err(Miss(target)) => (target, false),
                },
            };
            let failures = self.failures(edge, &target, samples, usize::MAX);
            let proofs = &self.notes(edge).proofs;
            if let Some(&(steps, run)) = failures
                .iter()
                .min_by_key(|&&(steps, run)| (!proofs.contains(&(location, run)), steps))
            {
                misses.push((
                    Some(location) != current,
                    Reverse(steps),
                    failures.len(),
                    misses.len(),
                    is_open,
                    run,
                    target,
                ));
            }
        }
        misses.sort_by_key(|miss| (miss.0, miss.1, miss.2, miss.3));
        for (rank, (.., is_open, run, target)) in misses.into_iter().enumerate() {
            let location = target.location;
            let is_near = rank < NEAR_MISSES
                && !self.notes(edge).examined.contains(&location)
                && !self.is_timeless(run);
            if is_near || is_open {
                log::debug!(
                    "doubt e{edge} -> {target:?} near {is_near} open {is_open}: {}",
                    self.runs.word(run, 99)
                );
                self.aim(edge, target);
                self.examine(edge, Visit { run, at: home.at }, is_near)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether time has had no part so far, nor has in this run.
    fn is_timeless(&self, run: RunId) -> bool {
        self.runs.constants.is_empty() && self.runs[run].times.last() == Some(&0)
    }
}
