//! Which registers keep one clock, and which take turns.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use ta_core::{Clock, ClockSet};
use typed_index_collections::{TiVec, ti_vec};

use super::{
    colour::{Cone, colour, covers},
    pools::Pool,
};
use crate::reactive::{
    evidence::Evidence,
    hypothesis::{Machine, Source, Target},
    ids::{EdgeId, LocationId},
};

type Register = (LocationId, usize);
/// Edges, each with a register of its target.
pub type Links = FxHashSet<(EdgeId, usize)>;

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
    /// No clock has to carry a step over the `old` links.
    pub fn new(machine: &'m Machine, evidence: &Evidence, old: &Links) -> Self {
        let mut entries = ti_vec![Vec::new(); machine.locations.len()];
        for edge in machine.live_edges() {
            if let Some(location) = machine.destination(edge) {
                entries[location].push(edge);
            }
        }
        let sizes = machine.locations.iter().map(|it| it.registers.len());
        let mut naming = Self {
            machine,
            entries,
            first: sizes.map(|size| vec![0; size]).collect(),
            clocks: Vec::new(),
            read_from: FxHashMap::default(),
            rotating: ti_vec![Vec::new(); machine.locations.len()],
        };
        naming.part_registers();
        let mut read = IndexSet::<Register, FxBuildHasher>::default();
        for location in machine.live_locations() {
            let guards = machine.edges_from(location).map(|it| &machine[it].guard);
            let timers = machine.timers(location).map(|timer| timer.1);
            let registers = guards.flatten().map(|test| test.register).chain(timers);
            read.extend(registers.map(|register| (location, naming.first[location][register])));
        }
        let mut cones = Vec::new();
        for register in read {
            let members = naming.cone(register, old);
            let mut cone = ti_vec![None; machine.locations.len()];
            if (members.iter()).all(|&(location, it)| cone[location].replace(it).is_none()) {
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
        let kinds = cones.iter().map(|(register, cone)| (cone, kind(register)));
        naming.clocks = colour(&Vec::from_iter(kinds));
        for (register, cone) in cones {
            let clock = naming.clocks.iter().position(|clock| covers(clock, &cone));
            naming.read_from.extend(clock.map(|it| (register, it)));
        }
        naming
    }

    /// Lets the other registers take turns too, all in one pool.
    pub fn pool_all(&mut self) -> TiVec<LocationId, Vec<Pool>> {
        for cone in std::mem::take(&mut self.clocks) {
            for (rotating, register) in self.rotating.iter_mut().zip(cone) {
                rotating.extend(register.filter(|it| !rotating.contains(it)));
            }
        }
        self.read_from.clear();
        self.rotating
            .iter()
            .map(|it| vec![(0, 0); it.len()])
            .collect()
    }

    /// The pool of each rotating register. With `apart`, registers share one only if steps pass
    /// between them.
    pub fn pools(&self, apart: bool) -> TiVec<LocationId, Vec<Pool>> {
        let rotating = self.rotating.iter_enumerated();
        let all: IndexSet<Register, FxBuildHasher> = rotating
            .flat_map(|(location, registers)| registers.iter().map(move |&r| (location, r)))
            .collect();
        let mut windows: Vec<_> = (0..all.len()).collect();
        let mut changed = true;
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
        // A register stands for all that always hold its step, so a window may have several constants.
        let mut constants = vec![0; all.len()];
        for (&(location, register), &window) in all.iter().zip(&windows) {
            constants[window] =
                constants[window].max(self.machine[location].registers[register].constant);
        }
        for (&(location, _), window) in all.iter().zip(windows) {
            pools[location].push((constants[window], window * usize::from(apart)));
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
                let (own, entries) = (&self.first[location], &self.entries[location]);
                let agrees = |a, b, edge| self.origin(edge, a) == self.origin(edge, b);
                let equal = |a: usize, b: usize| {
                    own[a] == own[b] && entries.iter().all(|&it| agrees(a, b, it))
                };
                let first = (0..own.len()).map(|b| (0..b).find(|&a| equal(a, b)).unwrap_or(b));
                let first: Vec<_> = first.collect();
                changed |= first != self.first[location];
                self.first[location] = first;
            }
        }
    }

    fn cone(&self, register: Register, old: &Links) -> IndexSet<Register, FxBuildHasher> {
        let mut cone = IndexSet::from_iter([register]);
        let mut next = 0;
        while let Some(&(location, register)) = cone.get_index(next) {
            let entries = self.entries[location].iter();
            let carriers = entries.filter(|&&edge| !old.contains(&(edge, register)));
            cone.extend(carriers.filter_map(|&edge| self.origin(edge, register)));
            next += 1;
        }
        cone
    }

    pub fn resets(&self, target: &Target) -> ClockSet {
        let is_set = |cone: &Cone| {
            cone[target.location].is_some_and(|register| target.sources[register] == Source::Now)
        };
        let set = (0..self.clocks.len()).filter(|&clock| is_set(&self.clocks[clock]));
        set.map(Clock::new).collect()
    }
}
