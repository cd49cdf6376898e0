//! Windows that slide: a guard counts from the nth last event of one kind.
//!
//! That takes a register for each of the last n, and no fewer get the runs right, so they cannot be
//! found one at a time.

use super::{
    machine::{EdgeId, Source, Target, Visit},
    path::Span,
    runs::Label,
    state::State,
};

/// A shorter window is found like any other pair of clocks.
const SHORTEST: usize = 3;

impl State<'_> {
    /// The visit takes the edge, and a later guard counts from a step that the edge does not carry.
    /// Lets the target hold a window of steps like that one, if all runs are then right.
    pub fn slide(&mut self, edge: EdgeId, visit: Visit, span: Span) -> bool {
        let before = (self.machine.clone(), self.open.clone());
        if let Some(target) = self.window(edge, visit, span) {
            let samples = self.own_samples(edge, visit);
            if self.failures(edge, &target, &samples, 1).is_empty() {
                log::debug!("e{edge} slides to {target:?}");
                self.aim(edge, target);
                return true;
            }
        }
        (self.machine, self.open) = before;
        false
    }

    /// Makes the registers for the window, and returns the target that moves it on.
    fn window(&mut self, edge: EdgeId, visit: Visit, span: Span) -> Option<Target> {
        let (constant, location) = (span.side.constant, self.machine.destination(edge)?);
        let label = self.runs[visit.run].actions[span.since.checked_sub(1)?];
        let home = self.home(location);
        let theirs = self.latest(home, label);
        let ours = self.latest(
            Visit {
                at: visit.at + 1,
                ..visit
            },
            label,
        );
        let (their_way, our_way) = (self.before(home).to_vec(), self.before(visit).to_vec());
        let held = self.machine.after(&their_way).steps;
        let place = |step: u32| theirs.iter().position(|&other| other == step as usize);
        let registers = self.machine.registers_for(location, constant);
        let length = 1 + registers
            .filter_map(|register| place(held[register]))
            .max()?;
        if length < SHORTEST || !ours.get(..length)?.contains(&span.since) {
            return None;
        }
        let mut links = Vec::new();
        for (&their, &our) in theirs.iter().zip(&ours).take(length).rev() {
            let register = self.hold_apart(&their_way, their, constant);
            links.push(match our > visit.at {
                true => (register, Source::Now),
                false => (
                    register,
                    Source::Register(self.hold_apart(&our_way, our, constant)),
                ),
            });
        }
        let mut target = self.machine.edges[edge].target.clone()?;
        for (register, source) in links {
            target.sources[register] = source;
        }
        Some(target)
    }

    /// As [`hold`](Self::hold), but no register that holds another step gives it up.
    fn hold_apart(&mut self, way: &[EdgeId], step: usize, constant: i64) -> usize {
        let is_wary = std::mem::replace(&mut self.is_wary, true);
        let register = self.hold(way, step, constant);
        self.is_wary = is_wary;
        register
    }

    /// The steps with this event before the visit, the latest first.
    fn latest(&self, visit: Visit, label: Label) -> Vec<usize> {
        let actions = &self.runs[visit.run].actions;
        let steps = (1..=visit.at).rev();
        steps.filter(|step| actions[step - 1] == label).collect()
    }
}
