//! Guards and resets for given routes, with few clocks.
//!
//! Once each accepted word has its path, the timing follows. Every cut needs a test on some clock
//! that is last reset at the cut's anchor, the other words on that edge must pass the test, and
//! sibling edges need a test that keeps them apart. Each need could have a clock of its own;
//! sharing clocks is a colouring problem, and it is what carries resets over to unseen paths.

mod crowd;
mod needs;
mod repair;
mod solve;

use needs::Need;
pub(super) use needs::{Misfit, Needs};

use super::{
    demand::Demand,
    folding::Folding,
    model::{Guard, MAX_CLOCKS, Model, Test},
    samples::WordId,
    set::{EdgeSet, WordSet},
    state::State,
    word::Word,
};

/// Each change settles some resets for good, so a fit that gets anywhere takes few for each edge.
const CHANGES_AN_EDGE: usize = 4;

/// Past so many edges a fit first tries to leave the timing as it is. In a smaller model a fresh start
/// is cheap, and it is what finds the fewest clocks where equalities leave cuts open.
const MANY_EDGES: usize = 64;

/// What a fit may use, and what it must reach.
#[derive(Debug, Clone, Copy)]
pub(super) struct Terms {
    pub clocks: usize,
    /// How many rejected words the model may still accept.
    pub mistakes: usize,
    /// For how many rejected words it may add a need, where changing resets is not enough.
    pub rejections: usize,
    /// Whether a rejected word may get a test that no cut has shown.
    pub invent: bool,
}

/// The folded model with guards and resets that meet all needs. It stays close to the present
/// timing, and takes more clocks than now only if it must.
pub(super) fn fit(
    state: &State,
    needs: &Needs,
    folding: &Folding,
    terms: Terms,
) -> Result<Timed, Misfit> {
    let mut list = needs.list(state, folding)?;
    list.sort_by_cached_key(|need| {
        let is_new = need.choices.iter().all(|choice| choice.clock.is_none());
        (need.cut.is_none(), need.choices.len() > 1, is_new)
    });
    let misfit = || Misfit { cut: None };
    let mut fit = Fit::new(&folding.apply(&state.model), &list, terms.clocks).ok_or_else(misfit)?;
    let (mut hopeless, mut excused, mut tries) = (Vec::new(), Vec::new(), 0);
    let mut words = state.obstacles.borrow().clone();
    words.extend(state.samples.rejected.iter().rev());
    while let Some(id) = fit.reject_all(state, &words, &hopeless) {
        if state.limit().is_reached() {
            return Err(misfit());
        }
        state.note_obstacle(id);
        let known = state.excused.contains(&id);
        let mut is_excused = false;
        if known || tries < terms.rejections {
            tries += usize::from(!known);
            let word = (&fit.model, state.samples.word(id));
            let need = needs.rejection(state, folding, word, terms.invent || known);
            is_excused = !excused.contains(&id) && fit.add(need, &mut list);
        }
        if is_excused {
            excused.push(id);
            words.insert(0, id);
        } else if hopeless.len() < terms.mistakes {
            hopeless.push(id);
        } else {
            return Err(misfit());
        }
    }
    excused.retain(|id| terms.invent || state.excused.contains(id));
    Ok(Timed {
        model: fit.model,
        excused,
    })
}

/// The result of a fit.
pub(super) struct Timed {
    pub model: Model,
    /// The rejected words for which it may have invented a test.
    excused: Vec<WordId>,
}

impl Timed {
    /// Makes it the hypothesis.
    pub fn adopt(self, state: &mut State) {
        state.excused = self.excused;
        state.adopt(self.model);
    }
}

/// Whether a need may go on a clock whose resets must change for it.
#[derive(Clone, Copy)]
enum Resets {
    Free,
    Settled,
}

/// A model whose guards and resets meet all needs, and what each of its clocks has promised.
struct Fit {
    model: Model,
    demands: Vec<Demand>,
    resets: Vec<EdgeSet>,
    /// How often it may still change resets for a rejected word.
    patience: usize,
    /// It goes round the rejected words until so many in a row have needed no change.
    settled: usize,
    next: usize,
}

