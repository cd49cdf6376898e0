//! A path, at whose end the hypothesis is right or wrong depending on the schedule.

use super::output::causes_of_output;
use crate::reactive::{
    evidence::Ticks,
    experiments::{Detour, Lab},
    hypothesis::{Fault, Path},
    ids::RunId,
};

#[derive(Clone)]
pub struct Question {
    pub path: Path,
    /// The steps that come as expected either way.
    pub at: usize,
}

/// A schedule, and whether the hypothesis is wrong about it.
#[derive(Clone)]
pub struct Answer {
    pub times: Vec<Ticks>,
    pub wrong: bool,
    pub run: RunId,
}

impl Question {
    /// The path of a wrong run up to its fault, and the run as an answer about it.
    pub fn of(lab: &mut Lab<'_>, run: RunId) -> Result<(Self, Answer), Detour> {
        let known = lab.known();
        let (end, fault) = known.hypothesis.fault_of(run).expect("the run is wrong");
        let mut path = Path::to(known, end);
        let mut times = known.evidence[run].times[..=end.at].to_vec();
        let next = known.evidence[run].times.get(end.at + 1).copied();
        match fault {
            Fault::Output(edge) => {
                times.extend(next);
                path.push(known.machine, edge);
            }
            Fault::Missing(edge) => {
                let due = known.machine.due(&path.position, &times, &lab.grid());
                times.extend(due.ok().flatten().map(|(due, _)| due));
                path.push_trigger(known.machine, edge);
            }
            Fault::Unexpected => {
                let (since, constant) = causes_of_output(lab, end)?[0];
                times.extend(next);
                path.push_output(lab.known().machine, since, lab.grid().ticks(constant));
            }
            Fault::Overdue(_) => {}
        }
        let (times, wrong) = (lab.steadied(run, &path, times)?, true);
        Ok((Self { path, at: end.at }, Answer { times, wrong, run }))
    }

    pub fn ask(&self, lab: &mut Lab<'_>, times: Vec<Ticks>) -> Result<Answer, Detour> {
        let run = lab.play(self.path.plan(&times))?;
        let fault = lab.known().hypothesis.fault_of(run).map(|(end, _)| end.at);
        if fault.is_some_and(|at| at < self.at) {
            return Err(Detour::Simpler(run));
        }
        let wrong = fault == Some(self.at);
        Ok(Answer { times, wrong, run })
    }

    /// An answer that is not `wrong`, from the schedules with a long wait around this step.
    pub fn contrary(
        &self,
        lab: &mut Lab<'_>,
        step: usize,
        wrong: bool,
    ) -> Result<Option<Answer>, Detour> {
        let (path, Some(horizon)) = (&self.path, lab.evidence.horizon()) else {
            return Ok(None);
        };
        let steps = [step + 1, step, 1, path.len()].into_iter();
        let stretched = (steps.filter(|step| (1..=path.len()).contains(step)))
            .filter_map(|step| path.stretched(step, horizon));
        let earliest = path.earliest().filter(|_| !wrong);
        for times in earliest.into_iter().chain(stretched) {
            let answer = self.ask(lab, times)?;
            if answer.wrong != wrong {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }
}
