//! Telling whether a loop of outputs counts its turns, or only lets a clock grow old.
//!
//! The outputs tie the two together. But an input that restarts the timer passes the time with no turn.

use super::{
    cut::{Detour, Question},
    machine::{EdgeId, Fault, Source, Trigger, Visit},
    path::Path,
    state::State,
};

impl State<'_> {
    /// Adds a guard if the run, which is wrong at the end of the question, is as wrong with inputs
    /// in place of the turns of its longest loop.
    pub fn stretch(&mut self, question: &Question, end: Visit) -> Result<bool, Detour> {
        let (edges, fault) = (&question.path.edges, self.fault_of(end.run));
        let (Some((_, Fault::Output(_))), Some((first, turns))) = (fault, self.longest_loop(edges))
        else {
            return Ok(false);
        };
        let timer = &self.machine.edges[edges[first]];
        let Trigger::Timer { register, .. } = timer.trigger else {
            return Ok(false);
        };
        let restarts = |&edge: &EdgeId| {
            let edge = &self.machine.edges[edge];
            let target = edge.target.as_ref().filter(|_| !edge.is_timer());
            target.is_some_and(|it| it.location == edge.source && it.sources[register] == Source::Now)
        };
        let restarts: Vec<_> = (self.machine.edges_from(timer.source).filter(restarts)).collect();
        let length = self.runs[end.run].age(first, first + turns + 1);
        for restart in restarts {
            // Each must come before the timer, so it takes one more.
            let way = [&edges[..first], &vec![restart; turns + 1], &edges[first + turns..]];
            let path = Path::new(&self.machine, &self.runs, &way.concat());
            let mut slow = path.clone();
            slow.at_least(first, first + turns + 2, length);
            let Some(times) = slow.earliest() else {
                continue;
            };
            let at = path.len() - 1;
            let question = Question { path, at };
            let answer = self.answer(&question, times)?;
            if answer.wrong {
                let (cuts, run) = (self.causes(&question, &answer)?, answer.run);
                if !cuts.is_empty() && self.widen(&question, cuts.first(), Visit { run, at })? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The steps before the longest repetition of one timer's edge ahead of the last step, and its turns.
    fn longest_loop(&self, edges: &[EdgeId]) -> Option<(usize, usize)> {
        let mut first = 0;
        let stretches = edges.split_last()?.1.chunk_by(|a, b| a == b).map(|turns| {
            first += turns.len();
            (first - turns.len(), turns.len())
        });
        stretches
            .filter(|&(first, turns)| turns > 1 && self.machine.edges[edges[first]].is_timer())
            .max_by_key(|&(_, turns)| turns)
    }
}
