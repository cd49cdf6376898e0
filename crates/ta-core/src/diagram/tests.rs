//! A drawing, run by the rules that its reader assumes, against the automaton itself.

use std::collections::HashSet;

use proptest::{collection::vec, prelude::*, strategy::ValueTree, test_runner::TestRunner};

use super::*;
use crate::Time;

/// Steps in a time unit, enough to tell apart the regions of two clocks.
const GRID: i64 = 3;
/// In steps. It is past every constant.
const HORIZON: i64 = 5 * GRID;

/// Systems with up to two timers in each location, of which some lose or bend one bound.
fn systems() -> impl Strategy<Value = Automaton> {
    let effect = (0..4_usize, 0..2_usize, any::<bool>());
    let place = (vec(0..4_i64, 2), 0..4_i64, vec(effect, 4), 0..3_usize);
    (vec(place, 2), 0..60_usize).prop_filter_map("an overlap", |(places, flaw)| {
        let (mut edges, mut bounds) = (Vec::new(), 0);
        for (source, (lengths, cut, effects, tie)) in places.into_iter().enumerate() {
            let [x, y] = [0, 1].map(Clock::new);
            let timers = [(x, lengths[0]), (y, lengths[1])]
                .into_iter()
                .filter(|t| t.1 > 0);
            let early = timers.clone().map(|(x, n)| Constraint::upper(x, n, true));
            let sides = [
                Constraint::upper(y, cut, true),
                Constraint::lower(y, cut, false),
            ];
            let mut rows =
                Vec::from_iter(sides.map(|c| (None, Guard::from_iter(early.clone().chain([c])))));
            for (due, n) in timers.clone() {
                let below = timers
                    .clone()
                    .map(|(x, n)| Constraint::upper(x, n, x != due && tie != due.index()));
                rows.push((
                    Some(due),
                    below.chain([Constraint::lower(due, n, false)]).collect(),
                ));
            }
            for ((due, guard), (reset, target, loud)) in rows.into_iter().zip(effects) {
                let action = due.map_or(["a/", "a/b"][usize::from(loud)], |x| {
                    ["/p", "/q"][x.index()]
                });
                let guard = guard.constraints().iter().filter_map(|&c| {
                    bounds += 2;
                    let bent = crate::Bound::new(c.bound().constant(), !c.bound().is_strict());
                    let bent = Constraint::new(c.left(), c.right(), bent);
                    (bounds != flaw).then_some(if bounds == flaw + 1 { bent } else { c })
                });
                let reset = [x, y]
                    .into_iter()
                    .filter(|x| (reset + 1) >> x.index() & 1 == 1);
                let [from, to] = [source, target].map(Location::new);
                edges.push(Edge::new(
                    from,
                    action,
                    guard.collect(),
                    reset.collect(),
                    to,
                ));
            }
        }
        let builder = Automaton::builder()
            .actions(["a/", "a/b", "/p", "/q"])
            .clocks(["x", "y"]);
        builder
            .locations(["l", "m"])
            .accepting(["l", "m"])
            .edges(edges)
            .build()
            .ok()
    })
}

fn assert_truthful(automaton: &Automaton, diagram: &Diagram<'_>) {
    // A location, the clocks, and the time since it was entered.
    let mut waiting = vec![(automaton.initial(), [0, 0], 0)];
    let mut seen = HashSet::new();
    while let Some((at, clocks, stayed)) = waiting.pop() {
        let mut overdue = false;
        for delay in 0..HORIZON {
            let (clocks, stayed) = (clocks.map(|x| x + delay), stayed + delay);
            let values = clocks.map(|x| Time::ratio(x.into(), GRID.into()).unwrap());
            let holds = |guard: &Guard| guard.holds(&values).unwrap();
            let here = diagram.reactions[automaton.span(at)].iter();
            let fires = |r: &&Reaction<'_>| {
                r.timer.is_some_and(|timer| match (timer.local, r.restarts(timer.clock)) {
                    (true, true) => delay > 0 && stayed % (timer.length * GRID) == 0,
                    (true, false) => stayed == timer.length * GRID,
                    _ => clocks[timer.clock.index()] == timer.length * GRID,
                } || (delay == 0 && clocks[timer.clock.index()] == timer.length * GRID)) && holds(&r.guard)
            };
            let mut drawn: Vec<_> = here.clone().filter(fires).collect();
            let due = !drawn.is_empty();
            if !due {
                drawn.extend(
                    here.clone()
                        .filter(|r| r.timer.is_none() && holds(&r.guard)),
                );
                assert!(overdue || !drawn.is_empty(), "{automaton}");
            }
            drawn.retain(|_| !overdue);
            let real: Vec<_> = here.filter(|r| holds(&r.edge.guard)).collect();
            let effect = |r: &&Reaction<'_>| (r.event.clone(), r.edge.reset.clone(), r.edge.target);
            let effects = |all: &[&Reaction<'_>]| HashSet::<_>::from_iter(all.iter().map(effect));
            assert_eq!(effects(&drawn), effects(&real), "{values:?} in {automaton}");
            assert!(overdue || holds(&diagram.invariants[at.index()]));
            for edge in real.iter().map(|r| r.edge) {
                let kept =
                    |x| i64::from(!edge.reset.contains(Clock::new(x))) * clocks[x].min(HORIZON);
                // All lengths divide six units.
                let stayed = if stayed < 12 * GRID {
                    stayed
                } else {
                    stayed - 6 * GRID
                };
                let next = (
                    edge.target,
                    [0, 1].map(kept),
                    i64::from(edge.target == at) * stayed,
                );
                waiting.extend(seen.insert(next).then_some(next));
            }
            overdue |= due;
        }
    }
}

#[test]
fn a_drawing_behaves_as_its_automaton_does() {
    let (mut runner, mut drawn) = (TestRunner::deterministic(), 0);
    for _ in 0..600 {
        let automaton = systems().new_tree(&mut runner).unwrap().current();
        if let Some(diagram) = Diagram::of(&automaton) {
            assert_truthful(&automaton, &diagram);
            drawn += 1;
        }
    }
    assert!((100..500).contains(&drawn), "{drawn}");
}
