//! A monitor reads a model's words, and accepts those that a question is after.
//!
//! It may be nondeterministic, so one clock does for every ready-made property: the monitor guesses
//! the step to measure from. Its product with the model is made deterministic by giving each edge an
//! action of its own, and then the equivalence check tells whether the product is empty.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{
    Action, Automaton, Bound, Clock, ClockSet, Constraint, Edge, Guard, Location, Step, TimedWord,
    Zone, internal::machine::SILENT,
};
use ta_symbolic::{graph, machines::without_silence};

use super::{QuestionError, limited, names};
use crate::EquivalenceCheck;

const MAX_EDGES: u64 = 2_000_000;

/// What a monitor can do.
#[derive(Clone)]
pub(super) struct Move {
    /// The position of the name that it reads. With `None` it may be taken at any step, before the
    /// step's names are read.
    pub name: Option<usize>,
    pub guard: Guard,
    pub reset: ClockSet,
    pub target: usize,
}

impl Move {
    pub fn new(name: impl Into<Option<usize>>, target: usize) -> Self {
        Self {
            name: name.into(),
            guard: Guard::TRUE,
            reset: ClockSet::new(),
            target,
        }
    }

    pub fn only_if(mut self, constraint: Constraint) -> Self {
        self.guard = self.guard.and([constraint]);
        self
    }

    /// It sets the monitor's first clock to zero.
    pub fn resetting(mut self) -> Self {
        self.reset = ClockSet::all(1);
        self
    }

