//! From registers to named clocks.
//!
//! A register that is read needs one clock at every location that its step passes through on the
//! way there: its *cone*. Two cones can share a clock unless they need different registers of one
//! location, so naming the clocks is graph colouring. A cone that needs two registers of one
//! location itself is part of a window that rotates. Such registers take turns with a pool of
//! clocks, and their location is written once for each way in which they can stand.
//!
//! `naming` finds the cones, `colour` gives them clocks, `pools` serves the registers that rotate,
//! and this file writes the automaton.

mod colour;
mod naming;
mod pools;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{Automaton, Clock, Constraint, Edge, Location};
use ta_symbolic::draft::Draft;

use self::{naming::Naming, pools::Pools};
use super::{
    evidence::Evidence,
    hypothesis::{Known, Machine, Side, Source, Trigger},
    ids::{EdgeId, LocationId, START},
};
use crate::halt::Halt;

/// About what an edge takes, with its guard, in the copies that a round makes.
const EDGE_BYTES: usize = 512;

/// It gives up past `most` locations.
pub fn export(
    Known {
        machine, evidence, ..
    }: Known<'_>,
    most: usize,
) -> Result<Automaton, Halt> {
    let naming = Naming::new(machine, evidence);
    let plain = machine.live_locations().count();
    // Windows that share their clocks need fewer, but can stand in many more ways.
    let mut draft = match write(&naming, false, evidence, 2 * plain) {
        Ok(draft) => draft,
        Err(_) => {
            let apart = write(&naming, true, evidence, most)?;
            write(&naming, false, evidence, apart.locations.len()).unwrap_or(apart)
        }
    };
    draft.rename();
    Ok(draft.build()?)
}

fn write(
    naming: &Naming<'_>,
    apart: bool,
    evidence: &Evidence,
    most: usize,
) -> Result<Draft, Halt> {
    let machine = naming.machine;
    let fixed = naming.clocks.len();
    // A location, with the clock of the pool that each of its rotating registers has.
    let mut places: IndexSet<(LocationId, Vec<usize>), FxBuildHasher> = IndexSet::default();
    let mut pools = Pools::new(naming.pools(apart));
    places.insert((
        START,
        pools.assign(START, &vec![None; naming.rotating[START].len()]),
    ));
    let mut edges = Vec::new();
    let mut next = 0;
    while let Some((location, pool)) = places.get_index(next).cloned() {
        // A few rotating registers can stand in millions of ways.
        let limit = &evidence.settings.limit;
        if places.len() > most
            || limit.is_reached_with(edges.len() * EDGE_BYTES) && limit.is_overdue()
        {
            return Err(Halt::Ended);
        }
        let pooled = |register: usize| {
            let first = naming.first[location][register];
            naming.rotating[location]
                .iter()
                .position(|&other| other == first)
                .map(|index| pool[index])
        };
        let clock = |register: usize| {
            let own = naming
                .read_from
                .get(&(location, naming.first[location][register]));
            Clock::new(
                own.copied()
                    .or(pooled(register).map(|clock| fixed + clock))
                    .unwrap_or(0),
            )
        };
        for id in machine.edges_from(location) {
            let edge = &machine[id];
            let (Some(label), Some(target)) = (edge.label, &edge.target) else {
                continue;
            };
            let sources = naming.rotating[target.location].iter().map(|&register| {
                match target.sources[register] {
                    Source::Register(from) => pooled(from),
                    _ => None,
                }
            });
            let kept: Vec<_> = sources.collect();
            let clocks = pools.assign(target.location, &kept);
            let mut reset = naming.resets(target);
            for (&clock, _) in clocks.iter().zip(&kept).filter(|(_, kept)| kept.is_none()) {
                reset.insert(Clock::new(fixed + clock));
            }
            let to = Location::new(places.insert_full((target.location, clocks)).0);
            let guard = constraints(machine, id, clock).into_iter().collect();
            edges.push(Edge::new(
                Location::new(next),
                evidence.events.name(label),
                guard,
                reset,
                to,
            ));
        }
        next += 1;
    }
    Ok(Draft {
        name: String::new(),
        actions: evidence.events.alphabet(),
        clocks: vec![String::new(); fixed + pools.len()],
        locations: vec![String::new(); places.len()],
        accepting: vec![true; places.len()],
        initial: Location::new(0),
        edges,
    })
}

/// The edge's guard, and that its step comes when it does among the timers.
fn constraints(machine: &Machine, id: EdgeId, clock: impl Fn(usize) -> Clock) -> Vec<Constraint> {
    let edge = &machine[id];
    let constraint = |register, side: Side| {
        let upper = Constraint::upper(clock(register), side.constant, side.strict);
        if side.below { upper } else { upper.negated() }
    };
    let mut constraints: Vec<_> = edge
        .guard
        .iter()
        .map(|test| constraint(test.register, test.side))
        .collect();
    let own = match edge.trigger {
        Trigger::Input(_) => usize::MAX,
        Trigger::Timer { register, constant } => {
            constraints.push(Constraint::lower(clock(register), constant, false));
            machine.choice_of(id)
        }
    };
    for (choice, register, constant) in machine.timers(edge.source) {
        constraints.push(Constraint::upper(clock(register), constant, choice < own));
    }
    constraints
}
