//! Keeps a reactive model in the form in which its timers are drawn, and forced by invariants.

use ta_core::{Automaton, internal::Diagram};
use ta_symbolic::draft::Draft;

/// About what one look at a model costs for each edge, in steps of the budget.
pub(super) const STEPS_EACH: usize = 256;

/// How it is known that an invariant forces each timer of a model.
#[derive(Clone, Copy)]
pub(super) enum Forced {
    Proved,
    /// The guards say so, though the model is not known to be reactive.
    Outlined,
}

impl Forced {
    pub fn of(model: &Automaton) -> Option<Self> {
        [Self::Proved, Self::Outlined]
            .into_iter()
            .find(|it| it.holds(model))
    }

    pub fn holds(self, model: &Automaton) -> bool {
        let diagram = match self {
            Self::Proved => Diagram::of(model),
            Self::Outlined => Diagram::outline(model),
        };
        diagram.is_some_and(|it| it.unforced.is_empty())
    }

    pub fn holds_in(self, draft: &Draft) -> bool {
        draft.build().is_ok_and(|model| self.holds(&model))
    }
}
