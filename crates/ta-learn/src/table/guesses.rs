//! The resets of one table instance: guessed where they can matter, and assumed elsewhere.
//!
//! No answer can refute a guess about a step after which nothing is accepted, and most steps of a
//! table are such. So a step is assumed to enter the sink, which resets all clocks, until a step
//! of its *kind* has led on to an accepted word. Kinds are finitely many, so the instance whose
//! guesses are right revises its assumptions finitely often, and then sees one fixed automaton.

use smallvec::SmallVec;

use super::{
    Interrupt,
    precision::Precision,
    resets::{ResetSource, Resets},
    store::{LetterId, Prefix, StepId, Store, TraceId},
};
use crate::oracle::Oracle;

/// A step's action and region, and whether the word is accepted before it and after it.
type Kind = (LetterId, [Option<bool>; 2]);

#[derive(Debug, Clone, Default)]
pub(super) struct GuessedResets {
    /// Words of one finest trace take the same edges, so they share a guess.
    guesses: Vec<(TraceId, Resets)>,
    /// The kinds of step that are guessed.
    open: Vec<Kind>,
}

impl GuessedResets {
    pub fn count(&self) -> usize {
        self.guesses.len()
    }

    /// The choices for the next guess, less those that only rename clocks: of two clocks that have
    /// always been reset together, the later is not reset alone.
    pub fn choices(&self, clocks: usize) -> impl Iterator<Item = Resets> + use<> {
        let unlike_next = |resets: Resets| resets.0 ^ (resets.0 >> 1);
        let parted = self
            .guesses
            .iter()
            .fold(0, |all, &(_, r)| all | unlike_next(r));
        let all = (0..=Resets::all(clocks).0).map(Resets);
        all.filter(move |resets| (resets.0 >> 1) & !resets.0 & !parted == 0)
    }

    pub fn with_guess(&self, trace: TraceId, resets: Resets) -> Self {
        Self {
            guesses: [&self.guesses[..], &[(trace, resets)]].concat(),
            open: self.open.clone(),
        }
    }

    /// The kind of the first step before this one that was assumed to enter the sink. Only the
    /// first is certain, since later steps were seen through that assumption.
    fn first_assumed(&self, store: &mut Store, step: StepId, precision: Precision) -> Option<Kind> {
        let earlier: SmallVec<[Prefix; 16]> = store.ancestry(store.step(step).before?).collect();
        let mut kinds = earlier
            .iter()
            .rev()
            .map(|prefix| kind(store, prefix.step, precision));
        kinds.find(|kind| !self.open.contains(kind))
    }

    /// Roughly what it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.guesses[..]) + self.open.capacity() * size_of::<Kind>()
    }
}

fn kind(store: &mut Store, step: StepId, precision: Precision) -> Kind {
    let before = store
        .step(step)
        .before
        .and_then(|prefix| store.answer(prefix.step));
    (
        store.abstraction(step, precision).0,
        [before, store.answer(step)],
    )
}

impl ResetSource for GuessedResets {
    fn resets(
        &mut self,
        store: &mut Store,
        oracle: &mut dyn Oracle,
        step: StepId,
        precision: Precision,
    ) -> Result<Resets, Interrupt> {
        if let Some(word) = store.step(step).word {
            store
                .words
                .ask_all(oracle, [store.words.last(word).before, word])?;
        }
        if store.answer(step) == Some(true)
            && let Some(kind) = self.first_assumed(store, step, precision)
        {
            self.open.push(kind);
            return Err(Interrupt::Revised);
        }
        if !self.open.contains(&kind(store, step, precision)) {
            return Ok(Resets::all(store.clocks(step)));
        }
        let (_, trace) = store.abstraction(step, Precision::FINEST);
        let guess = self.guesses.iter().find(|(known, _)| *known == trace);
        guess
            .map(|&(_, resets)| resets)
            .ok_or(Interrupt::Guess(trace))
    }
}
