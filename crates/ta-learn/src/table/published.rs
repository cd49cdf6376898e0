//! Algorithms 2 and 3 as printed, with only the paper's errors corrected.
//!
//! A counterexample enters one table as it came, and every reset that the teacher does not tell is
//! guessed in every way.

use std::collections::VecDeque;

use ta_core::Automaton;

use super::{
    Context, Interrupt, Shared,
    context::discard,
    counterexample,
    observation::RawTable,
    partition::Cones,
    powerful::AskedResets,
    precision::Precision,
    prepared::{Judged, submit},
    resets::{ResetSource, Resets},
    rounds,
    store::{StepId, Store},
};
use crate::{
    halt::Halt,
    oracle::{Oracle, Settings},
};

/// Learns by Algorithm 2 if the teacher tells resets, and by Algorithm 3 if not.
pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let unstated = "the published algorithm must be told the number of clocks";
    let clocks = (settings.hints.clocks).ok_or_else(|| Halt::Unsupported(unstated.into()))?;
    let mut shared = Shared::new(settings);
    let mut table = shared.first_table(clocks)?;
    if !settings.resets {
        return search(table, shared, oracle);
    }
    let mut source = AskedResets::new(clocks);
    let learned = run(&mut table, &mut shared.context(oracle, &mut source, 0));
    learned.map_err(|interrupt| shared.explain(interrupt))
}

/// Algorithm 2. After an [`Interrupt::Unguessed`] it can be resumed.
fn run(table: &mut RawTable, context: &mut Context<'_>) -> Result<Automaton, Interrupt> {
    loop {
        rounds::prepare(table, context)?;
        match submit(table, &Cones, context)? {
            Judged::Accepted(automaton) => return Ok(*automaton),
            Judged::Refuted(word) => counterexample::process(table, word),
        }
    }
}

/// The resets of one table instance: a guess for the last step of each of its words.
#[derive(Default)]
struct Guesses(Vec<(StepId, Resets)>);

impl ResetSource for Guesses {
    fn resets(
        &mut self,
        _: &mut Store,
        _: &mut dyn Oracle,
        step: StepId,
        _: Precision,
    ) -> Result<Resets, Interrupt> {
        let guess = self.0.iter().find(|&&(known, _)| known == step);
        Ok(guess.ok_or(Interrupt::Unguessed(step))?.1)
    }
}

/// The instances that differ only in their guess for one more step.
struct Fork {
    table: RawTable,
    guesses: Guesses,
    step: StepId,
}

/// The paper's `ToExplore`. Each instance that leaves it comes back with one more guess, so the
/// oldest has the fewest.
#[derive(Default)]
struct Queue {
    forks: VecDeque<Fork>,
    bytes: usize,
}

impl Fork {
    /// Roughly what it takes, with the slack of the queue and of the allocator.
    fn bytes(&self) -> usize {
        3 * size_of::<Self>() + self.table.bytes() + size_of_val(&self.guesses.0[..])
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        discard(std::mem::take(&mut self.forks), self.bytes);
    }
}

impl Queue {
    /// Runs an instance until it succeeds, dies or needs another guess.
    fn explore(
        &mut self,
        mut table: RawTable,
        mut guesses: Guesses,
        shared: &mut Shared,
        oracle: &mut dyn Oracle,
    ) -> Result<Option<Automaton>, Halt> {
        let mut context = shared.context(oracle, &mut guesses, self.bytes);
        match run(&mut table, &mut context) {
            Ok(automaton) => return Ok(Some(automaton)),
            Err(Interrupt::Unguessed(step)) => {
                let fork = Fork {
                    table,
                    guesses,
                    step,
                };
                self.bytes += fork.bytes();
                self.forks.push_back(fork);
            }
            Err(Interrupt::Conflict | Interrupt::Unexplained(_)) => {}
            Err(other) => return Err(shared.explain(other)),
        }
        Ok(None)
    }
}

/// Algorithm 3.
fn search(first: RawTable, mut shared: Shared, oracle: &mut dyn Oracle) -> Result<Automaton, Halt> {
    let (all, ceiling) = (first.root().resets, shared.settings.hints.ceiling);
    if ceiling.is_some() {
        // Then a conflict can only be the fault of a guess.
        shared.ladder.truncate(1);
    }
    let mut queue = Queue::default();
    if let Some(automaton) = queue.explore(first, Guesses::default(), &mut shared, oracle)? {
        return Ok(automaton);
    }
    while let Some(fork) = queue.forks.pop_front() {
        queue.bytes -= fork.bytes();
        for resets in (0..=all.0).rev().map(Resets) {
            let guesses = Guesses([&fork.guesses.0[..], &[(fork.step, resets)]].concat());
            let table = fork.table.clone();
            if let Some(automaton) = queue.explore(table, guesses, &mut shared, oracle)? {
                return Ok(automaton);
            }
        }
    }
    let (within, remedy) = match ceiling {
        Some(ceiling) => (
            format!(" and constants up to {ceiling}"),
            " or a higher ceiling",
        ),
        None => (String::new(), ""),
    };
    Err(Halt::Unsupported(format!(
        "however resets are guessed, no deterministic timed automaton with {} clock(s){within} \
         gives the teacher's answers; allow more clocks{remedy}",
        all.0.count_ones()
    )))
}
