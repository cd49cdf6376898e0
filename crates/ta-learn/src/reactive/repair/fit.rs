//! Which targets the known runs allow for an edge. This asks the system nothing.
//!
//! A location is tried with every source undecided. A source is chosen only once a run reads it, and
//! is taken back only for a run that reads it.

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::samples::Sample;
use crate::reactive::{
    hypothesis::{Ending, Fault, Known, Source, Sources, Target},
    ids::{EdgeId, LocationId, RunId},
};

/// The dead ends after which the search for one location's sources gives up. A fit that exists is
/// mostly found with a handful.
const DEAD_ENDS: usize = 200;
/// The latest refuting samples that are tried before all others.
const REFUTERS: usize = 4;
/// The last steps before an edge that are tried as sources although no cut has pointed at them.
const RECENT_STEPS: usize = 8;

/// What a target must get right.
#[derive(Clone, Copy)]
pub enum Demand<'d> {
    /// Every run, to its end.
    Whole,
    /// Every run, as far as the hypothesis goes.
    Known,
    /// Only the runs that are apart from the location, since its later edges may be wrong: these,
    /// and those that the observation tree shows to be.
    Apart(&'d [(LocationId, RunId)]),
}

/// Why a location does not fit.
pub struct Miss {
    /// The sources with which it came closest.
    pub closest: Target,
    /// The runs that refuted some choice of sources.
    pub runs: Vec<RunId>,
}

#[derive(Clone, Copy)]
pub struct Fit<'f> {
    pub known: Known<'f>,
    pub edge: EdgeId,
    pub samples: &'f [Sample],
    pub demand: Demand<'f>,
    /// If steps that no register holds yet are on offer too: those that have been measured.
    pub steps: Option<&'f [(usize, i64)]>,
}

impl<'f> Fit<'f> {
    pub fn new(known: Known<'f>, edge: EdgeId, samples: &'f [Sample]) -> Self {
        Self {
            known,
            edge,
            samples,
            demand: Demand::Known,
            steps: None,
        }
    }

    pub fn demand(self, demand: Demand<'f>) -> Self {
        Self { demand, ..self }
    }

    pub fn with_steps(self, measured: &'f [(usize, i64)]) -> Self {
        let steps = Some(measured);
        Self { steps, ..self }
    }

    /// The first of the locations that fits.
    pub fn first(&self, locations: impl IntoIterator<Item = LocationId>) -> Option<Target> {
        // Samples that refute one location tend to refute the next.
        let mut refuters = Vec::new();
        (locations.into_iter()).find_map(|it| self.search(it, &mut refuters).ok())
    }

    /// The likeliest sources with which the location meets the demand.
    pub fn at(&self, location: LocationId) -> Result<Target, Miss> {
        let mut refuters = Vec::new();
        self.search(location, &mut refuters).map_err(|closest| {
            refuters.dedup();
            let runs = refuters.iter().map(|&it| self.samples[it].run).collect();
            Miss { closest, runs }
        })
    }

    fn search(&self, location: LocationId, refuters: &mut Vec<usize>) -> Result<Target, Target> {
        if let Demand::Apart(shown) = self.demand {
            for &(_, run) in shown.iter().filter(|it| it.0 == location) {
                refuters.extend(self.samples.iter().position(|it| it.run == run));
            }
        }
        let mut search = Search {
            fit: self,
            trial: self.known.undecided(location),
            dead_ends: 0,
            closest: None,
            refuters,
        };
        let is_found = search.from(0).is_ok();
        if let Some(closest) = search.closest.take().filter(|_| !is_found) {
            search.trial.sources = closest.1;
        }
        for register in 0..search.trial.sources.len() {
            if search.trial.sources[register] == Source::Undecided {
                search.trial.sources[register] = search.options(register)[0];
            }
        }
        let trial = search.trial;
        if is_found { Ok(trial) } else { Err(trial) }
    }

    /// The steps that a register with this constant may get on the edge, besides those that its
    /// source holds. Only a cut lets a second register with one constant come of that.
    fn unheld_steps(&self, constant: i64, measured: &[(usize, i64)]) -> Vec<Source> {
        let (machine, hypothesis) = (self.known.machine, self.known.hypothesis);
        let Some(access) = machine[self.edge].access else {
            return Vec::new();
        };
        let (prefix, at) = (hypothesis.prefix(access), access.at);
        let measured = measured.iter().filter(|it| it.1 == constant);
        let mut steps: IndexSet<_> = measured.map(|it| it.0).collect();
        let (last, carried) = machine.carried(prefix, constant);
        if last < at || at == 0 {
            steps.extend(carried);
            steps.extend(machine.after(prefix).steps().filter(|&step| step > last));
            steps.extend((last + 1..=at).rev().take(RECENT_STEPS));
        }
        let source = |step| Source::Step {
            step: step as u32,
            at: at as u32,
        };
        steps.retain(|&step| step <= at);
        steps.into_iter().map(source).collect()
    }

