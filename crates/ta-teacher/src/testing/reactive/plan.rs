//! Scripts in the making, with the events that the model expects of them.

use std::collections::BTreeSet;

use ta_core::{Action, Automaton, Edge, Event, Step, Time};

use super::agree::is_timer;
use crate::{
    Hints, Script, Testing,
    testing::{horizon::USUAL_SHARE, terrain::Terrain, walk::Walk},
};

/// The most outputs that come during one wait for an input, unless the run has some to spare. Then
/// the input comes sooner. Otherwise a periodic output would make up most of a run.
const OUTPUTS_IN_A_WAIT: usize = 24;
/// The longest wait of most runs, in units: a day of seconds, or two minutes of milliseconds. Waits
/// to the horizon would be nearly all of the time that the tests take, so only a few runs make them.
const LONG: u64 = 1 << 17;

/// A reactive model, surveyed for testing.
pub(super) struct Course<'a> {
    pub terrain: Terrain<'a>,
    pub inputs: Vec<Action>,
    /// For each clock, the constants above 0 that it is compared with, in time units.
    pub constants: Vec<Vec<i64>>,
    /// The input of each of the model's actions that has one that the system knows.
    input_of: rustc_hash::FxHashMap<&'a Action, usize>,
    /// The longest silence that may be waited out, in ticks.
    patience: i128,
    /// The longest wait that is made with no reason to go further.
    pub horizon: i128,
}

impl<'a> Course<'a> {
    pub fn new(model: &'a Automaton, inputs: &[String], hints: &Hints, testing: &Testing) -> Self {
        let mut terrain = Terrain::new(model, model.actions(), hints);
        let limit = (hints.clocks == Some(0)).then_some(0).or(testing.max_delay);
        let beyond = 2 * model.max_constant() + 2;
        terrain.delays.honour(limit);
        if let Some(units) = testing.affordable {
            terrain.delays.limit(units.max(beyond));
        }
        let patience = limit.map_or(i128::MAX, |units| i128::from(units) * terrain.delays.grid);
        let horizon = terrain.delays.horizon.min(patience);
        let long = testing
            .affordable
            .map_or(LONG, |units| LONG.min(units / USUAL_SHARE));
        terrain.delays.limit(long.max(beyond));
        let input_of = model.actions().iter().filter_map(|action| {
            let event = Event::parse(action)?;
            let is_given = |name: &String| event.input() == Some(name);
            Some((action, inputs.iter().position(is_given)?))
        });
        Self {
            constants: constants(model),
            input_of: input_of.collect(),
            inputs: inputs.iter().map(|name| name.as_str().into()).collect(),
            patience,
            horizon,
            terrain,
        }
    }

    pub fn input_of(&self, action: &Action) -> Option<usize> {
        self.input_of.get(action).copied()
    }

    pub fn time(&self, ticks: i128) -> Time {
        Time::ratio(ticks, self.terrain.delays.grid).unwrap_or_default()
    }

    /// The longest wait of most runs.
    pub fn long(&self) -> i128 {
        self.terrain.delays.horizon.min(self.patience)
    }

    /// A wait past every known constant.
    pub fn beyond(&self) -> i128 {
        let delays = &self.terrain.delays;
        let largest = delays.constants.last().copied().unwrap_or(0);
        self.horizon.min(2 * largest + 2 * delays.grid)
    }

    pub fn start(&self) -> Plan<'_, 'a> {
        Plan {
            course: self,
            walk: self.terrain.start(),
            inputs: Vec::new(),
            idle: 0,
            outputs: 0,
            spare: 0,
        }
    }
}

fn constants(model: &Automaton) -> Vec<Vec<i64>> {
    let mut constants = vec![BTreeSet::new(); model.clocks().len()];
    for bound in model
        .edges()
        .iter()
        .flat_map(|edge| edge.guard.constraints())
    {
        if let (Some(x), None) | (None, Some(x)) = (bound.left(), bound.right()) {
            constants[x.index()].insert(bound.bound().constant().abs());
        }
    }
    let positive = |all: BTreeSet<i64>| all.range(1..).copied().collect();
    constants.into_iter().map(positive).collect()
}

