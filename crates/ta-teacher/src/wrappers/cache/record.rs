//! All the traces of a reactive system so far, as one tree of a few bytes for each step.
//!
//! A run adds only the steps that no earlier run had, as one stretch of bytes. A node is the place
//! just past a step, so the step that follows it in its own run needs no lookup. The maps hold about
//! one entry for each run.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ta_core::{Action, Event, Model, Step, Time, TimedWord};

use super::POLL_EVERY;
use crate::{
    Contradiction, RunError, Script, Trace,
    models::played::Played,
    queries::{
        play::{Fault, Stepwise, play},
        script::is_output,
    },
};

/// Ends a stretch. A step starts with the number of its action, from 1.
const END: u8 = 0;

#[derive(Debug, Clone)]
pub(crate) struct Record {
    /// Each action with its input, if it has one.
    actions: IndexMap<Action, Option<Action>, FxBuildHasher>,
    bytes: Vec<u8>,
    /// Where a stretch starts, by the node that it leaves and its first step: the delay and input,
    /// or `None` for an output.
    branches: BTreeMap<(usize, Option<(Time, Action)>), usize>,
    /// The longest silence after a node, where its own run does not show it.
    silences: FxHashMap<usize, Time>,
}

/// A step of the tree.
struct Link<'a> {
    action: &'a Action,
    input: Option<&'a Action>,
    delay: Time,
    next: usize,
}

impl Link<'_> {
    fn step(&self) -> Step {
        Step::new(self.action, self.delay)
    }
}

/// What is known about a wait.
enum Wait<'a> {
    Output(Link<'a>),
    Silent,
    Unknown,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            actions: IndexMap::default(),
            bytes: vec![END],
            branches: BTreeMap::new(),
            silences: FxHashMap::default(),
        }
    }
}

