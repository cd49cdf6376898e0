//! A reactive model as a person would draw it: inputs with their replies, and timers.
//!
//! The automaton spells out that nothing happens once an output is overdue, and that every input
//! is always taken. A drawing leaves both unsaid, so it is only made when [`check`] proves them.

mod check;
mod outline;
pub(crate) mod reactive;
#[cfg(test)]
mod tests;
pub(crate) mod zones;

use std::{collections::BTreeSet, time::Duration};

use crate::listing::quantity;
use crate::{Automaton, Clock, ClockSet, Constraint, Edge, Event, Guard, Location, word::Name};

/// An automaton whose language is known to be the traces of a reactive system.
#[derive(Debug)]
pub struct Diagram<'a> {
    /// One for each edge, in the automaton's order.
    pub reactions: Vec<Reaction<'a>>,
    /// For each location, the bounds `x <= c` at which an output is due at the latest.
    pub invariants: Vec<Guard>,
    /// The locations where an output may be due before the invariant says so.
    pub unforced: Vec<Location>,
    /// The clocks that a label names. The resets of the others follow from `after` and `every`.
    pub named: ClockSet,
}

/// An edge, without what goes without saying.
#[derive(Debug)]
pub struct Reaction<'a> {
    /// The whole edge.
    pub edge: &'a Edge,
    /// What its action stands for.
    pub event: Event,
    /// The part of its guard that is left to show.
    pub guard: Guard,
    timer: Option<Timer>,
}

/// The instant of an output that comes by itself.
#[derive(Debug, Clone, Copy)]
struct Timer {
    clock: Clock,
    length: i64,
    /// Whether the clock counts from entering the location, and so needs no name.
    local: bool,
}

impl<'a> Diagram<'a> {
    /// The event of each action, if there are some, each has one, and every location accepts.
    pub fn events(automaton: &Automaton) -> Option<Vec<Event>> {
        let may_be = !automaton.actions.is_empty() && !automaton.accepting.contains(&false);
        may_be.then(|| automaton.actions.iter().map(Event::parse).collect())?
    }

    /// The reactions alone, and the events.
    fn unchecked(automaton: &'a Automaton) -> Option<(Self, Vec<Event>)> {
        let events = Self::events(automaton)?;
        let edges = automaton.edges.iter().zip(&automaton.edge_actions);
        let reactions = edges.map(|(edge, &action)| Reaction::new(edge, events[action].clone()));
        let diagram = Self {
            reactions: reactions.collect::<Option<_>>()?,
            invariants: Vec::new(),
            unforced: Vec::new(),
            named: ClockSet::new(),
        };
        Some((diagram, events))
    }

    /// `None` if the automaton is not reactive, or too intricate to tell in a fraction of a second.
    pub fn of(automaton: &'a Automaton) -> Option<Self> {
        let (mut diagram, events) = Self::unchecked(automaton)?;
        let inputs: BTreeSet<_> = events.iter().filter_map(Event::input).collect();
        let places = check::places(automaton, &diagram.reactions, &inputs)?;
        // The clocks that every edge from elsewhere resets, if there is such an edge.
        let mut fresh = vec![None::<ClockSet>; places.len()];
        for edge in automaton.edges.iter().filter(|e| e.source != e.target) {
            let all = fresh[edge.target.index()].get_or_insert_with(|| edge.reset.clone());
            *all = all.iter().filter(|&x| edge.reset.contains(x)).collect();
        }
        for (index, (place, fresh)) in places.into_iter().zip(fresh).enumerate() {
            let here = &mut diagram.reactions[automaton.span(Location::new(index))];
            for (reaction, guard) in here.iter_mut().zip(place.guards) {
                reaction.guard = guard;
            }
            mark_local_timers(here, fresh.as_ref());
            diagram.invariants.push(place.invariant);
            diagram
                .unforced
                .extend((!place.forced).then_some(Location::new(index)));
        }
        let shown = diagram.reactions.iter().filter(|r| !r.is_ignored());
        diagram.named = shown.flat_map(Reaction::named_clocks).collect();
        Some(diagram)
    }

    /// The resets to show on an edge.
    pub fn resets(&self, reaction: &Reaction<'_>) -> ClockSet {
        let all = reaction.edge.reset.iter();
        all.filter(|&clock| self.named.contains(clock)).collect()
    }

