//! A difference in plain terms: what each model does at the step where they part.

use ta_core::{
    Action, Automaton, Edge, Event, Overflow, Run, Step, Time, TimedWord, internal::brief,
};
use ta_symbolic::graph;

use super::names;

pub(super) struct Describer<'a> {
    models: [&'a Automaton; 2],
    steps_to_accept: [Vec<Option<usize>>; 2],
    reactive: bool,
}

/// Both models after one word.
struct Moment<'a> {
    describer: &'a Describer<'a>,
    runs: [Run<'a>; 2],
    /// In order: 0, each delay at which a clock meets a bound, one between any two, and one beyond.
    /// So those at even positions are the ends of the intervals in which nothing changes.
    delays: Vec<Time>,
}

impl<'a> Describer<'a> {
    pub fn new(models: [&'a Automaton; 2]) -> Self {
        let is_reactive = |model: &&Automaton| {
            names::events(model).is_some()
                && graph::locations(model).all(|at| model.is_accepting(at))
        };
        Self {
            models,
            steps_to_accept: models.map(graph::steps_to_accept),
            reactive: models.iter().all(is_reactive),
        }
    }

    /// The models part at the step of this position, or else at the start.
    pub fn describe(&self, word: &TimedWord, step: Option<usize>) -> Result<String, Overflow> {
        let Some(position) = step else {
            let [here, there] = self.models.map(|model| match model.start().is_accepting() {
                true => "accepted",
                false => "rejected",
            });
            return Ok(format!("the empty word is {here} here and {there} there"));
        };
        let prefix = word.prefix(position);
        let what = Moment::after(self, &prefix)?.describe(&word[position])?;
        Ok(match position {
            0 => format!("at the start, {what}"),
            _ => format!("after `{}`, {what}", brief(&prefix)),
        })
    }
}

impl<'a> Moment<'a> {
    fn after(describer: &'a Describer<'a>, prefix: &TimedWord) -> Result<Self, Overflow> {
        let mut runs = describer.models.map(Automaton::start);
        let mut ends = vec![Time::ZERO];
        for (run, model) in runs.iter_mut().zip(describer.models) {
            for step in prefix {
                run.step(step)?;
            }
            let edges = run.location().map_or(&[][..], |at| model.edges_from(at));
            for constraint in edges.iter().flat_map(|edge| edge.guard.constraints()) {
                let bound = Time::from(constraint.bound().constant().unsigned_abs());
                for clock in constraint.clocks() {
                    ends.extend(bound.checked_sub(run.valuation()[clock.index()])?);
                }
            }
        }
        ends.sort_unstable();
        ends.dedup();
        let mut delays = Vec::new();
        for (index, &end) in ends.iter().enumerate() {
            let inside = match ends.get(index + 1) {
                Some(&next) => end.checked_add(next)?.checked_div(2.into())?,
                None => end.checked_add(1.into())?,
            };
            delays.extend([end, inside]);
        }
        Ok(Self {
            describer,
            runs,
            delays,
        })
    }

    fn describe(&self, step: &Step) -> Result<String, Overflow> {
        if let Some(event) = Event::parse(&step.action).filter(|_| self.describer.reactive) {
            let due = [self.due(0)?, self.due(1)?];
            // An input that meets an output which is due tells of that output.
            if due[0] != due[1] && due.iter().flatten().any(|due| due.0 <= step.delay) {
                let [here, there] = due.map(|due| match due {
                    Some((delay, name)) => format!("`{}` comes after {delay}", name.escape_debug()),
                    None => "no output comes".to_owned(),
                });
                return Ok(format!("{here} here, and {there} there"));
            }
            if let Some(input) = event.input() {
                return self.compare(step, input, |side, delay| self.reply(side, input, delay));
            }
        }
        self.compare(step, step.action.as_str(), |side, delay| {
            Ok(self.verdict(side, &step.action, delay)?.to_owned())
        })
    }

    /// What each side does at the step, and the delays around it at which both do the same as there.
    fn compare(
        &self,
        step: &Step,
        name: &str,
        does: impl Fn(usize, Time) -> Result<String, Overflow>,
    ) -> Result<String, Overflow> {
        let both = |delay| Ok::<_, Overflow>([does(0, delay)?, does(1, delay)?]);
        let (delays, seen) = (&self.delays, both(step.delay)?);
        let end = delays
            .partition_point(|&delay| delay <= step.delay)
            .div_ceil(2)
            * 2
            - 2;
        let cell = end + usize::from(delays[end] != step.delay);
        let (mut first, mut last) = (cell, cell);
        while first > 0 && both(delays[first - 1])? == seen {
            first -= 1;
        }
        while last + 1 < delays.len() && both(delays[last + 1])? == seen {
            last += 1;
        }
        let (low, high) = (delays[first / 2 * 2], delays.get(last.div_ceil(2) * 2));
        let (open, close) = (["[", "("][first % 2], ["]", ")"][last % 2]);
        let when = match high {
            None if first == 0 => String::new(),
            None if first % 2 == 0 => format!(" at a delay of {low} or more"),
            None => format!(" at a delay of more than {low}"),
            Some(&high) if high == low => format!(" at a delay of exactly {low}"),
            Some(high) => format!(" at a delay in {open}{low}, {high}{close}"),
        };
        let ([here, there], name) = (seen, name.escape_debug());
        Ok(format!("`{name}`{when} is {here} here and {there} there"))
    }

    fn edge(&self, side: usize, action: &Action, delay: Time) -> Result<Option<&Edge>, Overflow> {
        self.runs[side].clone().step(&Step::new(action, delay))
    }

    fn verdict(&self, side: usize, action: &Action, delay: Time) -> Result<&str, Overflow> {
        let steps = &self.describer.steps_to_accept[side];
        let edge = self.edge(side, action, delay)?;
        Ok(match edge.and_then(|edge| steps[edge.target.index()]) {
            Some(0) => "accepted",
            Some(_) => "possible but not yet accepted",
            None => "refused",
        })
    }

    fn reply(&self, side: usize, input: &str, delay: Time) -> Result<String, Overflow> {
        let event = self.event(side, Some(input), delay)?;
        Ok(match event.as_ref().map(Event::output) {
            Some(Some(output)) => format!("answered by `{}`", output.escape_debug()),
            Some(None) => "met with silence".to_owned(),
            None => "refused".to_owned(),
        })
    }

    /// The event that is possible after this delay with this input, or with none.
    fn event(
        &self,
        side: usize,
        input: Option<&str>,
        delay: Time,
    ) -> Result<Option<Event>, Overflow> {
        for action in self.describer.models[side].actions() {
            let event = Event::parse(action).filter(|event| event.input() == input);
            if event.is_some() && self.edge(side, action, delay)?.is_some() {
                return Ok(event);
            }
        }
        Ok(None)
    }

    /// The next output that comes by itself, and its delay.
    fn due(&self, side: usize) -> Result<Option<(Time, String)>, Overflow> {
        for &delay in self.delays.iter().step_by(2) {
            if let Some(event) = self.event(side, None, delay)? {
                return Ok(event.output().map(|output| (delay, output.to_owned())));
            }
        }
        Ok(None)
    }
}
