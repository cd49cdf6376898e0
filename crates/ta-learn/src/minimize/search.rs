//! The order in which smaller models are sought, and which one is kept.

use rustc_hash::FxHashSet;

use super::{
    judge::Judge,
    likeness::ranked_pairs,
    refit::{Goal, Refit},
    rewrite,
    unknowns::Vocabulary,
};
use crate::tidy::{self, Draft};

/// How many pairs in a row may fail to merge, for each location, before the rest are passed over.
const PATIENCE: usize = 8;

/// What a reader has to take in.
fn weight(model: &Draft) -> usize {
    let constraints = model.edges.iter().flat_map(|edge| edge.guard.constraints());
    let guards: usize = constraints
        .map(|c| if c.is_diagonal() { 3 } else { 1 })
        .sum();
    3 * model.clocks.len() + 2 * model.locations.len() + 2 * model.edges.len() + guards
}

/// Shrinks a tidy model.
pub(super) fn search(mut model: Draft, judge: &mut Judge<'_>) -> Draft {
    let full = Vocabulary::of(&model);
    let plain = full.without_differences();
    rewrite::fuse_clocks(&mut model, judge);
    rewrite::widen_guards(&mut model, judge);
    let mut vocabulary = &plain;
    if has_differences(&model) {
        match fit(&model, model.clocks.len(), &plain, judge) {
            Some(fitted) => model = fitted,
            None => vocabulary = &full,
        }
    }

    // Clocks go first, or a spare one would be spent on telling unrelated locations apart.
    let mut roomier = None;
    while let Some(fewer) = model.clocks.len().checked_sub(1) {
        let Some(fitted) = fit(&model, fewer, vocabulary, judge) else {
            break;
        };
        roomier = Some(std::mem::replace(&mut model, fitted));
    }
    let mut best = merge(model, vocabulary, judge);
    // But the last clock to go may have been worth several locations.
    if let Some(roomier) = roomier {
        let other = merge(roomier, vocabulary, judge);
        if weight(&other) < weight(&best) {
            best = other;
        }
    }
    edit(&mut best, judge);
    best
}

fn has_differences(model: &Draft) -> bool {
    let mut constraints = model.edges.iter().flat_map(|edge| edge.guard.constraints());
    constraints.any(|constraint| constraint.is_diagonal())
}

fn fit(
    model: &Draft,
    clocks: usize,
    vocabulary: &Vocabulary,
    judge: &mut Judge<'_>,
) -> Option<Draft> {
    let mut fitted = Refit::new(model, clocks, vocabulary, judge)?.solve(Goal::Fit, judge)?;
    rewrite::widen_guards(&mut fitted, judge);
    Some(fitted)
}

/// Merges locations and then joins edges, with the clocks that the model has.
fn merge(mut model: Draft, vocabulary: &Vocabulary, judge: &mut Judge<'_>) -> Draft {
    let mut merger = Merger {
        clocks: model.clocks.len(),
        vocabulary,
        hopeless: FxHashSet::default(),
    };
    while let Some(smaller) = merger.merge_one(&model, judge) {
        model = smaller;
    }
    while let Some(smaller) = merger.join_one(&model, judge) {
        model = smaller;
    }
    model
}

struct Merger<'a> {
    clocks: usize,
    vocabulary: &'a Vocabulary,
    /// By name, since positions change. Further merges make no merge easier.
    hopeless: FxHashSet<[String; 2]>,
}

impl Merger<'_> {
    fn merge_one(&mut self, model: &Draft, judge: &mut Judge<'_>) -> Option<Draft> {
        let mut refit = Refit::new(model, self.clocks, self.vocabulary, judge)?;
        let mut by_time_alone = Vec::new();
        let pairs = ranked_pairs(model, &mut judge.budget)?;
        for (p, q) in pairs.into_iter().take(PATIENCE * model.locations.len()) {
            let mut names = [p, q].map(|location| model.locations[location].clone());
            names.sort_unstable();
            if self.hopeless.contains(&names) {
                continue;
            }
            let Some(merged) = refit.solve(Goal::Merge(p, q), judge) else {
                self.hopeless.insert(names);
                continue;
            };
            // Shared edges are evidence of a copy. A merge without any may be an accident that
            // stands in the way of better ones, so it waits.
            let folded = if merged.edges.len() < model.edges.len() {
                Some(merged)
            } else {
                by_time_alone.push(merged);
                refit.solve(Goal::Fold(p, q), judge)
            };
            if let Some(lighter) = folded.and_then(|folded| if_lighter(folded, model, judge)) {
                return Some(lighter);
            }
        }
        by_time_alone
            .into_iter()
            .find_map(|merged| if_lighter(merged, model, judge))
    }

    fn join_one(&self, model: &Draft, judge: &mut Judge<'_>) -> Option<Draft> {
        let mut pairs = Vec::new();
        for (e, edge) in model.edges.iter().enumerate() {
            let later = rewrite::siblings(model, e).into_iter().filter(|&f| e < f);
            pairs.extend(
                later
                    .filter(|&f| model.edges[f].target == edge.target)
                    .map(|f| (e, f)),
            );
            judge.budget.spend(pairs.len() / 16)?;
        }
        pairs.first()?;
        let mut refit = Refit::new(model, self.clocks, self.vocabulary, judge)?;
        pairs
            .into_iter()
            .find_map(|(e, f)| if_lighter(refit.solve(Goal::Join(e, f), judge)?, model, judge))
    }
}

fn if_lighter(mut candidate: Draft, model: &Draft, judge: &mut Judge<'_>) -> Option<Draft> {
    rewrite::widen_guards(&mut candidate, judge);
    (weight(&candidate) <= weight(model)).then_some(candidate)
}

/// The edits that need no solver, for what it could not take on.
fn edit(model: &mut Draft, judge: &mut Judge<'_>) {
    let before = weight(model);
    let mut gone = vec![false; model.locations.len()];
    let pairs = ranked_pairs(model, &mut judge.budget).unwrap_or_default();
    for (p, q) in pairs.into_iter().take(PATIENCE * gone.len()) {
        if !gone[p] && !gone[q] && rewrite::redirect(model, judge, (p, q)) {
            let is_entered =
                model.initial.index() == p || model.edges.iter().any(|e| e.target.index() == p);
            gone[if is_entered { q } else { p }] = true;
        }
    }
    tidy::simplify(model, &mut judge.budget);
    rewrite::join_edges(model, judge);
    if weight(model) < before {
        rewrite::widen_guards(model, judge);
    }
}
