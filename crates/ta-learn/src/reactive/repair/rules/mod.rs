//! Why a run is wrong after an edge, if not for the edge's target.
//!
//! A new location always explains such a run, but in a loop there is no end of those. So the run is
//! measured first, which gives a `case`, and the [`RULES`] are tried on that in order.

mod carry;
mod case;
mod loops;
mod reach;
mod widen;
mod window;

pub use self::carry::aim_with_steps;
use self::case::{Case, Effect};
use super::workshop::Workshop;
use crate::reactive::{experiments::Detour, hypothesis::Visit, ids::EdgeId, measure::transplant};

/// The edits that one run may lead to before it counts against the edge's target all the same.
const MOST_EDITS: usize = 4;

type Rule = fn(&mut Workshop<'_>, &Case) -> Result<Effect, Detour>;

const RULES: &[(&str, Rule)] = &[
    ("earlier guard", widen::earlier_guard),
    ("pass loop", loops::pass_timed_loop),
    ("follow cut", carry::follow_cut),
    ("window", window::slide),
    ("unheld age", carry::unheld_age),
    ("carry cut", carry::carry_cut),
    ("carry cause", carry::carry_cause),
    ("later guard", widen::later_guard),
    ("hidden timer", widen::hidden_timer),
    ("hidden guard", widen::hidden_guard),
    ("twice hidden guard", widen::twice_hidden_guard),
    ("end of laps", loops::end_of_laps),
    ("stretch", loops::stretch),
    ("redirect", carry::redirect_later),
    ("split by age", loops::split_by_age),
    ("pass any loop", loops::pass_loop),
    ("explore loop", loops::explore_loop),
];

/// The visit takes the edge by its access sequence, and goes wrong later. Edits the hypothesis if
/// something else than the edge's target explains that, and otherwise keeps the run as a witness
/// that the two are apart. Without `timing` it only makes sure that the fault is not a later edge's.
pub fn examine(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    visit: Visit,
    timing: bool,
) -> Result<(), Detour> {
    let (Some(location), Some((end, _))) = (
        shop.machine().destination(edge),
        shop.hypothesis.fault_of(visit.run),
    ) else {
        return Ok(());
    };
    shop.lab().ensure_fault(visit.run)?;
    let tried = (location, visit.run);
    let tries = shop.frontier[edge]
        .passed_on
        .iter()
        .filter(|&&it| it == tried)
        .count();
    let result = look_into(shop, edge, visit, end, timing, tries == 0);
    let notes = &mut shop.frontier[edge];
    match result {
        Err(detour @ (Detour::Halt(_) | Detour::Withdrawn)) => Err(detour),
        Err(_) | Ok(true) if tries < MOST_EDITS => {
            notes.passed_on.push(tried);
            notes.apart.retain(|&witness| witness != tried);
            result.map(drop)
        }
        _ => {
            notes.apart.push(tried);
            notes.examined.extend(timing.then_some(location));
            Ok(())
        }
    }
}

fn look_into(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    visit: Visit,
    end: Visit,
    timing: bool,
    is_new: bool,
) -> Result<bool, Detour> {
    if end.at <= visit.at {
        return Err(Detour::Simpler(visit.run));
    }
    let transplant = transplant(&mut shop.lab(), visit.run, visit.at + 1, &[])?;
    if let Some(other) = transplant.as_ref().filter(|other| other.answer.wrong) {
        return Err(Detour::Simpler(other.answer.run));
    }
    if !timing {
        return Ok(false);
    }
    let case = Case::measure(&mut shop.lab(), edge, visit, transplant, is_new)?;
    for (name, rule) in RULES {
        match rule(shop, &case)? {
            Effect::None => continue,
            Effect::Edited => log::debug!("rule {name:?} at {edge:?}"),
            Effect::Again(run) => examine(shop, edge, Visit { run, ..visit }, true)?,
        }
        return Ok(true);
    }
    Ok(false)
}
