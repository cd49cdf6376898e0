//! Properties, each as a monitor that accepts the words which break it.

use std::fmt;

use ta_core::{Automaton, Bound, Clock, Constraint, MAX_CONSTANT, TimedWord};
use ta_symbolic::graph;

use super::{
    QuestionError,
    breach::Breach,
    limited,
    monitor::{Monitor, Move, State},
};
use crate::EquivalenceCheck;

const MAX_COUNT: u64 = 100_000;
/// The states of a span's monitor before and during the span. The next is the one after it.
pub(super) const IDLE: usize = 0;
pub(super) const OPEN: usize = 1;

/// The time from any occurrence of one [name](super) to the first of another after it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Span {
    from: String,
    to: String,
    unless: Vec<String>,
}

impl Span {
    /// The span between these two names, which may be the same.
    pub fn new(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self {
            from: from.into(),
            to: to.into(),
            unless: Vec::new(),
        }
    }

    /// Leaves out the spans in which this comes between. With the name that starts the span, only
    /// its last occurrence counts. The reply to an input that starts the span is between, too.
    pub fn unless(mut self, name: impl Into<String>) -> Self {
        self.unless.push(name.into());
        self
    }

    /// A monitor that opens a span at any start, and then waits in the state that `open` makes of
    /// the span's end. That is a move to an accepting state.
    pub(super) fn monitor(&self, open: impl FnOnce(Move) -> State) -> Monitor {
        // A step that is both ends one span before it starts the next.
        let names = [&self.to].into_iter().chain(&self.unless);
        let names: Vec<_> = names.chain([&self.from]).cloned().collect();
        let (to, from) = (0, names.len() - 1);
        let (mut idle, mut open) = (stay(IDLE, names.len()), open(Move::new(to, OPEN + 1)));
        idle.moves.push(Move::new(from, OPEN).resetting());
        open.moves.push(Move::new(from, OPEN));
        finish(names, vec![idle, open])
    }

    /// A monitor that accepts a completed span whose time meets the constraint.
    pub(super) fn taking(&self, time: Constraint) -> Monitor {
        self.monitor(|end| State {
            moves: vec![end.only_if(time)],
            ..State::default()
        })
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (from, to) = (self.from.escape_debug(), self.to.escape_debug());
        write!(f, "from `{from}` to `{to}`")?;
        for (index, name) in self.unless.iter().enumerate() {
            let lead = if index == 0 { "with no" } else { "or" };
            write!(f, " {lead} `{}`", name.escape_debug())?;
        }
        f.write_str(if self.unless.is_empty() {
            ""
        } else {
            " between"
        })
    }
}

/// What every word that a model accepts should satisfy. Times are in the model's units.
#[derive(Debug, Clone)]
pub struct Property(Kind);

#[derive(Debug, Clone)]
enum Kind {
    AtMost(u64, String, u64),
    Within(Span, u64),
    AtLeast(Span, u64),
    AcceptedBy(Box<Automaton>),
}

impl Property {
    /// The [name](super) never occurs.
    pub fn never(name: impl Into<String>) -> Self {
        Self::at_most(0, name, 0)
    }

    /// The name occurs at most `count` times in any window of this length. A window leaves out its
    /// last instant, so one more may come exactly `window` after the first.
    pub fn at_most(count: u64, name: impl Into<String>, window: u64) -> Self {
        Self(Kind::AtMost(count, name.into(), window))
    }

    /// Each start of the span is followed by its end, after this time at most.
    ///
    /// A word breaks it by any step that comes later while the span is open, or by leaving the span
    /// open where the model has no further step.
    pub fn within(span: Span, time: u64) -> Self {
        Self(Kind::Within(span, time))
    }

    /// The span takes this time at least.
    pub fn at_least(span: Span, time: u64) -> Self {
        Self(Kind::AtLeast(span, time))
    }

    /// The specification accepts the word. Its actions are [names](super), and it ignores the steps
    /// that none of them stands for, whose delays still pass.
    pub fn accepted_by(specification: Automaton) -> Self {
        Self(Kind::AcceptedBy(Box::new(specification)))
    }

