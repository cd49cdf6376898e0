//! Guards and resets for given routes, with few clocks.
//!
//! Once each accepted word has its path, the timing follows. Every cut needs a test on some clock
//! that is last reset at the cut's anchor, the other words on that edge must pass the test, and
//! sibling edges need a test that keeps them apart. Each need could have a clock of its own;
//! sharing clocks is a colouring problem, and it is what carries resets over to unseen paths.

mod demand;
mod needs;
mod solve;

use demand::{Demand, EdgeSet};
use needs::Need;
pub(super) use needs::Needs;

use super::{
    folding::Folding,
    model::{Guard, MAX_CLOCKS, Model, Test},
    state::State,
    word::Word,
};

/// The routes allow no timing.
#[derive(Debug)]
pub(super) struct Misfit {
    /// A cut that no clock can explain, if that is the reason.
    pub cut: Option<usize>,
}

/// A model whose guards and resets meet all needs, and what each of its clocks has promised.
pub(super) struct Fit {
    pub model: Model,
    demands: Vec<Demand>,
    resets: Vec<EdgeSet>,
}

impl Fit {
    /// Times the folded model with at most `most` clocks. It stays close to the present timing,
    /// and takes more clocks than now only if it must.
    pub fn new(
        state: &State,
        needs: &mut Needs,
        folding: &Folding,
        most: usize,
    ) -> Result<Self, Misfit> {
        let mut needs = needs
            .list(state, folding)
            .map_err(|need| Misfit { cut: need.cut })?;
        needs.sort_by_key(|need| {
            let is_new = need.choices.iter().all(|choice| choice.clock.is_none());
            (need.cut.is_none(), need.choices.len() > 1, is_new)
        });
        let folded = folding.apply(&state.model);
        let edges = folded.edges.len();
        let present = |clocks: usize| -> Vec<EdgeSet> {
            let resets =
                |clock, edge: usize| clock >= folded.clocks || folded.edges[edge].resets(clock);
            (0..clocks)
                .map(|clock| (0..edges).filter(|&e| resets(clock, e)).collect())
                .collect()
        };
        for clocks in folded.clocks.min(most)..=most.min(MAX_CLOCKS) {
            let fit = Self::assign(&folded, &needs, present(clocks), false).or_else(|| {
                let resets = solve::solve(&needs, edges, &present(clocks))?;
                Self::assign(&folded, &needs, resets, true)
            });
            if let Some(fit) = fit {
                return Ok(fit);
            }
        }
        Err(Misfit { cut: None })
    }

    /// Gives each need in turn the clock that suits it best. Unless they are `settled`, the
    /// resets may change.
    fn assign(folded: &Model, needs: &[Need], resets: Vec<EdgeSet>, settled: bool) -> Option<Self> {
        let mut guards = vec![Guard::default(); folded.edges.len()];
        let mut demands = vec![Demand::default(); resets.len()];
        for need in needs {
            let mut best = None;
            for (index, choice) in need.choices.iter().enumerate() {
                for clock in 0..resets.len() {
                    let is_new = |&&(edge, limit): &&(usize, _)| {
                        !guards[edge].implies(Test { clock, limit })
                    };
                    let added = choice.limits.iter().filter(is_new).count();
                    let met = choice.demand.is_met(&resets[clock]);
                    let rank = (added, choice.clock != Some(clock), index, !met, clock);
                    let possible = || {
                        if settled {
                            met
                        } else {
                            demands[clock].agrees(&choice.demand)
                        }
                    };
                    if best.is_none_or(|best| rank < best) && possible() {
                        best = Some(rank);
                    }
                }
            }
            let (_, _, index, _, clock) = best?;
            let choice = &need.choices[index];
            demands[clock].add(&choice.demand, |edge| edge);
            for &(edge, limit) in &choice.limits {
                guards[edge].add(Test { clock, limit });
            }
        }
        let mut model = folded.clone();
        model.clocks = resets.len();
        for (edge, guard) in model.edges.iter_mut().zip(guards) {
            edge.guard = guard;
        }
        let mut fit = Self {
            model,
            demands,
            resets,
        };
        (0..fit.model.clocks).for_each(|clock| fit.keep_promises(clock));
        Some(fit)
    }

    fn keep_promises(&mut self, clock: usize) {
        self.resets[clock] = self.demands[clock].nearest(&self.resets[clock]);
        for (id, edge) in self.model.edges.iter_mut().enumerate() {
            edge.set_reset(clock, self.resets[clock].contains(id));
        }
    }

    /// Changes resets that no need has settled, so that the model rejects the word.
    fn reject(&mut self, word: &Word) -> bool {
        let path = self.model.path(word);
        for (index, &edge) in path.iter().enumerate() {
            for &Test { clock, limit } in self.model.edges[edge].guard.clone().tests() {
                let mut demand = Demand::default();
                demand.bound(word, &path[..index], limit.negated());
                if self.demands[clock].agrees(&demand) {
                    self.demands[clock].add(&demand, |edge| edge);
                    self.keep_promises(clock);
                    return true;
                }
            }
        }
        false
    }

    /// Makes the model reject the rejected words where resets allow it, and returns those that
    /// it still accepts. It gives up once it has more than `tolerated` of them.
    pub fn reject_all(&mut self, state: &State, tolerated: usize) -> usize {
        let rejected = || {
            state
                .samples
                .iter()
                .filter(|sample| !sample.1)
                .map(|sample| sample.0)
        };
        for _ in 0..4 {
            let (mut changed, mut left) = (false, 0);
            for word in rejected() {
                if !self.model.accepts(word) {
                    continue;
                }
                let helped = self.reject(word);
                changed |= helped;
                left += usize::from(!helped);
                if left > tolerated {
                    return left;
                }
            }
            if !changed {
                return left;
            }
        }
        rejected().filter(|word| self.model.accepts(word)).count()
    }
}
