//! One of the two models, as the search sees it: states whose instants are clocks of a shared zone.

use ta_core::{
    Action, Automaton, Bound, Clock, Constraint, Location,
    internal::machine::{Machine, Range, Relation, State, Variable},
};

use crate::{equivalence::ceilings, graph};

/// A clock of the zone. Times that count from one step share theirs.
pub(super) type Slot = u16;
/// Stands for an instant that nothing will read.
pub(super) const UNREAD: Slot = Slot::MAX;

/// A model whose words include the beginnings of each. It may count time in steps of a clock, of
/// which a unit has so many.
pub struct Side<'a>(Kind<'a>, pub(super) Option<i64>);

enum Kind<'a> {
    Machine(&'a Machine),
    Automaton(&'a Automaton, Vec<Vec<Option<i64>>>),
}

pub(super) struct Move<'a> {
    /// The position of its rule, or of its edge among those of the location.
    pub id: Option<usize>,
    /// `None` for a silent timer.
    pub action: Option<&'a Action>,
    pub is_timer: bool,
    pub guard: Vec<Constraint>,
}

fn clock(state: &State<Slot>, time: Variable) -> Clock {
    Clock::new(state.since(time).unwrap_or(UNREAD).into())
}

fn bounds(clock: Clock, range: Range) -> impl Iterator<Item = Constraint> {
    let upper = move |rank: i64| {
        Constraint::new(
            Some(clock),
            None,
            Bound::new((rank + 1).div_euclid(2), rank % 2 != 0),
        )
    };
    let high = (range.high < i64::MAX).then(|| upper(range.high));
    high.into_iter()
        .chain((range.low > 0).then(|| upper(range.low - 1).negated()))
}

/// The constraint on a clock that counts so many steps in a unit, and shows only whole ones.
pub fn in_steps(constraint: Constraint, steps: i64) -> Constraint {
    let bound = constraint.bound();
    let most = bound.constant() * steps - i64::from(bound.is_strict());
    Constraint::new(
        constraint.left(),
        constraint.right(),
        Bound::new(most, false),
    )
}

impl<'a> Side<'a> {
    /// Any machine will do.
    pub fn of_machine(machine: &'a Machine) -> Self {
        Self(Kind::Machine(machine), None)
    }

    /// `None` if it may reject a word and accept a longer one, or rejects them all.
    pub fn of_automaton(automaton: &'a Automaton) -> Option<Self> {
        let is_closed = graph::steps_to_accept(automaton)
            .iter()
            .all(|&steps| steps <= Some(0));
        (is_closed && automaton.is_accepting(automaton.initial()))
            .then(|| Self(Kind::Automaton(automaton, ceilings(automaton)), None))
    }

    /// The same model at whole steps only, of which a unit has so many. Its words then count steps.
    #[must_use]
    pub fn in_steps(self, steps: i64) -> Self {
        Self(self.0, Some(steps))
    }

    fn scaled(&self, constraint: Constraint) -> Constraint {
        self.1
            .map_or(constraint, |steps| in_steps(constraint, steps))
    }

    pub(super) fn machine(&self) -> Option<&'a Machine> {
        match self.0 {
            Kind::Machine(machine) => Some(machine),
            Kind::Automaton(..) => None,
        }
    }

    /// Whether every bound is `<` or `>=`, so that a time at its ceiling is as good as past it.
    pub(super) fn is_half_open(&self) -> bool {
        match self.0 {
            Kind::Machine(machine) => {
                let mut times = machine
                    .rules
                    .iter()
                    .flat_map(|it| &it.guard)
                    .filter(|it| it.variable.is_time());
                times.all(|it| matches!(it.relation, Relation::Less | Relation::AtLeast))
            }
            Kind::Automaton(automaton, _) => {
                let mut bounds = automaton
                    .edges()
                    .iter()
                    .flat_map(|it| it.guard.constraints());
                bounds.all(|it| it.bound().is_strict() == it.left().is_some())
            }
        }
    }

    pub(super) fn start(&self) -> State<Slot> {
        match self.0 {
            Kind::Machine(machine) => State::new(machine, 0),
            Kind::Automaton(automaton, _) => State {
                location: automaton.initial().index(),
                counts: Vec::new(),
                clocks: vec![0; automaton.clocks().len()],
                logs: Vec::new(),
            },
        }
    }

    pub(super) fn ceiling(&self, location: usize, time: Variable) -> Option<i64> {
        let units = match (&self.0, time) {
            (Kind::Machine(machine), _) => machine.ceiling(location, time),
            (Kind::Automaton(_, ceilings), Variable::Clock(clock)) => ceilings[location][clock],
            _ => None,
        };
        units.map(|units| self.1.map_or(units, |steps| units * steps + 1))
    }

    /// What holds for as long as time can pass.
    pub(super) fn invariant(&self, state: &State<Slot>) -> Vec<Constraint> {
        let deadlines = self
            .machine()
            .into_iter()
            .flat_map(|it| state.deadlines(it));
        deadlines
            .map(|(time, at)| self.scaled(Constraint::upper(clock(state, time), at, false)))
            .collect()
    }

    pub(super) fn moves(&self, state: &State<Slot>) -> Vec<Move<'a>> {
        match self.0 {
            Kind::Machine(machine) => Vec::from_iter(state.moves(machine).into_iter().map(|it| {
                Move {
                    id: it.rule,
                    action: it.action,
                    is_timer: it.input.is_none(),
                    guard: it
                        .times
                        .iter()
                        .flat_map(|&(time, range)| bounds(clock(state, time), range))
                        .map(|it| self.scaled(it))
                        .collect(),
                }
            })),
            Kind::Automaton(automaton, _) => {
                let edges = (0..).zip(automaton.edges_from(Location::new(state.location)));
                let slot = |it: Clock| clock(state, Variable::Clock(it.index()));
                Vec::from_iter(edges.filter(|it| automaton.is_accepting(it.1.target)).map(
                    |(id, edge)| {
                        Move {
                            id: Some(id),
                            action: Some(&edge.action),
                            is_timer: false,
                            guard: edge
                                .guard
                                .constraints()
                                .iter()
                                .map(|it| self.scaled(it.renamed(slot)))
                                .collect(),
                        }
                    },
                ))
            }
        }
    }

    pub(super) fn take(&self, state: &mut State<Slot>, step: &Move<'_>, now: Slot) {
        match (&self.0, step.id) {
            (_, None) => {}
            (Kind::Machine(machine), Some(rule)) => state.take(machine, &machine.rules[rule], now),
            (Kind::Automaton(automaton, _), Some(edge)) => {
                let edge = &automaton.edges_from(Location::new(state.location))[edge];
                state.location = edge.target.index();
                edge.reset
                    .iter()
                    .for_each(|clock| state.clocks[clock.index()] = now);
            }
        }
    }
}
