//! From a program's states and rules to its reactive model.

use std::hash::Hash;

use indexmap::IndexSet;
use ta_learn::{Automaton, BuildError};

struct Move<S> {
    action: String,
    guard: String,
    resets: String,
    next: S,
}

/// What a program can do in one state. Resets are names of clocks with spaces between them.
pub(super) struct Rules<S> {
    replies: Vec<Move<S>>,
    /// Each with its clock and its length.
    timers: Vec<(String, u64, Move<S>)>,
}

impl<S> Rules<S> {
    /// An input and its reply, as `INPUT/OUTPUT`, under a guard that may be empty.
    pub fn on(&mut self, action: &str, guard: &str, resets: &str, next: S) {
        self.replies.push(Move {
            action: action.to_owned(),
            guard: guard.to_owned(),
            resets: resets.to_owned(),
            next,
        });
    }

    /// An output that comes when the clock reaches the length, which it must not have passed on
    /// entering the state. At a tie, the timer that was named first fires first.
    pub fn after(&mut self, clock: &str, length: u64, output: &str, resets: &str, next: S) {
        let fire = Move {
            action: format!("/{output}"),
            guard: format!("{clock} == {length}"),
            resets: resets.to_owned(),
            next,
        };
        self.timers.push((clock.to_owned(), length, fire));
    }

    /// All moves, each with the bounds that the timers put on it.
    fn moves(self) -> Vec<Move<S>> {
        let limits: Vec<_> = self.timers.iter().map(|t| (t.0.clone(), t.1)).collect();
        let replies = self.replies.into_iter().map(|reply| (limits.len(), reply));
        let timers = self.timers.into_iter().map(|timer| timer.2).enumerate();
        // Nothing gets ahead of a timer of no length.
        let last = limits.iter().position(|limit| limit.1 == 0);
        let possible = |(rank, _): &(usize, _)| last.is_none_or(|last| *rank <= last);
        let bounded = |(rank, mut step): (usize, Move<S>)| {
            let mut bounds = vec![step.guard];
            for (other, (clock, length)) in limits.iter().enumerate() {
                let sign = if other < rank { "<" } else { "<=" };
                bounds.push(format!("{clock} {sign} {length}"));
            }
            bounds.retain(|bound| !bound.is_empty());
            step.guard = bounds.join(" && ");
            step
        };
        let all = replies.chain(timers);
        all.filter(possible).map(bounded).collect()
    }
}

/// The model over the states that the rules lead to. Its clocks are those that the rules mention.
pub(super) fn unfold<S: Clone + Eq + Hash>(
    initial: S,
    describe: impl Fn(S, &mut Rules<S>),
) -> Result<Automaton, BuildError> {
    let mut states = IndexSet::from([initial]);
    let (mut actions, mut clocks) = (IndexSet::new(), IndexSet::new());
    let (mut builder, mut source) = (Automaton::builder(), 0);
    let name = |state: usize| format!("l{state}");
    while let Some(state) = states.get_index(source) {
        let mut rules = Rules {
            replies: Vec::new(),
            timers: Vec::new(),
        };
        describe(state.clone(), &mut rules);
        for step in rules.moves() {
            let resets: Vec<_> = step.resets.split_whitespace().collect();
            let words = step.guard.split(' ').chain(resets.iter().copied());
            let named = words.filter(|word| word.starts_with(char::is_alphabetic));
            clocks.extend(named.map(str::to_owned));
            let guard = Some(&*step.guard).filter(|guard| !guard.is_empty());
            let target = name(states.insert_full(step.next).0);
            let guard = guard.unwrap_or("true");
            builder = builder.edge(&name(source), &*step.action, guard, &resets, &target);
            actions.insert(step.action);
        }
        source += 1;
    }
    actions.sort();
    clocks.sort();
    let locations = (0..states.len()).map(name);
    let builder = builder.actions(actions).clocks(clocks);
    builder
        .locations(locations.clone())
        .accepting(locations)
        .build()
}

/// Makes a component of some size.
pub(super) type Family = fn(usize) -> Result<Automaton, BuildError>;

/// Each family in each of its sizes, named `FAMILY-SIZE`.
pub(super) fn in_sizes(
    families: &[(&str, Family, &[usize])],
) -> Result<Vec<Automaton>, BuildError> {
    let mut models = Vec::new();
    for &(name, make, sizes) in families {
        for &size in sizes {
            models.push(make(size)?.with_name(format!("{name}-{size}")));
        }
    }
    Ok(models)
}

/// The text if the condition holds, and otherwise none.
pub(super) fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}
