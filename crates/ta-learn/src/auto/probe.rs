//! Membership queries that test the hypothesis where it goes beyond its evidence.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    model::{EdgeId, Model},
    samples::WordId,
    schedule::{EXTREMES, Schedule},
    state::State,
    word::{Ticks, Word, ticks},
};
use crate::oracle::Halt;

/// The paths to try for each reset in doubt.
const MAX_RESET_PATHS: usize = 12;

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

    /// Tries each edge at both ends of its guard, after each edge that can come before it: only
    /// those that accepted words have taken together, or else the others. Tells whether the
    /// hypothesis has made a mistake.
    pub fn pairs(&mut self, state: &mut State, known: bool) -> Result<bool, Halt> {
        let model = state.model.clone();
        let entering = model.entering();
        let largest = state
            .samples
            .constants
            .last()
            .map_or(0, |&constant| ticks(constant));
        for (id, edge) in model.edges.iter().enumerate() {
            if self.ends.insert(edge.serial) {
                let entry = state.routes.entry(id);
                let word = state.samples.word(entry.word).prefix(entry.step)?;
                if state.is_surprised(&model, word)? {
                    return Ok(true);
                }
            }
            let earlier = entering[edge.source].iter().copied().map(Some);
            for previous in (edge.source == 0)
                .then_some(None)
                .into_iter()
                .chain(earlier)
            {
                let key = (previous.map(|other| model.edges[other].serial), edge.serial);
                let seen = || state.routes.traffic[id].visit_after(previous).is_some();
                if self
                    .pairs
                    .get(&key)
                    .is_some_and(|&horizon| horizon > largest)
                    || seen() != known
                {
                    continue;
                }
                if let Some((schedule, step)) = through(state, previous, id) {
                    for extreme in EXTREMES {
                        if let Some(word) = schedule.extreme(step, extreme)?
                            && state.is_surprised(&model, word)?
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
        let model = state.model.clone();
        let (mut rival, live) = (model.clone(), model.live_clocks());
        for (id, edge) in model.edges.iter().enumerate() {
            for clock in (0..model.clocks).filter(|clock| live[edge.target] >> clock & 1 == 1) {
                if !self.resets.insert((edge.serial, clock)) {
                    continue;
                }
                state.limit().check()?;
                rival.edges[id].resets = edge.resets ^ 1 << clock;
                let refutes = |word| {
                    !state.is_wrong_about(word)
                        && rival.accepts(state.samples.word(word)) != state.samples.accepted(word)
                };
                let key = (edge.serial, clock);
                let earlier = self.witnesses.get(&key).copied();
                let mut words = earlier
                    .into_iter()
                    .chain(state.routes.traffic[id].words.iter());
                let witness = words.find(|&word| refutes(word));
                drop(words);
                if let Some(witness) = witness {
                    self.witnesses.insert(key, witness);
                    continue;
                }
                if let Some(word) = difference(state, &rival, id, clock)?
                    && state.is_surprised(&model, word)?
                {
                    state.adopt(rival);
                    return Ok(true);
                }
            }
            rival.edges[id].resets = edge.resets;
        }
        Ok(false)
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
                .take(2)
                .zip(routes.suffixes(next).cycle())
            {
                let path = [prefix, &between, suffix].concat();
                for side in [model, rival] {
                    let schedule = state.schedule(side, &path);
                    for extreme in EXTREMES {
                        let word = schedule.extreme(prefix.len() + between.len() + 1, extreme)?;
                        if let Some(word) = word.filter(|w| model.accepts(w) != rival.accepts(w)) {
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
