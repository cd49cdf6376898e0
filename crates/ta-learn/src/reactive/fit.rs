//! Which targets the known runs allow for an edge. This asks the system nothing.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::{
    machine::{
        EdgeId, Ending, Fault, LocationId, Position, Purpose, Source, Sources, Target, Visit,
    },
    runs::{Label, RunId},
    state::State,
};

/// The dead ends after which the search for one location's sources gives up. A fit that exists is
/// mostly found with a handful.
const DEAD_ENDS: usize = 200;

/// A run, at the place from which it is followed.
pub(super) struct Sample {
    pub run: RunId,
    pub position: Position,
    pub way: Way,
}

/// How a run comes to an edge, compared with the edge's home.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    /// By the same edges, each about as early as it can be taken.
    Plain,
    /// By the same edges, with a wait that may have passed an unknown guard.
    Late,
    /// By other edges, whose targets may be wrong.
    Foreign,
}

/// What a target must get right.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Demand {
    /// Every run, to its end.
    Whole,
    /// Every run, as far as the hypothesis goes.
    Known,
    /// Only what other runs prove of the location, since its later edges may be wrong.
    Proven,
}

/// The sources to choose from.
#[derive(Clone, Copy)]
pub(super) enum Offer<'o> {
    /// The edge's own step, and the registers of its source.
    Held,
    /// Also steps on the way that no register holds yet.
    Steps,
    /// Those of the first kind that keep a target acceptable, as the edge's own step always does.
    Only(&'o dyn Fn(&Target) -> bool),
}

/// Why a location does not fit.
pub(super) struct Miss {
    /// The sources with which it came closest.
    pub closest: Target,
    /// The position of the sample that refutes those.
    pub sample: usize,
}

/// Why a sample does not pass a trial.
enum Objection {
    /// It refutes the trial, by this fault if it has one.
    Refutes(Option<Fault>),
    /// That hangs on this register.
    Needs(usize),
}

struct Search<'s, 'a> {
    state: &'s mut State<'a>,
    edge: EdgeId,
    samples: &'s [Sample],
    demand: Demand,
    offer: Offer<'s>,
    /// The sources that the edge has now, if it leads to the location.
    current: Option<Sources>,
    dead_ends: usize,
    /// With the sample that refutes them, and whether it does by an unexpected output. That is closer
    /// than a missing one, as it may be a timer's that is not known yet.
    closest: Option<((usize, bool), Sources)>,
}

