//! Taking the steps of a run through the hypothesis.

use super::{
    grid::{Grid, Ticks},
    machine::{Edge, EdgeId, Ending, Fault, Machine, OPAQUE, Position, UNDECIDED, Unread},
    runs::{RunId, Runs},
};
use crate::limit::work;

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
    #[inline]
    pub fn select(
        &self,
        position: &Position,
        choice: usize,
        times: &[Ticks],
        now: Ticks,
        grid: &Grid,
    ) -> Result<EdgeId, Unread> {
        let edges = &self.locations[position.location].choices[choice].edges;
        let (&last, others) = edges.split_last().expect("a choice has an edge");
        'edges: for &edge in others {
            for test in &self.edges[edge].guard {
                let age = now - position.since(test.register, times)?;
                if grid.is_near(age, test.side.turn(grid)) {
                    return Err(Unread(OPAQUE));
                }
                if !test.side.holds(age, grid) {
                    continue 'edges;
                }
            }
            return Ok(edge);
        }
        Ok(last)
    }

    /// Takes the run's steps from the position on for as long as they fit, and shows each edge.
    pub fn follow(
        &self,
        runs: &Runs<'_>,
        run: RunId,
        position: &mut Position,
        mut taken: impl FnMut(EdgeId),
    ) -> Ending {
        loop {
            work(1);
            let edge = match self.next(runs, run, position) {
                Ok(Ok(edge)) => edge,
                Ok(Err(ending)) => return ending,
                Err(Unread(OPAQUE)) => return Ending::Right,
                Err(Unread(marked)) => return Ending::Needs((marked - UNDECIDED) as usize),
            };
            let Edge { label, target, .. } = &self.edges[edge];
            if label.is_some_and(|label| label != runs[run].actions[position.at]) {
                return Ending::Wrong(Fault::Output(edge));
            }
            let Some(target) = target else {
                if runs.is_refusal(*label) {
                    taken(edge);
                    return Ending::Right;
                }
                return Ending::Stuck(edge);
            };
            taken(edge);
            position.enter(target);
        }
    }

    #[inline]
    fn next(
        &self,
        runs: &Runs<'_>,
        run: RunId,
        position: &Position,
    ) -> Result<Result<EdgeId, Ending>, Unread> {
        if runs.grid.is_blurred() {
            return self.next_blurred(runs, run, position);
        }
        let (grid, word, at) = (&runs.grid, &runs[run], position.at);
        let times = &word.times;
        let step = word
            .actions
            .get(at)
            .map(|&label| (runs.input(label), times[at + 1]));
        let select = |choice, now| self.select(position, choice, times, now, grid);
        if let Some((due, choice)) = self.due(position, times, grid)? {
            if due < times[at] {
                return Ok(Err(Ending::Wrong(Fault::Overdue(select(choice, due)?))));
            }
            let missed = match step {
                Some((None, time)) if time == due => return Ok(Ok(select(choice, due)?)),
                Some((_, time)) => due <= time,
                None => runs.quiet[run].is_some_and(|quiet| due <= quiet),
            };
            if missed {
                return Ok(Err(Ending::Wrong(Fault::Missing(select(choice, due)?))));
            }
        }
        Ok(match step {
            Some((Some(input), time)) => Ok(select(input, time)?),
            Some((None, _)) => Err(Ending::Wrong(Fault::Unexpected)),
            None => Err(Ending::Right),
        })
    }
}
