//! Few runs that would show any one small change of a machine.
//!
//! A run to a count of 1,000 is dear, so random ones are played on the changed machines first, which
//! costs little, and only those that show a change are kept.

use std::{collections::BTreeSet, sync::Arc};

use ta_core::internal::{
    machine::{Cause, Execution, Machine, Parts, Relation, Update, Variable},
    model_of,
};

use crate::{
    EquivalenceCheck, Script,
    queries::script::confirming,
    testing::machine::{Bounds, Scenarios, Size, Walk},
};

/// The most runs to choose from, and their steps.
const CHOICE: (u64, usize) = (1500, 1_000_000);
/// The most machines of one kind, and the steps that are played on them. That is half a second.
const MUTANTS: (usize, usize) = (400, 8_000_000);
/// The changed constants that no run has shown get an exact search: so many, of so many steps.
const SEARCHES: (usize, u64) = (16, 1 << 18);

pub(super) fn scripts(
    machine: &Arc<Machine>,
    scenarios: &Scenarios,
    bounds: Bounds,
    seed: u64,
) -> Vec<Script> {
    let size = |number: u64| Size {
        moves: number as usize % 7,
        is_heavy: !number.is_multiple_of(3),
    };
    let walks = (0..CHOICE.0).map(|number| scenarios.run(!seed, number, size(number)));
    let mut choice = Vec::from_iter(walks.scan(CHOICE.1, |left, walk| {
        *left = left.checked_sub(walk.steps.len())?;
        Some(walk)
    }));
    choice.sort_by_key(|it| {
        (
            if bounds.waits_are_dear() { it.end } else { 0 },
            it.steps.len(),
        )
    });

    let mut chosen = Vec::new();
    // The least change of a time that a tolerance does not hide.
    let shift = 1 + (2 * bounds.margin / bounds.grid) as i64;
    let missed = choose(constants(machine, shift), &mut choice, &mut chosen, bounds);
    choose(
        rules(machine, bounds.margin == 0),
        &mut choice,
        &mut chosen,
        bounds,
    );

    let (model, check) = (
        model_of(machine.clone()),
        EquivalenceCheck::new().work_limit(SEARCHES.1),
    );
    // Such a word lies on bounds, so a tolerance rules it out.
    let missed = missed
        .into_iter()
        .take(if bounds.margin == 0 { SEARCHES.0 } else { 0 });
    let words = missed.filter_map(|it| check.compare_models(&model, &model_of(it)).ok()?);
    let found = words.filter_map(|word| confirming(&word).ok());
    chosen.iter().map(Walk::script).chain(found).collect()
}

/// Moves runs to the chosen ones, the cheapest first, and returns the machines that none shows.
fn choose(
    mutants: Vec<Parts>,
    choice: &mut Vec<Walk>,
    chosen: &mut Vec<Walk>,
    bounds: Bounds,
) -> Vec<Arc<Machine>> {
    let stride = mutants.len().div_ceil(MUTANTS.0).max(1);
    let built = mutants
        .into_iter()
        .step_by(stride)
        .filter_map(|it| it.build().ok());
    let (mut alive, mut work) = (Vec::from_iter(built.map(Arc::new)), 0);
    alive.retain(|it| chosen.iter().all(|walk| !shows(walk, it, bounds)));
    chosen.extend(choice.extract_if(.., |walk| {
        let before = alive.len();
        work += before * walk.steps.len();
        alive.retain(|it| work > MUTANTS.1 || !shows(walk, it, bounds));
        alive.len() < before
    }));
    alive
}

/// Whether the other machine does something else on the inputs of the run.
fn shows(walk: &Walk, other: &Arc<Machine>, bounds: Bounds) -> bool {
    let mut run = Execution::new(other, bounds.grid);
    let follows = walk
        .steps
        .iter()
        .all(|step| match (run.advance(step.at), step.input) {
            (Ok(None), Some(input)) => Some(run.reply(input)) == walk.action(step),
            (Ok(Some(rule)), None) => {
                run.now() == step.at && other.action(rule) == walk.action(step)
            }
            _ => false,
        });
    !follows
}

