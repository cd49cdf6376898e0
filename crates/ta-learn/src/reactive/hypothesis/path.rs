//! A path of the hypothesis, and the timestamps that drive it: a system of difference constraints.

use std::collections::BTreeSet;

use ta_symbolic::gaps::{Gap, LONG_AGO, raise};

use super::{
    guard::{Side, Span},
    machine::{Machine, Trigger, Visit},
    position::Position,
    state::Known,
};
use crate::{
    limit::Limit,
    reach::Reach,
    reactive::{
        evidence::{Grid, Plan, Ticks},
        ids::EdgeId,
    },
};

/// Enough steps to halve any set of spans, without solving a long path once for each.
const MOST_NUDGED: usize = 32;

/// How much room a schedule leaves, in the order in which that is tried.
#[derive(Clone, Copy)]
enum Room {
    Everywhere,
    BetweenSteps,
    Nowhere,
}

#[derive(Debug, Clone)]
pub struct Path {
    grid: Grid,
    /// The input of each step, or `None` for an output that comes by itself.
    inputs: Vec<Option<usize>>,
    /// For the start and each step, the input that it moves with, or the start.
    roots: Vec<usize>,
    /// The edges of all steps, or of all but a last one that has none.
    pub edges: Vec<EdgeId>,
    /// Where it stands after the last edge that has a target.
    pub position: Position,
    /// Each with the room that it gets if that can be had.
    gaps: Vec<(Gap, Ticks)>,
    /// Once it is reached, no path is possible.
    limit: Limit,
    reach: Reach,
    /// Whether the system gives any output by itself.
    has_outputs: bool,
}

impl Path {
    pub fn new(known: Known<'_>, edges: &[EdgeId]) -> Self {
        let (machine, evidence) = (known.machine, known.evidence);
        let mut path = Self {
            grid: evidence.grid,
            limit: evidence.settings.limit.clone(),
            reach: evidence.settings.reach,
            inputs: Vec::new(),
            has_outputs: evidence.events.has_timeouts,
            roots: vec![0],
            edges: Vec::new(),
            position: machine.start(),
            gaps: Vec::new(),
        };
        for &edge in edges {
            path.push(machine, edge);
        }
        path
    }

    /// The edges that lead up to a visit.
    pub fn to(known: Known<'_>, visit: Visit) -> Self {
        Self::new(known, known.hypothesis.prefix(visit))
    }

    /// Those, and then one more.
    pub fn through(known: Known<'_>, visit: Visit, edge: EdgeId) -> Self {
        let mut path = Self::to(known, visit);
        path.push(known.machine, edge);
        path
    }

    pub fn len(&self) -> usize {
        self.inputs.len()
    }

    pub fn is_input(&self, step: usize) -> bool {
        step > 0 && self.inputs[step - 1].is_some()
    }

    pub fn push(&mut self, machine: &Machine, edge: EdgeId) {
        self.push_trigger(machine, edge);
        for test in &machine[edge].guard {
            let since = self.step_in(test.register);
            self.require(Span::new(since, self.len(), test.side));
        }
        self.edges.push(edge);
        machine.advance(&mut self.position, edge);
    }

    /// Adds the step of an edge without its guard.
    pub fn push_trigger(&mut self, machine: &Machine, edge: EdgeId) {
        match machine[edge].trigger {
            Trigger::Input(input) => self.push_step(machine, Ok(input), usize::MAX),
            Trigger::Timer { register, constant } => {
                let since = self.step_in(register);
                self.push_step(machine, Err(since), machine.choice_of(edge));
                self.fix(since, self.len(), self.grid.ticks(constant));
            }
        }
    }

    /// Adds an output that comes so long after a step, and before any timer of the hypothesis.
    pub fn push_output(&mut self, machine: &Machine, since: usize, after: Ticks) {
        self.push_step(machine, Err(since), usize::MAX);
        self.fix(since, self.len(), after);
    }

    /// Adds a step before the timers of earlier choices than this are due, and no later than the rest.
    /// It is an input, or else an output that counts from this step.
    fn push_step(&mut self, machine: &Machine, cause: Result<usize, usize>, choice: usize) {
        let input = cause.ok();
        self.inputs.push(input);
        let step = self.len();
        self.roots
            .push(cause.map_or_else(|since| self.roots[since], |_| step));
        let is_after_output = input.is_some() && step > 1 && !self.is_input(step - 1);
        let least = self.grid.close_distance(true) * Ticks::from(is_after_output);
        let room = input.map_or(0, |_| self.grid.gap(step));
        self.keep(step - 1, step, least, room);
        let limits = self.reach.gaps(step, self.grid.unit);
        self.gaps.extend(limits.map(|gap| (gap, 0)));
        for (other, register, constant) in machine.timers(self.position.location) {
            if other != choice {
                let mut side = Side::under(constant);
                side.strict = other < choice;
                let since = self.step_in(register);
                self.require(Span { since, step, side });
            }
        }
    }

    /// The step in a register. In the middle of an edit it may have none, and no run takes the path.
    fn step_in(&mut self, register: usize) -> usize {
        let step = self.position.step(register);
        if step > self.len() {
            self.keep(0, 0, 1, 0);
            return 0;
        }
        step
    }

    pub fn require(&mut self, Span { since, step, side }: Span) {
        let (turn, room) = (side.turn(&self.grid), self.grid.margin(step));
        // A span that outputs alone make up has one length, which may be the bound itself.
        let fixed = !self.is_input(step) && self.anchor(step) == self.anchor(since);
        let room = if fixed { 0 } else { room };
        // The bound may be a timer's, so any span may be between outputs.
        let safe_distance = match self.roots[step] == self.roots[since] {
            true => 0,
            false if side.below => self.grid.close_distance(self.has_outputs),
            false => self.grid.safe_distance(self.has_outputs),
        };
        match side.below {
            true => self.keep(step, since, 1 - turn + safe_distance, room),
            false => self.keep(since, step, turn + safe_distance, room),
        }
    }