/// The inputs of a run so far, and where the model says that they lead.
pub(super) struct Plan<'c, 'a> {
    pub course: &'c Course<'a>,
    pub walk: Walk<'a>,
    /// Each with the ticks since the one before.
    inputs: Vec<(usize, i128)>,
    /// The ticks from the last input to the last event, and the outputs that came by themselves.
    idle: i128,
    outputs: usize,
    /// How many outputs the run may sit through before its waits are cut short.
    pub spare: usize,
}

impl<'a> Plan<'_, 'a> {
    /// The events so far.
    pub fn len(&self) -> usize {
        self.walk.steps.len()
    }

    /// The output that the model gives next by itself, and after how long.
    pub fn due(&self) -> Option<(&'a Edge, i128)> {
        let timers = self.walk.options_where(|edge| is_timer(&edge.action));
        let due = timers.map(|(edge, window)| (edge, window.low));
        due.min_by_key(|&(_, delay)| delay)
    }

    /// Lets time pass up to the last output within a wait, or up to so many, and tells what is left
    /// of the wait.
    pub fn wait(&mut self, mut time: i128, outputs: usize) -> i128 {
        for count in 0.. {
            let patience = self.course.patience;
            let Some((edge, delay)) = self.due().filter(|due| due.1 <= time.min(patience)) else {
                break;
            };
            // Outputs at one instant are not parted, unless there is no end to them.
            if count >= outputs && (delay > 0 || count >= outputs + OUTPUTS_IN_A_WAIT) {
                return 0;
            }
            self.walk.take(edge, delay);
            (self.idle, self.outputs, time) = (self.idle + delay, self.outputs + 1, time - delay);
        }
        time.min(self.course.patience)
    }

    /// Waits, and gives an input. If the model has no edge for it, the plan ends there. Every input
    /// of a planned run gets its instant here.
    pub fn input(&mut self, input: usize, delay: i128) {
        if self.walk.at.is_none() {
            return;
        }
        let spare = self.spare.saturating_sub(self.outputs);
        let delay = self.wait(delay, OUTPUTS_IN_A_WAIT.max(spare));
        self.inputs.push((input, self.idle + delay));
        self.idle = 0;
        let course = self.course;
        let mut edges = self
            .walk
            .options_where(|edge| course.input_of(&edge.action) == Some(input));
        let found = edges.find(|(_, window)| window.contains(delay));
        drop(edges);
        match found {
            Some((edge, _)) => self.walk.take(edge, delay),
            None => self.walk.at = None,
        }
    }

    /// Does what brings about this step of the model, as far as that is allowed.
    pub fn step(&mut self, action: &Action, delay: i128) {
        if let Some(input) = self.course.input_of(action) {
            self.input(input, delay);
        } else if let Some((edge, due)) = self.due().filter(|due| due.1 <= self.course.patience) {
            self.walk.take(edge, due);
            (self.idle, self.outputs) = (self.idle + due, self.outputs + 1);
        }
    }

    pub fn follow(&mut self, steps: &[(&Action, i128)]) {
        for &(action, delay) in steps {
            self.step(action, delay);
        }
    }

    /// The script that then listens this long, or for this many outputs. It leaves room for one
    /// output more than the model expects, which is enough to refute it.
    pub fn listen(mut self, time: i128, outputs: usize) -> Script {
        let course = self.course;
        let rest = self.wait(time, outputs);
        let step =
            |&(input, delay): &(usize, i128)| Step::new(&course.inputs[input], course.time(delay));
        let script = Script::new(self.inputs.iter().map(step).collect());
        let most = self.outputs + 1;
        script
            .listen(course.time(self.idle + rest), most)
            .max_outputs(most)
    }
}
