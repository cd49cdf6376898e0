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
use self::case::Case;
use super::workshop::Workshop;
use crate::reactive::{experiments::Detour, hypothesis::Visit, ids::EdgeId, measure::transplant};

/// The edits that one run may lead to before it counts against the edge's target all the same.
const MOST_EDITS: usize = 4;

/// Tells whether it has edited the hypothesis.
type Rule = fn(&mut Workshop<'_>, &Case) -> Result<bool, Detour>;

/// Each with what it gains, as measured by switching it off.
const RULES: &[(&str, Rule)] = &[
    // Without it, four in ten random programs are not learned.
    ("earlier guard", widen::earlier_guard),
    // A window of 8 takes 40 runs, and is not learned without.
    ("window", window::slide),
    // Saves 6% of the runs on random programs.
    ("carry cut", carry::carry_cut),
    // Saves a fifth of the runs on a cache of five keys, and costs 6% on random programs.
    ("later guard", widen::later_guard),
    // Saves a third of the runs on four watchdogs, and keeps a lease from being unrolled.
    ("hidden timer", widen::hidden_timer),
    // Halves the slow cases among programs with a timer, and a session is not learned without.
    ("hidden guard", widen::hidden_guard),
    // Twenty ticks before a bound are one guard, and not twenty locations.
    ("end of laps", loops::end_of_laps),
    // The same for a few ticks, which might be counted.
    ("stretch", loops::stretch),
    // Saves two fifths of the runs on an LRU cache.
    ("redirect", carry::redirect_later),
    // Saves 6% of the runs on small programs, half of which have a timer.
    ("pass loop", loops::pass_loop),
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
    let fault = shop.hypothesis.fault_of(visit.run);
    let Some((location, (end, _))) = shop.machine().destination(edge).zip(fault) else {
        return Ok(());
    };
    shop.lab().ensure_fault(visit.run)?;
    let tried = (location, visit.run);
    let passed_on = shop.frontier[edge].passed_on.iter();
    let tries = passed_on.filter(|&&it| it == tried).count();
    let result = match end.at > visit.at {
        true => apply_rules(shop, edge, visit, timing, tries == 0),
        false => Err(Detour::Simpler(visit.run)),
    };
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

fn apply_rules(
    shop: &mut Workshop<'_>,
    edge: EdgeId,
    visit: Visit,
    timing: bool,
    is_new: bool,
) -> Result<bool, Detour> {
    let transplant = transplant(&mut shop.lab(), visit.run, visit.at + 1)?;
    if let Some(other) = transplant.as_ref().filter(|other| other.answer.wrong) {
        return Err(Detour::Simpler(other.answer.run));
    }
    if !timing {
        return Ok(false);
    }
    let case = Case::measure(&mut shop.lab(), edge, visit, transplant, is_new)?;
    for (name, rule) in RULES {
        let result = rule(shop, &case);
        if !matches!(result, Ok(false)) {
            log::debug!("rule {name:?} at {edge:?}");
            #[cfg(test)]
            shop.frontier.rules.push(name);
            return result;
        }
    }
    Ok(false)
}
