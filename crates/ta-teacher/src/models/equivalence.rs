//! Exact language equivalence, as a user asks for it.

use std::{borrow::Cow, fmt, ops::ControlFlow};

use ta_core::{
    Automaton, Model, TimedWord, UnfoldError,
    internal::{
        Form, MOST_UNFOLDED, form,
        machine::{Machine, Silent},
    },
};
use ta_symbolic::{
    equivalence::{EquivalenceError, Work, compare},
    machines::{Side, partings},
};

/// A shortest word that exactly one of the two automata accepts, or `None` if they have the same
/// language.
///
/// The word's delays are as early as its path allows, and whole numbers where they can be. An
/// action that only one automaton has is rejected by the other. [`EquivalenceCheck`] sets limits.
///
/// ```
/// # use ta_core::Automaton;
/// # use ta_teacher::find_difference;
/// let door = |guard| {
///     let builder = Automaton::builder().actions(["close"]).clocks(["x"]);
///     let builder = builder.locations(["ajar", "shut"]).accepting(["shut"]);
///     builder.edge("ajar", "close", guard, &[], "shut").build()
/// };
/// let word = find_difference(&door("x <= 3")?, &door("x < 3")?)?;
/// assert_eq!(word, Some("close@3".parse()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The check reached its limit, or the word's delays overflow. Neither says whether the
/// languages differ.
pub fn find_difference(
    a: &Automaton,
    b: &Automaton,
) -> Result<Option<TimedWord>, EquivalenceError> {
    EquivalenceCheck::new().run(a, b)
}

/// A model that a question is about.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Automaton(&'a Automaton),
    Machine(&'a Machine),
}

impl<'a> Subject<'a> {
    pub fn of(model: &'a Model) -> Self {
        match form(model) {
            Form::Automaton(automaton) => Self::Automaton(automaton),
            Form::Machine(machine) => Self::Machine(machine),
        }
    }

    pub fn unfolded(self, silent: Silent) -> Result<Cow<'a, Automaton>, UnfoldError> {
        match self {
            Self::Automaton(automaton) => Ok(Cow::Borrowed(automaton)),
            Self::Machine(machine) => machine.unfold(silent, MOST_UNFOLDED).map(Cow::Owned),
        }
    }

    /// For the search that keeps the variables, if there are any and it takes both models.
    pub fn sides(models: [Self; 2]) -> Option<[Side<'a>; 2]> {
        let side = |model| match model {
            Self::Automaton(automaton) => Side::of_automaton(automaton),
            Self::Machine(machine) => Some(Side::of_machine(machine)),
        };
        models
            .iter()
            .find(|it| matches!(it, Self::Machine(machine) if machine.has_variables()))?;
        // Only the check of automata keeps the zones finite where two clocks are compared.
        let is_diagonal = |it: &Automaton| {
            it.edges()
                .iter()
                .flat_map(|it| it.guard.constraints())
                .any(|it| it.is_diagonal())
        };
        if models
            .iter()
            .any(|it| matches!(it, Self::Automaton(automaton) if is_diagonal(automaton)))
            && models.iter().all(|it| it.unfolded(Silent::Hidden).is_ok())
        {
            return None;
        }
        Some([side(models[0])?, side(models[1])?])
    }
}

/// [`find_difference`] with options.
#[derive(Clone, Copy)]
#[must_use]
pub struct EquivalenceCheck<'a> {
    work_limit: u64,
    cancel: Option<&'a (dyn Fn() -> bool + Sync)>,
    scatter: Option<u64>,
}

impl<'a> EquivalenceCheck<'a> {
    /// The check that [`find_difference`] runs.
    pub fn new() -> Self {
        Self {
            work_limit: Work::DEFAULT_LIMIT,
            cancel: None,
            scatter: None,
        }
    }

    /// Gives up after this many steps, 2^32 by default. A step makes one zone or compares two.
    pub fn work_limit(mut self, steps: u64) -> Self {
        self.work_limit = steps;
        self
    }

    /// Gives up once the hook, which is called every few thousand steps, returns `true`.
    pub fn cancel_when(mut self, hook: &'a (dyn Fn() -> bool + Sync)) -> Self {
        self.cancel = Some(hook);
        self
    }

    /// Picks among the shortest witnesses at random, with delays anywhere that the path allows.
    pub fn scatter(mut self, seed: u64) -> Self {
        self.scatter = Some(seed);
        self
    }

    /// A shortest word that exactly one of the two accepts, or `None` if there is none.
    ///
    /// # Errors
    ///
    /// The check reached its limit or was cancelled, or the word's delays overflow.
    pub fn run(&self, a: &Automaton, b: &Automaton) -> Result<Option<TimedWord>, EquivalenceError> {
        compare(a, b, self.work(), self.scatter)
    }

    /// As [`run`](Self::run), for any two models. Of the values of their variables, it makes only
    /// those that one word can reach in both. Silent timers count as steps when it looks for
    /// the shortest word, and the time units are taken to be the same.
    pub fn compare_models(
        &self,
        a: &Model,
        b: &Model,
    ) -> Result<Option<TimedWord>, EquivalenceError> {
        self.between([a, b].map(Subject::of))
    }

    pub(crate) fn between(
        &self,
        models: [Subject<'_>; 2],
    ) -> Result<Option<TimedWord>, EquivalenceError> {
        let Some(sides) = Subject::sides(models) else {
            return self.run(
                &*models[0].unfolded(Silent::Hidden)?,
                &*models[1].unfolded(Silent::Hidden)?,
            );
        };
        let mut first = None;
        partings(sides, self.work(), self.scatter, |parting| {
            first = Some(parting.word);
            ControlFlow::Break(())
        })?;
        Ok(first)
    }

    /// With no more steps than this, unless the caller has set the limit.
    pub(crate) fn at_most(self, steps: u64) -> Self {
        match self.work_limit {
            Work::DEFAULT_LIMIT => self.work_limit(steps),
            _ => self,
        }
    }

    /// The count of one search within these limits.
    pub(crate) fn work(&self) -> Work<'a> {
        match self.cancel {
            Some(hook) => Work::new(self.work_limit, hook),
            None => Work::new(self.work_limit, &|| false),
        }
    }
}

impl Default for EquivalenceCheck<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for EquivalenceCheck<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EquivalenceCheck")
            .field("work_limit", &self.work_limit)
            .field("scatter", &self.scatter)
            .finish_non_exhaustive()
    }
}
