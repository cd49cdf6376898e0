//! The runs, and the observation tree over them.

use std::{collections::BTreeMap, ops::Index};

use rustc_hash::FxHashMap;
use ta_core::{Action, MAX_CONSTANT, Step, Time, TimedWord};
use ta_teacher::{Script, Trace, internal::contradiction};
use typed_index_collections::TiVec;

use super::{
    constants::Constants,
    events::Events,
    grid::{Grid, Ticks},
    plan::Plan,
};
use crate::{
    halt::Halt,
    lookout::Sighting,
    oracle::Settings,
    reactive::ids::{Label, RunId},
};

/// A prefix of some runs, with its delays rounded to whole units.
type Node = u32;

/// Step 0 is the start, and step `n` has the `n`th event.
#[derive(Debug, Default)]
pub struct Run {
    pub labels: Vec<Label>,
    /// For the start and each step.
    pub times: Vec<Ticks>,
    /// Up to when no output came after the last step, that time included.
    pub quiet: Option<Ticks>,
    /// The steps that a second play has confirmed, under a tolerance.
    pub confirmed: usize,
    nodes: Vec<Node>,
}

impl Run {
    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn age(&self, since: usize, step: usize) -> Ticks {
        self.times[step] - self.times[since]
    }
}

pub struct Evidence {
    pub settings: Settings,
    pub grid: Grid,
    pub events: Events,
    pub constants: Constants,
    runs: TiVec<RunId, Run>,
    played: FxHashMap<Plan, RunId>,
    tree: FxHashMap<(Node, Label, Ticks), Node>,
    /// A short run for each bound, by the inputs up to its first step and its constant.
    sightings: BTreeMap<(usize, i64), (Plan, Option<Action>)>,
    /// How often runs have been withdrawn because they could not be right.
    pub distrusted: usize,
    /// How often that was for a path with no room between its bounds, which is no sign of noise.
    pub cramped: usize,
    /// About what the runs take, with their plans, their part of the tree and their routes.
    pub bytes: usize,
}

impl Index<RunId> for Evidence {
    type Output = Run;

    #[inline]
    fn index(&self, run: RunId) -> &Run {
        &self.runs[run]
    }
}

impl Evidence {
    pub fn new(settings: &Settings) -> Result<Self, Halt> {
        Ok(Self {
            settings: settings.clone(),
            grid: Grid::new(&settings.hints)?,
            events: Events::default(),
            constants: Constants::default(),
            runs: TiVec::new(),
            played: FxHashMap::default(),
            tree: FxHashMap::default(),
            sightings: BTreeMap::new(),
            distrusted: 0,
            cramped: 0,
            bytes: 0,
        })
    }

    pub fn len(&self) -> usize {
        self.runs.len()
    }

    /// The runs that came after the first so many.
    pub fn since(&self, known: usize) -> impl Iterator<Item = RunId> + use<> {
        (known..self.len()).map(RunId::from)
    }

    /// Whether the limit is reached, so that a search may give up.
    pub fn is_over(&self) -> bool {
        self.settings.limit.is_reached()
    }

    /// Whether no bound on time has shown itself yet.
    pub fn is_untimed(&self) -> bool {
        self.constants.known.is_empty()
    }

    pub fn add_constant(&mut self, constant: i64) -> Result<(), Halt> {
        if constant > MAX_CONSTANT {
            return Err(Halt::Unsupported(format!(
                "the system has a timeout of {constant} units, past the limit of {MAX_CONSTANT}"
            )));
        }
        self.constants.known.insert(constant);
        self.grid.spread();
        self.grid.make_room_within(constant);
        Ok(())
    }

    /// A wait that is probably longer than every timeout, or `None` while time has not mattered.
    pub fn horizon(&self) -> Option<Ticks> {
        let largest = *self.constants.known.last()?;
        let stated = self.settings.hints.ceiling.map(|c| c as i64);
        let units = stated.filter(|&c| c >= largest).unwrap_or(2 * largest);
        let ticks = self.grid.ticks(units + 1) + self.grid.safe_distance(true);
        Some(ticks.min(self.longest_wait().unwrap_or(ticks)))
    }

    pub fn longest_wait(&self) -> Option<Ticks> {
        let units = self.settings.reach.longest()?;
        Some(self.grid.ticks(units.min(1 << 50) as i64))
    }

    pub fn run_of(&self, plan: &Plan) -> Option<RunId> {
        self.played.get(plan).copied()
    }

    pub fn script(&self, plan: &Plan) -> Script {
        plan.script(&self.settings.actions, &self.grid)
    }

    /// What gives the run's first steps again, where one past its end stands for its silence.
    pub fn plan_of(&self, run: RunId, steps: usize) -> Plan {
        let (run, mut plan) = (&self[run], Plan::default());
        for (&label, &time) in run.labels.iter().zip(&run.times[1..]).take(steps) {
            plan.push(self.events.input(label), time);
        }
        if let Some(quiet) = run.quiet.filter(|_| steps > run.len()) {
            plan.push(None, quiet);
        }
        plan
    }

