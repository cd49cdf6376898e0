//! Reading runs whose times are only known to within a tolerance.
//!
//! A step near a bound proves nothing, so a run counts up to there. Before a run changes the
//! hypothesis it is played again, and it is withdrawn if the two differ.

use ta_teacher::internal::contradiction;

use super::{
    cut::Detour,
    grid::Ticks,
    machine::{EdgeId, Ending, Fault, Machine, Position, Unread},
    path::Path,
    runs::{RunId, Runs},
    state::State,
};
use crate::halt::Halt;

/// So many runs may be withdrawn, and this part of all besides, before the system is too noisy.
/// Runs near a bound that is not known yet are withdrawn too, so it is well above the disturbed.
const NOISY: (usize, usize) = (30, 5);

impl Machine {
    /// The edge of the run's next step, or how the run ends.
    pub fn next_blurred(
        &self,
        runs: &Runs<'_>,
        run: RunId,
        position: &Position,
    ) -> Result<Result<EdgeId, Ending>, Unread> {
        let (grid, word, at) = (&runs.grid, &runs[run], position.at);
        let times = &word.times;
        let step = (word.actions.get(at)).map(|&label| (label, runs.input(label), times[at + 1]));
        let select = |choice, now| self.select(position, choice, times, now, grid);
        let wrong = |fault| Ok(Err(Ending::Wrong(fault)));
        let until = step.map(|step| step.2).or(runs.quiet[run]);
        let due = self.due(position, times, grid)?;
        if let Some((due, choice)) = due {
            if due + grid.haze < times[at] {
                return wrong(Fault::Overdue(select(choice, due)?));
            }
            if until.is_some_and(|until| due + grid.haze < until) {
                return wrong(Fault::Missing(select(choice, due)?));
            }
        }
        let Some((label, input, time)) = step else {
            return Ok(Err(Ending::Right));
        };
        let (due, choice) = match (input, due.filter(|&(due, _)| grid.is_near(due, time))) {
            (Some(input), None) => return Ok(Ok(select(input, time)?)),
            (Some(_), Some(_)) => return Ok(Err(Ending::Right)),
            (None, None) => return wrong(Fault::Unexpected),
            (None, Some(first)) => first,
        };
        // Timers that race may fire in either order.
        for (choice, register, constant) in self.timers(position.location) {
            let due = position.since(register, times)? + grid.ticks(constant);
            if grid.is_near(due, time) {
                let edge = select(choice, due)?;
                if self.edges[edge].label.is_none_or(|own| own == label) {
                    return Ok(Ok(edge));
                }
            }
        }
        let edge = select(choice, due)?;
        let later = word.actions[at..].iter().zip(&times[at + 1..]);
        let mut racing = later.take_while(|&(_, &time)| grid.is_near(due, time));
        match racing.any(|(&label, _)| Some(label) == self.edges[edge].label) {
            true => wrong(Fault::Unexpected),
            false => Ok(Ok(edge)),
        }
    }
}

impl State<'_> {
    /// Makes sure of a run's first steps, where one past its end stands for its silence.
    pub fn ensure(&mut self, run: RunId, steps: usize) -> Result<(), Detour> {
        match self.runs.is_repeated(run, steps)? {
            true => Ok(()),
            false => Err(self.distrust(&[run])),
        }
    }

    /// Makes sure of a wrong run, up to its fault.
    pub fn ensure_fault(&mut self, run: RunId) -> Result<(), Detour> {
        self.ensure(run, self.routes[run].edges.len() + 1)
    }

    /// Withdraws runs that cannot all be right, unless there have been too many such.
    pub fn distrust(&mut self, runs: &[RunId]) -> Detour {
        log::debug!("distrust {}", self.runs.word(runs[0], usize::MAX));
        self.runs.distrusted += 1;
        if self.runs.distrusted > NOISY.0 + self.runs.len() / NOISY.1 {
            let (word, hints) = (
                self.runs.word(runs[0], usize::MAX),
                &self.runs.settings.hints,
            );
            let tolerance = hints.tolerance.unwrap_or_default();
            let noisy = contradiction::noisy(&word, self.runs.distrusted, tolerance);
            return Halt::Contradiction(noisy).into();
        }
        self.withdraw(runs);
        Detour::Withdrawn
    }

    pub fn withdraw(&mut self, runs: &[RunId]) {
        runs.iter().for_each(|&run| self.runs.forget(run));
        self.reroute(runs);
    }

    /// The schedule of the path that a run with these times stands for.
    pub fn steadied(
        &mut self,
        run: RunId,
        path: &Path,
        times: Vec<Ticks>,
    ) -> Result<Vec<Ticks>, Detour> {
        if !self.runs.grid.is_blurred() {
            return Ok(times);
        }
        let times = path.no_earlier_than(path.of_inputs(&times));
        times.ok_or_else(|| self.distrust(&[run]))
    }
}
