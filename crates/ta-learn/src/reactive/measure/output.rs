//! Finding the step that an output which comes by itself counts from.

use std::cmp::Reverse;

use ta_core::MAX_CONSTANT;
use ta_teacher::internal::contradiction;

use crate::{
    halt::Halt,
    reactive::{
        evidence::{Evidence, Ticks},
        experiments::{Detour, Lab},
        hypothesis::{Path, Visit},
    },
};

/// A step, and the units from it to the output.
type Cause = (usize, i64);

/// The steps from which the output after this visit may count, the likeliest first. An output moves
/// with its cause, so they are those that no schedule sets apart from it.
pub fn causes_of_output(lab: &mut Lab<'_>, visit: Visit) -> Result<Vec<Cause>, Detour> {
    let (Visit { run, at }, grid) = (visit, lab.grid());
    let timed = |step| {
        let age = lab.evidence[run].age(step, at + 1);
        Some((step, lab.evidence.constants.estimate(&grid, age..=age, 0)?))
    };
    let mut causes: Vec<_> = (0..=at).filter_map(timed).collect();
    let (path, seen) = (Path::to(lab.known(), visit), &lab.evidence[run].times);
    let (times, seen) = (seen[..=at].to_vec(), seen[at + 1]);
    let times = lab.steadied(run, &path, times)?;
    // Two measures of one span differ by up to twice the error, and a move must show beside that.
    let size = 5 * grid.error + 1;
    let mut tried = Vec::new();
    // Where every schedule changes the outputs, the likeliest step has to do.
    while tried.len() <= 2 * (usize::BITS - at.leading_zeros()) as usize {
        let moved = |nudged: &[Ticks]| {
            let has_moved = |cause: &&Cause| nudged[cause.0] != times[cause.0];
            causes.iter().filter(has_moved).count()
        };
        let steps = causes.iter().flat_map(|&(step, _)| [step, step + 1]);
        let options = (path.nudges(&times, steps, size))
            .filter(|it| (1..causes.len()).contains(&moved(it)) && !tried.contains(it));
        let Some(nudged) = options.min_by_key(|it| (2 * moved(it)).abs_diff(causes.len())) else {
            break;
        };
        let mut plan = path.plan(&nudged);
        plan.push(None, (seen + size).max(nudged[at]));
        let other = lab.play(plan)?;
        let (this, other) = (&lab.evidence[run], &lab.evidence[other]);
        let fits = |&(step, _): &Cause| {
            (other.age(step, at + 1) - this.age(step, at + 1)).abs() <= 2 * grid.error
        };
        if other.labels.starts_with(&this.labels[..=at]) && causes.iter().any(fits) {
            causes.retain(fits);
        }
        tried.push(nudged);
    }
    if causes.is_empty() {
        lab.ensure(run, at + 1)?;
        let uneven = contradiction::uneven(&lab.evidence.word(run, at + 1));
        return Err(Halt::Contradiction(uneven).into());
    }
    rank(lab.evidence, &path, &mut causes);
    Ok(causes)
}

/// Of 3595 since an output and 3600 since the input that this is tied to, an author wrote 3600.
/// But a backoff goes on by its own steps, even where they add up to a round number.
fn rank(evidence: &Evidence, path: &Path, causes: &mut [Cause]) {
    let (at, known) = (path.len(), &evidence.constants.known);
    let digits = |constant: i64| constant.to_string().trim_end_matches('0').len();
    let is_backoff = |wait: i64| match *causes {
        [.., (_, sum), _] => (2..=10).any(|factor| (sum - wait).checked_mul(factor) == Some(wait)),
        _ => false,
    };
    let latest = causes.last().map(|cause| cause.1);
    let latest = latest.filter(|&it| !known.contains(&it) && !is_backoff(it));
    causes.sort_by_cached_key(|&(step, constant)| {
        let is_odd = |latest| digits(latest) > digits(constant).max(2 * usize::from(step + 1 < at));
        let is_rounder = path.is_input(step) && latest.is_some_and(is_odd);
        let is_familiar = constant > 0 && known.contains(&constant) && path.position.holds(step);
        let is_at_once = step == at && constant == 0;
        let merits = (is_at_once, is_familiar, is_rounder, step);
        (constant > MAX_CONSTANT, Reverse(merits))
    });
}
