//! Whether a model's words are the traces of a reactive system.

use std::collections::BTreeMap;

use ta_core::{Automaton, Bound, Clock, ClockSet, Constraint, Edge, Event, Location, Zone};
use ta_symbolic::equivalence::explore;

use crate::queries::script::is_output;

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
    let mut inputs = BTreeMap::<String, Vec<_>>::new();
    let mut used: Vec<_> = model.edges().iter().map(|edge| &edge.action).collect();
    used.sort_unstable();
    used.dedup();
    for action in used {
        let event = Event::parse(action).ok_or_else(|| {
            NotReactive(format!(
                "the action {action:?} is none of INPUT/OUTPUT, INPUT/ and /OUTPUT"
            ))
        })?;
        if let Some(input) = event.input() {
            inputs.entry(input.into()).or_default().push(action);
        }
    }
    let fault = |location: Location, fault: &str| {
        let name = &model.locations()[location.index()];
        NotReactive(format!("the location {name:?} {fault}"))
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
    let mut check = Check {
        model,
        work: CHECK_STEPS,
    };
    while let Some((location, zone)) = nodes.last_mut().filter(|_| check.work > 0) {
        let location = *location;
        zone.elapse();
        let late = check.outputs(location, zone);
        let late = late.map_err(|cause| fault(location, &cause))?;
        for (input, actions) in &inputs {
            let edges = actions.iter().flat_map(|a| model.edges_on(location, a));
            let checked = check.input(input, edges, zone, &late);
            checked.map_err(|cause| fault(location, &cause))?;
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
    Ok(inputs.into_keys().collect())
}

struct Check<'a> {
    model: &'a Automaton,
    work: usize,
}

impl Check<'_> {
    fn within(&mut self, zone: &Zone, edge: &Edge) -> Option<Zone> {
        self.work = self.work.saturating_sub((zone.clocks() + 4).pow(2));
        let mut zone = zone.clone();
        zone.restrict(&edge.guard).then_some(zone)
    }

    /// The zones in which each output is or was due, once these are seen to be apart.
    fn outputs(&mut self, location: Location, zone: &Zone) -> Result<Vec<Zone>, String> {
        let edges = self.model.edges_from(location).iter();
        let outputs: Vec<_> = edges.filter(|edge| is_output(&edge.action)).collect();
        let mut late = Vec::new();
        for (index, edge) in outputs.iter().enumerate() {
            let Some(mut due) = self.within(zone, edge).filter(|_| self.work > 0) else {
                continue;
            };
            let fixed = |x| due.bound(x, None) + due.bound(None, x) == Bound::ZERO;
            if !(0..due.clocks()).map(|x| Some(Clock::new(x))).any(fixed) {
                return Err(format!("allows {:?} at more than one instant", edge.action));
            }
            due.elapse();
            for other in outputs[..index].iter().chain(&outputs[index + 1..]) {
                self.too_late(&due, other)?;
            }
            late.push(due);
        }
        Ok(late)
    }

    fn too_late(&mut self, late: &Zone, edge: &Edge) -> Result<(), String> {
        self.within(late, edge).map_or(Ok(()), |zone| {
            let (action, when) = (&edge.action, self.when(&zone));
            Err(format!("allows {action:?} once an output is due{when}"))
        })
    }

    /// Checks that exactly one of the edges takes the input, until an output is due.
    fn input<'e>(
        &mut self,
        input: &str,
        edges: impl Iterator<Item = &'e Edge>,
        zone: &Zone,
        late: &[Zone],
    ) -> Result<(), String> {
        let (mut open, mut taken) = (vec![zone.clone()], Vec::<Zone>::new());
        for edge in edges {
            late.iter().try_for_each(|late| self.too_late(late, edge))?;
            if let Some(both) = taken.iter().find_map(|other| self.within(other, edge)) {
                let when = self.when(&both);
                return Err(format!("has two replies to the input {input:?}{when}"));
            }
            taken.extend(self.within(zone, edge));
            open = self.without(open, edge.guard.constraints());
            if self.work == 0 {
                return Ok(());
            }
        }
        for late in late {
            open = self.without(open, &late.constraints().collect::<Vec<_>>());
        }
        open.first().map_or(Ok(()), |gap| {
            let when = self.when(gap);
            Err(format!("does not take the input {input:?}{when}"))
        })
    }

    /// What is left of the zones where not all the constraints hold, or some of that.
    fn without(&mut self, zones: Vec<Zone>, constraints: &[Constraint]) -> Vec<Zone> {
        let mut pieces = Vec::new();
        for mut zone in zones {
            for &constraint in constraints {
                if self.work > 0 && !zone.is_empty() && !zone.implies(constraint) {
                    self.work = self.work.saturating_sub((zone.clocks() + 4).pow(2));
                    let mut piece = zone.clone();
                    piece.constrain(constraint.negated());
                    pieces.push(piece);
                    zone.constrain(constraint);
                }
            }
        }
        pieces
    }

    fn when(&self, zone: &Zone) -> String {
        let values = zone.sample().ok().flatten().unwrap_or_default();
        let named = self.model.clocks().iter().zip(values);
        let named: Vec<_> = named.map(|(x, value)| format!("{x} = {value}")).collect();
        match named.is_empty() {
            true => String::new(),
            false => format!(", as at {}", named.join(", ")),
        }
    }
}
