//! The learner for systems that answer inputs and fire timers.

mod ageing;
mod blur;
mod colour;
mod cut;
mod doubt;
mod edit;
mod endure;
mod examine;
mod experiment;
mod explain;
mod export;
mod fit;
mod follow;
mod grid;
mod identify;
mod line;
mod machine;
mod narrow;
mod path;
mod possible;
mod probe;
mod runs;
mod simplify;
mod slide;
mod state;
mod timer;
mod trial;
mod untangle;
mod widen;

use std::collections::BTreeSet;

use ta_core::Automaton;

pub(crate) use self::possible::Possible;
use self::{
    runs::{Plan, Runs},
    state::State,
};
use crate::{
    halt::Halt,
    lookout::Lookout,
    oracle::{Player, Settings, View},
};

/// The steps for each input or timer of a location, with no new run, after which the learner is
/// taken to go in circles.
const PATIENCE: usize = 50;
/// An unfinished hypothesis with more copies of each location than this is of no use to a reader.
const MOST_COPIES: usize = 16;

pub(crate) fn learn(player: &mut dyn Player, settings: &Settings) -> Result<Automaton, Halt> {
    let mut progress = Progress::new(player, settings)?;
    loop {
        if let Some(model) = progress.step().inspect_err(|_| progress.leave())? {
            return Ok(model);
        }
    }
}

/// A run of the learner, which can wait between its steps.
pub(crate) struct Progress<'a> {
    state: State<'a>,
    lookout: Lookout,
    steps: usize,
    /// The steps since the last new run or round.
    idle: usize,
    /// The number of runs at each fresh start.
    starts: Vec<usize>,
}

impl<'a> Progress<'a> {
    pub fn new(player: &'a mut dyn Player, settings: &'a Settings) -> Result<Self, Halt> {
        let mut runs = Runs::new(player, settings)?;
        let mut first = Plan::default();
        first.push((!settings.actions.is_empty()).then_some(0), 0);
        runs.play(&[first])?;
        Ok(Self {
            state: State::new(runs),
            lookout: Lookout::new(),
            steps: 0,
            idle: 0,
            starts: Vec::new(),
        })
    }

    /// Returns the model once the player finds nothing against it.
    pub fn step(&mut self) -> Result<Option<Automaton>, Halt> {
        let state = &mut self.state;
        state.runs.player.checkpoint()?;
        let known = state.runs.len();
        if let Some(runs) = self.lookout.is_due(known) {
            state.runs.look_for_recurrence(runs)?;
        }
        self.steps += 1;
        if !improve(state)? {
            self.idle = 0;
            return round(state);
        }
        self.idle = if state.runs.len() > known {
            0
        } else {
            self.idle + 1
        };
        // Edits that undo one another may still split edges, so those are not counted.
        let choices = || {
            state
                .machine
                .locations
                .iter()
                .map(|it| it.choices.len())
                .sum::<usize>()
        };
        if self.idle > PATIENCE * 4 && self.idle > PATIENCE * choices() {
            self.idle = 0;
            self.starts.push(known);
            if self.starts.ends_with(&[known; 3]) {
                return Err(Halt::Circles);
            }
            log::debug!("starting afresh from {known} runs");
            state.is_wary ^= true;
            state.start_afresh();
        }
        Ok(None)
    }

    /// Shows the player the hypothesis as it stands.
    pub fn leave(&mut self) {
        let State { machine, runs, .. } = &mut self.state;
        let most = MOST_COPIES * machine.live_locations().count();
        if let Ok(unfinished) = export::export(machine, runs, most) {
            runs.player.leave(unfinished);
        }
    }

    /// Its runs and steps.
    pub fn work(&self) -> usize {
        self.state.runs.len() + self.steps
    }

    /// The most constants that one location has registers for.
    pub fn crowding(&self) -> usize {
        let constants = |location: &machine::Location| {
            let constants = location.registers.iter().map(|purpose| purpose.constant);
            constants.collect::<BTreeSet<_>>().len()
        };
        let locations = self.state.machine.locations.iter();
        locations.map(constants).max().unwrap_or(0)
    }
}

/// Offers the hypothesis, and returns it if there is no counterexample.
fn round(state: &mut State<'_>) -> Result<Option<Automaton>, Halt> {
    let hypothesis = export::export(&state.machine, &state.runs, usize::MAX)?;
    let view = View {
        hypothesis: &hypothesis,
        table: None,
        dfa: None,
    };
    if state.runs.grid.is_blurred() {
        let result = state.test(&hypothesis)?;
        let (has_passed, intervals) = (result.is_ok(), state.runs.intervals());
        // Withdrawing a run may have taken away what an edge rested on.
        if has_passed && !state.open.is_empty() {
            return Ok(None);
        }
        state.runs.player.tested(view, result, intervals)?;
        return Ok(has_passed.then_some(hypothesis));
    }
    let Some(trace) = state.runs.player.counterexample(view)? else {
        return Ok(Some(hypothesis));
    };
    state.runs.add_counterexample(&trace)?;
    state.catch_up();
    Ok(None)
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
        // What follows a timer shows the other timers of its location, which the inputs must carry.
        let is_input = !machine.edges[edge].is_timer();
        (
            state.blamed.last() != Some(&edge),
            is_input && machine.destination(edge).is_none(),
            is_input,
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
