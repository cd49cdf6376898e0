//! Counterexamples: how one enters a table, and how all are kept for later hypotheses.

use ta_core::{Overflow, Time, TimedWord};

use super::{
    hypothesis::Hypothesis,
    observation::{ObservationTable, Wanted},
    store::Store,
    words::WordId,
};
use crate::oracle::{Halt, Oracle};

/// Makes every prefix of a counterexample a row.
pub(super) fn process(table: &mut ObservationTable, word: WordId) {
    table.wanted.push_back(Wanted::Prefixes(word));
}

struct Known {
    /// The length and the duration.
    size: (usize, Time),
    word: WordId,
    prefixes: Vec<WordId>,
    accepted: bool,
}

/// All that the teacher has given, smallest first: a short word adds few rows, and an early one lies
/// near the lower corner of a guard.
#[derive(Default)]
pub(super) struct Counterexamples(Vec<Known>);

impl Counterexamples {
    pub fn insert(
        &mut self,
        store: &mut Store,
        oracle: &mut dyn Oracle,
        timed: &TimedWord,
    ) -> Result<WordId, Halt> {
        let word = store.words.insert(timed)?;
        let mut delays = timed.iter().map(|step| step.delay);
        let size = (timed.len(), delays.try_fold(Time::ZERO, Time::checked_add)?);
        let known = Known {
            size,
            word,
            prefixes: store.words.prefixes(word),
            accepted: store.words.ask(oracle, word)?,
        };
        let place = self.0.partition_point(|other| other.size <= size);
        self.0.insert(place, known);
        Ok(word)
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
