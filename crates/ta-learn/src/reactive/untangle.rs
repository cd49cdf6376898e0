//! Choosing targets so that clocks need not rotate.
//!
//! A step that is past its constant does as well as any other that is, so an edge may fit with a
//! source that the system does not have. The language is right, but then one clock would have to
//! hold two registers of a location, and the export writes that location many times.

use super::{
    fit::{Demand, Offer, Sample, Way},
    machine::{EdgeId, LocationId, Machine, Source, Target},
    state::State,
};
use crate::halt::Halt;

/// Past this many registers in all, the sets below take longer than they are worth.
const MOST_REGISTERS: usize = 1024;

/// Some edges' sources, under which no register's step can come from two registers of one location.
#[derive(Clone)]
struct Flows {
    /// For each location, the number of its first register, and at the end the count.
    starts: Vec<usize>,
    /// For each register, its location and the registers that it may get its step from.
    registers: Vec<(LocationId, Vec<usize>)>,
    /// For each register, the set of those that its step may come to, itself too.
    reach: Vec<u64>,
    words: usize,
}

impl Flows {
    fn new(machine: &Machine) -> Self {
        let (mut starts, mut registers) = (Vec::new(), Vec::new());
        for (id, location) in machine.locations.iter().enumerate() {
            starts.push(registers.len());
            registers.extend(location.registers.iter().map(|_| (id, Vec::new())));
        }
        starts.push(registers.len());
        let words = registers.len().div_ceil(64);
        let mut reach = vec![0; words * registers.len()];
        for register in 0..registers.len() {
            reach[register * words + register / 64] = 1 << (register % 64);
        }
        Self {
            starts,
            registers,
            reach,
            words,
        }
    }

    /// What each register would reach with this edge added, or `None` if that tangles them.
    fn reach_with(&self, source: LocationId, target: &Target) -> Option<Vec<u64>> {
        let (mut reach, words) = (self.reach.clone(), self.words);
        let new: Vec<_> = self.links(source, target).collect();
        let mut pending = new.clone();
        while let Some((from, to)) = pending.pop() {
            let location = self.registers[from].0;
            let mut grew = false;
            for word in 0..words {
                let added = reach[to * words + word] & !reach[from * words + word];
                let mut siblings = self.starts[location]..self.starts[location + 1];
                if siblings.any(|other| reach[other * words + word] & added != 0) {
                    return None;
                }
                reach[from * words + word] |= added;
                grew |= added != 0;
            }
            if grew {
                pending.extend(
                    self.registers[from]
                        .1
                        .iter()
                        .map(|&earlier| (earlier, from)),
                );
                pending.extend(new.iter().filter(|link| link.1 == from));
            }
        }
        Some(reach)
    }

    fn links(&self, source: LocationId, target: &Target) -> impl Iterator<Item = (usize, usize)> {
        let (from, to) = (self.starts[source], self.starts[target.location]);
        let sources = target.sources.iter().enumerate();
        sources.filter_map(move |(register, source)| match source {
            Source::Register(own) => Some((from + own, to + register)),
            _ => None,
        })
    }

    /// Adds the edge unless that tangles the registers, and tells whether it did.
    fn add(&mut self, source: LocationId, target: &Target) -> bool {
        let Some(reach) = self.reach_with(source, target) else {
            return false;
        };
        self.reach = reach;
        for (from, to) in self.links(source, target).collect::<Vec<_>>() {
            self.registers[to].1.push(from);
        }
        true
    }
}

impl State<'_> {
    /// Points elsewhere the edges that tangle the registers, and tells whether it moved any.
    pub fn untangle(&mut self) -> Result<bool, Halt> {
        let counts = self
            .machine
            .locations
            .iter()
            .map(|location| location.registers.len());
        if counts.sum::<usize>() > MOST_REGISTERS {
            return Ok(false);
        }
        loop {
            let mut edges: Vec<_> = self.machine.live_edges().collect();
            // An edge that has no other choice goes first, and one past a bound has the most.
            edges.sort_by_cached_key(|&edge| {
                let is_late = self.machine.edges[edge]
                    .guard
                    .iter()
                    .any(|test| !test.side.below);
                (!self.notes(edge).tangles, !self.is_in_tree(edge), is_late)
            });
            let mut flows = Flows::new(&self.machine);
            edges.retain(|&edge| {
                let edge = &self.machine.edges[edge];
                edge.target
                    .as_ref()
                    .is_some_and(|target| !flows.add(edge.source, target))
            });
            let (mut moved, mut reordered) = (false, false);
            for edge in edges {
                self.runs.player.checkpoint()?;
                if self.notes(edge).tangles || !self.machine.is_live(edge) {
                    continue;
                }
                match self.untangled(edge, &flows) {
                    Some(target) => {
                        log::debug!("untangle e{edge} -> {target:?}");
                        flows.add(self.machine.edges[edge].source, &target);
                        self.aim(edge, target);
                        self.open.insert(edge);
                        moved = true;
                    }
                    None => (self.notes(edge).tangles, reordered) = (true, true),
                }
            }
            if moved || !reordered {
                return Ok(moved);
            }
        }
    }

    fn untangled(&mut self, edge: EdgeId, flows: &Flows) -> Option<Target> {
        let source = self.machine.edges[edge].source;
        let allows = |target: &Target| flows.reach_with(source, target).is_some();
        let samples: Vec<_> = (self.runs_through(&[edge]).into_iter())
            .map(|run| Sample {
                run,
                position: self.machine.start(),
                way: Way::Foreign,
            })
            .collect();
        let mut locations = self.locations_by_likelihood(edge);
        if self.is_in_tree(edge) {
            locations.truncate(1);
        }
        let mut fit = |l| {
            self.fit(edge, l, &samples, Demand::Whole, Offer::Only(&allows))
                .ok()
        };
        locations.into_iter().find_map(&mut fit)
    }
}
