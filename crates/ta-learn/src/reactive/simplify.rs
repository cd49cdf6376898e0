//! Dropping what has lost its proof: guards, timers, registers and locations.
//!
//! Each step leaves the hypothesis right about every run, and asks the system nothing.

use super::{
    fit::{Demand, Offer, Sample, Way},
    machine::{EdgeId, Ending, LocationId, START, Source, Trigger, Visit},
    runs::RunId,
    state::State,
};
use crate::halt::Halt;

/// Trying every pair of more locations than this takes longer than the rest of a round. It then
/// waits until their number changes, or the runs have grown by a quarter.
const MANY: usize = 64;

impl State<'_> {
    /// Tells whether anything was dropped that calls for more work.
    pub fn simplify(&mut self) -> Result<bool, Halt> {
        let mut changed = false;
        for location in self.machine.live_locations().collect::<Vec<_>>() {
            self.runs.player.checkpoint()?;
            changed |= self.drop_timers(location);
            while self.drop_test(location) {
                changed = true;
            }
        }
        self.drop_registers();
        let mut locations: Vec<_> = self.machine.live_locations().rev().collect();
        let (count, runs) = self.folded;
        let may_wait =
            count == locations.len() && count > MANY && self.runs.len() < runs + runs / 4;
        // Without a constant, what told two locations apart has no other explanation.
        if may_wait || self.runs.constants.is_empty() {
            locations.clear();
        } else {
            self.folded = (locations.len(), self.runs.len());
        }
        for location in locations {
            self.runs.player.checkpoint()?;
            if location != START && self.machine.locations[location].home.is_some() {
                changed |= self.fold(location);
            }
        }
        Ok(changed || self.untangle()?)
    }

    /// Whether the hypothesis, edited since the runs were routed, follows them all to their ends.
    fn follows(&self, runs: &[RunId]) -> bool {
        let follows = |&run: &RunId| {
            self.machine
                .follow(&self.runs, run, &mut self.machine.start(), |_| ())
                == Ending::Right
        };
        !self.runs.is_over() && runs.iter().rev().all(follows)
    }

    /// Drops the timers that no run has seen fire.
    fn drop_timers(&mut self, location: LocationId) -> bool {
        let choices = self.machine.locations[location]
            .choices
            .iter()
            .skip(self.machine.inputs);
        let unseen = choices.filter(|choice| {
            choice
                .edges
                .iter()
                .all(|&edge| self.machine.edges[edge].label.is_none())
        });
        let unseen: Vec<_> = unseen.map(|choice| choice.edges[0]).collect();
        for &edge in &unseen {
            self.remove_timer(edge);
        }
        !unseen.is_empty()
    }

    /// Lets one side of some test stand for both.
    fn drop_test(&mut self, location: LocationId) -> bool {
        for choice in 0..self.machine.locations[location].choices.len() {
            let edges = self.machine.locations[location].choices[choice]
                .edges
                .clone();
            let guards: Vec<_> = edges
                .iter()
                .map(|&edge| self.machine.edges[edge].guard.clone())
                .collect();
            let mut sides: Vec<_> = guards
                .iter()
                .flat_map(|guard| (1..=guard.len()).map(|depth| &guard[..depth]))
                .collect();
            sides.sort_by_key(|side| std::cmp::Reverse(side.len()));
            for (_, side) in sides
                .iter()
                .enumerate()
                .filter(|(index, side)| !sides[..*index].contains(side))
            {
                let depth = side.len() - 1;
                let under = |prefix: &[_]| -> Vec<EdgeId> {
                    edges
                        .iter()
                        .zip(&guards)
                        .filter(|(_, guard)| guard.starts_with(prefix))
                        .map(|(&edge, _)| edge)
                        .collect()
                };
                let (dropped, mut kept) = (under(side), under(&side[..depth]));
                kept.retain(|edge| !dropped.contains(edge));
                let label = |edge: &EdgeId| self.machine.edges[*edge].label;
                if dropped.iter().any(|edge| {
                    label(edge).is_some() && !kept.iter().any(|other| label(other) == label(edge))
                }) {
                    continue;
                }
                let runs = self.runs_through(&dropped);
                self.machine.locations[location].choices[choice]
                    .edges
                    .retain(|edge| !dropped.contains(edge));
                for &edge in &kept {
                    self.machine.edges[edge].guard.remove(depth);
                }
                if self.follows(&runs) {
                    log::debug!("drop test at l{location}: {side:?}");
                    self.reroute(&runs);
                    return true;
                }
                self.machine.locations[location].choices[choice].edges = edges.clone();
                for (&edge, guard) in edges.iter().zip(&guards) {
                    self.machine.edges[edge].guard.clone_from(guard);
                }
            }
        }
        false
    }

    /// Drops the registers whose steps no guard or timer will read.
    pub fn drop_registers(&mut self) {
        let machine = &mut self.machine;
        let edges: Vec<_> = machine.live_edges().collect();
        let mut live: Vec<_> = machine
            .locations
            .iter()
            .map(|location| vec![false; location.registers.len()])
            .collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for edge in edges.iter().rev().map(|&edge| &machine.edges[edge]) {
                let mut read: Vec<_> = edge.guard.iter().map(|test| test.register).collect();
                if let Trigger::Timer { register, .. } = edge.trigger {
                    read.push(register);
                }
                if let Some(target) = &edge.target {
                    for (source, &is_live) in target.sources.iter().zip(&live[target.location]) {
                        if let (Source::Register(register), true) = (*source, is_live) {
                            read.push(register);
                        }
                    }
                }
                for register in read {
                    changed |= !std::mem::replace(&mut live[edge.source][register], true);
                }
            }
        }
        let renumber = |location: usize, register: &mut usize| {
            *register = live[location][..*register]
                .iter()
                .filter(|&&is_live| is_live)
                .count();
        };
        for edge in edges {
            let edge = &mut machine.edges[edge];
            edge.guard
                .iter_mut()
                .for_each(|test| renumber(edge.source, &mut test.register));
            if let Trigger::Timer { register, .. } = &mut edge.trigger {
                renumber(edge.source, register);
            }
            if let Some(target) = &mut edge.target {
                let mut kept = live[target.location].iter();
                target.sources.retain(|_| kept.next() == Some(&true));
                for source in &mut target.sources {
                    if let Source::Register(register) = source {
                        renumber(edge.source, register);
                    }
                }
            }
        }
        for (location, live) in machine.locations.iter_mut().zip(&live) {
            let mut kept = live.iter();
            location.registers.retain(|_| kept.next() == Some(&true));
            for choice in &mut location.choices {
                choice.trigger = machine.edges[choice.edges[0]].trigger;
            }
        }
    }

    /// Points all edges to a location elsewhere. Its proof may have lapsed, or a later location may
    /// do all that it does and more.
    fn fold(&mut self, location: LocationId) -> bool {
        let home = self.home(location);
        let own = self.before(home)[home.at - 1];
        let mut others: Vec<_> = self
            .machine
            .live_locations()
            .filter(|&other| other != location)
            .collect();
        // Most locations differ at once.
        let labels = |l: LocationId, choice: usize| {
            self.machine.locations[l].choices[choice]
                .edges
                .iter()
                .filter_map(|&edge| self.machine.edges[edge].label)
        };
        others.retain(|&other| {
            (0..self.machine.inputs).all(|input| {
                labels(location, input)
                    .all(|label| labels(other, input).any(|theirs| theirs == label))
            })
        });
        if others.is_empty() {
            return false;
        }
        let mut samples = self.own_samples(
            own,
            Visit {
                at: home.at - 1,
                ..home
            },
        );
        // A run that parts it from one location tends to part it from the next.
        others.retain(|&other| {
            let fit = self.fit(own, other, &samples, Demand::Whole, Offer::Held);
            let count = samples.len();
            fit.map_err(|miss| samples[..count.min(miss.sample + 1)].rotate_right(count.min(1)))
                .is_ok()
        });
        if others.is_empty() {
            return false;
        }
        let mut entries = self.machine.entries(location);
        entries.retain(|&edge| self.machine.edges[edge].source != location);
        entries.sort_by_key(|&edge| edge != own);
        let runs = self.runs_through(&entries);
        let samples: Vec<_> = runs
            .iter()
            .map(|&run| Sample {
                run,
                position: self.machine.start(),
                way: Way::Foreign,
            })
            .collect();
        let before: Vec<_> = entries
            .iter()
            .map(|&edge| self.machine.edges[edge].target.clone())
            .collect();
        for &edge in &entries {
            let likeliest = self.locations_by_likelihood(edge);
            let mut options = others
                .iter()
                .chain(&likeliest)
                .filter(|&&other| other != location);
            let Some(target) = options.find_map(|&other| {
                self.fit(edge, other, &samples, Demand::Whole, Offer::Held)
                    .ok()
            }) else {
                for (&edge, target) in entries.iter().zip(before) {
                    self.machine.edges[edge].target = target;
                }
                return false;
            };
            self.machine.edges[edge].target = Some(target);
        }
        log::debug!("fold l{location} into {others:?}");
        self.open.extend(entries);
        self.reroute(&runs);
        true
    }
}