    fn keep(&mut self, from: usize, to: usize, least: Ticks, room: Ticks) {
        self.gaps.push((Gap { from, to, least }, room));
    }

    /// The last input at or before the step, or the start.
    fn anchor(&self, step: usize) -> usize {
        let last = self.inputs[..step].iter().rposition(Option::is_some);
        last.map_or(0, |index| index + 1)
    }

    pub fn at_least(&mut self, from: usize, to: usize, least: Ticks) {
        self.keep(from, to, least, 0);
    }

    pub fn fix(&mut self, from: usize, to: usize, length: Ticks) {
        self.at_least(from, to, length);
        self.at_least(to, from, -length);
    }

    /// Keeps what `add` requires if the path is still possible, and tells whether it is.
    pub fn try_with(&mut self, add: impl FnOnce(&mut Self)) -> bool {
        let before = self.gaps.len();
        add(self);
        let possible = self.is_possible();
        if !possible {
            self.gaps.truncate(before);
        }
        possible
    }

    pub fn is_possible(&self) -> bool {
        self.no_earlier_than(vec![0; self.len() + 1]).is_some()
    }

    pub fn admits(&self, times: &[Ticks]) -> bool {
        self.gaps.iter().all(|(gap, _)| gap.holds(times))
    }

    /// The earliest schedule, with room between the steps and beside the bounds if there is any.
    pub fn earliest(&self) -> Option<Vec<Ticks>> {
        self.loosened(&vec![0; self.len() + 1])
    }

    /// As [`earliest`](Self::earliest), with no step before these times.
    pub fn loosened(&self, floor: &[Ticks]) -> Option<Vec<Ticks>> {
        let tight = self.no_earlier_than(floor.to_vec())?;
        let roomy = [Room::Everywhere, Room::BetweenSteps].into_iter();
        let mut roomy = roomy.filter_map(|room| self.raise(tight.clone(), room, true));
        Some(roomy.next().unwrap_or_else(|| tight.clone()))
    }

    /// The earliest schedule with no step before these times, and no room.
    pub fn no_earlier_than(&self, floor: Vec<Ticks>) -> Option<Vec<Ticks>> {
        self.raise(floor, Room::Nowhere, true)
    }

    /// The earliest schedule in which the wait before a step is about as long as it can be, up to
    /// `horizon`. `None` if that is no longer than in the earliest schedule.
    pub fn stretched(&self, step: usize, horizon: Ticks) -> Option<Vec<Ticks>> {
        let earliest = self.earliest()?;
        let mut floor = vec![LONG_AGO; self.len() + 1];
        floor[step] = 0;
        let rooms = [Room::Everywhere, Room::BetweenSteps, Room::Nowhere];
        let relative = (rooms.iter()).find_map(|&room| self.raise(floor.clone(), room, false))?;
        let wait = horizon.min(-relative[step - 1] - self.grid.gap(0));
        let wait = wait + self.grid.gap(step) * Ticks::from(wait == horizon);
        if wait < earliest[step] - earliest[step - 1] + self.grid.unit / 2 {
            return None;
        }
        let mut path = self.clone();
        path.at_least(step - 1, step, wait);
        path.earliest().or_else(|| {
            path.gaps.last_mut()?.0.least -= self.grid.gap(step);
            path.earliest()
        })
    }

    /// Schedules with one of these steps so many ticks later, alone and with all that follow it.
    pub fn nudges<'p>(
        &'p self,
        times: &'p [Ticks],
        steps: impl Iterator<Item = usize>,
        size: Ticks,
    ) -> impl Iterator<Item = Vec<Ticks>> + 'p {
        let steps = BTreeSet::from_iter(steps.filter(|&it| it < times.len() && self.is_input(it)));
        let stride = steps.len().div_ceil(MOST_NUDGED).max(1);
        let steps = steps.into_iter().step_by(stride);
        let moved = steps.flat_map(|step| [step..step + 1, step..times.len()]);
        moved.filter_map(move |moved| {
            let mut floor = times.to_vec();
            (moved.filter(|&step| self.is_input(step))).for_each(|step| floor[step] += size);
            self.no_earlier_than(floor)
        })
    }

    fn raise(&self, floor: Vec<Ticks>, room: Room, start_is_fixed: bool) -> Option<Vec<Ticks>> {
        let widened = |&(mut gap, wished): &(Gap, Ticks)| {
            gap.least += match room {
                Room::Everywhere => wished,
                Room::BetweenSteps if gap.least == 0 && gap.from < gap.to => wished,
                _ => 0,
            };
            gap
        };
        let start = if start_is_fixed { 0 } else { Ticks::MAX };
        raise(floor, self.gaps.iter().map(widened), start, &self.limit)
    }

    /// The times of the inputs, which leave each output to come when it does.
    pub fn of_inputs(&self, times: &[Ticks]) -> Vec<Ticks> {
        let time = |step: usize| if self.is_input(step) { times[step] } else { 0 };
        (0..=self.len()).map(time).collect()
    }

    pub fn plan(&self, times: &[Ticks]) -> Plan {
        let mut plan = Plan::default();
        for (&input, &time) in self.inputs.iter().zip(&times[1..]) {
            plan.push(input, time);
        }
        plan
    }
}
