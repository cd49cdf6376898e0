//! Whether every thread sleeps, by the kernel's own account.
//!
//! Whoever wakes a thread makes it runnable before going on. So if all threads sleep at one instant,
//! nothing happens until time moves. They cannot be looked at in one instant, so their states are read
//! between two readings of their scheduling counts. If no count has changed, no thread ran meanwhile.
//!
//! The state alone may mislead. A thread marks itself as sleeping before it looks whether it need
//! sleep, and can be preempted in between. The kernel tells its system call only once it has left the
//! run queue, so that is read too.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    io,
    os::unix::fs::FileExt,
    time::Duration,
};

use rustix::fs::{PROC_SUPER_MAGIC, fstatfs};

/// Nanoseconds on a processor, and the number of turns there.
type Count = [u64; 2];

#[derive(Debug)]
pub struct Task {
    pub process: i32,
    state: File,
    counts: File,
    /// A process that has changed its user may hide this from us.
    calls: Option<File>,
    count: Count,
    /// Its count when all last slept.
    rested: Count,
    /// The system call that it then slept in, as `/proc/PID/syscall` has it.
    pub call: String,
    /// Whether it has run since it was last audited.
    pub has_run: bool,
}

impl Task {
    fn open(process: i32, thread: i32) -> io::Result<Self> {
        let open = |name| File::open(format!("/proc/{process}/task/{thread}/{name}"));
        Ok(Self {
            process,
            state: open("stat")?,
            counts: open("schedstat")?,
            calls: unless_hidden(open("syscall"))?,
            count: [0; 2],
            rested: [0; 2],
            call: String::new(),
            has_run: true,
        })
    }

    /// As `ps` shows it, or `None` once it has ended.
    fn state(&self) -> Option<u8> {
        let mut line = [0; 128];
        let length = self.state.read_at(&mut line, 0).ok()?;
        // The name in brackets can hold anything.
        let name_end = line[..length].iter().rposition(|&it| it == b')')?;
        line.get(name_end + 2).copied()
    }

    /// Whether a thread that is marked as sleeping does sleep. This waits while it is preempted.
    fn is_blocked(&mut self) -> bool {
        let mut line = [0; 192];
        let read = |file: &File| file.read_at(&mut line, 0).ok();
        let length = self.calls.as_ref().and_then(read).unwrap_or(0);
        self.call = String::from_utf8_lossy(&line[..length]).into_owned();
        !self.call.starts_with("running")
    }

    /// Whether the count is another than before.
    fn recount(&mut self) -> bool {
        let mut line = [0; 72];
        let length = self.counts.read_at(&mut line, 0).unwrap_or(0);
        let text = str::from_utf8(&line[..length]).unwrap_or_default();
        let mut numbers = text.split_ascii_whitespace().flat_map(str::parse);
        let count = [numbers.next(), numbers.nth(1)].map(Option::unwrap_or_default);
        let has_changed = std::mem::replace(&mut self.count, count) != count;
        self.has_run |= has_changed;
        has_changed
    }
}

/// What one look has found.
#[derive(Debug, PartialEq)]
pub enum Look {
    Asleep,
    /// Something has happened meanwhile, so another look may find all asleep.
    Changed,
    Awake,
}

/// The threads of all processes that descend from the keeper.
#[derive(Debug)]
pub struct Tasks {
    keeper: i32,
    pub all: BTreeMap<i32, Task>,
    /// The thread that was last found awake, and so is likely to have run.
    pub suspect: i32,
    /// Ends in the last number that the kernel gave to any thread.
    load: Option<File>,
    /// That number, when all threads were last known.
    newest: Option<u64>,
    /// Those that have ended and are still listed, as of the last search.
    zombies: BTreeSet<i32>,
}

impl Tasks {
    pub fn new(keeper: i32) -> io::Result<Self> {
        // A container may put a file of its own there, which lags.
        let is_true = |file: &File| fstatfs(file).is_ok_and(|it| it.f_type == PROC_SUPER_MAGIC);
        Ok(Self {
            keeper,
            all: BTreeMap::from([(keeper, Task::open(keeper, keeper)?)]),
            suspect: keeper,
            load: File::open("/proc/loadavg").ok().filter(is_true),
            newest: None,
            zombies: BTreeSet::new(),
        })
    }

