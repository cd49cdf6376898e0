//! The tests that the edges need, whichever clocks they are put on.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use crate::general::{
    demand::Demand,
    folding::Folding,
    model::{EdgeId, Limit, Model, Test},
    samples::{Cut, Span},
    set::EdgeSet,
    state::State,
    traffic::Bound,
    word::Word,
};

/// Most limits that fail do so within a few visits, and a look costs as much as several.
const VISITS_A_LOOK: usize = 16;

/// One way to meet a need: some limits, all on one clock that meets the demand.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Choice {
    pub limits: SmallVec<[(EdgeId, Limit); 2]>,
    pub demand: Demand,
    /// The clock on which the present model does this, if it does.
    pub clock: Option<usize>,
}

type Choices = SmallVec<[Choice; 1]>;

/// A cut to explain, or two edges to keep apart.
#[derive(Debug, Clone)]
pub(super) struct Need {
    pub cut: Option<usize>,
    pub choices: Choices,
}

/// The needs that no clock meets, if each clock is reset by its set of edges.
pub(super) fn unmet<'a>(needs: &'a [Need], resets: &[EdgeSet]) -> impl Iterator<Item = &'a Need> {
    needs.iter().filter(move |need| {
        let mut demands = need.choices.iter().map(|choice| &choice.demand);
        !demands.any(|demand| resets.iter().any(|clock| demand.is_met(clock)))
    })
}

/// The routes allow no timing.
#[derive(Debug)]
pub(in crate::general) struct Misfit {
    /// A cut that no clock can explain, if that is the reason.
    pub cut: Option<usize>,
}

/// What the samples demand of the clocks, as long as the accepted words keep their routes.
pub(in crate::general) struct Needs {
    /// The choices of each cut, with only the demands of their own anchors. Of the cuts that have
    /// the same choices, the first stands for all.
    cuts: IndexMap<Choices, usize, FxBuildHasher>,
    /// For each edge, the cuts that can be nowhere else.
    certain: Vec<SmallVec<[usize; 4]>>,
}

impl Needs {
    pub fn new(state: &State) -> Self {
        let cuts = &state.samples.cuts;
        let mut needs = Self {
            cuts: IndexMap::with_capacity_and_hasher(cuts.len(), FxBuildHasher),
            certain: vec![SmallVec::new(); state.model.edges.len()],
        };
        for (index, cut) in cuts.iter().enumerate() {
            if state.routes.is_whole(cut.inside) {
                let choices = cut.spans.iter().map(|&span| anchored(state, cut, span));
                needs.cuts.entry(choices.collect()).or_insert(index);
            }
        }
        for (position, choices) in needs.cuts.keys().enumerate() {
            if let [only] = choices.as_slice() {
                needs.certain[only.limits[0].0].push(position);
            }
        }
        needs
    }

    /// Adds that every accepted word on the folded edge obeys the limit. `None` once it is clear
    /// that no clock can meet that too, or the run is at its limit.
    fn bind(
        state: &State,
        folding: &Folding,
        (edge, limit): (EdgeId, Limit),
        to: &mut Demand,
    ) -> Option<()> {
        for member in folding.members(edge) {
            let traffic = &state.routes.traffic[member];
            let mut bounds = traffic.bounds.borrow_mut();
            let Bound { demand, covered } = bounds.entry(limit).or_default();
            for batch in traffic.visits[*covered..].chunks(VISITS_A_LOOK) {
                if !to.agrees(demand) || demand.is_hopeless() || state.limit().is_reached() {
                    return None;
                }
                for visit in batch {
                    let path = &state.routes.path(visit.word)[..visit.step - 1];
                    demand.bound(state.samples.word(visit.word), path, limit);
                }
                *covered += batch.len();
            }
            folding.add_demand(demand, to);
        }
        to.is_feasible().then_some(())
    }

    /// The choice on the folded edges with all its demands, if one clock can meet them.
    fn complete(&self, state: &State, folding: &Folding, choice: &Choice) -> Option<Choice> {
        let mut demand = Demand::default();
        folding.add_demand(&choice.demand, &mut demand);
        for &limit in &choice.limits {
            Self::bind(state, folding, limit, &mut demand)?;
        }
        Some(Choice {
            limits: choice
                .limits
                .iter()
                .map(|&(e, limit)| (folding.edge(e), limit))
                .collect(),
            demand,
            clock: choice.clock,
        })
    }

