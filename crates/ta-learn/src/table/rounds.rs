//! Algorithm 2: prepare the table, ask about its hypothesis, and take in the counterexample.

use ta_core::Automaton;

use super::{
    Context, Interrupt, closed, conflict, consistent, counterexample,
    dfa::Dfa,
    evidence,
    lookup::Hypothesis,
    observation::RawTable,
    prepared::{Judged, submit},
    sharpen::sharpen,
};

/// Goes on until the teacher accepts a hypothesis. After an [`Interrupt::Guess`] it can be resumed.
pub(super) fn run(table: &mut RawTable, context: &mut Context<'_>) -> Result<Automaton, Interrupt> {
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
        *table = RawTable::new(table.root(), context.actions(), precision);
    }
}

fn run_at_one_precision(
    table: &mut RawTable,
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
            None => match submit(table, &table.precision, context)? {
                Judged::Accepted(automaton) => return Ok(*automaton),
                Judged::Refuted(word) => word,
            },
        };
        let word = sharpen(word, &hypothesis, context)?;
        (context.counterexamples).insert(context.store, context.oracle, word)?;
        if *context.least_ceiling > table.precision.ceiling {
            return Err(Interrupt::Revised);
        }
        counterexample::process(table, word);
    }
}

/// Fills and repairs a table until it needs nothing more. No counterexample is lost on the way.
pub(super) fn prepare(table: &mut RawTable, context: &mut Context<'_>) -> Result<(), Interrupt> {
    loop {
        context.checkpoint(table.bytes())?;
        table.fill(context)?;
        match repair(table, context) {
            Err(Interrupt::Conflict) => refine(table, context)?,
            Ok(true) => {}
            other => return other.map(drop),
        }
    }
}

/// Makes one repair of consistency, if need be by finer regions, and tells whether it needed any.
pub(super) fn make_consistent(
    table: &mut RawTable,
    context: &mut Context<'_>,
) -> Result<bool, Interrupt> {
    match consistent::repair(table) {
        Err(Interrupt::Conflict) => refine(table, context).map(|()| true),
        other => other,
    }
}

/// Starts again from the table's own words, with regions in which they have no conflict.
fn refine(table: &mut RawTable, context: &mut Context<'_>) -> Result<(), Interrupt> {
    let precision = conflict::finer_precision(table, context)?;
    let mut finer = RawTable::new(table.root(), context.actions(), precision);
    for row in &table.rows {
        if let Some(word) = context.store.step(row.prefix.step).word {
            counterexample::process(&mut finer, word);
        }
    }
    *table = finer;
    Ok(())
}

/// Makes one repair to a filled table, and tells whether it needed any.
pub(super) fn repair(table: &mut RawTable, context: &mut Context<'_>) -> Result<bool, Interrupt> {
    Ok(closed::repair(table, context.actions())
        || consistent::repair(table)?
        || (context.settings.evidence_closed && evidence::repair(table, context)?))
}
