//! The shortest and the longest time of a span.
//!
//! Both are whole numbers, as all constants are. A search finds a path, and the next search asks for
//! more than that path allows, so most spans take a few. A span has no longest time exactly if time
//! can pass on a cycle of the zone graph from which the span can be completed.
//!
//! A *rank* stands for a bound on the time: 0 is `< 0`, 1 is `<= 0`, 2 is `< 1`, and so on.

use std::rc::Rc;

use ta_core::{Automaton, Bound, Constraint, Location, MAX_CONSTANT, TimedWord};
use ta_symbolic::equivalence::Product;

use super::{
    QuestionError, Span,
    monitor::State,
    property::{constant, timer},
    unfolding::Unfolding,
    witness::Witness,
};
use crate::EquivalenceCheck;

/// The arcs in the first search for a cycle. Each later one has twice as many.
const FIRST_ARCS: usize = 1024;
/// The searches before that. The words that they find mostly show a loop by themselves.
const FIRST_ROUNDS: usize = 4;
const LAST_RANK: u64 = 2 * MAX_CONSTANT.unsigned_abs() + 1;

/// How long a [`Span`] can take.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The shortest time.
    pub shortest: Extreme,
    /// The longest time, or `None` if there is no bound.
    pub longest: Option<Extreme>,
}

/// One end of the times that a [`Span`] can take.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extreme {
    /// The time, in the model's units.
    pub time: u64,
    /// Whether a span takes this very time. If not, spans come arbitrarily close.
    pub attained: bool,
    /// An accepted word with a span of this time, or else of less than a unit from it.
    pub word: TimedWord,
}

/// A path on which the span is completed.
#[derive(Clone)]
struct Found {
    witness: Rc<Witness>,
    /// The lowest rank that it can keep, and the highest that it can pass, or else `u64::MAX`.
    least: u64,
    most: u64,
}

impl Found {
    fn new(witness: Witness) -> Self {
        let [below, above] = witness.bounds();
        let twice = |bound: Bound| 2 * bound.constant().unsigned_abs();
        Self {
            witness: Rc::new(witness),
            least: twice(below) + 1 + u64::from(below.is_strict()),
            most: match above.is_finite() {
                true => twice(above) - u64::from(above.is_strict()),
                false => u64::MAX,
            },
        }
    }
}

fn within(rank: u64) -> Result<Constraint, QuestionError> {
    Ok(timer(Bound::new(
        constant(rank / 2)?,
        rank.is_multiple_of(2),
    )))
}

