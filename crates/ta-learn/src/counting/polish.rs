//! Among the programs that explain the runs, the one that draws best.
//!
//! The shortest program may leave a timer running that no longer matters, and each such timer doubles
//! the locations. So this walks on from it by the size of the machine, uphill too.

use rustc_hash::FxHashSet;
use ta_core::internal::machine::{Machine, Update, Variable};

use super::{
    draw::draw,
    program::{ENDLESS, Program},
    search::Search,
};

/// The edits of one step, and how much longer they may make the program.
const EDITS: (usize, i64) = (400, 12);
/// The least range that a counter is worth.
const FEWEST: i64 = 3;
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
        let size = 8 * machine.rules.len()
            + 2 * terms
            + 6 * machine.locations.len()
            + 48 * unwieldy
            + 12 * detours;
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
    let (mut rises, mut falls) = (false, false);
    let mut values = vec![declared.initial];
    for update in machine.rules.iter().flat_map(|it| &it.updates) {
        match *update {
            Update::Set(own, value) if own == counter => values.push(value),
            Update::Add(own, amount) if own == counter => {
                (rises, falls) = (rises || amount > 0, falls || amount < 0)
            }
            _ => {}
        }
    }
    // One that moves only one way tells nothing past its constants.
    values.extend(machine.marks(Variable::Count(counter)));
    values.extend([0, declared.max].into_iter().filter(|_| rises && falls));
    values.sort_unstable();
    declared.is_log || declared.max == ENDLESS || values[values.len() - 1] - values[0] < FEWEST
}
