//! Algorithm 3: learning from a normal teacher, by exploring table instances, fewest guesses first.

use std::collections::{BTreeMap, VecDeque};

use ta_core::Automaton;

use super::{
    Interrupt, Shared, guesses::GuessedResets, observation::ObservationTable, resets::MAX_CLOCKS,
    rounds, store::TraceId,
};
use crate::oracle::Halt;

/// Instances that have not been made yet.
enum Pending {
    /// The first table with this many clocks.
    Start(usize),
    /// One for each way to guess the resets that this table waits for.
    Fork(ObservationTable, GuessedResets, TraceId),
}

impl Pending {
    /// Roughly what it takes, with the slack of the queue and of the allocator.
    fn bytes(&self) -> usize {
        match self {
            Self::Start(_) => 0,
            Self::Fork(table, resets, _) => 3 * size_of::<Self>() + table.bytes() + resets.bytes(),
        }
    }
}

/// The paper's `ToExplore`: by the number of guessed resets, and then by age.
#[derive(Default)]
struct Queue {
    levels: BTreeMap<usize, VecDeque<Pending>>,
    bytes: usize,
}

impl Queue {
    fn push(&mut self, guessed: usize, pending: Pending) {
        self.bytes += pending.bytes();
        self.levels.entry(guessed).or_default().push_back(pending);
    }

    fn pop(&mut self) -> Option<Pending> {
        let mut level = self.levels.first_entry()?;
        let pending = level.get_mut().pop_front()?;
        if level.get().is_empty() {
            level.remove();
        }
        self.bytes -= pending.bytes();
        Some(pending)
    }
}

struct Search<'a> {
    shared: Shared<'a>,
    queue: Queue,
}

impl Search<'_> {
    /// Runs an instance until it succeeds, dies or needs a guess.
    fn explore(
        &mut self,
        mut table: ObservationTable,
        mut resets: GuessedResets,
    ) -> Result<Option<Automaton>, Halt> {
        match rounds::run(
            &mut table,
            &mut self.shared.context(&mut resets, self.queue.bytes),
        ) {
            Ok(automaton) => return Ok(Some(automaton)),
            Err(Interrupt::Guess(trace)) => {
                let guessed = (resets.count() + 1) * self.shared.store.clocks(table.root().step);
                self.queue
                    .push(guessed, Pending::Fork(table, resets, trace));
            }
            Err(Interrupt::Unexplained(_)) => {}
            Err(other) => return Err(self.shared.explain(other)),
        }
        Ok(None)
    }

    fn expand(&mut self, pending: Pending) -> Result<Option<Automaton>, Halt> {
        match pending {
            Pending::Start(clocks) => {
                if self.shared.settings.hints.clocks.is_none() && clocks < MAX_CLOCKS {
                    // The number of clocks is one more thing to guess.
                    self.queue
                        .push(clocks * (clocks + 1), Pending::Start(clocks + 1));
                }
                let table = self.shared.first_table(clocks)?;
                self.explore(table, GuessedResets::default())
            }
            Pending::Fork(table, resets, trace) => {
                for choice in resets.choices(self.shared.store.clocks(table.root().step)) {
                    let found = self.explore(table.clone(), resets.with_guess(trace, choice))?;
                    if found.is_some() {
                        return Ok(found);
                    }
                }
                Ok(None)
            }
        }
    }
}

pub(super) fn learn(shared: Shared<'_>) -> Result<Automaton, Halt> {
    let clocks = shared.settings.hints.clocks.unwrap_or(1);
    let mut search = Search {
        shared,
        queue: Queue::default(),
    };
    search.queue.push(0, Pending::Start(clocks));
    while let Some(pending) = search.queue.pop() {
        if let Some(automaton) = search.expand(pending)? {
            return Ok(automaton);
        }
    }
    Err(Halt::Unsupported(format!(
        "however resets are guessed, no deterministic timed automaton with {clocks} clock(s) gives \
         the teacher's answers; allow more clocks"
    )))
}
