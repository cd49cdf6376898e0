//! Algorithm 3: learning from a normal teacher, by exploring table instances, fewest guesses first.

use std::collections::{BTreeMap, VecDeque};

use ta_core::Automaton;

use super::{
    Interrupt, Shared,
    context::discard,
    guesses::{GuessedResets, Question},
    observation::RawTable,
    resets::MAX_CLOCKS,
    rounds,
};
use crate::{halt::Halt, oracle::Oracle};

/// An instance with wrong guesses may copy them for ever. So that it cannot keep the others waiting,
/// this many copies count as a guess, and so does each doubling of them.
const FREE_COPIES: usize = 32;

#[derive(Clone)]
struct Instance {
    clocks: usize,
    table: RawTable,
    resets: GuessedResets,
}

impl Instance {
    /// Its place in the queue after some more guesses. Each guesses one reset for every clock.
    fn guessed(&self, more: usize) -> usize {
        let doublings = (2 * (self.resets.copies() / FREE_COPIES) + 1).ilog2() as usize;
        (self.resets.weight() + more + doublings) * self.clocks
    }
}

enum Pending {
    /// The first instances with this many clocks.
    Start(usize),
    Paused(Instance),
    /// One instance for each guess at this question. They are made when their turn comes.
    Fork(Instance, Question),
}

impl Pending {
    /// Roughly what it takes, with the slack of the queue and of the allocator.
    fn bytes(&self) -> usize {
        match self {
            Self::Start(_) => 0,
            Self::Paused(instance) | Self::Fork(instance, _) => {
                3 * size_of::<Self>() + instance.table.bytes() + instance.resets.bytes()
            }
        }
    }
}

/// The paper's `ToExplore`: by the number of guessed resets, and then by age.
#[derive(Default)]
struct Queue {
    levels: BTreeMap<usize, VecDeque<Pending>>,
    bytes: usize,
}

impl Drop for Queue {
    fn drop(&mut self) {
        discard(std::mem::take(&mut self.levels), self.bytes);
    }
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
    shared: Shared,
    oracle: &'a mut dyn Oracle,
    queue: Queue,
}

impl Search<'_> {
    /// Runs an instance until it succeeds, dies or has to wait.
    fn explore(&mut self, mut instance: Instance) -> Result<Option<Automaton>, Halt> {
        let place = instance.guessed(0);
        while instance.guessed(0) == place {
            let mut context =
                self.shared
                    .context(self.oracle, &mut instance.resets, self.queue.bytes);
            let question = match rounds::run(&mut instance.table, &mut context) {
                Ok(automaton) => return Ok(Some(automaton)),
                Err(Interrupt::Guess(question)) => question,
                Err(Interrupt::Unexplained(_)) => return Ok(None),
                Err(other) => return Err(self.shared.explain(other)),
            };
            self.queue.push(
                instance.guessed(question.weight()),
                Pending::Fork(instance.clone(), question),
            );
            match question.likely {
                Some(resets) => instance.resets.choose(question, resets),
                None => return Ok(None),
            }
        }
        self.queue
            .push(instance.guessed(0), Pending::Paused(instance));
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
                // Assuming the sink saves guesses on some targets, and costs counterexamples on others.
                for assume_sink in [false, true] {
                    let (table, resets) = (table.clone(), GuessedResets::new(assume_sink));
                    self.queue.push(
                        0,
                        Pending::Paused(Instance {
                            clocks,
                            table,
                            resets,
                        }),
                    );
                }
                Ok(None)
            }
            Pending::Paused(instance) => self.explore(instance),
            Pending::Fork(parent, question) => {
                for choice in parent.resets.choices(question, parent.clocks) {
                    let mut child = parent.clone();
                    child.resets.choose(question, choice);
                    if let Some(automaton) = self.explore(child)? {
                        return Ok(Some(automaton));
                    }
                }
                Ok(None)
            }
        }
    }
}

pub(super) fn learn(shared: Shared, oracle: &mut dyn Oracle) -> Result<Automaton, Halt> {
    let clocks = shared.settings.hints.clocks.unwrap_or(1);
    let queue = Queue::default();
    let mut search = Search {
        shared,
        oracle,
        queue,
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
