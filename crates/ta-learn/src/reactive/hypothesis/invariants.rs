//! What holds between any two edits. Debug builds check it after each.
//!
//! 1. **Deterministic and complete.** A location has a choice for each input, and the guards of a
//!    choice are the leaves of a decision tree over registers of that location.
//! 2. **Well-formed targets.** A target is a location in use. Each of its registers gets the edge's
//!    own step, or that of a register of the source.
//! 3. **Nothing without a run.** A location's access sequence leads to it. An edge's leads through
//!    it, and has its label.
//! 4. **Routes are current.** Each run's route is what following it gives, and is listed with its edges.
//! 5. **No work is lost.** An edge at which a run is stuck is open, and every open edge is in use.

use super::{
    follow::Ending, guard::Test, machine::Trigger, position::Source, routes::Route, state::Known,
};
use crate::reactive::ids::{EdgeId, LocationId, RunId};

/// About the runs that one check follows, so that debug builds stay usable. They change each time.
const SAMPLE: usize = 24;

macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        if !$holds {
            return Err(format!($($message)+));
        }
    };
}

pub fn check(known: Known<'_>) -> Result<(), String> {
    let (machine, hypothesis, evidence) = (known.machine, known.hypothesis, known.evidence);
    (machine.live_locations()).try_for_each(|it| check_location(known, it))?;
    (machine.live_edges()).try_for_each(|it| check_edge(known, it))?;
    for &edge in hypothesis.open() {
        require!(machine.is_live(edge), "{edge:?} is open, but not in use");
    }
    let routed = hypothesis.routes.len();
    require!(routed == evidence.len(), "a run has no route");
    let stride = evidence.len().div_ceil(SAMPLE).max(1);
    let first = (evidence.len() + hypothesis.open.len()) % stride;
    (evidence.since(first).step_by(stride)).try_for_each(|run| check_run(known, run))
}

fn check_location(known: Known<'_>, location: LocationId) -> Result<(), String> {
    let (machine, hypothesis) = (known.machine, known.hypothesis);
    let arrival = hypothesis.location_of(machine.access(location));
    require!(
        arrival == Some(location),
        "the access sequence of {location:?} leads to {arrival:?}"
    );
    for (index, choice) in machine[location].choices.iter().enumerate() {
        let is_in_place = match choice.trigger {
            Trigger::Input(input) => input == index,
            Trigger::Timer { register, .. } => {
                index >= machine.inputs && register < machine[location].registers.len()
            }
        };
        let mut edges = choice.edges.iter().map(|&edge| &machine[edge]);
        let guards: Vec<_> = edges.clone().map(|edge| &edge.guard[..]).collect();
        let are_its_own = edges.all(|it| (it.source, it.trigger) == (location, choice.trigger));
        require!(
            is_in_place && are_its_own && is_tree(&guards),
            "{location:?} has the ill-formed {choice:?}"
        );
    }
    Ok(())
}

fn is_tree(guards: &[&[Test]]) -> bool {
    let Some(&Test { register, side }) = guards.first().and_then(|guard| guard.first()) else {
        return guards.len() == 1;
    };
    let [this, other] = [side, side.other()].map(|side| {
        let rests = guards
            .iter()
            .filter_map(|guard| guard.strip_prefix(&[Test { register, side }]));
        rests.collect::<Vec<_>>()
    });
    this.len() + other.len() == guards.len() && is_tree(&this) && is_tree(&other)
}

fn check_edge(known: Known<'_>, id: EdgeId) -> Result<(), String> {
    let (machine, hypothesis, evidence) = (known.machine, known.hypothesis, known.evidence);
    let edge = &machine[id];
    let registers = machine[edge.source].registers.len();
    let is_held = |source: &Source| match *source {
        Source::Register(from) => from < registers,
        other => other == Source::Now,
    };
    let is_sound = edge.guard.iter().all(|test| test.register < registers)
        && edge.target.as_ref().is_none_or(|target| {
            let location = &machine[target.location];
            location.access.is_some()
                && location.registers.len() == target.sources.len()
                && target.sources.iter().all(is_held)
        });
    require!(is_sound, "{id:?} is the ill-formed {edge:?}");
    if let Some(access) = edge.access {
        let is_taken = hypothesis.routes.first(access.run, id) == Some(access.at);
        require!(
            is_taken && edge.label == Some(evidence[access.run].labels[access.at]),
            "the access sequence of {id:?} does not show it"
        );
    }
    Ok(())
}

fn check_run(known: Known<'_>, run: RunId) -> Result<(), String> {
    let (machine, hypothesis, evidence) = (known.machine, known.hypothesis, known.evidence);
    let (routes, route) = (&hypothesis.routes, Route::of(machine, evidence, run));
    let is_wrong = matches!(route.ending, Ending::Wrong(_));
    let is_listed = |(at, &edge)| routes.first(run, edge).is_some_and(|first| first <= at);
    require!(
        routes[run] == route
            && routes.wrong.contains(&run) == is_wrong
            && route.edges.iter().enumerate().all(is_listed),
        "{run:?} has an outdated route"
    );
    if let Ending::Stuck(edge) = route.ending {
        require!(
            hypothesis.open.contains(&edge),
            "{run:?} is stuck at {edge:?}, which is not open"
        );
    }
    Ok(())
}
