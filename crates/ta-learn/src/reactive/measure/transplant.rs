//! Playing the end of a wrong run after an access sequence.
//!
//! If the hypothesis is right there, the run is apart from the location that it was taken to have
//! reached. If it is wrong there too, the fault lies later.

use super::{
    output::causes_of_output,
    question::{Answer, Question},
};
use crate::reactive::{
    evidence::Ticks,
    experiments::{Detour, Lab},
    hypothesis::{Fault, Known, Path, Position},
    ids::RunId,
};

pub struct Transplant {
    pub question: Question,
    pub answer: Answer,
    /// Whether the registers have the same ages as in the run.
    pub is_exact: bool,
}

/// The part of a wrong run that is moved.
struct Suffix<'s> {
    path: &'s Path,
    times: &'s [Ticks],
    /// Where it starts.
    position: Position,
}

/// Plays a wrong run's steps from `at` on after an access sequence, with its registers as near to
/// the same ages as that allows. `None` if it does not allow those steps at all.
pub fn transplant(lab: &mut Lab<'_>, run: RunId, at: usize) -> Result<Option<Transplant>, Detour> {
    let (Question { path, .. }, Answer { times, .. }) = Question::of(lab, run)?;
    let (end, fault) = (lab.known().hypothesis.fault_of(run)).expect("the run is wrong");
    let cause = match fault {
        Fault::Unexpected => causes_of_output(lab, end)?[0].0,
        _ => 0,
    };
    let (known, machine) = (lab.known(), lab.known().machine);
    let suffix = Suffix {
        path: &path,
        times: &times,
        position: machine.after(&path.edges[..at]),
    };
    let of_edge = path.edges.get(at).and_then(|&edge| machine[edge].access);
    let of_location = machine.access(suffix.position.location);
    for access in [of_location].into_iter().chain(of_edge) {
        let mut moved = Path::to(known, access);
        let joint = moved.position.clone();
        (path.edges[at..end.at].iter()).for_each(|&edge| moved.push(machine, edge));
        match fault {
            Fault::Output(edge) => moved.push(machine, edge),
            Fault::Missing(edge) => moved.push_trigger(machine, edge),
            Fault::Unexpected => {
                let (since, cause) = match suffix.position.register_of(cause) {
                    _ if cause >= at => (cause - at + access.at, cause),
                    Some(register) => (joint.step(register), cause),
                    None => (moved.len(), end.at),
                };
                moved.push_output(machine, since, times[end.at + 1] - times[cause]);
            }
            Fault::Overdue(_) => {}
        }
        if !moved.is_possible() {
            continue;
        }
        let question = Question {
            path: moved.clone(),
            at: access.at + end.at - at,
        };
        let is_exact = moved.len() == access.at || suffix.imitate(known, &mut moved, &joint);
        if let Some(times) = moved.earliest() {
            let answer = question.ask(lab, times)?;
            return Ok(Some(Transplant {
                question,
                answer,
                is_exact,
            }));
        }
    }
    Ok(None)
}

impl Suffix<'_> {
    /// Gives the path from the joint on the delays and the ages of the run, and tells whether it could.
    fn imitate(&self, known: Known<'_>, path: &mut Path, joint: &Position) -> bool {
        let (times, at) = (self.times, self.position.at);
        // With no wait of its own, a run is as good as any with the same whole ages.
        let is_plain = self.path.earliest().is_some_and(|it| it == times);
        let mut is_exact = is_plain
            || path.try_with(|path| {
                for (old, new) in (at + 1..times.len() - 1).zip(joint.at + 1..) {
                    path.fix(new, new + 1, times[old + 1] - times[old]);
                }
            });
        let mut age = |old: usize, new| {
            let age = times[at + 1] - times[old];
            match_age(known, path, (new, joint.at + 1), age, is_plain)
        };
        for (old, new) in self.position.steps().zip(joint.steps()) {
            is_exact &= age(old, new);
        }
        // Its own last step is the one that an unknown guard is likeliest to count from.
        age(at, joint.at);
        is_exact
    }
}

/// Makes a span this long, or else at least that long if that is past every known constant.
fn match_age(
    known: Known<'_>,
    path: &mut Path,
    (since, step): (usize, usize),
    age: Ticks,
    roughly: bool,
) -> bool {
    let (grid, largest) = (known.evidence.grid, known.evidence.constants.known.last());
    let whole = age / grid.unit * grid.unit;
    let (least, most) = match roughly && age > whole {
        true => (whole + 1, whole + grid.unit - 1),
        false => (age, age),
    };
    let is_ancient = largest.is_none_or(|&largest| age > grid.ticks(largest));
    path.try_with(|path| {
        path.at_least(since, step, least);
        path.at_least(step, since, -most);
    }) || path.try_with(|path| path.at_least(since, step, least)) && is_ancient
}
