//! Testing a model with variables, and looking for counts that a model lacks.
//!
//! A count of 1,000 takes 1,000 inputs to reach, so these runs are few and long. A `walk` is one
//! run, planned on the machine. `scenario` draws them at random, `readouts` aims them at the counts, and
//! `gallop` pumps the loops.

mod gallop;
mod readouts;
mod scenario;
mod walk;
pub(crate) mod words;

use std::iter;

use ta_core::{Action, Model, Overflow, Time};

pub use self::{
    gallop::gallops,
    scenario::{Scenarios, Size},
    walk::{Planned, Walk},
};
use super::{
    Stage, TestReport, Testing,
    horizon::{USUAL_SHARE, horizon},
};
use crate::{Hints, Script, Trace, models::played::Played, queries::script::is_output};

/// The longest wait of most runs in time units, which keeps thousands of them within 64 bits.
const LONG: u64 = 1 << 36;
/// The usual inputs of all gallops, for each count.
const INPUTS_EACH: usize = 5;
/// The most ticks in a time unit.
const GRID: i128 = 100;
/// The default numbers of runs that reach the counts, and of those that do not.
const HEAVY: u64 = 24;
const LIGHT: u64 = 240;
/// Where the counts are small, the first are more: this divided by the largest.
const HEAVY_INPUTS: u64 = 12_000;
/// On a real clock each of them costs its waits, so they are this many times fewer.
const REAL_SHARE: u64 = 6;
/// Where waits are dear: the longest waits that one run may last, and those of a series of runs.
const DEAR_WAITS: (i128, i128) = (2, 16);

/// What a run has to keep within. Times are in ticks.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    /// The ticks in a time unit.
    pub grid: i128,
    /// How far an input stays from a bound.
    pub margin: i128,
    /// The count that is looked for.
    pub count: usize,
    /// The most laps of one gallop, whatever its share.
    pub laps: usize,
    /// The longest wait that looks for a timer: in most runs, and in a few.
    pub horizon: i128,
    farthest: i128,
    /// The longest silence of any.
    silence: i128,
    /// The longest wait that the system can afford, if waits cost it time.
    affordable: Option<i128>,
    is_real: bool,
    /// The inputs of all gallops together, for each count that is looked for.
    inputs_each: usize,
}

impl Bounds {
    /// Those of these tests on such a system.
    pub fn new(testing: &Testing, hints: &Hints) -> Self {
        let steps = hints.resolution.map_or(GRID, Time::denominator);
        let grid = (GRID / 10..=GRID)
            .rev()
            .find(|it| steps % it == 0)
            .unwrap_or(steps.min(GRID));
        // Both ends of a span may be off, and an input has to be clear of that.
        let margin = |it: Time| {
            it.checked_mul((2 * grid as u64).into())
                .map_or(0, |it| it.floor() + 1)
        };
        let silence = testing
            .max_delay
            .map_or(i128::MAX, |units| i128::from(units) * grid);
        let stated = hints
            .ceiling
            .map(|units| units.saturating_mul(2).saturating_add(2));
        let given = stated.into_iter().chain(testing.max_delay).min();
        let farthest = given
            .or(testing.affordable)
            .unwrap_or(horizon(hints))
            .max(1);
        let long = testing
            .affordable
            .map_or(LONG, |units| (units / USUAL_SHARE).max(1));
        Self {
            grid,
            margin: hints.inexact().map_or(0, margin),
            count: if testing.covers() {
                testing.max_count as usize
            } else {
                0
            },
            laps: usize::MAX,
            horizon: i128::from(farthest.min(long)) * grid,
            farthest: i128::from(farthest) * grid,
            silence,
            affordable: testing.affordable.map(|units| i128::from(units) * grid),
            is_real: hints.real_unit.is_some(),
            inputs_each: INPUTS_EACH,
        }
    }

    /// Whether a shorter run is a quicker one.
    pub(super) fn waits_are_dear(self) -> bool {
        self.is_real || self.affordable.is_some()
    }

