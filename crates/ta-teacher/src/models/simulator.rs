//! A model, run as a reactive system.

use std::sync::Arc;

use num_integer::Integer;
use rustc_hash::FxHashMap;
use ta_core::{
    Action, Automaton, Clock, Edge, Event, Location, Overflow, Step, Time, internal::overflow,
};
use ta_symbolic::path::ticks;

use crate::{
    RunError,
    queries::{
        play::{Fault, Stepwise, unknown_input},
        script::is_output,
    },
};

/// Within these limits on the ticks in a unit and in a run, no sum or product below overflows.
const FINEST: i128 = 1 << 80;
const LATEST: i128 = 1 << 124;
const OVERFLOW: Overflow =
    overflow(&"a run of a model needs more than 2^80 ticks in a time unit, or 2^124 ticks in all");

type Stepped<A> = Result<A, Fault<RunError>>;

/// The edges of a model by what sets them off.
#[derive(Debug)]
struct Table {
    initial: Location,
    accepting: Vec<bool>,
    /// The number of each input, by its plain name and by its actions.
    inputs: FxHashMap<Action, usize>,
    input_of: FxHashMap<Action, usize>,
    replies: FxHashMap<(Location, usize), Vec<Edge>>,
    /// By location.
    outputs: Vec<Vec<Edge>>,
}

/// A model in one of its states. Time is counted in whole ticks, which get finer as needed.
#[derive(Debug, Clone)]
pub(crate) struct Simulator {
    table: Arc<Table>,
    state: State,
}

#[derive(Debug, Clone)]
struct State {
    location: Location,
    /// The ticks in a time unit.
    grid: i128,
    now: i128,
    /// When each clock was last reset.
    resets: Vec<i128>,
}

impl Simulator {
    /// Any automaton will do. An action that names no event is never taken.
    pub fn new(model: &Automaton) -> Self {
        let mut table = Table {
            initial: model.initial(),
            accepting: (0..model.locations().len())
                .map(|index| model.is_accepting(Location::new(index)))
                .collect(),
            inputs: FxHashMap::default(),
            input_of: FxHashMap::default(),
            replies: FxHashMap::default(),
            outputs: vec![Vec::new(); model.locations().len()],
        };
        for action in model.actions() {
            if let Some(input) = Event::parse(action).as_ref().and_then(Event::input) {
                let next = table.inputs.len();
                let number = *table.inputs.entry(input.into()).or_insert(next);
                table.input_of.insert(action.clone(), number);
            }
        }
        for edge in model.edges() {
            let edges = match table.input_of.get(&edge.action) {
                Some(&input) => table.replies.entry((edge.source, input)).or_default(),
                None if is_output(&edge.action) => &mut table.outputs[edge.source.index()],
                None => continue,
            };
            edges.push(edge.clone());
        }
        let state = State {
            location: model.initial(),
            grid: 1,
            now: 0,
            resets: vec![0; model.clocks().len()],
        };
        let table = Arc::new(table);
        Self { table, state }
    }

    /// Whether the steps so far are a word of the model.
    pub fn is_accepting(&self) -> bool {
        self.table.accepting[self.state.location.index()]
    }

    /// Waits, and stops at the first output.
    pub fn first_output(&mut self, time: Time) -> Result<Option<Step>, Overflow> {
        let state = &mut self.state;
        let end = state.after(time)?;
        let due = self.table.outputs[state.location.index()]
            .iter()
            .map(|edge| (state.earliest(edge), edge))
            .filter(|&(instant, edge)| instant <= end && state.enables(edge, instant))
            .min_by_key(|&(instant, _)| instant);
        let Some((instant, edge)) = due else {
            state.now = end;
            return Ok(None);
        };
        let delay = Time::ratio(instant - state.now, state.grid).unwrap_or_default();
        state.now = instant;
        state.take(edge);
        Ok(Some(Step::new(&edge.action, delay)))
    }

    /// The reply to an input, if the model has exactly one.
    fn reply(&mut self, input: usize) -> Option<&Action> {
        let state = &mut self.state;
        let edges = self.table.replies.get(&(state.location, input))?;
        let mut enabled = edges.iter().filter(|edge| state.enables(edge, state.now));
        let edge = enabled.next().filter(|_| enabled.next().is_none())?;
        state.take(edge);
        Some(&edge.action)
    }

    /// Takes a step that a system took, and tells whether the model does the same.
    pub fn follow(&mut self, step: &Step) -> Result<bool, Overflow> {
        let same = match self.first_output(step.delay)? {
            Some(output) => output == *step,
            None => {
                let input = self.table.input_of.get(&step.action).copied();
                input.and_then(|input| self.reply(input)) == Some(&step.action)
            }
        };
        Ok(same && self.is_accepting())
    }
}

impl State {
    /// The instant at the end of a wait, on a grid that has it.
    fn after(&mut self, time: Time) -> Result<i128, Overflow> {
        let times = |value: i128, factor, limit| {
            let product = value
                .checked_mul(factor)
                .filter(|&product| product <= limit);
            product.ok_or(OVERFLOW)
        };
        let below = time.denominator();
        if below != 1 && self.grid % below != 0 {
            let finer = below / below.gcd(&self.grid);
            (self.grid, self.now) = (
                times(self.grid, finer, FINEST)?,
                times(self.now, finer, LATEST)?,
            );
            self.resets.iter_mut().for_each(|reset| *reset *= finer);
        }
        let wait = times(time.numerator(), self.grid / below, LATEST - self.now)?;
        Ok(self.now + wait)
    }

    /// The first instant from now on at which no clock is below a lower bound's constant.
    fn earliest(&self, edge: &Edge) -> i128 {
        let lower = edge.guard.constraints().iter().filter_map(|c| {
            let reset = self.resets[c.right().filter(|_| c.left().is_none())?.index()];
            Some(reset - i128::from(c.bound().constant()) * self.grid)
        });
        lower.fold(self.now, i128::max)
    }

    fn enables(&self, edge: &Edge, instant: i128) -> bool {
        let reset = |clock: Option<Clock>| clock.map_or(instant, |x| self.resets[x.index()]);
        let mut constraints = edge.guard.constraints().iter();
        constraints.all(|c| reset(c.right()) - reset(c.left()) <= ticks(c.bound(), self.grid))
    }

    fn take(&mut self, edge: &Edge) {
        self.location = edge.target;
        for clock in edge.reset.iter() {
            self.resets[clock.index()] = self.now;
        }
    }
}

impl Stepwise for Simulator {
    type Error = RunError;

    fn start(&mut self, _: Option<Time>) -> Stepped<()> {
        let state = &mut self.state;
        (state.location, state.grid, state.now) = (self.table.initial, 1, 0);
        state.resets.fill(0);
        Ok(())
    }

    fn input(&mut self, input: &Action, _: Option<Time>) -> Stepped<Action> {
        let number = self.table.inputs.get(input);
        let number = *number.ok_or_else(|| unknown_input(input))?;
        self.reply(number).cloned().ok_or_else(|| {
            Fault::Rule(format!(
                "the model does not take the input {input:?} in exactly one way"
            ))
        })
    }

    fn wait(&mut self, time: Time) -> Stepped<Option<Step>> {
        Ok(self.first_output(time)?)
    }
}
