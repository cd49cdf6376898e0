//! The guards and resets of a model's edges as SAT variables, and what words demand of them.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use ta_core::{Action, Bound, Clock, ClockSet, Constraint, Edge, Event, Guard};
use ta_symbolic::{
    draft::Draft,
    sat::{Lit, Sat},
};

use super::witness::Witness;

/// The bounds that new guards may use: those that the given model has on the same action.
#[derive(Clone)]
pub(super) struct Vocabulary(FxHashMap<Action, Bounds>);

/// Each list is sorted. `lower` is the complement of `upper`, and `difference` that of itself.
#[derive(Clone, Default)]
struct Bounds {
    upper: Vec<Bound>,
    lower: Vec<Bound>,
    difference: Vec<Bound>,
}

/// A clock or zero, minus another.
type Axis = (Option<Clock>, Option<Clock>);

impl Vocabulary {
    pub fn of(model: &Draft) -> Self {
        let mut sets = FxHashMap::<_, [BTreeSet<_>; 3]>::default();
        for edge in &model.edges {
            let lists = sets.entry(edge.action.clone()).or_default();
            for c in edge
                .guard
                .constraints()
                .iter()
                .flat_map(|&c| [c, c.negated()])
            {
                lists[usize::from(c.right().is_some()) + usize::from(c.is_diagonal())]
                    .insert(c.bound());
            }
        }
        // A difference is the value that one clock had when the other was reset.
        let guards = model.edges.iter().flat_map(|edge| edge.guard.constraints());
        let mut at_reset = vec![BTreeSet::new(); model.clocks.len()];
        for c in guards.flat_map(|&c| [c, c.negated()]) {
            if let Some(clock) = c
                .right()
                .filter(|_| c.is_diagonal() && c.bound() >= Bound::ZERO)
            {
                at_reset[clock.index()].insert(c.bound());
            }
        }
        let resets = model
            .edges
            .iter()
            .flat_map(|e| e.reset.iter().map(move |c| (&e.action, c)));
        for (action, clock) in resets.collect::<BTreeSet<_>>() {
            let [upper, lower, _] = sets.entry(action.clone()).or_default();
            upper.extend(&at_reset[clock.index()]);
            lower.extend(
                at_reset[clock.index()]
                    .iter()
                    .map(|bound| bound.complement()),
            );
        }
        let lists = sets.into_iter().map(|(action, sets)| {
            let [upper, lower, difference] = sets.map(Vec::from_iter);
            (
                action,
                Bounds {
                    upper,
                    lower,
                    difference,
                },
            )
        });
        Self(lists.collect())
    }

    /// The same with no differences, where all replies to one input share their bounds.
    pub fn by_input(&self) -> Self {
        let input =
            |action| Event::parse(action).and_then(|event| event.input().map(str::to_owned));
        let mut shared = FxHashMap::<_, Bounds>::default();
        for (action, bounds) in &self.0 {
            let all = shared.entry(input(action)).or_default();
            for (all, more) in [
                (&mut all.upper, &bounds.upper),
                (&mut all.lower, &bounds.lower),
            ] {
                all.extend(more);
                all.sort_unstable();
                all.dedup();
            }
        }
        let own = |action| (Action::clone(action), shared[&input(action)].clone());
        Self(self.0.keys().map(own).collect())
    }

    /// The same, for guards that compare no two clocks.
    pub fn without_differences(&self) -> Self {
        let mut plain = self.clone();
        plain
            .0
            .values_mut()
            .for_each(|bounds| bounds.difference.clear());
        plain
    }

    /// About how many variables the guards of a model would take.
    pub fn size(&self, model: &Draft, clocks: usize) -> usize {
        let of = |b: &Bounds| clocks * (2 * b.upper.len() + clocks * b.difference.len() + 1);
        model
            .edges
            .iter()
            .filter_map(|edge| self.0.get(&edge.action))
            .map(of)
            .sum()
    }