    /// The end of any run on a machine with this largest constant.
    fn last_instant(self, constant: i64) -> i128 {
        let least = 2 * i128::from(constant) * self.grid;
        (self.affordable).map_or(i128::MAX, |it| DEAR_WAITS.0 * it.max(least))
    }

    /// The last wait of a run, which listens for so many outputs of a timer with this span.
    fn last_wait(self, span: i128, outputs: usize) -> i128 {
        let most = self
            .affordable
            .map_or(i128::MAX, |it| (it / 8).max(span + span / 4));
        (span * outputs as i128).min(most).max(self.horizon)
    }

    /// Tells which runs of a series the system can afford. The longer ones drop out first.
    pub fn allowance(self) -> impl FnMut(&Walk) -> bool {
        let mut left = self.affordable.map_or(i128::MAX, |it| DEAR_WAITS.1 * it);
        move |walk| {
            let fits = walk.end <= left / 8;
            left -= walk.end * i128::from(fits);
            fits
        }
    }

    pub(super) fn spending(self, inputs_each: usize) -> Self {
        Self {
            inputs_each,
            ..self
        }
    }
}

/// The sizes of the scenarios that a model must pass, the short ones first.
pub fn sizes(testing: &Testing, bounds: Bounds, largest_count: usize) -> Vec<Size> {
    let heavy = (HEAVY_INPUTS / (largest_count as u64).max(1)).clamp(HEAVY, LIGHT);
    let amount = |given: Option<u64>, usual: u64| {
        let usual = if bounds.is_real {
            usual / REAL_SHARE
        } else {
            usual
        };
        (given.map_or(usual, |it| it.min(4 * usual)) as f64 * testing.effort).ceil() as usize
    };
    let mut sizes = Vec::new();
    for stage in &testing.stages {
        let (is_heavy, count, most) = match *stage {
            Stage::Coverage(tests) => (true, amount(tests, heavy), 10),
            Stage::RandomWalks(walks) => (false, amount(walks, LIGHT), 12),
            _ => continue,
        };
        let size = |index| Size {
            moves: 1 + index * most / count,
            is_heavy,
        };
        sizes.extend((0..count).map(|index| (index * 1000 / count, size(index))));
    }
    sizes.sort_by_key(|it| it.0);
    sizes.into_iter().map(|it| it.1).collect()
}

/// The caller's own words and PAC samples, as scripts. Each comes with whether it is a word.
pub fn given(
    testing: &Testing,
    inputs: &[String],
    hints: &Hints,
    seeds: (u64, u64),
) -> Vec<(Script, bool)> {
    let inputs = Vec::from_iter(inputs.iter().map(|it| Action::from(it.as_str())));
    let scripts = |stage| {
        testing
            .blind_scripts(stage, &inputs, hints, seeds)
            .zip(iter::repeat(matches!(stage, Stage::Words(_))))
    };
    testing.stages.iter().flat_map(scripts).collect()
}

/// Notes a run that a model has passed, for the caller to count.
pub fn tally<'r>(report: &'r mut TestReport, trace: &Trace) -> &'r mut TestReport {
    report.note(&trace.word, trace.silence);
    report
}

/// As [`refutation`](super::refutation) for any model, and with the model's own event there.
pub fn mismatch(trace: &Trace, model: &Model) -> Result<Option<(Trace, Option<Action>)>, Overflow> {
    let mut run = Played::new(model);
    let cut =
        |length, silence, own| Ok(Some((Trace::new(trace.word.prefix(length), silence), own)));
    for (position, step) in trace.word.iter().enumerate() {
        match run.instead(step)? {
            Some(own) if own == *step => {}
            Some(own)
                if is_output(&own.action)
                    && (own.delay < step.delay || !is_output(&step.action)) =>
            {
                return cut(position, Some(own.delay), Some(own.action));
            }
            own => return cut(position + 1, None, own.map(|it| it.action)),
        }
    }
    match trace
        .silence
        .map(|time| run.first_output(time))
        .transpose()?
    {
        Some(Some(own)) => cut(trace.word.len(), Some(own.delay), Some(own.action)),
        _ => Ok(None),
    }
}
