//! Playing a script by our own clock, and again if a step was late.

use std::{
    sync::mpsc::Sender,
    thread,
    time::{Duration, Instant},
};

use ta_core::{Action, Step, Time, TimedWord};

use super::{duration, round_down, units};
use crate::{
    RunError, Script, Trace,
    queries::{
        play::{Fault, Stepwise, play},
        script::is_output,
    },
    systems::system::then_tear_down,
};

/// If one run in five is late, this many in a row are so for one script in 400,000.
const TRIES: u32 = 8;
/// The pause before another try starts at about this, and doubles up to under a second,
/// so that a burst of load can pass.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
/// The tolerances by which the bursts of one run may put off its inputs. Then it is cut short, since
/// a burst of thousands would take too long to be worth it.
const MOST_SLIP: u32 = 50;
/// A stop is noticed between two parts of a wait, so none is longer.
const LONGEST_PART: Duration = Duration::from_millis(100);
/// Shorter parts would only keep a processor busy.
const SHORTEST_PART: Duration = Duration::from_micros(100);

/// A system whose time passes by itself.
pub(crate) trait Live {
    type Error: From<RunError>;

    fn start(&mut self) -> Result<(), Fault<Self::Error>>;

    /// The action that names the input with its reply.
    fn input(&mut self, input: &Action) -> Result<Action, Fault<Self::Error>>;

    /// The next output, if one comes within this time. It may give up sooner.
    fn output(&mut self, within: Duration) -> Result<Option<Action>, Fault<Self::Error>>;

    fn tear_down(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// As [`Stepwise::locate`].
    fn locate(error: Self::Error, _run: &[Step]) -> Self::Error {
        error
    }

    fn now(&self) -> Instant {
        Instant::now()
    }

    fn sleep(&mut self, time: Duration) {
        thread::sleep(time);
    }
}

/// What time means on one real clock.
#[derive(Debug, Clone)]
pub(crate) struct Pace {
    unit: Duration,
    tolerance: Time,
    /// The times of outputs are multiples of this.
    grid: Time,
    /// Is told what each late run had done.
    pub late_runs: Option<Sender<Trace>>,
    /// On a virtual clock an output is seen at its instant, and another try would go the same way.
    pub is_virtual: bool,
}

impl Pace {
    pub fn new(unit: Duration, tolerance: Time, resolution: Option<Time>) -> Self {
        // Fine enough to take little of the tolerance, and still short to write.
        let mut grids = (2..=18).filter_map(|digits| Time::ratio(1, 10_i128.pow(digits)));
        let is_fine = |grid: &Time| grid.checked_mul(20.into()).is_ok_and(|it| it <= tolerance);
        let grid = resolution.or_else(|| grids.find(is_fine));
        Self {
            unit,
            tolerance,
            grid: grid.unwrap_or(units(Duration::from_nanos(1), unit)),
            late_runs: None,
            is_virtual: false,
        }
    }

    /// The trace of the first try in which no step was later than the tolerance. Inputs that come
    /// faster than the system takes them are put off, with all that follows.
    pub fn play<S: Live>(&self, system: &mut S, script: &Script) -> Result<Trace, S::Error> {
        let mut latenesses = Vec::new();
        loop {
            let tried = then_tear_down(
                system,
                |system| Run::new(system, self, script).play(),
                |system| system.tear_down().map_err(Miss::Failed),
            );
            let late = match tried {
                Ok(trace) => return Ok(trace),
                Err(Miss::Failed(error)) => return Err(error),
                Err(Miss::Late(late)) => late,
            };
            let in_time = Trace::new(late.run, None);
            if late.is_crowded {
                return Ok(in_time);
            }
            if self.is_virtual {
                return Err(RunError::new(in_time.word, self.too_slow(late.by)).into());
            }
            if let Some(listener) = &self.late_runs {
                let _ = listener.send(in_time.clone());
            }
            latenesses.push(late.by);
            if latenesses.len() == TRIES as usize {
                return Err(RunError::new(in_time.word, self.too_noisy(latenesses)).into());
            }
            // The lateness's last digits part copies that got in each other's way.
            let pause = FIRST_PAUSE * (1 << (latenesses.len() - 1));
            system.sleep(pause / 2 + pause / 1000 * (late.by.subsec_micros() % 1000));
        }
    }

