//! Playing a script on anything that is driven one step at a time.

use ta_core::{Action, Event, Overflow, Step, Time, TimedWord, internal::brief};

use crate::{Script, Trace};

/// So many outputs at one instant are taken to have no end. A system that empties a queue at once
/// stays below that.
pub(crate) const MOST_AT_ONCE: usize = 10_000;
/// The most outputs in one run, which bounds its time and memory.
const MOST_OUTPUTS: usize = 1_000_000;

/// A run of a reactive system broke a rule. The message shows the run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}, {}", place(run))]
pub struct RunError {
    run: TimedWord,
    cause: String,
}

impl RunError {
    pub(crate) fn new(run: TimedWord, cause: impl ToString) -> Self {
        let cause = cause.to_string();
        Self { run, cause }
    }

    /// What had happened by then.
    pub fn run(&self) -> &TimedWord {
        &self.run
    }
}

/// Where in a run something happened.
pub(crate) fn place(run: &[Step]) -> String {
    match run {
        [] => "at the start of a run".into(),
        _ => format!("after the run `{}`", brief(run)),
    }
}

/// Why a step has no answer.
pub(crate) enum Fault<E> {
    Failed(E),
    /// The rule that was broken, for [`play`] to place in the run.
    Rule(String),
}

impl<E> From<Overflow> for Fault<E> {
    fn from(overflow: Overflow) -> Self {
        Self::Rule(overflow.to_string())
    }
}

/// A reactive system in model time. `next` is the wait that is certain to follow, if one is.
pub(crate) trait Stepwise {
    type Error: From<RunError>;

    /// Whether it can go on past the end of a script, as a record of runs cannot.
    const LIVE: bool = true;

    fn start(&mut self, next: Option<Time>) -> Result<(), Fault<Self::Error>>;

    /// The action that names the input with its reply.
    fn input(&mut self, input: &Action, next: Option<Time>) -> Result<Action, Fault<Self::Error>>;

    /// The first output within this time.
    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<Self::Error>>;

    /// Adds the run so far to a failure.
    fn locate(error: Self::Error, _run: &[Step]) -> Self::Error {
        error
    }
}

/// The action for what a live system said. `input` is empty if it said it by itself.
pub(crate) fn event<E>(input: &str, output: Option<&str>) -> Result<Action, Fault<E>> {
    match output {
        Some("") => Err(Fault::Rule(match input {
            "" => "the system gave an output with an empty name".into(),
            _ => format!("the system's reply to {input:?} has an empty name, which is not silence"),
        })),
        _ => Ok(Event::reply(input, output).action()),
    }
}

pub(crate) fn unknown_input<E>(input: &Action) -> Fault<E> {
    Fault::Rule(format!("{input:?} is not one of the system's inputs"))
}

/// Plays the script on a fresh system.
pub(crate) fn play<S: Stepwise>(system: &mut S, script: &Script) -> Result<Trace, S::Error> {
    let mut run = Playing {
        system,
        steps: Vec::with_capacity(script.inputs.len() + 1),
        outputs: 0,
        at_once: 0,
    };
    match run.follow(script) {
        Ok(silence) => Ok(Trace::new(run.steps.into(), silence)),
        Err(Fault::Failed(error)) => Err(S::locate(error, &run.steps)),
        Err(Fault::Rule(cause)) => Err(RunError::new(run.steps.into(), cause).into()),
    }
}

/// How a wait ended, with the silence since the last event.
enum Heard {
    All(Time),
    /// The script ends the run here.
    Enough(Option<Time>),
}

struct Playing<'a, S> {
    system: &'a mut S,
    steps: Vec<Step>,
    /// The outputs that came by themselves: in all, and in a row at the present instant.
    outputs: usize,
    at_once: usize,
}

impl<S: Stepwise> Playing<'_, S> {
    /// Returns the silence at the end.
    fn follow(&mut self, script: &Script) -> Result<Option<Time>, Fault<S::Error>> {
        let wait_before = |index: usize| match script.inputs.get(index) {
            _ if script.max_outputs == 0 => None,
            Some(step) => Some(step.delay),
            None => (script.last_outputs > 0).then_some(script.listen),
        };
        let wait_before = |index| wait_before(index).map(|time| script.within_silence(time));
        self.system.start(wait_before(0))?;
        for (index, step) in script.inputs.iter().enumerate() {
            let silence = match self.listen(script, step.delay, script.max_outputs)? {
                Heard::All(silence) => silence,
                Heard::Enough(silence) => return Ok(silence),
            };
            let action = self.system.input(&step.action, wait_before(index + 1))?;
            self.steps.push(Step::new(action, silence));
            self.at_once = 0;
        }
        let most = self.outputs.saturating_add(script.last_outputs);
        Ok(
            match self.listen(script, script.listen, most.min(script.max_outputs))? {
                Heard::All(silence) => Some(silence),
                Heard::Enough(silence) => silence,
            },
        )
    }

    /// Waits this long, or until the run has `most` outputs or its longest silence.
    fn listen(
        &mut self,
        script: &Script,
        mut left: Time,
        most: usize,
    ) -> Result<Heard, Fault<S::Error>> {
        while self.outputs < most {
            let wait = script.within_silence(left);
            left = match self.hear(wait)? {
                Some(after) => left.checked_sub(after)?.unwrap_or_default(),
                None if wait == left => return Ok(Heard::All(left)),
                None => return Ok(Heard::Enough(Some(wait))),
            };
        }
        // A script that cuts a burst short must not hide that the burst has no end.
        let sudden = |step: &Step| step.delay == Time::ZERO;
        if S::LIVE && self.at_once > 0 && self.steps.last().is_some_and(sudden) {
            let length = self.steps.len();
            while self.hear(Time::ZERO)?.is_some() {}
            self.steps.truncate(length);
        }
        Ok(Heard::Enough(None))
    }

    /// Takes one output within this time, if one comes, and returns the time that it took.
    fn hear(&mut self, time: Time) -> Result<Option<Time>, Fault<S::Error>> {
        let Some(output) = self.system.wait(time)? else {
            return Ok(None);
        };
        let after = output.delay;
        if after > time {
            return Err(Fault::Rule(format!(
                "the system gave the output {:?} after {}, which is past the end of a wait of {time}",
                &output.action.as_str()[1..],
                output.delay
            )));
        }
        if output.delay != Time::ZERO {
            self.at_once = 0;
        }
        self.steps.push(output);
        self.at_once += 1;
        self.outputs += 1;
        if self.at_once > MOST_AT_ONCE {
            return Err(Fault::Rule(format!(
                "the system gives outputs without end at one instant (more than {MOST_AT_ONCE})"
            )));
        }
        if self.outputs > MOST_OUTPUTS {
            return Err(Fault::Rule(format!(
                "the system is past the limit of {MOST_OUTPUTS} outputs in one run"
            )));
        }
        Ok(Some(after))
    }
}