    /// Whether the accepted words on a folded edge can obey all of its certain cuts.
    pub fn allow(&self, state: &State, folding: &Folding, edge: EdgeId) -> bool {
        let mut cuts = folding
            .members(edge)
            .flat_map(|member| &self.certain[member]);
        cuts.all(|&position| {
            let mut choices = self
                .cuts
                .get_index(position)
                .into_iter()
                .flat_map(|cut| cut.0);
            choices.any(|only| self.complete(state, folding, only).is_some())
        })
    }

    /// Whether some clock can keep two folded edges apart.
    pub fn separate(&self, state: &State, folding: &Folding, pair: [EdgeId; 2]) -> bool {
        !self.separation(state, folding, pair).choices.is_empty()
    }

    fn separation(&self, state: &State, folding: &Folding, [f, g]: [EdgeId; 2]) -> Need {
        let guard = |edge: EdgeId| &state.model.edges[edge].guard;
        let mut limits: Vec<(Limit, Option<usize>)> = Vec::new();
        for (own, other) in [(f, g), (g, f)] {
            for &test in folding.members(own).flat_map(|edge| guard(edge).tests()) {
                let apart = folding
                    .members(other)
                    .any(|edge| guard(edge).implies(test.negated()));
                let limit = if own == f {
                    test.limit
                } else {
                    test.limit.negated()
                };
                limits.push((limit, apart.then_some(test.clock)));
            }
        }
        limits.sort_by_key(|&(limit, clock)| (limit, clock.is_none()));
        limits.dedup_by_key(|entry| entry.0);
        let choices = limits.into_iter().filter_map(|(limit, clock)| {
            let limits = smallvec![(f, limit), (g, limit.negated())];
            let demand = Demand::default();
            let choice = Choice {
                limits,
                demand,
                clock,
            };
            self.complete(state, folding, &choice)
        });
        Need {
            cut: None,
            choices: choices.collect(),
        }
    }

    /// The need to reject a word that the folded model accepts: by a limit that its path has
    /// already or, if `invent` allows it, by the weakest new one.
    pub(super) fn rejection(
        &self,
        state: &State,
        folding: &Folding,
        (model, word): (&Model, &Word),
        invent: bool,
    ) -> Need {
        let path = model.path(word);
        let mut limits = Vec::new();
        for (index, &edge) in path.iter().enumerate() {
            limits.extend(
                model.edges[edge]
                    .guard
                    .tests()
                    .iter()
                    .map(|test| (index, test.limit)),
            );
        }
        for step in (1..=path.len()).filter(|_| invent) {
            for age in (0..step).rev().map(|since| word.age(since, step)) {
                let excluding = [age - 1, age + 1].map(|side| Limit::around(age, side).negated());
                limits.extend(excluding.map(|limit| (step - 1, limit)));
            }
        }
        let limits = limits
            .into_iter()
            .filter(|(_, limit)| limit.constant() <= ta_core::MAX_CONSTANT)
            .take_while(|_| !state.limit().is_reached());
        let choices = limits.filter_map(|(index, limit)| {
            let mut demand = Demand::default();
            demand.bound(word, &path[..index], limit.negated());
            let limits = smallvec![(path[index], limit)];
            let choice = Choice {
                limits,
                demand,
                clock: None,
            };
            self.complete(state, folding, &choice)
        });
        Need {
            cut: None,
            choices: choices.collect(),
        }
    }

    /// All needs of the folded model, or the first that nothing meets.
    pub(super) fn list(&self, state: &State, folding: &Folding) -> Result<Vec<Need>, Misfit> {
        let mut list = Vec::with_capacity(self.cuts.len() + state.model.edges.len());
        let mut push = |need: Need| {
            if need.choices.is_empty() {
                return Err(Misfit { cut: need.cut });
            }
            list.push(need);
            Ok(())
        };
        for (choices, &cut) in &self.cuts {
            state.limit().check().map_err(|_| Misfit { cut: None })?;
            let choices = choices
                .iter()
                .filter_map(|c| self.complete(state, folding, c));
            push(Need {
                cut: Some(cut),
                choices: choices.collect(),
            })?;
        }
        for pair in folding.siblings(&state.model) {
            push(self.separation(state, folding, pair))?;
        }
        Ok(list)
    }
}

fn anchored(state: &State, cut: &Cut, Span { since, step, limit }: Span) -> Choice {
    let path = state.routes.path(cut.inside);
    let (before, edge) = (&path[..step - 1], path[step - 1]);
    let explains =
        |test: &&Test| test.limit == limit && state.model.last_reset(before, test.clock) == since;
    let test = state.model.edges[edge].guard.tests().iter().find(explains);
    Choice {
        limits: smallvec![(edge, limit)],
        demand: Demand::anchored(before, since),
        clock: test.map(|test| test.clock),
    }
}
