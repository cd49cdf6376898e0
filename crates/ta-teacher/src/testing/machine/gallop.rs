//! Very long runs around the loops of a machine, for a count that it does not have.

use std::{collections::BTreeSet, iter::repeat_n, sync::Arc};

use rustc_hash::FxHashSet;
use ta_core::internal::machine::Machine;

use super::{Bounds, Scenarios, Size, Walk, scenario::PACED};

/// The short runs whose states the loops are entered from, and the most of those states.
const APPROACHES: (u64, usize) = (64, 48);
/// The most cycles that are tried from one state.
const CYCLES: usize = 64;
/// The laps past the count, since the first few may only lead into the loop.
const SPARE_LAPS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Beat {
    Input(usize),
    /// A wait until just past the next instant that matters.
    Wait,
    /// A wait until just before it. That keeps a connection alive until it is too old.
    Linger,
}

struct Loop {
    approach: Walk,
    cycle: Vec<Beat>,
    /// Whether it is the first with one of its inputs, or has none.
    is_main: bool,
}

fn lap(walk: &mut Walk, cycle: &[Beat]) -> Option<()> {
    cycle.iter().try_for_each(|&beat| match beat {
        Beat::Input(input) => walk.give(input, walk.end).map(drop),
        Beat::Wait | Beat::Linger => {
            let lead = i128::from(beat == Beat::Linger) * walk.bounds.margin.max(1);
            let ends = walk.landmarks().map(|it| it - lead);
            let end = ends.filter(|&it| it > walk.end).min()?;
            walk.pass(end, usize::MAX).filter(|()| walk.end == end)
        }
    })
}

/// Empties a counter whose limit is out of reach, since the system's may have filled up unseen.
fn drain(walk: &mut Walk, bounds: Bounds) -> Option<()> {
    let machine = walk.run.machine().clone();
    let count = |walk: &Walk, counter: usize| walk.run.state().counts[counter];
    let is_endless = |&it: &usize| machine.counters[it].max > 2 * bounds.count as i64;
    let counter = (0..machine.counters.len())
        .filter(is_endless)
        .max_by_key(|&it| count(walk, it))?;
    let lowers = |walk: &Walk, input| {
        let mut trial = walk.trial();
        trial.give(input, trial.end).is_some() && count(&trial, counter) < count(walk, counter)
    };
    let input = (0..machine.inputs.len()).find(|&it| lowers(walk, it))?;
    let laps = count(walk, counter).min((bounds.count + SPARE_LAPS) as i64);
    walk.give_all(repeat_n(input, laps as usize + 1))
}

/// Uses up what the laps have built up, by an input whose reply they have changed. A machine may count
/// far past its constants, with one counter as the digits of another.
fn spend(walk: &mut Walk, before: &Walk, bounds: Bounds) -> Option<()> {
    let (input, gained) = (0..walk.run.machine().inputs.len()).find_map(|input| {
        let (now, earlier) = (walk.effect_of(input)?, before.effect_of(input)?);
        (now.1 && now.0 != earlier.0).then_some((input, now))
    })?;
    for _ in 0..bounds.laps.min(bounds.count) {
        let is_last = walk.effect_of(input)? != gained;
        walk.give(input, walk.end).filter(|_| !is_last)?;
    }
    Some(())
}

/// At most so many runs. The main loops share most of the inputs, and the others the rest.
pub fn gallops(machine: &Arc<Machine>, bounds: Bounds, seed: u64, most: usize) -> Vec<Walk> {
    let mut loops = if bounds.count > 0 {
        loops(machine, bounds, seed)
    } else {
        Vec::new()
    };
    loops.sort_by_key(|it| !it.is_main);
    loops.truncate(most);
    let (mut left, whole) = (
        bounds.inputs_each * bounds.count,
        bounds.laps.min(bounds.count + SPARE_LAPS),
    );
    let (all, main) = (loops.len(), loops.iter().filter(|it| it.is_main).count());
    let mut runs = Vec::new();
    for (
        index,
        Loop {
            approach: mut walk,
            cycle,
            is_main,
        },
    ) in loops.into_iter().enumerate()
    {
        let share = match is_main {
            true => {
                left.saturating_sub((all - main).min(1) * bounds.count * 9 / 10) / (main - index)
            }
            false => left / (all - index),
        };
        let probes = walk.steps.len() + machine.inputs.len();
        let inputs = cycle.iter().filter(|it| matches!(it, Beat::Input(_)));
        let most = if cycle.contains(&Beat::Linger) {
            whole.min(PACED)
        } else {
            whole
        };
        let laps = most.min(share.saturating_sub(probes) / inputs.count().max(1));
        // A count may show only in the reply to another input, or in an output.
        let before = walk.trial();
        let _ = (0..laps).try_for_each(|_| lap(&mut walk, &cycle));
        let _ = spend(&mut walk, &before, bounds);
        let _ = walk.give_all(0..machine.inputs.len());
        let _ = drain(&mut walk, bounds);
        walk.listen(bounds.farthest, 2);
        left = left.saturating_sub(walk.steps.iter().filter(|it| it.input.is_some()).count());
        runs.extend((laps > SPARE_LAPS).then_some(walk));
    }
    runs
}

