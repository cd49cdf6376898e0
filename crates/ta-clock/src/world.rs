//! A command with all that it starts, and their time.

use std::{
    io,
    process::{ChildStdin, ChildStdout, ExitStatus},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use crate::{
    Attention, ClockError, Launch,
    audit::{self, Audit},
    launch::Keeper,
    layout::{MOST_POLLS, Slot},
    memory::Memory,
    processor::Processor,
    tasks::{Look, Tasks},
};

/// With this, the date in nanoseconds still fits a signed word.
const LONGEST: Duration = Duration::from_secs(200 * 365 * 24 * 3600);
/// How long to wait for the bell, which a thread need not ring: at first, and at most.
const FIRST_PAUSE: Duration = Duration::from_micros(200);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);
/// A program that polls through so many milliseconds in a row never rests.
const MOST_NUDGES: u32 = 200;

/// Processes that share a virtual clock. Dropping it kills them, and so does the end of this process.
#[derive(Debug)]
pub struct World {
    keeper: Keeper,
    memory: Memory,
    tasks: Tasks,
    audit: Audit,
    /// Only on a virtual clock.
    processor: Option<Processor>,
    /// The nudges in a row, and when the first was given.
    nudges: Option<(u32, Instant)>,
    /// The processor time that a thread may use without all going idle. Ten times as much may pass.
    pub patience: Duration,
    /// Ends any wait once it is set.
    pub stop: Arc<AtomicBool>,
}

impl World {
    /// Gets ready to [`begin`](Self::begin). From now on the folder is sure to be removed.
    pub fn prepare(launch: Launch<'_>) -> io::Result<Self> {
        let processor = launch.is_virtual.then(Processor::take);
        let _attention = processor.as_ref().map(Processor::attend);
        let memory = Memory::new()?;
        let keeper = Keeper::spawn(launch, &memory)?;
        Ok(Self {
            tasks: Tasks::new(keeper.process.id() as i32)?,
            keeper,
            memory,
            audit: Audit::default(),
            processor,
            nudges: None,
            patience: Duration::from_secs(5),
            stop: Arc::default(),
        })
    }

    /// Starts the command.
    pub fn begin(&mut self) -> io::Result<()> {
        self.keeper.begin()
    }

    /// Kills what is left, as dropping it does.
    pub fn end(&mut self) {
        self.keeper.end();
    }

    /// The command's input and output, if both are piped.
    pub fn pipes(&mut self) -> Option<(ChildStdin, ChildStdout)> {
        let process = &mut self.keeper.process;
        process.stdin.take().zip(process.stdout.take())
    }

    /// Makes the calls of this thread faster for as long as the result is kept.
    pub fn attend(&self) -> Option<Attention> {
        self.processor.as_ref().map(Processor::attend)
    }

    /// The virtual time since the start.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.memory.now.load(SeqCst))
    }

    /// Starts the sequence of random bytes again.
    pub fn reseed(&self) {
        self.memory.drawn.store(0, SeqCst);
    }

    /// How the command ended, if no process was left when it last settled.
    pub fn ended(&mut self) -> Option<ExitStatus> {
        let is_empty = self.tasks.all.is_empty();
        is_empty.then(|| self.keeper.process.wait().ok())?
    }

    /// Waits until every thread sleeps.
    pub fn settle(&mut self) -> Result<(), ClockError> {
        const PERIOD: Duration = Duration::from_millis(100);
        let start = Instant::now();
        while !self.settle_within(PERIOD)? {
            let (process, time) = self.tasks.busiest()?;
            if time >= self.patience || start.elapsed() / 10 >= self.patience {
                let (program, time) = (audit::name(process), start.elapsed());
                return Err(ClockError::Busy { program, time });
            }
        }
        self.nudges = match self.nudges {
            _ if self.memory.polls.swap(0, SeqCst) <= MOST_POLLS => None,
            None => Some((1, start)),
            Some((count, since)) if count < MOST_NUDGES => Some((count + 1, since)),
            Some((_, since)) => {
                let process = self.next().map_or(0, |it| self.tasks.all[&it.0].process);
                let (program, time) = (audit::name(process), since.elapsed());
                return Err(ClockError::Busy { program, time });
            }
        };
        Ok(())
    }

    /// Whether every thread sleeps within this much real time.
    pub fn settle_within(&mut self, most: Duration) -> Result<bool, ClockError> {
        let (start, mut pause) = (Instant::now(), FIRST_PAUSE);
        loop {
            if self.stop.load(SeqCst) {
                return Err(ClockError::Stopped);
            }
            match self.tasks.look()? {
                Look::Asleep => return Ok(true),
                _ if start.elapsed() >= most => return Ok(false),
                Look::Changed => {}
                Look::Awake => {
                    self.memory.await_bell(pause);
                    pause = LONGEST_PAUSE.min(pause + pause / 2);
                }
            }
        }
    }

    /// When the next timed wait is due. The world has settled.
    pub fn next_deadline(&self) -> Option<Duration> {
        let deadline = self.next().map(|(_, slot)| slot.deadline.load(SeqCst));
        deadline
            .map(Duration::from_nanos)
            .filter(|&it| it <= LONGEST)
    }

    /// Ends the next timed wait at its deadline, and settles again. If none is due by `end`, it moves
    /// the time there and returns `false`. The world has settled.
    pub fn step(&mut self, end: Duration) -> Result<bool, ClockError> {
        if end > LONGEST {
            return Err(ClockError::TooLong);
        }
        let due = self.next_deadline().filter(|&it| it <= end);
        let time = due.unwrap_or(end);
        if time > self.now() {
            self.audit_sleepers()?;
            self.memory.now.store(time.as_nanos() as u64, SeqCst);
        }
        let Some((thread, slot)) = self.next().filter(|_| due.is_some()) else {
            return Ok(false);
        };
        slot.expire(self.tasks.all[&thread].process, thread)?;
        self.tasks.suspect = thread;
        self.memory.await_bell(LONGEST_PAUSE);
        self.settle().map(|()| true)
    }

    /// Looks for all that would follow the real clock. The world has settled.
    pub fn audit(&mut self) -> Result<(), ClockError> {
        self.audit_sleepers()?;
        let processes = self.tasks.all.values().map(|it| it.process);
        self.audit.check_files(&processes.collect())
    }

    fn next(&self) -> Option<(i32, &Slot)> {
        let waits = self.memory.waits().filter(|(thread, slot)| {
            let is_alive = self.tasks.all.contains_key(thread);
            // A thread that was killed has not freed its slot.
            if !is_alive {
                slot.thread.store(0, SeqCst);
            }
            is_alive
        });
        waits.min_by_key(|(_, it)| (it.deadline.load(SeqCst), it.ticket.load(SeqCst)))
    }

    fn audit_sleepers(&mut self) -> Result<(), ClockError> {
        for (&thread, task) in &mut self.tasks.all {
            if std::mem::take(&mut task.has_run) && self.memory.waits().all(|it| it.0 != thread) {
                self.audit.check(task.process, &task.call)?;
            }
        }
        Ok(())
    }
}
