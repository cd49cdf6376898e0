//! Which registers keep one clock, and which take turns.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ta_core::{Clock, ClockSet};
use typed_index_collections::{TiVec, ti_vec};

use super::{
    colour::{Cone, colour},
    pools::Pool,
};
use crate::reactive::{
    evidence::Evidence,
    hypothesis::{Machine, Source, Target},
    ids::{EdgeId, LocationId},
};

type Register = (LocationId, usize);

pub struct Naming<'m> {
    pub machine: &'m Machine,
    entries: TiVec<LocationId, Vec<EdgeId>>,
    /// For each register, the first of its location that always holds the same step.
    pub first: TiVec<LocationId, Vec<usize>>,
    /// The clocks that keep their meaning, and the one that each register is read from.
    pub clocks: Vec<Cone>,
    pub read_from: FxHashMap<Register, usize>,
    /// For each location, the registers that use the pool.
    pub rotating: TiVec<LocationId, Vec<usize>>,
}

impl<'m> Naming<'m> {
    pub fn new(machine: &'m Machine, evidence: &Evidence) -> Self {
        let mut entries = ti_vec![Vec::new(); machine.locations.len()];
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
            rotating: ti_vec![Vec::new(); machine.locations.len()],
        };
        naming.part_registers();
        let mut read = IndexSet::<Register, FxBuildHasher>::default();
        for location in machine.live_locations() {
            let tests = machine
                .edges_from(location)
                .flat_map(|edge| &machine[edge].guard);
            let registers = tests
                .map(|test| test.register)
                .chain(machine.timers(location).map(|timer| timer.1));
            read.extend(registers.map(|register| (location, naming.first[location][register])));
        }
        let mut cones = Vec::new();
        for register in read {
            let members = naming.cone(register);
            let mut cone = ti_vec![None; machine.locations.len()];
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
            let origin = machine[location].registers[register].origin;
            evidence.events.kind(origin)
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
    pub fn pools(&self, apart: bool) -> TiVec<LocationId, Vec<Pool>> {
        let rotating = self.rotating.iter_enumerated();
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
        let mut pools = ti_vec![Vec::new(); self.rotating.len()];
        for (&(location, register), window) in all.iter().zip(windows) {
            let purpose = self.machine[location].registers[register];
            pools[location].push((purpose.constant, window));
        }
        pools
    }

    /// Where a register's step comes from on an edge, or `None` for the edge's own step.
    fn origin(&self, edge: EdgeId, register: usize) -> Option<Register> {
        let edge = &self.machine[edge];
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

    pub fn resets(&self, target: &Target) -> ClockSet {
        let is_set = |cone: &Cone| {
            cone[target.location].is_some_and(|register| target.sources[register] == Source::Now)
        };
        (0..self.clocks.len())
            .filter(|&clock| is_set(&self.clocks[clock]))
            .map(Clock::new)
            .collect()
    }
}
