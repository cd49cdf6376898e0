//! A table that needs no repair, as hypothesis construction reads it.

use std::fmt;

use ta_core::{Action, Automaton};

use super::{
    Context, Interrupt,
    construction::{Partition, Table, Transition, hypothesis},
    dfa::{Arrow, Dfa},
    observation::RawTable,
    print::Printed,
    store::Store,
    words::WordId,
};
use crate::{halt::Halt, oracle::View};

/// An [`ObservationTable`](super::ObservationTable) that is closed and consistent, from which a
/// [`hypothesis`] can be made. It prints as the paper's intermediate DFA.
pub struct PreparedTable<'a> {
    table: &'a RawTable,
    store: &'a Store,
    dfa: Dfa,
}

impl<'a> PreparedTable<'a> {
    pub(super) fn new(table: &'a RawTable, store: &'a Store) -> Self {
        let dfa = Dfa::new(table, store);
        Self { table, store, dfa }
    }
}

impl Table for PreparedTable<'_> {
    fn actions(&self) -> Vec<Action> {
        self.store.words.actions.clone()
    }

    fn clocks(&self) -> usize {
        self.store.clocks(self.table.root().step)
    }

    fn accepting(&self) -> Vec<bool> {
        self.dfa.accepting.clone()
    }

    fn transitions(&self) -> Vec<Transition> {
        let transition = |arrow: &Arrow| {
            let letter = self.store.letter(arrow.letter);
            Transition {
                source: arrow.source,
                action: self.store.words.actions[letter.action].clone(),
                valuation: self.store.step(arrow.witness.step).values.to_vec(),
                region: letter.region.clone(),
                resets: arrow.witness.resets.to_set(),
                target: arrow.target,
            }
        };
        self.dfa.transitions.iter().map(transition).collect()
    }
}

impl fmt::Display for PreparedTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printed(&self.dfa, self.store).fmt(f)
    }
}

impl fmt::Debug for PreparedTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PreparedTable")
            .field("accepting", &self.dfa.accepting)
            .field("transitions", &self.transitions())
            .finish()
    }
}

/// What the teacher made of a table's hypothesis.
pub(super) enum Judged {
    Accepted(Box<Automaton>),
    Refuted(WordId),
}

/// Makes the equivalence query for a table that needs no repair.
pub(super) fn submit(
    table: &RawTable,
    partition: &dyn Partition,
    context: &mut Context<'_>,
) -> Result<Judged, Interrupt> {
    let prepared = PreparedTable::new(table, context.store);
    let automaton = hypothesis(&prepared, partition).map_err(|e| Halt::Bug(e.to_string()))?;
    let counterexample = context.oracle.counterexample(View {
        hypothesis: &automaton,
        table: Some(&Printed(table, context.store)),
        dfa: Some(&prepared),
    })?;
    Ok(match counterexample {
        Some(word) => Judged::Refuted(context.store.words.insert(&word)?),
        None => Judged::Accepted(Box::new(automaton)),
    })
}
