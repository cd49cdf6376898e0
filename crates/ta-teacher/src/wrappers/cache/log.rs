//! The runs that answer no other script, in four bytes for each step.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_core::{Step, Time};

use crate::Trace;

#[derive(Debug, Clone, Default)]
pub(super) struct Log {
    steps: IndexSet<Step, FxBuildHasher>,
    runs: Vec<(Box<[u32]>, Option<Time>)>,
    length: usize,
}

impl Log {
    pub fn add(&mut self, trace: &Trace) {
        let number = |step: &Step| match self.steps.get_index_of(step) {
            Some(known) => known as u32,
            None => self.steps.insert_full(step.clone()).0 as u32,
        };
        self.runs
            .push((trace.word.iter().map(number).collect(), trace.silence));
        self.length += trace.word.len();
    }

    pub fn get(&self, run: usize) -> Option<Trace> {
        let (steps, silence) = self.runs.get(run)?;
        let steps = steps.iter().map(|&it| self.steps[it as usize].clone());
        Some(Trace::new(steps.collect(), *silence))
    }

    pub fn clear(&mut self, run: usize) {
        if let Some(run) = self.runs.get_mut(run) {
            *run = Default::default();
        }
    }

    pub fn bytes(&self) -> usize {
        4 * self.length + 80 * (self.steps.len() + self.runs.len())
    }
}
