//! The hypothesis, in a form that is cheap to edit and to run.

use smallvec::SmallVec;
use ta_core::{Action, Automaton, BuildError, Clock, Constraint, Location};
use ta_symbolic::size::Size;

use super::word::{Ticks, UNIT, Word, ticks, units};

pub(super) type EdgeId = usize;
pub(super) type LocationId = usize;

/// A set of clocks, one bit each.
pub(super) type Clocks = u32;
pub(super) const MAX_CLOCKS: usize = Clocks::BITS as usize;

/// An inclusive bound on an age. A strict bound is one tick inside its constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Limit {
    AtLeast(Ticks),
    AtMost(Ticks),
}

impl Limit {
    /// The tightest limit with an integer constant that admits `age`, on the side of `other`.
    pub fn around(age: Ticks, other: Ticks) -> Self {
        let floor = age / UNIT * UNIT;
        match (other > age, age == floor) {
            (true, true) => Self::AtMost(age),
            (true, false) => Self::AtMost(floor + UNIT - 1),
            (false, true) => Self::AtLeast(age),
            (false, false) => Self::AtLeast(floor + 1),
        }
    }

    pub fn admits(self, age: Ticks) -> bool {
        match self {
            Self::AtLeast(least) => age >= least,
            Self::AtMost(most) => age <= most,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::AtLeast(least) => Self::AtMost(least - 1),
            Self::AtMost(most) => Self::AtLeast(most + 1),
        }
    }

    pub fn implies(self, other: Self) -> bool {
        match (self, other) {
            (Self::AtLeast(a), Self::AtLeast(b)) => a >= b,
            (Self::AtMost(a), Self::AtMost(b)) => a <= b,
            _ => false,
        }
    }

    pub fn constant(self) -> i64 {
        let (Self::AtLeast(age) | Self::AtMost(age)) = self;
        units(age + 1)
    }
}

/// One conjunct of a guard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Test {
    pub clock: usize,
    pub limit: Limit,
}

impl Test {
    pub fn negated(self) -> Self {
        let limit = self.limit.negated();
        Self { limit, ..self }
    }

    fn constraint(self) -> Constraint {
        let (clock, constant) = (Clock::new(self.clock), self.limit.constant());
        let strict = !self.limit.admits(ticks(constant));
        match self.limit {
            Limit::AtLeast(_) => Constraint::lower(clock, constant, strict),
            Limit::AtMost(_) => Constraint::upper(clock, constant, strict),
        }
    }
}

/// A conjunction with no test that another implies.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Guard(SmallVec<[Test; 4]>);

impl Guard {
    /// Whether it holds at one value of some clock only.
    pub fn is_point(&self) -> bool {
        self.tests().iter().any(|test| match test.limit {
            Limit::AtMost(most) => {
                most == 0
                    || (self.tests().iter()).any(|other| {
                        (other.clock, other.limit) == (test.clock, Limit::AtLeast(most))
                    })
            }
            Limit::AtLeast(_) => false,
        })
    }

    pub fn tests(&self) -> &[Test] {
        &self.0
    }

    pub fn implies(&self, test: Test) -> bool {
        self.0
            .iter()
            .any(|own| own.clock == test.clock && own.limit.implies(test.limit))
    }

