//! The order in which smaller models are sought, and which one is kept.

use rustc_hash::FxHashSet;
use ta_core::Location;
use ta_symbolic::draft::Draft;

use super::{judge::Judge, merger::Merger, rewrite, unknowns::Vocabulary};

/// With more edges than this, the edits that need no solver come first of all. They make the
/// solver's problem smaller, which matters only then.
const MANY_EDGES: usize = 80;
/// How many steps of the past an unfolded location may remember, and the most edges that result.
/// Each step multiplies the edges, and a larger model would outweigh the clock that it saves.
const UNFOLDINGS: usize = 3;
const MOST_UNFOLDED_EDGES: usize = 60;

/// What may be paid for dropping a clock.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Growth {
    /// The result has no more locations and edges than the given model.
    Forbidden,
    /// It may have more, if it weighs less.
    ForAClock,
}

/// Shrinks a tidy model. The result has no more clocks.
pub(super) fn search(mut model: Draft, growth: Growth, judge: &mut Judge<'_>) -> Draft {
    let given = model.clone();
    let full = Vocabulary::of(&model);
    let plain = full.without_differences();
    rewrite::fuse_clocks(&mut model, judge);
    if model.edges.len() > MANY_EDGES {
        rewrite::merge_copies(&mut model, judge);
    }
    rewrite::widen_guards(&mut model, judge);
    judge.add_samples();
    let mut merger = Merger::new(&plain, judge);
    let mut constraints = model.edges.iter().flat_map(|edge| edge.guard.constraints());
    if constraints.any(|constraint| constraint.is_diagonal()) {
        match merger.fit(&model, model.clocks.len()) {
            Some(fitted) => model = fitted,
            None => merger.vocabulary = &full,
        }
    }

    // Clocks go first, or a spare one would be spent on telling unrelated locations apart.
    let mut roomier = None;
    while let Some(fitted) = merger.drop_clock(&model) {
        roomier = Some(std::mem::replace(&mut model, fitted));
    }
    let mut best = merger.merge(model.clone());
    // But the last clock to go may have been worth several locations.
    let mut others = Vec::from_iter(roomier.map(|roomier| merger.merge(roomier)));
    // And the next may be worth less than the locations that would do its job.
    while let Some(fitted) = drop_clock_by_unfolding(&model, &mut merger) {
        model = merger.merge(fitted);
        others.push(model.clone());
    }
    for other in others {
        let fits = other.locations.len() <= given.locations.len()
            && other.edges.len() <= given.edges.len();
        if other.weight() < best.weight() && (fits || growth == Growth::ForAClock) {
            best = other;
        }
    }
    best = merger.drop_resets(best);
    rewrite::merge_copies(&mut best, judge);
    drop_primes(&mut best.locations, &given.locations);
    best
}

/// Merges only such locations as [`Copies`](super::copies::Copies) allows, and then drops spare clocks.
pub(super) fn merge_copies(mut model: Draft, judge: &mut Judge<'_>) -> Draft {
    let vocabulary = Vocabulary::of(&model).by_input();
    rewrite::fuse_clocks(&mut model, judge);
    rewrite::merge_copies(&mut model, judge);
    let given = model.clone();
    rewrite::widen_guards(&mut model, judge);
    judge.add_samples();
    let mut merger = Merger::new(&vocabulary, judge);
    merger.copies_only = true;
    model = merger.merge(model);
    // The learner's clocks each follow one kind of event, which the solver's need not.
    if model.locations.len() == given.locations.len() {
        return given;
    }
    while let Some(fitted) = merger.drop_clock(&model) {
        model = fitted;
    }
    merger.drop_resets(model)
}

/// Drops the clocks that the model can do without, and merges only copies.
pub(super) fn keep_the_story(
    mut model: Draft,
    vocabulary: &Vocabulary,
    judge: &mut Judge<'_>,
) -> Draft {
    rewrite::fuse_clocks(&mut model, judge);
    rewrite::merge_copies(&mut model, judge);
    rewrite::widen_guards(&mut model, judge);
    judge.add_samples();
    let mut merger = Merger::new(vocabulary, judge);
    merger.copies_only = true;
    while let Some(fitted) = merger.drop_clock(&model) {
        model = fitted;
    }
    model = merger.merge(model);
    merger.drop_resets(model)
}

/// Lets a copy that outlived its original take the name.
fn drop_primes(names: &mut [String], given: &[String]) {
    let given: FxHashSet<_> = given.iter().collect();
    for position in 0..names.len() {
        let name = &names[position];
        if !given.contains(name) {
            let plain = name.trim_end_matches('\'').len();
            let mut shorter = (plain..name.len()).map(|length| name[..length].to_owned());
            if let Some(free) = shorter.find(|short| !names.contains(short)) {
                names[position] = free;
            }
        }
    }
}

fn drop_clock_by_unfolding(model: &Draft, merger: &mut Merger<'_, '_>) -> Option<Draft> {
    let mut unfolded = model.clone();
    for _ in 0..UNFOLDINGS {
        unfolded = unfold(&unfolded)?;
        rewrite::simplify(&mut unfolded, merger.judge.forced, &mut merger.judge.budget);
        if unfolded.edges.len() > MOST_UNFOLDED_EDGES {
            return None;
        }
        if unfolded.clocks.len() < model.clocks.len() {
            return Some(unfolded);
        }
        if let Some(fitted) = merger.drop_clock(&unfolded) {
            return Some(fitted);
        }
    }
    None
}

/// Gives each edge its own copy of its target, unless that makes far too many edges.
fn unfold(model: &Draft) -> Option<Draft> {
    let outgoing = model.edges_by(|edge| edge.source);
    let targets = model.edges.iter().map(|edge| edge.target);
    let originals: Vec<_> = targets
        .chain([model.initial])
        .map(Location::index)
        .collect();
    let edges: usize = originals.iter().map(|&l| outgoing[l].len()).sum();
    if edges > 2 * MOST_UNFOLDED_EDGES {
        return None;
    }
    let mut unfolded = Draft {
        locations: Vec::new(),
        accepting: originals.iter().map(|&l| model.accepting[l]).collect(),
        initial: Location::new(model.edges.len()),
        edges: Vec::new(),
        ..model.clone()
    };
    for (copy, &original) in originals.iter().enumerate() {
        let mut name = model.locations[original].clone();
        while unfolded.locations.contains(&name) {
            name.push('\'');
        }
        unfolded.locations.push(name);
        for &position in &outgoing[original] {
            let mut edge = model.edges[position].clone();
            (edge.source, edge.target) = (Location::new(copy), Location::new(position));
            unfolded.edges.push(edge);
        }
    }
    Some(unfolded)
}