impl State<'_> {
    /// The runs that go on from the edge, shortest first, and how many come the way of its home.
    /// Those stand first.
    pub fn samples(&mut self, edge: EdgeId, home: Visit) -> (Vec<Sample>, usize) {
        let visits = self.visits(edge);
        let samples = self.samples_of(edge, home, visits);
        let own = samples.partition_point(|sample| sample.way != Way::Foreign);
        (samples, own)
    }

    /// Only those that come the way of its home.
    pub fn own_samples(&mut self, edge: EdgeId, home: Visit) -> Vec<Sample> {
        let mut visits = self.visits(edge);
        visits.retain(|&visit| self.same_way(visit, home));
        self.samples_of(edge, home, visits)
    }

    fn samples_of(&self, edge: EdgeId, home: Visit, mut visits: Vec<Visit>) -> Vec<Sample> {
        let label = self.machine.edges[edge].label;
        visits.retain(|visit| Some(self.runs[visit.run].actions[visit.at]) == label);
        let at_home = self.machine.after(self.before(home));
        let earliest = self.path_through(edge, home).earliest().unwrap_or_default();
        let sample = |visit: Visit| {
            let mut times = self.runs[visit.run].times.iter().zip(&earliest);
            let (way, position) = if !self.same_way(visit, home) {
                (Way::Foreign, self.machine.after(self.before(visit)))
            } else if times
                .all(|(a, b)| 2 * (a - b).abs() < self.runs.grid.unit + 4 * self.runs.grid.haze)
            {
                (Way::Plain, at_home.clone())
            } else {
                (Way::Late, at_home.clone())
            };
            Sample {
                run: visit.run,
                position,
                way,
            }
        };
        let mut samples: Vec<_> = visits.into_iter().map(sample).collect();
        let length = |sample: &Sample| self.runs[sample.run].len() - sample.position.at;
        samples.sort_by_cached_key(|sample| {
            (
                sample.way,
                !self.wrong.contains(&sample.run),
                length(sample),
            )
        });
        samples
    }

    /// The likeliest sources with which the location meets the demand. The edge is left as it is.
    pub fn fit(
        &mut self,
        edge: EdgeId,
        location: LocationId,
        samples: &[Sample],
        demand: Demand,
        offer: Offer<'_>,
    ) -> Result<Target, Miss> {
        let registers = self.machine.locations[location].registers.len();
        let trial = Target {
            location,
            sources: (0..registers).map(|_| Source::Undecided).collect(),
        };
        let before = self.machine.edges[edge].target.replace(trial);
        let current = before.clone().filter(|target| target.location == location);
        let mut search = Search {
            state: self,
            edge,
            samples,
            demand,
            offer,
            current: current.map(|target| target.sources),
            dead_ends: 0,
            closest: None,
        };
        let found = search.from(0).is_ok();
        let closest = search.closest.take().filter(|_| !found);
        let sample = closest.map(|((sample, _), sources)| {
            search.trial().sources = sources;
            sample
        });
        for register in 0..registers {
            if search.trial().sources[register] == Source::Undecided {
                search.trial().sources[register] = search.options(register)[0];
            }
        }
        let target = search.trial().clone();
        self.machine.edges[edge].target = before;
        match found {
            true => Ok(target),
            false => Err(Miss {
                closest: target,
                sample: sample.unwrap_or(0),
            }),
        }
    }

    /// Each sample that is wrong if the edge has this target, with the steps up to its fault.
    pub fn failures(
        &mut self,
        edge: EdgeId,
        target: &Target,
        samples: &[Sample],
        most: usize,
    ) -> Vec<(usize, RunId)> {
        if self.runs.is_over() {
            return Vec::new();
        }
        let before = self.machine.edges[edge].target.replace(target.clone());
        let failure = |sample: &Sample| {
            let mut position = sample.position.clone();
            let ending = self
                .machine
                .follow(&self.runs, sample.run, &mut position, |_| ());
            matches!(ending, Ending::Wrong(_))
                .then_some((position.at - sample.position.at, sample.run))
        };
        let failures = samples.iter().filter_map(failure).take(most).collect();
        self.machine.edges[edge].target = before;
        failures
    }

    /// The locations, the likeliest target first: where it leads now, and then where edges with
    /// the same event lead.
    pub fn locations_by_likelihood(&self, edge: EdgeId) -> Vec<LocationId> {
        let this = &self.machine.edges[edge];
        let mut votes = vec![0_usize; self.machine.locations.len()];
        for other in self.machine.live_edges() {
            let that = &self.machine.edges[other];
            let alike =
                that.trigger == this.trigger && this.label.is_none() || that.label == this.label;
            if let Some(target) = self
                .machine
                .destination(other)
                .filter(|_| alike && !self.open.contains(&other))
            {
                let sides = |edge: &super::machine::Edge| {
                    edge.guard
                        .iter()
                        .map(|test| test.side)
                        .collect::<SmallVec<[_; 4]>>()
                };
                let weight = if sides(this) == sides(that) { 4 } else { 1 };
                votes[target] += weight;
                if target == that.source {
                    votes[this.source] += weight;
                }
            }
        }
        let mut locations: Vec<_> = self.machine.live_locations().collect();
        let current = self.machine.destination(edge);
        locations.sort_by_key(|&l| (Some(l) != current, Reverse(votes[l]), l != this.source));
        locations
    }

    /// The sources that a register of the target can have, the most natural first: a register
    /// keeps to one constant, and is set by one kind of event.
    pub fn sources_by_likelihood(
        &self,
        edge: EdgeId,
        target: &Target,
        register: usize,
    ) -> SmallVec<[Source; 8]> {
        let edge = &self.machine.edges[edge];
        let wanted = self.machine.locations[target.location].registers[register];
        let kind = |label: Option<Label>| label.map(|label| self.runs.input(label).ok_or(label));
        let sets = |purpose: Purpose| kind(purpose.origin) == kind(edge.label);
        let offered = &self.machine.locations[edge.source].registers;
        let oddness = |source: Source| {
            let purposes = &self.machine.locations[target.location].registers;
            let mut others = target
                .sources
                .iter()
                .zip(purposes)
                .enumerate()
                .filter(|&(other, _)| other != register);
            let shared = others.any(|(_, (&other, purpose))| {
                other == source && purpose.constant == wanted.constant
            });
            4 * usize::from(shared)
                + match source {
                    Source::Register(from) => {
                        let own = edge.source == target.location && from == register;
                        1 + usize::from(!own)
                            + 2 * usize::from(kind(offered[from].origin) != kind(wanted.origin))
                    }
                    _ if edge.label.is_some() && edge.label == wanted.origin => 0,
                    _ if sets(wanted) => 3,
                    _ => 5,
                }
        };
        let mut sources: SmallVec<_> = (0..offered.len())
            .filter(|&from| offered[from].constant == wanted.constant)
            .map(Source::Register)
            .chain([Source::Now])
            .collect();
        sources.sort_by_key(|&source| oddness(source));
        sources
    }

    /// Whether a known run from the location's home has the events of this one after `from` steps,
    /// and shows what the hypothesis expects in place of the fault.
    fn is_proven(
        &self,
        location: LocationId,
        run: RunId,
        from: usize,
        at: usize,
        fault: Fault,
    ) -> bool {
        let (home, labels) = (self.home(location), &self.runs[run].actions);
        let start = self.runs.nodes[home.run][home.at];
        let times = &self.runs[run].times;
        let delay = |step: usize| times[step + 1] - times[step];
        let Some(node) = (from..at).try_fold(start, |node, step| {
            self.runs.child(node, labels[step], delay(step))
        }) else {
            return false;
        };
        match fault {
            Fault::Output(edge) => {
                let expected = self.machine.edges[edge].label;
                expected.is_some_and(|label| self.runs.child(node, label, delay(at)).is_some())
            }
            Fault::Missing(edge) | Fault::Overdue(edge) => {
                let expected = self.machine.edges[edge].label;
                expected.is_some_and(|_| from == at)
            }
            Fault::Unexpected => self.runs.child(node, labels[at], delay(at)).is_none(),
        }
    }
}