    /// Whether a known run from the location's access sequence has the events of this one from step
    /// `from` to step `at`, and shows what the hypothesis expects in place of the fault.
    fn is_apart(
        &self,
        location: LocationId,
        run: RunId,
        (from, at): (usize, usize),
        fault: Fault,
    ) -> bool {
        let (machine, evidence) = (self.known.machine, self.known.evidence);
        let (access, run) = (machine.access(location), &evidence[run]);
        let child = |node, label, step| evidence.child(node, label, run.age(step, step + 1));
        let start = evidence.node(access.run, access.at);
        let node = (from..at).try_fold(start, |node, step| child(node, run.labels[step], step));
        let label = |edge: EdgeId| machine[edge].label;
        node.is_some_and(|node| match fault {
            Fault::Output(edge) => label(edge).is_some_and(|it| child(node, it, at).is_some()),
            Fault::Missing(edge) | Fault::Overdue(edge) => label(edge).is_some() && from == at,
            Fault::Unexpected => child(node, run.labels[at], at).is_none(),
        })
    }
}

/// Why a sample does not pass a trial.
enum Objection {
    /// It refutes the trial, by this fault if it has one.
    Refutes(Option<Fault>),
    /// That hangs on this register.
    Needs(usize),
}

struct Search<'s> {
    fit: &'s Fit<'s>,
    trial: Target,
    dead_ends: usize,
    /// With the sample that refutes them, and whether it does by an unexpected output. That is closer
    /// than a missing one, as it may be a timer's that is not known yet.
    closest: Option<((usize, bool), Sources)>,
    /// The samples that have refuted some trial. The latest of them are tried first.
    refuters: &'s mut Vec<usize>,
}

impl Search<'_> {
    fn options(&self, register: usize) -> SmallVec<[Source; 8]> {
        let (Fit { known, edge, .. }, location) = (*self.fit, self.trial.location);
        let mut options = known.likely_sources(edge, &self.trial, register);
        let current = known.machine[edge].target.as_ref();
        if let Some(current) = current.filter(|it| it.location == location) {
            options.sort_by_key(|&source| source != current.sources[register]);
        }
        if let Some(measured) = self.fit.steps {
            let constant = known.machine[location].registers[register].constant;
            options.extend(self.fit.unheld_steps(constant, measured));
        }
        options
    }

    fn check(&self, sample: usize) -> Result<(), Objection> {
        let (Fit { known, edge, .. }, location) = (*self.fit, self.trial.location);
        let Sample { run, position } = &self.fit.samples[sample];
        let (mut end, trial) = (position.clone(), Some((edge, &self.trial)));
        let ending = (known.machine).follow(known.evidence, *run, &mut end, trial, |_| ());
        let steps = (position.at + 1, end.at);
        let counts = |fault| match self.fit.demand {
            Demand::Apart(shown) if !shown.contains(&(location, *run)) => {
                self.fit.is_apart(location, *run, steps, fault)
            }
            _ => true,
        };
        match (ending, self.fit.demand) {
            (Ending::Needs(register), _) => Err(Objection::Needs(register)),
            (Ending::Stuck(_), Demand::Whole) => Err(Objection::Refutes(None)),
            (Ending::Wrong(fault), _) if counts(fault) => Err(Objection::Refutes(Some(fault))),
            _ => Ok(()),
        }
    }

    fn refutes(&self, sample: usize) -> bool {
        matches!(self.check(sample), Err(Objection::Refutes(_)))
    }

    /// Decides sources as the samples come to need them. An error is the sample to blame.
    fn from(&mut self, first: usize) -> Result<(), usize> {
        if self.fit.known.evidence.is_over() {
            self.dead_ends += DEAD_ENDS;
            return Err(first);
        }
        let mut latest = self.refuters.iter().rev().take(REFUTERS);
        if let Some(&sample) = latest.find(|&&it| self.refutes(it)) {
            self.dead_ends += 1;
            return Err(sample);
        }
        for sample in first..self.fit.samples.len() {
            match self.check(sample) {
                Ok(()) => {}
                Err(Objection::Needs(register)) => return self.decide(register, sample),
                Err(Objection::Refutes(fault)) => {
                    self.dead_ends += 1;
                    self.refuters.push(sample);
                    let reached = (sample, fault == Some(Fault::Unexpected));
                    if (self.closest.as_ref()).is_none_or(|&(best, _)| best < reached) {
                        self.closest = Some((reached, self.trial.sources.clone()));
                    }
                    return Err(sample);
                }
            }
        }
        Ok(())
    }

    fn decide(&mut self, register: usize, sample: usize) -> Result<(), usize> {
        for source in self.options(register) {
            self.trial.sources[register] = source;
            let Err(culprit) = self.from(sample) else {
                return Ok(());
            };
            self.trial.sources[register] = Source::Undecided;
            // No other source helps against a sample that does not read this register.
            if self.dead_ends > DEAD_ENDS || self.refutes(culprit) {
                return Err(culprit);
            }
        }
        Err(sample)
    }
}
