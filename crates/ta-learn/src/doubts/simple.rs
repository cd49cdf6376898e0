//! Models that are simpler than anything that people set out to learn.

use std::collections::BTreeSet;

use ta_core::{
    Model,
    internal::{length, machine::Machine, machine_of, quantity},
};
use ta_teacher::{Hints, TestReport};

/// So many bounds at equal distances are more likely the start of an endless row than a choice.
const EVEN_BOUNDS: usize = 5;

/// A sentence for each sign, with how far the tests looked.
pub fn too_simple(model: &Model, tests: &TestReport, hints: &Hints) -> Vec<String> {
    let mut signs = Vec::new();
    if model.max_constant() == 0 && hints.clocks != Some(0) {
        let longest = length(tests.longest_wait, tests.unit);
        signs.push(format!("no timeout was found, in waits of up to {longest}; if there is one, check that the system reads the clock that the teacher moves"));
    }
    if let Some(machine) = machine_of(model) {
        signs.extend((0..machine.inputs.len()).filter_map(|input| {
            let (name, reply) = (&machine.inputs[input], only_reply(&machine, input)?);
            Some(format!("the input {name:?} always got the reply {reply:?} and changed nothing, in up to {} laps; a limit may lie further on", tests.most_laps))
        }));
        signs.extend(even_bounds(&machine).map(|(first, period)| {
            let [first, period] = [first, period].map(|it| quantity(it, tests.unit));
            format!("from {first} on there is a bound every {period}: a hidden tick may go on past the last one")
        }));
    }
    signs
}

/// The reply to an input that has only one and no effect, unless that is silence.
fn only_reply(machine: &Machine, input: usize) -> Option<&str> {
    let cases = (0..machine.locations.len()).flat_map(|at| machine.cases_at(at, Some(input)));
    let mut replies = cases.map(|case| {
        let rule = &machine.rules[case.rule?];
        (rule.output.as_deref()).filter(|_| rule.updates.is_empty() && rule.source == rule.target)
    });
    let first = replies.next()?;
    replies.all(|it| it == first).then_some(first)?
}

/// The first of a row of bounds at equal distances, and that distance.
fn even_bounds(machine: &Machine) -> Option<(i64, i64)> {
    let conditions = machine.rules.iter().flat_map(|it| it.conditions());
    let bounds = conditions.filter(|it| it.variable.is_time() && it.constant > 0);
    let bounds = Vec::from_iter(BTreeSet::from_iter(bounds.map(|it| it.constant)));
    let is_even = |row: &&[i64]| row.windows(2).all(|it| it[1] - it[0] == row[1] - row[0]);
    bounds
        .windows(EVEN_BOUNDS)
        .find(is_even)
        .map(|row| (row[0], row[1] - row[0]))
}
