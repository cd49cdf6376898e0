//! The learner's second gear, for systems that count or keep a phase.
//!
//! # The problem
//!
//! An automaton needs a location for each count, and has none for a phase. So a limit of 1,000 is out
//! of reach of the [`reactive`](crate::reactive) learner, and a token bucket is beyond it altogether.
//!
//! # The idea
//!
//! Such systems are short programs with large constants. So this searches for the shortest program
//! that explains the runs, reads its constants off them, and tests it with bursts. It knows counters,
//! timers and conditions, and no kind of component.
//!
//! The learner of automata always goes first, as it is sure of its ground and needs no luck. At a
//! *sign* of a count, the search gets a turn with all the runs so far. A sign is a counterexample of
//! many laps, a chain of locations, bounds that crowd or recur, or a failed *gallop*: a very long run
//! around a loop of a hypothesis that has passed all else.
//!
//! # The parts
//!
//! Each uses only those before it.
//!
//! | Part | Is |
//! | --- | --- |
//! | [`runs`] | the evidence, with repeats counted |
//! | [`program`] | the form of a hypothesis, and its length |
//! | [`state`], [`replay`] | what a program does, and how wrong it is about a run |
//! | [`edits`], [`mod@import`] | where programs come from |
//! | [`search`] | the annealing |
//! | [`mod@draw`], [`mod@polish`] | from a program to a machine, and to a small one |
//! | [`mod@pare`], [`mod@bracket`], [`inquiry`] | measuring, and the rounds with their tests |
//! | [`mod@fold`], [`signs`], [`watch`] | its uses: on a finished automaton, and beside the other learner |

mod bracket;
mod draw;
mod edits;
mod fold;
mod import;
mod inquiry;
mod pare;
mod polish;
mod program;
mod replay;
mod runs;
mod search;
mod signs;
mod state;
#[cfg(test)]
mod tests;
mod watch;

use std::{cell::RefCell, sync::Arc};

use ta_core::{
    Automaton, Step, Time,
    internal::{machine::Machine, most_laps},
};
use ta_teacher::{Script, Trace, internal::parts};

pub(crate) use self::fold::fold;
use self::{
    import::import,
    signs::{Laps, Signs, Turn},
    watch::{Desk, Watched},
};
use crate::{
    halt::Halt,
    oracle::{Host, Settings},
    reactive::Learning,
};

/// The most laps of a failed gallop that the learner of automata is left with.
const LONGEST_CHAIN: usize = 200;
/// The same for any other counterexample, which may have far more laps than it needs.
const HOPELESS: usize = 1000;
/// Gallops add at most one run to so many.
const RUNS_EACH: u64 = 6;

/// Returns the automaton that has passed, or `None` if the last model that it proposed has.
pub(crate) fn learn(host: &mut dyn Host, settings: &Settings) -> Result<Option<Automaton>, Halt> {
    let desk = RefCell::new(Desk::new(host, settings));
    let mut watched = Watched(&desk);
    let mut base = Learning::new(&mut watched, settings)?;
    let mut signs = Signs::new(settings);
    loop {
        let mut result = match base.step() {
            Ok(Some(automaton)) => match desk.borrow_mut().gallop(&automaton)? {
                None => return Ok(Some(automaton)),
                Some(trace)
                    if most_laps(&Vec::from_iter(trace.word.iter().map(|it| &it.action)))
                        > LONGEST_CHAIN =>
                {
                    Err(Halt::Unexplained)
                }
                Some(trace) => Ok(Some(trace)),
            },
            other => other.map(|_| None),
        };
        let laps = std::mem::take(&mut desk.borrow_mut().laps);
        if laps.at_once > HOPELESS {
            result = Err(Halt::Unexplained);
        }
        let turn = match &result {
            Ok(_) => signs.turn(laps, &base, desk.borrow().edges),
            Err(Halt::Unexplained) => Some(Turn::LAST),
            Err(Halt::Unlearnable(_)) if !settings.needs_automaton => Some(Turn::LONG),
            Err(Halt::Stalled) if signs.has_seen_any() => Some(Turn::LONG),
            Err(_) => None,
        };
        if let Some(turn) = turn {
            if let Err(Halt::Unlearnable(evidence)) = &mut result {
                evidence.is_searched = true;
            }
            let is_found = desk.borrow_mut().take_turn(turn, result.is_err(), settings);
            let is_found = is_found.inspect_err(|_| {
                desk.borrow_mut().host.remark(searching(&result));
                base.leave();
            });
            if is_found? {
                return Ok(None);
            }
        }
        if let Some(trace) = result.inspect_err(|_| base.leave())? {
            base.refute(&trace)?;
        }
    }
}

