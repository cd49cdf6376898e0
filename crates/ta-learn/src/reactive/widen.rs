//! Letting a location do more than its home can show.
//!
//! The way to a home may tie clocks together or make one old, so that some guards never matter
//! there. A run that comes with other ages then differs from the hypothesis without being anywhere
//! new. A copy of the location would be right too, but in a loop there is no end of those.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;
use ta_core::MAX_CONSTANT;

use super::{
    cut::{Cut, Detour, Question},
    fit::{Demand, Offer},
    grid::roundness,
    machine::{EdgeId, Fault, Purpose, Side, Test, Trigger, Visit},
    path::{Path, Span},
    runs::RunId,
    state::State,
};

/// From this many outputs in a loop on, a second timer ends it, and not a count.
const LAPS: usize = 8;
/// An output that cuts short the wait after this many turns of a loop is taken for a deadline.
const TURNS: usize = 3;
/// From this many times through one edge on, a run is taken to go round for a clock to grow old.
const ROUNDS: usize = 6;

impl State<'_> {
    /// Adds a guard or a timer where the run shows one that no home can reach.
    pub fn widen(
        &mut self,
        question: &Question,
        cut: Option<&Cut>,
        end: Visit,
    ) -> Result<bool, Detour> {
        let edges = &question.path.edges;
        let fault = self.fault_of(end.run).map(|(_, fault)| fault);
        // Another output in place of a loop's may be a deadline's that is due at the same instant.
        let wins_tie = matches!(fault, Some(Fault::Output(edge)) if self.machine.edges[edge].is_timer())
            && cut.is_none()
            && self
                .laps(edges)
                .is_some_and(|(_, last)| last == edges.len());
        if (wins_tie || fault == Some(Fault::Unexpected)) && self.widen_by_timer(end, wins_tie)? {
            return Ok(true);
        }
        let spans = cut.map_or(&[][..], Vec::as_slice);
        let is_alone = |span: &Span| self.is_out_of_reach(&edges[..span.step], *span, None);
        let hiding = |span: &Span| self.hidden_by(&edges[..span.step], *span, end.run);
        let Some(span) = (spans.iter().copied().find(is_alone))
            .or_else(|| spans.iter().find_map(hiding))
            .or_else(|| self.end_of_laps(question, end).filter(is_alone))
        else {
            return Ok(false);
        };
        log::debug!("widen {span:?}");
        self.runs.add_constant(span.side.constant)?;
        self.split(edges, span);
        Ok(true)
    }

    /// If the run goes round a loop, splits the first edge after `from` that it takes with an age
    /// that the edge's home cannot reach. The run is then the home of the new side.
    pub fn explore_loop(&mut self, question: &Question, run: RunId, from: usize) -> bool {
        let edges = &question.path.edges;
        let mut counts = vec![0; self.machine.edges.len()];
        edges.iter().for_each(|&edge| counts[edge] += 1);
        if counts.iter().all(|&count| count < ROUNDS) {
            return false;
        }
        let (grid, times) = (self.runs.grid, &self.runs[run].times);
        let mut position = self.machine.after(&edges[..from]);
        let mut seen = FxHashSet::default();
        for (step, &edge) in (from + 1..).zip(&edges[from..]) {
            let purposes = &self.machine.locations[position.location].registers;
            for (register, &Purpose { constant, .. }) in purposes.iter().enumerate() {
                let since = position.steps[register] as usize;
                let below = times[step] - times[since] < grid.ticks(constant);
                let span = Span {
                    since,
                    step,
                    side: Side {
                        constant,
                        strict: true,
                        below,
                    },
                };
                let this = &self.machine.edges[edge];
                let is_tested = this.guard.iter().any(|test| test.register == register);
                if !is_tested
                    && matches!(this.trigger, Trigger::Input(_))
                    && seen.insert((edge, register, below))
                    && self.is_out_of_reach(&edges[..step], span, None)
                {
                    log::debug!("explore {span:?}");
                    self.split(edges, span);
                    return true;
                }
            }
            if let Some(target) = &self.machine.edges[edge].target {
                position.enter(target);
            }
        }
        false
    }

    /// A bound on another register, within which the run stays and the home cannot reach the span.
    fn hidden_by(&self, way: &[EdgeId], span: Span, run: RunId) -> Option<Span> {
        let (position, step) = (self.machine.after(&way[..span.step - 1]), span.step);
        let purposes = &self.machine.locations[position.location].registers;
        // Where the span's step is not held, the guard that hides it is a guess on a guess.
        if !position.steps.contains(&(span.since as u32)) {
            return None;
        }
        let times = self.runs[run].times.get(..=step)?;
        let mut bounds = purposes.iter().enumerate().flat_map(|(register, purpose)| {
            [true, false].map(|strict| {
                let (constant, below) = (purpose.constant, true);
                let side = Side {
                    constant,
                    strict,
                    below,
                };
                let since = position.steps[register] as usize;
                let holds = side.holds(times[step] - times[since], &self.runs.grid);
                let side = if holds { side } else { side.other() };
                (Test { register, side }, Span { since, step, side })
            })
        });
        let hides = |(test, other): &(Test, Span)| {
            (test.side.strict || !self.runs.grid.is_blurred())
                && other.since != span.since
                && self.is_out_of_reach(way, span, Some(*test))
        };
        bounds.find(hides).map(|(_, other)| other)
    }

    /// Whether the last edge of the way cannot be taken on this side of the span from its home, and
    /// a guard for the span would not take a clock for which there is no other evidence.
    pub fn is_out_of_reach(&self, way: &[EdgeId], span: Span, given: Option<Test>) -> bool {
        let (&edge, before) = way.split_last().expect("a span ends in a step");
        let Some(home) = self.machine.edges[edge].home else {
            return false;
        };
        let (machine, constant) = (&self.machine, span.side.constant);
        let there = machine.after(before);
        let alike = |location| machine.registers_for(location, constant);
        let count = alike(there.location).count();
        if count > 0
            && alike(there.location).all(|register| there.steps[register] as usize != span.since)
            && machine
                .live_locations()
                .all(|other| alike(other).count() <= count)
        {
            return false;
        }
        let mut path = self.path_to(home);
        let steps = match self.counterpart(before, span.since, &path) {
            Some(step) => vec![step],
            None if self.is_wary => return false,
            None => machine.carried(&path.edges, constant).1,
        };
        let held = path.position.steps.clone();
        path.push(machine, edge);
        let step = path.len();
        if let Some(Test { register, side }) = given {
            let since = held[register] as usize;
            path.require(Span { since, step, side });
        }
        let reaches = |since| {
            path.clone().try_with(|path| {
                path.require(Span {
                    since,
                    step,
                    ..span
                })
            })
        };
        !steps.into_iter().all(reaches)
    }

    /// The step of the path that stands for this step of a way to the same location: the one in
    /// its register, or the start of the loop that the way goes round.
    fn counterpart(&self, way: &[EdgeId], step: usize, path: &Path) -> Option<usize> {
        let held = self.machine.after(way).steps;
        if let Some(register) = held.iter().position(|&held| held as usize == step) {
            return Some(path.position.steps[register] as usize);
        }
        let since = &way[step..];
        let loops = since
            .split_last()
            .is_some_and(|(last, before)| before.contains(last));
        let passed = since
            .iter()
            .filter_map(|&edge| self.machine.destination(edge));
        let returns = passed.filter(|&l| l == path.position.location).count();
        if !loops && returns < 2 || step > 0 && since.contains(&way[step - 1]) {
            return None;
        }
        let Some(last) = step.checked_sub(1) else {
            return Some(0);
        };
        let same = path.edges.iter().rposition(|&edge| edge == way[last]);
        Some(same.map_or(path.len(), |index| index + 1))
    }

    /// The steps at which a long loop of outputs, the last on the way, starts and ends.
    fn laps(&self, way: &[EdgeId]) -> Option<(usize, usize)> {
        let is_output = |&edge: &EdgeId| self.machine.edges[edge].has_one_instant();
        let mut end = way.len();
        for outputs in way.rsplit(|edge| !is_output(edge)) {
            let repeats = |(index, edge): (usize, &EdgeId)| outputs[index + 1..].contains(edge);
            if let Some(first) = outputs
                .iter()
                .enumerate()
                .position(repeats)
                .filter(|first| outputs.len() - first >= LAPS)
            {
                return Some((end - outputs.len() + first, end));
            }
            end = end.saturating_sub(outputs.len() + 1);
        }
        // Inputs may come between the outputs, as answers do between pings.
        let last = way.iter().rposition(is_output)?;
        let turns: Vec<_> = (0..=last).filter(|&at| way[at] == way[last]).collect();
        (turns.len() >= LAPS).then(|| (turns[0], last + 1))
    }

    /// The span of a long loop of outputs. Its steps are tied, so no cut can show it.
    fn end_of_laps(&self, question: &Question, end: Visit) -> Option<Span> {
        let (first, step) = self.laps(&question.path.edges)?;
        let times = question
            .path
            .no_earlier_than(question.path.of_inputs(&self.runs[end.run].times))?;
        let constant = |since: usize| self.runs.grid.constant(times[step] - times[since]);
        let since = (0..=first).filter(|&since| constant(since).is_some());
        let since = since.max_by_key(|&since| (constant(since).map(roundness), since))?;
        let side = Side {
            constant: constant(since)?,
            strict: true,
            below: false,
        };
        Some(Span { since, step, side })
    }

    /// Gives the location at the end of the run a timer for the output that comes there, if its home
    /// cannot show that timer.
    fn widen_by_timer(&mut self, end: Visit, wins_tie: bool) -> Result<bool, Detour> {
        let location = self.location_of(end).expect("the run gets that far");
        let (way, home) = (self.before(end).to_vec(), self.path_to(self.home(location)));
        let (mut causes, grid) = (self.cause_of_output(end)?, self.runs.grid);
        let held = self.machine.after(&way).steps;
        let is_held = |step: usize| held.contains(&(step as u32));
        // An output that is tied to an earlier one mostly counts from that, unless it ends a loop.
        let last = (way.iter()).rfind(|&&edge| self.machine.edges[edge].has_one_instant());
        let ends_loop = way.iter().filter(|&edge| Some(edge) == last).count() >= TURNS;
        let is_sure = causes.len() == 1 || ends_loop;
        causes.retain(|&(step, constant)| {
            constant <= MAX_CONSTANT
                && (is_sure || is_held(step) || self.runs.constants.contains(&constant))
        });
        causes.sort_by_key(|&(step, constant)| Reverse((is_held(step), roundness(constant))));
        let runs = self.runs_at(location);
        for (since, constant) in causes {
            let there = (is_held(since) || ends_loop).then(|| self.counterpart(&way, since, &home));
            let Some(there) = there.flatten().or_else(|| same_input(&way, since, &home)) else {
                continue;
            };
            let is_this = |(_, register, length): (usize, usize, i64)| {
                home.position.steps[register] as usize == there && length == constant
            };
            let mut path = home.clone();
            path.push_output(&self.machine, there, grid.ticks(constant));
            if self.machine.timers(location).any(is_this) || path.is_possible() {
                continue;
            }
            let before = (self.machine.clone(), self.open.clone());
            let edge = self.add_timer(end, since, constant);
            if wins_tie {
                self.machine.put_first(edge);
            }
            if self.spares(&runs) {
                log::debug!("widen by timer e{edge} at l{location}: {constant} since {since}");
                self.runs.add_constant(constant)?;
                self.reroute(&runs);
                return Ok(true);
            }
            (self.machine, self.open) = before;
        }
        Ok(false)
    }

    /// Points a later edge of the run elsewhere, if that fits every run. Its target may have been
    /// chosen from a home that cannot reach what sets it apart.
    pub fn redirect_later(&mut self, end: Visit, from: usize) -> bool {
        let mut edges = self.before(end)[from..].to_vec();
        edges.sort_unstable();
        edges.dedup();
        for edge in edges.into_iter().rev() {
            let Some(home) = self.machine.edges[edge].home else {
                continue;
            };
            let (samples, _) = self.samples(edge, home);
            let mut locations = self.locations_by_likelihood(edge);
            if self.is_in_tree(edge) {
                locations.truncate(1);
            }
            let fit = locations
                .into_iter()
                .find_map(|l| self.fit(edge, l, &samples, Demand::Known, Offer::Held).ok());
            if let Some(target) = fit {
                log::debug!("redirect e{edge} {target:?}");
                self.aim(edge, target);
                self.open.insert(edge);
                return true;
            }
        }
        false
    }
}

/// The input of the path that takes the same edge as this step of the way, which is its last turn.
fn same_input(way: &[EdgeId], step: usize, path: &Path) -> Option<usize> {
    let Some(last) = step.checked_sub(1) else {
        return Some(0);
    };
    let there = 1 + path.edges.iter().rposition(|&edge| edge == way[last])?;
    (path.is_input(there) && !way[step..].contains(&way[last])).then_some(there)
}
