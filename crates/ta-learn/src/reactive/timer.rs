//! Finding the step that an output which comes by itself counts from.

use std::cmp::Reverse;

use ta_core::MAX_CONSTANT;

use super::{
    cut::{Detour, nudges},
    grid::Ticks,
    machine::Visit,
    runs::not_whole,
    state::State,
};

impl State<'_> {
    /// The steps from which the output after this visit may count, each with its constant, the
    /// likeliest first. An output moves with its cause, so they are those that no schedule sets
    /// apart from it.
    pub fn cause_of_output(&mut self, visit: Visit) -> Result<Vec<(usize, i64)>, Detour> {
        let Visit { run, at } = visit;
        let timed = |step| Some((step, self.runs.span(run, step, at + 1)?));
        let mut causes: Vec<_> = (0..=at).filter_map(timed).collect();
        let path = self.path_to(visit);
        let (seen, grid) = (self.runs[run].times[at + 1], self.runs.grid);
        let times = self.steadied(run, &path, self.runs[run].times[..=at].to_vec())?;
        // Two measures of one span differ by up to twice the blur, and a move must show beside that.
        let size = 5 * grid.blur + 1;
        let mut tried = Vec::new();
        // Where every schedule changes the outputs, the likeliest step has to do.
        while tried.len() <= 2 * (usize::BITS - at.leading_zeros()) as usize {
            let moved = |nudged: &[Ticks]| {
                let steps = causes.iter().map(|cause| cause.0);
                steps.filter(|&step| nudged[step] != times[step]).count()
            };
            let steps = causes.iter().flat_map(|&(step, _)| [step, step + 1]);
            let options = nudges(&path, &times, steps, size).filter(|nudged| {
                (1..causes.len()).contains(&moved(nudged)) && !tried.contains(nudged)
            });
            let Some(nudged) = options.min_by_key(|it| (2 * moved(it)).abs_diff(causes.len()))
            else {
                break;
            };
            let mut plan = path.plan(&nudged);
            plan.push(None, (seen + size).max(nudged[at]));
            let other = self.play(plan)?;
            let (word, other) = (&self.runs[run], &self.runs[other]);
            if other.actions.starts_with(&word.actions[..=at]) {
                let fits = |&(step, _): &(usize, i64)| {
                    (other.age(step, at + 1) - word.age(step, at + 1)).abs() <= 2 * grid.blur
                };
                if causes.iter().any(fits) {
                    causes.retain(fits);
                }
            }
            tried.push(nudged);
        }
        // Of 3595 since an output and 3600 since the input that this is tied to, an author wrote 3600.
        // But a backoff goes on by its own steps, even where they add up to a round number.
        let digits = |constant: i64| constant.to_string().trim_end_matches('0').len();
        let latest = causes.last().map(|cause| cause.1);
        let is_backoff = |wait: i64| match causes[..] {
            [.., (_, sum), _] => {
                (2..=10).any(|factor| (sum - wait).checked_mul(factor) == Some(wait))
            }
            _ => false,
        };
        let latest = latest.filter(|&it| !self.runs.constants.contains(&it) && !is_backoff(it));
        causes.sort_by_cached_key(|&(step, constant)| {
            let is_odd =
                |latest| digits(latest) > digits(constant).max(2 * usize::from(step + 1 < at));
            let is_rounder = path.is_input(step) && latest.is_some_and(is_odd);
            let is_known = constant > 0 && self.runs.constants.contains(&constant);
            let is_held = path.position.steps.contains(&(step as u32));
            let is_at_once = step == at && constant == 0;
            (
                constant > MAX_CONSTANT,
                Reverse((is_at_once, is_held && is_known, is_rounder, step)),
            )
        });
        if causes.is_empty() {
            self.ensure(run, at + 1)?;
            return Err(not_whole(&self.runs.word(run, at + 1)).into());
        }
        Ok(causes)
    }
}
