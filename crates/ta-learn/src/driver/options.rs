//! What the caller has chosen, and what that comes to for one teacher.

use std::{
    ops::ControlFlow,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use rustc_hash::FxHashSet;
use ta_core::{Action, MAX_CONSTANT, Time};
use ta_teacher::{Hints, ReactiveTeacher, Testing};

use super::learned::Round;
use crate::{limit::Limit, oracle::Settings, reach::Reach};

/// The most clocks that a hint may state.
const MAX_CLOCKS: usize = 1024;

pub(crate) type Watcher<'a> = Box<dyn FnMut(&Round<'_>) -> ControlFlow<()> + 'a>;

/// Each is set by the method of [`Learner`](crate::Learner) that has its name.
#[derive(Debug, Clone)]
pub(crate) struct Options {
    /// The name of the algorithm, unless it is the default one.
    pub other_algorithm: Option<String>,
    pub hints: Hints,
    pub reach: Reach,
    pub seed: u64,
    pub evidence_closed: bool,
    pub minimize: bool,
    pub testing: Testing,
    pub timeout: Option<Duration>,
    pub max_queries: u64,
    pub max_rounds: u64,
    pub memory_limit: Option<usize>,
    pub stop_flag: Option<Arc<AtomicBool>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            other_algorithm: None,
            hints: Hints::default(),
            reach: Reach::default(),
            seed: 0,
            evidence_closed: false,
            minimize: true,
            testing: Testing::default(),
            timeout: None,
            max_queries: u64::MAX,
            max_rounds: u64::MAX,
            memory_limit: None,
            stop_flag: None,
        }
    }
}

/// The longest silence on a real clock, unless the caller sets it. Every test for a timeout that is
/// not there costs this much, so it is short: 3 s, but no less than 3 units or twice a known ceiling.
fn real_max_delay(hints: &Hints) -> Option<u64> {
    const SECONDS: u128 = 3;
    let units = (SECONDS * 1_000_000_000).checked_div(hints.real_unit?.as_nanos())?;
    let known = hints.ceiling.unwrap_or(0).saturating_mul(2);
    Some(u64::try_from(units).ok()?.max(3).max(known))
}

/// As [`settings`], for a reactive system.
pub(super) fn reactive_settings(
    options: &Options,
    system: &impl ReactiveTeacher,
) -> Result<Settings, String> {
    let inputs: Vec<_> = system.inputs().into_iter().map(Action::from).collect();
    match inputs.contains(&"".into()) {
        true => Err("the teacher lists an input with an empty name".into()),
        false => settings(options, "input", inputs, system.hints()),
    }
}

/// The options merged with the teacher's hints, or what is wrong with them.
pub(crate) fn settings(
    options: &Options,
    what: &str,
    actions: Vec<Action>,
    mut hints: Hints,
) -> Result<Settings, String> {
    hints.clocks = options.hints.clocks.or(hints.clocks);
    hints.ceiling = options.hints.ceiling.or(hints.ceiling);
    hints.resolution = options.hints.resolution.or(hints.resolution);
    let tolerance = options.hints.tolerance.or(hints.tolerance);
    hints.tolerance = tolerance.filter(|&units| units != Time::ZERO);
    hints.unit = (hints.real_unit.or(options.hints.unit).or(hints.unit)).filter(|it| !it.is_zero());
    hints.prefix_closed |= options.hints.prefix_closed;

    if let Some(name) = &options.other_algorithm
        && (hints.tolerance.is_some() || options.reach.is_limited())
    {
        return Err(format!(
            "the {name} algorithm takes no tolerance and no limit on the time of its queries"
        ));
    }
    let mut seen = FxHashSet::default();
    if let Some(action) = actions.iter().find(|&action| !seen.insert(action)) {
        return Err(format!("the teacher lists the {what} {action:?} twice"));
    }
    if let Some(clocks) = hints.clocks.filter(|&clocks| clocks > MAX_CLOCKS) {
        return Err(format!(
            "{clocks} clocks are past the limit of {MAX_CLOCKS}"
        ));
    }
    if let Some(ceiling) = hints
        .ceiling
        .filter(|&ceiling| ceiling > MAX_CONSTANT.unsigned_abs())
    {
        return Err(format!(
            "the ceiling {ceiling} is past the limit of {MAX_CONSTANT}"
        ));
    }
    if let Some(units) = hints
        .tolerance
        .filter(|&units| units > MAX_CONSTANT.unsigned_abs().into())
    {
        return Err(format!(
            "the tolerance {units} is past the limit of {MAX_CONSTANT}"
        ));
    }
    let uneven = |step: &Time| step.numerator() != 1 || u64::try_from(step.denominator()).is_err();
    if let Some(step) = hints.resolution.filter(uneven) {
        return Err(format!(
            "a time unit must be a whole number of clock steps, but the step is {step}"
        ));
    }
    let mut reach = options.reach;
    reach.delay = reach.delay.or(real_max_delay(&hints));
    Ok(Settings {
        actions,
        hints,
        reach,
        seed: options.seed,
        resets: false,
        // Within a limit on the length of runs there always is one.
        needs_automaton: reach.run_time.is_some(),
        evidence_closed: options.evidence_closed,
        memory_limit: options.memory_limit,
        limit: Limit::new(
            options.timeout,
            options.stop_flag.clone(),
            options.memory_limit,
        ),
    })
}
