//! The learner for systems that answer inputs and fire timers.
//!
//! # The problem
//!
//! A run shows every output and its time, but no clock, reset or location. Guessing the resets
//! multiplies the work with every edge.
//!
//! # The idea
//!
//! This is L# (Vaandrager, Garhewal, Rot and Wißmann, TACAS 2022) with registers for timestamps. The
//! locations are the *basis*, each defined by its *access sequence*. Every other edge is on the
//! *frontier*: it leads to one of its *candidates*, until runs show it *apart* from them all and it
//! is promoted. In place of clocks, a location remembers some earlier steps. A guard comes from a
//! *cut*: two runs that are a tick apart and still differ, which shows the step and the constant.
//!
//! # The parts
//!
//! Each uses only those before it.
//!
//! | Part | Owns | May |
//! | --- | --- | --- |
//! | [`evidence`] | the runs, the grid and the constants | only grow, but for runs that noise has spoilt |
//! | [`hypothesis`] | the machine, and each run's route in it | change by edits that keep its invariants, or undo completely |
//! | [`experiments`] | the way to the system | plan and play runs |
//! | [`measure`] | nothing | turn runs into facts |
//! | [`repair`] | each frontier edge's candidates and witnesses | turn facts into edits |
//! | [`mod@export`] | nothing | give the registers clocks |
//!
//! The loop repairs until nothing is left to do, and then asks for a counterexample. [`progress`]
//! ends it if it gets nowhere.

mod evidence;
mod experiments;
mod export;
mod hypothesis;
mod ids;
mod measure;
mod progress;
mod repair;
#[cfg(test)]
mod rig;

use std::{collections::BTreeSet, slice::from_ref};

use rustc_hash::FxHashSet;
use ta_core::{Automaton, internal::most_laps};

use self::{
    export::{export, without_copies},
    hypothesis::Visit,
    progress::Progress,
    repair::Workshop,
};
use crate::{
    halt::Halt,
    lookout::{self, Lookout},
    oracle::{Player, Settings, View},
};

/// An unfinished hypothesis with more copies of each location than this is of no use to a reader.
const MOST_COPIES: usize = 16;

pub(crate) fn learn(player: &mut dyn Player, settings: &Settings) -> Result<Automaton, Halt> {
    let mut learning = Learning::new(player, settings)?;
    loop {
        if let Some(model) = learning.step().inspect_err(|_| learning.leave())? {
            return Ok(model);
        }
    }
}

/// A run of the learner, which can wait between its steps.
pub(crate) struct Learning<'a> {
    shop: Workshop<'a>,
    lookout: Lookout,
    steps: usize,
    progress: Progress,
}

impl<'a> Learning<'a> {
    pub fn new(player: &'a mut dyn Player, settings: &Settings) -> Result<Self, Halt> {
        Ok(Self {
            shop: Workshop::new(player, settings)?,
            lookout: Lookout::new(),
            steps: 0,
            progress: Progress::default(),
        })
    }

    /// Returns the model once the player finds nothing against it.
    pub fn step(&mut self) -> Result<Option<Automaton>, Halt> {
        let shop = &mut self.shop;
        shop.player.checkpoint()?;
        let known = shop.evidence.len();
        if let Some(runs) = self.lookout.is_due(known) {
            let play = &mut |it: &_| Ok(shop.player.play_all(from_ref(it))?.swap_remove(0));
            let evidence = &shop.evidence;
            lookout::look(evidence.sightings(), runs, &evidence.settings, play)?;
        }
        self.steps += 1;
        if !self.progress.allows(shop.known()) {
            return Err(Halt::Stalled);
        }
        match repair::improve(shop)? {
            true => Ok(None),
            false => Ok(round(shop)?.map(|it| without_copies(shop.known(), &it).unwrap_or(it))),
        }
    }

