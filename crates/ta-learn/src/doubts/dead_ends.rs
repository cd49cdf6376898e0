//! Shortest words to the places where a model goes no further.

use ta_core::{
    Action, Automaton, Clock, ClockSet, Constraint, Edge, Guard, Location, TimedWord, Zone,
};
use ta_symbolic::draft::Draft;
use ta_teacher::EquivalenceCheck;

/// With these three, the search for dead ends takes about a second at worst.
const MOST_DEAD_ENDS: usize = 32;
const SEARCH_STEPS: u64 = 1 << 19;
/// The guards that may describe where one location is stuck.
const MOST_PIECES: usize = 64;

/// Disjoint guards for clock values from which no wait enables an edge of the location.
pub fn stuck(model: &Automaton, location: Location) -> Vec<Guard> {
    let mut rest = vec![Guard::TRUE];
    for edge in model.edges_from(location) {
        let mut zone = Zone::universe(model.clocks().len());
        if zone.restrict(&edge.guard) {
            let in_time = Guard::TRUE.and(zone.constraints().filter(|c| c.left().is_some()));
            rest = rest.iter().flat_map(|g| g.without(&in_time)).collect();
            rest.truncate(MOST_PIECES);
        }
    }
    rest
}

/// For each location, a shortest word that enters it with values that satisfy one of its guards.
pub fn words_into(mut draft: Draft, mut ends: Vec<(Location, Guard)>) -> Vec<TimedWord> {
    let Ok(model) = draft.build() else {
        return Vec::new();
    };
    // One more step, with no delay, leads from those values to the only accepting location.
    let (since, goal) = (
        Clock::new(draft.clocks.len()),
        Location::new(draft.locations.len()),
    );
    let longest = draft.actions.iter().map(|a| a.as_str().len()).max();
    let last = Action::from("!".repeat(longest.unwrap_or(0) + 1));
    draft.actions.push(last.clone());
    draft.clocks.push(String::new());
    draft.locations.push(String::new());
    draft.rename();
    draft.accepting.fill(false);
    draft.accepting.push(true);
    for edge in &mut draft.edges {
        edge.reset.insert(since);
    }

    let search = |ends: &[(Location, Guard)]| {
        let mut marked = draft.clone();
        marked.edges.extend(ends.iter().map(|(at, guard)| {
            let at_once = guard.and([Constraint::upper(since, 0, false)]);
            Edge::new(*at, &last, at_once, ClockSet::new(), goal)
        }));
        let nothing = Automaton::builder().locations(["start"]).build().ok()?;
        let check = EquivalenceCheck::new().work_limit(SEARCH_STEPS);
        let word = check.run(&marked.build().ok()?, &nothing).ok()??;
        let word = word.prefix(word.len() - 1);
        let mut run = model.start();
        let mut at = model.initial();
        for step in &word {
            at = run.step(step).ok()??.target;
        }
        Some((word, at))
    };
    let mut words = Vec::new();
    while !ends.is_empty() && words.len() < MOST_DEAD_ENDS {
        let Some((word, found)) = search(&ends) else {
            break;
        };
        ends.retain(|&(at, _)| at != found);
        words.push(word);
    }
    words
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use ta_core::{Step, Time};

    use super::*;
    use crate::{Doubts, tidy::tests::random_model};

    /// Where the word ends, if it is accepted and no step on a grid that meets every region follows.
    fn stuck_at(model: &Automaton, word: &TimedWord) -> Option<Location> {
        let mut run = model.start();
        word.iter()
            .try_for_each(|step| run.step(step).unwrap().map(drop))?;
        let grid = 2 * word
            .iter()
            .map(|step| step.delay.denominator())
            .fold(1, num_integer::lcm);
        let delays = (0..=4 * grid).map(|ticks| Time::ratio(ticks, grid).unwrap());
        let mut steps = delays.flat_map(|delay| ["a", "b"].map(|action| Step::new(action, delay)));
        let goes_on = steps.any(|step| run.clone().step(&step).unwrap().is_some());
        run.location().filter(|_| run.is_accepting() && !goes_on)
    }

    #[test]
    fn the_dead_ends_are_those_that_trying_every_step_finds() {
        let (mut rng, mut met) = (ChaCha8Rng::seed_from_u64(0), 0);
        for seed in 0..300 {
            let model = random_model(seed);
            let named = Doubts::about_words(&model).dead_ends;
            let ends: Vec<_> = named.iter().map(|word| stuck_at(&model, word)).collect();
            assert!(!ends.contains(&None), "{seed}: {named:?}");
            for _ in 0..100 {
                let mut word = TimedWord::new();
                for _ in 0..rng.random_range(0..4) {
                    let delay = Time::ratio(rng.random_range(0..10), 3).unwrap();
                    word.push(["a", "b"][rng.random_range(0..2)], delay);
                }
                if let end @ Some(_) = stuck_at(&model, &word) {
                    let name = ends.iter().position(|&known| known == end);
                    assert!(
                        name.is_some_and(|n| named[n].len() <= word.len()),
                        "{seed}: {word}"
                    );
                    met += 1;
                }
            }
        }
        assert!(met > 100, "{met}");
    }
}
