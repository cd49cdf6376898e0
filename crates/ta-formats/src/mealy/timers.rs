//! The local timers of one state, as in LearnLib's Mealy machines with local timers.
//!
//! The state's `n`th timer is the clock `n`, which every edge from elsewhere resets.

use std::collections::BTreeSet;

use num_integer::Integer;
use ta_core::{Clock, ClockSet, Constraint, Event, Guard, Location, MAX_CONSTANT};

use super::TIMEOUT;
use super::graph::{Arrow, Node};
use crate::error::{Fault, offset};
use crate::limits;

/// The resets of an edge, and its target.
type Effect = (ClockSet, Location);

struct Timer {
    name: String,
    clock: Clock,
    length: i64,
    /// Empty until its edge is known. A timer without an edge does nothing.
    output: String,
    /// `None` for a periodic timer.
    effect: Option<Effect>,
}

pub(super) struct Timers(Vec<Timer>);

fn timeout(input: &str) -> Option<&str> {
    Some(input.strip_prefix(TIMEOUT)?.strip_suffix(']')?.trim())
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
}

impl Timers {
    pub(super) fn new(node: &Node<'_>, file: &str) -> Result<Self, Fault> {
        let (list, mut all) = (node.attributes.timers, Vec::<Timer>::new());
        let at = offset(file, list.0);
        for item in items(&list.text()) {
            let (name, length) = item.split_once('=').unwrap_or((item, ""));
            let (name, length) = (name.trim().to_owned(), length.trim().parse());
            let Ok(length @ 1..=MAX_CONSTANT) = length else {
                let cause =
                    format!("the timer {item:?} is not like `a=5`, from 1 to {MAX_CONSTANT}");
                return Err(Fault::invalid(at, cause));
            };
            if all.iter().any(|timer| timer.name == name) {
                return Err(Fault::invalid(
                    at,
                    format!("the timer {name:?} is set twice"),
                ));
            }
            limits::check(at, all.len() + 1, limits::TIMERS, "timers in a state")?;
            all.push(Timer {
                name,
                clock: Clock::new(all.len()),
                length,
                output: String::new(),
                effect: None,
            });
        }
        Ok(Self(all))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether a loop starts all timers again.
    pub(super) fn restarts(&self, arrow: &Arrow<'_>, input: &str) -> Result<bool, Fault> {
        let list = arrow.attributes.timers.text();
        if items(&list).all(|name| Some(name) == timeout(input)) {
            return Ok(false);
        }
        let is_timer = |name| self.0.iter().any(|timer| timer.name == name);
        let is_listed = |timer: &Timer| items(&list).any(|name| name == timer.name);
        if items(&list).all(is_timer) && self.0.iter().all(is_listed) {
            return Ok(true);
        }
        let cause = "a loop resets all timers of its state, or only the one that it waits for";
        Err(Fault::invalid(arrow.at, cause))
    }

    /// Gives a timer its edge.
    pub(super) fn set(
        &mut self,
        input: &str,
        output: String,
        effect: Option<Effect>,
        at: usize,
    ) -> Result<(), Fault> {
        let mut all = self.0.iter_mut();
        let Some(timer) = all.find(|timer| Some(&*timer.name) == timeout(input)) else {
            let cause = format!("`{input}` names none of its state's `timers`");
            return Err(Fault::invalid(at, cause));
        };
        if !timer.output.is_empty() {
            return Err(Fault::invalid(at, format!("a second edge for `{input}`")));
        }
        if output.is_empty() {
            let cause = "a timeout without an output is a silent step, which a deterministic timed \
                automaton cannot have";
            return Err(Fault::unsupported(at, cause));
        }
        // It is repeated for each set of timers that expire together.
        limits::check(
            at,
            output.len(),
            limits::IDENTIFIER_BYTES,
            "bytes in a timeout's output",
        )?;
        (timer.output, timer.effect) = (output, effect);
        Ok(())
    }

    fn running(&self) -> impl Iterator<Item = &Timer> + Clone {
        self.0.iter().filter(|timer| !timer.output.is_empty())
    }

    /// Where no timer has expired.
    pub(super) fn waiting(&self) -> Guard {
        self.guard(&[])
    }

    /// Where exactly these timers expire.
    fn guard(&self, due: &[&Timer]) -> Guard {
        let is_due = |timer: &Timer| due.iter().any(|other| other.clock == timer.clock);
        let below = self
            .running()
            .map(|t| Constraint::upper(t.clock, t.length, !is_due(t)));
        let above = due
            .iter()
            .map(|t| Constraint::lower(t.clock, t.length, false));
        below.chain(above).collect()
    }

    /// An edge for each set of timers that can expire together.
    pub(super) fn timeouts(
        &self,
        here: Location,
        at: usize,
    ) -> Result<Vec<(Event, Guard, Effect)>, Fault> {
        let once = self.running().filter(|timer| timer.effect.is_some());
        let last = once.min_by_key(|timer| timer.length);
        let end = last.map_or(i128::MAX, |timer| timer.length.into());
        // Such a set expires first at the least common multiple of its lengths.
        let mut instants = BTreeSet::new();
        for timer in self.running() {
            let length = i128::from(timer.length);
            let together = instants.iter().map(|&instant: &i128| {
                let multiple = (instant / instant.gcd(&length)).checked_mul(length);
                multiple
                    .ok_or_else(|| Fault::unsupported(at, "the timers' common period is too long"))
            });
            let together: Vec<_> = together.collect::<Result<_, _>>()?;
            instants.extend(together.into_iter().chain([length]).filter(|&t| t <= end));
        }
        let edge = |instant: i128| {
            let due = self
                .running()
                .filter(|t| instant % i128::from(t.length) == 0);
            let due: Vec<_> = due.collect();
            let output = match due[..] {
                [only] => only.output.clone(),
                _ if instant == end => {
                    let cause = "a timer that is not periodic expires together with another, \
                        and the format does not say which comes first";
                    return Err(Fault::invalid(at, cause));
                }
                _ => {
                    let mut parts: Vec<_> = due.iter().flat_map(|t| t.output.split('|')).collect();
                    parts.sort_unstable();
                    parts.join("|")
                }
            };
            let again = || (due.iter().map(|timer| timer.clock).collect(), here);
            let effect = due[0].effect.clone().unwrap_or_else(again);
            Ok((Event::spontaneous(&output), self.guard(&due), effect))
        };
        instants.into_iter().map(edge).collect()
    }
}