    /// The span and the time of [`within`](Self::within).
    pub(super) fn deadline(&self) -> Option<(&Span, u64)> {
        match &self.0 {
            Kind::Within(span, time) => Some((span, *time)),
            _ => None,
        }
    }

    pub(super) fn monitor(&self) -> Result<Monitor, QuestionError> {
        Ok(match &self.0 {
            Kind::AtMost(count, name, window) => {
                let count = limited("the count", *count, MAX_COUNT)? as usize;
                let inside = timer(Bound::less(constant(*window)?));
                let mut states = vec![State::default(); count + 1];
                states[0] = stay(0, 1);
                for (seen, state) in states.iter_mut().enumerate() {
                    let next = Move::new(0, seen + 1);
                    state.moves.push(match seen {
                        0 => next.resetting(),
                        _ => next.only_if(inside),
                    });
                }
                finish(vec![name.clone()], states)
            }
            Kind::Within(span, time) => {
                let late = timer(Bound::at_most(constant(*time)?)).negated();
                span.monitor(|end| State {
                    moves: vec![Move::new(None, end.target).only_if(late)],
                    accepts_dead_ends: true,
                    ..State::default()
                })
            }
            Kind::AtLeast(span, time) => span.taking(timer(Bound::less(constant(*time)?))),
            Kind::AcceptedBy(specification) => as_monitor(&specification.complement()?),
        })
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::AtMost(0, name, _) => write!(f, "never `{}`", name.escape_debug()),
            Kind::AtMost(count, name, window) => {
                write!(
                    f,
                    "at most {count} of `{}` within {window}",
                    name.escape_debug()
                )
            }
            Kind::Within(span, time) => write!(f, "always within {time} {span}"),
            Kind::AtLeast(span, time) => write!(f, "at least {time} {span}"),
            Kind::AcceptedBy(_) => f.write_str("the specification accepts every word"),
        }
    }
}

impl EquivalenceCheck<'_> {
    /// [`questions::check`](super::check) within these limits.
    pub fn check(
        &self,
        model: &Automaton,
        property: &Property,
    ) -> Result<Option<TimedWord>, QuestionError> {
        Breach::find(self, model, property)?
            .map(Breach::word)
            .transpose()
    }
}

/// The monitor's clock is within the bound.
pub(super) fn timer(bound: Bound) -> Constraint {
    Constraint::new(Some(Clock::new(0)), None, bound)
}

pub(super) fn constant(time: u64) -> Result<i64, QuestionError> {
    limited("the time", time, MAX_CONSTANT.unsigned_abs()).map(u64::cast_signed)
}

/// The state of this number, which stays as it is on each of so many names.
fn stay(state: usize, names: usize) -> State {
    State {
        moves: (0..names).map(|name| Move::new(name, state)).collect(),
        ..State::default()
    }
}

/// A monitor with one clock and these states, and after them one that accepts for good.
fn finish(names: Vec<String>, mut states: Vec<State>) -> Monitor {
    states.push(State {
        accepting: true,
        ..stay(states.len(), names.len())
    });
    Monitor {
        names,
        clocks: 1,
        initial: 0,
        states,
    }
}

fn as_monitor(automaton: &Automaton) -> Monitor {
    let state = |at| {
        let names = automaton.actions().iter().enumerate();
        let moves = names.flat_map(|(name, action)| {
            automaton.edges_on(at, action).iter().map(move |edge| Move {
                guard: edge.guard.clone(),
                reset: edge.reset.clone(),
                ..Move::new(name, edge.target.index())
            })
        });
        State {
            moves: moves.collect(),
            accepting: automaton.is_accepting(at),
            ..State::default()
        }
    };
    let names = automaton.actions().iter();
    Monitor {
        names: names.map(|action| action.as_str().to_owned()).collect(),
        clocks: automaton.clocks().len(),
        initial: automaton.initial().index(),
        states: graph::locations(automaton).map(state).collect(),
    }
}
