//! Steps that tell one state of a model from others.

use std::collections::VecDeque;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use ta_core::{Action, Location};

use super::{reactive::is_timer, terrain::Terrain, walk::Walk};

/// The pairs of states that one search may visit, and as many again for each location.
const PAIRS: (usize, usize) = (256, 4);
/// How often it goes on from the same two locations, unless that is by waiting.
const VISITS: usize = 3;

type State = (Option<Location>, Vec<i128>);

impl<'a> Terrain<'a> {
    /// All that the model's future depends on.
    pub fn state(&self, walk: &Walk<'a>) -> State {
        let Some(at) = walk.at else {
            return (None, Vec::new());
        };
        let values = walk.clocks.iter().zip(&self.ceilings[at.index()]);
        let capped = |(&value, ceiling): (&i128, &Option<i64>)| {
            ceiling.map_or(0, |most| value.min(i128::from(most) * self.delays.grid + 1))
        };
        (walk.at, values.map(capped).collect())
    }

    /// Few steps that the walk can take, and after which the model's answer differs from its answer
    /// in the `rival` state. The search is breadth first, over the delays at which a guard of either
    /// begins or ceases to hold.
    pub fn tell_apart(
        &self,
        walk: &Walk<'a>,
        rival: &Walk<'a>,
        rng: &mut ChaCha8Rng,
    ) -> Option<Vec<(&'a Action, i128)>> {
        let most = PAIRS.0 + PAIRS.1 * self.reachable.len();
        // Each step taken, with the position of the one before it.
        let mut tree: Vec<(Option<usize>, (&Action, i128))> = Vec::new();
        let mut queue = VecDeque::from([(None, walk.fork(), rival.fork())]);
        let (mut seen, mut visits) = (FxHashSet::default(), FxHashMap::default());
        while let Some((parent, ours, theirs)) = queue.pop_front() {
            let mut steps = Vec::new();
            for (edge, window) in ours.options() {
                let alike = theirs.options_where(|other| other.action == edge.action);
                let ends = alike.filter_map(|(_, other)| Some(other.end()? + 1));
                let delays = ends.filter(|&delay| window.contains(delay));
                steps.extend(delays.chain([window.low]).map(|delay| (edge, delay)));
            }
            steps.shuffle(rng);
            for (edge, delay) in steps {
                let (mut ours, mut theirs) = (ours.fork(), theirs.fork());
                ours.take(edge, delay);
                theirs.step(&edge.action, delay);
                if ours.accepts() != theirs.accepts() {
                    let before = std::iter::successors(parent, |&node: &usize| tree[node].0);
                    let mut steps = vec![(&edge.action, delay)];
                    steps.extend(before.map(|node| tree[node].1));
                    steps.reverse();
                    return Some(steps);
                }
                let count: &mut usize = visits.entry((ours.at, theirs.at)).or_default();
                if tree.len() >= most || (*count >= VISITS && !is_timer(&edge.action)) {
                    continue;
                }
                let states = (self.state(&ours), self.state(&theirs));
                if states.0 != states.1 && seen.insert(states) {
                    *count += 1;
                    queue.push_back((Some(tree.len()), ours, theirs));
                    tree.push((parent, (&edge.action, delay)));
                }
            }
        }
        None
    }
}
