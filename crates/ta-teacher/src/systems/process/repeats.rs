//! On a virtual clock a system must repeat itself. One that does not is refused before it is learned.

use ta_core::{Action, Step, Time, TimedWord};

use super::{ProcessError, ProcessTeacher, ReactiveProcess};
use crate::{ReactiveTeacher, Script, Teacher, internal::resemble, queries::script::briefly};

/// The most inputs and outputs of the run.
const MOST_STEPS: usize = 32;
/// In units. It is past the usual timeouts, and cheap even if a timer ticks in the background.
const LAST_WAIT: u64 = 128;

/// Each name, a unit apart, forth and back.
fn probe(names: &[Action]) -> TimedWord {
    let order = names.iter().chain(names.iter().rev()).take(MOST_STEPS);
    order.map(|name| Step::new(name, 1)).collect()
}

fn differs(first: &str, second: &str) -> ProcessError {
    ProcessError::Clock {
        cause: format!(
            "the system does not repeat itself on the virtual clock: the same inputs gave {first} and \
             then {second}, so it keeps something from run to run, or depends on something outside"
        ),
    }
}

pub(super) fn check_run(system: &mut ReactiveProcess) -> Result<(), ProcessError> {
    let inputs = Vec::from_iter(system.inputs().into_iter().map(Action::from));
    let script = Script::new(probe(&inputs)).listen(Time::from(LAST_WAIT), MOST_STEPS);
    let script = script.max_outputs(MOST_STEPS);
    let traces = [system.play(&script)?, system.play(&script)?];
    let tolerance = system.hints().tolerance.unwrap_or_default();
    if resemble(&traces[0], &traces[1], tolerance) {
        return Ok(());
    }
    let [first, second] = traces.map(|it| format!("`{}`", briefly(&it)));
    Err(differs(&first, &second))
}

pub(super) fn check_word(teacher: &mut ProcessTeacher) -> Result<(), ProcessError> {
    let word = probe(&teacher.actions());
    let answers = [teacher.accepts(&word)?, teacher.accepts(&word)?];
    match answers.map(|it| if it { "yes" } else { "no" }) {
        [first, second] if first != second => {
            Err(differs(&format!("{first} for `{word}`"), second))
        }
        _ => Ok(()),
    }
}
