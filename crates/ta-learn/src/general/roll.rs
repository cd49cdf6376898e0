//! A long stretch of a word that repeats with a pinned beat, taken as turns of a loop.
//!
//! As a chain it would take two cuts an edge, each left open by all the equalities before it. And
//! since a turn can be neither longer nor shorter, a clock counts the turns as well as locations do.

use std::ops::Range;

use ta_core::MAX_CONSTANT;

use super::{
    model::{Edge, Guard, Limit, MAX_CLOCKS, Model, Test},
    samples::{Cut, Span, WordId},
    state::State,
    word::{Ticks, Word},
};
use crate::halt::Halt;

/// Fewer turns are cheap as a chain, and may well be different steps that look alike.
const MIN_TURNS: usize = 8;
/// Longer turns are not looked for, so that the search takes a few passes over the word.
const MAX_PERIOD: usize = 8;

/// Some positions in a word, where each step has the action and the delay of the one a period before.
pub(super) struct Beat {
    steps: Range<usize>,
    period: usize,
}

impl Beat {
    /// The longest among these positions, if it has enough turns.
    fn longest(word: &Word, within: Range<usize>) -> Option<Self> {
        let step = |index| (word.actions[index], word.age(index, index + 1));
        let mut best: Option<Self> = None;
        for period in 1..=MAX_PERIOD {
            let mut start = within.start;
            for index in within.start + period..within.end {
                if step(index) != step(index - period) {
                    start = index + 1 - period;
                }
                let steps = start..index + 1;
                if steps.len() >= MIN_TURNS * period
                    && word.age(start, start + period) > 0
                    && best
                        .as_ref()
                        .is_none_or(|best| best.steps.len() < steps.len())
                {
                    best = Some(Self { steps, period });
                }
            }
        }
        best
    }

    /// The beat among these positions of an accepted word, if the word needs all its turns, none can
    /// be a little longer or shorter, and waiting cannot pass for one.
    pub fn pinned(
        state: &mut State,
        word: &Word,
        within: Range<usize>,
    ) -> Result<Option<Self>, Halt> {
        let Some(beat) = Self::longest(word, within) else {
            return Ok(None);
        };
        let turn = beat.steps.start + beat.steps.len() / 2;
        let wait = (turn + 1..=turn + beat.period).find(|&step| word.age(step - 1, step) > 0);
        let (wait, slack) = (wait.unwrap_or(turn), word.slack());
        let length = word.age(turn, turn + beat.period);
        let exit = beat.steps.end + 1;
        for (first, shift) in [(wait, slack), (wait, -slack), (exit, length)] {
            let mut times = word.times.clone();
            times[first..].iter_mut().for_each(|time| *time += shift);
            let moved = Word::new(&word.actions, &times)?;
            if !state.samples.is_within_reach(&moved) || state.ask(moved)? {
                return Ok(None);
            }
        }
        Ok((!state.ask(beat.without_a_turn(word)?)?).then_some(beat))
    }

    fn without_a_turn(&self, word: &Word) -> Result<Word, Halt> {
        let (start, end) = (self.steps.start, self.steps.start + self.period);
        let turn = word.age(start, end);
        let later = word.times[end + 1..].iter().map(|time| time - turn);
        let times: Vec<Ticks> = word.times[..=start].iter().copied().chain(later).collect();
        let actions = [&word.actions[..start], &word.actions[end..]].concat();
        Ok(Word::new(&actions, &times)?)
    }

    /// Closes the first turn of a chain into a loop, and lets the step after the beat leave it when
    /// a new clock says that it is time. The word must have a whole run in the model.
    pub fn roll(&self, state: &mut State, model: &mut Model, id: WordId) {
        let word = state.samples.word(id);
        let (path, Range { start, end }) = (model.path(word), self.steps.clone());
        let (exit, age) = (end + 1, |since| word.age(since, end + 1));
        let limit = |since| Limit::around(age(since), age(since) - 1);
        // The edge of the loop that leaves where the exit does, and the last step that takes it.
        let (stay, last_stay) = (
            path[start + (end - start) % self.period],
            exit - self.period,
        );
        let test = Test {
            clock: model.clocks,
            limit: limit(start),
        };
        let is_sibling = word.actions[end] == model.edges[stay].action;
        if test.clock == MAX_CLOCKS
            || test.limit.constant() > MAX_CONSTANT
            || is_sibling && test.limit.admits(word.age(start, last_stay))
        {
            return;
        }
        model.clocks += 1;
        for (id, edge) in model.edges.iter_mut().enumerate() {
            edge.set_reset(test.clock, !path[start..end].contains(&id));
        }
        model.edges[path[start + self.period - 1]].target = model.edges[path[start]].source;
        let mut guard = Guard::default();
        guard.add(test);
        let leave = Edge {
            source: model.edges[stay].source,
            guard,
            ..model.edges[path[end]].clone()
        };
        if is_sibling {
            model.edges[stay].guard.add(test.negated());
        }
        model.add_edge(leave);
        // Only a cut keeps the test through later fits. An earlier step may anchor it just as well.
        let span = |since| Span {
            since,
            step: exit,
            limit: limit(since),
        };
        let spans = (0..=start).rev().map(span);
        let spans = spans.filter(|span| span.limit.constant() <= MAX_CONSTANT);
        let cut = Cut {
            inside: id,
            outside: None,
            spans: spans.collect(),
        };
        state.samples.add_cut(cut);
    }
}
