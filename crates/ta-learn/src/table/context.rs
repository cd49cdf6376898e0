//! What tables work with: the teacher, the store, and a source of resets.

use ta_core::Overflow;

use super::{
    counterexample::Counterexamples,
    guesses::Question,
    observation::RawTable,
    precision::{Precision, ladder},
    resets::{MAX_CLOCKS, ResetSource, Resets},
    store::{Prefix, StepId, Store},
};
use crate::{
    halt::Halt,
    oracle::{Oracle, Settings},
};

/// The search over guesses can outgrow any machine, so there is always a limit.
const DEFAULT_MEMORY_LIMIT: usize = 2 << 30;

/// Table instances of this many bytes take some tens of milliseconds to free.
const SLOW_TO_FREE: usize = 64 << 20;

/// Frees the instances that a search has left. Millions take seconds, for which a run that has
/// reached its limit must not wait.
pub(super) fn discard(instances: impl Send + 'static, bytes: usize) {
    if bytes > SLOW_TO_FREE {
        // If no thread can be had, they are freed here.
        let _ = std::thread::Builder::new().spawn(move || drop(instances));
    }
}

/// Why work on a table breaks off.
#[derive(Debug)]
pub(super) enum Interrupt {
    Halt(Halt),
    /// No suffix can repair the table.
    Conflict,
    /// These two words conflict, however fine the regions.
    Unexplained([StepId; 2]),
    /// The resets of a step must be chosen.
    Guess(Question),
    /// The same, where no guess is likelier than another.
    Unguessed(StepId),
    /// The resets or the ceiling that the table relies on have proved wrong.
    Revised,
}

impl From<Halt> for Interrupt {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Overflow> for Interrupt {
    fn from(error: Overflow) -> Self {
        Self::Halt(error.into())
    }
}

/// What all tables of a run have in common.
#[derive(Clone)]
pub(super) struct Shared {
    pub settings: Settings,
    pub store: Store,
    counterexamples: Counterexamples,
    pub ladder: Vec<Precision>,
    least_ceiling: u64,
}

impl Shared {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            store: Store::new(&settings.actions),
            counterexamples: Counterexamples::default(),
            ladder: ladder(settings.hints.ceiling),
            least_ceiling: 0,
        }
    }

    pub fn first_table(&mut self, clocks: usize) -> Result<RawTable, Halt> {
        if clocks > MAX_CLOCKS {
            return Err(Halt::Unsupported(format!(
                "the table algorithm takes at most {MAX_CLOCKS} clocks, not {clocks}"
            )));
        }
        let (root, actions) = (self.store.root(clocks), self.settings.actions.len());
        Ok(RawTable::new(root, actions, self.ladder[0]))
    }

    pub fn context<'a>(
        &'a mut self,
        oracle: &'a mut dyn Oracle,
        source: &'a mut dyn ResetSource,
        other_bytes: usize,
    ) -> Context<'a> {
        Context {
            settings: &self.settings,
            store: &mut self.store,
            oracle,
            counterexamples: &mut self.counterexamples,
            ladder: &self.ladder,
            least_ceiling: &mut self.least_ceiling,
            source,
            other_bytes,
        }
    }

    /// The error for an interrupt that the algorithm cannot recover from.
    pub fn explain(&self, interrupt: Interrupt) -> Halt {
        match interrupt {
            Interrupt::Halt(halt) => halt,
            Interrupt::Unexplained(steps) => {
                let words = steps.iter().filter_map(|&step| self.store.step(step).word);
                let words: Vec<_> = words
                    .map(|w| self.store.words.timed(w).to_string())
                    .collect();
                Halt::WrongResets(format!(
                    "the teacher treats `{}` differently, but under the resets that it reports no \
                     guard with integer constants tells them apart",
                    words.join("` and `")
                ))
            }
            other => Halt::Bug(format!("the table algorithm met {other:?} out of turn")),
        }
    }
}

/// All that one table needs.
pub(super) struct Context<'a> {
    pub settings: &'a Settings,
    pub store: &'a mut Store,
    pub oracle: &'a mut dyn Oracle,
    pub counterexamples: &'a mut Counterexamples,
    pub ladder: &'a [Precision],
    /// Answers have shown that no lower ceiling will do, whatever the resets.
    pub least_ceiling: &'a mut u64,
    pub source: &'a mut dyn ResetSource,
    /// The memory of the tables that wait for their turn.
    other_bytes: usize,
}

impl Context<'_> {
    pub fn actions(&self) -> usize {
        self.settings.actions.len()
    }

    /// The paper's π: a word with the resets of its last step. A doomed one resets every clock.
    pub fn complete(&mut self, step: StepId, precision: Precision) -> Result<Prefix, Interrupt> {
        let resets = match self.store.step(step).word {
            Some(_) => self
                .source
                .resets(self.store, self.oracle, step, precision)?,
            None => Resets::all(self.store.clocks(step)),
        };
        Ok(Prefix { step, resets })
    }

    /// Fails once time or memory has run out.
    pub fn checkpoint(&mut self, own_bytes: usize) -> Result<(), Halt> {
        let limit = self.settings.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT);
        if self.store.bytes() + own_bytes + self.other_bytes > limit {
            return Err(self.oracle.out_of_memory());
        }
        self.oracle.checkpoint()
    }
}
