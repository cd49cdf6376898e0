//! Words in the making, with the state that they lead a model to. Time is in whole ticks.

use ta_core::{Action, Automaton, Clock, Constraint, Edge, Guard, Location, Step, Time, TimedWord};
use ta_symbolic::path::{UNBOUNDED, ticks};

/// The delays from `low` to `high`, both included.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    pub low: i128,
    pub high: i128,
}

impl Window {
    pub const ANY: Self = Self {
        low: 0,
        high: UNBOUNDED,
    };

    /// The last delay, if waiting cannot go on for ever.
    pub fn end(self) -> Option<i128> {
        (self.high < UNBOUNDED / 2).then_some(self.high)
    }

    pub fn contains(self, delay: i128) -> bool {
        (self.low..=self.high).contains(&delay)
    }
}

/// A word, and where it leads.
#[derive(Debug, Clone)]
pub(super) struct Walk<'a> {
    model: &'a Automaton,
    /// The ticks in a time unit.
    grid: i128,
    /// `None` once a step has found no edge.
    pub at: Option<Location>,
    pub clocks: Vec<i128>,
    pub steps: Vec<(&'a Action, i128)>,
}

impl<'a> Walk<'a> {
    pub fn new(model: &'a Automaton, grid: i128) -> Self {
        Self {
            model,
            grid,
            at: Some(model.initial()),
            clocks: vec![0; model.clocks().len()],
            steps: Vec::new(),
        }
    }

    /// The same state, with no steps behind it.
    pub fn fork(&self) -> Self {
        Self {
            clocks: self.clocks.clone(),
            steps: Vec::new(),
            ..*self
        }
    }

    /// Becomes a fork of the other walk, with no allocation.
    pub fn restart(&mut self, other: &Self) {
        self.at = other.at;
        self.clocks.clone_from(&other.clocks);
        self.steps.clear();
    }

    pub fn accepts(&self) -> bool {
        self.at.is_some_and(|at| self.model.is_accepting(at))
    }

    /// The time since the `back`th last step, or since the start if there are not that many.
    pub fn since(&self, back: usize) -> i128 {
        self.steps
            .iter()
            .rev()
            .take(back.saturating_sub(1))
            .map(|step| step.1)
            .sum()
    }

    /// The ticks by which the constraint holds after a delay; negative if it fails.
    pub fn slack(&self, constraint: Constraint, delay: i128) -> i128 {
        let value = |clock: Option<Clock>| clock.map_or(0, |x| self.clocks[x.index()] + delay);
        ticks(constraint.bound(), self.grid) - value(constraint.left()) + value(constraint.right())
    }

    /// The delays after which the guard holds.
    pub fn window(&self, guard: &Guard) -> Option<Window> {
        let mut window = Window::ANY;
        for &constraint in guard.constraints() {
            let slack = self.slack(constraint, 0);
            match (constraint.left(), constraint.right()) {
                (Some(_), None) => window.high = window.high.min(slack),
                (None, Some(_)) => window.low = window.low.max(-slack),
                _ if slack < 0 => return None,
                _ => {}
            }
        }
        (window.low <= window.high).then_some(window)
    }

    /// The edges that some delay enables.
    pub fn options(&self) -> impl Iterator<Item = (&'a Edge, Window)> {
        self.options_where(|_| true)
    }

    /// Those of them that are wanted.
    pub fn options_where(
        &self,
        wanted: impl Fn(&Edge) -> bool,
    ) -> impl Iterator<Item = (&'a Edge, Window)> {
        let edges = self.at.map_or(&[][..], |at| self.model.edges_from(at));
        let wanted = edges.iter().filter(move |edge| wanted(edge));
        wanted.filter_map(|edge| Some((edge, self.window(&edge.guard)?)))
    }

    /// Waits, and takes the edge that the action then finds.
    pub fn step(&mut self, action: &'a Action, delay: i128) {
        let edges = self
            .at
            .map_or(&[][..], |at| self.model.edges_on(at, action));
        let enabled = |edge: &&Edge| {
            edge.guard
                .constraints()
                .iter()
                .all(|&c| self.slack(c, delay) >= 0)
        };
        self.advance(action, delay, edges.iter().find(enabled));
    }

    /// Waits, and takes the edge whether or not its guard holds.
    pub fn take(&mut self, edge: &'a Edge, delay: i128) {
        self.advance(&edge.action, delay, Some(edge));
    }

    fn advance(&mut self, action: &'a Action, delay: i128, edge: Option<&Edge>) {
        self.steps.push((action, delay));
        self.at = edge.map(|edge| edge.target);
        for value in &mut self.clocks {
            *value += delay;
        }
        for clock in edge.iter().flat_map(|edge| edge.reset.iter()) {
            self.clocks[clock.index()] = 0;
        }
    }

    /// Takes the steps of a walk that was forked from this one, or from any other.
    pub fn follow(&mut self, other: &Self) {
        for &(action, delay) in &other.steps {
            self.step(action, delay);
        }
    }

    pub fn word(&self) -> TimedWord {
        let time = |delay| Time::ratio(delay, self.grid).unwrap_or_default();
        self.steps
            .iter()
            .map(|&(action, delay)| Step::new(action, time(delay)))
            .collect()
    }
}