    pub fn add(&mut self, test: Test) {
        if !self.implies(test) {
            self.0
                .retain(|own| own.clock != test.clock || !test.limit.implies(own.limit));
            self.0
                .insert(self.0.partition_point(|own| *own < test), test);
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Edge {
    pub source: LocationId,
    pub action: usize,
    pub guard: Guard,
    pub resets: Clocks,
    pub target: LocationId,
    /// Stays with the edge when others are removed, so that finished probes are remembered.
    pub serial: usize,
}

impl Edge {
    pub fn resets(&self, clock: usize) -> bool {
        self.resets >> clock & 1 == 1
    }

    pub fn set_reset(&mut self, clock: usize, reset: bool) {
        self.resets = self.resets & !(1 << clock) | Clocks::from(reset) << clock;
    }
}

/// A deterministic automaton without clock differences. Location 0 is the initial one.
#[derive(Debug, Clone)]
pub(super) struct Model {
    pub clocks: usize,
    pub accepting: Vec<bool>,
    pub edges: Vec<Edge>,
    /// The edges that leave each location. An edge that is not listed here is on its way out.
    pub leaving: Vec<Vec<EdgeId>>,
    next_serial: usize,
}

impl Model {
    /// The model that accepts nothing.
    pub fn new() -> Self {
        Self {
            clocks: 0,
            accepting: vec![false],
            edges: Vec::new(),
            leaving: vec![Vec::new()],
            next_serial: 0,
        }
    }

    pub fn locations(&self) -> usize {
        self.accepting.len()
    }

    /// How much there is to say about the model: what merging must lessen.
    pub fn size(&self) -> usize {
        let edges = || self.leaving.iter().flatten().map(|&edge| &self.edges[edge]);
        let locations = self
            .entering()
            .iter()
            .skip(1)
            .filter(|edges| !edges.is_empty())
            .count();
        let size = Size {
            clocks: self.clocks,
            locations,
            edges: edges().count(),
            bounds: edges().map(|edge| edge.guard.0.len()).sum(),
            differences: 0,
        };
        size.assumptions()
    }

    pub fn add_location(&mut self) -> LocationId {
        self.accepting.push(false);
        self.leaving.push(Vec::new());
        self.locations() - 1
    }

    /// Adds the edge under a serial of its own.
    pub fn add_edge(&mut self, edge: Edge) -> EdgeId {
        let id = self.edges.len();
        self.leaving[edge.source].push(id);
        self.edges.push(edge);
        self.renew(id);
        id
    }

    /// Marks an edge as one that no probe has tried.
    pub fn renew(&mut self, edge: EdgeId) {
        self.edges[edge].serial = self.next_serial;
        self.next_serial += 1;
    }

    /// Keeps only these edges and the locations that they touch, in the same order. Returns the
    /// numbers that those locations had.
    pub fn retain(&mut self, used: &[bool]) -> Vec<LocationId> {
        let mut used = used.iter();
        self.edges.retain(|_| used.next() == Some(&true));
        let mut kept: Vec<_> = self
            .edges
            .iter()
            .map(|edge| edge.target)
            .chain([0])
            .collect();
        kept.sort_unstable();
        kept.dedup();
        self.accepting = kept.iter().map(|&old| self.accepting[old]).collect();
        self.leaving = vec![Vec::new(); kept.len()];
        for (id, edge) in self.edges.iter_mut().enumerate() {
            edge.source = kept.partition_point(|&old| old < edge.source);
            edge.target = kept.partition_point(|&old| old < edge.target);
            self.leaving[edge.source].push(id);
        }
        kept
    }

    pub fn edges_on(&self, source: LocationId, action: usize) -> impl Iterator<Item = EdgeId> {
        let leaving = self.leaving[source].iter().copied();
        leaving.filter(move |&edge| self.edges[edge].action == action)
    }

    /// The edges that enter each location.
    pub fn entering(&self) -> Vec<Vec<EdgeId>> {
        let mut entering = vec![Vec::new(); self.locations()];
        for &edge in self.leaving.iter().flatten() {
            entering[self.edges[edge].target].push(edge);
        }
        entering
    }

    /// Runs the word, shows each edge taken, and returns the end unless the run gets stuck.
    pub fn follow(&self, word: &Word, mut taken: impl FnMut(EdgeId)) -> Option<LocationId> {
        let mut reset_at = [0; MAX_CLOCKS];
        let mut location = 0;
        crate::limit::work(word.len());
        for (&action, &now) in word.actions.iter().zip(&word.times[1..]) {
            let holds = |test: &Test| test.limit.admits(now - reset_at[test.clock]);
            let mut edges = self.edges_on(location, action);
            let id = edges.find(|&edge| self.edges[edge].guard.0.iter().all(holds))?;
            let edge = &self.edges[id];
            for (clock, time) in reset_at[..self.clocks].iter_mut().enumerate() {
                *time = if edge.resets(clock) { now } else { *time };
            }
            location = edge.target;
            taken(id);
        }
        Some(location)
    }

    pub fn accepts(&self, word: &Word) -> bool {
        self.follow(word, |_| {})
            .is_some_and(|end| self.accepting[end])
    }

    /// The edges that the word takes until it ends or gets stuck.
    pub fn path(&self, word: &Word) -> Vec<EdgeId> {
        let mut path = Vec::with_capacity(word.len());
        self.follow(word, |edge| path.push(edge));
        path
    }

    /// Where a path from the initial location leads.
    pub fn destination(&self, path: &[EdgeId]) -> LocationId {
        path.last().map_or(0, |&edge| self.edges[edge].target)
    }

    /// The last step of the path that resets the clock, where step 0 is the start.
    pub fn last_reset(&self, path: &[EdgeId], clock: usize) -> usize {
        let last = path
            .iter()
            .rposition(|&edge| self.edges[edge].resets(clock));
        last.map_or(0, |index| index + 1)
    }

    /// For each location, the clocks that may be tested before they are reset.
    pub fn live_clocks(&self) -> Vec<Clocks> {
        let mut live: Vec<Clocks> = vec![0; self.locations()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for edge in self
                .leaving
                .iter()
                .flatten()
                .rev()
                .map(|&id| &self.edges[id])
            {
                let later = live[edge.target] & !edge.resets;
                let needed = edge
                    .guard
                    .0
                    .iter()
                    .fold(later, |set, test| set | 1 << test.clock);
                changed |= needed & !live[edge.source] != 0;
                live[edge.source] |= needed;
            }
        }
        live
    }

    pub fn to_automaton(&self, alphabet: &[Action]) -> Result<Automaton, BuildError> {
        let name = |location| format!("l{location}");
        let edges = self.leaving.iter().flatten().map(|&id| {
            let edge = &self.edges[id];
            let resets = (0..self.clocks).filter(|&clock| edge.resets(clock));
            ta_core::Edge::new(
                Location::new(edge.source),
                &alphabet[edge.action],
                edge.guard.0.iter().map(|test| test.constraint()).collect(),
                resets.map(Clock::new).collect(),
                Location::new(edge.target),
            )
        });
        Automaton::builder()
            .actions(alphabet)
            .clocks((0..self.clocks).map(|clock| format!("x{clock}")))
            .locations((0..self.locations()).map(name))
            .accepting(
                (0..self.locations())
                    .filter(|&l| self.accepting[l])
                    .map(name),
            )
            .edges(edges)
            .build()
    }
}
