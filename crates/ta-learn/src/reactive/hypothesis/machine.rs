//! Locations and edges, and what can be read off them without a run.

use std::ops::Index;

use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::{
    guard::{Side, Test},
    position::{Position, Target},
};
use crate::reactive::ids::{EdgeId, Label, LocationId, RunId, START};

/// A run after `at` steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Visit {
    pub run: RunId,
    pub at: usize,
}

impl Visit {
    /// The same run after another number of steps.
    pub fn after(self, at: usize) -> Self {
        Self { at, ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trigger {
    Input(usize),
    /// The register's age reaches the constant.
    Timer {
        register: usize,
        constant: i64,
    },
}

/// The edges of one trigger. Their guards are the paths of a decision tree, so exactly one holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub trigger: Trigger,
    pub edges: SmallVec<[EdgeId; 4]>,
}

/// What a register was made for. It guides guesses, and has no other meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Register {
    pub constant: i64,
    /// The event that set it, or `None` for the start.
    pub origin: Option<Label>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Location {
    pub registers: Vec<Register>,
    /// One for each input, and then the timers. Of two that are due, the first fires.
    pub choices: Vec<Choice>,
    /// The run that defines it, up to here: its access sequence. `None` once it is gone.
    pub access: Option<Visit>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Edge {
    pub source: LocationId,
    pub trigger: Trigger,
    pub guard: Vec<Test>,
    pub label: Option<Label>,
    pub target: Option<Target>,
    /// The run that gave it its label, up to its source.
    pub access: Option<Visit>,
}

impl Edge {
    pub fn is_timer(&self) -> bool {
        matches!(self.trigger, Trigger::Timer { .. })
    }

    /// Whether it is a timer's, or has an equality in its guard as if it were.
    pub fn has_one_instant(&self) -> bool {
        let has = |side| self.guard.iter().any(|test| test.side == side);
        let mut sides = self.guard.iter().map(|test| test.side);
        self.is_timer() || sides.any(|it| it.below && !it.strict && has(Side::past(it.constant)))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Machine {
    pub inputs: usize,
    pub locations: TiVec<LocationId, Location>,
    /// Only those that a location lists are in use.
    pub edges: TiVec<EdgeId, Edge>,
}

impl Index<LocationId> for Machine {
    type Output = Location;

    #[inline]
    fn index(&self, location: LocationId) -> &Location {
        &self.locations[location]
    }
}

impl Index<EdgeId> for Machine {
    type Output = Edge;

    #[inline]
    fn index(&self, edge: EdgeId) -> &Edge {
        &self.edges[edge]
    }
}

impl Machine {
    pub fn live_locations(&self) -> impl DoubleEndedIterator<Item = LocationId> + '_ {
        (self.locations.keys()).filter(|&location| self[location].access.is_some())
    }

    pub fn edges_from(&self, location: LocationId) -> impl Iterator<Item = EdgeId> + '_ {
        let choices = self[location].choices.iter();
        choices.flat_map(|choice| choice.edges.iter().copied())
    }

    pub fn live_edges(&self) -> impl Iterator<Item = EdgeId> + '_ {
        (self.live_locations()).flat_map(|location| self.edges_from(location))
    }

    pub fn is_live(&self, edge: EdgeId) -> bool {
        let choices = &self[self[edge].source].choices;
        let lists = |choice: &Choice| choice.edges.contains(&edge);
        match self[edge].trigger {
            Trigger::Input(input) => choices.get(input).is_some_and(lists),
            Trigger::Timer { .. } => choices.iter().skip(self.inputs).any(lists),
        }
    }

    pub fn access(&self, location: LocationId) -> Visit {
        self[location].access.expect("the location is in use")
    }

    pub fn destination(&self, edge: EdgeId) -> Option<LocationId> {
        Some(self[edge].target.as_ref()?.location)
    }

    pub fn entries(&self, location: LocationId) -> Vec<EdgeId> {
        let enters = |&edge: &EdgeId| self.destination(edge) == Some(location);
        self.live_edges().filter(enters).collect()
    }

    /// The position of an edge's choice among its source's.
    pub fn choice_of(&self, edge: EdgeId) -> usize {
        let mut choices = self[self[edge].source].choices.iter();
        let own = choices.position(|choice| choice.edges.contains(&edge));
        own.expect("the edge is in use")
    }

    /// Each timer's position among the choices, its register and its constant.
    #[inline]
    pub fn timers(&self, location: LocationId) -> impl Iterator<Item = (usize, usize, i64)> + '_ {
        let choices = self[location].choices.iter().enumerate().skip(self.inputs);
        choices.filter_map(|(index, choice)| match choice.trigger {
            Trigger::Timer { register, constant } => Some((index, register, constant)),
            Trigger::Input(_) => None,
        })
    }

    pub fn registers_for(
        &self,
        location: LocationId,
        constant: i64,
    ) -> impl Iterator<Item = usize> + '_ {
        let registers = &self[location].registers;
        (0..registers.len()).filter(move |&register| registers[register].constant == constant)
    }

    /// The step in each register at a position, with the register's constant.
    pub fn held<'m>(&'m self, position: &'m Position) -> impl Iterator<Item = (usize, i64)> + 'm {
        let registers = self[position.location].registers.iter();
        position.steps().zip(registers.map(|it| it.constant))
    }

    pub fn start(&self) -> Position {
        Position::start(self[START].registers.len())
    }

    /// Takes the edge, if it has a target.
    #[inline]
    pub fn advance(&self, position: &mut Position, edge: EdgeId) {
        if let Some(target) = &self[edge].target {
            position.enter(target);
        }
    }

    /// Where these edges lead from the start.
    pub fn after(&self, edges: &[EdgeId]) -> Position {
        let mut position = self.start();
        edges.iter().for_each(|&e| self.advance(&mut position, e));
        position
    }

    /// The start, and the position after each of these edges.
    pub fn along<'m>(&'m self, edges: &'m [EdgeId]) -> impl Iterator<Item = Position> + 'm {
        let step = |position: &mut Position, &edge| {
            self.advance(position, edge);
            Some(position.clone())
        };
        std::iter::once(self.start()).chain(edges.iter().scan(self.start(), step))
    }

    /// The last place along the edges that has registers with this constant, and their steps.
    /// Failing that, the start.
    pub fn carried(&self, edges: &[EdgeId], constant: i64) -> (usize, Vec<usize>) {
        let has = |it: &Position| self.registers_for(it.location, constant).next().is_some();
        let last = self.along(edges).skip(1).filter(has).last();
        last.map_or((0, vec![0]), |last| {
            let alike = self.registers_for(last.location, constant);
            (last.at, alike.map(|register| last.step(register)).collect())
        })
    }
}
