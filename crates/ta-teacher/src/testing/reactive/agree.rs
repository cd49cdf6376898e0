//! Holding a reactive model against what a system did.

use ta_core::{Action, Automaton, Overflow, Run, Time};

use crate::Trace;

/// Whether the action is an output that comes by itself. A slash in an input's name is escaped.
pub(crate) fn is_timer(action: &Action) -> bool {
    action.as_str().starts_with('/')
}

/// How long it is until the model gives an output by itself, if it does.
fn due(model: &Automaton, run: &Run<'_>) -> Result<Option<Time>, Overflow> {
    let edges = run.location().map_or(&[][..], |at| model.edges_from(at));
    let mut first = None;
    for edge in edges.iter().filter(|edge| is_timer(&edge.action)) {
        let mut delay = Time::ZERO;
        for bound in edge.guard.constraints() {
            if let (None, Some(clock)) = (bound.left(), bound.right()) {
                let least = Time::from(bound.bound().constant().min(0).unsigned_abs());
                let rest = least.checked_sub(run.valuation()[clock.index()])?;
                delay = delay.max(rest.unwrap_or_default());
            }
        }
        let later = run.valuation().iter().map(|value| value.checked_add(delay));
        let later: Vec<_> = later.collect::<Result<_, _>>()?;
        if first.is_none_or(|first| delay < first) && edge.guard.holds(&later)? {
            first = Some(delay);
        }
    }
    Ok(first)
}

/// The model's event in place of the event or the silence with which a refutation ends.
#[cfg(feature = "proptest")]
pub(crate) fn expected_end(model: &Automaton, refutation: &Trace) -> Option<Action> {
    use ta_core::{Event, Step};

    let input = |action: &Action| Some(Event::parse(action)?.input()?.to_owned());
    let (before, given, delay) = match (refutation.silence, refutation.word.split_last()) {
        (Some(silence), _) => (&refutation.word[..], None, silence),
        (None, Some((last, before))) => (before, input(&last.action), last.delay),
        (None, None) => return None,
    };
    let mut run = model.start();
    for step in before {
        run.step(step).ok()?;
    }
    let is_taken = |action: &&Action| {
        input(action) == given
            && matches!(run.clone().step(&Step::new(*action, delay)), Ok(Some(_)))
    };
    model.actions().iter().find(is_taken).cloned()
}

/// The shortest beginning of the trace that the model is wrong about, or `None` if it agrees
/// with all of it. That ends with an event which the model does not allow, or else in a silence
/// up to the instant at which the model gives an output.
pub fn refutation(trace: &Trace, model: &Automaton) -> Result<Option<Trace>, Overflow> {
    let cut = |length, silence| Ok(Some(Trace::new(trace.word.prefix(length), silence)));
    let mut run = model.start();
    for (position, step) in trace.word.iter().enumerate() {
        let missed =
            |&due: &Time| due < step.delay || (due == step.delay && !is_timer(&step.action));
        if let Some(due) = due(model, &run)?.filter(missed) {
            return cut(position, Some(due));
        }
        run.step(step)?;
        if !run.is_accepting() {
            return cut(position + 1, None);
        }
    }
    match due(model, &run)? {
        Some(due) if Some(due) <= trace.silence => cut(trace.word.len(), Some(due)),
        _ => Ok(None),
    }
}
