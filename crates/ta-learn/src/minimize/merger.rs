//! Puts goals to the solver, and keeps the solutions that are easier to read.

use rustc_hash::FxHashSet;
use ta_symbolic::draft::Draft;

use super::{
    copies::Copies,
    judge::Judge,
    likeness::ranked_pairs,
    refit::{Goal, Refit},
    rewrite,
    unknowns::Vocabulary,
};

/// Up to this many edges, the best merge is taken and not the first. Accidents are common there.
const FEW_EDGES: usize = 20;
/// After this many pairs in a row fail to merge, the less alike are passed over. Each failure costs
/// a search, and copies rank near the top.
const PATIENCE: usize = 80;
/// The same once their searches have taken this part of the work that was left, which the later
/// stages need too.
const PATIENCE_PART: u64 = 2;

pub(super) struct Merger<'a, 'j> {
    pub vocabulary: &'a Vocabulary,
    pub judge: &'a mut Judge<'j>,
    /// Pairs that did not merge, by name since positions change. Other merges seldom help them.
    hopeless: FxHashSet<[String; 2]>,
    pub copies_only: bool,
}

impl<'a, 'j> Merger<'a, 'j> {
    pub fn new(vocabulary: &'a Vocabulary, judge: &'a mut Judge<'j>) -> Self {
        Self {
            vocabulary,
            judge,
            hopeless: FxHashSet::default(),
            copies_only: false,
        }
    }

    /// The model with this many clocks, and guards from the vocabulary.
    pub fn fit(&mut self, model: &Draft, clocks: usize) -> Option<Draft> {
        let mut refit = Refit::new(model, clocks, self.vocabulary, self.judge)?;
        let mut fitted = refit.solve(Goal::Fit, self.judge)?;
        rewrite::widen_guards(&mut fitted, self.judge);
        Some(fitted)
    }

    pub fn drop_clock(&mut self, model: &Draft) -> Option<Draft> {
        self.fit(model, model.clocks.len().checked_sub(1)?)
    }

    /// Merges locations and then joins edges, with the clocks that the model has.
    pub fn merge(&mut self, mut model: Draft) -> Draft {
        self.hopeless.clear();
        let clocks = model.clocks.len();
        while let Some(smaller) = self.merge_one(&model, clocks) {
            model = smaller;
        }
        while let Some(smaller) = self.join_one(&model, clocks) {
            model = smaller;
        }
        model
    }

    fn hopeful_pairs(&mut self, model: &Draft) -> Option<Vec<(usize, usize)>> {
        let budget = &mut self.judge.budget;
        let copies = if self.copies_only {
            Some(Copies::of(model, budget)?)
        } else {
            None
        };
        let allowed = |p, q| copies.as_ref().is_none_or(|copies| copies.may_be(p, q));
        let mut pairs = ranked_pairs(model, allowed, budget)?;
        pairs.retain(|&pair| !self.hopeless.contains(&names(model, pair)));
        Some(pairs)
    }

    fn merge_one(&mut self, model: &Draft, clocks: usize) -> Option<Draft> {
        let pairs = self
            .hopeful_pairs(model)
            .filter(|pairs| !pairs.is_empty())?;
        let mut refit = Refit::new(model, clocks, self.vocabulary, self.judge)?;
        let (mut folds, mut by_time_alone) = (Vec::new(), Vec::new());
        let reserve = self.judge.budget.left() / PATIENCE_PART;
        for (p, q) in pairs.into_iter().take(PATIENCE) {
            if self.judge.budget.left() < reserve {
                break;
            }
            let Some(merged) = refit.solve(Goal::Merge(p, q), self.judge) else {
                self.hopeless.insert(names(model, (p, q)));
                continue;
            };
            // Shared edges are evidence of a copy. A merge without any may be an accident that
            // stands in the way of better ones, so it waits.
            let folded = if merged.edges.len() < model.edges.len() {
                Some(merged)
            } else {
                by_time_alone.push(merged);
                refit.solve(Goal::Fold(p, q), self.judge)
            };
            // A copy has no edge of its own, or a clock would stand in for the location. Copies for
            // other clock values may each show one side of a guard.
            let leaving = |l: usize| model.edges.iter().filter(|e| e.source.index() == l).count();
            let shared = if self.copies_only {
                leaving(p).min(leaving(q))
            } else {
                0
            };
            let folded = folded.filter(|folded| {
                folded.edges.len() + shared - shared.saturating_sub(1) / 2 <= model.edges.len()
            });
            folds.extend(folded.and_then(|folded| self.if_within(folded, model.weight())));
            if !folds.is_empty() && model.edges.len() > FEW_EDGES {
                break;
            }
        }
        if !folds.is_empty() || self.copies_only {
            return folds.into_iter().min_by_key(Draft::weight);
        }
        let mut waiting = by_time_alone.into_iter();
        waiting.find_map(|merged| self.if_within(merged, model.weight() - 1))
    }

    fn join_one(&mut self, model: &Draft, clocks: usize) -> Option<Draft> {
        let mut pairs = Vec::new();
        for (e, edge) in model.edges.iter().enumerate() {
            let siblings = model.siblings(e);
            self.judge.budget.spend(siblings.len())?;
            let alike = |&f: &usize| e < f && model.edges[f].target == edge.target;
            pairs.extend(siblings.into_iter().filter(alike).map(|f| (e, f)));
        }
        pairs.first()?;
        let mut refit = Refit::new(model, clocks, self.vocabulary, self.judge)?;
        pairs.into_iter().find_map(|(e, f)| {
            let joined = refit.solve(Goal::Join(e, f), self.judge)?;
            self.if_within(joined, model.weight())
        })
    }

    /// Drops resets that guards on other clocks can do without, so that each clock tends to
    /// measure the time since one kind of event.
    pub fn drop_resets(&mut self, mut model: Draft) -> Draft {
        let mut tried = 0;
        while let Some(plainer) = self.drop_reset(&model, &mut tried) {
            model = plainer;
        }
        model
    }

    fn drop_reset(&mut self, model: &Draft, edges_tried: &mut usize) -> Option<Draft> {
        let mut refit = Refit::new(model, model.clocks.len(), self.vocabulary, self.judge)?;
        refit.add_no_resets();
        while let Some(edge) = model.edges.get(*edges_tried) {
            for clock in edge.reset.iter() {
                let kept = refit.solve(Goal::Keep(*edges_tried, clock), self.judge);
                if let Some(plainer) = kept.and_then(|kept| self.if_within(kept, model.weight())) {
                    return Some(plainer);
                }
            }
            *edges_tried += 1;
        }
        None
    }

    fn if_within(&mut self, mut candidate: Draft, most_weight: usize) -> Option<Draft> {
        rewrite::widen_guards(&mut candidate, self.judge);
        (candidate.weight() <= most_weight).then_some(candidate)
    }
}

fn names(model: &Draft, (p, q): (usize, usize)) -> [String; 2] {
    let mut names = [p, q].map(|location| model.locations[location].clone());
    names.sort_unstable();
    names
}
