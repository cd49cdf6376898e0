//! One run of a reactive system: what is done to it, and what is seen.

use std::{fmt, sync::Arc};

use ta_core::{Action, Event, Overflow, Time, TimedWord, internal::brief};

use super::aside::Aside;

/// Whether the action names an output that comes by itself. An input's own slash is escaped.
pub(crate) fn is_output(action: &Action) -> bool {
    action.as_str().len() > 1 && action.as_str().starts_with('/')
}

/// What to do in one run of a reactive system.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Script {
    /// The inputs by their plain names, each with the time since the input before it. Outputs that
    /// come in between do not move them.
    pub inputs: TimedWord,
    /// How long to wait after the last input.
    pub listen: Time,
    /// That last wait ends at this many outputs. With 0 it is left out.
    pub last_outputs: usize,
    /// The run ends wherever it is, once this many outputs have come by themselves.
    pub max_outputs: usize,
    /// The run also ends, with this silence, where it would wait longer with nothing happening.
    pub max_silence: Option<Time>,
    /// Whether the caller has stopped, which ends a real wait.
    pub(crate) is_stopped: Aside<dyn Fn() -> bool + Send + Sync>,
}

impl Script {
    /// Gives these inputs, and ends with the reply to the last.
    pub fn new(inputs: TimedWord) -> Self {
        Self {
            inputs,
            listen: Time::ZERO,
            last_outputs: 0,
            max_outputs: usize::MAX,
            max_silence: None,
            is_stopped: Aside::default(),
        }
    }

    /// Then waits this long, or for this many outputs.
    #[must_use]
    pub fn listen(mut self, time: Time, outputs: usize) -> Self {
        (self.listen, self.last_outputs) = (time, outputs);
        self
    }

    /// Ends the run once this many outputs have come by themselves.
    #[must_use]
    pub fn max_outputs(mut self, outputs: usize) -> Self {
        self.max_outputs = outputs;
        self
    }

    /// The part of a wait that may pass with nothing happening.
    pub(crate) fn within_silence(&self, wait: Time) -> Time {
        self.max_silence.map_or(wait, |most| most.min(wait))
    }
}

/// The script, which a real clock gives up once `is_stopped` says so.
pub fn interruptible(
    script: &Script,
    is_stopped: impl Fn() -> bool + Send + Sync + 'static,
) -> Script {
    Script {
        is_stopped: Aside(Some(Arc::new(is_stopped))),
        ..script.clone()
    }
}

/// The trace for a message, with its repeats counted.
pub fn briefly(trace: &Trace) -> String {
    match trace.silence {
        Some(_) if trace.word.is_empty() => trace.to_string(),
        Some(time) => format!("{}, then silence for {time}", brief(&trace.word)),
        None => brief(&trace.word),
    }
}

/// The script whose trace starts with this word of events exactly if the system has the word.
/// An action that names no event counts as an output.
pub fn confirming(word: &TimedWord) -> Result<Script, Overflow> {
    let mut script = Script::new(TimedWord::new()).max_outputs(1);
    for step in word {
        script.listen = script.listen.checked_add(step.delay)?;
        if let Some(input) = Event::parse(&step.action).as_ref().and_then(Event::input) {
            script.inputs.push(input, script.listen);
            script = script.listen(Time::ZERO, 0);
        } else {
            script.last_outputs += 1;
            script.max_outputs += 1;
        }
    }
    Ok(script)
}

/// What a reactive system did in one run.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Trace {
    /// What happened and when. Each action names an [`Event`](ta_core::Event).
    pub word: TimedWord,
    /// How long the system was then silent, the last instant included. `None` if the run ended
    /// with its last event, so that another output may be due at that very instant.
    pub silence: Option<Time>,
}

impl Trace {
    /// A trace with these parts.
    pub fn new(word: TimedWord, silence: Option<Time>) -> Self {
        Self { word, silence }
    }

    /// The delay of each step, and then the silence.
    pub(crate) fn delays(&self) -> impl Iterator<Item = Time> {
        self.word.iter().map(|step| step.delay).chain(self.silence)
    }
}

/// What the run cost: its inputs, and its time rounded up to whole units.
pub fn cost(trace: &Trace) -> (u64, u64) {
    let inputs = trace.word.iter().filter(|step| !is_output(&step.action));
    let mut waits = trace.delays().filter(|&delay| delay != Time::ZERO);
    let time = waits.try_fold(Time::ZERO, Time::checked_add).ok();
    let units = time.and_then(|t| u64::try_from(t.floor() + i128::from(!t.is_integer())).ok());
    (inputs.count() as u64, units.unwrap_or(u64::MAX))
}

/// As its word, and then its silence: `send/data@0 /data@200, then silence for 50`.
impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.silence {
            None => write!(f, "{}", self.word),
            Some(time) if self.word.is_empty() => write!(f, "silence for {time}"),
            Some(time) => write!(f, "{}, then silence for {time}", self.word),
        }
    }
}
