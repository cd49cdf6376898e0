//! Finding the length of a wait, and of a burst, at which the system's answer changes.
//!
//! The search can take any constant that the runs allow. Left to tests alone, each round would rule
//! out only the one that it took.

use ta_core::{Action, Event, Step, Time};
use ta_teacher::{Script, Trace, internal::machine::Bounds};

use crate::{halt::Halt, oracle::Examiner};

/// The outputs that a longer wait may add.
const SPARE_OUTPUTS: usize = 64;

struct Bracket<'a> {
    examiner: &'a mut dyn Examiner,
    outputs: usize,
    traces: Vec<Trace>,
}

fn replies(trace: &Trace) -> Vec<Action> {
    let actions = trace.word.iter().map(|it| it.action.clone());
    actions.filter(|it| !it.as_str().starts_with('/')).collect()
}

/// Plays the inputs of a run with other lengths of its last wait, and of the last burst that its end
/// may depend on. It returns the traces.
pub fn bracket(
    examiner: &mut dyn Examiner,
    run: &Trace,
    bounds: Bounds,
) -> Result<Vec<Trace>, Halt> {
    // An output tells its own time.
    if run.silence.is_some()
        || run
            .word
            .last()
            .is_none_or(|it| it.action.as_str().starts_with('/'))
    {
        return Ok(Vec::new());
    }
    let (mut inputs, mut delay, usual) = (Vec::new(), Time::ZERO, replies(run));
    for step in &run.word {
        delay = delay.checked_add(step.delay)?;
        if let Some(input) = Event::parse(&step.action).as_ref().and_then(Event::input) {
            inputs.push(Step::new(input, std::mem::take(&mut delay)));
        }
    }
    let outputs = run.word.len() - inputs.len() + SPARE_OUTPUTS;
    let mut bracket = Bracket {
        examiner,
        outputs,
        traces: Vec::new(),
    };
    let wait = inputs.iter().rposition(|it| it.delay.floor() > 0);
    if let Some(wait) = wait {
        bracket.bisect(
            (inputs[wait].delay.floor(), bounds.horizon / bounds.grid),
            &usual[wait..],
            |units| {
                let mut inputs = inputs.clone();
                inputs[wait].delay = Time::ratio(units, 1)?
                    .checked_add(inputs[wait].delay.fraction())
                    .ok()?;
                Some(inputs)
            },
        )?;
    }
    let bursts =
        Vec::from_iter(inputs.chunk_by(|a, b| a.action == b.action && b.delay == Time::ZERO));
    if let Some(last) = bursts[..bursts.len() - 1]
        .iter()
        .rposition(|it| it.len() > 1)
    {
        let [before, after] = [&bursts[..last], &bursts[last + 1..]].map(<[_]>::concat);
        let (first, again) = (&bursts[last][0], &bursts[last][1]);
        let laps = bursts[last].len() as i128 - 1;
        bracket.bisect(
            (laps, inputs.len() as i128),
            &usual[inputs.len() - after.len()..],
            |laps| {
                let burst = [first]
                    .into_iter()
                    .chain(std::iter::repeat_n(again, laps as usize));
                Some(before.iter().chain(burst).chain(&after).cloned().collect())
            },
        )?;
    }
    Ok(bracket.traces)
}

impl Bracket<'_> {
    /// Looks from the run's own number down to 0, or else up to the most, for two neighbours of which
    /// only one gets the usual last replies.
    fn bisect(
        &mut self,
        (own, most): (i128, i128),
        usual: &[Action],
        vary: impl Fn(i128) -> Option<Vec<Step>>,
    ) -> Result<(), Halt> {
        let mut is_usual = |number| {
            let Some(inputs) = vary(number) else {
                return Ok(true);
            };
            let (length, script) = (
                inputs.len(),
                Script::new(inputs.into()).max_outputs(self.outputs),
            );
            let trace = self.examiner.play_runs(&[script])?.swap_remove(0);
            let replies = replies(&trace);
            self.traces.push(trace);
            Ok::<_, Halt>(replies.len() < length || replies.ends_with(usual))
        };
        let (mut same, mut other) = match is_usual(0)? {
            false => (own, 0),
            true if own < most && !is_usual(most)? => (own, most),
            true => return Ok(()),
        };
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
        Ok(())
    }
}
