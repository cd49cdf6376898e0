//! An automaton as a plain graph, with time left out.

use std::collections::VecDeque;

use ta_core::{Automaton, Location};

/// All of them, in order.
pub fn locations(automaton: &Automaton) -> impl Iterator<Item = Location> + use<> {
    (0..automaton.locations().len()).map(Location::new)
}

/// For each location, the fewest edges that lead from it to an accepting one.
pub fn steps_to_accept(automaton: &Automaton) -> Vec<Option<usize>> {
    steps_to(automaton, |location| automaton.is_accepting(location))
}

/// For each location, the fewest edges that lead from it to a goal.
pub fn steps_to(automaton: &Automaton, is_goal: impl Fn(Location) -> bool) -> Vec<Option<usize>> {
    let mut sources = vec![Vec::new(); automaton.locations().len()];
    for edge in automaton.edges() {
        sources[edge.target.index()].push(edge.source);
    }
    let mut steps = vec![None; sources.len()];
    let goals = locations(automaton).filter(|&location| is_goal(location));
    let mut queue: VecDeque<_> = goals.map(|goal| (goal, 0)).collect();
    while let Some((location, distance)) = queue.pop_front() {
        if steps[location.index()].is_none() {
            steps[location.index()] = Some(distance);
            queue.extend(
                sources[location.index()]
                    .iter()
                    .map(|&source| (source, distance + 1)),
            );
        }
    }
    steps
}

/// The most laps of one cycle on the shortest way to a location.
pub fn longest_chain(automaton: &Automaton) -> usize {
    let mut ways = vec![None; automaton.locations().len()];
    ways[automaton.initial().index()] = Some(Vec::new());
    let mut open = VecDeque::from([automaton.initial()]);
    while let Some(source) = open.pop_front() {
        for edge in automaton.edges_from(source) {
            if ways[edge.target.index()].is_none() {
                ways[edge.target.index()] = ways[source.index()]
                    .as_ref()
                    .map(|way| [&way[..], &[&edge.action]].concat());
                open.push_back(edge.target);
            }
        }
    }
    ways.iter()
        .flatten()
        .map(|way| ta_core::internal::most_laps(way))
        .max()
        .unwrap_or(0)
}
