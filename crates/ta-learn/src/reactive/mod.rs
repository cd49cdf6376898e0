//! The learner for systems that answer inputs and fire timers.

mod cut;
mod doubt;
mod edit;
mod examine;
mod experiment;
mod explain;
mod export;
mod fit;
mod grid;
mod identify;
mod machine;
mod path;
mod probe;
mod runs;
mod simplify;
mod state;
mod untangle;
mod widen;

use ta_core::Automaton;

use self::{
    runs::{Plan, Runs},
    state::State,
};
use crate::oracle::{Halt, Player, Settings, View};

/// The steps for each edge, with no new run, after which the learner is taken to go in circles.
const PATIENCE: usize = 50;

pub(crate) fn learn(player: &mut dyn Player, settings: &Settings) -> Result<Automaton, Halt> {
    let mut runs = Runs::new(player, settings);
    let mut first = Plan::default();
    first.push((!settings.actions.is_empty()).then_some(0), 0);
    runs.play(&[first])?;
    let mut state = State::new(runs, false);
    // The number of runs at each fresh start.
    let mut starts = Vec::new();
    loop {
        if !settle(&mut state)? {
            starts.push(state.runs.len());
            if starts.ends_with(&[state.runs.len(); 3]) {
                return Err(Halt::Bug("the reactive learner goes in circles".into()));
            }
            log::debug!("starting afresh from {} runs", state.runs.len());
            state = State::new(state.runs, !state.is_wary);
            continue;
        }
        let hypothesis = export::export(&state.machine, &state.runs)?;
        log::debug!(
            "round: {} locations, exported {}/{}, {} runs",
            state.machine.live_locations().count(),
            hypothesis.locations().len(),
            hypothesis.clocks().len(),
            state.runs.len()
        );
        let view = View {
            hypothesis: &hypothesis,
            table: None,
            dfa: None,
        };
        let Some(trace) = state.runs.player.counterexample(view)? else {
            return Ok(hypothesis);
        };
        state.runs.add_counterexample(&trace)?;
        state.catch_up();
    }
}

/// Works until the hypothesis fits every run and nothing is in doubt, or gives up if edits undo
/// one another.
fn settle(state: &mut State<'_>) -> Result<bool, Halt> {
    let (mut known, mut idle) = (0, 0);
    while improve(state)? {
        state.runs.player.checkpoint()?;
        idle = if state.runs.len() == known {
            idle + 1
        } else {
            0
        };
        known = state.runs.len();
        if idle > PATIENCE * 4 && idle > PATIENCE * state.machine.live_edges().count() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Does the most urgent thing, and tells whether there was any.
fn improve(state: &mut State<'_>) -> Result<bool, Halt> {
    if std::mem::take(&mut state.is_edited) {
        state.drop_registers();
    }
    let faults = state
        .wrong
        .iter()
        .filter_map(|&run| Some(state.fault_of(run)?.0));
    if let Some(end) = faults
        .filter(|&end| state.is_at_home(end))
        .min_by_key(|end| end.at)
    {
        state.explain(end.run)?;
        return Ok(true);
    }
    let machine = &state.machine;
    state.open.retain(|&edge| machine.is_live(edge));
    let home = |edge: usize| machine.edges[edge].home;
    let homeless: Vec<_> = state
        .open
        .iter()
        .copied()
        .filter(|&edge| home(edge).is_none())
        .collect();
    state.blamed.retain(|edge| state.open.contains(edge));
    let open = state
        .open
        .iter()
        .filter_map(|&edge| Some((edge, home(edge)?)));
    if !homeless.is_empty() {
        state.visit_first(&homeless)?;
    } else if let Some((edge, home)) = open.min_by_key(|&(edge, home)| {
        (
            state.blamed.last() != Some(&edge),
            machine.destination(edge).is_none(),
            home.at,
        )
    }) {
        state.identify(edge, home)?;
    } else if let Some(&run) = state
        .wrong
        .iter()
        .min_by_key(|&&run| state.routes[run].edges.len())
    {
        state.explain(run)?;
    } else {
        return Ok(state.probe_far_ends()? || state.simplify()?);
    }
    Ok(true)
}
