//! Code that is told the time, and tells its next deadline.

use std::{collections::VecDeque, error::Error, time::Duration};

use super::AdapterError;
use crate::Reactive;

/// How many deadlines may expire in silence at one instant. Code may handle one timer a call.
const SILENT_EXPIRIES: usize = 10_000;

/// Code that reads no clock: it is told the time since the start, and tells when to call it next.
///
/// [`SansIoAdapter`] makes a [`Reactive`] of it. Code that only answers inputs needs neither
/// [`deadline`](Self::deadline) nor [`expire`](Self::expire).
///
/// ```
/// use std::{convert::Infallible, time::Duration};
/// use ta_teacher::{Reactive, SansIo, SansIoAdapter};
///
/// struct Watchdog(Option<Duration>);
///
/// impl SansIo for Watchdog {
///     type Error = Infallible;
///
///     fn inputs(&self) -> Vec<String> {
///         vec!["kick".into()]
///     }
///     fn start(&mut self) -> Result<(), Infallible> {
///         self.0 = None;
///         Ok(())
///     }
///     fn input(&mut self, now: Duration, _: &str) -> Result<Vec<String>, Infallible> {
///         self.0 = Some(now + Duration::from_secs(7));
///         Ok(vec![])
///     }
///     fn deadline(&mut self, _: Duration) -> Option<Duration> {
///         self.0
///     }
///     fn expire(&mut self, _: Duration) -> Result<Vec<String>, Infallible> {
///         self.0 = None;
///         Ok(vec!["bark".into()])
///     }
/// }
///
/// let mut system = SansIoAdapter::new(Watchdog(None));
/// system.start()?;
/// system.input("kick")?;
/// let output = system.wait(Duration::from_secs(60))?;
/// assert_eq!(output, Some((Duration::from_secs(7), "bark".into())));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait SansIo {
    /// How the code can fail.
    type Error: Error + 'static;

    /// The inputs to try.
    fn inputs(&self) -> Vec<String>;

    /// Outputs that must be seen, or else the model is incomplete. Others need not be listed.
    fn outputs(&self) -> Vec<String> {
        Vec::new()
    }

    /// Starts afresh, at time zero.
    fn start(&mut self) -> Result<(), Self::Error>;

    /// Takes an input. The first output is the reply, and the others follow at the same instant.
    fn input(&mut self, now: Duration, input: &str) -> Result<Vec<String>, Self::Error>;

    /// When to call [`expire`](Self::expire), as a time since the start. One in the past means now.
    fn deadline(&mut self, now: Duration) -> Option<Duration> {
        let _ = now;
        None
    }

    /// Does what is due, or some of it, and returns the outputs, of which there may be none.
    fn expire(&mut self, now: Duration) -> Result<Vec<String>, Self::Error> {
        let _ = now;
        Ok(Vec::new())
    }
}

/// Drives [`SansIo`] code on a simulated clock, which jumps from deadline to deadline.
///
/// A deadline that never advances ends the run with [`AdapterError::Stuck`], since it would hide
/// every later one. Each silent deadline takes a call, so bound the waits for code that ticks often.
#[derive(Debug, Clone)]
pub struct SansIoAdapter<S> {
    code: S,
    now: Duration,
    /// Outputs of this instant that nobody has taken yet.
    outputs: VecDeque<String>,
}

impl<S: SansIo> SansIoAdapter<S> {
    /// An adapter around this code.
    pub fn new(code: S) -> Self {
        Self {
            code,
            now: Duration::ZERO,
            outputs: VecDeque::new(),
        }
    }
}

impl<S: SansIo> Reactive for SansIoAdapter<S> {
    type Error = AdapterError<S::Error>;

    fn inputs(&self) -> Vec<String> {
        self.code.inputs()
    }

    fn outputs(&self) -> Vec<String> {
        self.code.outputs()
    }

    fn start(&mut self) -> Result<(), Self::Error> {
        self.now = Duration::ZERO;
        self.outputs.clear();
        self.code.start().map_err(AdapterError::System)
    }

    fn input(&mut self, input: &str) -> Result<Option<String>, Self::Error> {
        let outputs = self.code.input(self.now, input);
        let mut outputs = outputs.map_err(AdapterError::System)?.into_iter();
        let reply = outputs.next();
        self.outputs.extend(outputs);
        Ok(reply)
    }

    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Self::Error> {
        let begin = self.now;
        let end = begin.checked_add(time);
        let end = end.ok_or(AdapterError::TooLong { time })?;
        let mut expiries = 0;
        loop {
            if let Some(output) = self.outputs.pop_front() {
                return Ok(Some((self.now - begin, output)));
            }
            let now = self.now;
            let Some(deadline) = self.code.deadline(now).filter(|&due| due <= end) else {
                self.now = end;
                return Ok(None);
            };
            if deadline > now {
                (self.now, expiries) = (deadline, 0);
            } else if expiries == SILENT_EXPIRIES {
                return Err(AdapterError::Stuck { now, deadline });
            }
            expiries += 1;
            let outputs = self.code.expire(self.now).map_err(AdapterError::System)?;
            self.outputs.extend(outputs);
        }
    }
}
