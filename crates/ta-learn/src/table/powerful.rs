//! Learning from a teacher that answers reset queries.

use rustc_hash::FxHashMap;
use ta_core::{Automaton, Clock};

use super::{
    Interrupt, Shared,
    precision::Precision,
    resets::{ResetSource, Resets},
    rounds,
    store::{StepId, Store},
    words::WordId,
};
use crate::{halt::Halt, oracle::Oracle};

/// Resets as the teacher tells them.
#[derive(Clone)]
pub(super) struct AskedResets {
    clocks: usize,
    known: FxHashMap<WordId, Resets>,
}

impl AskedResets {
    pub fn new(clocks: usize) -> Self {
        let known = FxHashMap::default();
        Self { clocks, known }
    }
}

impl ResetSource for AskedResets {
    fn resets(
        &mut self,
        store: &mut Store,
        oracle: &mut dyn Oracle,
        step: StepId,
        _: Precision,
    ) -> Result<Resets, Interrupt> {
        let word = store.step(step).word.unwrap_or(WordId::EMPTY);
        self.expect(store, oracle, word)?;
        Ok(self.known.get(&word).copied().unwrap_or(Resets::NONE))
    }

    /// One query tells the resets of all steps.
    fn expect(
        &mut self,
        store: &Store,
        oracle: &mut dyn Oracle,
        word: WordId,
    ) -> Result<(), Interrupt> {
        if word == WordId::EMPTY || self.known.contains_key(&word) {
            return Ok(());
        }
        let answer = oracle.resets(&store.words.timed(word))?;
        for (prefix, set) in store.words.prefixes(word).into_iter().zip(answer) {
            let clocks = (0..self.clocks).filter(|&clock| set.contains(Clock::new(clock)));
            let resets = Resets(clocks.map(|clock| 1 << clock).sum());
            self.known.entry(prefix).or_insert(resets);
        }
        Ok(())
    }
}

pub(super) fn learn(mut shared: Shared, oracle: &mut dyn Oracle) -> Result<Automaton, Halt> {
    let clocks = shared.settings.hints.clocks.unwrap_or(0);
    let mut table = shared.first_table(clocks)?;
    let mut source = AskedResets::new(clocks);
    let learned = rounds::run(&mut table, &mut shared.context(oracle, &mut source, 0));
    learned.map_err(|interrupt| shared.explain(interrupt))
}
