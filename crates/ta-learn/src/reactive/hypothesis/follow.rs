//! Taking the steps of a run through the machine.
//!
//! Under a tolerance a step near a bound proves nothing, so a run counts only up to there.

use super::{
    machine::Machine,
    position::{Position, Target, Unread},
};
use crate::{
    limit::work,
    reactive::{
        evidence::{Evidence, Grid, Run, Ticks},
        ids::{EdgeId, RunId},
    },
};

/// How a run departs from the hypothesis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The edge has another output.
    Output(EdgeId),
    /// This edge's timer does not fire.
    Missing(EdgeId),
    /// An output comes when no timer is due.
    Unexpected,
    /// This edge's timer had run out before its location was entered.
    Overdue(EdgeId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Ending {
    #[default]
    Right,
    Wrong(Fault),
    /// The run goes on where the hypothesis does not, for now.
    Stuck(EdgeId),
    /// It reads this register of the target on trial, whose source is undecided.
    Needs(usize),
}

impl From<Unread> for Ending {
    fn from(unread: Unread) -> Self {
        match unread {
            Unread::Undecided(register) => Self::Needs(register),
            Unread::Unknown => Self::Right,
        }
    }
}

impl Machine {
    /// When the next timer is due, and its choice.
    #[inline]
    pub fn due(
        &self,
        position: &Position,
        times: &[Ticks],
        grid: &Grid,
    ) -> Result<Option<(Ticks, usize)>, Unread> {
        let mut first: Option<(Ticks, usize)> = None;
        for (choice, register, constant) in self.timers(position.location) {
            let due = position.since(register, times)? + grid.ticks(constant);
            if first.is_none_or(|(earlier, _)| due < earlier) {
                first = Some((due, choice));
            }
        }
        Ok(first)
    }

    /// The edge of this choice whose guard holds at this time.
    #[inline(always)]
    pub fn select(
        &self,
        position: &Position,
        (now, choice): (Ticks, usize),
        times: &[Ticks],
        grid: &Grid,
    ) -> Result<EdgeId, Unread> {
        let edges = &self[position.location].choices[choice].edges;
        let (&last, others) = edges.split_last().expect("a choice has an edge");
        'edges: for &edge in others {
            for test in &self[edge].guard {
                let age = now - position.since(test.register, times)?;
                let turn = test.side.turn(grid);
                if grid.is_near(age, turn) {
                    return Err(Unread::Unknown);
                }
                if (age < turn) != test.side.below {
                    continue 'edges;
                }
            }
            return Ok(edge);
        }
        Ok(last)
    }

    /// Takes the run's steps from the position on for as long as they fit, and shows each edge. One
    /// edge may have another target, on trial.
    #[inline]
    pub fn follow(
        &self,
        evidence: &Evidence,
        run: RunId,
        position: &mut Position,
        trial: Option<(EdgeId, &Target)>,
        mut taken: impl FnMut(EdgeId),
    ) -> Ending {
        let run = &evidence[run];
        loop {
            work(1);
            let next = match evidence.grid.has_tolerance() {
                true => self.next_roughly(evidence, run, position),
                false => self.next(evidence, run, position),
            };
            let edge = match next {
                Ok(edge) => edge,
                Err(ending) => return ending,
            };
            let label = self[edge].label;
            if label.is_some_and(|label| label != run.labels[position.at]) {
                return Ending::Wrong(Fault::Output(edge));
            }
            let target = match trial {
                Some((tried, target)) if tried == edge => Some(target),
                _ => self[edge].target.as_ref(),
            };
            if target.is_none() && !evidence.events.is_refusal(label) {
                return Ending::Stuck(edge);
            }
            taken(edge);
            match target {
                Some(target) => position.enter(target),
                None => return Ending::Right,
            }
        }
    }

    /// How the whole run ends.
    pub fn judge(&self, evidence: &Evidence, run: RunId) -> Ending {
        self.follow(evidence, run, &mut self.start(), None, |_| ())
    }

    /// The edge of the run's next step, or how the run ends.
    #[inline(always)]
    fn next(&self, evidence: &Evidence, run: &Run, position: &Position) -> Result<EdgeId, Ending> {
        let (grid, times, at) = (&evidence.grid, &run.times, position.at);
        let step = (run.labels.get(at)).map(|&label| (evidence.events.input(label), times[at + 1]));
        let until = step.map(|step| step.1).or(run.quiet);
        let timer = self.due(position, times, grid)?;
        let timer = timer.filter(|&(due, _)| due < times[at] || Some(due) <= until);
        let cause = match (timer, step) {
            (Some(timer), _) => timer,
            (None, Some((Some(input), time))) => (time, input),
            (None, Some(_)) => return Err(Ending::Wrong(Fault::Unexpected)),
            (None, None) => return Err(Ending::Right),
        };
        let edge = self.select(position, cause, times, grid)?;
        match timer {
            Some((due, _)) if due < times[at] => Err(Ending::Wrong(Fault::Overdue(edge))),
            Some((due, _)) if step != Some((None, due)) => Err(Ending::Wrong(Fault::Missing(edge))),
            _ => Ok(edge),
        }
    }

    /// The same under a tolerance.
    fn next_roughly(
        &self,
        evidence: &Evidence,
        run: &Run,
        position: &Position,
    ) -> Result<EdgeId, Ending> {
        let (grid, times, at) = (&evidence.grid, &run.times, position.at);
        let step = (run.labels.get(at)).map(|&label| (label, times[at + 1]));
        let select = |cause| self.select(position, cause, times, grid);
        let until = step.map(|step| step.1).or(run.quiet);
        let first = self.due(position, times, grid)?;
        if let Some(timer @ (due, _)) = first {
            if due + grid.dead_band < times[at] {
                return Err(Ending::Wrong(Fault::Overdue(select(timer)?)));
            }
            if until.is_some_and(|until| due + grid.dead_band < until) {
                return Err(Ending::Wrong(Fault::Missing(select(timer)?)));
            }
        }
        let (label, time) = step.ok_or(Ending::Right)?;
        let first = first.filter(|&(due, _)| grid.is_near(due, time));
        let first = match (evidence.events.input(label), first) {
            (Some(input), None) => return Ok(select((time, input))?),
            (Some(_), Some(_)) => return Err(Ending::Right),
            (None, first) => first.ok_or(Ending::Wrong(Fault::Unexpected))?,
        };
        // Timers that race may fire in either order.
        for (choice, register, constant) in self.timers(position.location) {
            let due = position.since(register, times)? + grid.ticks(constant);
            if grid.is_near(due, time) {
                let edge = select((due, choice))?;
                if self[edge].label.is_none_or(|own| own == label) {
                    return Ok(edge);
                }
            }
        }
        let edge = select(first)?;
        let later = run.labels[at..].iter().zip(&times[at + 1..]);
        let mut racing = later.take_while(|&(_, &time)| grid.is_near(first.0, time));
        match racing.any(|(&label, _)| Some(label) == self[edge].label) {
            true => Err(Ending::Wrong(Fault::Unexpected)),
            false => Ok(edge),
        }
    }
}
