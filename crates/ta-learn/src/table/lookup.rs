//! Running words on a table's hypothesis by look-up, before it has guards.

use ta_core::Overflow;

use super::{
    dfa::{Dfa, live_states},
    observation::RawTable,
    partition::{Claims, Sample},
    precision::Precision,
    resets::Resets,
    store::{LetterId, Prefix, Store},
    words::WordId,
};

/// One step of a run. A missing state is the sink.
pub(super) struct Passage {
    source: Option<usize>,
    letter: LetterId,
    pub prefix: Prefix,
    target: Option<usize>,
}

/// It can run words before any guard is built, which is all that most hypotheses are needed for.
pub(super) struct Hypothesis<'a> {
    dfa: &'a Dfa,
    root: Prefix,
    precision: Precision,
    /// By state and then action. A label is the resets and the next state, or `None` where no
    /// accepting state can be reached any more.
    partitions: Vec<Claims<Option<(Resets, usize)>>>,
}

impl<'a> Hypothesis<'a> {
    pub fn new(table: &RawTable, dfa: &'a Dfa, store: &Store) -> Self {
        let actions = store.words.actions.len();
        let arrows = dfa.transitions.iter().map(|t| (t.source, t.target));
        let live = live_states(&dfa.accepting, arrows);
        let mut samples = vec![Vec::new(); live.len() * actions];
        for transition in dfa.transitions.iter().filter(|t| live[t.source]) {
            let letter = store.letter(transition.letter);
            let (witness, target) = (transition.witness, transition.target);
            samples[transition.source * actions + letter.action].push(Sample {
                values: &store.step(witness.step).values,
                region: letter.region,
                corner: letter.corner,
                label: live[target].then_some((witness.resets, target)),
            });
        }
        Self {
            dfa,
            root: table.root(),
            precision: table.precision,
            partitions: samples.iter_mut().map(|all| Claims::new(all)).collect(),
        }
    }

    pub fn clocks(&self) -> usize {
        self.root.resets.0.count_ones() as usize
    }

    /// Takes the last step of `word`, after `before` has taken the others.
    fn pass(
        &self,
        store: &mut Store,
        before: Option<&Passage>,
        word: WordId,
    ) -> Result<Passage, Overflow> {
        let (source, prefix) = before.map_or((Some(0), self.root), |p| (p.target, p.prefix));
        let step = store.follow(prefix, word)?;
        let (id, _) = store.abstraction(step, self.precision);
        let letter = store.letter(id);
        let label = source.and_then(|state| {
            let partition = &self.partitions[state * store.words.actions.len() + letter.action];
            partition.label(letter.region, letter.corner)?
        });
        let resets = label.map_or(self.root.resets, |(resets, _)| resets);
        Ok(Passage {
            source,
            letter: id,
            prefix: Prefix { step, resets },
            target: label.map(|(_, target)| target),
        })
    }

    /// Its run on the word that has these non-empty prefixes.
    pub fn run(&self, store: &mut Store, prefixes: &[WordId]) -> Result<Vec<Passage>, Overflow> {
        let mut run = Vec::with_capacity(prefixes.len());
        for &word in prefixes {
            run.push(self.pass(store, run.last(), word)?);
        }
        Ok(run)
    }

    /// Whether it accepts the word that has these non-empty prefixes.
    pub fn accepts(&self, store: &mut Store, prefixes: &[WordId]) -> Result<bool, Overflow> {
        let mut last = None;
        for &word in prefixes {
            let passage = self.pass(store, last.as_ref(), word)?;
            if last.insert(passage).target.is_none() {
                break;
            }
        }
        let state = last.map_or(Some(0), |passage| passage.target);
        Ok(state.is_some_and(|state| self.dfa.accepting[state]))
    }

    /// Whether the table holds such a step, so that the partition did not have to guess. In the
    /// sink, where the true state is unknown, any state will do.
    pub fn has_met(&self, passage: &Passage) -> bool {
        let mut transitions = self.dfa.transitions.iter();
        transitions
            .any(|t| t.letter == passage.letter && passage.source.is_none_or(|s| s == t.source))
    }
}
