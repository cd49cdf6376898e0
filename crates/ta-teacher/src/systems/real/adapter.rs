//! A user's system on a real clock as a teacher.

use std::{
    error::Error,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use ta_core::{Action, Time};

use super::{Live, Pace, default_tolerance, units};
use crate::{
    Hints, ReactiveTeacher, Script, SystemError, Timescale, TimescaleError, Trace,
    queries::play::{Fault, event, unknown_input},
};

/// A server or a device, whose clock cannot be simulated. It needs no code that sleeps or measures
/// time, as [`RealClock`] does both.
pub trait RealSystem {
    /// How driving the system can fail.
    type Error: Error + 'static;

    /// The inputs to try.
    fn inputs(&self) -> Vec<String>;

    /// Outputs that must be seen, or else the model is incomplete. Others need not be listed.
    fn outputs(&self) -> Vec<String> {
        Vec::new()
    }

    /// Starts afresh, and drops the outputs of earlier runs. Time zero is when it returns.
    fn start(&mut self) -> Result<(), Self::Error>;

    /// Gives an input, and returns the reply, or `None` for silence. It has to return within the
    /// tolerance.
    fn input(&mut self, input: &str) -> Result<Option<String>, Self::Error>;

    /// The next output that comes by itself, if one does within `timeout`, which is never zero.
    /// With a channel that is `receiver.recv_timeout(timeout).ok()`. It may also return at once,
    /// and is then polled. By default there are no such outputs.
    fn output(&mut self, timeout: Duration) -> Result<Option<String>, Self::Error> {
        let _ = timeout;
        Ok(None)
    }

    /// Ends a run. It follows every call of [`start`](Self::start), even one that fails, and even
    /// if the run fails or panics.
    fn tear_down(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// Plays scripts on a [`RealSystem`], by this machine's clock.
///
/// It times each step, and plays a run again if one was later than the tolerance. After eight late
/// tries it fails with the lateness that it measured and the tolerance to set. Inputs that come
/// faster than the system takes them are put off, and the trace has the times at which they came.
///
/// ```
/// use std::{convert::Infallible, time::Duration};
/// use ta_teacher::{ReactiveTeacher, RealClock, RealSystem, Script};
///
/// struct Echo;
///
/// impl RealSystem for Echo {
///     type Error = Infallible;
///
///     fn inputs(&self) -> Vec<String> {
///         vec!["ping".into()]
///     }
///     fn start(&mut self) -> Result<(), Infallible> {
///         Ok(())
///     }
///     fn input(&mut self, _: &str) -> Result<Option<String>, Infallible> {
///         Ok(Some("pong".into()))
///     }
/// }
///
/// let mut system = RealClock::new(Echo, Duration::from_millis(10))?.tolerance(Duration::from_secs(1));
/// let trace = system.play(&Script::new("ping@3".parse()?))?; // Takes 30 ms.
/// assert_eq!(trace.to_string(), "ping/pong@3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct RealClock<S> {
    system: S,
    inputs: Vec<String>,
    unit: Duration,
    tolerance: Time,
    stop: Arc<AtomicBool>,
}

impl<S: RealSystem> RealClock<S> {
    /// Runs the system with a time unit of this length. Each timeout should be a whole number of
    /// units.
    ///
    /// # Errors
    ///
    /// The unit is zero, or longer than 2^64 nanoseconds.
    pub fn new(system: S, unit: Duration) -> Result<Self, TimescaleError> {
        Timescale::new(unit, Duration::from_nanos(1))?;
        Ok(Self {
            inputs: system.inputs(),
            system,
            unit,
            tolerance: default_tolerance(unit, false),
            stop: Arc::default(),
        })
    }

    /// How far each input and output may be off. The default is 20 ms, or a tenth of a unit if that
    /// is more.
    #[must_use]
    pub fn tolerance(mut self, tolerance: Duration) -> Self {
        // No real clock is exact, and zero would say so.
        self.tolerance = units(tolerance.max(Duration::from_nanos(1)), self.unit);
        self
    }

    /// Ends a run with an error once the flag is set, even in the middle of a wait. The
    /// learner's own flag and its timeout do so without this.
    #[must_use]
    pub fn stop_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.stop = flag;
        self
    }

    /// The system.
    pub fn into_inner(self) -> S {
        self.system
    }
}

impl<S: RealSystem> ReactiveTeacher for RealClock<S> {
    type Error = SystemError<S::Error>;

    fn inputs(&self) -> Vec<String> {
        self.inputs.clone()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        Pace::new(self.unit, self.tolerance, None).play(self, script)
    }

    fn hints(&self) -> Hints {
        Hints {
            tolerance: Some(self.tolerance),
            real_unit: Some(self.unit),
            unit: Some(self.unit),
            outputs: self.system.outputs(),
            ..Hints::default()
        }
    }
}

impl<S: RealSystem> Live for RealClock<S> {
    type Error = SystemError<S::Error>;

    fn start(&mut self) -> Result<(), Fault<Self::Error>> {
        self.system.start().map_err(Fault::system)
    }

    fn input(&mut self, input: &Action) -> Result<Action, Fault<Self::Error>> {
        if !self.inputs.iter().any(|name| name == input.as_str()) {
            return Err(unknown_input(input));
        }
        let reply = self.system.input(input.as_str()).map_err(Fault::system)?;
        event(input.as_str(), reply.as_deref())
    }

    fn output(&mut self, within: Duration) -> Result<Option<Action>, Fault<Self::Error>> {
        if self.stop.load(Ordering::Relaxed) {
            return Err(Fault::Rule("stopped while waiting for the system".into()));
        }
        // A socket refuses a timeout of zero.
        let output = self.system.output(within.max(Duration::from_nanos(1)));
        let output = output.map_err(Fault::system)?;
        output.map(|name| event("", Some(&name))).transpose()
    }

    fn tear_down(&mut self) -> Result<(), Self::Error> {
        self.system.tear_down().map_err(SystemError::System)
    }
}
