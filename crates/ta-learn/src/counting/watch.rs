//! The system as the learner of automata sees it, while the search for a program looks on.

use std::cell::RefCell;

use ta_core::{Automaton, Model};
use ta_teacher::{Script, Trace};

use super::{inquiry::Inquiry, signs::Laps};
use crate::{
    halt::Halt,
    oracle::{Host, Intervals, Player, Settings, Tests, Trial, View},
};

/// The runs that are kept for the search, which asks them all about each program that it likes.
const MOST_RUNS: usize = 3000;
/// The hypotheses that are kept for it to start from.
const MOST_HYPOTHESES: usize = 12;

/// What both learners share.
pub struct Desk<'a> {
    pub host: &'a mut dyn Host,
    pub inquiry: Inquiry,
    /// The runs and the hypotheses that the search has not taken up yet.
    pub traces: Vec<Trace>,
    pub hypotheses: Vec<Automaton>,
    /// The edges of all hypotheses so far.
    pub edges: usize,
    /// The laps of the last counterexample.
    pub laps: Laps,
    /// The last hypothesis that had passed, and was then found at odds with an earlier run.
    pub confronted: Option<Model>,
    /// Whether the search has found a model that the caller cannot take, and so would again.
    pub is_fruitless: bool,
}

pub struct Watched<'a, 'h>(pub &'a RefCell<Desk<'h>>);

impl<'a> Desk<'a> {
    pub fn new(host: &'a mut dyn Host, settings: &Settings) -> Self {
        let inquiry = Inquiry::new(settings, host.testing());
        Self {
            host,
            inquiry,
            traces: Vec::new(),
            hypotheses: Vec::new(),
            edges: 0,
            laps: Laps::default(),
            confronted: None,
            is_fruitless: false,
        }
    }

    fn offered(&mut self, hypothesis: &Automaton, refutation: Option<&Trace>) {
        if self.hypotheses.len() == MOST_HYPOTHESES {
            self.hypotheses.remove(MOST_HYPOTHESES / 2);
        }
        self.hypotheses.push(hypothesis.clone());
        self.edges += hypothesis.edges().len();
        if let Some(trace) = refutation {
            self.laps = Laps::of(trace);
            self.traces.push(trace.clone());
        }
    }
}

impl Player for Watched<'_, '_> {
    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        let desk = &mut *self.0.borrow_mut();
        let traces = desk.host.play_all(scripts)?;
        let room = MOST_RUNS.saturating_sub(desk.traces.len() + desk.inquiry.search.reserve.len());
        desk.traces.extend(traces.iter().take(room).cloned());
        Ok(traces)
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<Trace>, Halt> {
        let (desk, hypothesis) = (&mut *self.0.borrow_mut(), view.hypothesis);
        desk.host
            .counterexample(view)
            .inspect(|it| desk.offered(hypothesis, it.as_ref()))
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        self.0.borrow_mut().host.checkpoint()
    }

    fn tests(&mut self, hypothesis: &Automaton) -> Result<Tests, Halt> {
        self.0.borrow_mut().host.tests(hypothesis)
    }

    fn tested(&mut self, view: View<'_>, result: Trial, intervals: Intervals) -> Result<(), Halt> {
        let desk = &mut *self.0.borrow_mut();
        desk.offered(view.hypothesis, result.as_ref().err());
        desk.host.tested(view, result, intervals)
    }

    fn leave(&mut self, unfinished: Automaton) {
        self.0.borrow_mut().host.leave(unfinished);
    }

    fn out_of_memory(&mut self) -> Halt {
        self.0.borrow_mut().host.out_of_memory()
    }
}
