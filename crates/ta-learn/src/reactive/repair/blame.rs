//! From a run that the hypothesis is wrong about to the one edge that is to blame.
//!
//! This is the binary search of Rivest and Schapire, with transplants for its queries.

use super::{mend::mend, workshop::Workshop};
use crate::reactive::{
    experiments::{Detour, Lab},
    hypothesis::Visit,
    ids::RunId,
    measure::{Question, transplant},
};

/// How often one run may blame a target before that is barred for good. Other sources can make the
/// run stop short of its fault, which then comes back once the hypothesis goes on there.
const MOST_BLAMES: usize = 4;

/// Edits the hypothesis, or opens an edge with the run as a witness against its target.
pub fn explain(shop: &mut Workshop<'_>, run: RunId) -> Result<(), Detour> {
    log::debug!("explain {}", shop.evidence.word(run, 99));
    let run = plainest(&mut shop.lab(), run)?;
    let Some(visit) = first_guess(&mut shop.lab(), run)? else {
        return Ok(());
    };
    match shop.hypothesis.fault_of(visit.run) {
        Some((end, fault)) if end == visit => return mend(shop, end, fault),
        _ => reopen(shop, visit),
    }
    Ok(())
}

/// A wrong run on the same path with no needless wait, if there is one.
fn plainest(lab: &mut Lab<'_>, run: RunId) -> Result<RunId, Detour> {
    let is_plain = lab.evidence.is_untimed() && lab.evidence[run].times.last() == Some(&0);
    if is_plain || !lab.routes().wrong.contains(&run) {
        return Ok(run);
    }
    let (question, answer) = Question::of(lab, run)?;
    let times = question.path.earliest().filter(|it| *it != answer.times);
    let other = times.map(|it| question.ask(lab, it)).transpose()?;
    Ok(other.filter(|it| it.wrong).map_or(run, |it| it.run))
}

/// Replaces ever more of the run by an access sequence, until just one guess is left to blame, or
/// none. Returns the visit before that guess, or else before the fault.
fn first_guess(lab: &mut Lab<'_>, mut run: RunId) -> Result<Option<Visit>, Detour> {
    // The most steps before the fault from which a transplant has come out right.
    let mut right = None;
    let mut is_first = true;
    'runs: while let Some((end, _)) = lab.known().hypothesis.fault_of(run) {
        lab.ensure_fault(run)?;
        let hypothesis = lab.known().hypothesis;
        let (start, edges) = (hypothesis.anchor(end), hypothesis.prefix(end));
        let is_open = |&at: &usize| {
            (at == start + 1 || !hypothesis.is_in_basis(edges[at - 1])) && Some(end.at - at) > right
        };
        let mut places: Vec<_> = (start + 1..=end.at).filter(is_open).collect();
        while !places.is_empty() {
            lab.checkpoint()?;
            // Most faults are at the first guess.
            let index = places.len() / 2 * usize::from(!std::mem::take(&mut is_first));
            let at = places.remove(index);
            let Some(other) = transplant(lab, run, at)? else {
                continue;
            };
            let there = Visit {
                run: other.answer.run,
                at: other.question.at,
            };
            if !other.answer.wrong {
                right = Some(end.at - at);
                places.truncate(index);
            } else if there.at - lab.known().hypothesis.anchor(there) < end.at - start {
                run = there.run;
                continue 'runs;
            }
        }
        return Ok(Some(end.after(start)));
    }
    Ok(None)
}

/// Puts in doubt the edge that the visit takes next.
fn reopen(shop: &mut Workshop<'_>, visit: Visit) {
    let edge = shop.hypothesis.routes()[visit.run].edges[visit.at];
    log::debug!("blame {edge:?}");
    shop.frontier.blamed.push(edge);
    let is_its_own = |access| shop.hypothesis.same_prefix(access, visit);
    if !shop.machine()[edge].access.is_some_and(is_its_own) || shop.hypothesis.is_in_basis(edge) {
        return shop.edit(|draft| draft.adopt(edge, visit));
    }
    if let Some(location) = shop.machine().destination(edge) {
        let (notes, witness) = (&mut shop.frontier[edge], (location, visit.run));
        match notes.apart.iter().filter(|&&it| it == witness).count() {
            0 => notes.examined.retain(|&other| other != location),
            MOST_BLAMES.. => notes.barred.push(location),
            _ => {}
        }
        notes.apart.push(witness);
        notes.candidates.suspects.remove(&location);
    }
    shop.hypothesis.reopen(edge);
}
