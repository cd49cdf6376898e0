//! One closure as a teacher.

use std::{error::Error, fmt, time::Duration};

use ta_core::{Action, TimedWord};

use crate::{Hints, SystemError, Teacher, Timescale};

/// A teacher whose membership queries go to a function.
///
/// ```
/// # use std::convert::Infallible;
/// # use ta_core::Time;
/// # use ta_teacher::{FnTeacher, Teacher};
/// let mut heartbeat = FnTeacher::new(["beat"], |word| {
///     Ok::<_, Infallible>(word.iter().all(|step| step.delay <= Time::from(30)))
/// })
/// .prefix_closed(true);
/// assert!(!heartbeat.accepts(&"beat@30 beat@30.5".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct FnTeacher<F> {
    actions: Vec<Action>,
    hints: Hints,
    accepts: F,
}

impl<F> FnTeacher<F> {
    /// `accepts` tells whether a word is in the language, starting afresh each time.
    pub fn new<E>(actions: impl IntoIterator<Item: Into<Action>>, accepts: F) -> Self
    where
        F: FnMut(&TimedWord) -> Result<bool, E>,
    {
        let actions = actions.into_iter().map(Into::into).collect();
        Self {
            actions,
            hints: Hints::default(),
            accepts,
        }
    }

    /// As [`new`](Self::new), for a function that takes each action with the `Duration` before it.
    #[allow(clippy::type_complexity, reason = "a closure's type has no name")]
    pub fn timed<E>(
        actions: impl IntoIterator<Item: Into<Action>>,
        scale: Timescale,
        mut accepts: F,
    ) -> FnTeacher<impl FnMut(&TimedWord) -> Result<bool, SystemError<E>>>
    where
        F: FnMut(&[(Action, Duration)]) -> Result<bool, E>,
    {
        let mut teacher = FnTeacher::new(actions, move |word| {
            accepts(&scale.steps(word)?).map_err(SystemError::System)
        });
        teacher.hints.resolution = Some(scale.resolution());
        teacher
    }

    /// With `true`, declares that a rejected word stays rejected however it goes on, which saves
    /// queries.
    #[must_use]
    pub fn prefix_closed(mut self, prefix_closed: bool) -> Self {
        self.hints.prefix_closed = prefix_closed;
        self
    }
}

impl<F, E> Teacher for FnTeacher<F>
where
    F: FnMut(&TimedWord) -> Result<bool, E>,
    E: Error + 'static,
{
    type Error = E;

    fn actions(&self) -> Vec<Action> {
        self.actions.clone()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, E> {
        (self.accepts)(word)
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

impl<F> fmt::Debug for FnTeacher<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FnTeacher")
            .field("actions", &self.actions)
            .field("hints", &self.hints)
            .finish_non_exhaustive()
    }
}
