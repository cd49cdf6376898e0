//! Tests that stay in one part of the hypothesis for the longest wait.
//!
//! The other tests under a tolerance share a time that is scaled to the known constants, so they
//! seldom last until a longer one that is still unknown.

use std::collections::{VecDeque, hash_map::Entry};

use rustc_hash::{FxHashMap, FxHashSet};
use ta_core::Event;

use crate::reactive::{
    evidence::Ticks,
    hypothesis::{Known, Path, Trigger},
    ids::{EdgeId, LocationId},
};

/// The most steps round a cycle. A deadline is seldom more than a hundred laps of two steps away.
const MOST_STEPS: usize = 256;

/// A path, and a time for the start and each step.
pub struct Walk {
    pub path: Path,
    pub times: Vec<Ticks>,
}

impl Walk {
    fn now(&self) -> Ticks {
        self.times[self.path.len()]
    }
}

pub struct Lasting<'k>(pub Known<'k>);

impl Lasting<'_> {
    /// One for each cycle that must keep moving, and one for each way out of a location that can wait.
    pub fn walks(&self, longest: Ticks) -> Vec<Walk> {
        let (mut walks, mut served) = (Vec::new(), FxHashSet::default());
        let stays = |edge: EdgeId| self.0.machine.destination(edge) == Some(self.source(edge));
        let mut edges: Vec<_> = self.0.machine.live_edges().collect();
        // The run for a way out takes the loops before it.
        edges.sort_by_key(|&edge| stays(edge) != self.is_pressed(edge));
        for edge in edges {
            if self.0.evidence.is_over() || served.contains(&edge) {
                continue;
            }
            let path = Path::to(self.0, self.0.machine.access(self.source(edge)));
            let Some(times) = path.earliest() else {
                continue;
            };
            let (before, mut walk) = (path.len(), Walk { path, times });
            let has_lasted = match self.is_pressed(edge) {
                true => self.go_round(&mut walk, edge, longest),
                false => self.sit_out(&mut walk, edge, longest),
            };
            if has_lasted {
                served.extend(walk.path.edges[before..].iter().copied());
                self.look_round(&mut walk);
                walks.push(walk);
            }
        }
        walks
    }

    fn source(&self, edge: EdgeId) -> LocationId {
        self.0.machine[edge].source
    }

    /// Whether a timer or its own guard limits the wait before the edge.
    fn is_pressed(&self, edge: EdgeId) -> bool {
        let mut guard = self.0.machine[edge].guard.iter();
        self.0.machine.is_hurried(edge) || guard.any(|test| test.side.below)
    }

    /// Waits, takes the loops that can then be taken, and then the edge.
    fn sit_out(&self, walk: &mut Walk, edge: EdgeId, longest: Ticks) -> bool {
        let time = walk.now() + longest;
        self.take_loops(walk, time);
        walk.path.edges.last() == Some(&edge) || self.take(walk, edge, time)
    }

    /// Goes round the shortest cycle through the edge, as slowly as can be. Tells whether that took
    /// longer than the cycle's own clocks would allow with no reset.
    fn go_round(&self, walk: &mut Walk, edge: EdgeId, longest: Ticks) -> bool {
        let (start, cycle) = (walk.now(), self.cycle(edge));
        let mut last_lap = None;
        for (step, &edge) in cycle.iter().cycle().take(MOST_STEPS).enumerate() {
            let now = walk.now();
            let is_stalled = step % cycle.len() == 0 && last_lap.replace(now) == Some(now);
            if is_stalled || now > start + longest {
                break;
            }
            let time = self.last_chance(walk, edge).clamp(now, now + longest);
            if !self.take(walk, edge, time) {
                break;
            }
        }
        let location = &self.0.machine[self.source(edge)];
        let constants = location.registers.iter().map(|register| register.constant);
        walk.now() - start > self.0.evidence.grid.ticks(constants.min().unwrap_or(0))
    }

    /// The edge and the fewest pressed edges back to it, or nothing.
    fn cycle(&self, first: EdgeId) -> Vec<EdgeId> {
        let (mut entered_by, mut queue) = (FxHashMap::default(), VecDeque::from([first]));
        while let Some(edge) = queue.pop_front() {
            let Some(location) = self.0.machine.destination(edge) else {
                continue;
            };
            if location == self.source(first) {
                let before = |&edge: &EdgeId| entered_by.get(&self.source(edge)).copied();
                let mut cycle: Vec<_> = std::iter::successors(Some(edge), before).collect();
                cycle.reverse();
                return cycle;
            }
            if let Entry::Vacant(entry) = entered_by.entry(location) {
                entry.insert(edge);
                let onward = self.0.machine.edges_from(location);
                queue.extend(onward.filter(|&edge| self.is_pressed(edge)));
            }
        }
        Vec::new()
    }

    /// When the edge's timer is due, or else a time that is well clear of its deadlines.
    fn last_chance(&self, Walk { path, times }: &Walk, edge: EdgeId) -> Ticks {
        let (grid, edge) = (&self.0.evidence.grid, &self.0.machine[edge]);
        let end = |(register, constant): (usize, i64)| {
            let since = path.position.since(register, times);
            since.map_or(0, |since| since + grid.ticks(constant))
        };
        if let Trigger::Timer { register, constant } = edge.trigger {
            return end((register, constant));
        }
        let timers = self.0.machine.timers(edge.source);
        let bounds = edge.guard.iter().filter(|test| test.side.below);
        let deadlines = (timers.map(|(_, register, constant)| (register, constant)))
            .chain(bounds.map(|test| (test.register, test.side.constant)));
        deadlines.map(end).min().unwrap_or(0) - grid.safe_distance(true) - grid.clearance()
    }

    /// Gives each input once, the loops first, which shows a change that has come in silence.
    fn look_round(&self, walk: &mut Walk) {
        let time = walk.now() + self.0.evidence.grid.safe_distance(true);
        self.take_loops(walk, time);
        for input in 0..self.0.machine.inputs {
            if let Some(edge) = self.edge_at(walk, input, time) {
                self.take(walk, edge, time);
            }
        }
    }

    /// Those with a reply go first, since a silent one shows nothing and may undo the change.
    fn take_loops(&self, walk: &mut Walk, time: Ticks) {
        let mut inputs: Vec<_> = (0..self.0.machine.inputs).collect();
        inputs.sort_by_cached_key(|&input| {
            let edge = self.edge_at(walk, input, time);
            let label = edge.and_then(|edge| self.0.machine[edge].label);
            let event = label.and_then(|label| Event::parse(self.0.evidence.events.action(label)));
            event.is_none_or(|event| event.output().is_none())
        });
        for input in inputs {
            let here = Some(walk.path.position.location);
            let edge = self.edge_at(walk, input, time);
            if let Some(edge) = edge.filter(|&edge| self.0.machine.destination(edge) == here) {
                self.take(walk, edge, time);
            }
        }
    }

    fn edge_at(&self, walk: &Walk, choice: usize, time: Ticks) -> Option<EdgeId> {
        let (position, grid) = (&walk.path.position, self.0.evidence.grid.exact());
        (self
            .0
            .machine
            .select(position, (time, choice), &walk.times, &grid))
        .ok()
    }

    /// Takes the edge at this time, if the hypothesis would and goes on after it.
    fn take(&self, walk: &mut Walk, edge: EdgeId, time: Ticks) -> bool {
        let (machine, grid) = (self.0.machine, self.0.evidence.grid.exact());
        let choice = machine.choice_of(edge);
        let due = machine.due(&walk.path.position, &walk.times, &grid);
        let due = due.ok().flatten().filter(|&(due, _)| due <= time);
        let is_possible = due.map_or(choice < machine.inputs, |due| due == (time, choice))
            && self.edge_at(walk, choice, time) == Some(edge)
            && machine.destination(edge).is_some();
        if is_possible {
            walk.path.push(machine, edge);
            walk.times.push(time);
        }
        is_possible
    }
}
