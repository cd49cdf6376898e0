//! A model as a stand-in for its system: in Rust, or behind the process protocol.

use std::{
    collections::VecDeque,
    io::{self, BufReader, Read, Write},
    time::Duration,
};

use serde_json::{Value, json};
use ta_core::{Action, Automaton, Event, Model, Step, Time, TimedWord};

use super::played::Played;
use crate::{
    NotReactive, Reactive, ReactiveModel, ReactiveTeacher, RunError, Timescale, Verdict,
    queries::{
        play::{Fault, MOST_AT_ONCE, Stepwise},
        wire::{self, Object},
    },
};

/// The longest request, which has to hold a model. This is room for a million edges.
const MAX_REQUEST: usize = 256 << 20;

/// A reactive model that stands in for its system, as in the tests of code that talks to it.
///
/// ```
/// use std::time::Duration;
/// use ta_core::Automaton;
/// use ta_teacher::{Mock, Reactive, Timescale};
///
/// let watchdog = Automaton::builder()
///     .actions(["kick/", "/bark"])
///     .clocks(["x"])
///     .locations(["armed"])
///     .accepting(["armed"])
///     .edge("armed", "kick/", "x < 30", &["x"], "armed")
///     .edge("armed", "/bark", "x == 30", &["x"], "armed")
///     .build()?;
/// let seconds = Duration::from_secs;
/// let mut mock = Mock::new(&watchdog, Timescale::new(seconds(1), Duration::from_millis(1))?)?;
/// assert_eq!(mock.wait(seconds(20))?, None);
/// assert_eq!(mock.input("kick")?, None);
/// assert_eq!(mock.wait(seconds(60))?, Some((seconds(30), "bark".into())));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Mock {
    inputs: Vec<String>,
    standing: Standing,
    /// It takes any `Duration`, so its clock steps in nanoseconds.
    scale: Timescale,
}

impl Mock {
    /// The model at time zero. It is refused as by [`ReactiveModel::new`].
    pub fn new(model: &Automaton, scale: Timescale) -> Result<Self, NotReactive> {
        Ok(Self::of(&ReactiveModel::new(model)?, scale))
    }

    /// As [`new`](Self::new), for any model.
    pub fn playing(model: &Model, scale: Timescale) -> Result<Self, NotReactive> {
        Ok(Self::of(&ReactiveModel::playing(model)?, scale))
    }

    fn of(model: &ReactiveModel<'_>, scale: Timescale) -> Self {
        Self {
            inputs: model.inputs(),
            standing: Standing::new(model),
            scale: scale.finest(),
        }
    }
}

impl Reactive for Mock {
    type Error = RunError;

    fn inputs(&self) -> Vec<String> {
        self.inputs.clone()
    }

    fn start(&mut self) -> Result<(), RunError> {
        self.standing.start()
    }

    fn input(&mut self, input: &str) -> Result<Option<String>, RunError> {
        self.standing.input(input)
    }

    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, RunError> {
        let Some(units) = self.scale.time(time) else {
            let cause = format!("{time:?} is not a whole number of the clock's steps");
            return Err(self.standing.error(cause));
        };
        let Some((after, output)) = self.standing.wait(units)? else {
            return Ok(None);
        };
        let after = self.scale.duration(after);
        Ok(Some((after.map_err(|e| self.standing.error(e))?, output)))
    }
}

/// A model that a caller drives, who may give an input without first waiting for silence.
#[derive(Debug, Clone)]
struct Standing {
    simulator: Played,
    run: Vec<Step>,
    /// Since the last step of the run.
    silence: Time,
    /// Outputs that were due at the instant of an input, and are left for the next waits.
    unheard: VecDeque<String>,
}

impl Standing {
    fn new(model: &ReactiveModel<'_>) -> Self {
        Self {
            simulator: model.simulator.clone(),
            run: Vec::new(),
            silence: Time::ZERO,
            unheard: VecDeque::new(),
        }
    }

    fn error(&self, cause: impl ToString) -> RunError {
        RunError::new(TimedWord::from(self.run.clone()), cause)
    }

    fn placed<A>(&self, answer: Result<A, Fault<RunError>>) -> Result<A, RunError> {
        answer.map_err(|fault| match fault {
            Fault::Failed(error) => error,
            Fault::Rule(cause) => self.error(cause),
        })
    }