    fn too_slow(&self, by: Duration) -> String {
        format!(
            "the system took {by:?} on its own clock to answer, so it needs a tolerance of more \
             than that, and not {} ({:?})",
            self.tolerance,
            duration(self.tolerance, self.unit),
        )
    }

    fn too_noisy(&self, mut latenesses: Vec<Duration>) -> String {
        latenesses.sort_unstable();
        let (least, most) = (latenesses[0], latenesses[latenesses.len() - 1]);
        // A try ends at its first late step, so a later one might have been worse.
        let rounds = (0..18).flat_map(|digits| [1, 2, 5].map(|first| first * 10_u64.pow(digits)));
        let mut rounds = rounds.map(Duration::from_micros);
        let enough = rounds.find(|&time| time >= most + most / 2).unwrap_or(most);
        format!(
            "the system is too noisy for a tolerance of {} ({:?}): set the tolerance to {} \
             ({enough:?}), since in each of {TRIES} tries a step was late, by {least:.1?} to \
             {most:.1?}",
            self.tolerance,
            duration(self.tolerance, self.unit),
            units(enough, self.unit),
        )
    }
}

/// Why a try has no trace.
enum Miss<E> {
    Failed(E),
    Late(Late),
}

struct Late {
    by: Duration,
    /// The steps before the late one.
    run: TimedWord,
    /// Whether nothing was late but for bursts, which have put off too much.
    is_crowded: bool,
}

impl<E: From<RunError>> From<RunError> for Miss<E> {
    fn from(error: RunError) -> Self {
        Self::Failed(error.into())
    }
}

fn late<E>(by: Duration, is_crowded: bool) -> Fault<Miss<E>> {
    let run = TimedWord::new();
    Fault::Failed(Miss::Late(Late {
        by,
        run,
        is_crowded,
    }))
}

fn failed<E>(fault: Fault<E>) -> Fault<Miss<E>> {
    match fault {
        Fault::Failed(error) => Fault::Failed(Miss::Failed(error)),
        Fault::Rule(cause) => Fault::Rule(cause),
    }
}

/// One try. Every time counts from its start, so errors do not add up.
struct Run<'a, S> {
    system: &'a mut S,
    pace: &'a Pace,
    script: &'a Script,
    allowed: Duration,
    zero: Instant,
    /// Where the trace has got to, which is never ahead of the clock.
    at: Time,
    /// The next output came no sooner than this.
    quiet: Duration,
    /// The inputs so far, and whether there has been no time to spare since the last.
    inputs: usize,
    is_rushed: bool,
    /// The number of each input that was put off, and by how much.
    slips: Vec<(usize, Time)>,
    slipped: Duration,
}

impl<'a, S: Live> Run<'a, S> {
    fn new(system: &'a mut S, pace: &'a Pace, script: &'a Script) -> Self {
        Self {
            zero: system.now(),
            system,
            pace,
            script,
            allowed: duration(pace.tolerance, pace.unit),
            at: Time::ZERO,
            quiet: Duration::ZERO,
            inputs: 0,
            is_rushed: false,
            slips: Vec::new(),
            slipped: Duration::ZERO,
        }
    }

    fn play(mut self) -> Result<Trace, Miss<S::Error>> {
        let script = self.script;
        let mut played = play(&mut self, script);
        if let Ok(Trace { word, .. }) | Err(Miss::Late(Late { run: word, .. })) = &mut played {
            let mut steps = word.to_vec();
            let mut inputs = Vec::from_iter(steps.iter_mut().filter(|it| !is_output(&it.action)));
            for &(number, slip) in &self.slips {
                if let Some(step) = inputs.get_mut(number) {
                    step.delay = step.delay.checked_add(slip).unwrap_or(step.delay);
                }
            }
            *word = steps.into();
        }
        played
    }

