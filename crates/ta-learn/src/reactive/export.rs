//! From registers to named clocks.
//!
//! A register that is read needs one clock at every location that its step passes through on the
//! way there: its *cone*. Two cones can share a clock unless they need different registers of one
//! location, so naming the clocks is graph colouring. A cone that needs two registers of one
//! location itself is part of a window that rotates. Such registers take turns with a pool of
//! clocks, and their location is written once for each way in which they can stand.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ta_core::{Automaton, Clock, ClockSet, Constraint, Edge, Location};
use ta_symbolic::draft::Draft;

use super::{
    colour::{Cone, colour},
    machine::{EdgeId, LocationId, Machine, START, Side, Source, Target, Trigger},
    runs::Runs,
};
use crate::halt::Halt;

/// About what an edge takes, with its guard, in the copies that a round makes.
const EDGE_BYTES: usize = 512;

type Register = (LocationId, usize);

struct Naming<'m> {
    machine: &'m Machine,
    entries: Vec<Vec<EdgeId>>,
    /// For each register, the first of its location that always holds the same step.
    first: Vec<Vec<usize>>,
    /// The clocks that keep their meaning, and the one that each register is read from.
    clocks: Vec<Cone>,
    read_from: FxHashMap<Register, usize>,
    /// For each location, the registers that use the pool.
    rotating: Vec<Vec<usize>>,
}

/// A constant, and which of the windows with that constant.
type Pool = (i64, usize);

/// The clocks of the registers that rotate, in pools.
struct Pools {
    /// For each location, the pool of each register that rotates.
    wanted: Vec<Vec<Pool>>,
    /// The pool of each clock.
    pools: Vec<Pool>,
    /// For each location, the ways in which its registers have stood.
    known: Vec<Vec<Vec<usize>>>,
}

impl Pools {
    /// A clock for each rotating register that does not keep one, in a known way if there is any.
    fn assign(&mut self, location: LocationId, kept: &[Option<usize>]) -> Vec<usize> {
        let fits = |clocks: &&Vec<usize>| {
            (clocks.iter().zip(kept))
                .all(|(&clock, &own)| own.map_or(!kept.contains(&Some(clock)), |own| own == clock))
        };
        if let Some(clocks) = self.known[location].iter().find(fits) {
            return clocks.clone();
        }
        let mut clocks = kept.to_vec();
        for (index, &pool) in self.wanted[location].iter().enumerate() {
            if clocks[index].is_none() {
                let is_free =
                    |&clock: &usize| self.pools[clock] == pool && !clocks.contains(&Some(clock));
                let usual = self.known[location].first().map(|usual| usual[index]);
                let free = usual.into_iter().chain(0..self.pools.len()).find(is_free);
                clocks[index] = free.or_else(|| {
                    self.pools.push(pool);
                    Some(self.pools.len() - 1)
                });
            }
        }
        let clocks: Vec<_> = clocks.into_iter().flatten().collect();
        self.known[location].push(clocks.clone());
        clocks
    }
}

/// It gives up past `most` locations.
pub(super) fn export(machine: &Machine, runs: &Runs<'_>, most: usize) -> Result<Automaton, Halt> {
    let naming = Naming::new(machine, runs);
    let plain = machine.live_locations().count();
    // Windows that share their clocks need fewer, but can stand in many more ways.
    let mut draft = match write(&naming, false, runs, 2 * plain) {
        Ok(draft) => draft,
        Err(_) => {
            let apart = write(&naming, true, runs, most)?;
            write(&naming, false, runs, apart.locations.len()).unwrap_or(apart)
        }
    };
    draft.rename();
    Ok(draft.build()?)
}

fn write(naming: &Naming<'_>, apart: bool, runs: &Runs<'_>, most: usize) -> Result<Draft, Halt> {
    let machine = naming.machine;
    let fixed = naming.clocks.len();
    // A location, with the clock of the pool that each of its rotating registers has.
    let mut places: IndexSet<(LocationId, Vec<usize>), FxBuildHasher> = IndexSet::default();
    let mut pools = Pools {
        wanted: naming.pools(apart),
        pools: Vec::new(),
        known: vec![Vec::new(); machine.locations.len()],
    };
    places.insert((
        START,
        pools.assign(START, &vec![None; naming.rotating[START].len()]),
    ));
    let mut edges = Vec::new();
    let mut next = 0;
    while let Some((location, pool)) = places.get_index(next).cloned() {
        // A few rotating registers can stand in millions of ways.
        let limit = &runs.settings.limit;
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
            let edge = &machine.edges[id];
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
                runs.name(label),
                guard,
                reset,
                to,
            ));
        }
        next += 1;
    }
    Ok(Draft {
        name: String::new(),
        actions: runs.alphabet(),
        clocks: vec![String::new(); fixed + pools.pools.len()],
        locations: vec![String::new(); places.len()],
        accepting: vec![true; places.len()],
        initial: Location::new(0),
        edges,
    })
}

