//! Why a run is wrong after an edge: for its target, or for a guard or timer that is not known yet.

use super::{
    cut::{Answer, Detour, Question},
    machine::{EdgeId, Fault, Source, Visit},
    path::{Path, Span},
    runs::RunId,
    state::State,
};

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
        self.ensure_fault(run)?;
        let tried = (location, run);
        let passed_on = &self.notes(edge).passed_on;
        let tries = passed_on.iter().filter(|&&other| other == tried).count();
        let result = self.look_into(edge, location, visit, end, timing, tries == 0);
        let notes = self.notes(edge);
        match result {
            Err(detour @ (Detour::Halt(_) | Detour::Withdrawn)) => Err(detour),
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
        let is_exact = transplant.as_ref().is_some_and(|other| other.exact);
        if !is_exact && !cuts.is_empty() {
            self.pass_loop(edge, end)?;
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
        if let Some(cut) = cuts.iter().find(|cut| unheld.contains(&cut[0].since))
            && self.slide(edge, visit, cut[0])
        {
            return Ok(true);
        }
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
        if is_news && self.aim_with_steps(edge, &[location])
            || self.carry_cause(edge, end, step, &held)?
        {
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
        if self.widen(&question, cuts.first(), end)?
            || cuts.is_empty() && self.stretch(&question, end)?
            || !is_exact && is_new && !self.is_wary && self.redirect_later(end, step)
            || !is_exact && self.split_by_age(&question.path.edges, run)
        {
            return Ok(true);
        }
        if !is_exact {
            self.pass_loop(edge, end)?;
        }
        Ok(!is_exact && self.explore_loop(&question, run, step))
    }

    /// If the run ends in an output that counts from a step before this one of the edge, which no
    /// register holds after it, points the edge at a location that fits once it carries that step.
    fn carry_cause(
        &mut self,
        edge: EdgeId,
        end: Visit,
        step: usize,
        held: &[u32],
    ) -> Result<bool, Detour> {
        if self.fault_of(end.run) != Some((end, Fault::Unexpected)) || self.is_in_tree(edge) {
            return Ok(false);
        }
        let [cause @ (since, _)] = self.cause_of_output(end)?[..] else {
            return Ok(false);
        };
        let remembered = &mut self.notes(edge).remembered;
        if since >= step || held.contains(&(since as u32)) || remembered.contains(&cause) {
            return Ok(false);
        }
        remembered.push(cause);
        Ok(self.aim_with_steps(edge, &self.locations_by_likelihood(edge)))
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
        let samples = self.own_samples(edge, visit);
        let failures = self.failures(edge, &target, &samples, usize::MAX);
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
}