/// Loops that each take a rule which no earlier one does, the simplest first.
fn loops(machine: &Arc<Machine>, bounds: Bounds, seed: u64) -> Vec<Loop> {
    let inputs = || (0..machine.inputs.len()).map(Beat::Input);
    let singles = inputs().map(|it| vec![it]).chain([vec![Beat::Wait]]);
    let waits = inputs().flat_map(|it| [vec![it, Beat::Wait], vec![it, Beat::Linger]]);
    let pairs = inputs().flat_map(|a| inputs().filter(move |&b| b != a).map(move |b| vec![a, b]));
    let cycles = Vec::from_iter(singles.chain(waits.chain(pairs).take(CYCLES)));
    let settle = 4 + machine.locations.len().min(32);
    let approaches = approaches(machine, bounds, seed);
    let (mut taken, mut used, mut found) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
    // A real wait in each of 10,000 laps would take hours.
    for cycle in cycles
        .iter()
        .filter(|it| !bounds.is_real || it.iter().all(|beat| matches!(beat, Beat::Input(_))))
    {
        let mut own = Vec::new();
        for approach in &approaches {
            let (mut trial, mut rules) = (approach.trial(), BTreeSet::new());
            let is_endless = (0..2 * settle).all(|number| {
                let (location, from) = (trial.run.state().location, trial.steps.len());
                let goes_on = lap(&mut trial, cycle).is_some();
                let steps = trial.steps[from..].iter().filter(|_| number >= settle);
                rules.extend(steps.map(|it| (it.rule.ok_or(location), it.input)));
                goes_on
            });
            let is_slow = cycle.contains(&Beat::Linger);
            if is_endless
                && rules
                    .iter()
                    .filter(|&&it| taken.insert((it, is_slow)))
                    .count()
                    > 0
            {
                // An input that is ignored, or refused, is less likely to be counted.
                let worth = |rule: Result<usize, _>| {
                    rule.map_or(0, |it| 1 + machine.rules[it].updates.len())
                };
                own.push((
                    rules.iter().map(|it| worth(it.0)).max(),
                    trial.run.state().location > 0,
                    approach,
                ));
            }
        }
        own.sort_by_key(|it| std::cmp::Reverse((it.0, it.1)));
        found.extend(own.into_iter().map(|(_, _, approach)| Loop {
            approach: approach.clone(),
            cycle: cycle.clone(),
            is_main: match cycle[..] {
                [_, Beat::Linger] => false,
                [Beat::Input(input), ..] => used.insert(input),
                _ => used.insert(usize::MAX),
            },
        }));
    }
    found
}

/// Short runs to different locations and, in each, to different sides of the bounds on time.
fn approaches(machine: &Arc<Machine>, bounds: Bounds, seed: u64) -> Vec<Walk> {
    let scenarios = Scenarios::new(machine, bounds, &[]);
    let mut all = vec![Walk::new(machine, bounds)];
    for number in 0..APPROACHES.0 {
        let mut walk = Walk::new(machine, bounds);
        for step in scenarios
            .run(
                seed,
                number,
                Size {
                    moves: 2,
                    is_heavy: false,
                },
            )
            .steps
            .iter()
            .take(24)
        {
            if step
                .input
                .is_some_and(|input| walk.give(input, step.at).is_some())
            {
                all.push(walk.clone());
            }
        }
    }
    all.sort_by_key(|walk| (walk.steps.len(), walk.end));
    let mut seen = FxHashSet::default();
    all.retain(|walk| seen.insert(walk.kind()));
    all.truncate(APPROACHES.1);
    all
}

#[cfg(test)]
mod tests {
    use ta_core::{Model, internal::machine_of};

    use super::*;
    use crate::{Hints, Testing};

    #[test]
    fn a_loop_lingers_past_the_ticks_of_another_timer() {
        let text = "machine\ninputs a\nclock x, y\nlocation idle\n a do x := 0 -> busy\n\
            when y >= 100 / tick do y := 0\nlocation busy\n a do x := 0\n\
            when y >= 100 / tick do y := 0\n when x >= 60 / done -> idle";
        let machine = machine_of(&text.parse::<Model>().unwrap()).unwrap();
        let bounds = Bounds::new(&Testing::default(), &Hints::default());
        let mut cycles = loops(&machine, bounds, 0).into_iter().map(|it| it.cycle);
        assert!(cycles.any(|it| it == [Beat::Input(0), Beat::Linger]));
    }
}
