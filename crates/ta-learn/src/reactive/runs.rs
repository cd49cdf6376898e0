//! Everything that the system has done. It outlives every hypothesis.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::{Index, RangeInclusive},
};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ta_core::{Action, Event, MAX_CONSTANT, Time, TimedWord};
use ta_symbolic::word::Word;
use ta_teacher::{Script, Trace, internal::contradiction};

use super::grid::{Grid, Ticks, roundest};
use crate::{
    halt::Halt,
    lookout::{self, Sighting},
    oracle::{Player, Settings},
};

pub(super) type RunId = usize;
/// An event, by its position among those seen.
pub(super) type Label = usize;

/// A [`Script`] in the learner's terms.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Plan {
    /// Each input with its time.
    inputs: Vec<(usize, Ticks)>,
    /// The end of the last wait.
    until: Ticks,
    /// The outputs that are expected by themselves: after the last input, and in all.
    last_outputs: usize,
    outputs: usize,
}

/// The outputs by which a run may exceed its plan before it is of no more use.
const SPARE_OUTPUTS: usize = 4;

impl Plan {
    /// Adds an input, or with `None` a wait for one output.
    pub fn push(&mut self, input: Option<usize>, time: Ticks) {
        self.until = time;
        match input {
            Some(input) => {
                self.inputs.push((input, time));
                self.last_outputs = 0;
            }
            None => {
                self.last_outputs += 1;
                self.outputs += 1;
            }
        }
    }

    /// The time of the last step.
    pub fn end(&self) -> Ticks {
        self.until
    }
}

pub(super) struct Runs<'a> {
    pub player: &'a mut dyn Player,
    pub settings: &'a Settings,
    pub grid: Grid,
    /// The constants of all cuts and timers.
    pub constants: BTreeSet<i64>,
    /// Whether an output has ever come by itself.
    pub spontaneous: bool,
    /// The actions of these are labels.
    words: Vec<Word>,
    /// For each run, up to when no output came after its last step, that time included.
    pub quiet: Vec<Option<Ticks>>,
    /// For each run and prefix, its node in the tree of all runs with their delays rounded.
    pub nodes: Vec<Vec<u32>>,
    played: FxHashMap<Plan, RunId>,
    actions: IndexSet<Action, FxBuildHasher>,
    /// The input of each label.
    inputs: Vec<Option<usize>>,
    refusals: Vec<bool>,
    tree: FxHashMap<(u32, Label, Ticks), u32>,
    /// A short run for each bound, by the inputs up to its first step and its constant.
    sightings: BTreeMap<(usize, i64), (Plan, Option<Action>)>,
    /// For each run, the steps that a second play has confirmed.
    repeated: Vec<usize>,
    /// How often runs have been withdrawn because they could not be right.
    pub distrusted: usize,
    /// For each constant that was chosen from an interval, the whole numbers in the last one.
    estimates: BTreeMap<i64, RangeInclusive<i64>>,
    bytes: usize,
}

impl Index<RunId> for Runs<'_> {
    type Output = Word;

    fn index(&self, run: RunId) -> &Word {
        &self.words[run]
    }
}

