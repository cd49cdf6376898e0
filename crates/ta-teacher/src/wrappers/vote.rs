//! Repeated queries, for systems that sometimes answer wrongly.

use std::num::NonZeroUsize;

use ta_core::{Action, Automaton, ClockSet, Model, Time, TimedWord};

use super::tolerance::resemble;
use crate::{
    Hints, ReactiveTeacher, ResetOracle, Script, Teacher, Trace, Verdict,
    queries::wire::clock_numbers,
};

/// Repeats each membership query, reset query or run until enough answers agree.
///
/// It asks no more often than the result needs: with 5 repeats, 3 equal answers settle a word.
/// Equivalence queries are asked once.
///
/// Under a [tolerance](Hints::tolerance), runs agree if it explains how their times differ. A split
/// vote is then no error, since near a bound either answer is right, and the leading answer wins.
///
/// ```
/// # use ta_core::{Automaton, Model};
/// # use ta_teacher::{Counted, ModelTeacher, Teacher, Vote};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
/// let mut teacher = Vote::new(Counted::new(ModelTeacher::new(&door)), 5.try_into()?);
/// assert!(teacher.accepts(&"close@1".parse()?)?);
/// assert_eq!(teacher.into_inner().counts().membership, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Vote<T> {
    teacher: T,
    repeats: usize,
    quorum: usize,
}

/// A [`Vote`] failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VoteError<E> {
    /// The teacher's own error.
    #[error(transparent)]
    Teacher(E),
    /// No answer can get enough votes.
    #[error(
        "the teacher contradicts itself on `{word}`: it answered {}, and {quorum} answers must agree",
        answers.join(", ")
    )]
    #[non_exhaustive]
    Split {
        /// What was asked; for a run, its inputs.
        word: TimedWord,
        /// The answers, in order.
        answers: Vec<String>,
        /// How many had to agree.
        quorum: usize,
    },
}

impl<T> Vote<T> {
    /// Asks up to `repeats` times, and takes the answer that more than half of them give.
    pub fn new(teacher: T, repeats: NonZeroUsize) -> Self {
        Self {
            teacher,
            repeats: repeats.get(),
            quorum: repeats.get() / 2 + 1,
        }
    }

    /// Demands this many equal answers: at least a majority of the repeats, and at most all.
    #[must_use]
    pub fn quorum(mut self, answers: usize) -> Self {
        self.quorum = answers.clamp(self.repeats / 2 + 1, self.repeats);
        self
    }

    /// The teacher inside.
    pub fn into_inner(self) -> T {
        self.teacher
    }

    /// The winner for each query. `ask` puts those whose vote is still open to the teacher.
    fn settle<Q: Clone, A: Ballot, E>(
        &mut self,
        queries: &[Q],
        tolerance: Option<Time>,
        ask: impl Fn(&mut T, &[Q]) -> Result<Vec<A>, E>,
        word: impl Fn(&Q) -> &TimedWord,
    ) -> Result<Vec<A>, VoteError<E>> {
        if self.repeats == 1 {
            return ask(&mut self.teacher, queries).map_err(VoteError::Teacher);
        }
        let mut winners: Vec<Option<A>> = queries.iter().map(|_| None).collect();
        let mut open: Vec<(usize, Vec<A>)> = (0..queries.len()).map(|i| (i, vec![])).collect();
        while !open.is_empty() {
            let batch: Vec<_> = open.iter().map(|&(i, _)| queries[i].clone()).collect();
            let round = ask(&mut self.teacher, &batch).map_err(VoteError::Teacher)?;
            if round.len() != batch.len() {
                // The wrong number of answers is the caller's to report, as it is without a vote.
                return Ok(Vec::new());
            }
            for ((index, mut answers), answer) in std::mem::take(&mut open).into_iter().zip(round) {
                answers.push(answer);
                let votes = |one: &A| {
                    answers
                        .iter()
                        .filter(|it| it.agrees(one, tolerance))
                        .count()
                };
                let (lead, leader) = answers.iter().map(votes).zip(0..).max().unwrap_or_default();
                if lead < self.quorum && lead + (self.repeats - answers.len()) >= self.quorum {
                    open.push((index, answers));
                } else if lead >= self.quorum || tolerance.is_some() {
                    winners[index] = Some(answers.swap_remove(leader));
                } else {
                    return Err(VoteError::Split {
                        word: word(&queries[index]).clone(),
                        answers: answers.iter().map(A::show).collect(),
                        quorum: self.quorum,
                    });
                }
            }
        }
        Ok(winners.into_iter().flatten().collect())
    }

    fn settle_one<Q: Clone, A: Ballot, E>(
        &mut self,
        query: &Q,
        tolerance: Option<Time>,
        ask: impl Fn(&mut T, &Q) -> Result<A, E>,
        word: impl Fn(&Q) -> &TimedWord,
    ) -> Result<A, VoteError<E>> {
        let ask = |teacher: &mut T, _: &[Q]| Ok(vec![ask(teacher, query)?]);
        let mut winners = self.settle(std::slice::from_ref(query), tolerance, ask, word)?;
        Ok(winners.swap_remove(0))
    }
}

/// An answer that can be voted on.
trait Ballot: PartialEq {
    fn show(&self) -> String;

    fn agrees(&self, other: &Self, _tolerance: Option<Time>) -> bool {
        self == other
    }
}

impl Ballot for bool {
    fn show(&self) -> String {
        if *self { "accepted" } else { "rejected" }.into()
    }
}

impl Ballot for Vec<ClockSet> {
    fn show(&self) -> String {
        format!("{:?}", clock_numbers(self))
    }
}

impl Ballot for Trace {
    fn show(&self) -> String {
        format!("`{self}`")
    }

    fn agrees(&self, other: &Self, tolerance: Option<Time>) -> bool {
        tolerance.map_or_else(|| self == other, |units| resemble(self, other, units))
    }
}

impl<T: Teacher> Teacher for Vote<T> {
    type Error = VoteError<T::Error>;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        self.settle_one(word, self.hints().inexact(), T::accepts, |word| word)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Self::Error> {
        self.settle(words, self.hints().inexact(), T::accepts_all, |word| word)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        let verdict = self.teacher.equivalence(hypothesis);
        verdict.map_err(VoteError::Teacher)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}

impl<T: ResetOracle> ResetOracle for Vote<T> {
    fn clocks(&self) -> usize {
        self.teacher.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        self.settle_one(word, self.hints().inexact(), T::resets, |word| word)
    }
}

impl<T: ReactiveTeacher> ReactiveTeacher for Vote<T> {
    type Error = VoteError<T::Error>;

    fn inputs(&self) -> Vec<String> {
        self.teacher.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        self.settle_one(script, self.hints().inexact(), T::play, |script| {
            &script.inputs
        })
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Self::Error> {
        self.settle(scripts, self.hints().inexact(), T::play_all, |script| {
            &script.inputs
        })
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        let verdict = self.teacher.equivalence(hypothesis);
        verdict.map_err(VoteError::Teacher)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Self::Error> {
        let verdict = self.teacher.model_equivalence(hypothesis);
        verdict.map_err(VoteError::Teacher)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}