    /// Keeps what came of a plan, or with `None` a counterexample.
    pub fn add(&mut self, trace: &Trace, plan: Option<Plan>) -> Result<RunId, Halt> {
        let (instants, word) = (instants(trace)?, &trace.word);
        let too_fine = || format!("the run {word} is too fine for the system's clock");
        let mut times = match self.grid.place(&instants)? {
            Some(times) => times,
            None if plan.is_some() => return Err(Halt::Contradiction(contradiction::uneven(word))),
            None => (self.grid.respace(&instants)?).ok_or_else(|| Halt::Unsupported(too_fine()))?,
        };
        let quiet = trace.silence.and_then(|_| times.pop());
        let (mut labels, mut nodes, mut node) = (Vec::new(), vec![0], 0);
        for (step, pair) in word.iter().zip(times.windows(2)) {
            let label = self.events.label(&step.action, &self.settings.actions)?;
            let fresh = self.tree.len() as Node + 1;
            let key = (node, label, self.rounded(pair[1] - pair[0]));
            node = *self.tree.entry(key).or_insert(fresh);
            labels.push(label);
            nodes.push(node);
        }
        self.bytes += 256 + 96 * labels.len();
        let run = self.runs.push_and_get_key(Run {
            labels,
            times,
            quiet,
            confirmed: 0,
            nodes,
        });
        self.played.extend(plan.map(|plan| (plan, run)));
        Ok(run)
    }

    /// Tells whether a second play has the run's first steps, to within the tolerance.
    pub fn confirm(&mut self, run: RunId, steps: usize, again: &Trace) -> Result<bool, Halt> {
        let times = self.grid.place(&instants(again)?)?.unwrap_or_default();
        self.runs[run].confirmed = steps;
        let (run, apart) = (&self[run], 2 * self.grid.error);
        let is_same = |at: usize| match (run.labels.get(at), again.word.get(at)) {
            (Some(&label), Some(step)) => {
                *self.events.action(label) == step.action
                    && (run.times[at + 1] - times[at + 1]).abs() <= apart
            }
            (None, Some(_)) => run.quiet.is_none_or(|quiet| quiet < times[at + 1] + apart),
            (own, None) => own.is_none(),
        };
        Ok((0..steps.min(run.len() + 1)).all(is_same))
    }

    /// Leaves nothing of the run, so that its plan can be played anew.
    pub fn withdraw(&mut self, run: RunId) {
        self.played.retain(|_, &mut other| other != run);
        let run = &mut self.runs[run];
        run.labels.clear();
        run.times.truncate(1);
        run.quiet = None;
    }

    /// The node of the tree at which a run is after so many steps.
    pub fn node(&self, run: RunId, at: usize) -> Node {
        self[run].nodes[at]
    }

    /// The node of the runs that go on from this one with this event after about this delay.
    pub fn child(&self, node: Node, label: Label, delay: Ticks) -> Option<Node> {
        self.tree.get(&(node, label, self.rounded(delay))).copied()
    }

    fn rounded(&self, delay: Ticks) -> Ticks {
        (delay + self.grid.unit / 2) / self.grid.unit
    }

    /// Notes that the run's first steps come up to a bound that counts from `since`.
    pub fn sight(&mut self, run: RunId, steps: usize, since: usize, constant: i64) {
        let (labels, plan) = (&self[run].labels, self.plan_of(run, steps));
        let before = &labels[..since.min(labels.len())];
        let origin = before.last().map(|&label| self.events.name(label).clone());
        let inputs = before.iter().filter_map(|&label| self.events.input(label));
        let key = (inputs.count(), constant);
        if (self.sightings.get(&key)).is_none_or(|(known, _)| plan.inputs() < known.inputs()) {
            self.sightings.insert(key, (plan, origin));
        }
    }

    pub fn sightings(&self) -> Vec<Sighting> {
        let sighting =
            |(&(since, constant), (plan, origin)): (_, &(Plan, Option<Action>))| Sighting {
                script: self.script(plan),
                since,
                origin: origin.clone(),
                constant,
            };
        self.sightings.iter().map(sighting).collect()
    }

    /// The first steps of a run, for a message.
    pub fn word(&self, run: RunId, steps: usize) -> TimedWord {
        let run = &self[run];
        let delay = |at| self.grid.time(run.age(at, at + 1));
        let step = |at: usize| Step::new(self.events.action(run.labels[at]), delay(at));
        (0..run.len().min(steps)).map(step).collect()
    }
}

/// The start, the time of each step, and the end of any silence.
fn instants(trace: &Trace) -> Result<Vec<Time>, Halt> {
    let (mut instants, mut now) = (vec![Time::ZERO], Time::ZERO);
    let delays = trace.word.iter().map(|step| step.delay);
    for delay in delays.chain(trace.silence) {
        now = now.checked_add(delay)?;
        instants.push(now);
    }
    Ok(instants)
}