/// What a run that is stopped in a turn of the search was doing, after this step of the other learner.
fn searching<T>(step: &Result<T, Halt>) -> String {
    let sign = match step {
        Err(Halt::Unlearnable(it)) => format!(
            "the system keeps a phase, with a period of {}, so that no timed automaton fits",
            it.period
        ),
        Err(Halt::Unexplained) => "the system counts too far for an automaton".to_owned(),
        _ => "the system seems to count or to keep a phase".to_owned(),
    };
    format!("{sign}; the search for a model with variables was still under way")
}

impl Desk<'_> {
    /// Whether the search has found a model that passes.
    fn take_turn(&mut self, turn: Turn, is_last: bool, settings: &Settings) -> Result<bool, Halt> {
        if self.is_fruitless && !is_last {
            return Ok(false);
        }
        self.host.budget_waits()?;
        self.inquiry.heed(self.host.testing());
        let search = &mut self.inquiry.search;
        search.reserve.extend(
            self.traces
                .drain(..)
                .filter_map(|it| search.alphabet.run(&it)),
        );
        search.seeds = self
            .hypotheses
            .iter()
            .rev()
            .filter_map(|it| import(it, &mut search.alphabet))
            .collect();
        let is_unseen = |input: &usize| {
            search
                .alphabet
                .labels()
                .all(|it| search.alphabet.input(it) != Some(*input))
        };
        let unseen = (0..settings.actions.len()).filter(is_unseen);
        let scripts = Vec::from_iter(
            unseen.map(|it| Script::new(vec![Step::new(&settings.actions[it], Time::ZERO)].into())),
        );
        if !self
            .host
            .play_all(&scripts)?
            .iter()
            .all(|trace| self.inquiry.add(trace))
        {
            return Ok(false);
        }
        let model = self.inquiry.pursue(self.host, turn)?;
        let is_found = model.is_some();
        // Within a limit on the length of runs, a caller can count on an automaton. And a program may
        // keep a phase that the system does not, so the other learner goes on for as long as it can.
        let must_unfold = settings.reach.run_time.is_some() || settings.needs_automaton && !is_last;
        let model = model.filter(|it| !must_unfold || it.unfold().is_ok());
        self.is_fruitless |= is_found && model.is_none();
        if model.is_none() {
            self.host.amend(None);
        }
        Ok(model.is_some())
    }

    /// A run against a hypothesis that has passed its other tests, if it was only tested.
    fn gallop(&mut self, automaton: &Automaton) -> Result<Option<Trace>, Halt> {
        let Some((report, runs)) = self.host.passed() else {
            return Ok(None);
        };
        let model = automaton.clone().into();
        let earlier = self
            .host
            .counterevidence(&model)
            .inspect_err(|_| self.host.amend(None))?;
        // If the learner cannot use that run, the last check stops it.
        if let Some(trace) =
            earlier.filter(|_| self.confronted.replace(model.clone()).as_ref() != Some(&model))
        {
            self.host.amend(None);
            self.laps = Laps::of(&trace);
            return Ok(Some(trace));
        }
        self.inquiry.heed(self.host.testing());
        // Without its own loops, each input is repeated from the start.
        let blank = || self.inquiry.blank();
        let Some(machine) = Machine::of(automaton).or_else(blank) else {
            return Ok(None);
        };
        let effort = parts(self.host.testing()).2.min(1.0);
        // A low effort leaves fewer, but one for each input.
        let share = (runs / RUNS_EACH).max(1) as usize;
        let most = ((share as f64 * effort) as usize).max(share.min(machine.inputs.len()));
        let result = self
            .inquiry
            .gallop(self.host, &model, Arc::new(machine), report, most);
        let result = result.inspect_err(|_| self.host.amend(None))?;
        self.host.amend(result.as_ref().ok().copied());
        self.laps = result.as_ref().err().map(Laps::of).unwrap_or_default();
        Ok(result.err())
    }
}
