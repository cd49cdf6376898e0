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
#[cfg(test)]
mod tests;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{Automaton, Clock, Constraint, Edge, Location};
use ta_symbolic::{
    draft::Draft,
    equivalence::{Work, compare},
};
use typed_index_collections::TiVec;

use self::{
    naming::{Links, Naming},
    pools::{Pool, Pools},
};
use super::{
    evidence::Evidence,
    hypothesis::{Known, Machine, Side, Source, Trigger},
    ids::{EdgeId, LocationId, START},
};
use crate::halt::Halt;

/// About what an edge takes, with its guard, in the copies that a round makes.
const EDGE_BYTES: usize = 512;
/// The steps of the check that a model without copies is the same: about a second.
const CHECK_STEPS: u64 = 1 << 24;

/// It gives up past `most` locations.
pub fn export(known: Known<'_>, most: usize) -> Result<Automaton, Halt> {
    let (machine, evidence) = (known.machine, known.evidence);
    let mut naming = Naming::new(machine, evidence, &Links::default());
    let plain = machine.live_locations().count();
    let pooled = |apart, most| write(&naming, naming.pools(apart), evidence, most);
    // Windows that share their clocks need fewer, but can stand in many more ways.
    let mut draft = pooled(false, 2 * plain).or_else(|_| {
        let apart = pooled(true, most)?;
        Ok::<_, Halt>(pooled(false, apart.locations.len()).unwrap_or(apart))
    })?;
    // A timer may do with a clock that its location's window has free.
    if !naming.clocks.is_empty() && draft.locations.len() > plain {
        let pool = naming.pool_all();
        let shared = write(&naming, pool, evidence, draft.locations.len()).ok();
        draft = shared
            .filter(|it| it.clocks.len() < draft.clocks.len())
            .unwrap_or(draft);
    }
    draft.rename();
    Ok(draft.build()?)
}

/// The model with fewer copies, if clocks may stay as they are where they would take over a step that
/// is past its constant. One such step is as good as another, so the runs cannot tell which is meant.
pub fn without_copies(known: Known<'_>, model: &Automaton) -> Option<Automaton> {
    let (machine, evidence) = (known.machine, known.evidence);
    if model.locations().len() == machine.live_locations().count() {
        return None;
    }
    let mut old = Links::default();
    for edge in machine.live_edges() {
        let sources = machine[edge]
            .target
            .iter()
            .flat_map(|it| 0..it.sources.len());
        old.extend(sources.map(|register| (edge, register)));
    }
    for run in evidence.since(0) {
        let edges = &known.hypothesis.routes()[run].edges;
        for (&edge, after) in edges.iter().zip(machine.along(edges).skip(1)) {
            for (register, (since, constant)) in machine.held(&after).enumerate() {
                if evidence[run].age(since, after.at) < evidence.grid.ticks(constant) {
                    old.remove(&(edge, register));
                }
            }
        }
    }
    let naming = Naming::new(machine, evidence, &old);
    let mut draft = write(
        &naming,
        naming.pools(false),
        evidence,
        model.locations().len() - 1,
    )
    .ok()?;
    draft.rename();
    let (smaller, is_over) = (draft.build().ok()?, || evidence.is_over());
    let difference = compare(model, &smaller, Work::new(CHECK_STEPS, &is_over), None);
    (difference == Ok(None)).then_some(smaller)
}

fn write(
    naming: &Naming<'_>,
    pools: TiVec<LocationId, Vec<Pool>>,
    evidence: &Evidence,
    most: usize,
) -> Result<Draft, Halt> {
    let machine = naming.machine;
    let fixed = naming.clocks.len();
    // A location, with the clock of the pool that each of its rotating registers has.
    let mut places: IndexSet<(LocationId, Vec<usize>), FxBuildHasher> = IndexSet::default();
    let mut pools = Pools::new(pools);
    let fresh = vec![None; naming.rotating[START].len()];
    places.insert((START, pools.assign(START, &fresh)));
    let (mut edges, mut next) = (Vec::new(), 0);
    while let Some((location, pool)) = places.get_index(next).cloned() {
        // A few rotating registers can stand in millions of ways.
        let limit = &evidence.settings.limit;
        if places.len() > most
            || limit.is_reached_with(edges.len() * EDGE_BYTES) && limit.is_overdue()
        {
            return Err(Halt::Ended);
        }
        let pooled = |register: usize| {
            let mut rotating = naming.rotating[location].iter();
            Some(pool[rotating.position(|&it| it == naming.first[location][register])?])
        };
        let clock = |register: usize| {
            let own = (naming.read_from).get(&(location, naming.first[location][register]));
            let shared = || pooled(register).map_or(0, |clock| fixed + clock);
            Clock::new(own.copied().unwrap_or_else(shared))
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
            let action = evidence.events.name(label);
            edges.push(Edge::new(Location::new(next), action, guard, reset, to));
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
    let tests = edge.guard.iter().map(|it| constraint(it.register, it.side));
    let mut constraints: Vec<_> = tests.collect();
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
