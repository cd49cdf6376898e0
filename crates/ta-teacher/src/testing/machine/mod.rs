//! Testing a model with variables, and looking for counts that a model lacks.
//!
//! A count of 1,000 takes 1,000 inputs to reach, so these runs are few and long. A `walk` is one
//! run, planned on the machine. `scenario` draws them at random, and `gallop` pumps the loops.

mod gallop;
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
use super::{Stage, TestReport, Testing};
use crate::{Hints, Script, Trace, models::played::Played, queries::script::is_output};

/// The longest wait in time units, unless a constant calls for more.
const HORIZON: i128 = 1 << 25;
/// The most ticks in a time unit.
const GRID: i128 = 100;
/// The default numbers of runs that reach the counts, and of those that do not.
const HEAVY: u64 = 24;
const LIGHT: u64 = 240;
/// Where the counts are small, the first are more: this divided by the largest.
const HEAVY_INPUTS: u64 = 12_000;
/// On a real clock each of them costs its waits, so they are this many times fewer.
const REAL_SHARE: u64 = 6;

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
    /// The longest wait that looks for a timer.
    pub horizon: i128,
    /// The longest silence of any.
    silence: i128,
    is_real: bool,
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
        let ceiling = hints
            .ceiling
            .map_or(HORIZON, |units| 2 * i128::from(units) + 2);
        let covers = testing
            .stages
            .iter()
            .any(|it| matches!(it, Stage::Coverage(None | Some(1..))));
        Self {
            grid,
            margin: hints.inexact().map_or(0, margin),
            count: if covers {
                testing.max_count as usize
            } else {
                0
            },
            laps: usize::MAX,
            horizon: silence.min(ceiling * grid).max(grid),
            silence,
            is_real: hints.real_unit.is_some(),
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

/// Counts a run that a model has passed.
pub fn tally<'r>(report: &'r mut TestReport, trace: &Trace) -> &'r mut TestReport {
    report.steps += trace.word.len() as u64;
    report.longest_wait = trace.delays().fold(report.longest_wait, Time::max);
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

/// Every test of a machine, each with the figure of a report that counts it.
#[cfg(feature = "proptest")]
pub(crate) fn all_tests(
    machine: &std::sync::Arc<ta_core::internal::machine::Machine>,
    testing: &Testing,
    hints: &Hints,
    seed: u64,
) -> impl Iterator<Item = (Script, fn(&mut TestReport) -> &mut u64)> {
    type Figure = fn(&mut TestReport) -> &mut u64;
    let [words, samples, coverage, walks]: [Figure; 4] = [
        |it| &mut it.words,
        |it| &mut it.pac_samples,
        |it| &mut it.coverage,
        |it| &mut it.random_walks,
    ];
    let bounds = Bounds::new(testing, hints);
    let scenarios = Scenarios::new(machine, bounds, &[]).explored(seed);
    let given = given(testing, &machine.inputs, hints, (seed, 0)).into_iter();
    // Nothing here chooses among the runs, as a learner does, so there are more of them.
    let drawn = sizes(testing, bounds, scenarios.largest_count())
        .into_iter()
        .flat_map(|size| [size; 8])
        .zip(0..);
    (given.map(move |(script, is_word)| (script, if is_word { words } else { samples })))
        .chain(drawn.map(move |(size, number)| {
            (
                scenarios.run(seed, number, size).script(),
                if size.is_heavy { coverage } else { walks },
            )
        }))
        .chain(
            gallops(machine, bounds, seed, usize::MAX)
                .into_iter()
                .map(move |it| (it.script(), coverage)),
        )
}
