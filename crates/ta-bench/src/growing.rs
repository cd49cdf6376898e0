//! A target that grows edge by edge, along concrete runs that show each edge firing.

use rand::{Rng, seq::IndexedRandom, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use ta_learn::{Action, Automaton, Clock, ClockSet, Constraint, Edge, Guard, Location};

/// Clock values in half units, which is enough to get past a strict bound.
type Values = Vec<i64>;

/// The draws for one edge. If all fail, its source has no room left, and a new target is quicker.
const DRAWS: usize = 200;
/// The states searched for a way to acceptance. To give up too soon is safe: the location then
/// accepts.
const SEARCHED_STATES: usize = 300;

/// The sizes of a target.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shape {
    pub locations: usize,
    pub actions: usize,
    pub clocks: usize,
    pub ceiling: u64,
}

pub(crate) struct Growing<'a> {
    shape: Shape,
    rng: &'a mut ChaCha8Rng,
    actions: Vec<Action>,
    outgoing: Vec<Vec<Edge>>,
    /// For each location, the values with which a run enters it by each edge.
    entries: Vec<Vec<Values>>,
}

impl<'a> Growing<'a> {
    pub fn grow(shape: Shape, edges: usize, rng: &'a mut ChaCha8Rng) -> Option<Automaton> {
        let letters = ('a'..='z').take(shape.actions);
        let mut growing = Self {
            shape,
            rng,
            actions: letters.map(|letter| letter.to_string().into()).collect(),
            outgoing: vec![Vec::new(); shape.locations],
            entries: vec![Vec::new(); shape.locations],
        };
        growing.entries[0].push(vec![0; shape.clocks]);
        growing.connect(edges)?;
        let accepting = growing.choose_accepting();
        let name = |location| format!("l{location}");
        Automaton::builder()
            .actions(&growing.actions)
            .clocks((1..=shape.clocks).map(|clock| format!("c{clock}")))
            .locations((0..shape.locations).map(name))
            .accepting((0..shape.locations).filter(|&l| accepting[l]).map(name))
            .edges(growing.outgoing.concat())
            .build()
            .ok()
    }

    /// First a tree that reaches every location, then a way out of each leaf, then the rest.
    fn connect(&mut self, edges: usize) -> Option<()> {
        let count = self.shape.locations;
        for target in 1..count {
            (0..DRAWS).find_map(|_| {
                let source = self.rng.random_range(target / 2..target);
                self.try_edge(source, target)
            })?;
        }
        for _ in count - 1..edges {
            let leaf = self.outgoing.iter().position(Vec::is_empty);
            (0..DRAWS).find_map(|_| {
                let source = leaf.unwrap_or_else(|| self.rng.random_range(0..count));
                let target = self.rng.random_range(0..count);
                self.try_edge(source, target)
            })?;
        }
        Some(())
    }

    fn try_edge(&mut self, source: usize, target: usize) -> Option<()> {
        let action = self.actions.choose(self.rng)?.clone();
        let guard = self.random_guard();
        let mut rivals = self.outgoing[source].iter().filter(|e| e.action == action);
        if !rivals.all(|rival| disjoint(&rival.guard, &guard)) {
            return None;
        }
        let clocks = (0..self.shape.clocks).map(Clock::new);
        let reset: ClockSet = clocks.filter(|_| self.rng.random()).collect();
        let (from, to) = (Location::new(source), Location::new(target));
        let edge = Edge::new(from, action, guard, reset, to);
        let values = self.entries[source].choose(self.rng)?;
        let after = fire(&edge, values, self.shape.ceiling as i64, self.rng)?;
        self.entries[target].push(after);
        self.outgoing[source].push(edge);
        Some(())
    }

    fn random_guard(&mut self) -> Guard {
        let mut clocks: Vec<_> = (0..self.shape.clocks).map(Clock::new).collect();
        clocks.shuffle(self.rng);
        clocks.truncate(self.rng.random_range(1..=2));
        let ceiling = self.shape.ceiling as i64;
        let mut constraints = Vec::new();
        for clock in clocks {
            let (a, b) = (
                self.rng.random_range(0..=ceiling),
                self.rng.random_range(1..=ceiling),
            );
            let (low, high) = match self.rng.random_range(0..3) {
                0 => (Some(a), None),
                1 => (None, Some(b)),
                _ => (Some(a.min(b)), Some(a.max(b))),
            };
            constraints.extend(low.map(|n| Constraint::lower(clock, n, self.rng.random())));
            constraints.extend(high.map(|n| Constraint::upper(clock, n, self.rng.random())));
        }
        constraints.into_iter().collect()
    }

    /// About half of the locations, and any other that an edge enters with no way on to those.
    fn choose_accepting(&mut self) -> Vec<bool> {
        let count = self.shape.locations;
        let mut accepting: Vec<bool> = (0..count).map(|_| self.rng.random()).collect();
        for location in (0..count).rev() {
            for values in self.entries[location].clone() {
                accepting[location] |= !self.finds_acceptance(location, values, &accepting);
            }
        }
        accepting
    }

    fn finds_acceptance(&mut self, start: usize, values: Values, accepting: &[bool]) -> bool {
        let mut states = vec![(start, values)];
        for next in 0..SEARCHED_STATES {
            let Some((location, values)) = states.get(next).cloned() else {
                break;
            };
            if accepting[location] {
                return true;
            }
            for edge in &self.outgoing[location] {
                let after = fire(edge, &values, self.shape.ceiling as i64, self.rng);
                states.extend(after.map(|after| (edge.target.index(), after)));
            }
        }
        false
    }
}

/// Guards without differences are disjoint only if two bounds on one clock exclude each other.
fn disjoint(a: &Guard, b: &Guard) -> bool {
    a.constraints().iter().any(|p| {
        b.constraints().iter().map(|q| q.negated()).any(|not_q| {
            (p.left(), p.right()) == (not_q.left(), not_q.right()) && p.bound() <= not_q.bound()
        })
    })
}

/// The values after a wait that enables the edge, and after its resets.
fn fire(edge: &Edge, values: &[i64], ceiling: i64, rng: &mut ChaCha8Rng) -> Option<Values> {
    let (mut earliest, mut latest) = (0, 2 * ceiling + 1);
    for constraint in edge.guard.constraints() {
        let bound = constraint.bound();
        let limit = 2 * bound.constant() - i64::from(bound.is_strict());
        let value = values[constraint.clocks().next()?.index()];
        match constraint.left() {
            Some(_) => latest = latest.min(limit - value),
            None => earliest = earliest.max(-limit - value),
        }
    }
    if earliest > latest {
        return None;
    }
    // Short waits leave room for upper bounds on the clocks that go on running.
    let latest = rng.random_range(earliest..=latest);
    let wait = rng.random_range(earliest..=latest);
    let mut after: Values = values.iter().map(|value| value + wait).collect();
    for clock in edge.reset.iter() {
        after[clock.index()] = 0;
    }
    Some(after)
}
