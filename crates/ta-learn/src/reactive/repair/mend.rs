//! Making the hypothesis fit a run that rests on no guess: by a label, a timer or a guard.

use super::workshop::Workshop;
use crate::reactive::{
    experiments::Detour,
    hypothesis::{Fault, Visit},
    ids::RunId,
    measure::{Answer, Question, causes, causes_of_output},
};

pub fn mend(shop: &mut Workshop<'_>, end: Visit, fault: Fault) -> Result<(), Detour> {
    let (machine, routes) = (shop.machine(), shop.hypothesis.routes());
    let is_alike = |visit: &Visit| shop.hypothesis.same_prefix(*visit, end);
    match fault {
        Fault::Output(edge) => match machine[edge].access.filter(is_alike) {
            Some(access) => return add_guard(shop, end, access.run),
            None => shop.edit(|draft| draft.adopt(edge, end)),
        },
        Fault::Missing(edge) | Fault::Overdue(edge) => {
            let edges = &machine[machine[edge].source].choices[machine.choice_of(edge)].edges;
            let fired =
                (edges.iter().flat_map(|&edge| routes.visits(edge)).copied()).find(is_alike);
            match fired {
                Some(visit) => return add_guard(shop, end, visit.run),
                None => shop.edit(|draft| draft.remove_timer(edge)),
            }
        }
        Fault::Unexpected => {
            // With the timer, any run that it does not fit is the next to be mended.
            let (since, constant) = causes_of_output(&mut shop.lab(), end)?[0];
            shop.evidence.add_constant(constant)?;
            shop.evidence.sight(end.run, end.at + 1, since, constant);
            let edge = shop.edit(|draft| draft.add_timer(end, since, constant, false));
            shop.edit(|draft| draft.adopt(edge, end));
        }
    }
    Ok(())
}

/// The `other` run comes by the same edges and is right, so only their times can part the two.
fn add_guard(shop: &mut Workshop<'_>, end: Visit, other: RunId) -> Result<(), Detour> {
    let lab = &mut shop.lab();
    let (question, answer) = Question::of(lab, end.run)?;
    let mut cuts = causes(lab, &question, &answer)?;
    if cuts.is_empty() {
        let times = lab.evidence[other].times[..=question.path.len()].to_vec();
        lab.ensure(other, end.at + 1)?;
        let times = lab.steadied(other, &question.path, times)?;
        debug_assert!(question.path.admits(&times) || lab.evidence.is_over());
        let (wrong, run) = (false, other);
        cuts = causes(lab, &question, &Answer { times, wrong, run })?;
    }
    let cut = (cuts.first()).ok_or_else(|| lab.clash([end.run, other], end.at + 1))?;
    shop.split(&question.path.edges, cut[0]);
    Ok(())
}