    pub fn look(&mut self) -> io::Result<Look> {
        if let Some(task) = self.all.get_mut(&self.suspect) {
            task.recount();
        }
        let mut look = self.read_states();
        let newest = self.read_newest();
        if look == Look::Asleep && (newest.is_none() || newest != self.newest) {
            // A thread that was never seen may have woken another and ended, since the states were read.
            look = match self.discover()? {
                true => Look::Changed,
                false => self.read_states(),
            };
        }
        if look == Look::Awake {
            return Ok(look);
        }
        let mut has_changed = look == Look::Changed;
        for task in self.all.values_mut() {
            has_changed |= task.recount();
        }
        if has_changed {
            return Ok(Look::Changed);
        }
        self.newest = newest;
        // Once it has started the command, the keeper wakes nobody.
        self.all.remove(&self.keeper);
        (self.all.values_mut()).for_each(|task| task.rested = task.count);
        Ok(Look::Asleep)
    }

    /// Forgets the threads that have ended, unless one is awake.
    fn read_states(&mut self) -> Look {
        let mut ended = Vec::new();
        for (&thread, task) in &mut self.all {
            match task.state() {
                Some(b'S') if task.count == task.rested || task.is_blocked() => {}
                None | Some(b'Z' | b'X') => ended.push(thread),
                Some(_) => {
                    self.suspect = thread;
                    return Look::Awake;
                }
            }
        }
        self.all.retain(|thread, _| !ended.contains(thread));
        match ended.is_empty() {
            true => Look::Asleep,
            false => Look::Changed,
        }
    }

    /// The process of the thread that has worked most since all last slept, and for how long.
    pub fn busiest(&mut self) -> io::Result<(i32, Duration)> {
        self.discover()?;
        let work = self.all.values_mut().map(|task| {
            task.recount();
            (task.count[0].saturating_sub(task.rested[0]), task.process)
        });
        let (nanos, process) = work.max().unwrap_or((0, self.keeper));
        Ok((process, Duration::from_nanos(nanos)))
    }

    fn read_newest(&self) -> Option<u64> {
        let mut line = [0; 96];
        let length = self.load.as_ref()?.read_at(&mut line, 0).ok()?;
        let mut words = str::from_utf8(&line[..length]).ok()?.split_whitespace();
        words.next_back()?.parse().ok()
    }

    /// Whether it has come upon a thread that is new, or that ended while it looked.
    fn discover(&mut self) -> io::Result<bool> {
        let (mut open, mut has_changed) = (vec![self.keeper], false);
        let zombies = std::mem::take(&mut self.zombies);
        while let Some(process) = open.pop() {
            let Some(threads) = unless_ended(fs::read_dir(format!("/proc/{process}/task")))? else {
                has_changed |= process != self.keeper;
                continue;
            };
            for entry in threads.flatten() {
                let children = unless_ended(fs::read_to_string(entry.path().join("children")))?;
                let children = children.iter().flat_map(|it| it.split_whitespace());
                open.extend(children.flat_map(str::parse::<i32>));
                let thread = entry.file_name().to_string_lossy().parse().unwrap_or(0);
                if process == self.keeper || self.all.contains_key(&thread) {
                    continue;
                }
                match unless_ended(Task::open(process, thread))? {
                    // It stays listed until its parent waits for it, which may be never. If it has
                    // only just ended, its children have moved to a list that was read before.
                    Some(task) if task.state() == Some(b'Z') => {
                        self.zombies.insert(thread);
                        has_changed |= !zombies.contains(&thread);
                        continue;
                    }
                    Some(task) => _ = self.all.insert(thread, task),
                    None => {}
                }
                has_changed = true;
            }
        }
        Ok(has_changed)
    }
}

/// Any other failure, such as too many open files, must not pass for an idle thread.
fn unless_ended<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ESRCH)) => Ok(None),
        result => result.map(Some),
    }
}

/// A kernel or a sandbox may not have the file.
fn unless_hidden(result: io::Result<File>) -> io::Result<Option<File>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(None),
        result => unless_ended(result),
    }
}
