//! Algorithm 2: prepare the table, ask about its hypothesis, and take in the counterexample.

use ta_core::Automaton;

use super::{
    Context, Interrupt, closed, conflict, consistent, counterexample, dfa::Dfa, evidence,
    hypothesis::Hypothesis, observation::ObservationTable, print::Printed, sharpen::sharpen,
};
use crate::oracle::View;

/// Goes on until the teacher accepts a hypothesis. After an [`Interrupt::Guess`] it can be resumed.
pub(super) fn run(
    table: &mut ObservationTable,
    context: &mut Context<'_>,
) -> Result<Automaton, Interrupt> {
    loop {
        let precision = match run_at_one_precision(table, context) {
            Err(Interrupt::Conflict) => conflict::finer_precision(table, context)?,
            Err(Interrupt::Revised) => table.precision,
            other => return other,
        };
        let mut onward = context.ladder.iter().skip_while(|&&p| p != precision);
        let enough = onward.find(|p| p.ceiling >= *context.least_ceiling);
        let precision = enough.copied().unwrap_or(precision);
        // The cache and the kept counterexamples bring a new table back to where this one was.
        *table = ObservationTable::new(table.root(), context.actions(), precision);
    }
}

fn run_at_one_precision(
    table: &mut ObservationTable,
    context: &mut Context<'_>,
) -> Result<Automaton, Interrupt> {
    loop {
        context.checkpoint(table.bytes())?;
        table.fill(context)?;
        if repair(table, context)? {
            continue;
        }
        let dfa = Dfa::new(table, context.store);
        let hypothesis = Hypothesis::new(table, &dfa, context.store);
        let word = match context
            .counterexamples
            .against(&hypothesis, context.store)?
        {
            Some(word) => word,
            None => {
                let automaton = hypothesis.automaton(context.store)?;
                let Some(word) = context.oracle.counterexample(View {
                    hypothesis: &automaton,
                    table: Some(&Printed(&*table, context.store)),
                    dfa: Some(&Printed(&dfa, context.store)),
                })?
                else {
                    return Ok(automaton);
                };
                context.store.words.insert(&word)?
            }
        };
        let word = sharpen(word, &hypothesis, context)?;
        (context.counterexamples).insert(context.store, context.oracle, word)?;
        if *context.least_ceiling > table.precision.ceiling {
            return Err(Interrupt::Revised);
        }
        counterexample::process(table, word);
    }
}

/// Makes one repair to a filled table, and tells whether it needed any.
pub(super) fn repair(
    table: &mut ObservationTable,
    context: &mut Context<'_>,
) -> Result<bool, Interrupt> {
    Ok(closed::repair(table, context.actions())
        || consistent::repair(table)?
        || (context.settings.evidence_closed && evidence::repair(table, context)?))
}
