//! The signs, in a tested model, of behaviour that no test reached.
//!
//! What the tests miss is missing from the model: an action that is only possible at one instant
//! appears in no word, and the words before it seem to lead nowhere.

use std::{fmt, ops::RangeInclusive};

use rustc_hash::FxHashSet;
use ta_core::{
    Action, Automaton, Clock, ClockSet, Constraint, Edge, Event, Guard, Location, TimedWord, Zone,
    internal::machine::Machine,
};
use ta_symbolic::draft::Draft;
use ta_teacher::EquivalenceCheck;

/// With these three, the search for dead ends takes about a second at worst.
const MOST_DEAD_ENDS: usize = 32;
const SEARCH_STEPS: u64 = 1 << 19;
/// The guards that may describe where one location is stuck.
const MOST_PIECES: usize = 64;

/// What looks incomplete in a tested model. The system may really be so: only you can tell.
///
/// It prints a line for each doubt, and then what to do about them.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Doubts {
    /// The declared actions that were never possible. Of a reactive system, the inputs that never
    /// got a reply and never changed anything.
    pub unused_actions: Vec<Action>,
    /// Accepted words after which no action is possible or, for a reactive system, no output comes
    /// any more. There is a shortest one for each location, as far as a search of about a second
    /// finds them, and 32 at most.
    pub dead_ends: Vec<TimedWord>,
    /// The limit on silences, if there was one. Longer timeouts were not looked for.
    pub max_delay: Option<u64>,
    /// The limit on runs, if there was one. The model says nothing about longer ones.
    pub max_run_time: Option<u64>,
    /// Each constant that a tolerance left open, with the whole numbers that it is the roundest of.
    pub intervals: Vec<(i64, RangeInclusive<i64>)>,
    /// The counters of the model that no test has filled. The system may have a limit further on.
    pub endless_counters: Vec<String>,
    reactive: bool,
}

impl Doubts {
    /// Whether there are none, which does not make the model right.
    pub fn is_empty(&self) -> bool {
        !self.has_gaps()
            && self.intervals.is_empty()
            && self.endless_counters.is_empty()
            && self.max_delay.or(self.max_run_time).is_none()
    }

    fn has_gaps(&self) -> bool {
        !self.unused_actions.is_empty() || !self.dead_ends.is_empty()
    }

    /// Those about a tidied model, whose edges all serve some accepted word.
    pub(crate) fn about_words(model: &Automaton) -> Self {
        let used: FxHashSet<_> = model.edges().iter().map(|edge| &edge.action).collect();
        let unused = model.actions().iter().filter(|a| !used.contains(a));
        let accepting = locations(model).filter(|&at| model.is_accepting(at));
        let ends = accepting.flat_map(|at| stuck(model, at).into_iter().map(move |g| (at, g)));
        Self {
            unused_actions: unused.cloned().collect(),
            dead_ends: words_into(Draft::from(model), ends.collect()),
            ..Self::default()
        }
    }

    /// Those about a model with variables.
    pub(crate) fn about_machine(machine: &Machine) -> Self {
        let is_unused = |input: &usize| {
            machine
                .rules
                .iter()
                .all(|rule| rule.input() != Some(*input))
        };
        let unused = (0..machine.inputs.len()).filter(is_unused);
        Self {
            unused_actions: unused
                .map(|it| machine.inputs[it].as_str().into())
                .collect(),
            reactive: true,
            ..Self::default()
        }
    }

    /// Those about a model of a reactive system with these inputs.
    pub(crate) fn about_runs(model: &Automaton, inputs: &[Action]) -> Self {
        let speaks = |edge: &Edge| Event::parse(&edge.action).is_some_and(|e| e.output().is_some());
        let acts =
            |edge: &&Edge| speaks(edge) || edge.source != edge.target || !edge.reset.is_empty();
        let input = |edge: &Edge| Event::parse(&edge.action)?.input().map(Action::from);
        let used: FxHashSet<_> = model
            .edges()
            .iter()
            .filter(acts)
            .filter_map(input)
            .collect();

        let mut draft = Draft::from(model);
        let incoming = draft.edges_by(|edge| edge.target);
        let mut mute = vec![true; incoming.len()];
        let mut pending: Vec<_> = model.edges().iter().filter(|edge| speaks(edge)).collect();
        while let Some(edge) = pending.pop() {
            let source = edge.source.index();
            if std::mem::take(&mut mute[source]) {
                pending.extend(incoming[source].iter().map(|&edge| &model.edges()[edge]));
            }
        }
        // Only the way into the silence is news.
        draft.edges.retain(|edge| !mute[edge.source.index()]);
        let ends = locations(model).filter(|at| mute[at.index()]);
        let unused = inputs.iter().filter(|input| !used.contains(*input));
        Self {
            unused_actions: unused.cloned().collect(),
            dead_ends: words_into(draft, ends.map(|at| (at, Guard::TRUE)).collect()),
            reactive: true,
            ..Self::default()
        }
    }
}

impl Doubts {
    /// A sentence for each.
    pub fn sentences(&self) -> Vec<String> {
        let open = |(constant, range): &(i64, RangeInclusive<i64>)| {
            let (low, high) = (range.start(), range.end());
            format!("the constant {constant} may be any from {low} to {high}, within the tolerance")
        };
        let mut lines: Vec<_> = self.intervals.iter().map(open).collect();
        lines.extend(
            self.max_delay.map(|units| {
                format!("timeouts longer than {units} time units were not looked for")
            }),
        );
        lines.extend(
            self.max_run_time
                .map(|units| format!("the model is only about runs of up to {units} time units")),
        );
        lines.extend(
            self.endless_counters
                .iter()
                .map(|name| format!("the counter {name} has no limit as far as the tests counted")),
        );
        lines.extend(
            self.unused_actions
                .iter()
                .map(|action| match self.reactive {
                    true => format!("the input {action:?} never had an effect"),
                    false => format!("the action {action:?} was never possible"),
                }),
        );
        lines.extend(self.dead_ends.iter().map(|word| match self.reactive {
            true => format!("dead end: no output came after {word}"),
            false => format!("dead end: nothing was possible after {word}"),
        }));
        lines
    }
}

impl fmt::Display for Doubts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentences().join("\n"))?;
        if !self.has_gaps() {
            return Ok(());
        }
        f.write_str("\n")?;
        f.write_str(match self.reactive {
            true => "if the system can do more, add a run that shows it to the test words",
            false => {
                "if the system can do more, add a word that shows it to the test words; yes-or-no \
                 questions miss an output that comes at one instant, so learn a system that has \
                 any as a reactive one (`inputs` in the protocol, `Reactive` in Rust)"
            }
        })
    }
}

fn locations(model: &Automaton) -> impl Iterator<Item = Location> + use<> {
    (0..model.locations().len()).map(Location::new)
}

/// Disjoint guards for clock values from which no wait enables an edge of the location.
fn stuck(model: &Automaton, location: Location) -> Vec<Guard> {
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
fn words_into(mut draft: Draft, mut ends: Vec<(Location, Guard)>) -> Vec<TimedWord> {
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
    use crate::tidy::tests::random_model;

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
