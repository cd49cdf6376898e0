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
//! | [`replay`] | how wrong a program is about a run |
//! | [`edits`], [`mod@import`] | where programs come from |
//! | [`search`] | the annealing |
//! | [`mod@draw`] | from a program to a machine |
//! | [`inquiry`] | the rounds and their tests |
//! | [`mod@fold`], [`watch`] | its uses: on a finished automaton, and beside the other learner |

macro_rules! trace { ($($t:tt)*) => { if std::env::var_os("TT").is_some() { eprintln!($($t)*) } } }
mod bracket;
mod draw;
mod edits;
mod fold;
mod import;
mod inquiry;
mod polish;
mod program;
mod replay;
mod runs;
mod search;
#[cfg(test)]
mod tests;
mod watch;

use std::{cell::RefCell, sync::Arc};

use ta_core::{Automaton, Model, Step, Time, internal::machine::Machine};
use ta_teacher::{Script, Trace};

pub(crate) use self::fold::fold;
use self::{
    import::import,
    inquiry::Inquiry,
    runs::most_laps,
    watch::{Desk, Watched},
};
use crate::{
    halt::Halt,
    oracle::{Host, Settings},
    reactive::Learning,
};

/// The laps of a chain, and of a counterexample, that are a sign. Each doubles once it has misled.
const CHAIN: usize = 12;
const LAPS: usize = 24;
/// The bounds in one location that are a sign.
const CROWD: usize = 4;
/// The registers in one that are, once the other learner has done this much work.
const THRONG: (usize, usize) = (5, 2000);
/// The most laps of a counterexample that the learner of automata is left with.
const LONGEST_CHAIN: usize = 200;
/// The work of a turn at a sign that may mislead, and at one that cannot. The second is some minutes.
const TURN: u64 = 4_000_000;
const LONG_TURN: u64 = 4_000_000_000;
/// The steps between two looks for a chain or a crowd.
const LOOK_EVERY: usize = 16;
/// Gallops add at most one run to so many.
const RUNS_EACH: u64 = 6;

/// Returns the automaton that has passed, or `None` if the last model that it proposed has.
pub(crate) fn learn(host: &mut dyn Host, settings: &Settings) -> Result<Option<Automaton>, Halt> {
    let inquiry = Inquiry::new(settings, host.testing());
    let desk = RefCell::new(Desk {
        host,
        inquiry,
        traces: Vec::new(),
        hypotheses: Vec::new(),
        laps: (0, 0),
    });
    let mut watched = Watched(&desk);
    let mut base = Learning::new(&mut watched, settings)?;
    let mut signs = Signs {
        chain: CHAIN,
        laps: LAPS,
        crowd_after: 0,
        turn: TURN,
    };
    for step in 1.. {
        let (result, turn) = match base.step() {
            Ok(Some(automaton)) => {
                let Some(trace) = desk.borrow_mut().gallop(&automaton)? else {
                    return Ok(Some(automaton));
                };
                let laps = most_laps(&Vec::from_iter(trace.word.iter().map(|it| &it.action)));
                match laps > LONGEST_CHAIN {
                    true => (Err(Halt::Unexplained), Some(LONG_TURN)),
                    false => (base.refute(&trace), Some(TURN * laps as u64)),
                }
            }
            Ok(None) => match std::mem::take(&mut desk.borrow_mut().laps) {
                (_, at_once) if at_once > LONGEST_CHAIN => {
                    (Err(Halt::Unexplained), Some(LONG_TURN))
                }
                laps => (
                    Ok(()),
                    signs.turn(laps, (step % LOOK_EVERY == 0).then_some(&base)),
                ),
            },
            Err(halt @ Halt::Unlearnable(_)) => (Err(halt), Some(LONG_TURN / 16)),
            Err(halt) => (Err(halt), None),
        };
        if let Some(work) = turn
            && desk
                .borrow_mut()
                .take_turn(work, work > signs.turn, settings)?
                .is_some()
        {
            return Ok(None);
        }
        result.inspect_err(|_| base.leave())?;
    }
    Err(Halt::Stalled)
}

/// What it takes for the search to get its next turn, and how long that is.
struct Signs {
    chain: usize,
    laps: usize,
    /// In the work of the other learner.
    crowd_after: usize,
    turn: u64,
}

impl Signs {
    fn turn(
        &mut self,
        (laps, at_once): (usize, usize),
        base: Option<&Learning<'_>>,
    ) -> Option<u64> {
        let chain = base.map_or(0, |base| base.accesses().map(most_laps).max().unwrap_or(0));
        if laps >= self.laps {
            self.laps = 2 * laps;
        } else if chain >= self.chain {
            self.chain = 2 * chain;
        } else {
            let base = base.filter(|it| {
                it.work() >= self.crowd_after
                    && (it.crowding() >= CROWD
                        || it.registers() >= THRONG.0 && it.work() >= THRONG.1)
            })?;
            self.crowd_after = 2 * base.work();
        }
        self.turn += self.turn / 2;
        // No clock tells laps apart that take no time.
        Some(self.turn * if at_once >= LAPS { at_once as u64 } else { 1 })
    }
}

impl Desk<'_> {
    fn take_turn(
        &mut self,
        work: u64,
        is_sure: bool,
        settings: &Settings,
    ) -> Result<Option<Model>, Halt> {
        for trace in std::mem::take(&mut self.traces) {
            self.inquiry.add(&trace);
        }
        let search = &mut self.inquiry.search;
        trace!("turn {work} {is_sure} runs {}", search.runs.len());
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
            return Ok(None);
        }
        let model = self.inquiry.pursue(self.host, work, is_sure)?;
        // Within a limit on the length of runs, a caller can count on an automaton.
        let model = model.filter(|it| settings.reach.run_time.is_none() || it.unfold().is_ok());
        if model.is_none() {
            self.host.amend(None);
        }
        Ok(model)
    }

    /// A run against a hypothesis that has passed its other tests, if it was only tested.
    fn gallop(&mut self, automaton: &Automaton) -> Result<Option<Trace>, Halt> {
        let Some((report, runs)) = self.host.passed() else {
            return Ok(None);
        };
        let Some(machine) = Machine::of(automaton) else {
            return Ok(None);
        };
        let most = (runs / RUNS_EACH).max(1) as usize;
        let result = self.inquiry.gallop(
            self.host,
            &automaton.clone().into(),
            Arc::new(machine),
            report,
            most,
        );
        let result = result.inspect_err(|_| self.host.amend(None))?;
        self.host.amend(result.as_ref().ok().copied());
        Ok(result.err())
    }
}
