//! Making the hypothesis accept a word on which it gets stuck.

use super::{
    model::{Clocks, Edge, Guard, Test},
    roll::Beat,
    samples::WordId,
    state::State,
};
use crate::halt::Halt;

/// Adds a chain of new locations for the rest of the word, up to its first accepted prefix.
pub(super) fn grow(state: &mut State, id: WordId) -> Result<(), Halt> {
    let (word, path) = (
        state.samples.word(id).clone(),
        state.routes.path(id).to_vec(),
    );
    let mut length = path.len() + 1;
    while !state.ask(word.prefix(length)?)? && length < word.len() {
        length += 1;
        state.is_revived = true;
    }
    // A loop keeps clear of the first new edge, which has siblings, and of the last, which leaves it.
    let accepted = word.prefix(length)?;
    let beat = Beat::pinned(state, &accepted, path.len() + 1..length - 1)?;
    let mut model = state.model.clone();
    let mut source = model.destination(&path);
    // The first new edge takes what its siblings leave.
    let mut guard = Guard::default();
    let age = |clock| word.age(model.last_reset(&path, clock), path.len() + 1);
    for sibling in model.edges_on(source, word.actions[path.len()]) {
        let tests = model.edges[sibling].guard.tests().iter();
        let failed = tests.filter(|test| !test.limit.admits(age(test.clock)));
        if let Some(test) = failed
            .copied()
            .map(Test::negated)
            .max_by_key(|&t| guard.implies(t))
        {
            guard.add(test);
        }
    }
    for &action in &word.actions[path.len()..length] {
        let target = model.add_location();
        let guard = std::mem::take(&mut guard);
        model.add_edge(Edge {
            source,
            action,
            guard,
            resets: Clocks::MAX,
            target,
            serial: 0,
        });
        source = target;
    }
    if let Some((beat, id)) = beat.zip(state.samples.find(&accepted)) {
        beat.roll(state, &mut model, id);
    }
    state.adopt(model);
    Ok(())
}
