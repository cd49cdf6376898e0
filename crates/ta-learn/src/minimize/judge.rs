//! Decides whether a candidate has the model's language: by old witnesses first, then exactly.

use std::cell::Cell;

use ta_core::Automaton;
use ta_symbolic::draft::Draft;
use ta_symbolic::equivalence::{POLL_EVERY, Work, compare};
use ta_teacher::{Sampler, WordClass};

use super::timers::{self, Forced};
use super::witness::{Runner, Witness};
use crate::tidy::Budget;

/// The most that one exact check may take. It is a thirtieth of the default work, so that one hard
/// candidate leaves enough for the others.
const CHECK_STEPS: u64 = 4_000_000;
/// The most witnesses that one ruling names. Several at once spare rounds of the solver, but each
/// adds clauses.
const MOST_MISTAKES: usize = 32;
/// The samples for each edge: about one for each side of two bounds.
const SAMPLES_EACH: usize = 4;
/// About what one sample costs, in steps of the budget.
const SAMPLE_STEPS: usize = 500;
/// Every candidate runs every sample, so they are kept short, and a large model gets none.
const MOST_SAMPLED_STEPS: usize = 30;
const MOST_SAMPLED_EDGES: usize = 1000;

pub(super) struct Judge<'a> {
    /// The given model, or a smaller one that was proved equivalent to it.
    reference: Automaton,
    pub witnesses: Vec<Witness>,
    pub budget: Budget<'a>,
    /// The goals that ran out of work, unsettled.
    pub stalls: u32,
    /// The form that a candidate must keep its timers in.
    pub forced: Option<Forced>,
}

pub(super) enum Ruling {
    Equivalent,
    /// The positions of some witnesses that the candidate gets wrong.
    Differs(Vec<usize>),
    /// The candidate is not deterministic or loses the form of its timers, or the check ran out of work.
    Refused,
}

impl<'a> Judge<'a> {
    pub fn new(reference: Automaton, budget: Budget<'a>) -> Self {
        Self {
            reference,
            witnesses: Vec::new(),
            budget,
            stalls: 0,
            forced: None,
        }
    }

    /// Adds words that graze the bounds of the guards. Each spares a round of the solver.
    pub fn add_samples(&mut self) {
        let edges = self.reference.edges().len();
        if edges > MOST_SAMPLED_EDGES || self.budget.spend(SAMPLE_STEPS * edges).is_none() {
            return;
        }
        let mut sampler = Sampler::new(&self.reference, 0).max_length(MOST_SAMPLED_STEPS);
        for _ in 0..SAMPLES_EACH * edges {
            let word = self
                .budget
                .spend(SAMPLE_STEPS)
                .and_then(|()| sampler.sample(WordClass::Boundary));
            let Some(word) = word else {
                return;
            };
            self.witnesses.extend(Witness::new(&word, &self.reference));
        }
    }

    pub fn accepts(&mut self, candidate: &Draft) -> bool {
        matches!(self.rule(candidate, 1), Some(Ruling::Equivalent))
    }

    pub fn examine(&mut self, candidate: &Draft) -> Ruling {
        self.rule(candidate, MOST_MISTAKES)
            .unwrap_or(Ruling::Refused)
    }

    fn rule(&mut self, candidate: &Draft, most_mistakes: usize) -> Option<Ruling> {
        self.budget.spend(8 * candidate.edges.len() + 1)?;
        let mut runner = Runner::new(candidate);
        let mut mistakes = Vec::new();
        for (position, witness) in self.witnesses.iter().enumerate().rev() {
            self.budget.spend(1 + witness.len())?;
            mistakes.extend(runner.mistake(witness).map(|_| position));
            if mistakes.len() == most_mistakes {
                break;
            }
        }
        if !mistakes.is_empty() {
            return Some(Ruling::Differs(mistakes));
        }

        let automaton = candidate.build().ok()?;
        let polls = Cell::new(0);
        let poll = || {
            polls.set(polls.get() + 1);
            self.budget.is_cancelled()
        };
        let work = Work::new(CHECK_STEPS.min(self.budget.left()), &poll);
        let difference = compare(&self.reference, &automaton, work, None);
        let steps = polls.get() * POLL_EVERY as usize + 64 * candidate.edges.len();
        self.budget.spend(steps)?;
        let Some(word) = difference.ok()? else {
            if let Some(forced) = self.forced {
                self.budget
                    .spend(timers::STEPS_EACH * candidate.edges.len())?;
                forced.holds(&automaton).then_some(())?;
            }
            if candidate.edges.len() < self.reference.edges().len() {
                self.reference = automaton;
            }
            return Some(Ruling::Equivalent);
        };
        self.witnesses
            .push(Witness::new(&word, &self.reference).ok()?);
        Some(Ruling::Differs(vec![self.witnesses.len() - 1]))
    }
}
