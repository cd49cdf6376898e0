//! The resets of one table instance, for a teacher that tells none.
//!
//! A table takes each edge of the target many times, so few resets are guessed. A step *copies*
//! those of the most similar step that has been; any other choice there makes another instance.
//!
//! No answer can refute a guess about a step after which nothing is accepted, and many steps are
//! such. So an instance may also *assume* that a step enters the sink, which resets all clocks,
//! until a step of its kind has led on to an accepted word. Kinds are finitely many, so the instance
//! whose resets are right revises its assumptions finitely often, and then sees one fixed automaton.

use smallvec::SmallVec;

use super::{
    Interrupt,
    precision::Precision,
    resets::{ResetSource, Resets},
    store::{LetterId, Prefix, StepId, Store, TraceId},
};
use crate::oracle::Oracle;

/// Refusing a copy guesses a step as well as its resets, so it counts as several guesses.
const REFUSAL: usize = 3;

/// What can be seen of a step without knowing its location.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Kind {
    action: usize,
    letter: LetterId,
    /// Whether the word is accepted before the step, and after it.
    answers: [Option<bool>; 2],
}

impl Kind {
    fn of(store: &mut Store, step: StepId, precision: Precision) -> Self {
        let before = store.step(step).before;
        Self {
            action: store.step(step).action,
            answers: [
                before.and_then(|p| store.answer(p.step)),
                store.answer(step),
            ],
            letter: store.abstraction(step, precision).0,
        }
    }
}

/// A step whose resets are still open.
#[derive(Debug, Clone, Copy)]
pub(super) struct Question {
    /// Words of one finest trace take the same edges, so they share their resets.
    trace: TraceId,
    kind: Kind,
    /// The resets that it can copy.
    pub likely: Option<Resets>,
}

impl Question {
    /// The guesses that an answer other than the likely one counts as.
    pub fn weight(self) -> usize {
        self.likely.map_or(1, |_| REFUSAL)
    }
}

#[derive(Debug, Clone)]
pub(super) struct GuessedResets {
    /// All resets that were guessed or copied.
    chosen: Vec<(TraceId, Resets)>,
    guesses: Vec<(Kind, Resets)>,
    weight: usize,
    /// If steps are assumed to enter the sink, the kinds that are not.
    live: Option<Vec<Kind>>,
}

impl GuessedResets {
    pub fn new(assume_sink: bool) -> Self {
        Self {
            chosen: Vec::new(),
            guesses: Vec::new(),
            weight: 0,
            live: assume_sink.then(Vec::new),
        }
    }

    /// The number of guesses, with each refused copy at its weight.
    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn copies(&self) -> usize {
        self.chosen.len() - self.guesses.len()
    }

    /// The guesses for a step, less those that only rename clocks: of two clocks that have always
    /// been reset together, the later is not reset alone.
    pub fn choices(
        &self,
        question: Question,
        clocks: usize,
    ) -> impl Iterator<Item = Resets> + use<> {
        let unlike_next = |&(_, resets): &(Kind, Resets)| resets.0 ^ (resets.0 >> 1);
        let parted = self.guesses.iter().map(unlike_next).fold(0, |a, b| a | b);
        let all = (0..=Resets::all(clocks).0).rev().map(Resets);
        all.filter(move |&r| (r.0 >> 1) & !r.0 & !parted == 0 && Some(r) != question.likely)
    }

    pub fn choose(&mut self, question: Question, resets: Resets) {
        self.chosen.push((question.trace, resets));
        if Some(resets) != question.likely {
            self.guesses.push((question.kind, resets));
            self.weight += question.weight();
        }
    }

    /// The latest guess for this kind, or else the first for its action and answers.
    fn likely(&self, kind: Kind) -> Option<Resets> {
        let similar =
            |(other, _): &&(Kind, _)| (other.action, other.answers) == (kind.action, kind.answers);
        let same = self.guesses.iter().rfind(|(other, _)| *other == kind);
        same.or_else(|| self.guesses.iter().find(similar))
            .map(|&(_, resets)| resets)
    }

    /// Roughly what it takes.
    pub fn bytes(&self) -> usize {
        self.chosen.capacity() * size_of::<(TraceId, Resets)>()
            + (self.guesses.capacity() + self.live.as_ref().map_or(0, Vec::capacity))
                * size_of::<(Kind, Resets)>()
    }
}

/// The kind of the first step before this one that was assumed to enter the sink. Only the first is
/// certain, since later steps were seen through that assumption.
fn first_assumed(
    live: &[Kind],
    store: &mut Store,
    step: StepId,
    precision: Precision,
) -> Option<Kind> {
    let earlier: SmallVec<[Prefix; 16]> = store.ancestry(store.step(step).before?).collect();
    let mut kinds = earlier
        .iter()
        .rev()
        .map(|prefix| Kind::of(store, prefix.step, precision));
    kinds.find(|kind| !live.contains(kind))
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
        let kind = Kind::of(store, step, precision);
        if let Some(live) = &mut self.live {
            if store.answer(step) == Some(true)
                && let Some(refuted) = first_assumed(live, store, step, precision)
            {
                live.push(refuted);
                return Err(Interrupt::Revised);
            }
            if !live.contains(&kind) {
                return Ok(Resets::all(store.clocks(step)));
            }
        }
        let (_, trace) = store.abstraction(step, Precision::FINEST);
        match self.chosen.iter().find(|(known, _)| *known == trace) {
            Some(&(_, resets)) => Ok(resets),
            None => Err(Interrupt::Guess(Question {
                trace,
                kind,
                likely: self.likely(kind),
            })),
        }
    }
}
