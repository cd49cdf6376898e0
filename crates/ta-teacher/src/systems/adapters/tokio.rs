//! Async code on tokio's paused clock.

use std::{
    error::Error,
    fmt,
    future::poll_fn,
    panic::resume_unwind,
    pin::{Pin, pin},
    sync::Arc,
    task::Poll,
    time::Duration,
};

use tokio::{
    runtime::{Builder, Runtime},
    sync::{
        Notify,
        mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
    },
    task::JoinHandle,
    time::{Instant, sleep_until},
};

use super::{AdapterError, panics};
use crate::Reactive;

const NANOS_PER_TICK: u32 = 1_000_000;

/// Drives a task on tokio's paused clock. It needs the feature `tokio`.
///
/// Each run has a fresh runtime, on which the task receives inputs from one channel and sends
/// outputs to another. It may spawn other tasks. The reply to an input is the first output that comes
/// before all tasks are idle. The task's error comes back intact, and its panic is resumed. So
/// is the panic of any other task, which the adapter sees by adding to the process's panic hook.
///
/// - Tokio's timers step by a millisecond, so that is the finest step of the
///   [`Timescale`](crate::Timescale). A unit of 100 ms or more leaves the learner enough steps.
/// - The code must read `tokio::time::Instant`, and use neither threads nor real I/O.
/// - `select!` picks at random among branches that are ready together, unless it is `biased`.
/// - Tokio allows no runtime within another, so learn from `#[test]`, not from `#[tokio::test]`.
///
/// ```
/// use std::{convert::Infallible, time::Duration};
/// use ta_teacher::{Reactive, TokioAdapter};
///
/// let mut watchdog = TokioAdapter::new(["kick"], |mut inputs, outputs| async move {
///     loop {
///         match tokio::time::timeout(Duration::from_secs(7), inputs.recv()).await {
///             Ok(Some(_)) => {}
///             Ok(None) => return Ok::<_, Infallible>(()),
///             Err(_) => drop(outputs.send("bark".into())),
///         }
///     }
/// });
/// watchdog.start()?;
/// assert_eq!(watchdog.wait(Duration::from_secs(5))?, None);
/// watchdog.input("kick")?;
/// let output = watchdog.wait(Duration::from_secs(60))?;
/// assert_eq!(output, Some((Duration::from_secs(7), "bark".into())));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct TokioAdapter<F, E> {
    inputs: Vec<String>,
    expected: Vec<String>,
    task: F,
    allows_panics: bool,
    running: Option<Running<E>>,
}

struct Running<E> {
    runtime: Runtime,
    /// Notified whenever no task can go on, just before the clock would jump.
    idle: Arc<Notify>,
    inputs: UnboundedSender<String>,
    outputs: UnboundedReceiver<String>,
    /// `None` once it has ended.
    task: Option<JoinHandle<Result<(), E>>>,
}

impl<F, T, E> TokioAdapter<F, E>
where
    F: FnMut(UnboundedReceiver<String>, UnboundedSender<String>) -> T,
    T: Future<Output = Result<(), E>> + Send + 'static,
{
    /// An adapter with these inputs, which calls `task` at the start of each run.
    pub fn new(inputs: impl IntoIterator<Item: Into<String>>, task: F) -> Self {
        Self {
            expected: Vec::new(),
            inputs: inputs.into_iter().map(Into::into).collect(),
            task,
            allows_panics: false,
            running: None,
        }
    }

    /// Names outputs that must be seen, or else the model is incomplete.
    #[must_use]
    pub fn expecting(mut self, outputs: impl IntoIterator<Item: Into<String>>) -> Self {
        self.expected = outputs.into_iter().map(Into::into).collect();
        self
    }

    /// For code that catches panics on purpose, as a supervisor does. Only that of the first task
    /// is then resumed.
    #[must_use]
    pub fn allowing_panics(mut self) -> Self {
        self.allows_panics = true;
        self
    }
}

impl<E> Running<E> {
    /// Runs up to the first output, or until `time` has passed and all tasks are idle.
    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, AdapterError<E>> {
        if !time.subsec_nanos().is_multiple_of(NANOS_PER_TICK) {
            return Err(AdapterError::TooFine { time });
        }
        self.runtime.block_on(async {
            let begin = Instant::now();
            let end = begin.checked_add(time);
            let end = end.ok_or(AdapterError::TooLong { time })?;
            let mut over = pin!(async {
                sleep_until(end).await;
                // The code's own timers of this instant may fire after ours.
                self.idle.notified().await;
            });
            poll_fn(|context| {
                if let Some(task) = &mut self.task
                    && let Poll::Ready(ended) = Pin::new(task).poll(context)
                {
                    self.task = None;
                    match ended.map_err(|error| error.try_into_panic()) {
                        Ok(result) => result.map_err(AdapterError::System)?,
                        Err(Ok(panic)) => resume_unwind(panic),
                        // Nothing cancels the task while its runtime lives.
                        Err(Err(_)) => {}
                    }
                }
                match self.outputs.poll_recv(context) {
                    Poll::Ready(Some(output)) => Poll::Ready(Ok(Some((begin.elapsed(), output)))),
                    _ => over.as_mut().poll(context).map(|()| Ok(None)),
                }
            })
            .await
        })
    }
}

impl<F, T, E> Reactive for TokioAdapter<F, E>
where
    F: FnMut(UnboundedReceiver<String>, UnboundedSender<String>) -> T,
    T: Future<Output = Result<(), E>> + Send + 'static,
    E: Error + Send + 'static,
{
    type Error = AdapterError<E>;

    fn inputs(&self) -> Vec<String> {
        self.inputs.clone()
    }

    fn outputs(&self) -> Vec<String> {
        self.expected.clone()
    }

    fn start(&mut self) -> Result<(), Self::Error> {
        self.running = None;
        let idle = Arc::new(Notify::new());
        let signal = Arc::clone(&idle);
        let runtime = Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .on_thread_park(move || signal.notify_waiters())
            .build()
            .map_err(AdapterError::Runtime)?;
        let (inputs, receiver) = unbounded_channel();
        let (sender, outputs) = unbounded_channel();
        let task = {
            // The closure itself may read the clock, or spawn.
            let _context = runtime.enter();
            Some(tokio::spawn((self.task)(receiver, sender)))
        };
        self.running = Some(Running {
            runtime,
            idle,
            inputs,
            outputs,
            task,
        });
        Ok(())
    }

    fn input(&mut self, input: &str) -> Result<Option<String>, Self::Error> {
        let running = self.running.as_ref().ok_or(AdapterError::NotStarted)?;
        // Code that no longer listens is silent.
        let _ = running.inputs.send(input.to_owned());
        Ok(self.wait(Duration::ZERO)?.map(|(_, reply)| reply))
    }

    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Self::Error> {
        let running = self.running.as_mut().ok_or(AdapterError::NotStarted)?;
        match panics::watching(|| running.wait(time)) {
            (_, Some(message)) if !self.allows_panics => resume_unwind(Box::new(message)),
            (result, _) => result,
        }
    }

    fn tear_down(&mut self) -> Result<(), Self::Error> {
        self.running = None;
        Ok(())
    }
}

impl<F, E> fmt::Debug for TokioAdapter<F, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TokioAdapter")
            .field("inputs", &self.inputs)
            .finish_non_exhaustive()
    }
}
