//! Equivalence by brute force, on the region graph of the product. It shares only
//! `Constraint::holds` with the check that it judges.

use std::collections::{HashSet, VecDeque};

use ta_core::{Action, Automaton, Location, Time};

/// Clock values in ticks, and a location of each automaton.
#[derive(Clone)]
struct State {
    at: [Option<Location>; 2],
    values: Vec<i64>,
}

struct Graph<'a> {
    automata: [&'a Automaton; 2],
    ceiling: i64,
    /// The ticks in a time unit: room for each fractional part, and for one between any two.
    grid: i64,
}

impl Graph<'_> {
    /// Every comparison of a clock or a difference with a constant up to the ceiling. States that
    /// agree on these have the same future.
    fn region(&self, state: &State) -> ([Option<Location>; 2], Vec<i64>) {
        let class = |ticks: i64| {
            let class = 2 * ticks.div_euclid(self.grid) + i64::from(ticks % self.grid != 0);
            class.clamp(-2 * self.ceiling - 1, 2 * self.ceiling + 1)
        };
        let values = &state.values;
        let differences =
            (0..values.len()).flat_map(|i| (0..i).map(move |j| values[i] - values[j]));
        (
            state.at,
            values
                .iter()
                .copied()
                .chain(differences)
                .map(class)
                .collect(),
        )
    }

    /// Spreads the fractional parts over the even ticks, in the same order.
    fn respace(&self, values: &mut [i64]) {
        let mut parts: Vec<_> = values
            .iter()
            .map(|value| value % self.grid)
            .chain([0])
            .collect();
        parts.sort_unstable();
        parts.dedup();
        for value in values {
            let part = *value % self.grid;
            *value += 2 * parts.binary_search(&part).unwrap() as i64 - part;
        }
    }

    fn step(&self, state: &State, action: &Action, delay: i64) -> State {
        let mut next = state.clone();
        next.values.iter_mut().for_each(|value| *value += delay);
        let (left, right) = next.values.split_at_mut(self.automata[0].clocks().len());
        for ((automaton, at), values) in self.automata.iter().zip(&mut next.at).zip([left, right]) {
            let time = |&ticks: &i64| Time::ratio(ticks.into(), self.grid.into()).unwrap();
            let valuation: Vec<_> = values.iter().map(time).collect();
            let edges = at.map_or(&[][..], |at| automaton.edges_on(at, action));
            let edge = edges
                .iter()
                .find(|edge| edge.guard.holds(&valuation).unwrap());
            *at = edge.map(|edge| edge.target);
            match edge {
                Some(edge) => edge
                    .reset
                    .iter()
                    .for_each(|clock| values[clock.index()] = 0),
                None => values.fill(0),
            }
        }
        self.respace(&mut next.values);
        next
    }
}

/// The length of a shortest word that tells apart two automata over the same actions.
pub fn shortest_difference(a: &Automaton, b: &Automaton) -> Option<usize> {
    let clocks = a.clocks().len() + b.clocks().len();
    let graph = Graph {
        automata: [a, b],
        ceiling: a.max_constant().max(b.max_constant()) as i64,
        grid: 2 * (clocks as i64 + 1),
    };
    let start = State {
        at: [Some(a.initial()), Some(b.initial())],
        values: vec![0; clocks],
    };
    let mut seen = HashSet::from([graph.region(&start)]);
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some((state, length)) = queue.pop_front() {
        let accepts =
            |side: usize| state.at[side].is_some_and(|at| graph.automata[side].is_accepting(at));
        if accepts(0) != accepts(1) {
            return Some(length);
        }
        for action in a.actions() {
            for delay in 0..=(graph.ceiling + 1) * graph.grid {
                let next = graph.step(&state, action, delay);
                if seen.insert(graph.region(&next)) {
                    queue.push_back((next, length + 1));
                }
            }
        }
    }
    None
}