    /// Adds the event to the run, and returns its output.
    fn note(&mut self, action: Action) -> Option<String> {
        let output = Event::parse(&action).and_then(|event| Some(event.output()?.to_owned()));
        let delay = std::mem::take(&mut self.silence);
        self.run.push(Step::new(action, delay));
        output
    }

    fn start(&mut self) -> Result<(), RunError> {
        (self.run, self.silence, self.unheard) = Default::default();
        let started = self.simulator.start(None);
        self.placed(started)
    }

    fn input(&mut self, input: &str) -> Result<Option<String>, RunError> {
        while let Some((_, output)) = self.pass(Time::ZERO)? {
            if self.unheard.len() >= MOST_AT_ONCE {
                return Err(self.error("the model gives outputs without end at one instant"));
            }
            self.unheard.push_back(output);
        }
        let action = self.simulator.input(&input.into(), None);
        let action = self.placed(action)?;
        Ok(self.note(action))
    }

    fn wait(&mut self, time: Time) -> Result<Option<(Time, String)>, RunError> {
        match self.unheard.pop_front() {
            Some(output) => Ok(Some((Time::ZERO, output))),
            None => self.pass(time),
        }
    }

    fn pass(&mut self, time: Time) -> Result<Option<(Time, String)>, RunError> {
        let step = self.simulator.wait(time);
        let step = self.placed(step)?;
        let passed = step.as_ref().map_or(time, |step| step.delay);
        self.silence = self
            .silence
            .checked_add(passed)
            .map_err(|e| self.error(e))?;
        let output = step.and_then(|step| self.note(step.action));
        Ok(output.map(|output| (passed, output)))
    }
}

impl ReactiveModel<'_> {
    fn answer(
        &mut self,
        standing: &mut Standing,
        line: &[u8],
    ) -> Result<Value, Box<dyn std::error::Error>> {
        let request = Object::parse(line)?;
        let text = |key| request.required::<String>(key, "a string");
        Ok(match text("op")?.as_str() {
            "describe" => {
                json!({ "inputs": self.inputs(), "equivalence": true, "variables": true })
            }
            "start" => standing.start().map(|()| json!({}))?,
            "input" => json!({ "output": standing.input(&text("input")?)? }),
            "wait" => match standing.wait(wire::time(request.required("time", "a time")?)?)? {
                Some((after, output)) => json!({ "output": output, "after": after }),
                None => json!({ "output": null }),
            },
            "equivalent" => match self.model_equivalence(&read_model(request.raw("model")?)?)? {
                Verdict::Counterexample(word) => json!({ "counterexample": word }),
                Verdict::Unknown => return Err("the models are too large to compare".into()),
                _ => json!({ "counterexample": null }),
            },
            op => return Err(format!("a reactive system does not answer {op:?}").into()),
        })
    }
}

/// A model that is neither kind gets the fault of a `ta/1` object, which names its place.
fn read_model(text: &str) -> serde_json::Result<Model> {
    serde_json::from_str(text).or_else(|_| serde_json::from_str::<Automaton>(text).map(Model::from))
}

/// Answers the requests of the process protocol until they end.
pub fn serve(
    model: &mut ReactiveModel<'_>,
    requests: impl Read,
    replies: impl Write,
) -> io::Result<()> {
    let (mut requests, mut replies) = (BufReader::new(requests), io::BufWriter::new(replies));
    let (mut standing, mut line) = (Standing::new(model), Vec::new());
    loop {
        // Requests that came together are answered together.
        if !requests.buffer().contains(&b'\n') {
            replies.flush()?;
        }
        line.clear();
        match wire::read_line(&mut requests, MAX_REQUEST, &mut line)? {
            0 => return Ok(()),
            MAX_REQUEST => {
                let cause = format!("a request is longer than {} MiB", MAX_REQUEST >> 20);
                return Err(io::Error::other(cause));
            }
            _ if line.trim_ascii().is_empty() => continue,
            _ => {}
        }
        let reply = model.answer(&mut standing, &line);
        let reply = reply.unwrap_or_else(|error| json!({ "error": error.to_string() }));
        writeln!(replies, "{reply}")?;
    }
}