impl Fit {
    fn new(folded: &Model, needs: &[Need], most: usize) -> Option<Self> {
        let edges = folded.edges.len();
        let present = |clocks: usize| -> Vec<EdgeSet> {
            let resets =
                |clock, edge: usize| clock >= folded.clocks || folded.edges[edge].resets(clock);
            (0..clocks)
                .map(|clock| (0..edges).filter(|&e| resets(clock, e)).collect())
                .collect()
        };
        (folded.clocks.min(most)..=most.min(MAX_CLOCKS)).find_map(|clocks| {
            let near = (edges > MANY_EDGES).then(|| repair::repair(needs, present(clocks)));
            let settled = |resets| Self::assign(folded, needs, resets, Resets::Settled);
            (near.flatten().and_then(settled))
                .or_else(|| Self::assign(folded, needs, present(clocks), Resets::Free))
                .or_else(|| {
                    let resets = Some(present(clocks)).filter(|it| !crowd::exists(needs, it))?;
                    settled(solve::solve(needs, edges, &resets)?)
                })
        })
    }

    /// Gives each need in turn the clock that suits it best.
    fn assign(folded: &Model, needs: &[Need], resets: Vec<EdgeSet>, how: Resets) -> Option<Self> {
        let mut fit = Self {
            model: folded.clone(),
            demands: vec![Demand::default(); resets.len()],
            resets,
            patience: CHANGES_AN_EDGE * folded.edges.len(),
            settled: 0,
            next: 0,
        };
        fit.model.clocks = fit.resets.len();
        (fit.model.edges.iter_mut()).for_each(|edge| edge.guard = Guard::default());
        for need in needs {
            fit.place(need, how)?;
        }
        (0..fit.model.clocks).for_each(|clock| fit.keep_promises(clock));
        Some(fit)
    }

    /// Puts the need's tests on the clock that suits it best, and returns that.
    fn place(&mut self, need: &Need, how: Resets) -> Option<usize> {
        let mut best = None;
        for (index, choice) in need.choices.iter().enumerate() {
            for clock in 0..self.resets.len() {
                let is_new = |&&(edge, limit): &&(usize, _)| {
                    !self.model.edges[edge].guard.implies(Test { clock, limit })
                };
                let added = choice.limits.iter().filter(is_new).count();
                let met = choice.demand.is_met(&self.resets[clock]);
                let rank = (added, choice.clock != Some(clock), index, !met, clock);
                let possible = || match how {
                    Resets::Settled => met,
                    Resets::Free => self.demands[clock].agrees(&choice.demand),
                };
                if best.is_none_or(|best| rank < best) && possible() {
                    best = Some(rank);
                }
            }
        }
        let (_, _, index, _, clock) = best?;
        let choice = &need.choices[index];
        self.demands[clock].add(&choice.demand);
        self.demands[clock].prune();
        for &(edge, limit) in &choice.limits {
            self.model.edges[edge].guard.add(Test { clock, limit });
        }
        Some(clock)
    }

    /// Meets one more need with the clocks that there are, and adds it to the list, if it can.
    fn add(&mut self, need: Need, list: &mut Vec<Need>) -> bool {
        if need.choices.is_empty() {
            return false;
        }
        let is_large = self.model.edges.len() > MANY_EDGES;
        let placed = is_large.then(|| self.place(&need, Resets::Free)).flatten();
        list.push(need);
        if let Some(clock) = placed {
            self.keep_promises(clock);
            (self.settled, self.next) = (0, 0);
        } else if let Some(anew) = Self::new(&self.model, list, self.model.clocks) {
            *self = anew;
        } else {
            list.pop();
            return false;
        }
        true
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
                    self.demands[clock].add(&demand);
                    self.keep_promises(clock);
                    return true;
                }
            }
        }
        false
    }

    /// Makes the model reject the rejected words, and returns the first for which resets are not
    /// enough.
    fn reject_all(
        &mut self,
        state: &State,
        words: &[WordId],
        hopeless: &[WordId],
    ) -> Option<WordId> {
        let mut suspects = self.suspects(state);
        while self.settled < words.len() {
            if self.next >= words.len() {
                self.next = 0;
            }
            let id = words[self.next];
            (self.next, self.settled) = (self.next + 1, self.settled + 1);
            if !suspects.contains(id) {
                continue;
            }
            let word = state.samples.word(id);
            if self.model.accepts(word) && !hopeless.contains(&id) {
                if self.patience == 0 || state.limit().is_reached() || !self.reject(word) {
                    return Some(id);
                }
                (self.patience, self.settled) = (self.patience - 1, 0);
                suspects = self.suspects(state);
            }
        }
        None
    }

    /// The model rejects every other rejected word, just as the hypothesis does.
    fn suspects(&self, state: &State) -> WordSet {
        let mut words = state.routes.disturbed(&state.model, &self.model);
        words.add_all(&state.routes.wrongly_accepted);
        words
    }
}
