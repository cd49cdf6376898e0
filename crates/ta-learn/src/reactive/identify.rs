//! Finding an edge's target among the known locations, or the proof that it is a new one.

use indexmap::IndexSet;

use super::{
    cut::Detour,
    fit::{Demand, Offer, Sample},
    machine::{EdgeId, LocationId, Source, Target, Visit},
    state::State,
};
use crate::halt::Halt;

/// The experiments on one edge after which its likeliest target is left to the equivalence query.
const MOST_EXPERIMENTS: usize = 8;
/// The last steps before an edge that are tried as sources although no cut has pointed at them.
const RECENT_STEPS: usize = 8;

impl State<'_> {
    /// Takes one step towards settling an open edge.
    pub fn identify(&mut self, edge: EdgeId, home: Visit) -> Result<(), Halt> {
        if self.runs.is_refusal(self.machine.edges[edge].label) {
            self.open.remove(&edge);
            return Ok(());
        }
        match self.settle(edge, home) {
            Ok(()) | Err(Detour::Withdrawn) => Ok(()),
            Err(Detour::Shorter(run)) => self.explain(run),
            Err(Detour::Halt(halt)) => Err(halt),
        }
    }

    fn settle(&mut self, edge: EdgeId, home: Visit) -> Result<(), Detour> {
        let (samples, own) = self.samples(edge, home);
        let own = &samples[..own];
        let in_tree = self.is_in_tree(edge);
        let mut locations = self.locations_by_likelihood(edge);
        if in_tree {
            locations.truncate(1);
        } else if self.doubt_favourites(edge, home, own, &locations)? {
            return Ok(());
        }
        // Runs that come another way may be wrong for another reason, so they only break ties.
        let all = (own.len() < samples.len()).then_some(&samples[..]);
        for samples in all.into_iter().chain([own]) {
            let mut fits = locations
                .iter()
                .filter_map(|&l| self.fit(edge, l, samples, Demand::Known, Offer::Held).ok());
            if let Some(first) = fits.next() {
                let rivals = fits.collect();
                return Ok(self.confirm(edge, home, first, rivals, samples)?);
            }
        }
        // A location is less often copied once the guards of those that it is compared with are known.
        if self.aim_with_steps(edge, &locations) || !in_tree && self.probe_far_ends()? {
            return Ok(());
        }
        if in_tree {
            self.open.remove(&edge);
        } else if !self.doubt(edge, home, own, &locations)? {
            log::debug!(
                "new location l{} behind e{edge}: {}",
                self.machine.locations.len(),
                self.runs.word(home.run, home.at + 1)
            );
            let former = self.machine.destination(edge);
            self.promote(edge, home);
            // What misled this edge may have misled its like.
            let label = self.machine.edges[edge].label;
            let mut alike = former.map_or(Vec::new(), |former| self.machine.entries(former));
            alike.retain(|&other| self.machine.edges[other].label == label);
            self.open.extend(alike);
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
        let samples = self.own_samples(edge, home);
        let reached = self.notes(edge).reached.clone();
        let fit = locations
            .iter()
            .filter(|l| !reached.contains(l))
            .find_map(|&l| {
                self.fit(edge, l, &samples, Demand::Known, Offer::Steps)
                    .ok()
            });
        if let Some(target) = &fit {
            log::debug!("e{edge} with steps {target:?}");
            self.notes(edge).reached.push(target.location);
        }
        fit.map(|target| self.aim(edge, target)).is_some()
    }

    /// The steps that a register with this constant may get on the edge, besides those that its
    /// source holds. Only a cut lets a second register with one constant come of that.
    pub fn unheld_steps(&mut self, edge: EdgeId, constant: i64) -> Vec<Source> {
        let Some(home) = self.machine.edges[edge].home else {
            return Vec::new();
        };
        let remembered = self.notes(edge).remembered.iter();
        let mut steps: IndexSet<_> = remembered
            .filter(|r| r.1 == constant)
            .map(|r| r.0)
            .collect();
        let (last, carried) = self.machine.carried(self.before(home), constant);
        let position = self.machine.after(self.before(home));
        if last < home.at || home.at == 0 {
            steps.extend(carried);
            steps.extend(
                position
                    .steps
                    .iter()
                    .map(|&step| step as usize)
                    .filter(|&step| step > last),
            );
            steps.extend((last + 1..=home.at).rev().take(RECENT_STEPS));
        }
        let steps = steps.into_iter().filter(|&step| step <= home.at);
        steps
            .map(|step| Source::Step {
                step: step as u32,
                at: home.at as u32,
            })
            .collect()
    }
}
