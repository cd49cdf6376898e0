//! The clock on which two models were learned. They say nothing of the instants between its steps.

use ta_core::{Automaton, BuildError, MAX_CONSTANT, Model, Overflow, Step, Time, TimedWord};
use ta_symbolic::{draft::Draft, machines::in_steps, timestamps::fit_to_clock};

/// From this many steps in a unit on, a search in dense time misses next to nothing, and one by
/// steps would be slow.
const FINE: u64 = 10;

#[derive(Debug, Clone, Copy)]
pub(super) enum Stepped {
    Dense,
    /// With the steps in a unit. The search counts them.
    Coarse(i64),
    /// The search is in dense time, and its words are moved to the steps.
    Fine(u64),
}

impl Stepped {
    /// The steps that the clocks of both models have.
    pub fn of(models: [&Model; 2]) -> Self {
        let steps = models
            .iter()
            .filter_map(|it| it.step().filter(|it| it.numerator() == 1));
        let steps = steps.map(Time::denominator).reduce(num_integer::gcd);
        let fits = |steps: u64| {
            models
                .iter()
                .all(|it| it.max_constant() < MAX_CONSTANT.unsigned_abs() / steps)
        };
        match steps.and_then(|it| u64::try_from(it).ok()) {
            None => Self::Dense,
            Some(steps) if steps < FINE && fits(steps) => Self::Coarse(steps as i64),
            Some(steps) => Self::Fine(steps),
        }
    }

    /// The automaton for the search.
    pub fn automaton(self, automaton: Automaton) -> Result<Automaton, BuildError> {
        let Self::Coarse(steps) = self else {
            return Ok(automaton);
        };
        let mut draft = Draft::from(&automaton);
        for edge in &mut draft.edges {
            edge.guard = edge
                .guard
                .constraints()
                .iter()
                .map(|&it| in_steps(it, steps))
                .collect();
        }
        draft.build()
    }

    /// A word of the search in time units, unless the clock cannot show it.
    pub fn word(self, word: TimedWord) -> Result<Option<TimedWord>, Overflow> {
        match self {
            Self::Dense => Ok(Some(word)),
            Self::Coarse(steps) => {
                let scaled = |it: Step| {
                    Ok(Step::new(
                        it.action,
                        it.delay.checked_div(steps.unsigned_abs().into())?,
                    ))
                };
                word.into_iter()
                    .map(scaled)
                    .collect::<Result<_, _>>()
                    .map(Some)
            }
            Self::Fine(steps) => Ok(fit_to_clock(&word, steps).ok()),
        }
    }
}