    /// This move and then another, at one instant.
    fn then(&self, next: &Self) -> Option<Self> {
        let guard = before_reset(&next.guard, &self.reset)?;
        Some(Self {
            guard: self.guard.and(guard),
            reset: self.reset.iter().chain(next.reset.iter()).collect(),
            ..*next
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// A run ends at a name that has no move. Steps that no name stands for change nothing.
    pub moves: Vec<Move>,
    pub accepting: bool,
    /// Whether it accepts where the model can take no further step.
    pub accepts_dead_ends: bool,
    /// Whether a loop that is no step of the word ticks once the first clock has reached this.
    pub tick: Option<i64>,
}

pub(super) struct Monitor {
    pub names: Vec<String>,
    pub clocks: usize,
    pub initial: usize,
    pub states: Vec<State>,
}

/// The product of a model and a monitor.
pub(super) struct Watched {
    /// Each action is a position in `actions`.
    pub automaton: Automaton,
    /// The model's action on each edge, or `None` on a tick.
    actions: Vec<Option<Action>>,
    /// The monitor's state in each location, or `None` at a dead end.
    pub states: Vec<Option<usize>>,
}

impl Monitor {
    /// Each way to read these names in turn, at one instant.
    fn read(&self, state: usize, names: &[usize]) -> Vec<Move> {
        let on = |state: usize, name| {
            self.states[state]
                .moves
                .iter()
                .filter(move |m| m.name == name)
        };
        let mut ways = vec![Move::new(None, state)];
        ways.extend(on(state, None).cloned());
        for &name in names {
            let mut longer = Vec::new();
            for way in &ways {
                longer.extend(on(way.target, Some(name)).filter_map(|next| way.then(next)));
            }
            ways = longer;
        }
        ways
    }

    pub fn watch(&self, model: &Automaton) -> Result<Watched, QuestionError> {
        let names = names::resolve(model, &self.names)?;
        let shift = |clock: Clock| Clock::new(clock.index() + model.clocks().len());
        let live = graph::steps_to_accept(model);
        let onward = |at| {
            let edges = model.edges_from(at).iter();
            edges.filter(|edge| live[edge.target.index()].is_some())
        };
        let mut dead_ends = vec![Vec::new(); live.len()];
        if self.states.iter().any(|state| state.accepts_dead_ends) {
            for at in graph::locations(model).filter(|&at| model.is_accepting(at)) {
                dead_ends[at.index()] = too_late(onward(at), model.clocks().len());
            }
        }

        // `None` is where a word is that has come to a dead end.
        let mut pairs = IndexSet::<_, FxBuildHasher>::default();
        pairs.insert(Some((model.initial(), self.initial)));
        let (mut accepting, mut edges, mut actions) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(&pair) = pairs.get_index(accepting.len()) {
            let source = Location::new(accepting.len());
            accepting.push(
                pair.is_none_or(|(at, state)| {
                    model.is_accepting(at) && self.states[state].accepting
                }),
            );
            let Some((at, state)) = pair else { continue };
            let mut add = |action: Option<&Action>, guard, reset, target| {
                let target = Location::new(pairs.insert_full(target).0);
                edges.push(Edge::new(
                    source,
                    actions.len().to_string(),
                    guard,
                    reset,
                    target,
                ));
                actions.push(action.cloned());
                limited(
                    "the number of edges to search",
                    edges.len() as u64,
                    MAX_EDGES,
                )
            };
            if let Some(period) = self.states[state].tick {
                let clock = shift(Clock::new(0));
                let guard = Guard::TRUE.and([Constraint::lower(clock, period, false)]);
                add(None, guard, ClockSet::from_iter([clock]), pair)?;
            }
            for edge in onward(at) {
                let action = Some(&edge.action);
                let ways = match edge.action == SILENT {
                    true => vec![Move::new(None, state)],
                    false => self.read(state, names.get(&edge.action).map_or(&[], Vec::as_slice)),
                };
                for way in ways {
                    let guard = (way.guard.renamed(shift)).and(edge.guard.constraints().to_vec());
                    if self.states[way.target].accepts_dead_ends {
                        let ends = dead_ends[edge.target.index()].iter();
                        for end in ends.filter_map(|end| before_reset(end, &edge.reset)) {
                            add(action, guard.and(end), ClockSet::new(), None)?;
                        }
                    }
                    let reset = edge.reset.iter().chain(way.reset.iter().map(shift));
                    add(
                        action,
                        guard,
                        reset.collect(),
                        Some((edge.target, way.target)),
                    )?;
                }
            }
        }
        let numbers = |count: usize| (0..count).map(|n| n.to_string());
        let accepted = numbers(accepting.len()).zip(&accepting);
        let automaton = Automaton::builder()
            .actions(numbers(actions.len()))
            .clocks((0..model.clocks().len() + self.clocks).map(|n| format!("x{n}")))
            .locations(numbers(accepting.len()))
            .accepting(accepted.filter_map(|(name, yes)| yes.then_some(name)))
            .edges(edges)
            .build()?;
        let states = pairs.iter().map(|pair| pair.map(|it| it.1)).collect();
        Ok(Watched {
            automaton,
            actions,
            states,
        })
    }

    /// A shortest word that both the model and the monitor accept.
    pub fn find(
        &self,
        model: &Automaton,
        limits: &EquivalenceCheck<'_>,
    ) -> Result<Option<TimedWord>, QuestionError> {
        let watched = self.watch(model)?;
        let word = watched.search(limits)?;
        Ok(word
            .map(|word| without_silence(watched.told(&word)))
            .transpose()?)
    }
}

impl Watched {
    /// A shortest word of the product.
    pub fn search(
        &self,
        limits: &EquivalenceCheck<'_>,
    ) -> Result<Option<TimedWord>, QuestionError> {
        let nothing = Automaton::builder().locations(["none"]).build()?;
        Ok(limits.run(&self.automaton, &nothing)?)
    }

    /// Steps of the product as steps of the model, silent ones included.
    pub fn told(&self, steps: &[Step]) -> TimedWord {
        let step = |step: &Step| Some(Step::new(self.action(&step.action)?, step.delay));
        steps.iter().filter_map(step).collect()
    }

    /// The model's action behind one of the product's, or `None` for a tick.
    pub fn action(&self, action: &Action) -> Option<&Action> {
        self.actions[Self::position(action)?].as_ref()
    }

    /// The position of an action's one edge among all of the product's.
    pub fn position(action: &Action) -> Option<usize> {
        action.as_str().parse().ok()
    }
}

/// What must hold before a reset for the guard to hold after it, if it can.
fn before_reset(guard: &Guard, reset: &ClockSet) -> Option<Vec<Constraint>> {
    let kept = |clock: Option<Clock>| clock.filter(|&clock| !reset.contains(clock));
    let mut before = Vec::new();
    for constraint in guard.constraints() {
        match (kept(constraint.left()), kept(constraint.right())) {
            (None, None) if constraint.bound() < Bound::ZERO => return None,
            (None, None) => {}
            (left, right) => before.push(Constraint::new(left, right, constraint.bound())),
        }
    }
    Some(before)
}

/// The clock values from which no wait enables any of the edges.
fn too_late<'e>(edges: impl Iterator<Item = &'e Edge>, clocks: usize) -> Vec<Guard> {
    let mut rest = vec![Guard::TRUE];
    for edge in edges {
        let mut zone = Zone::universe(clocks);
        if zone.restrict(&edge.guard) {
            // Waiting meets the lower bounds, and mends no others.
            let in_time: Guard = zone.constraints().filter(|c| c.left().is_some()).collect();
            rest = rest.iter().flat_map(|g| g.without(&in_time)).collect();
        }
    }
    rest
}
