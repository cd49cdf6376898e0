//! What makes a location reactive, for some clock values at which a run may stay there.
//!
//! Each input has an edge until an output is due. An output has one instant. At that instant no
//! input has an edge, and after it nothing has. Applied to more values than runs reach, this proves
//! a model reactive; applied to values that they do reach, it finds a real flaw.

use std::collections::BTreeMap;

use super::zones::{Effort, later};
use crate::{Bound, Clock, Constraint, Edge, Event, Zone};

/// Why a location is not known to be reactive. A zone holds clock values at which that shows.
#[derive(Debug)]
pub enum Flaw<'a> {
    /// The check ran out of work.
    Unsettled,
    /// This output has more than one instant.
    Vague(&'a Edge),
    /// This edge is enabled once an output is due.
    Late(&'a Edge, Zone),
    /// This input has two replies.
    TwoReplies(&'a str, Zone),
    /// This input has no edge.
    Refused(&'a str, Zone),
}

/// The edges that leave one location.
#[derive(Debug)]
pub struct Exits<'a> {
    outputs: Vec<&'a Edge>,
    inputs: BTreeMap<&'a str, Vec<(&'a Edge, &'a Event)>>,
    /// Whether two replies, or two outputs at one instant, may be left to chance.
    allows_choice: bool,
}

/// How time passes in a location.
#[derive(Debug)]
pub struct Waits {
    /// Before any output is due.
    pub quiet: Vec<Zone>,
    /// After the instant of an output.
    pub overdue: Vec<Zone>,
}

impl<'a> Exits<'a> {
    /// Of a model with these inputs.
    pub fn new(
        edges: impl IntoIterator<Item = (&'a Edge, &'a Event)>,
        inputs: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let inputs = inputs.into_iter().map(|input| (input, Vec::new()));
        let (mut inputs, mut outputs) = (BTreeMap::from_iter(inputs), Vec::new());
        for (edge, event) in edges {
            match event.input() {
                Some(input) => inputs.entry(input).or_default().push((edge, event)),
                None => outputs.push(edge),
            }
        }
        Self {
            outputs,
            inputs,
            allows_choice: false,
        }
    }

    /// A drawing can show a choice, though no system can play it.
    pub(super) fn allowing_choice(self) -> Self {
        Self {
            allows_choice: true,
            ..self
        }
    }

    /// Parts the values of a stay, once it has seen that no output can be put off.
    pub fn waits(&self, stay: &Zone, effort: &mut Effort) -> Result<Waits, Flaw<'a>> {
        let (mut quiet, mut all_overdue) = (vec![stay.clone()], Vec::new());
        for (index, &output) in self.outputs.iter().enumerate() {
            let instant = effort.enabling(stay, output).ok_or(Flaw::Unsettled)?;
            if instant.is_empty() {
                continue;
            }
            let mut clocks = (0..stay.clocks()).map(|x| Some(Clock::new(x)));
            let fixed =
                clocks.find(|&x| instant.bound(x, None) + instant.bound(None, x) == Bound::ZERO);
            let fixed = fixed.ok_or(Flaw::Vague(output))?;
            let past = Constraint::new(fixed, None, instant.bound(fixed, None)).negated();
            let due = later(instant);
            let overdue = effort
                .within(&due, [past].into_iter())
                .ok_or(Flaw::Unsettled)?;
            let barred = if self.allows_choice { &overdue } else { &due };
            let others = self.outputs[..index]
                .iter()
                .chain(&self.outputs[index + 1..]);
            let inputs = self
                .inputs
                .values()
                .flatten()
                .map(|&(edge, _)| (edge, &due));
            for (edge, barred) in others.map(|&edge| (edge, barred)).chain(inputs) {
                let late = effort.enabling(barred, edge).ok_or(Flaw::Unsettled)?;
                if !late.is_empty() {
                    return Err(Flaw::Late(edge, late));
                }
            }
            let due = Vec::from_iter(due.constraints());
            quiet = effort.without(quiet, &due).ok_or(Flaw::Unsettled)?;
            all_overdue.push(overdue);
        }
        Ok(Waits {
            quiet,
            overdue: all_overdue,
        })
    }

    /// Checks that each input has its edge throughout these zones.
    pub fn take_every_input(&self, quiet: &[Zone], effort: &mut Effort) -> Result<(), Flaw<'a>> {
        for (&input, edges) in &self.inputs {
            let mut rest = quiet.to_vec();
            for &(edge, event) in edges {
                // A drawing leaves out an input that is ignored, and so cannot show that choice.
                let is_sole = !self.allows_choice || is_ignored(edge, event);
                let rivals = &edges[..edges.len() * usize::from(is_sole)];
                effort.spend(rivals.len() / 8).ok_or(Flaw::Unsettled)?;
                let rivals = rivals.iter().filter(|it| it.1 != event);
                for (zone, &(rival, _)) in rivals.flat_map(|it| quiet.iter().map(move |z| (z, it)))
                {
                    let both = edge
                        .guard
                        .constraints()
                        .iter()
                        .chain(rival.guard.constraints());
                    let both = effort.within(zone, both.copied()).ok_or(Flaw::Unsettled)?;
                    if !both.is_empty() {
                        return Err(Flaw::TwoReplies(input, both));
                    }
                }
                rest = (effort.without(rest, edge.guard.constraints())).ok_or(Flaw::Unsettled)?;
            }
            if let Some(gap) = rest.into_iter().next() {
                return Err(Flaw::Refused(input, gap));
            }
        }
        Ok(())
    }
}

/// Whether it is an input that gets no reply and changes nothing.
pub(super) fn is_ignored(edge: &Edge, event: &Event) -> bool {
    event.output().is_none() && edge.source == edge.target && edge.reset.is_empty()
}
