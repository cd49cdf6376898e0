//! Counterexamples: how one enters a table, and how all are kept for later hypotheses.

use ta_core::Overflow;

use super::{
    lookup::Hypothesis,
    observation::{RawTable, Wanted},
    sharpen::rank,
    store::Store,
    words::WordId,
};
use crate::{halt::Halt, oracle::Oracle};

/// Makes every prefix of a counterexample a row.
pub(super) fn process(table: &mut RawTable, word: WordId) {
    table.wanted.push_back(Wanted::Prefixes(word));
}

#[derive(Clone)]
struct Known {
    /// The length, and the ranks of the delays from the last to the first.
    size: (usize, Vec<i128>),
    word: WordId,
    prefixes: Vec<WordId>,
    accepted: bool,
}

/// All that the teacher has given, smallest first: a short word adds few rows, and an early one lies
/// near the lower corner of a guard.
#[derive(Clone, Default)]
pub(super) struct Counterexamples(Vec<Known>);

impl Counterexamples {
    pub fn insert(
        &mut self,
        store: &mut Store,
        oracle: &mut dyn Oracle,
        word: WordId,
    ) -> Result<(), Halt> {
        let prefixes = store.words.prefixes(word);
        let ranks = prefixes
            .iter()
            .rev()
            .map(|&p| rank(store.words.last(p).delay));
        let size = (prefixes.len(), ranks.collect());
        let place = self.0.partition_point(|other| other.size <= size);
        let mut alike = self.0[..place]
            .iter()
            .rev()
            .take_while(|other| other.size == size);
        if !alike.any(|other| other.word == word) {
            let accepted = store.words.ask(oracle, word)?;
            self.0.insert(
                place,
                Known {
                    size,
                    word,
                    prefixes,
                    accepted,
                },
            );
        }
        Ok(())
    }

    /// The first that the hypothesis gets wrong.
    pub fn against(
        &self,
        hypothesis: &Hypothesis<'_>,
        store: &mut Store,
    ) -> Result<Option<WordId>, Overflow> {
        for known in &self.0 {
            if hypothesis.accepts(store, &known.prefixes)? != known.accepted {
                return Ok(Some(known.word));
            }
        }
        Ok(None)
    }
}