    fn along(&self, action: &Action, axis: Axis) -> &[Bound] {
        self.0.get(action).map_or(&[], |bounds| match axis {
            (_, None) => &bounds.upper,
            (None, _) => &bounds.lower,
            _ => &bounds.difference,
        })
    }
}

/// The choice of one bound on an axis: `demands[i]` says that it is `bounds[i]` or tighter.
struct Side<'a> {
    axis: Axis,
    bounds: &'a [Bound],
    demands: Vec<Lit>,
}

impl Side<'_> {
    /// The literal that says that the guard excludes this value, unless it cannot.
    fn excludes(&self, value: Bound) -> Option<Lit> {
        let tighter = self.bounds.partition_point(|&bound| bound < value);
        Some(self.demands[tighter.checked_sub(1)?])
    }
}

pub(super) struct Unknowns<'a> {
    /// By edge and clock.
    resets: Vec<Vec<Lit>>,
    /// By edge. Opposite sides stand next to each other.
    sides: Vec<Vec<Side<'a>>>,
}

impl<'a> Unknowns<'a> {
    /// Each variable prefers the value that it has in the model.
    pub fn new(model: &Draft, clocks: usize, vocabulary: &'a Vocabulary, sat: &mut Sat) -> Self {
        let all = || (0..clocks).map(Clock::new);
        let mut resets = Vec::new();
        for edge in &model.edges {
            resets.push(
                all()
                    .map(|c| sat.variable(edge.reset.contains(c)))
                    .collect(),
            );
        }
        let below = |c: Clock| [None].into_iter().chain(all().take(c.index()).map(Some));
        let axes = all().flat_map(|c| below(c).flat_map(move |d| [(Some(c), d), (d, Some(c))]));
        let axes: Vec<Axis> = axes.collect();
        let mut sides_of = |edge: &Edge| {
            let side = |&axis: &Axis| {
                let bounds = vocabulary.along(&edge.action, axis);
                let mut constraints = edge.guard.constraints().iter();
                let old = constraints.find(|c| (c.left(), c.right()) == axis);
                let preferred = |&bound| old.is_some_and(|old| old.bound() <= bound);
                let demands: Vec<_> = bounds.iter().map(|b| sat.variable(preferred(b))).collect();
                for pair in demands.windows(2) {
                    sat.add([!pair[0], pair[1]]);
                }
                (!bounds.is_empty()).then_some(Side {
                    axis,
                    bounds,
                    demands,
                })
            };
            axes.iter().filter_map(side).collect()
        };
        let sides = model.edges.iter().map(&mut sides_of).collect();
        Self { resets, sides }
    }

    pub fn reset(&self, edge: usize, clock: Clock) -> Lit {
        self.resets[edge][clock.index()]
    }

    /// A literal that makes two edges of one action have the same guard and resets.
    pub fn equal(&self, e: usize, f: usize, sat: &mut Sat) -> Lit {
        let equal = sat.way();
        let all = |edge: usize| {
            let demands = self.sides[edge].iter().flat_map(|side| &side.demands);
            demands.chain(&self.resets[edge])
        };
        for (&a, &b) in all(e).zip(all(f)) {
            sat.add([!equal, !a, b]);
            sat.add([!equal, a, !b]);
        }
        equal
    }

    /// Literals that each put the guards of two edges of one action on two sides of a bound.
    pub fn apart(&self, e: usize, f: usize, sat: &mut Sat) -> Vec<Lit> {
        let mut ways = Vec::new();
        for (position, side) in self.sides[e].iter().enumerate() {
            let way = sat.way();
            // At every gap between bounds, one edge ends before it or the other starts after it.
            let ends = [None].into_iter().chain(side.demands.iter().map(Some));
            let starts = self.sides[f][position ^ 1].demands.iter().rev().map(Some);
            for (end, start) in ends.zip(starts.chain([None])) {
                sat.add(
                    [!way]
                        .into_iter()
                        .chain(end.into_iter().chain(start).copied()),
                );
            }
            ways.push(way);
        }
        ways
    }

