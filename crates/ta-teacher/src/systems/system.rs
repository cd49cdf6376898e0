//! A system that tells which steps are possible, as a teacher.

use std::{
    error::Error,
    panic::{self, AssertUnwindSafe},
    time::Duration,
};

use ta_core::{Action, TimedWord};

use crate::{Hints, RunError, Teacher, Timescale, TimescaleError, queries::play::Fault};

/// A system that is driven one step at a time. [`SystemTeacher`] makes a teacher of it.
///
/// Its language is the words whose every step is possible. An input is an action that is always
/// possible. To observe an output, make one action for each: `allow` and `deny` both send a
/// request, and each is possible if the system gives that reply.
///
/// ```
/// # use std::{convert::Infallible, time::Duration};
/// # use ta_core::Action;
/// # use ta_teacher::{System, SystemTeacher, Teacher, Timescale};
/// /// A session that ends after 30 s without a request.
/// struct Session(Duration);
///
/// impl System for Session {
///     type Error = Infallible;
///
///     fn actions(&self) -> Vec<Action> {
///         vec!["request".into()]
///     }
///
///     fn start(&mut self) -> Result<(), Infallible> {
///         self.0 = Duration::ZERO;
///         Ok(())
///     }
///
///     fn wait(&mut self, time: Duration) -> Result<(), Infallible> {
///         self.0 += time;
///         Ok(())
///     }
///
///     fn attempt(&mut self, _: &Action) -> Result<bool, Infallible> {
///         Ok(std::mem::take(&mut self.0) < Duration::from_secs(30))
///     }
/// }
///
/// let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1))?;
/// let mut teacher = SystemTeacher::new(Session(Duration::ZERO), scale);
/// assert!(!teacher.accepts(&"request@29 request@30".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait System {
    /// How driving the system can fail. A step that is not possible is no failure.
    type Error: Error + 'static;

    /// The actions to try.
    fn actions(&self) -> Vec<Action>;

    /// Starts afresh, at time zero.
    fn start(&mut self) -> Result<(), Self::Error>;

    /// Lets time pass, best on a simulated clock. It is called before each action, with zero too.
    fn wait(&mut self, time: Duration) -> Result<(), Self::Error>;

    /// Tries an action, and tells whether it was possible. After a `false` the run is over.
    fn attempt(&mut self, action: &Action) -> Result<bool, Self::Error>;

    /// Ends a run. It follows every call of [`start`](Self::start), even one that fails, and even
    /// if the run fails or panics.
    fn tear_down(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<S: System + ?Sized> System for $pointer {
            type Error = S::Error;

            fn actions(&self) -> Vec<Action> {
                (**self).actions()
            }

            fn start(&mut self) -> Result<(), S::Error> {
                (**self).start()
            }

            fn wait(&mut self, time: Duration) -> Result<(), S::Error> {
                (**self).wait(time)
            }

            fn attempt(&mut self, action: &Action) -> Result<bool, S::Error> {
                (**self).attempt(action)
            }

            fn tear_down(&mut self) -> Result<(), S::Error> {
                (**self).tear_down()
            }
        }
    };
}

forward!(&mut S);
forward!(Box<S>);

/// Why a live system gave no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SystemError<E> {
    /// The system failed, with this error.
    #[error(transparent)]
    System(E),
    /// Its clock cannot play the word.
    #[error(transparent)]
    Time(#[from] TimescaleError),
    /// A reactive system broke a rule.
    #[error(transparent)]
    Run(#[from] RunError),
}

impl<E> Fault<SystemError<E>> {
    pub fn system(error: E) -> Self {
        Self::Failed(SystemError::System(error))
    }
}

/// Answers membership queries by running a [`System`].
///
/// Its [`Hints`] give the clock's step, and say that a rejected word stays rejected.
#[derive(Debug, Clone)]
pub struct SystemTeacher<S> {
    system: S,
    scale: Timescale,
}

impl<S: System> SystemTeacher<S> {
    /// Runs the system with this meaning of time.
    pub fn new(system: S, scale: Timescale) -> Self {
        Self { system, scale }
    }

    /// The system.
    pub fn into_inner(self) -> S {
        self.system
    }

    fn play(&mut self, steps: &[(Action, Duration)]) -> Result<bool, S::Error> {
        self.system.start()?;
        for (action, delay) in steps {
            self.system.wait(*delay)?;
            if !self.system.attempt(action)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<S: System> Teacher for SystemTeacher<S> {
    type Error = SystemError<S::Error>;

    fn actions(&self) -> Vec<Action> {
        self.system.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        let steps = self.scale.steps(word)?;
        then_tear_down(
            self,
            |this| this.play(&steps),
            |this| this.system.tear_down(),
        )
        .map_err(SystemError::System)
    }

    fn hints(&self) -> Hints {
        Hints {
            resolution: Some(self.scale.resolution()),
            prefix_closed: true,
            unit: Some(self.scale.unit()),
            ..Hints::default()
        }
    }
}

/// Plays a run and tears it down, even if it fails or panics. The run's own error comes first.
pub(crate) fn then_tear_down<S, A, E>(
    system: &mut S,
    play: impl FnOnce(&mut S) -> Result<A, E>,
    tear_down: impl FnOnce(&mut S) -> Result<(), E>,
) -> Result<A, E> {
    // A panic goes on after the teardown, so nobody else sees the state that it left.
    let played = panic::catch_unwind(AssertUnwindSafe(|| play(system)));
    let torn_down = tear_down(system);
    let answer = played.unwrap_or_else(|payload| panic::resume_unwind(payload))?;
    torn_down.map(|()| answer)
}