    /// Takes up a run against a hypothesis that the player had passed.
    pub fn refute(&mut self, trace: &ta_teacher::Trace) -> Result<(), Halt> {
        self.shop.lab().record(trace, None).map(drop)
    }

    /// The most laps of one cycle on the way to a location. Laps that only go round a loop of the
    /// hypothesis, as to let a clock grow old, are no chain.
    pub fn longest_chain(&self) -> usize {
        let (machine, hypothesis) = (self.shop.machine(), &self.shop.hypothesis);
        let chain = |access: Visit| {
            let mut seen = FxHashSet::default();
            let edges = hypothesis
                .prefix(access)
                .iter()
                .filter(|&&it| seen.insert(it));
            most_laps(&Vec::from_iter(edges.map(|&it| machine[it].label)))
        };
        let visits = machine.locations.iter().filter_map(|it| it.access);
        visits.map(chain).max().unwrap_or(0)
    }

    /// Shows the player the hypothesis as it stands.
    pub fn leave(&mut self) {
        let most = MOST_COPIES * self.shop.machine().live_locations().count();
        if let Ok(unfinished) = export(self.shop.known(), most) {
            self.shop.player.leave(unfinished);
        }
    }

    /// Its runs and steps.
    pub fn work(&self) -> usize {
        self.shop.evidence.len() + self.steps
    }

    /// The most registers of one location.
    pub fn registers(&self) -> usize {
        self.shop
            .machine()
            .locations
            .iter()
            .map(|it| it.registers.len())
            .max()
            .unwrap_or(0)
    }

    /// The most constants that one location has registers for.
    pub fn crowding(&self) -> usize {
        let locations = self.shop.machine().locations.iter();
        let constants =
            locations.map(|it| BTreeSet::from_iter(it.registers.iter().map(|it| it.constant)));
        constants.map(|it| it.len()).max().unwrap_or(0)
    }
}

/// Offers the hypothesis, and returns it if there is no counterexample.
fn round(shop: &mut Workshop<'_>) -> Result<Option<Automaton>, Halt> {
    let hypothesis = export(shop.known(), usize::MAX)?;
    let view = View {
        hypothesis: &hypothesis,
        table: None,
        dfa: None,
    };
    if shop.evidence.grid.has_tolerance() {
        let result = experiments::test(&mut shop.lab(), &hypothesis)?;
        let has_passed = result.is_ok();
        // Withdrawing a run may have taken away what an edge rested on.
        if has_passed && !shop.hypothesis.open().is_empty() {
            return Ok(None);
        }
        (shop.player).tested(view, result, shop.evidence.constants.intervals())?;
        return Ok(has_passed.then_some(hypothesis));
    }
    match shop.player.counterexample(view)? {
        Some(trace) => shop.lab().record(&trace, None).map(|_| None),
        None => Ok(Some(hypothesis)),
    }
}

#[cfg(test)]
mod tests {
    use super::{
        rig::{Stage, settings},
        *,
    };

    /// The longest chain of any hypothesis on the way to this model.
    fn longest_chain(lines: &str, inputs: &[&str]) -> usize {
        let (mut stage, mut longest) = (Stage::new(lines), 0);
        let mut learning = Learning::new(&mut stage, &settings(inputs)).unwrap();
        while learning.step().unwrap().is_none() {
            longest = longest.max(learning.longest_chain());
        }
        longest
    }

    #[test]
    fn only_laps_through_new_locations_are_a_chain() {
        let steps = (0..15).map(|at| format!("l{at} | ask/ok | | | l{}\n", at + 1));
        let chain = String::from_iter(steps) + "l15 | ask/no | | | l15";
        assert_eq!(longest_chain(&chain, &["ask"]), 15);
        let warming = "on | /tick | y == 5 | y | on
            on | ask/cold | x < 100 && y < 5 | | on
            on | ask/warm | x >= 100 && y < 5 | | off
            off | ask/off | | | off";
        assert!(longest_chain(warming, &["ask"]) < 12);
    }
}
