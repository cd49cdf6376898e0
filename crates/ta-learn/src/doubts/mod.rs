//! The signs, in a tested model, of behaviour that no test reached.
//!
//! What the tests miss is missing from the model: an action that is only possible at one instant
//! appears in no word, and the words before it seem to lead nowhere.

mod dead_ends;
mod simple;

use std::{fmt, ops::RangeInclusive, time::Duration};

use rustc_hash::FxHashSet;
use ta_core::{
    Action, Automaton, Edge, Event, Guard, TimedWord,
    internal::{brief, length, machine::Machine},
};
use ta_symbolic::{draft::Draft, graph::locations};

use self::dead_ends::{stuck, words_into};
pub(crate) use self::simple::too_simple;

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
    /// Those that are only a sentence.
    pub(crate) remarks: Vec<String>,
    pub(crate) unit: Option<Duration>,
    reactive: bool,
}

impl Doubts {
    /// Whether there are none, which does not make the model right.
    pub fn is_empty(&self) -> bool {
        !self.has_gaps()
            && self.intervals.is_empty()
            && self.endless_counters.is_empty()
            && self.remarks.is_empty()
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
    /// A sentence for each, also for those that have no field: a model that looks too simple, times
    /// that scatter, and waits that were too dear.
    pub fn sentences(&self) -> Vec<String> {
        let open = |(constant, range): &(i64, RangeInclusive<i64>)| {
            let (low, high) = (range.start(), range.end());
            format!("the constant {constant} may be any from {low} to {high}, within the tolerance")
        };
        let mut lines = self.remarks.clone();
        lines.extend(self.intervals.iter().map(open));
        let span = |units: u64| length(units.into(), self.unit);
        lines.extend(
            self.max_delay
                .map(|units| format!("timeouts longer than {} were not looked for", span(units))),
        );
        lines.extend(
            self.max_run_time
                .map(|units| format!("the model is only about runs of up to {}", span(units))),
        );
        lines.extend(
            self.endless_counters
                .iter()
                .map(|name| format!("the counter {name} has no limit as far as the tests counted; if it is a queue with no bound, bound it in the adapter")),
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
            true => format!("dead end: no output came after {}", brief(word)),
            false => format!("dead end: nothing was possible after {}", brief(word)),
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