impl Search<'_, '_> {
    fn trial(&mut self) -> &mut Target {
        let target = self.state.machine.edges[self.edge].target.as_mut();
        target.expect("the edge has the target on trial")
    }

    fn options(&mut self, register: usize) -> SmallVec<[Source; 8]> {
        let trial = self.trial().clone();
        let mut options = self
            .state
            .sources_by_likelihood(self.edge, &trial, register);
        let current = self.current.as_ref().map(|sources| sources[register]);
        options.sort_by_key(|&source| Some(source) != current);
        if let Offer::Only(allows) = self.offer {
            options.retain(|source| {
                let mut trial = trial.clone();
                trial.sources[register] = *source;
                allows(&trial)
            });
        }
        if let Offer::Steps = self.offer {
            let constant =
                self.state.machine.locations[trial.location].registers[register].constant;
            options.extend(self.state.unheld_steps(self.edge, constant));
        }
        options
    }

    fn check(&mut self, sample: usize) -> Result<(), Objection> {
        let location = self.trial().location;
        let Sample { run, position, .. } = &self.samples[sample];
        let mut reached = position.clone();
        let state = &mut *self.state;
        let ending = (state.machine).follow(&state.runs, *run, &mut reached, |_| ());
        match (ending, self.demand) {
            (Ending::Needs(register), _) => Err(Objection::Needs(register)),
            (Ending::Right, _) | (Ending::Stuck(_), Demand::Known | Demand::Proven) => Ok(()),
            (Ending::Wrong(fault), Demand::Proven) => {
                let proven = state.notes(self.edge).proofs.contains(&(location, *run))
                    || state.is_proven(location, *run, position.at + 1, reached.at, fault);
                match proven {
                    true => Err(Objection::Refutes(Some(fault))),
                    false => Ok(()),
                }
            }
            (Ending::Wrong(fault), _) => Err(Objection::Refutes(Some(fault))),
            (Ending::Stuck(_), Demand::Whole) => Err(Objection::Refutes(None)),
        }
    }

    /// Decides sources as the samples come to need them. An error is the sample to blame.
    fn from(&mut self, first: usize) -> Result<(), usize> {
        if self.state.runs.is_over() {
            self.dead_ends += DEAD_ENDS;
            return Err(first);
        }
        for sample in first..self.samples.len() {
            match self.check(sample) {
                Ok(()) => {}
                Err(Objection::Needs(register)) => return self.decide(register, sample),
                Err(Objection::Refutes(fault)) => {
                    self.dead_ends += 1;
                    let reached = (sample, fault == Some(Fault::Unexpected));
                    if (self.closest.as_ref()).is_none_or(|&(best, _)| best < reached) {
                        self.closest = Some((reached, self.trial().sources.clone()));
                    }
                    return Err(sample);
                }
            }
        }
        Ok(())
    }

    fn decide(&mut self, register: usize, sample: usize) -> Result<(), usize> {
        for source in self.options(register) {
            self.trial().sources[register] = source;
            let Err(culprit) = self.from(sample) else {
                return Ok(());
            };
            self.trial().sources[register] = Source::Undecided;
            // No other source helps against a sample that does not read this register.
            if self.dead_ends > DEAD_ENDS
                || matches!(self.check(culprit), Err(Objection::Refutes(_)))
            {
                return Err(culprit);
            }
        }
        Err(sample)
    }
}
