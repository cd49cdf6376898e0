//! The first run through each edge, and runs through its far ends.

use super::{
    grid::Ticks,
    machine::{EdgeId, Purpose, Side, Source, Target, Visit},
    path::{Path, Span},
    runs::Plan,
    state::State,
};
use crate::halt::Halt;

/// The edges that are probed at once: enough for parallel copies, and few enough that little is
/// asked of a hypothesis that the first answer refutes.
const BATCH: usize = 8;

impl State<'_> {
    /// Gives each of these edges a home, with a new run if none comes the way of its source's home.
    pub fn visit_first(&mut self, edges: &[EdgeId]) -> Result<(), Halt> {
        let (mut plans, mut waiting) = (Vec::new(), Vec::new());
        for &edge in edges.iter().take(2 * BATCH) {
            let path = self.path_through(edge, self.home(self.machine.edges[edge].source));
            let known = self
                .visits(edge)
                .into_iter()
                .any(|visit| self.is_at_home(visit));
            if let Some(times) = path.earliest().filter(|_| !known) {
                plans.push(self.probe(&path, times));
            }
            waiting.push(edge);
        }
        let runs = self.play_all(&plans)?;
        let is_early = |state: &Self, run| {
            state
                .fault_of(run)
                .is_some_and(|(end, _)| state.anchor(end) == end.at)
        };
        let mut has_changed = false;
        for edge in waiting {
            self.runs.player.checkpoint()?;
            if !self.machine.is_live(edge) {
                continue;
            }
            let visits = self.visits(edge);
            match visits.into_iter().min_by_key(|&visit| {
                (
                    !self.is_at_home(visit),
                    self.runs[visit.run].times[visit.at + 1],
                    visit.at,
                )
            }) {
                Some(visit) => {
                    self.adopt(edge, visit);
                    has_changed = true;
                }
                None if runs.iter().any(|&run| is_early(self, run)) => {}
                None => {
                    // No run can be made to take it. It is opened again if one does.
                    (
                        self.machine.edges[edge].label,
                        self.machine.edges[edge].target,
                    ) = (None, None);
                    self.open.remove(&edge);
                    has_changed = true;
                }
            }
        }
        match runs.into_iter().find(|&run| is_early(self, run)) {
            Some(run) if !has_changed => self.explain(run),
            _ => Ok(()),
        }
    }

    /// Takes edges as late as they can be taken, and tells whether any was left to take so.
    pub fn probe_far_ends(&mut self) -> Result<bool, Halt> {
        let Some(horizon) = self.runs.horizon() else {
            return Ok(false);
        };
        let mut plans = Vec::new();
        for edge in self.machine.live_edges().collect::<Vec<_>>() {
            let home = self.machine.edges[edge].home;
            let Some(home) = home.filter(|_| !self.open.contains(&edge)) else {
                continue;
            };
            let seen = Some(self.machine.destination(edge));
            if std::mem::replace(&mut self.notes(edge).probed, seen) != seen {
                let path = self.path_through(edge, home);
                for times in self.far_ends(&path, home, horizon) {
                    plans.push(self.probe(&path, times));
                }
                plans.retain(|plan| !self.runs.knows(plan));
            }
            if plans.len() >= BATCH {
                break;
            }
        }
        Ok(!self.play_all(&plans)?.is_empty())
    }

    /// The longest wait before the edge. If a register limits that, also the longest before it is
    /// set, since only so can the other steps grow old.
    fn far_ends(&self, path: &Path, home: Visit, horizon: Ticks) -> Vec<Vec<Ticks>> {
        let step = path.len();
        let mut ends = Vec::from_iter(path.stretched(step, horizon));
        if ends
            .first()
            .is_none_or(|times| times[step] - times[step - 1] < horizon)
        {
            let mut steps = self.machine.after(self.before(home)).steps;
            steps.sort_unstable();
            let earlier = steps.iter().rev().filter(|&&step| step > 0);
            ends.extend(
                earlier
                    .into_iter()
                    .find_map(|&step| path.stretched(step as usize, horizon)),
            );
        }
        ends.extend(self.young_end(path, home));
        ends
    }

    /// The schedule that does its waiting before the registers are set, as far as it can. A wait for
    /// one clock makes the others old, and then hides what the edge does with them.
    fn young_end(&self, path: &Path, home: Visit) -> Option<Vec<Ticks>> {
        let (earliest, step) = (path.earliest()?, path.len());
        let position = self.machine.after(self.before(home));
        let purposes = &self.machine.locations[position.location].registers;
        let (mut young, mut is_new) = (path.clone(), false);
        for (&since, &Purpose { constant, .. }) in position.steps.iter().zip(purposes) {
            let side = Side {
                constant,
                strict: true,
                below: true,
            };
            let span = Span {
                since: since as usize,
                step,
                side,
            };
            is_new |= young.try_with(|path| path.require(span))
                && !span.holds(&earliest, &self.runs.grid);
        }
        young.earliest().filter(|_| is_new)
    }

    /// A run that takes the path, and then tells its last edge's likeliest target from all others.
    fn probe(&self, path: &Path, times: Vec<Ticks>) -> Plan {
        let edge = path.edges[path.edges.len() - 1];
        // Where most steps are refused, what follows them would be planned in vain.
        if self.runs.player.refusal().is_some() && self.machine.edges[edge].target.is_none() {
            return path.plan(&times);
        }
        let guess = |location| {
            let mut target = Target {
                location,
                sources: self.machine.locations[location]
                    .registers
                    .iter()
                    .map(|_| Source::Undecided)
                    .collect(),
            };
            for register in 0..target.sources.len() {
                target.sources[register] = self.sources_by_likelihood(edge, &target, register)[0];
            }
            target
        };
        let mut others: Vec<_> = self
            .locations_by_likelihood(edge)
            .into_iter()
            .map(guess)
            .collect();
        let likeliest = others.remove(0);
        let target = self.machine.edges[edge]
            .target
            .as_ref()
            .unwrap_or(&likeliest);
        others.extend(self.variants(edge, target));
        self.experiment(path, times, target, others).0
    }
}