    /// For each moment up to the last step of a path, a clause that is false only if the clock was
    /// last reset no later than that; `None` is the clock that the step itself resets.
    fn no_later(&self, path: &[usize], clock: Option<Clock>) -> Vec<(usize, Vec<Lit>)> {
        let Some(clock) = clock else {
            return vec![(path.len(), Vec::new())];
        };
        let mut cases = vec![(path.len() - 1, Vec::new())];
        for (step, &edge) in path[..path.len() - 1].iter().enumerate().rev() {
            let reset = self.resets[edge][clock.index()];
            let mut clause = cases[cases.len() - 1].1.clone();
            if clause.contains(&reset) {
                cases.pop();
            } else {
                clause.push(reset);
            }
            cases.push((step, clause));
        }
        cases
    }

    /// Likewise, for a last reset no earlier than each moment.
    fn no_earlier(&self, path: &[usize], clock: Option<Clock>) -> Vec<(usize, Option<Lit>)> {
        let Some(clock) = clock else {
            return vec![(path.len(), None)];
        };
        let mut cases = Vec::new();
        for (step, &edge) in path[..path.len() - 1].iter().enumerate().rev() {
            let kept = Some(!self.resets[edge][clock.index()]);
            if cases.iter().all(|&(_, other)| other != kept) {
                cases.push((step + 1, kept));
            }
        }
        cases.push((0, None));
        cases
    }

    /// Makes the witness pass every guard along the path.
    pub fn allow(&self, witness: &Witness, path: &[usize], sat: &mut Sat) {
        for length in 1..=path.len() {
            let path = &path[..length];
            for side in &self.sides[path[length - 1]] {
                let lefts = self.no_later(path, side.axis.0);
                for (right, premise) in self.no_earlier(path, side.axis.1) {
                    // The value is at least this gap. A longer clause must say more to be of use.
                    let mut last = None;
                    for (left, premises) in &lefts {
                        let excludes = side.excludes(witness.gap(right, *left));
                        if let Some(excludes) = excludes.filter(|_| excludes != last) {
                            sat.add_once(
                                premises.iter().copied().chain(premise).chain([!excludes]),
                            );
                        }
                        last = excludes;
                    }
                }
            }
        }
    }

    /// Literals that each make the witness fail one side of the last guard on the path.
    pub fn failures(&self, witness: &Witness, path: &[usize], sat: &mut Sat) -> Vec<Lit> {
        let mut ways = Vec::new();
        for side in &self.sides[path[path.len() - 1]] {
            let way = sat.way();
            let rights = self.no_later(path, side.axis.1);
            for (left, premise) in self.no_earlier(path, side.axis.0) {
                // The value is at most this gap.
                let mut last = None;
                for (right, premises) in &rights {
                    let excludes = side.excludes(witness.gap(*right, left));
                    if last.replace(excludes) != Some(excludes) {
                        sat.add(
                            premises
                                .iter()
                                .copied()
                                .chain(premise)
                                .chain(excludes)
                                .chain([!way]),
                        );
                    }
                }
            }
            ways.push(way);
        }
        ways
    }

    /// The guard and resets of an edge in the last solution, unless opposite bounds cross.
    pub fn solution(&self, edge: usize, sat: &Sat) -> Option<(Guard, ClockSet)> {
        let chosen = |side: &Side<'_>| {
            let tightest = side.demands.partition_point(|&demand| !sat.holds(demand));
            Some(Constraint::new(
                side.axis.0,
                side.axis.1,
                *side.bounds.get(tightest)?,
            ))
        };
        let sides: Vec<_> = self.sides[edge].iter().map(chosen).collect();
        let cross = |pair: &[Option<Constraint>]| {
            pair[0]
                .zip(pair[1])
                .is_some_and(|(a, b)| a.bound() + b.bound() < Bound::ZERO)
        };
        if sides.chunks(2).any(cross) {
            return None;
        }
        let resets = self.resets[edge].iter().enumerate();
        let reset = resets
            .filter(|&(_, &reset)| sat.holds(reset))
            .map(|(clock, _)| Clock::new(clock));
        Some((sides.into_iter().flatten().collect(), reset.collect()))
    }
}
