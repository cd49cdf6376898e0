//! The tree of all timed words that a run has met, with the teacher's answers.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use ta_core::{Action, Step, Time, TimedWord};

use crate::{halt::Halt, oracle::Oracle};

/// A timed word in [`Words`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct WordId(u32);

impl WordId {
    pub const EMPTY: Self = Self(0);
}

/// The last step of a word, with its action by position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Last {
    pub before: WordId,
    pub action: usize,
    pub delay: Time,
}

#[derive(Clone)]
pub(super) struct Words {
    pub actions: Vec<Action>,
    answers: IndexMap<Last, Option<bool>, FxBuildHasher>,
}

impl Words {
    pub fn new(actions: &[Action]) -> Self {
        let mut words = Self {
            actions: actions.to_vec(),
            answers: IndexMap::default(),
        };
        // The empty word, under a key that no other word has.
        words.extend(WordId::EMPTY, usize::MAX, Time::ZERO);
        words
    }

    pub fn extend(&mut self, before: WordId, action: usize, delay: Time) -> WordId {
        let entry = self.answers.entry(Last {
            before,
            action,
            delay,
        });
        let id = WordId(entry.index() as u32);
        entry.or_default();
        id
    }

    pub fn insert(&mut self, word: &TimedWord) -> Result<WordId, Halt> {
        word.iter().try_fold(WordId::EMPTY, |before, step| {
            let action = self.actions.iter().position(|known| *known == step.action);
            let unknown = || Halt::Bug(format!("`{word}` holds an unknown action"));
            Ok(self.extend(before, action.ok_or_else(unknown)?, step.delay))
        })
    }

    pub fn last(&self, word: WordId) -> Last {
        self.answers.keys()[word.0 as usize]
    }

    /// The non-empty prefixes, shortest first.
    pub fn prefixes(&self, mut word: WordId) -> Vec<WordId> {
        let mut all = Vec::new();
        while word != WordId::EMPTY {
            all.push(word);
            word = self.last(word).before;
        }
        all.reverse();
        all
    }

    pub fn timed(&self, word: WordId) -> TimedWord {
        let step = |last: Last| Step::new(&self.actions[last.action], last.delay);
        let prefixes = self.prefixes(word).into_iter();
        prefixes.map(|prefix| step(self.last(prefix))).collect()
    }

    /// Whether the word is accepted, if that has been asked.
    pub fn answer(&self, word: WordId) -> Option<bool> {
        self.answers[word.0 as usize]
    }

    /// Asks, in one batch, about those of the words that have no answer yet.
    pub fn ask_all(
        &mut self,
        oracle: &mut dyn Oracle,
        words: impl IntoIterator<Item = WordId>,
    ) -> Result<(), Halt> {
        let open = words.into_iter().filter(|&w| self.answer(w).is_none());
        let open: Vec<_> = open.collect();
        if !open.is_empty() {
            let batch: Vec<_> = open.iter().map(|&word| self.timed(word)).collect();
            for (word, answer) in open.into_iter().zip(oracle.accepts_all(&batch)?) {
                self.answers[word.0 as usize] = Some(answer);
            }
        }
        Ok(())
    }

    pub fn ask(&mut self, oracle: &mut dyn Oracle, word: WordId) -> Result<bool, Halt> {
        self.ask_all(oracle, [word])?;
        Ok(self.answer(word) == Some(true))
    }

    /// Roughly what it takes, together with the oracle's own copy of the answers.
    pub fn bytes(&self) -> usize {
        self.answers.capacity() * 4 * size_of::<Last>()
    }
}