/// The edge's guard, and that its step comes when it does among the timers.
fn constraints(machine: &Machine, id: EdgeId, clock: impl Fn(usize) -> Clock) -> Vec<Constraint> {
    let edge = &machine.edges[id];
    let constraint = |register,
                      Side {
                          constant,
                          strict,
                          below,
                      }| {
        let upper = Constraint::upper(clock(register), constant, strict);
        if below { upper } else { upper.negated() }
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

impl<'m> Naming<'m> {
    fn new(machine: &'m Machine, runs: &Runs<'_>) -> Self {
        let mut entries = vec![Vec::new(); machine.locations.len()];
        for edge in machine.live_edges() {
            if let Some(location) = machine.destination(edge) {
                entries[location].push(edge);
            }
        }
        let mut naming = Self {
            machine,
            entries,
            first: machine
                .locations
                .iter()
                .map(|location| vec![0; location.registers.len()])
                .collect(),
            clocks: Vec::new(),
            read_from: FxHashMap::default(),
            rotating: vec![Vec::new(); machine.locations.len()],
        };
        naming.part_registers();
        let mut read = IndexSet::<Register, FxBuildHasher>::default();
        for location in machine.live_locations() {
            let tests = machine
                .edges_from(location)
                .flat_map(|edge| &machine.edges[edge].guard);
            let registers = tests
                .map(|test| test.register)
                .chain(machine.timers(location).map(|timer| timer.1));
            read.extend(registers.map(|register| (location, naming.first[location][register])));
        }
        let mut cones = Vec::new();
        for register in read {
            let members = naming.cone(register);
            let mut cone = vec![None; machine.locations.len()];
            if members
                .iter()
                .all(|&(location, register)| cone[location].replace(register).is_none())
            {
                cones.push((register, cone));
                continue;
            }
            for (location, register) in members {
                if !naming.rotating[location].contains(&register) {
                    naming.rotating[location].push(register);
                }
            }
        }
        cones.retain(|((location, register), _)| !naming.rotating[*location].contains(register));
        cones.sort_by_key(|(_, cone)| std::cmp::Reverse(cone.iter().flatten().count()));
        let kind = |&(location, register): &Register| {
            let origin = machine.locations[location].registers[register].origin;
            origin.map(|label| runs.input(label).ok_or(label))
        };
        let kinds: Vec<_> = cones
            .iter()
            .map(|(register, cone)| (cone, kind(register)))
            .collect();
        naming.clocks = colour(&kinds);
        for (register, cone) in cones {
            let covers = |clock: &Cone| {
                cone.iter()
                    .zip(clock)
                    .all(|(needed, held)| needed.is_none() || needed == held)
            };
            naming.read_from.extend(
                naming
                    .clocks
                    .iter()
                    .position(covers)
                    .map(|clock| (register, clock)),
            );
        }
        naming
    }

    /// The pool of each rotating register. With `apart`, registers share one only if steps pass
    /// between them.
    fn pools(&self, apart: bool) -> Vec<Vec<Pool>> {
        let rotating = self.rotating.iter().enumerate();
        let all: IndexSet<Register, FxBuildHasher> = rotating
            .flat_map(|(location, registers)| registers.iter().map(move |&r| (location, r)))
            .collect();
        let mut windows: Vec<_> = (0..all.len()).map(|own| own * usize::from(apart)).collect();
        let mut changed = apart;
        while std::mem::take(&mut changed) {
            for (own, &(location, register)) in all.iter().enumerate() {
                let entries = self.entries[location].iter();
                let origins = entries.filter_map(|&edge| self.origin(edge, register));
                for other in origins.filter_map(|origin| all.get_index_of(&origin)) {
                    changed |= windows[own] != windows[other];
                    let least = windows[own].min(windows[other]);
                    (windows[own], windows[other]) = (least, least);
                }
            }
        }
        let mut pools = vec![Vec::new(); self.rotating.len()];
        for (&(location, register), window) in all.iter().zip(windows) {
            let purpose = self.machine.locations[location].registers[register];
            pools[location].push((purpose.constant, window));
        }
        pools
    }

    /// Where a register's step comes from on an edge, or `None` for the edge's own step.
    fn origin(&self, edge: EdgeId, register: usize) -> Option<Register> {
        let edge = &self.machine.edges[edge];
        match edge.target.as_ref()?.sources[register] {
            Source::Register(from) => Some((edge.source, self.first[edge.source][from])),
            _ => None,
        }
    }

    /// Starts from all registers of a location being equal, and parts those that some edge does.
    fn part_registers(&mut self) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for location in self.machine.live_locations() {
                let equal = |a: usize, b: usize| {
                    self.first[location][a] == self.first[location][b]
                        && self.entries[location]
                            .iter()
                            .all(|&edge| self.origin(edge, a) == self.origin(edge, b))
                };
                let registers = 0..self.first[location].len();
                let first: Vec<_> = registers
                    .map(|b| (0..b).find(|&a| equal(a, b)).unwrap_or(b))
                    .collect();
                changed |= first != self.first[location];
                self.first[location] = first;
            }
        }
    }

    fn cone(&self, register: Register) -> IndexSet<Register, FxBuildHasher> {
        let mut cone = IndexSet::from_iter([register]);
        let mut next = 0;
        while let Some(&(location, register)) = cone.get_index(next) {
            cone.extend(
                self.entries[location]
                    .iter()
                    .filter_map(|&edge| self.origin(edge, register)),
            );
            next += 1;
        }
        cone
    }

    fn resets(&self, target: &Target) -> ClockSet {
        let is_set = |cone: &Cone| {
            cone[target.location].is_some_and(|register| target.sources[register] == Source::Now)
        };
        (0..self.clocks.len())
            .filter(|&clock| is_set(&self.clocks[clock]))
            .map(Clock::new)
            .collect()
    }
}
