//! Loops that only let a clock grow old.
//!
//! Where a short timer runs, no home can wait for a long bound, and a run gets there by going round.
//! Its fault then looks like the loop's, which would be unrolled as if it counted its turns.

use super::{
    cut::{Detour, Question},
    machine::{EdgeId, Fault, Side, Source, Trigger, Visit},
    path::{Path, Span},
    runs::RunId,
    state::State,
};

impl State<'_> {
    /// If the run goes round through the edge, makes it the home of the next new step after the last
    /// turn, so that its fault is sought from there on.
    pub fn pass_loop(&mut self, edge: EdgeId, end: Visit) -> Result<(), Detour> {
        let route = &self.routes[end.run];
        let last = route.edges.iter().rposition(|&other| other == edge);
        let last = last.filter(|&last| route.first(edge) != Some(last) && self.is_hurried(edge));
        let is_new = |&at: &usize| route.first(route.edges[at]) == Some(at);
        let Some(at) = last.and_then(|last| (last + 1..end.at).find(is_new)) else {
            return Ok(());
        };
        if self.anchor(end) < at {
            log::debug!("pass the loop of e{edge}");
            self.adopt(self.routes[end.run].edges[at], Visit { at, ..end });
        }
        Err(Detour::Shorter(end.run))
    }

    /// Whether a timer limits the wait before the edge.
    pub fn is_hurried(&self, edge: EdgeId) -> bool {
        let source = self.machine.edges[edge].source;
        self.machine.timers(source).next().is_some()
    }

    /// Splits the edge of the run's wrong output, if that comes longer after a remembered step than
    /// the edge's home can.
    pub fn split_by_age(&mut self, way: &[EdgeId], run: RunId) -> bool {
        let Some(Fault::Output(edge)) = self.routes[run].fault() else {
            return false;
        };
        let (this, step) = (&self.machine.edges[edge], way.len());
        if this.is_timer() || !self.is_hurried(edge) || way.last() != Some(&edge) {
            return false;
        }
        let is_new = |&&constant: &&i64| this.guard.iter().all(|it| it.side.constant != constant);
        let spans = |&constant: &i64| {
            let side = Side {
                constant,
                strict: true,
                below: false,
            };
            let steps = self.machine.carried(&way[..step - 1], constant).1;
            steps
                .into_iter()
                .map(move |since| Span { since, step, side })
        };
        let is_beyond = |span: &Span| {
            span.verdict(&self.runs[run].times, &self.runs.grid) == Some(true)
                && self.is_out_of_reach(way, *span, None)
        };
        let span = (self.runs.constants.iter().filter(is_new).flat_map(spans)).rfind(is_beyond);
        span.map(|span| self.split(way, span)).is_some()
    }

    /// Adds a guard if the run is as wrong with inputs in place of the turns of its longest loop of
    /// outputs. An input that restarts the timer passes the time with no turn.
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
            target
                .is_some_and(|it| it.location == edge.source && it.sources[register] == Source::Now)
        };
        let restarts: Vec<_> = (self.machine.edges_from(timer.source).filter(restarts)).collect();
        let length = self.runs[end.run].age(first, first + turns + 1);
        for restart in restarts {
            // Each must come before the timer, so it takes one more.
            let way = [
                &edges[..first],
                &vec![restart; turns + 1],
                &edges[first + turns..],
            ];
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
