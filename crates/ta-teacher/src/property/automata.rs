//! A strategy for automata.

use proptest::{
    arbitrary::any,
    collection::vec,
    option,
    sample::Index,
    strategy::{NewTree, Strategy, ValueTree},
    test_runner::TestRunner,
};
use ta_core::{
    Automaton, Bound, BuildError, Clock, Constraint, Edge, Guard, Location, MAX_CONSTANT, Zone,
};

/// The most constraints that divide one action at one location. Three give an interval with an edge
/// on each side, and keep a failing case small.
const CUTS: usize = 3;

/// Random deterministic automata: by default up to 4 locations, 2 actions, 2 clocks, constants up
/// to 5 and no differences of clocks. They shrink to fewer locations, edges, resets and bounds.
pub fn automata() -> Automata {
    Automata {
        locations: 4,
        actions: 2,
        clocks: 2,
        ceiling: 5,
        differences: false,
    }
}

/// The strategy that [`automata`] starts.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Automata {
    locations: usize,
    actions: usize,
    clocks: usize,
    ceiling: i64,
    differences: bool,
}

/// Where an edge leads and what it resets, if there is an edge.
type Effect = Option<(Index, Vec<bool>)>;

/// What one action does at one location: the effect of the first constraint that holds, or else
/// the last effect. So the guards are disjoint however the parts shrink.
type Cases = (Vec<(Constraint, Effect)>, Effect);

impl Automata {
    /// The most locations. There is always at least one.
    pub fn locations(mut self, most: usize) -> Self {
        self.locations = most.max(1);
        self
    }

    /// The number of actions, named `a0`, `a1` and so on.
    pub fn actions(mut self, count: usize) -> Self {
        self.actions = count;
        self
    }

    /// The number of clocks, named `x0`, `x1` and so on.
    pub fn clocks(mut self, count: usize) -> Self {
        self.clocks = count;
        self
    }

    /// The largest constant, at most [`MAX_CONSTANT`].
    pub fn ceiling(mut self, ceiling: u64) -> Self {
        self.ceiling = ceiling.min(MAX_CONSTANT.unsigned_abs()).cast_signed();
        self
    }

    /// Whether guards may hold differences of clocks.
    pub fn differences(mut self, differences: bool) -> Self {
        self.differences = differences;
        self
    }

    fn constraint(self) -> impl Strategy<Value = Constraint> {
        let clocks = 0..self.clocks.max(1);
        let parts = (
            clocks.clone(),
            option::of(clocks),
            0..=self.ceiling,
            any::<[bool; 2]>(),
        );
        parts.prop_map(move |(x, y, constant, [strict, lower])| {
            let y = y.filter(|&y| self.differences && y != x).map(Clock::new);
            let upper = Constraint::new(Some(Clock::new(x)), y, Bound::new(constant, strict));
            if lower { upper.negated() } else { upper }
        })
    }

    fn cases(self) -> impl Strategy<Value = Cases> {
        let effect = || option::weighted(0.7, (any::<Index>(), vec(any::<bool>(), self.clocks)));
        let cuts = if self.clocks == 0 { 0 } else { CUTS };
        (vec((self.constraint(), effect()), 0..=cuts), effect())
    }

    fn build(self, locations: &[(bool, Vec<Cases>)]) -> Result<Automaton, BuildError> {
        let names = |letter: char, count: usize| (0..count).map(move |n| format!("{letter}{n}"));
        let mut edges = Vec::new();
        for (source, (_, all_cases)) in locations.iter().enumerate() {
            for (action, (cuts, otherwise)) in names('a', self.actions).zip(all_cases) {
                let mut add = |guard: Guard, effect: &Effect| {
                    if let Some((target, resets)) = effect
                        && Zone::universe(self.clocks).restrict(&guard)
                    {
                        let reset = (0..self.clocks)
                            .filter(|&x| resets[x])
                            .map(Clock::new)
                            .collect();
                        let target = Location::new(target.index(locations.len()));
                        edges.push(Edge::new(
                            Location::new(source),
                            action.as_str(),
                            guard,
                            reset,
                            target,
                        ));
                    }
                };
                let mut rest = Guard::TRUE;
                for (cut, effect) in cuts {
                    add(rest.and([*cut]), effect);
                    rest = rest.and([cut.negated()]);
                }
                add(rest, otherwise);
            }
        }
        let accepting = names('l', locations.len())
            .zip(locations)
            .filter(|(_, location)| location.0);
        Automaton::builder()
            .actions(names('a', self.actions))
            .clocks(names('x', self.clocks))
            .locations(names('l', locations.len()))
            .accepting(accepting.map(|(name, _)| name))
            .edges(edges)
            .build()
    }
}

impl Strategy for Automata {
    type Tree = Box<dyn ValueTree<Value = Automaton>>;
    type Value = Automaton;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let shape = *self;
        let location = (any::<bool>(), vec(shape.cases(), shape.actions));
        let locations = vec(location, 1..=shape.locations);
        let built = locations.prop_filter_map("past a limit of automata", move |parts| {
            shape.build(&parts).ok()
        });
        built.boxed().new_tree(runner)
    }
}
