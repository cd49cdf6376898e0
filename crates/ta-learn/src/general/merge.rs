//! Merging locations and edges that look alike, with the clocks fitted anew.

use super::{
    clocks::{Needs, Terms, fit},
    folding::Folding,
    model::{EdgeId, LocationId, Model},
    state::State,
};
use crate::halt::Halt;

/// The pairs of edges that one merge may try to join. It backtracks, so without a bound it could
/// take exponential time; this is more than all the edges of a hundred locations.
const MAX_JOINS: usize = 300;

/// With so many signs, a merge may take a new clock, or tests that no cut has shown. Unrelated
/// edges often share one limit or their target, and seldom more.
const STRONG_SIGNS: usize = 2;

/// Among more edges than this, a weak sign is never followed: so many pairs of locations give one
/// that under one in a hundred of them merges.
const MANY_EDGES: usize = 64;

/// The rejected words for which one merge may rearrange the clocks. Each costs a whole fit, and a
/// merge that needs more is explaining the answers away.
const MAX_REJECTIONS: usize = 6;

/// From so many clocks on, only a cut can add one: spare clocks let wrong merges fit.
const FEW_CLOCKS: usize = 2;

/// A needless clock is worse than so many mistakes, which cuts will mend: each takes one cut at
/// most, while the clock doubles the resets to try at every edge.
const MISTAKES_FOR_A_CLOCK: usize = 20;

struct Folder<'a, 'b> {
    state: &'a State<'b>,
    needs: &'a Needs,
    joins: usize,
}

impl Folder<'_, '_> {
    /// Joins two locations, and each pair of their edges that can be one.
    fn locations(&mut self, mut folding: Folding, a: LocationId, b: LocationId) -> Option<Folding> {
        let model = &self.state.model;
        if folding.location(a) == folding.location(b) {
            return Some(folding);
        }
        if model.accepting[a] != model.accepting[b] {
            return None;
        }
        let mut pairs = Vec::new();
        for f in folding.leaving(model, a) {
            let same = |&g: &EdgeId| model.edges[g].action == model.edges[f].action;
            pairs.extend(
                folding
                    .leaving(model, b)
                    .into_iter()
                    .filter(same)
                    .map(|g| [f, g]),
            );
        }
        pairs.sort_by_key(|&[f, g]| std::cmp::Reverse(likeness(model, f, g)));
        folding.join_locations(a, b);
        for [f, g] in pairs {
            if folding.edge(f) == folding.edge(g) {
                continue;
            }
            match self.edges(folding.clone(), f, g) {
                Some(joined) => folding = joined,
                None if self.needs.separate(self.state, &folding, [f, g]) => {}
                None => return None,
            }
        }
        Some(folding)
    }

    fn edges(&mut self, mut folding: Folding, f: EdgeId, g: EdgeId) -> Option<Folding> {
        self.joins += 1;
        folding.join_edges(f, g);
        if self.joins > MAX_JOINS || !self.needs.allow(self.state, &folding, f) {
            return None;
        }
        let edges = &self.state.model.edges;
        self.locations(folding, edges[f].target, edges[g].target)
    }
}

/// The signs that two edges on one action are the same: their target, and their limits.
fn likeness(model: &Model, f: EdgeId, g: EdgeId) -> usize {
    let (f, g) = (&model.edges[f], &model.edges[g]);
    let theirs = |limit| g.guard.tests().iter().any(|test| test.limit == limit);
    let limits = f
        .guard
        .tests()
        .iter()
        .filter(|test| theirs(test.limit))
        .count();
    limits + usize::from(f.target == g.target)
}

/// What to merge.
#[derive(Debug, Clone, Copy)]
pub(super) enum Merge {
    Edges([EdgeId; 2]),
    Locations([LocationId; 2]),
}

/// The merges that are worth a try, best first, each with the strength of its signs.
pub(super) fn location_merges(model: &Model) -> Vec<(usize, Merge)> {
    let (mut merges, is_large) = (Vec::new(), model.edges.len() > MANY_EDGES);
    for b in 0..model.locations() {
        for a in (0..b).filter(|&a| model.accepting[a] == model.accepting[b]) {
            let best = |&f: &EdgeId| {
                model
                    .edges_on(a, model.edges[f].action)
                    .map(|g| likeness(model, f, g))
                    .max()
            };
            let signs: usize = model.leaving[b].iter().filter_map(best).sum();
            // One sign is chance, unless there is but one edge to give any.
            let edges = model.leaving[a].len().min(model.leaving[b].len());
            if signs >= STRONG_SIGNS || signs == 1 && edges <= 1 && !is_large {
                merges.push((signs, Merge::Locations([a, b])));
            }
        }
    }
    merges.sort_by_key(|&(signs, _)| std::cmp::Reverse(signs));
    merges
}

