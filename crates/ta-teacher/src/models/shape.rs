//! Whether a model's words are the traces of a reactive system.

use std::collections::{BTreeMap, BTreeSet};

use ta_core::{
    Automaton, Clock, ClockSet, Event, Location, Zone,
    internal::{Effort, Exits, Flaw},
};
use ta_symbolic::equivalence::explore;

/// The work spent on finding zones, and on checking them. It is kept short, since every reactive
/// model pays it when it is loaded, and a fault beyond shows in the run that meets it.
const SEARCH_STEPS: u64 = 200_000;
const SEARCH_DEPTH: usize = 10_000;
const CHECK_STEPS: usize = 20_000_000;

/// A model does not describe a reactive system. The message says why.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the model is not reactive: {0}")]
pub struct NotReactive(String);

/// The inputs of a reactive model, sorted.
pub(super) fn inputs(model: &Automaton) -> Result<Vec<String>, NotReactive> {
    survey(model, &[]).map_err(|it| it.1)
}

/// Why the model is not that of a system with these inputs, if it is not, and at which location.
pub fn shortfall(model: &Automaton, inputs: &[String]) -> Option<(Option<Location>, String)> {
    survey(model, inputs)
        .err()
        .map(|(location, cause)| (location, cause.0))
}

/// The model's own inputs and the given ones.
fn survey(
    model: &Automaton,
    given: &[String],
) -> Result<Vec<String>, (Option<Location>, NotReactive)> {
    let used = BTreeSet::from_iter(model.edges().iter().map(|edge| &edge.action));
    let mut events = BTreeMap::new();
    for action in used {
        let event = Event::parse(action).ok_or_else(|| {
            (
                None,
                NotReactive(format!(
                    "the action {action:?} is none of INPUT/OUTPUT, INPUT/ and /OUTPUT"
                )),
            )
        })?;
        events.insert(action, event);
    }
    let inputs: BTreeSet<_> = (events.values().filter_map(Event::input))
        .chain(given.iter().map(String::as_str))
        .collect();
    let fault = |location: Location, fault: &str| {
        let name = &model.locations()[location.index()];
        (
            Some(location),
            NotReactive(format!("the location {name:?} {fault}")),
        )
    };
    let mut locations = (0..model.locations().len()).map(Location::new);
    if let Some(location) = locations.find(|&location| !model.is_accepting(location)) {
        return Err(fault(location, "does not accept"));
    }

    // One more clock tells the time since the last event, and so which outputs were due.
    let clocks = model.clocks().len();
    let entry = ClockSet::from_iter([Clock::new(clocks)]);
    let mut nodes = vec![(model.initial(), Zone::zero(clocks + 1))];
    let mut paths = explore(model, SEARCH_STEPS, SEARCH_DEPTH).into_iter();
    let effort = &mut Effort::new(clocks + 1, CHECK_STEPS);
    while let Some((location, zone)) = nodes.last_mut() {
        zone.elapse();
        let edges = model
            .edges_from(*location)
            .iter()
            .map(|it| (it, &events[&it.action]));
        let exits = Exits::new(edges, inputs.iter().copied());
        let checked =
            (exits.waits(zone, effort)).and_then(|it| exits.take_every_input(&it.quiet, effort));
        if let Err(flaw) = checked {
            let Some(cause) = describe(model, flaw) else {
                break;
            };
            return Err(fault(*location, &cause));
        }
        let Some((parent, position)) = paths.next() else {
            break;
        };
        let (source, mut zone) = nodes[parent].clone();
        let edge = &model.edges_from(source)[position];
        zone.restrict(&edge.guard);
        zone.reset(&edge.reset);
        zone.reset(&entry);
        nodes.push((edge.target, zone));
    }
    Ok(inputs.into_iter().map(String::from).collect())
}

fn describe(model: &Automaton, flaw: Flaw<'_>) -> Option<String> {
    let (what, zone) = match flaw {
        Flaw::Unsettled => return None,
        Flaw::Vague(edge) => {
            return Some(format!("allows {:?} at more than one instant", edge.action));
        }
        Flaw::Late(edge, zone) => (
            format!("allows {:?} once an output is due", edge.action),
            zone,
        ),
        Flaw::TwoReplies(input, zone) => (format!("has two replies to the input {input:?}"), zone),
        Flaw::Refused(input, zone) => (format!("does not take the input {input:?}"), zone),
    };
    let values = zone.sample().ok().flatten().unwrap_or_default();
    let named = model.clocks().iter().zip(values);
    let named: Vec<_> = named.map(|(x, value)| format!("{x} = {value}")).collect();
    Some(match named.is_empty() {
        true => what,
        false => format!("{what}, as at {}", named.join(", ")),
    })
}
