//! Why a run is wrong after an edge: for its target, or for a guard or timer that is not known yet.

use std::cmp::Reverse;

use super::{
    cut::{Answer, Cut, Detour, Question},
    fit::{Demand, Offer},
    grid::roundness,
    machine::{EdgeId, Fault, Side, Source, Trigger, Visit},
    path::{Path, Span},
    runs::RunId,
    state::State,
};

/// From this many outputs in a loop on, a second timer ends it, and not a count.
const LAPS: usize = 8;
/// The edits that one run may lead to before it counts against the edge's target all the same.
const MOST_EDITS: usize = 4;

impl State<'_> {
    /// The visit takes the edge the way of its home, and goes wrong later. Edits the hypothesis if
    /// something else than the edge's target explains that, and otherwise keeps the run as a proof.
    pub fn examine(&mut self, edge: EdgeId, visit: Visit, timing: bool) -> Result<(), Detour> {
        let run = visit.run;
        let (Some(location), Some((end, _))) = (self.machine.destination(edge), self.fault_of(run))
        else {
            return Ok(());
        };
        let tried = (location, run);
        let passed_on = &self.notes(edge).passed_on;
        let tries = passed_on.iter().filter(|&&other| other == tried).count();
        let result = self.look_into(edge, location, visit, end, timing, tries == 0);
        let notes = self.notes(edge);
        match result {
            Err(Detour::Halt(halt)) => Err(Detour::Halt(halt)),
            Err(_) | Ok(true) if tries < MOST_EDITS => {
                notes.passed_on.push(tried);
                notes.proofs.retain(|&proof| proof != tried);
                result.map(drop)
            }
            _ => {
                notes.proofs.push(tried);
                notes.examined.extend(Some(location).filter(|_| timing));
                Ok(())
            }
        }
    }

    fn look_into(
        &mut self,
        edge: EdgeId,
        location: usize,
        visit: Visit,
        end: Visit,
        timing: bool,
        is_new: bool,
    ) -> Result<bool, Detour> {
        let (run, step) = (visit.run, visit.at + 1);
        if end.at < step {
            return Err(Detour::Shorter(run));
        }
        let transplant = self.transplant(run, step, &[])?;
        if let Some(other) = transplant.as_ref().filter(|other| other.answer.wrong) {
            return Err(Detour::Shorter(other.answer.run));
        }
        if !timing {
            return Ok(false);
        }
        let (question, answer) = self.question(run)?;
        let mut cuts = self.causes(&question, &answer)?;
        if cuts.is_empty()
            && self.is_forced_to_wait(
                &question.path,
                transplant.as_ref().map(|t| &t.question.path),
            )
            && let Some(other) = self.contrary(&question, step, true)?
        {
            cuts = self.causes(&question, &other)?;
            cuts.iter_mut()
                .flatten()
                .for_each(|span| span.side = span.side.other());
        }
        if let Some(cut) = cuts.first().filter(|cut| cut[0].step <= step) {
            self.split(&question.path.edges, cut[0]);
            return Ok(true);
        }
        if let Some(cut) = cuts.first().filter(|_| is_new && !self.is_wary)
            && let Some(other) = self.follow_cut(edge, visit, cut[0])
        {
            let visit = Visit {
                run: other,
                ..visit
            };
            return self.examine(edge, visit, true).map(|()| true);
        }
        let held = self.machine.after(&question.path.edges[..step]).steps;
        let unheld = cuts.iter().map(|cut| cut[0].since);
        let unheld: Vec<_> = unheld
            .filter(|&since| since < step && !held.contains(&(since as u32)))
            .collect();
        if !unheld.is_empty()
            && let Some(other) = self.transplant(run, step, &unheld)?
            && other.answer.wrong
        {
            return Err(Detour::Shorter(other.answer.run));
        }
        let mut is_news = false;
        for span in cuts.iter().flatten().filter(|span| span.since < step) {
            let remembered = &mut self.notes(edge).remembered;
            if !remembered.contains(&(span.since, span.side.constant)) {
                remembered.push((span.since, span.side.constant));
                is_news = true;
            }
        }
        if is_news {
            self.notes(edge).reached.retain(|&other| other != location);
        }
        if is_news && self.aim_with_steps(edge, &[location]) {
            return Ok(true);
        }
        if let Some(other) = &transplant
            && (!cuts.is_empty()
                || self.is_forced_to_wait(&question.path, Some(&other.question.path)))
            && let Some(wrong) =
                self.contrary(&other.question, other.question.at - (end.at - step), false)?
        {
            return Err(Detour::Shorter(wrong.run));
        }
        let is_exact = transplant.is_some_and(|other| other.exact);
        Ok(self.widen(&question, cuts.first(), end)?
            || is_new && !is_exact && !self.is_wary && self.redirect_later(end, step))
    }

    /// Gives the target's only register with the span's constant the step that the span counts
    /// from, if it has another and the edge can. Returns a run that is wrong even so.
    fn follow_cut(&mut self, edge: EdgeId, visit: Visit, span: Span) -> Option<RunId> {
        let (machine, constant) = (&self.machine, span.side.constant);
        let mut target = machine.edges[edge].target.clone()?;
        let [register] = machine
            .registers_for(target.location, constant)
            .collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let before = machine.after(self.before(visit));
        let holds = |&register: &usize| before.steps[register] as usize == span.since;
        let source = match span.since == visit.at + 1 {
            true => Source::Now,
            false => Source::Register(
                machine
                    .registers_for(before.location, constant)
                    .find(holds)?,
            ),
        };
        if std::mem::replace(&mut target.sources[register], source) == source {
            return None;
        }
        let (samples, own) = self.samples(edge, visit);
        let failures = self.failures(edge, &target, &samples[..own], usize::MAX);
        let (_, run) = failures
            .into_iter()
            .min_by_key(|&(steps, run)| (run != visit.run, steps))?;
        let tried = &mut self.notes(edge).followed;
        if tried.contains(&target) {
            return None;
        }
        tried.push(target.clone());
        log::debug!("e{edge} follows a cut to {target:?}");
        self.aim(edge, target);
        Some(run)
    }

    fn is_forced_to_wait(&self, path: &Path, other: Option<&Path>) -> bool {
        let end = |path: &Path| path.earliest().and_then(|times| times.last().copied());
        [Some(path), other]
            .into_iter()
            .flatten()
            .any(|path| end(path) >= Some(self.runs.grid.unit))
    }

    /// A schedule with a long wait around this step, about which the hypothesis is not `wrong`.
    fn contrary(
        &mut self,
        question: &Question,
        step: usize,
        wrong: bool,
    ) -> Result<Option<Answer>, Detour> {
        let (path, Some(horizon)) = (&question.path, self.runs.horizon()) else {
            return Ok(None);
        };
        let mut schedules = Vec::from_iter(path.earliest().filter(|_| !wrong));
        for step in [step + 1, step, 1, path.len()] {
            let times = (1..=path.len())
                .contains(&step)
                .then(|| path.stretched(step, horizon));
            schedules.extend(times.flatten());
        }
        for times in schedules {
            let answer = self.answer(question, times)?;
            if answer.wrong != wrong {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// Adds a guard or a timer where the run shows one that no home can reach.
    fn widen(
        &mut self,
        question: &Question,
        cut: Option<&Cut>,
        end: Visit,
    ) -> Result<bool, Detour> {
        let edges = &question.path.edges;
        let fault = self.fault_of(end.run).map(|(_, fault)| fault);
        if fault == Some(Fault::Unexpected) && self.widen_by_timer(end)? {
            return Ok(true);
        }
        let mut spans = cut
            .into_iter()
            .flatten()
            .copied()
            .chain(self.end_of_laps(question, end));
        let Some(span) = spans.find(|&span| self.is_out_of_reach(&edges[..span.step], span)) else {
            return Ok(false);
        };
        log::debug!("widen {span:?}");
        self.runs.add_constant(span.side.constant)?;
        self.split(edges, span);
        Ok(true)
    }

    /// Whether the last edge of the way cannot be taken on this side of the span from its home, and
    /// a guard for the span would not take a clock for which there is no other evidence.
    fn is_out_of_reach(&self, way: &[EdgeId], span: Span) -> bool {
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
        path.push(machine, edge);
        let step = path.len();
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
        let is_output =
            |&edge: &EdgeId| matches!(self.machine.edges[edge].trigger, Trigger::Timer { .. });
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
        None
    }

    /// The span of a long loop of outputs. Its steps are tied, so no cut can show it.
    fn end_of_laps(&self, question: &Question, end: Visit) -> Option<Span> {
        let (first, step) = self.laps(&question.path.edges)?;
        let times = &self.runs[end.run].times;
        let constant = |since: usize| self.runs.grid.units(times[step] - times[since]);
        let since = (0..=first).filter(|&since| constant(since).is_some());
        let since = since.max_by_key(|&since| (constant(since).map(roundness), since))?;
        let side = Side {
            constant: constant(since)?,
            strict: true,
            below: false,
        };
        Some(Span { since, step, side })
    }

    fn widen_by_timer(&mut self, end: Visit) -> Result<bool, Detour> {
        let location = self.location_of(end).expect("the run gets that far");
        let (way, home) = (self.before(end).to_vec(), self.path_to(self.home(location)));
        let mut steps = self.cause_of_output(end)?;
        let times = self.runs[end.run].times.clone();
        let grid = self.runs.grid;
        let constant = |since: usize| {
            grid.units(times[end.at + 1] - times[since])
                .unwrap_or(i64::MAX)
        };
        let (held, laps) = (self.machine.after(&way).steps, self.laps(&way));
        let is_held = |step: usize| held.contains(&(step as u32));
        steps.retain(|&step| is_held(step) || laps.is_some_and(|(first, _)| step <= first));
        steps.sort_by_key(|&step| Reverse((is_held(step), roundness(constant(step)))));
        let runs = self.runs_at(location);
        for since in steps {
            let Some(there) = self.counterpart(&way, since, &home) else {
                continue;
            };
            let mut path = home.clone();
            path.push_output(&self.machine, there, grid.ticks(constant(since)));
            if path.is_possible() {
                continue;
            }
            let before = (self.machine.clone(), self.open.clone());
            let edge = self.add_timer(end, since, constant(since));
            if self.spares(&runs) {
                log::debug!(
                    "widen by timer e{edge} at l{location}: {} since {since}",
                    constant(since)
                );
                self.runs.add_constant(constant(since))?;
                self.reroute(&runs);
                return Ok(true);
            }
            (self.machine, self.open) = before;
        }
        Ok(false)
    }

    /// Points a later edge of the run elsewhere, if that fits every run. Its target may have been
    /// chosen from a home that cannot reach what sets it apart.
    fn redirect_later(&mut self, end: Visit, from: usize) -> bool {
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
