//! Among the programs that explain the runs, the one that draws best.
//!
//! The shortest program may leave a timer running that no longer matters, and each such timer doubles
//! the locations. So this walks on from it by the size of the machine, uphill too.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use ta_core::internal::machine::{Machine, Update, Variable};

use super::{
    draw::draw,
    program::{ENDLESS, Program},
    search::Search,
};

/// The edits of one step, and how much longer they may make the program.
const EDITS: (usize, i64) = (400, 12);
/// The fewest values that are worth a counter.
const FEWEST: usize = 4;
/// A machine with more rules is probably wrong, and slow to draw.
const MOST_RULES: usize = 40;
/// How far above the best so far a step may lead.
const UPHILL: i64 = 8;

/// The best program of the search, or a better one within so many steps, and its machine.
pub fn polish(search: &mut Search, steps: usize) -> Option<(Program, Machine)> {
    let drawn = |search: &Search, program: Program| {
        let machine = (!search.limit.is_reached()).then(|| draw(&program, &search.alphabet))??;
        let unwieldy = (0..machine.counters.len())
            .filter(|&it| is_unwieldy(&machine, it))
            .count();
        let terms: usize = machine
            .rules
            .iter()
            .map(|it| it.guard.len() + it.updates.len())
            .sum();
        let is_back =
            |it: &[Update]| matches!(*it, [Update::Add(a, _), Update::Add(b, _)] if a == b);
        let detours = machine
            .rules
            .iter()
            .filter(|it| it.updates.windows(2).any(is_back))
            .count();
        let padded = (0..machine.counters.len())
            .filter(|&it| is_padded(&machine, it))
            .count();
        let size = 8 * machine.rules.len()
            + 2 * terms
            + 6 * machine.locations.len()
            + 48 * unwieldy
            + 12 * (detours + padded);
        Some((size as i64 + search.length(&program), program, machine))
    };
    let finds = search
        .finds
        .iter()
        .filter(|_| steps > 0)
        .chain([&search.best]);
    let mut best = finds
        .filter_map(|it| drawn(search, it.clone()))
        .min_by_key(|it| it.0)?;
    let (mut here, mut seen) = (best.1.clone(), FxHashSet::from_iter([best.1.clone()]));
    for _ in 0..steps * usize::from(best.2.rules.len() <= MOST_RULES) {
        let others = search
            .neighbours(&here, EDITS.0, EDITS.1)
            .into_iter()
            .filter(|it| seen.insert(it.clone()));
        let mut others = Vec::from_iter(
            others
                .filter_map(|it| drawn(search, it))
                .filter(|it| it.0 <= best.0 + UPHILL),
        );
        others.sort_by_key(|it| it.0);
        let next = others.into_iter().find(|it| search.explains(&it.1));
        here = next.as_ref().unwrap_or(&best).1.clone();
        best = next.filter(|it| it.0 < best.0).unwrap_or(best);
    }
    Some((best.1, best.2))
}

/// Whether a counter is a log, has no limit, or takes so few values that locations would read better.
fn is_unwieldy(machine: &Machine, counter: usize) -> bool {
    let declared = &machine.counters[counter];
    let updates = machine.rules.iter().flat_map(|it| &it.updates).copied();
    let moves = |sign| {
        updates.clone().any(|it| matches!(it, Update::Add(own, amount) if own == counter && amount.signum() == sign))
    };
    // One that never turns back tells nothing past its last constant.
    let marks = machine.marks(Variable::Count(counter));
    let low = marks
        .first()
        .filter(|_| !moves(1))
        .map_or(0, |it| (it - 1).max(0));
    let high = marks
        .last()
        .filter(|_| !moves(-1))
        .map_or(declared.max, |&it| it.max(low + 1).min(declared.max));
    let mut values = BTreeSet::from([declared.initial.clamp(low, high)]);
    for _ in 0..FEWEST {
        let after = |value: i64| {
            updates.clone().filter_map(move |it| match it {
                Update::Set(own, value) if own == counter => Some(value.clamp(low, high)),
                Update::Add(own, amount) if own == counter => {
                    Some((value + amount).clamp(low, high))
                }
                _ => None,
            })
        };
        values.extend(Vec::from_iter(values.iter().copied().flat_map(after)));
    }
    declared.is_log || declared.max == ENDLESS || values.len() < FEWEST
}

/// Whether a counter rises only by multiples of one step above 1, and falls likewise unless it is a log.
fn is_padded(machine: &Machine, counter: usize) -> bool {
    let (updates, is_log) = (
        machine.rules.iter().flat_map(|it| &it.updates),
        machine.counters[counter].is_log,
    );
    let mut steps = updates.filter_map(|&it| match it {
        Update::Add(own, amount) if own == counter && (amount > 0 || !is_log) => Some(amount.abs()),
        _ => None,
    });
    (steps.clone().min()).is_some_and(|least| least > 1 && steps.all(|it| it % least == 0))
}
