//! Finding a known location for an edge that leads to one of its own.

use super::{
    model::{Clocks, EdgeId, LocationId, Model},
    samples::WordId,
    state::State,
    word::Word,
};
use crate::halt::Halt;

/// The resets of more live clocks than this are not all tried: that is 64 guesses a location.
const MAX_GUESSED_CLOCKS: usize = 6;

/// Where the edge might lead, and what it might reset.
#[derive(Debug, Clone, Copy)]
struct Candidate {
    target: LocationId,
    resets: Clocks,
}

struct Trial {
    edge: EdgeId,
    model: Model,
}

impl Trial {
    fn with(&mut self, candidate: Candidate) -> &Model {
        let edge = &mut self.model.edges[self.edge];
        (edge.target, edge.resets) = (candidate.target, candidate.resets);
        &self.model
    }

    /// How many more words the candidate gets right, unless it gets one newly wrong.
    fn gain(&mut self, state: &State, candidate: Candidate, words: &mut [WordId]) -> Option<usize> {
        let model = self.with(candidate);
        let mut gain = 0;
        for index in 0..words.len() {
            let (id, accepted) = (words[index], state.samples.accepted(words[index]));
            let answer = model
                .follow(state.samples.word(id), |_| {})
                .map(|end| model.accepting[end]);
            let was_stuck = !state.routes.is_whole(id);
            if answer.unwrap_or(accepted && was_stuck) != accepted {
                // The word that refutes one candidate is likely to refute the next.
                words[..=index].rotate_right(1);
                return None;
            }
            gain += usize::from(accepted && was_stuck && answer.is_some());
        }
        Some(gain)
    }
}

/// Points the edge at another location if all answers and some new ones allow it.
pub(super) fn identify(state: &mut State, edge: EdgeId) -> Result<bool, Halt> {
    let mut trial = Trial {
        edge,
        model: state.model.clone(),
    };
    let mut candidates = candidates(state, &mut trial)?;
    let entry = state.routes.entry(edge);
    let prefix = state.samples.word(entry.word).prefix(entry.step)?;
    'candidates: while let Some(&first) = candidates.first() {
        for next in state.model.leaving[first.target].clone() {
            state.limit().check()?;
            let rivals = candidates
                .iter()
                .filter(|other| other.target == first.target);
            let Some(word) = probe(state, &mut trial, &prefix, next, rivals)? else {
                continue;
            };
            let id = state.samples.ask(word)?;
            state.catch_up();
            let (word, accepted) = (state.samples.word(id), state.samples.accepted(id));
            let refuted = trial.with(first).accepts(word) != accepted;
            candidates.retain(|&other| {
                state.limit().is_reached() || trial.with(other).accepts(word) == accepted
            });
            if refuted {
                continue 'candidates;
            }
        }
        trial.with(first);
        trial.model.renew(edge);
        state.adopt(trial.model);
        return Ok(true);
    }
    Ok(false)
}

/// The candidates that no known answer refutes, likeliest first.
fn candidates(state: &State, trial: &mut Trial) -> Result<Vec<Candidate>, Halt> {
    let (model, edge) = (&state.model, &state.model.edges[trial.edge]);
    let mut words: Vec<_> = state.routes.traffic[trial.edge].words.iter().collect();
    let live = model.live_clocks();
    let mut ranked = Vec::new();
    for (target, live) in live.into_iter().enumerate() {
        if target == edge.target || model.accepting[target] != model.accepting[edge.target] {
            continue;
        }
        let clocks = (0..model.clocks).filter(|clock| live >> clock & 1 == 1);
        let mut guesses = vec![edge.resets];
        for clock in clocks.take(MAX_GUESSED_CLOCKS) {
            guesses.extend(guesses.clone().iter().map(|resets| resets ^ 1 << clock));
        }
        for resets in guesses {
            state.limit().check()?;
            let candidate = Candidate { target, resets };
            if let Some(gain) = trial.gain(state, candidate, &mut words) {
                let alike = model
                    .edges
                    .iter()
                    .filter(|e| (e.action, e.target) == (edge.action, target));
                let branches = model.leaving[target].len();
                ranked.push(((gain, branches > 0, alike.count(), branches), candidate));
            }
        }
    }
    ranked.sort_by_key(|&(rank, _)| std::cmp::Reverse(rank));
    Ok(ranked.into_iter().map(|(_, candidate)| candidate).collect())
}

/// A word that goes on from the prefix by the edge `next`. The first of the rivals accepts it,
/// and as many of the others as can, so that one rejection refutes them all.
fn probe<'a>(
    state: &State,
    trial: &mut Trial,
    prefix: &Word,
    next: EdgeId,
    mut rivals: impl Iterator<Item = &'a Candidate>,
) -> Result<Option<Word>, Halt> {
    let Some(&first) = rivals.next() else {
        return Ok(None);
    };
    let model = trial.with(first);
    let start = model.path(prefix);
    let paths = state
        .routes
        .suffixes(next)
        .map(|suffix| [&start, suffix].concat());
    let mut paths = paths.filter(|path| !path[start.len()..].contains(&start[start.len() - 1]));
    let found = paths.find_map(|path| {
        let schedule = state.schedule(model, &path).starting(&prefix.times);
        schedule.is_feasible().then_some((path, schedule))
    });
    let Some((path, mut schedule)) = found else {
        return Ok(None);
    };
    for &rival in rivals {
        state.limit().check()?;
        let mut narrower = schedule.clone();
        narrower.obey(trial.with(rival), &path);
        if narrower.is_feasible() {
            schedule = narrower;
        }
    }
    Ok(schedule.middle()?)
}