impl<'a> Runs<'a> {
    pub fn new(player: &'a mut dyn Player, settings: &'a Settings) -> Result<Self, Halt> {
        Ok(Self {
            player,
            settings,
            grid: Grid::new(&settings.hints)?,
            constants: BTreeSet::new(),
            spontaneous: false,
            words: Vec::new(),
            quiet: Vec::new(),
            nodes: Vec::new(),
            played: FxHashMap::default(),
            actions: IndexSet::default(),
            inputs: Vec::new(),
            refusals: Vec::new(),
            tree: FxHashMap::default(),
            sightings: BTreeMap::new(),
            repeated: Vec::new(),
            distrusted: 0,
            estimates: BTreeMap::new(),
            bytes: 0,
        })
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The input of an event, or `None` for an output that comes by itself.
    pub fn input(&self, label: Label) -> Option<usize> {
        self.inputs[label]
    }

    /// Whether every run ends with this event, so that its edge needs no target.
    pub fn is_refusal(&self, label: Option<Label>) -> bool {
        label.is_some_and(|label| self.refusals[label])
    }

    pub fn action(&self, label: Label) -> &Action {
        &self.actions[label]
    }

    /// The action of an event in a model.
    pub fn name(&self, label: Label) -> &Action {
        let own = self.player.alphabet().zip(self.input(label));
        own.map_or(self.action(label), |(actions, input)| &actions[input])
    }

    /// The actions of a model, in the order of their inputs.
    pub fn alphabet(&self) -> Vec<Action> {
        if let Some(actions) = self.player.alphabet() {
            return actions.to_vec();
        }
        let mut events: Vec<_> = self.inputs.iter().zip(&self.actions).collect();
        events.sort_by_key(|&(input, action)| (input.unwrap_or(usize::MAX), action));
        events.into_iter().map(|event| event.1.clone()).collect()
    }

    /// The node of the runs that go on from this one with this event after about this delay.
    pub fn child(&self, node: u32, label: Label, delay: Ticks) -> Option<u32> {
        self.tree.get(&(node, label, self.rounded(delay))).copied()
    }

    fn rounded(&self, delay: Ticks) -> Ticks {
        (delay + self.grid.unit / 2) / self.grid.unit
    }

    /// Whether the run's limit is reached, so that a search may give up.
    pub fn is_over(&self) -> bool {
        self.settings.limit.is_reached()
    }

    pub fn knows(&self, plan: &Plan) -> bool {
        self.played.contains_key(plan)
    }

    pub fn add_constant(&mut self, constant: i64) -> Result<(), Halt> {
        if constant > MAX_CONSTANT {
            return Err(Halt::Unsupported(format!(
                "the system has a timeout of {constant} units, past the limit of {MAX_CONSTANT}"
            )));
        }
        self.constants.insert(constant);
        self.grid.spread();
        Ok(())
    }

    /// What gives the run's first steps again, where one past its end stands for its silence.
    fn plan_of(&self, run: RunId, steps: usize) -> Plan {
        let Word { actions, times } = &self[run];
        let mut plan = Plan::default();
        for (&label, &time) in actions.iter().zip(&times[1..]).take(steps) {
            plan.push(self.input(label), time);
        }
        if let Some(quiet) = self.quiet[run].filter(|_| steps > actions.len()) {
            plan.push(None, quiet);
        }
        plan
    }

    /// Whether the run's first steps come the same way twice. With no tolerance they do.
    pub fn is_repeated(&mut self, run: RunId, steps: usize) -> Result<bool, Halt> {
        if !self.grid.is_blurred() || steps <= self.repeated[run] {
            return Ok(true);
        }
        let script = self.script(&self.plan_of(run, steps));
        let again = self.player.play_all(&[script])?.swap_remove(0);
        let times = self.grid.place(&instants(&again)?)?.unwrap_or_default();
        let (word, blur) = (&self[run], self.grid.blur);
        let is_same = |at: usize| match (word.actions.get(at), again.word.get(at)) {
            (Some(&label), Some(step)) => {
                *self.action(label) == step.action
                    && (word.times[at + 1] - times[at + 1]).abs() <= 2 * blur
            }
            (None, Some(_)) => self.quiet[run].is_none_or(|quiet| quiet < times[at + 1] + 2 * blur),
            (own, None) => own.is_none(),
        };
        let is_repeated = (0..steps.min(word.len() + 1)).all(is_same);
        self.repeated[run] = steps;
        Ok(is_repeated)
    }

    /// Leaves nothing of the run, so that its plan can be played anew.
    pub fn forget(&mut self, run: RunId) {
        self.played.retain(|_, &mut other| other != run);
        self.words[run].actions.clear();
        self.words[run].times.truncate(1);
        self.quiet[run] = None;
    }

    /// The constant that a span stands for which was seen between these lengths: a known one if
    /// that can be, and otherwise the roundest from `least` on.
    pub fn estimate(&mut self, shortest: Ticks, longest: Ticks, least: i64) -> Option<i64> {
        let Grid { unit, blur, .. } = self.grid;
        let whole = |ticks: Ticks| i64::try_from(ticks.div_euclid(unit)).ok();
        let (low, high) = (
            whole(shortest - blur + unit - 1)?.max(least),
            whole(longest + blur)?,
        );
        if low >= high {
            return (low == high).then_some(low);
        }
        let known = self.constants.range(low..=high).copied();
        let known = known.min_by_key(|&constant| constant.abs_diff(low.midpoint(high)));
        let constant = known.unwrap_or_else(|| roundest(low, high));
        if known.is_none() {
            self.estimates.insert(constant, low..=high);
        }
        Some(constant)
    }

    /// As [`estimate`](Self::estimate), for the time between two steps of a run.
    pub fn span(&mut self, run: RunId, since: usize, step: usize) -> Option<i64> {
        let age = self[run].age(since, step);
        self.estimate(age, age, 0)
    }

    /// The constants that were chosen among several, each with those.
    pub fn intervals(&self) -> Vec<(i64, RangeInclusive<i64>)> {
        let chosen = self
            .estimates
            .iter()
            .filter(|(constant, _)| self.constants.contains(constant));
        chosen
            .map(|(&constant, range)| (constant, range.clone()))
            .collect()
    }

    /// Notes that the run's first steps come up to a bound that counts from `since`.
    pub fn sight(&mut self, run: RunId, steps: usize, since: usize, constant: i64) {
        let (actions, plan) = (&self[run].actions, self.plan_of(run, steps));
        let before = actions.iter().take(since);
        let origin = before
            .clone()
            .next_back()
            .map(|&label| self.name(label).clone());
        let key = (
            before.filter_map(|&label| self.input(label)).count(),
            constant,
        );
        if (self.sightings.get(&key))
            .is_none_or(|(known, _)| plan.inputs.len() < known.inputs.len())
        {
            self.sightings.insert(key, (plan, origin));
        }
    }

    /// Fails if the bounds recur without end.
    pub fn look_for_recurrence(&mut self, runs: usize) -> Result<(), Halt> {
        let sightings = self
            .sightings
            .iter()
            .map(|(&(since, constant), (plan, origin))| Sighting {
                script: self.script(plan),
                since,
                origin: origin.clone(),
                constant,
            });
        lookout::look(sightings.collect(), runs, self.settings, &mut |script| {
            Ok(self
                .player
                .play_all(std::slice::from_ref(script))?
                .swap_remove(0))
        })
    }

    /// A wait that is probably longer than every timeout, or `None` while time has not mattered.
    pub fn horizon(&self) -> Option<Ticks> {
        let largest = *self.constants.last()?;
        let stated = self.settings.hints.ceiling.map(|c| c as i64);
        let units = stated.filter(|&c| c >= largest).unwrap_or(2 * largest);
        let ticks = self.grid.ticks(units + 1) + self.grid.berth(true);
        Some(ticks.min(self.longest_wait().unwrap_or(ticks)))
    }

    pub fn longest_wait(&self) -> Option<Ticks> {
        let units = self.settings.reach.longest()?;
        Some(self.grid.ticks(units.min(1 << 50) as i64))
    }

    /// Plays those of the plans that are new, in one batch.
    pub fn play(&mut self, plans: &[Plan]) -> Result<Vec<RunId>, Halt> {
        let fresh: IndexSet<_, FxBuildHasher> = plans.iter().filter(|p| !self.knows(p)).collect();
        let scripts: Vec<_> = fresh.iter().map(|plan| self.script(plan)).collect();
        for (plan, trace) in fresh.into_iter().zip(self.player.play_all(&scripts)?) {
            let times = self.grid.place(&instants(&trace)?)?;
            let run = self.record(&trace, times.ok_or_else(|| not_whole(&trace.word))?)?;
            self.played.insert(plan.clone(), run);
        }
        Ok(plans.iter().map(|plan| self.played[plan]).collect())
    }

    pub fn add_counterexample(&mut self, trace: &Trace) -> Result<RunId, Halt> {
        let instants = instants(trace)?;
        let times = match self.grid.place(&instants)? {
            Some(times) => Some(times),
            None => self.grid.respace(&instants)?,
        };
        let too_fine = || {
            let word = &trace.word;
            Halt::Unsupported(format!("the run {word} is too fine for the system's clock"))
        };
        self.record(trace, times.ok_or_else(too_fine)?)
    }

    fn script(&self, plan: &Plan) -> Script {
        let (mut inputs, mut now) = (TimedWord::new(), 0);
        for &(input, time) in &plan.inputs {
            inputs.push(&self.settings.actions[input], self.grid.time(time - now));
            now = time;
        }
        let listen = plan.until - now + self.grid.berth(true);
        Script::new(inputs)
            .listen(self.grid.time(listen), plan.last_outputs)
            .max_outputs(plan.outputs + SPARE_OUTPUTS)
    }

    fn record(&mut self, trace: &Trace, mut times: Vec<Ticks>) -> Result<RunId, Halt> {
        let quiet = trace.silence.and_then(|_| times.pop());
        let (mut labels, mut nodes, mut node) = (Vec::new(), vec![0], 0);
        for (step, pair) in trace.word.iter().zip(times.windows(2)) {
            let label = self.label(&step.action)?;
            let fresh = self.tree.len() as u32 + 1;
            let key = (node, label, self.rounded(pair[1] - pair[0]));
            node = *self.tree.entry(key).or_insert(fresh);
            labels.push(label);
            nodes.push(node);
        }
        // The run, its plan, its part of the tree, and its route in the hypothesis.
        self.bytes += 256 + 96 * labels.len();
        if (self.settings.memory_limit).is_some_and(|limit| self.bytes > limit) {
            return Err(self.player.out_of_memory());
        }
        self.words.push(Word {
            actions: labels,
            times,
        });
        self.quiet.push(quiet);
        self.nodes.push(nodes);
        self.repeated.push(0);
        Ok(self.len() - 1)
    }

    fn label(&mut self, action: &Action) -> Result<Label, Halt> {
        if let Some(label) = self.actions.get_index_of(action) {
            return Ok(label);
        }
        let unknown = || Halt::Bug(format!("a run has the unknown event {action:?}"));
        let event = Event::parse(action).ok_or_else(unknown)?;
        let position = |name| {
            self.settings
                .actions
                .iter()
                .position(|input| *input == name)
        };
        let input = event.input().map(|name| position(name).ok_or_else(unknown));
        self.inputs.push(input.transpose()?);
        let refusal = self.player.refusal();
        self.refusals
            .push(refusal.is_some() && refusal == event.output());
        self.spontaneous |= event.input().is_none();
        Ok(self.actions.insert_full(action.clone()).0)
    }

    /// The first steps of a run, for a message.
    pub fn word(&self, run: RunId, steps: usize) -> TimedWord {
        let word = self[run].spelled(self.grid.unit, |label| self.action(label));
        word.prefix(steps.min(word.len()))
    }
}

/// The start, the time of each step, and the end of any silence.
fn instants(trace: &Trace) -> Result<Vec<Time>, Halt> {
    let (mut instants, mut now) = (vec![Time::ZERO], Time::ZERO);
    for delay in trace
        .word
        .iter()
        .map(|step| step.delay)
        .chain(trace.silence)
    {
        now = now.checked_add(delay)?;
        instants.push(now);
    }
    Ok(instants)
}

pub(super) fn not_whole(word: &TimedWord) -> Halt {
    Halt::Contradiction(contradiction::uneven(word))
}
