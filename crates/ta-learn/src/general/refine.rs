//! Making the hypothesis reject a word that it wrongly accepts.

use std::cmp::Reverse;

use super::{
    clocks::{Misfit, Needs, Terms, fit},
    cut::find_cut,
    folding::Folding,
    model::{EdgeId, MAX_CLOCKS, Test},
    samples::{Span, WordId},
    schedule::{EXTREMES, Schedule},
    sides::Sides,
    state::State,
};
use crate::halt::Halt;

/// Mistakes that remain get their own turn.
const ANY_FIT: Terms = Terms {
    clocks: MAX_CLOCKS,
    mistakes: usize::MAX,
    rejections: 0,
    invent: false,
};

/// An accepted and a rejected word take the same path, so a test is missing. Finds it and adds it.
pub(super) fn refine(state: &mut State, words: Sides<WordId>) -> Result<(), Halt> {
    let path = state.routes.path(words.outside).to_vec();
    let takes_it = |word| state.routes.is_whole(word) && state.routes.path(word) == path;
    let mut cuts = state.samples.cuts.iter();
    let unexplained =
        cuts.position(|cut| takes_it(cut.inside) && cut.outside.is_some_and(takes_it));
    if unexplained.is_none() {
        let schedule = state.schedule(&state.model, &path);
        find_cut(&mut state.samples, &schedule, words)?;
        state.catch_up();
    }
    let newest = unexplained.unwrap_or(state.samples.cuts.len() - 1);
    if let Err(Misfit { cut }) = retime(state, ANY_FIT) {
        state.limit().check()?;
        split(state, cut.unwrap_or(newest));
    }
    Ok(())
}

/// Fits the clocks anew to the present routes.
fn retime(state: &mut State, terms: Terms) -> Result<(), Misfit> {
    let timed = fit(
        state,
        &Needs::new(state),
        &Folding::new(&state.model),
        terms,
    )?;
    timed.adopt(state);
    Ok(())
}

/// The accepted word on the same path that differs least.
pub(super) fn nearest_accepted(state: &State, id: WordId) -> Option<WordId> {
    let (word, path) = (state.samples.word(id), state.routes.path(id));
    let visits = state.routes.traffic[*path.last()?].visits.iter();
    let same = visits.filter(|v| v.step == path.len() && state.routes.path(v.word) == path);
    same.map(|visit| visit.word).min_by_key(|&other| {
        let other = state.samples.word(other);
        let change = |step| (word.age(step - 1, step) - other.age(step - 1, step)).abs();
        (1..=word.len()).map(change).sum::<i128>()
    })
}

/// Asks about a few words of the schedule, and tells whether one is newly known to be accepted.
fn any_accepted(state: &mut State, schedule: &Schedule, step: usize) -> Result<bool, Halt> {
    let [late, early] = EXTREMES.map(|extreme| schedule.extreme(step, extreme));
    for word in [schedule.middle()?, early?, late?].into_iter().flatten() {
        let known = state.samples.len();
        if state.ask(word)? && state.samples.len() > known {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Divides the edge of a cut that some of its accepted words do not obey.
fn split(state: &mut State, cut: usize) {
    let cut = &state.samples.cuts[cut];
    let Span { since, step, limit } = cut.spans[0];
    let path = state.routes.path(cut.inside).to_vec();
    let (before, edge) = (&path[..step - 1], path[step - 1]);
    let mut model = state.model.clone();
    let mut clock = (0..model.clocks).find(|&clock| model.last_reset(before, clock) == since);
    if clock.is_none() {
        let anchor = since.checked_sub(1).map(|index| path[index]);
        let again = (since..step - 1).find(|&index| Some(path[index]) == anchor);
        if let Some(again) = again {
            // No clock can remember one turn of a loop and not the next, so tell them apart.
            return part_ways(state, &path[..since], &path[..=again]);
        }
        // With no clock to spare the attempt runs out of steps, and the fallback takes over.
        let fresh = model.clocks.min(MAX_CLOCKS - 1);
        model.clocks = fresh + 1;
        for (id, edge) in model.edges.iter_mut().enumerate() {
            edge.set_reset(fresh, !before[since..].contains(&id));
        }
        clock = Some(fresh);
    }
    let test = Test {
        clock: clock.unwrap_or(0),
        limit,
    };
    let rest = model.add_edge(model.edges[edge].clone());
    model.edges[edge].guard.add(test);
    model.edges[rest].guard.add(test.negated());
    model.renew(edge);
    state.adopt(model);
}

/// No accepted word takes this path. Finds the longest end of it that one does take, and asks
/// about a step more. If that is rejected too, a location stands for two.
pub(super) fn separate(state: &mut State, id: WordId) -> Result<(), Halt> {
    let path = &state.routes.path(id).to_vec();
    let accepted = state.routes.ending_in(state.model.destination(path));
    let witness = accepted
        .map(|id| state.routes.path(id))
        .max_by_key(|other| (shared_end(path, other), Reverse(other.len())));
    let witness = witness.unwrap_or_default().to_vec();
    let shared = shared_end(path, &witness);
    let (start, rest) = path.split_at(path.len() - shared);
    let known = start
        .last()
        .into_iter()
        .flat_map(|&edge| state.routes.prefixes(edge));
    let longer = known.chain([start]).map(|prefix| [prefix, rest].concat());
    let schedules = longer.map(|path| (state.schedule(&state.model, &path), path));
    let feasible = schedules
        .into_iter()
        .find(|(schedule, _)| schedule.is_feasible());
    if let Some((schedule, tried)) = feasible {
        let step = (tried.len() - shared + 1).min(tried.len());
        if any_accepted(state, &schedule, step)? {
            return Ok(());
        }
    }
    // The cause may be a reset that no cut has settled.
    let terms = Terms {
        clocks: state.model.clocks,
        mistakes: state
            .routes
            .wrongly_accepted
            .iter()
            .count()
            .saturating_sub(1),
        rejections: 1,
        invent: false,
    };
    state.note_obstacle(id);
    if retime(state, terms).is_err() {
        state.limit().check()?;
        part_ways(state, path, &witness);
    }
    Ok(())
}

fn shared_end(a: &[EdgeId], b: &[EdgeId]) -> usize {
    a.iter()
        .rev()
        .zip(b.iter().rev())
        .take_while(|(a, b)| a == b)
        .count()
}

/// Where two paths last came together, gives the less travelled one a copy of the location.
fn part_ways(state: &mut State, a: &[EdgeId], b: &[EdgeId]) {
    let shared = shared_end(a, b);
    let arrivals = [a, b].map(|path| path[..path.len() - shared].last().copied());
    let travelled = |&edge: &EdgeId| state.routes.traffic[edge].visits.len();
    let Some(moved) = arrivals.into_iter().flatten().min_by_key(travelled) else {
        return;
    };
    let mut model = state.model.clone();
    let copy = model.add_location();
    for &edge in &state.model.leaving[state.model.edges[moved].target] {
        let mut edge = state.model.edges[edge].clone();
        edge.source = copy;
        model.add_edge(edge);
    }
    model.edges[moved].target = copy;
    model.renew(moved);
    state.adopt(model);
    // This drops the tests that the copy has no cuts for. A misfit shows again as a mistake.
    let _ = retime(state, ANY_FIT);
}
