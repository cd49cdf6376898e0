//! Small edits, each kept only if the language stays the same.

use std::cmp::Reverse;

use ta_core::{Clock, Constraint, Location};
use ta_symbolic::draft::Draft;

use super::{judge::Judge, likeness::ranked_pairs, timers::Forced};
use crate::tidy::{self, Budget};

/// Tidies the model. Its guards stay as they are if it would lose the form of its timers.
pub(super) fn simplify(model: &mut Draft, forced: Option<Forced>, budget: &mut Budget<'_>) {
    let before = forced.map(|forced| (forced, model.clone()));
    tidy::simplify(model, budget);
    if let Some((forced, mut before)) = before
        && !forced.holds_in(model)
    {
        before.trim();
        *model = before;
    }
}

/// Tries one edit, and tells whether it was kept.
fn attempt(model: &mut Draft, judge: &mut Judge<'_>, edit: impl FnOnce(&mut Draft)) -> bool {
    if judge.budget.spend(8 * model.edges.len()).is_none() {
        return false;
    }
    let mut candidate = model.clone();
    edit(&mut candidate);
    let kept = judge.accepts(&candidate);
    if kept {
        *model = candidate;
    }
    kept
}

/// Drops the constraints that the language does not need, though some runs may, and tidies.
pub(super) fn widen_guards(model: &mut Draft, judge: &mut Judge<'_>) {
    simplify(model, judge.forced, &mut judge.budget);
    let mut changed = false;
    for position in 0..model.edges.len() {
        let mut order = model.edges[position].guard.constraints().to_vec();
        order.sort_by_key(|c| Reverse((c.is_diagonal(), c.clocks().max())));
        for dropped in order {
            let guard = model.edges[position].guard.clone();
            let rest = guard
                .constraints()
                .iter()
                .copied()
                .filter(|&c| c != dropped);
            model.edges[position].guard = rest.collect();
            if judge.accepts(model) {
                changed = true;
            } else {
                model.edges[position].guard = guard;
            }
        }
    }
    if changed {
        simplify(model, judge.forced, &mut judge.budget);
    }
}

/// Merges locations and edges that need no change of clocks, which needs no solver either.
pub(super) fn merge_copies(model: &mut Draft, judge: &mut Judge<'_>) {
    let before = model.weight();
    let mut gone = vec![false; model.locations.len()];
    for (p, q) in ranked_pairs(model, |_, _| true, &mut judge.budget).unwrap_or_default() {
        if !gone[p] && !gone[q] {
            gone[q] = redirect(model, judge, q, p);
            gone[p] = !gone[q] && redirect(model, judge, p, q);
        }
    }
    simplify(model, judge.forced, &mut judge.budget);
    join_edges(model, judge);
    if model.weight() < before {
        widen_guards(model, judge);
    }
}

/// Lets one edge, under the bounds that it shares with a second, do the job of both.
fn join_edges(model: &mut Draft, judge: &mut Judge<'_>) {
    let mut first = 0;
    while first < model.edges.len() && judge.budget.left() > 0 {
        let joined = model.siblings(first).into_iter().any(|second| {
            attempt(model, judge, |draft| {
                let other = draft.edges[second].guard.clone();
                let looser = |c: &Constraint| {
                    let mut others = other.constraints().iter();
                    let twin = others.find(|d| (d.left(), d.right()) == (c.left(), c.right()))?;
                    Some(*c.max(twin))
                };
                let edge = &mut draft.edges[first];
                edge.guard = edge.guard.constraints().iter().filter_map(looser).collect();
                draft.edges.remove(second);
            })
        });
        first += usize::from(!joined);
    }
}

/// Leads the edges into one location to the other instead.
fn redirect(model: &mut Draft, judge: &mut Judge<'_>, old: usize, new: usize) -> bool {
    attempt(model, judge, |draft| {
        draft.edges.retain(|edge| edge.source.index() != old);
        let targets = draft.edges.iter_mut().map(|edge| &mut edge.target);
        for end in targets
            .chain([&mut draft.initial])
            .filter(|end| end.index() == old)
        {
            *end = Location::new(new);
        }
    })
}

/// Replaces one clock by another: one that always equals it, or is idle whenever it matters.
pub(super) fn fuse_clocks(model: &mut Draft, judge: &mut Judge<'_>) {
    for old in (1..model.clocks.len()).rev().map(Clock::new) {
        for new in (0..old.index()).map(Clock::new) {
            let fuse = |draft: &mut Draft, keep_resets: bool| {
                let rename = |clock| if clock == old { new } else { clock };
                for edge in &mut draft.edges {
                    edge.guard = edge.guard.renamed(rename);
                    if keep_resets {
                        edge.reset = edge.reset.iter().map(rename).collect();
                    }
                }
            };
            let mut ways = [true, false].into_iter();
            if judge.budget.left() == 0 || ways.any(|way| attempt(model, judge, |d| fuse(d, way))) {
                break;
            }
        }
    }
}