pub(super) fn edge_merges(model: &Model) -> Vec<(usize, Merge)> {
    let pairs = Folding::new(model).siblings(model).into_iter();
    pairs
        .map(|[f, g]| (likeness(model, f, g), Merge::Edges([f, g])))
        .collect()
}

/// Carries out the merge if some timing agrees with all answers, and with some new ones.
pub(super) fn merge(
    state: &mut State,
    needs: &Needs,
    (signs, merge): (usize, Merge),
) -> Result<bool, Halt> {
    let mut folder = Folder {
        state,
        needs,
        joins: 0,
    };
    let unfolded = Folding::new(&state.model);
    let folding = match merge {
        Merge::Edges([f, g]) => folder.edges(unfolded, f, g),
        Merge::Locations([a, b]) => folder.locations(unfolded, a, b),
    };
    let Some(folding) = folding else {
        return Ok(false);
    };
    // With a clock of its own almost any merge fits, so a new clock needs strong signs.
    let clocks = state.model.clocks;
    let spare = signs >= STRONG_SIGNS
        && clocks < FEW_CLOCKS
        && state
            .samples
            .settings
            .hints
            .clocks
            .is_none_or(|known| clocks < known);
    let terms = Terms {
        clocks: clocks + usize::from(spare),
        mistakes: 0,
        rejections: if signs >= STRONG_SIGNS {
            MAX_REJECTIONS
        } else {
            1
        },
        invent: signs >= STRONG_SIGNS,
    };
    let Ok(fit) = fit(state, needs, &folding, terms) else {
        return Ok(false);
    };
    if fit.model.size() >= state.model.size() {
        return Ok(false);
    }
    if let Merge::Locations([a, b]) = merge
        && !(continues_as(state, &fit.model, &folding, b, a)?
            && continues_as(state, &fit.model, &folding, a, b)?)
    {
        return Ok(false);
    }
    fit.adopt(state);
    Ok(true)
}

/// Whether a word that reaches `here` can go on by each edge that only `there` had.
fn continues_as(
    state: &mut State,
    merged: &Model,
    folding: &Folding,
    here: LocationId,
    there: LocationId,
) -> Result<bool, Halt> {
    let entering = (0..merged.edges.len()).filter(|&edge| state.model.edges[edge].target == here);
    let entry = entering
        .map(|edge| state.routes.entry(edge))
        .min_by_key(|visit| visit.step);
    let start = match entry {
        Some(visit) if here != 0 => state.routes.path(visit.word)[..visit.step].to_vec(),
        _ => Vec::new(),
    };
    for next in state.model.leaving[there].clone() {
        let schedule = |suffix: &[EdgeId]| {
            let path: Vec<_> = start
                .iter()
                .chain(suffix)
                .map(|&edge| folding.edge(edge))
                .collect();
            state.schedule(merged, &path)
        };
        let shared = folding
            .members(next)
            .any(|edge| state.model.edges[edge].source == here);
        let feasible = state
            .routes
            .suffixes(next)
            .map(schedule)
            .find(|s| s.is_feasible());
        if let Some(schedule) = feasible.filter(|_| !shared)
            && let Some(word) = schedule.middle()?
            && state.surprises(merged, word)?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Does without a clock if the cuts allow it.
pub(super) fn drop_clock(state: &mut State) -> bool {
    let mut cuts = state.samples.cuts.iter();
    let least = usize::from(cuts.any(|cut| state.routes.is_whole(cut.inside)));
    if state.model.clocks <= least {
        return false;
    }
    let terms = Terms {
        clocks: state.model.clocks - 1,
        mistakes: MISTAKES_FOR_A_CLOCK,
        rejections: MAX_REJECTIONS,
        invent: true,
    };
    let timed = fit(
        state,
        &Needs::new(state),
        &Folding::new(&state.model),
        terms,
    );
    timed.map(|timed| timed.adopt(state)).is_ok()
}
