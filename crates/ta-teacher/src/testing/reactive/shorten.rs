//! Making a failing run shorter and its delays simpler.

use ta_core::{Action, Event, Step, Time, TimedWord};

use super::{MOST_OUTPUTS, agree::is_timer};
use crate::{Script, Trace, testing::shrink::Shrinker};

/// The outputs by which another play may exceed a run.
const SPARE_OUTPUTS: usize = 8;

/// The inputs among these steps with the time between them, and then a nameless step for the time
/// after the last. A step is a plain input if it is one of `plain`, and otherwise an event.
pub(super) fn stimuli(steps: &[Step], silence: Time, plain: &[Action]) -> TimedWord {
    let (mut word, mut idle) = (TimedWord::new(), Time::ZERO);
    for step in steps {
        idle = idle.checked_add(step.delay).unwrap_or(idle);
        if plain.contains(&step.action) {
            word.push(&step.action, std::mem::take(&mut idle));
        } else if let Some(input) = Event::parse(&step.action).as_ref().and_then(Event::input) {
            word.push(input, std::mem::take(&mut idle));
        }
    }
    word.push("", idle.checked_add(silence).unwrap_or(idle));
    word
}

/// The script for such [`stimuli`].
pub(super) fn script(stimuli: &TimedWord, outputs: usize) -> Script {
    let listen = stimuli.last().map_or(Time::ZERO, |last| last.delay);
    Script::new(stimuli.prefix(stimuli.len().saturating_sub(1)))
        .listen(listen, outputs)
        .max_outputs(outputs)
}

/// The script that gives a run's inputs again, and waits as long. A last output may come `later`.
pub fn replay_of(trace: &Trace, later: Time) -> Script {
    let ends_by_itself = trace.word.last().is_some_and(|it| is_timer(&it.action));
    let rest = trace.silence.or(ends_by_itself.then_some(later));
    let stimuli = stimuli(&trace.word, rest.unwrap_or_default(), &[]);
    script(&stimuli, trace.word.len() + SPARE_OUTPUTS)
}

/// A simpler trace that fails, from at most this many runs. `fails` plays one, and cuts it at its fault.
pub(crate) fn shorten<E>(
    mut best: Trace,
    resolution: Option<Time>,
    max_delay: Option<u64>,
    mut tries: usize,
    mut fails: impl FnMut(&Script) -> Result<Option<Trace>, E>,
) -> Result<Trace, E> {
    let grid = resolution.map(Time::denominator);
    let stimuli_of = |trace: &Trace| stimuli(&trace.word, trace.silence.unwrap_or_default(), &[]);
    let outputs = best.word.iter().filter(|step| is_timer(&step.action));
    let outputs = MOST_OUTPUTS.min(2 * outputs.count() + SPARE_OUTPUTS);
    let mut shrinker = Shrinker::new(stimuli_of(&best));
    let longest = shrinker.best().iter().map(|step| step.delay).max();
    let longest = max_delay.map(|units| Time::from(units).max(longest.unwrap_or_default()));
    let playable = |step: &Step| {
        grid.is_none_or(|grid| grid % step.delay.denominator() == 0)
            && longest.is_none_or(|longest| step.delay <= longest)
    };
    while tries > 0 {
        let Some(simpler) = shrinker.propose() else {
            break;
        };
        // The run was cut at its first wrong event, so none of its beginnings fails.
        let is_whole = simpler
            .last()
            .is_some_and(|last| last.action.as_str() == "");
        if !is_whole || !simpler.iter().all(playable) {
            continue;
        }
        tries -= 1;
        let length = simpler.len();
        if let Some(wrong) = fails(&script(simpler, outputs))? {
            shrinker.keep();
            let cut = stimuli_of(&wrong);
            if cut.len() < length {
                shrinker = Shrinker::new(cut);
            }
            best = wrong;
        }
    }
    Ok(best)
}
