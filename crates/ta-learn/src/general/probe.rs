//! Membership queries that test the hypothesis where it goes beyond its evidence.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    model::{Edge, EdgeId, Model},
    samples::WordId,
    schedule::{EXTREMES, Schedule},
    state::State,
    word::{Ticks, Word, ticks},
};
use crate::halt::Halt;

/// The paths to try for each reset in doubt. They come nearest test first, and a far test seldom
/// shows what the near ones do not.
const MAX_RESET_PATHS: usize = 12;

/// The shortest way to an edge may leave the clock at zero, where a reset changes nothing.
const RESET_PREFIXES: usize = 2;

/// Running so many words costs about as much as finding that a reset makes no difference, in which
/// case none of the others could refute it.
const QUICK_WITNESSES: usize = 32;

/// Pairs of edges of which one can follow the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pairs {
    /// Some accepted word takes both in a row.
    Taken,
    /// The hypothesis only guesses that they go together.
    Untaken,
}

/// Remembers the finished probes, by the serials of their edges.
#[derive(Default)]
pub(super) struct Prober {
    /// With the horizon at the time, since a larger constant makes a probe worth repeating.
    pairs: FxHashMap<(Option<usize>, usize), Ticks>,
    ends: FxHashSet<usize>,
    resets: FxHashSet<(usize, usize)>,
    /// For an edge and a clock, the word that last refuted the other reset.
    witnesses: FxHashMap<(usize, usize), WordId>,
}

impl Prober {
    /// New edges and new answers can bring a reset into doubt again.
    pub fn doubt_resets(&mut self) {
        self.resets.clear();
    }

    /// Tries the second edge of each such pair at both ends of its guard. Tells whether the
    /// hypothesis has made a mistake.
    pub fn pairs(&mut self, state: &mut State, which: Pairs) -> Result<bool, Halt> {
        let entering = state.model.entering();
        let largest = state
            .samples
            .constants
            .last()
            .map_or(0, |&constant| ticks(constant));
        for id in 0..state.model.edges.len() {
            let Edge { source, serial, .. } = state.model.edges[id];
            if self.ends.insert(serial) {
                let entry = state.routes.entry(id);
                let word = state.samples.word(entry.word).prefix(entry.step)?;
                if state.is_surprised(word)? {
                    return Ok(true);
                }
            }
            let earlier = entering[source].iter().copied().map(Some);
            for previous in (source == 0).then_some(None).into_iter().chain(earlier) {
                let key = (
                    previous.map(|other| state.model.edges[other].serial),
                    serial,
                );
                let is_taken = || state.routes.traffic[id].visit_after(previous).is_some();
                if self
                    .pairs
                    .get(&key)
                    .is_some_and(|&horizon| horizon > largest)
                    || is_taken() != (which == Pairs::Taken)
                {
                    continue;
                }
                if let Some((schedule, step)) = through(state, previous, id) {
                    for extreme in EXTREMES {
                        if let Some(word) = schedule.extreme(step, extreme)?
                            && state.is_surprised(word)?
                        {
                            return Ok(true);
                        }
                    }
                }
                self.pairs.insert(key, state.samples.horizon());
            }
        }
        Ok(false)
    }

    /// Settles each reset that could be the other way for all that is known. Tells whether the
    /// hypothesis has changed or made a mistake.
    pub fn resets(&mut self, state: &mut State) -> Result<bool, Halt> {
        let (mut rival, live) = (state.model.clone(), state.model.live_clocks());
        for id in 0..rival.edges.len() {
            let Edge {
                resets,
                target,
                serial,
                ..
            } = rival.edges[id];
            for clock in (0..rival.clocks).filter(|clock| live[target] >> clock & 1 == 1) {
                if !self.resets.insert((serial, clock)) {
                    continue;
                }
                state.limit().check()?;
                rival.edges[id].resets = resets ^ 1 << clock;
                if let Some(word) = self.deciding_word(state, &rival, id, clock)?
                    && state.is_surprised(word)?
                {
                    state.adopt(rival);
                    return Ok(true);
                }
            }
            rival.edges[id].resets = resets;
        }
        Ok(false)
    }

    /// A word that decides between the hypothesis and a rival that no answer refutes yet.
    fn deciding_word(
        &mut self,
        state: &State,
        rival: &Model,
        edge: EdgeId,
        clock: usize,
    ) -> Result<Option<Word>, Halt> {
        let key = (rival.edges[edge].serial, clock);
        let refutes = |&word: &WordId| {
            !state.is_wrong_about(word)
                && rival.accepts(state.samples.word(word)) != state.samples.accepted(word)
        };
        let earlier = self.witnesses.get(&key).copied();
        let mut words = earlier
            .into_iter()
            .chain(state.routes.traffic[edge].words.iter());
        let mut witness = words.by_ref().take(QUICK_WITNESSES).find(refutes);
        if witness.is_none() {
            let Some(word) = difference(state, rival, edge, clock)? else {
                return Ok(None);
            };
            witness = words.find(refutes);
            if witness.is_none() {
                return Ok(Some(word));
            }
        }
        self.witnesses.extend(witness.map(|word| (key, word)));
        Ok(None)
    }
}

/// The schedule of a short accepted path through both edges, and the step that takes the second.
fn through(state: &State, previous: Option<EdgeId>, edge: EdgeId) -> Option<(Schedule, usize)> {
    let routes = &state.routes;
    if let Some(visit) = routes.traffic[edge].visit_after(previous) {
        return Some((
            state.schedule(&state.model, routes.path(visit.word)),
            visit.step,
        ));
    }
    let prefixes: Vec<&[EdgeId]> = previous.map_or(vec![&[]], |e| routes.prefixes(e).collect());
    prefixes.into_iter().find_map(|prefix| {
        let paths = routes
            .suffixes(edge)
            .map(|suffix| [prefix, suffix].concat());
        let mut schedules = paths.map(|path| state.schedule(&state.model, &path));
        Some((schedules.find(Schedule::is_feasible)?, prefix.len() + 1))
    })
}

/// A word on which the hypothesis and its rival, which differ in one reset, disagree.
fn difference(
    state: &State,
    rival: &Model,
    edge: EdgeId,
    clock: usize,
) -> Result<Option<Word>, Halt> {
    let (model, routes) = (&state.model, &state.routes);
    let mut seen = vec![false; model.locations()];
    let mut queue = VecDeque::from([(model.edges[edge].target, Vec::new())]);
    let mut tries = 0;
    while let Some((location, between)) = queue.pop_front() {
        if std::mem::replace(&mut seen[location], true) {
            continue;
        }
        for &next in &model.leaving[location] {
            if !model.edges[next].resets(clock) {
                queue.push_back((model.edges[next].target, [&between[..], &[next]].concat()));
            }
            if model.edges[next]
                .guard
                .tests()
                .iter()
                .all(|test| test.clock != clock)
            {
                continue;
            }
            for (prefix, suffix) in routes
                .prefixes(edge)
                .take(RESET_PREFIXES)
                .zip(routes.suffixes(next).cycle())
            {
                let path = [prefix, &between, suffix].concat();
                for side in [model, rival] {
                    let schedule = state.schedule(side, &path);
                    for extreme in EXTREMES {
                        let step = prefix.len() + between.len() + 1;
                        let Some(word) = schedule.extreme(step, extreme)? else {
                            break;
                        };
                        if model.accepts(&word) != rival.accepts(&word) {
                            return Ok(Some(word));
                        }
                    }
                }
                tries += 1;
            }
            if tries >= MAX_RESET_PATHS {
                return Ok(None);
            }
        }
    }
    Ok(None)
}
