//! Finding the length of a wait at which the system's answer changes, to within a time unit.
//!
//! The search can take any length that the runs allow. Left to tests alone, each round would rule
//! out only the one that it took.

use ta_core::{Action, Event, Step, Time};
use ta_teacher::{Script, Trace, internal::machine::Bounds};

use crate::{halt::Halt, oracle::Examiner};

/// The outputs that a longer wait may add.
const SPARE_OUTPUTS: usize = 64;

/// Plays the inputs of a run with other lengths of its last wait, and returns the traces.
pub fn bracket(
    examiner: &mut dyn Examiner,
    run: &Trace,
    bounds: Bounds,
) -> Result<Vec<Trace>, Halt> {
    let (mut inputs, mut delay) = (Vec::new(), Time::ZERO);
    for step in &run.word {
        delay = delay.checked_add(step.delay)?;
        if let Some(input) = Event::parse(&step.action).as_ref().and_then(Event::input) {
            inputs.push(Step::new(input, std::mem::take(&mut delay)));
        }
    }
    // An output tells its own time.
    let is_reply = run.silence.is_none()
        && run
            .word
            .last()
            .is_some_and(|it| !it.action.as_str().starts_with('/'));
    let Some(wait) = inputs
        .iter()
        .rposition(|it| it.delay.floor() > 0)
        .filter(|_| is_reply)
    else {
        return Ok(Vec::new());
    };
    let (own, fraction) = (inputs[wait].delay.floor(), inputs[wait].delay.fraction());
    let (outputs, mut traces) = (run.word.len() - inputs.len() + SPARE_OUTPUTS, Vec::new());
    let replies = |trace: &Trace| {
        Vec::<Action>::from_iter(
            trace
                .word
                .iter()
                .map(|it| it.action.clone())
                .filter(|it| !it.as_str().starts_with('/')),
        )
    };
    let usual = replies(run);
    let mut is_usual = |units: i128| {
        inputs[wait].delay = Time::ratio(units, 1)
            .unwrap_or_default()
            .checked_add(fraction)?;
        let trace = examiner
            .play_runs(&[Script::new(inputs.clone().into()).max_outputs(outputs)])?
            .swap_remove(0);
        let is_usual = usual.starts_with(&replies(&trace));
        traces.push(trace);
        Ok::<_, Halt>(is_usual)
    };
    let longest = bounds.horizon / bounds.grid;
    let mut other = if is_usual(0)? { longest } else { 0 };
    if other == 0 || own < longest && !is_usual(longest)? {
        let mut same = own;
        while same.abs_diff(other) > 1 {
            // The magnitude goes first.
            let (low, high) = (same.min(other), same.max(other));
            let middle = if high > 4 * (low + 1) {
                ((low + 1) * high).isqrt()
            } else {
                low.midpoint(high)
            };
            *(if is_usual(middle)? {
                &mut same
            } else {
                &mut other
            }) = middle;
        }
    }
    Ok(traces)
}
