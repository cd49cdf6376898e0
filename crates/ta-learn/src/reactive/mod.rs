//! The learner for systems that answer inputs and fire timers.

mod evidence;
mod experiments;
mod export;
mod hypothesis;
mod ids;
mod measure;
mod possible;
mod repair;

use std::collections::BTreeSet;

use ta_core::Automaton;

pub(crate) use self::possible::Possible;
use self::{export::export, repair::Workshop};
use crate::{
    halt::Halt,
    lookout::{self, Lookout},
    oracle::{Player, Settings, View},
};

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
    shop: Workshop<'a>,
    lookout: Lookout,
    steps: usize,
    idle: usize,
    starts: Vec<usize>,
}

impl<'a> Progress<'a> {
    pub fn new(player: &'a mut dyn Player, settings: &Settings) -> Result<Self, Halt> {
        Ok(Self {
            shop: Workshop::new(player, settings)?,
            lookout: Lookout::new(),
            steps: 0,
            idle: 0,
            starts: Vec::new(),
        })
    }

    /// Returns the model once the player finds nothing against it.
    pub fn step(&mut self) -> Result<Option<Automaton>, Halt> {
        let shop = &mut self.shop;
        shop.player.checkpoint()?;
        let known = shop.evidence.len();
        if let Some(runs) = self.lookout.is_due(known) {
            let play = &mut |script: &_| {
                Ok(shop
                    .player
                    .play_all(std::slice::from_ref(script))?
                    .swap_remove(0))
            };
            lookout::look(
                shop.evidence.sightings(),
                runs,
                &shop.evidence.settings,
                play,
            )?;
        }
        self.steps += 1;
        if !repair::improve(shop)? {
            self.idle = 0;
            return round(shop);
        }
        self.idle = if shop.evidence.len() > known {
            0
        } else {
            self.idle + 1
        };
        let choices = || {
            shop.machine()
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
            shop.start_afresh();
        }
        Ok(None)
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