    /// The sentences without which a drawing would mislead.
    pub fn legend(&self) -> Vec<String> {
        let ignored = self.reactions.iter().filter(|r| r.is_ignored());
        let ignored: BTreeSet<_> = ignored.filter_map(|r| r.event.input()).collect();
        let ignored: Vec<_> = ignored.iter().map(|name| Name(name).to_string()).collect();
        let mut lines = Vec::new();
        if !ignored.is_empty() {
            lines.push(format!("ignored where not shown: {}", ignored.join(", ")));
        }
        let timers = || self.reactions.iter().filter_map(|r| r.timer);
        if timers().any(|timer| timer.local) {
            lines.push("a timer starts on entering its location; a loop does not enter".into());
        }
        if timers().any(|timer| !timer.local) {
            lines.push("a timer on a clock starts when that clock is reset".into());
        }
        lines
    }
}

/// The clocks that a guard holds at one value, with those values.
fn equalities(guard: &Guard) -> impl Iterator<Item = (Clock, i64)> {
    let all = guard.constraints();
    all.iter().filter_map(|c| {
        let (clock, value) = (c.left()?, c.bound().constant());
        let pinned = value == 0 || all.contains(&Constraint::lower(clock, value, false));
        (pinned && *c == Constraint::upper(clock, value, false)).then_some((clock, value))
    })
}

/// `here` leave one location. Only a loop that is the clock's one plain timer may restart it.
fn mark_local_timers(here: &mut [Reaction<'_>], fresh: Option<&ClockSet>) {
    let clocks: ClockSet = here.iter().filter_map(|r| Some(r.timer?.clock)).collect();
    for clock in clocks.iter() {
        let on_clock = |r: &Reaction<'_>| r.timer.is_some_and(|timer| timer.clock == clock);
        let alone = here.iter().filter(|r| on_clock(r)).count() == 1;
        let mut restarts = here.iter().filter(|r| r.restarts(clock));
        let local = fresh.is_none_or(|fresh| fresh.contains(clock))
            && restarts.all(|r| alone && on_clock(r) && r.guard == Guard::TRUE);
        let timers = here.iter_mut().filter_map(|r| r.timer.as_mut());
        for timer in timers.filter(|timer| timer.clock == clock) {
            timer.local = local;
        }
    }
}

impl<'a> Reaction<'a> {
    /// `None` for an output that has no one instant.
    fn new(edge: &'a Edge, event: Event) -> Option<Self> {
        let mut timer = None;
        if event.input().is_none() {
            let (clock, length) = equalities(&edge.guard).max_by_key(|&(_, length)| length)?;
            timer = Some(Timer {
                clock,
                length,
                local: false,
            });
        }
        Some(Self {
            edge,
            event,
            guard: Guard::TRUE,
            timer,
        })
    }

    /// Whether it is an input that gets no reply and changes nothing.
    pub fn is_ignored(&self) -> bool {
        reactive::is_ignored(self.edge, &self.event)
    }

    /// The clock and the value at which an output comes by itself.
    pub fn instant(&self) -> Option<(Clock, i64)> {
        self.timer.map(|timer| (timer.clock, timer.length))
    }

    fn restarts(&self, clock: Clock) -> bool {
        self.edge.source == self.edge.target && self.edge.reset.contains(clock)
    }

    fn named_clocks(&self) -> impl Iterator<Item = Clock> {
        let timer = self.timer.filter(|timer| !timer.local);
        let tested = self.guard.constraints().iter().flat_map(|c| c.clocks());
        tested.chain(timer.map(|timer| timer.clock))
    }

    /// `get / hit`, `put`, `after 700 ms / syn`, `every 5 s / ping` or `after 7 on x / bark`.
    pub fn label(&self, clocks: &[String], unit: Option<Duration>) -> String {
        let cause = match self.timer {
            None => Name(self.event.input().unwrap_or_default()).to_string(),
            Some(timer) => {
                let length = quantity(timer.length, unit);
                match (timer.local, self.restarts(timer.clock)) {
                    (true, true) => format!("every {length}"),
                    (true, false) => format!("after {length}"),
                    _ => format!("after {length} on {}", clocks[timer.clock.index()]),
                }
            }
        };
        match self.event.output() {
            Some(output) => format!("{cause} / {}", Name(output)),
            None => cause,
        }
    }
}