/// Each constant with the variable that it is about.
fn places(parts: &mut Parts) -> Vec<(Variable, &mut i64)> {
    let mut places = Vec::new();
    for (counter, declared) in (0..).map(Variable::Count).zip(&mut parts.counters) {
        places.extend([
            (counter, &mut declared.max),
            (counter, &mut declared.initial),
        ]);
    }
    for rule in &mut parts.rules {
        if let Cause::Timer(time, constant) = &mut rule.cause {
            places.push((*time, constant));
        }
        places.extend(
            rule.guard
                .iter_mut()
                .map(|it| (it.variable, &mut it.constant)),
        );
        for update in &mut rule.updates {
            if let Update::Set(counter, value) | Update::Add(counter, value) = update {
                places.push((Variable::Count(*counter), value));
            }
        }
    }
    places
}

/// The machine with a setting moved wherever that stands, and with each constant moved alone.
fn constants(parts: &Parts, shift: i64) -> Vec<Parts> {
    let all = Vec::from_iter(
        places(&mut parts.clone())
            .into_iter()
            .map(|it| (it.0, *it.1)),
    );
    let matching = |is_one: &dyn Fn(Variable, i64) -> bool| {
        Vec::from_iter((0..all.len()).filter(|&at| is_one(all[at].0, all[at].1)))
    };
    let mut groups = BTreeSet::from_iter((0..all.len()).map(|at| vec![at]));
    for &(own, value) in &BTreeSet::from_iter(all.iter().copied()) {
        groups.insert(matching(&|it, constant| {
            it.is_time() == own.is_time() && constant == value
        }));
        // A limit of 100 also stands as 99 or 101.
        groups.insert(matching(&|it, constant| {
            it == own && constant > 1 && constant.abs_diff(value) <= 1
        }));
    }
    let moved = |(group, sign): (&Vec<usize>, i64)| {
        let mut parts = parts.clone();
        let mut places = places(&mut parts);
        for &at in group {
            *places[at].1 += sign * if all[at].0.is_time() { shift } else { 1 };
        }
        parts
    };
    let groups = groups.iter().filter(|it| !it.is_empty());
    groups
        .flat_map(|it| [(it, -1), (it, 1)])
        .take(8 * MUTANTS.0)
        .map(moved)
        .collect()
}

/// The machine with one part of one rule changed.
fn rules(parts: &Parts, is_exact: bool) -> Vec<Parts> {
    let mut all = Vec::new();
    for (at, rule) in parts.rules.iter().enumerate() {
        let mut changed = vec![rule.clone(); 2];
        changed[0].output = Some(format!("not {:?}", rule.output));
        changed[1].target = rule.source;
        let resets = (0..parts.clocks.len()).map(Update::Reset);
        for update in rule
            .updates
            .iter()
            .copied()
            .chain(resets.filter(|it| !rule.updates.contains(it)))
        {
            let mut other = rule.clone();
            other.updates.retain(|it| *it != update);
            other.updates.extend((other == *rule).then_some(update));
            changed.push(other);
        }
        for (term, comparison) in rule.guard.iter().enumerate().filter(|_| is_exact) {
            let mut other = rule.clone();
            other.guard[term].relation = match comparison.relation {
                Relation::Less => Relation::AtMost,
                Relation::AtMost => Relation::Less,
                Relation::AtLeast => Relation::More,
                Relation::More | Relation::Equal => Relation::AtLeast,
            };
            changed.push(other);
        }
        all.extend(changed.into_iter().filter(|it| it != rule).map(|other| {
            let mut parts = parts.clone();
            parts.rules[at] = other;
            parts
        }));
    }
    all
}