    /// Moves the schedule up to the clock, if a burst has used up half of the tolerance.
    fn catch_up(&mut self) -> Result<(), Fault<Miss<S::Error>>> {
        let now = self.elapsed();
        let behind = now.saturating_sub(duration(self.at, self.pace.unit));
        if !self.is_rushed || behind <= self.allowed / 2 {
            return Ok(());
        }
        // A single step that was slow is noise, and shows here if no check has seen it.
        if !self.pace.is_virtual {
            self.in_time(self.quiet)?;
            self.slipped += behind;
        }
        if self.slipped > self.allowed.saturating_mul(MOST_SLIP) {
            return Err(late(behind, true));
        }
        let at = round_down(units(now, self.pace.unit), self.pace.grid)?.max(self.at);
        let slip = at.checked_sub(std::mem::replace(&mut self.at, at))?;
        self.slips.push((self.inputs, slip.unwrap_or_default()));
        Ok(())
    }

    fn elapsed(&self) -> Duration {
        self.system.now().saturating_duration_since(self.zero)
    }

    /// The present time, unless what has just happened may have done so too long ago.
    fn in_time(&self, earliest: Duration) -> Result<Duration, Fault<Miss<S::Error>>> {
        let now = self.elapsed();
        match now.saturating_sub(earliest) {
            by if by > self.allowed => Err(late(by, false)),
            _ => Ok(now),
        }
    }
}

impl<S: Live> Stepwise for Run<'_, S> {
    type Error = Miss<S::Error>;

    fn start(&mut self, _: Option<Time>) -> Result<(), Fault<Self::Error>> {
        self.system.start().map_err(failed)?;
        self.zero = self.system.now();
        Ok(())
    }

    fn input(&mut self, input: &Action, _: Option<Time>) -> Result<Action, Fault<Self::Error>> {
        self.catch_up()?;
        let action = self.system.input(input).map_err(failed)?;
        self.in_time(duration(self.at, self.pace.unit))?;
        (self.inputs, self.is_rushed) = (self.inputs + 1, true);
        Ok(action)
    }

    /// It waits in parts of half the tolerance. An output that was held up, in a pipe or because
    /// we were not running, then shows in a part that took too long.
    fn wait(&mut self, time: Time) -> Result<Option<Step>, Fault<Self::Error>> {
        let end = self.at.checked_add(time)?;
        let due = duration(end, self.pace.unit);
        let longest = match self.pace.is_virtual {
            true => Duration::MAX,
            false => (self.allowed / 2).clamp(SHORTEST_PART, LONGEST_PART),
        };
        loop {
            let asked = self.elapsed();
            let part = due.saturating_sub(asked).min(longest);
            self.is_rushed &= part.is_zero();
            if self.script.is_stopped.0.as_ref().is_some_and(|it| it()) {
                return Err(Fault::Rule("stopped while waiting for the system".into()));
            }
            if let Some(output) = self.system.output(part).map_err(failed)? {
                self.quiet = match self.pace.is_virtual {
                    true => self.elapsed(),
                    false => self.in_time(self.quiet.min(due))?,
                };
                let seen = round_down(units(self.quiet, self.pace.unit), self.pace.grid)?;
                let seen = seen.clamp(self.at, end);
                let delay = seen.checked_sub(self.at)?.unwrap_or_default();
                self.at = seen;
                return Ok(Some(Step::new(output, delay)));
            }
            self.quiet = self.elapsed().min(asked + part);
            if self.quiet >= due {
                self.at = end;
                return Ok(None);
            }
            self.system.sleep(asked + part - self.quiet);
        }
    }

    fn locate(error: Self::Error, run: &[Step]) -> Self::Error {
        match error {
            Miss::Failed(error) => Miss::Failed(S::locate(error, run)),
            Miss::Late(late) => Miss::Late(Late {
                run: run.to_vec().into(),
                ..late
            }),
        }
    }
}