impl EquivalenceCheck<'_> {
    /// [`questions::timing`](super::timing) within these limits. It takes several searches, each of
    /// which has the whole work limit.
    pub fn timing(&self, model: &Automaton, span: &Span) -> Result<Option<Timing>, QuestionError> {
        let find = |time| Ok(Witness::find(&span.taking(time), model, self)?.map(Found::new));
        let inside = |rank| find(within(rank)?);
        let beyond = |rank| find(within(rank)?.negated());
        // Many spans can take next to no time, and one search then settles much.
        let (any, none) = match inside(2)? {
            Some(brief) => (Some(brief), 0),
            None => (beyond(0)?, 2),
        };
        let Some(mut long) = any else {
            return Ok(None);
        };
        let Found { witness, least, .. } = narrow(long.clone(), |it| it.least, none, inside)?;
        let shortest = Extreme {
            time: (least - 1) / 2,
            attained: !least.is_multiple_of(2),
            word: witness.meeting(within(least)?)?,
        };

        let mut round = 0;
        let none = loop {
            let doubles = round > 0 && round % 2 == 0;
            let is_endless = long.most == u64::MAX
                || long.witness.is_endless()?
                || doubles
                    && round >= FIRST_ROUNDS
                    && self.finds_cycle(
                        model,
                        span,
                        FIRST_ARCS << ((round - FIRST_ROUNDS) / 2).min(20),
                    )?;
            if is_endless {
                let longest = None;
                return Ok(Some(Timing { shortest, longest }));
            }
            let leap = match round {
                0 => 2 * model.max_constant(),
                _ => u64::from(doubles) * 2 * long.most,
            };
            let next = leap.min(LAST_RANK).max(long.most + 1);
            match beyond(next)? {
                Some(longer) => (long, round) = (longer, round + 1),
                None => break next,
            }
        };
        let Found { witness, most, .. } = narrow(long, |it| it.most, none, beyond)?;
        let longest = Some(Extreme {
            time: most.div_ceil(2),
            attained: most.is_multiple_of(2),
            word: witness.meeting(within(most)?.negated())?,
        });
        Ok(Some(Timing { shortest, longest }))
    }

    /// Whether so many arcs hold a cycle that ticks while the span is open, and a way on from it.
    fn finds_cycle(
        &self,
        model: &Automaton,
        span: &Span,
        most_arcs: usize,
    ) -> Result<bool, QuestionError> {
        let monitor = span.monitor(|end| State {
            moves: vec![end],
            tick: Some(model.max_constant().max(1).cast_signed()),
            ..State::default()
        });
        let watched = monitor.watch(model)?;
        let automaton = &watched.automaton;
        let is_tick = |action| watched.action(action).is_none();
        let edges = |at| automaton.edges_from(Location::new(at));
        let nothing = Automaton::builder().locations(["none"]).build()?;
        let product = Product::new(automaton, &nothing);

        // The tag tells whether there has been a tick. From then on only nodes with the same runs
        // are joined, so that every path of the graph is real.
        let mut graph = Unfolding::new(&product, *self, false);
        let (mut arcs, mut ticks, mut goals) = (Vec::new(), Vec::new(), Vec::new());
        for node in 0.. {
            let Some(([at, _], had_ticked)) = graph.get(node).filter(|_| arcs.len() < most_arcs)
            else {
                break;
            };
            if automaton.is_accepting(Location::new(at)) {
                goals.push(node);
                continue;
            }
            for next in graph.successors(node)? {
                let edge = next.label.left_edge();
                let tick = edge.is_some_and(|edge| is_tick(&edges(at)[edge].action));
                let ticked = had_ticked || tick;
                let target = graph.add(node, next, ticked, ticked)?;
                arcs.push((node, target));
                ticks.extend(tick.then_some((node, target)));
            }
        }
        Ok(on_cycle_to_goal(&arcs, &ticks, goals))
    }
}

/// The path whose rank is nearest to `none`, at which `find` has nothing. It asks by turns for any
/// better path, as there are mostly few, and for one that is better by half.
fn narrow(
    mut best: Found,
    rank: fn(&Found) -> u64,
    mut none: u64,
    find: impl Fn(u64) -> Result<Option<Found>, QuestionError>,
) -> Result<Found, QuestionError> {
    let mut halves = false;
    while rank(&best).abs_diff(none) > 1 {
        let next = match rank(&best) {
            some if halves => some.midpoint(none),
            some => none.clamp(some.saturating_sub(1), some + 1),
        };
        match find(next)? {
            Some(nearer) => best = nearer,
            None => none = next,
        }
        halves = !halves;
    }
    Ok(best)
}

/// Whether one of the marked arcs is on a cycle from which a goal can be reached.
fn on_cycle_to_goal(arcs: &[(usize, usize)], marked: &[(usize, usize)], goals: Vec<usize>) -> bool {
    let size = arcs.iter().map(|&(a, b)| a.max(b) + 1).max().unwrap_or(1);
    let (mut forward, mut backward) = (vec![Vec::new(); size], vec![Vec::new(); size]);
    for &(source, target) in arcs {
        forward[source].push(target);
        backward[target].push(source);
    }
    // Kosaraju's components, of the nodes that a search backward from the goals finishes.
    let (mut seen, mut finished) = (vec![false; size], Vec::new());
    let mut stack: Vec<_> = goals.into_iter().map(|goal| (goal, false)).collect();
    while let Some((node, done)) = stack.pop() {
        if done {
            finished.push(node);
        } else if !std::mem::replace(&mut seen[node], true) {
            stack.push((node, true));
            stack.extend(backward[node].iter().map(|&source| (source, false)));
        }
    }
    let mut component = vec![None; size];
    for &root in finished.iter().rev() {
        let mut stack = vec![root];
        while let Some(node) = stack.pop() {
            if seen[node] && component[node].is_none() {
                component[node] = Some(root);
                stack.extend(&forward[node]);
            }
        }
    }
    (marked.iter()).any(|&(a, b)| component[a].is_some() && component[a] == component[b])
}
