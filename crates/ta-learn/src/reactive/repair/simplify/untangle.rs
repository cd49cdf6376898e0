//! Choosing targets so that clocks need not rotate.
//!
//! A step that is past its constant does as well as any other that is, so an edge may fit with a
//! source that the system does not have. The language is right, but then one clock would have to
//! hold two registers of a location, and the export writes that location many times.

use typed_index_collections::TiVec;

use crate::{
    halt::Halt,
    reactive::{
        hypothesis::{Known, Machine, Source, Target},
        ids::{EdgeId, LocationId},
        repair::{
            fit::{Demand, Fit, Offer},
            samples,
            workshop::Workshop,
        },
    },
};

/// Past this many registers in all, the sets below take longer than they are worth.
const MOST_REGISTERS: usize = 1024;

/// Some edges' sources, under which no register's step can come from two registers of one location.
struct Flows {
    /// For each location, the numbers of its registers.
    numbers: TiVec<LocationId, std::ops::Range<usize>>,
    /// For each register, its location and the registers that it may get its step from.
    registers: Vec<(LocationId, Vec<usize>)>,
    /// For each register, the set of those that its step may come to, itself too.
    reach: Vec<u64>,
    words: usize,
}

impl Flows {
    fn new(machine: &Machine) -> Self {
        let (mut numbers, mut registers) = (TiVec::new(), Vec::new());
        for (id, location) in machine.locations.iter_enumerated() {
            numbers.push(registers.len()..registers.len() + location.registers.len());
            registers.extend(location.registers.iter().map(|_| (id, Vec::new())));
        }
        let words = registers.len().div_ceil(64);
        let mut reach = vec![0; words * registers.len()];
        for register in 0..registers.len() {
            reach[register * words + register / 64] = 1 << (register % 64);
        }
        Self {
            numbers,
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
                let mut siblings = self.numbers[location].clone();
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
        let (from, to) = (
            self.numbers[source].start,
            self.numbers[target.location].start,
        );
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

/// Points elsewhere the edges that tangle the registers, and tells whether it moved any.
pub fn untangle(shop: &mut Workshop<'_>) -> Result<bool, Halt> {
    let counts = shop.machine().locations.iter().map(|it| it.registers.len());
    if counts.sum::<usize>() > MOST_REGISTERS {
        return Ok(false);
    }
    loop {
        let machine = shop.machine();
        let mut edges: Vec<_> = machine.live_edges().collect();
        // An edge that has no other choice goes first, and one past a bound has the most.
        edges.sort_by_cached_key(|&edge| {
            let is_late = machine[edge].guard.iter().any(|test| !test.side.below);
            (
                !shop.frontier[edge].tangles,
                !shop.hypothesis.is_in_basis(edge),
                is_late,
            )
        });
        let mut flows = Flows::new(machine);
        edges.retain(|&edge| {
            (machine[edge].target.as_ref()).is_some_and(|it| !flows.add(machine[edge].source, it))
        });
        let (mut has_moved, mut has_reordered) = (false, false);
        for edge in edges {
            shop.player.checkpoint()?;
            if shop.frontier[edge].tangles || !shop.machine().is_live(edge) {
                continue;
            }
            if let Some(target) = untangled(shop.known(), edge, &flows) {
                flows.add(shop.machine()[edge].source, &target);
                shop.aim(edge, target);
                shop.hypothesis.reopen(edge);
                has_moved = true;
            } else {
                (shop.frontier[edge].tangles, has_reordered) = (true, true);
            }
        }
        if has_moved || !has_reordered {
            return Ok(has_moved);
        }
    }
}

fn untangled(known: Known<'_>, edge: EdgeId, flows: &Flows) -> Option<Target> {
    let allows = |target: &Target| {
        flows
            .reach_with(known.machine[edge].source, target)
            .is_some()
    };
    let samples = samples::whole(known, &[edge]);
    let fit = Fit::new(known, edge, &samples).demand(Demand::Whole);
    fit.offer(Offer::Only(&allows))
        .first(known.possible_locations(edge))
}