impl Record {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
            + 160 * (self.branches.len() + self.actions.len())
            + 64 * self.silences.len()
    }

    /// The script's trace, if that follows from the runs so far.
    pub fn answer(&self, script: &Script) -> Option<Trace> {
        let mut replay = Replay {
            record: self,
            node: 0,
            silence: Time::ZERO,
        };
        play(&mut replay, script).ok()
    }

    /// Adds the trace that the system gave for a script, and returns it with shared names.
    pub fn add(&mut self, script: &Script, trace: &Trace) -> Result<Trace, Contradiction> {
        let misfit = || Contradiction::misfit(script, trace);
        let (mut node, mut fresh) = (0, false);
        for (index, step) in trace.word.iter().enumerate() {
            let number = self.number(&step.action).ok_or_else(misfit)?;
            if !fresh {
                let input = self.actions[number].as_ref();
                let known = match (self.wait(node, step.delay), input) {
                    (Wait::Output(link), _) => Some(link),
                    (Wait::Silent, Some(input)) => self.reply(node, step.delay, input),
                    (Wait::Silent, None) => {
                        let before = Trace::new(TimedWord::new(), Some(step.delay));
                        return Err(Contradiction::runs(trace, index, &before));
                    }
                    (Wait::Unknown, _) => None,
                };
                match known {
                    Some(link) if *link.action == step.action && link.delay == step.delay => {
                        node = link.next;
                        continue;
                    }
                    Some(link) => return Err(Contradiction::runs(trace, index, &alone(&link))),
                    None => {}
                }
                // The rest has no known step to contradict, but it must be a whole stretch.
                let mut rest = trace.word[index..].iter();
                let input = input.cloned();
                if !rest.all(|step| self.number(&step.action).is_some()) {
                    return Err(misfit());
                }
                if input.is_some() {
                    self.note_silence(node, step.delay);
                }
                let first = input.map(|input| (step.delay, input));
                self.branches.insert((node, first), self.bytes.len());
                fresh = true;
            }
            for value in [
                number as i128 + 1,
                step.delay.numerator(),
                step.delay.denominator(),
            ] {
                write(&mut self.bytes, value);
            }
            node = self.bytes.len();
        }
        if fresh {
            self.bytes.push(END);
        }
        if let Some(time) = trace.silence {
            match self.wait(node, time) {
                Wait::Output(link) => {
                    return Err(Contradiction::runs(trace, trace.word.len(), &alone(&link)));
                }
                Wait::Silent => {}
                Wait::Unknown => self.note_silence(node, time),
            }
        }
        let again = self.answer(script);
        again.filter(|again| again == trace).ok_or_else(misfit)
    }

    /// A shortest known trace that the model is wrong about. It gives up once `stop` says so.
    pub fn refutation(&self, model: &Model, stop: &dyn Fn() -> bool) -> Option<Trace> {
        let simulator = Played::new(model);
        if model.accepts(&TimedWord::new()) == Ok(false) {
            return Some(Trace::new(TimedWord::new(), None));
        }
        let (mut best, mut path) = (None::<Trace>, Vec::new());
        // Each stretch that is still to do, with the steps before it and the model's state there.
        let mut open = vec![(0, 0, simulator)];
        let mut work = 0;
        while let Some((mut node, depth, mut simulator)) = open.pop() {
            path.truncate(depth);
            let mut branches = self.branches.range((node, None)..).peekable();
            while best
                .as_ref()
                .is_none_or(|best| path.len() < best.word.len())
            {
                work += 1;
                if work % POLL_EVERY == 0 && stop() {
                    return None;
                }
                while let Some((_, &start)) = branches.next_if(|((from, _), _)| *from == node) {
                    open.push((start, path.len(), simulator.clone()));
                }
                let silence = self.silences.get(&node).copied();
                let broken =
                    |&time: &Time| matches!(simulator.clone().first_output(time), Ok(Some(_)));
                if silence.as_ref().is_some_and(broken) {
                    best = Some(Trace::new(path.clone().into(), silence));
                    break;
                }
                let Some(link) = self.link(node) else {
                    break;
                };
                let step = link.step();
                let followed = simulator.follow(&step);
                path.push(step);
                match followed {
                    Ok(true) => node = link.next,
                    Ok(false) => best = Some(Trace::new(path.clone().into(), None)),
                    Err(_) => break,
                }
            }
        }
        best
    }

    /// `None` if the action names no event.
    fn number(&mut self, action: &Action) -> Option<usize> {
        self.actions.get_index_of(action).or_else(|| {
            let input = match is_output(action) {
                true => None,
                false => Some(Event::parse(action)?.input()?.into()),
            };
            Some(self.actions.insert_full(action.clone(), input).0)
        })
    }

    fn note_silence(&mut self, node: usize, time: Time) {
        let longest = self.silences.entry(node).or_insert(time);
        *longest = time.max(*longest);
    }

    /// The step that is stored at this place, unless a stretch ends there.
    fn link(&self, mut at: usize) -> Option<Link<'_>> {
        let number = (read(&self.bytes, &mut at) as usize).checked_sub(1)?;
        let (action, input) = self.actions.get_index(number)?;
        let (above, below) = (read(&self.bytes, &mut at), read(&self.bytes, &mut at));
        let delay = match u64::try_from(above) {
            Ok(units) if below == 1 => units.into(),
            _ => Time::ratio(above, below)?,
        };
        Some(Link {
            action,
            input: input.as_ref(),
            delay,
            next: at,
        })
    }

    fn wait(&self, node: usize, time: Time) -> Wait<'_> {
        let output = match self.link(node) {
            Some(link) if link.input.is_none() => Some(link),
            Some(link) if time <= link.delay => return Wait::Silent,
            _ if self.silences.get(&node) >= Some(&time) => return Wait::Silent,
            _ => self.branch(node, None),
        };
        match output {
            Some(link) if link.delay <= time => Wait::Output(link),
            Some(_) => Wait::Silent,
            None => Wait::Unknown,
        }
    }

    fn reply(&self, node: usize, delay: Time, input: &Action) -> Option<Link<'_>> {
        let own = self.link(node);
        own.filter(|link| link.delay == delay && link.input == Some(input))
            .or_else(|| self.branch(node, Some((delay, input.clone()))))
    }

    fn branch(&self, node: usize, first: Option<(Time, Action)>) -> Option<Link<'_>> {
        self.link(*self.branches.get(&(node, first))?)
    }
}

fn alone(link: &Link<'_>) -> Trace {
    Trace::new(vec![link.step()].into(), None)
}

/// Seven bits in each byte, the lowest first. The top bit says that more follow.
fn write(bytes: &mut Vec<u8>, mut value: i128) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

fn read(bytes: &[u8], at: &mut usize) -> i128 {
    let (mut value, mut shift) = (0, 0);
    loop {
        let byte = bytes[*at];
        *at += 1;
        value |= i128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return value;
        }
        shift += 7;
    }
}

/// The record as a system, which fails at the first step that it does not know.
struct Replay<'a> {
    record: &'a Record,
    node: usize,
    /// The silence since the last event. A script waits only once between two events.
    silence: Time,
}

struct Unknown;

impl From<RunError> for Unknown {
    fn from(_: RunError) -> Self {
        Self
    }
}

impl Stepwise for Replay<'_> {
    type Error = Unknown;
    const LIVE: bool = false;

    fn start(&mut self, _: Option<Time>) -> Result<(), Fault<Unknown>> {
        Ok(())
    }

    fn input(&mut self, input: &Action, _: Option<Time>) -> Result<Action, Fault<Unknown>> {
        let link = self.record.reply(self.node, self.silence, input);
        let link = link.ok_or(Fault::Failed(Unknown))?;
        self.node = link.next;
        Ok(link.action.clone())
    }

    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<Unknown>> {
        self.silence = time;
        match self.record.wait(self.node, time) {
            Wait::Output(link) => {
                self.node = link.next;
                Ok(Some(link.step()))
            }
            Wait::Silent => Ok(None),
            Wait::Unknown => Err(Fault::Failed(Unknown)),
        }
    }
}
