//! The shortest and the longest time of a span.
//!
//! Both are whole numbers, as all constants are, and bisection finds them. A span has no longest
//! time exactly if time can pass on a cycle of the zone graph from which the span can be completed.

use ta_core::{Automaton, Bound, Location, TimedWord};
use ta_symbolic::equivalence::Product;

use super::{
    QuestionError, Span,
    monitor::State,
    property::{constant, timer},
    unfolding::Unfolding,
};
use crate::EquivalenceCheck;

/// The nodes in the first search for a cycle. Each later one has twice as many.
const FIRST_NODES: usize = 256;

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

impl EquivalenceCheck<'_> {
    /// [`questions::timing`](super::timing) within these limits. It takes many searches, each of
    /// which has the whole work limit.
    pub fn timing(&self, model: &Automaton, span: &Span) -> Result<Option<Timing>, QuestionError> {
        // The bounds in order: 0 is `< 0`, 1 is `<= 0`, 2 is `< 1`, and so on.
        let within = |rank: u64| {
            let bound = Bound::new(constant(rank / 2)?, rank.is_multiple_of(2));
            Ok::<_, QuestionError>(timer(bound))
        };
        let inside = |rank| span.taking(within(rank)?).find(model, self);
        let beyond = |rank| span.taking(within(rank)?.negated()).find(model, self);
        let Some(any) = beyond(0)? else {
            return Ok(None);
        };

        let (mut low, mut high) = (0, 1);
        let word = loop {
            match inside(high)? {
                Some(word) => break word,
                None => (low, high) = (high, 2 * high),
            }
        };
        let (rank, word) = bisect(high, word, low, inside)?;
        let shortest = Extreme {
            time: (rank - 1) / 2,
            attained: !rank.is_multiple_of(2),
            word,
        };

        let (mut low, mut word, mut high) = (0, any, 2 * model.max_constant() + 1);
        let mut nodes = FIRST_NODES;
        while let Some(longer) = beyond(high)? {
            if self.finds_cycle(model, span, nodes)? {
                let longest = None;
                return Ok(Some(Timing { shortest, longest }));
            }
            (low, word, high, nodes) = (high, longer, 2 * high, nodes.saturating_mul(2));
        }
        let (rank, word) = bisect(low, word, high, beyond)?;
        let longest = Some(Extreme {
            time: rank.div_ceil(2),
            attained: rank.is_multiple_of(2),
            word,
        });
        Ok(Some(Timing { shortest, longest }))
    }

    /// Whether so many nodes hold a cycle that ticks while the span is open, and a way on from it.
    fn finds_cycle(
        &self,
        model: &Automaton,
        span: &Span,
        nodes: usize,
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
        for node in 0..nodes {
            let Some(([at, _], had_ticked)) = graph.get(node) else {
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

/// The rank nearest to `none` at which `find` has a word, given that it has this one at `some`.
fn bisect(
    mut some: u64,
    mut word: TimedWord,
    mut none: u64,
    find: impl Fn(u64) -> Result<Option<TimedWord>, QuestionError>,
) -> Result<(u64, TimedWord), QuestionError> {
    while some.abs_diff(none) > 1 {
        let middle = some.midpoint(none);
        match find(middle)? {
            Some(nearer) => (some, word) = (middle, nearer),
            None => none = middle,
        }
    }
    Ok((some, word))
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
