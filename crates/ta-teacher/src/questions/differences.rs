//! Every place where two models part.

use std::{fmt, ops::ControlFlow};

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use ta_core::{Automaton, BuildError, Location, TimedWord};
use ta_symbolic::{equivalence::Product, graph};

use super::{QuestionError, describe::Describer, stepped::Stepped, unfolding::Unfolding};
use crate::EquivalenceCheck;

/// A place where two models part. It prints in plain terms, where "here" is the first model.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Difference {
    pub(super) word: TimedWord,
    pub(super) accepted: bool,
    pub(super) text: String,
}

impl Difference {
    /// A shortest word through this place that exactly one of the models accepts.
    pub fn word(&self) -> &TimedWord {
        &self.word
    }

    /// Whether the first model is the one that accepts it.
    pub fn accepted(&self) -> bool {
        self.accepted
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A location of each completed model, and the position of an edge that leaves each.
type Place = ([usize; 2], [Option<usize>; 2]);

impl EquivalenceCheck<'_> {
    /// [`questions::diff`](super::diff) within these limits. Each difference goes to `take` as it
    /// is found, so that a limit loses none, and `take` may end the search.
    pub fn diff(
        &self,
        a: &Automaton,
        b: &Automaton,
        take: impl FnMut(Difference) -> ControlFlow<()>,
    ) -> Result<(), QuestionError> {
        self.diff_on(Stepped::Dense, a, b, take)
    }

    pub(super) fn diff_on(
        &self,
        clock: Stepped,
        a: &Automaton,
        b: &Automaton,
        mut take: impl FnMut(Difference) -> ControlFlow<()>,
    ) -> Result<(), QuestionError> {
        // This proves equivalence without unrolling loops, which the search below cannot.
        if self.run(a, b)?.is_none() {
            return Ok(());
        }
        let complete = [
            rebuilt(a, b, |at| a.is_accepting(at))?.completed()?,
            rebuilt(b, a, |at| b.is_accepting(at))?.completed()?,
        ];
        let live = complete.each_ref().map(graph::steps_to_accept);
        let live = |at: [usize; 2]| [0, 1].map(|side| live[side][at[side]].is_some());
        let accepts = |at: [usize; 2]| {
            [0, 1].map(|side| complete[side].is_accepting(Location::new(at[side])))
        };
        // The product leaves out what cannot go on to accept, and we need the edges that lead there.
        let [left, right] = complete
            .each_ref()
            .map(|model| clock.automaton(rebuilt(model, model, |_| true)?));
        let (left, right) = (left?, right?);
        let product = Product::new(&left, &right);

        let describer = Describer::new([a, b]);
        let mut told = FxHashSet::default();
        let mut report = |word: TimedWord, step: Option<usize>, accepted| {
            let Some(word) = clock.word(word)? else {
                return Ok(ControlFlow::Continue(()));
            };
            let text = describer.describe(&word, step)?;
            // In reactive models each side has a word of its own for one changed reply.
            Ok::<_, QuestionError>(match told.insert(text.clone()) {
                true => take(Difference {
                    word,
                    accepted,
                    text,
                }),
                false => ControlFlow::Continue(()),
            })
        };
        let [here, there] = accepts(product.initial());
        if here != there && report(TimedWord::new(), None, here)?.is_break() {
            return Ok(());
        }

        // Once only one side can go on to accept, a node's tag is the place where the other ended.
        let mut graph = Unfolding::<Option<Place>>::new(&product, *self, None);
        let mut found = FxHashSet::default();
        // For each node, the steps of its word before that place, or all of them.
        let mut before = vec![0];
        for node in 0.. {
            let Some((at, parted)) = graph.get(node) else {
                break;
            };
            if parted.is_some_and(|place| found.contains(&place)) {
                continue;
            }
            for next in graph.successors(node)? {
                // Both are complete, so one has no edge only between two steps of the clock.
                if next.label.edges().contains(&None) {
                    continue;
                }
                let place = parted.unwrap_or((at, next.label.edges()));
                let [here, there] = accepts(next.at);
                if here != there && found.insert(place) {
                    let word = graph.word(node, &next.label)?;
                    if report(word, Some(before[node]), here)?.is_break() {
                        return Ok(());
                    }
                }
                let tag = match live(next.at) {
                    [true, true] => None,
                    [false, false] => continue,
                    _ if found.contains(&place) => continue,
                    _ => Some(place),
                };
                if graph.add(node, next, tag, false)? == before.len() {
                    before.push(before[node] + usize::from(tag.is_none()));
                }
            }
        }
        Ok(())
    }
}

/// The model with the other's actions too, and with these accepting locations.
fn rebuilt(
    model: &Automaton,
    other: &Automaton,
    accepting: impl Fn(Location) -> bool,
) -> Result<Automaton, BuildError> {
    let actions: IndexSet<_> = model.actions().iter().chain(other.actions()).collect();
    let name = |at: Location| &model.locations()[at.index()];
    Automaton::builder()
        .actions(actions)
        .clocks(model.clocks())
        .locations(model.locations())
        .initial(name(model.initial()))
        .accepting(
            graph::locations(model)
                .filter(|&at| accepting(at))
                .map(name),
        )
        .edges(model.edges().iter().cloned())
        .build()
}
