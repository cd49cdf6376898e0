//! Repeated queries, for systems that sometimes answer wrongly.

use std::num::NonZeroUsize;

use ta_core::{Action, Automaton, ClockSet, TimedWord};

use crate::{Hints, ResetOracle, Teacher, Verdict, wire::clock_numbers};

/// Repeats each membership and reset query until enough answers agree.
///
/// It asks no more often than the result needs: with 5 repeats, 3 equal answers settle a word.
/// Equivalence queries are asked once.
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
        /// What was asked.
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

    /// The winner, or `None` while the vote is open.
    fn count<A: PartialEq + Clone, E>(
        &self,
        word: &TimedWord,
        answers: &[A],
        show: impl Fn(&A) -> String,
    ) -> Result<Option<A>, VoteError<E>> {
        let votes = |answer: &A| answers.iter().filter(|&other| other == answer).count();
        let leader = answers.iter().max_by_key(|answer| votes(answer));
        let lead = leader.map_or(0, votes);
        if lead + (self.repeats - answers.len()) < self.quorum {
            return Err(VoteError::Split {
                word: word.clone(),
                answers: answers.iter().map(show).collect(),
                quorum: self.quorum,
            });
        }
        Ok(leader.filter(|_| lead >= self.quorum).cloned())
    }
}

fn show_membership(accepted: &bool) -> String {
    if *accepted { "accepted" } else { "rejected" }.into()
}

impl<T: Teacher> Teacher for Vote<T> {
    type Error = VoteError<T::Error>;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        let mut answers = Vec::new();
        loop {
            answers.push(self.teacher.accepts(word).map_err(VoteError::Teacher)?);
            if let Some(winner) = self.count(word, &answers, show_membership)? {
                return Ok(winner);
            }
        }
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Self::Error> {
        let mut winners = vec![false; words.len()];
        let mut open: Vec<(usize, Vec<bool>)> = (0..words.len()).map(|i| (i, vec![])).collect();
        while !open.is_empty() {
            let batch: Vec<_> = open.iter().map(|&(i, _)| words[i].clone()).collect();
            let round = self.teacher.accepts_all(&batch);
            let round = round.map_err(VoteError::Teacher)?;
            if round.len() != batch.len() {
                // The wrong number of answers is the caller's to report, as it is without a vote.
                return Ok(Vec::new());
            }
            for ((index, mut answers), answer) in std::mem::take(&mut open).into_iter().zip(round) {
                answers.push(answer);
                match self.count(&words[index], &answers, show_membership)? {
                    Some(winner) => winners[index] = winner,
                    None => open.push((index, answers)),
                }
            }
        }
        Ok(winners)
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
        let show = |resets: &Vec<ClockSet>| format!("{:?}", clock_numbers(resets));
        let mut answers = Vec::new();
        loop {
            answers.push(self.teacher.resets(word).map_err(VoteError::Teacher)?);
            if let Some(winner) = self.count(word, &answers, show)? {
                return Ok(winner);
            }
        }
    }
}
