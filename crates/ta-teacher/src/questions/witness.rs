//! A word in which a span is open for a while, with its path. The same path mostly allows other
//! times too, and to work those out takes one pass where a search would take many.

use std::ops::Range;

use ta_core::{
    Automaton, Bound, Clock, ClockSet, Constraint, Edge, Overflow, Time, TimedWord, Zone,
    internal::overflow,
};
use ta_symbolic::{machines::without_silence, path::Path};

use super::{
    QuestionError,
    monitor::{Monitor, Watched},
    property::{IDLE, OPEN},
};
use crate::EquivalenceCheck;

pub(super) struct Witness {
    pub watched: Watched,
    /// A word of the product.
    pub word: TimedWord,
    /// The position of each step's edge among all of the product's.
    edges: Vec<usize>,
    /// The steps whose delays make up the span. The last of them ends it.
    pub span: Range<usize>,
}

impl Witness {
    /// A shortest word that the monitor of a span accepts.
    pub fn find(
        monitor: &Monitor,
        model: &Automaton,
        limits: &EquivalenceCheck<'_>,
    ) -> Result<Option<Self>, QuestionError> {
        let watched = monitor.watch(model)?;
        let Some(word) = watched.search(limits)? else {
            return Ok(None);
        };
        let all = watched.automaton.edges();
        let edges = Vec::from_iter(word.iter().filter_map(|it| Watched::position(&it.action)));
        let until = |states: &[usize]| {
            let stays = |&&edge: &&usize| {
                watched.states[all[edge].target.index()].is_some_and(|it| states.contains(&it))
            };
            edges.iter().take_while(stays).count() + 1
        };
        let span = until(&[IDLE])..until(&[IDLE, OPEN]);
        Ok(Some(Self {
            watched,
            word,
            edges,
            span,
        }))
    }

    pub fn edge(&self, step: usize) -> &Edge {
        &self.watched.automaton.edges()[self.edges[step]]
    }

    /// The product's clocks. The last is the monitor's, which counts from the start of the span.
    pub fn clocks(&self) -> usize {
        self.watched.automaton.clocks().len()
    }

    pub fn time(&self, steps: Range<usize>) -> Result<Time, Overflow> {
        (self.word[steps].iter()).try_fold(Time::ZERO, |sum, step| sum.checked_add(step.delay))
    }

    /// Over all timings of the path, the bounds on the span's time negated, and on that time.
    pub fn bounds(&self) -> [Bound; 2] {
        // One more clock counts from the end, so that the two differ by the time from then on.
        let [start, end] = [self.clocks() - 1, self.clocks()].map(Clock::new);
        let mut zone = Zone::zero(self.clocks() + 1);
        for step in 0..self.word.len() {
            zone.elapse();
            zone.restrict(&self.edge(step).guard);
            zone.reset(&self.edge(step).reset);
            if step + 1 == self.span.end {
                zone.reset(&ClockSet::from_iter([end]));
            }
        }
        [(end, start), (start, end)].map(|(a, b)| zone.bound(Some(a), Some(b)))
    }

    /// The model's word along the path, timed so that the span meets a constraint on the monitor's clock.
    pub fn meeting(&self, time: Constraint) -> Result<TimedWord, Overflow> {
        if time.holds(&[self.time(self.span.clone())?])? {
            return without_silence(self.watched.told(&self.word));
        }
        let edges = |steps: Range<usize>| steps.map(|step| self.edge(step));
        let (mut path, mut resets) = Path::along(edges(0..self.span.end), self.clocks());
        path.require([time.renamed(|_| Clock::new(self.clocks() - 1))], &resets);
        path.follow(edges(self.span.end..self.word.len()), &mut resets);
        let word = path.earliest().ok_or(overflow(
            &"the delays of a word that answers the question do not fit 128-bit fractions",
        ))?;
        without_silence(self.watched.told(&word))
    }
}
