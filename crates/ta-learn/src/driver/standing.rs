//! Where a run stood when it was stopped, so that the caller knows whether to wait longer.

use ta_core::{
    Model,
    internal::{Form, form},
};
use ta_symbolic::graph::longest_chain;
use ta_teacher::{Trace, internal::briefly};

/// From this many laps on, a chain of locations is taken for a count.
const CHAIN: usize = 8;
/// A component seldom has this many clocks of its own.
const MANY_CLOCKS: usize = 6;

/// What is known of the model of a stopped run.
pub(super) struct Standing<'a> {
    pub model: &'a Model,
    /// A run that it is wrong about. For a teacher that answers yes or no, only a word.
    pub refutation: Option<Trace>,
    /// The tests since it was made, if it was offered and all known runs were held against it.
    pub unchanged: Option<u64>,
    /// The locations and clocks of the hypothesis of each round.
    pub sizes: &'a [(usize, usize)],
    /// What the algorithm says that it was doing.
    pub activity: Option<String>,
}

impl Standing<'_> {
    pub fn sentences(&self) -> Vec<String> {
        let verdict = match (&self.refutation, self.unchanged) {
            (Some(run), _) => format!("the model is at odds with a known run: `{}`", briefly(run)),
            (None, Some(tests @ 1..)) => {
                return vec![format!(
                    "the model was unchanged for the last {tests} tests, and is at odds with none"
                )];
            }
            (None, _) => "the model had not been tested yet".to_owned(),
        };
        [verdict]
            .into_iter()
            .chain(self.activity.clone().or_else(|| self.growth()))
            .collect()
    }

    fn growth(&self) -> Option<String> {
        let (locations, clocks) = (self.model.locations().len(), self.model.clocks().len());
        let earlier = self
            .sizes
            .get(self.sizes.len().saturating_sub(1) / 2)
            .unwrap_or(&(1, 0));
        (locations > earlier.0 || clocks > earlier.1).then_some(())?;
        let chain = match form(self.model) {
            Form::Automaton(automaton) => longest_chain(automaton),
            Form::Machine(_) => 0,
        };
        let why = if chain >= CHAIN {
            format!(
                "it counts {chain} laps of a loop with no end in sight; if that is a queue with no bound, bound it in the adapter"
            )
        } else if clocks >= MANY_CLOCKS {
            "it needs ever more clocks, as for a phase or the times of many events".to_owned()
        } else {
            "the system may just be large, so give it more time or fewer inputs".to_owned()
        };
        Some(format!(
            "it was still growing, to {locations} locations and {clocks} clocks: {why}"
        ))
    }
}
