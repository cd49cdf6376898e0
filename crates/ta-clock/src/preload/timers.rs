//! Timers that run while the program does something else: alarms, POSIX timers and `timerfd`.
//!
//! A thread of ours, which starts with the first of them, sleeps until one is due and fires it. A
//! `timerfd` is really an `eventfd`, which reads and polls alike, and which we can count up.

use core::sync::atomic::{AtomicI32, AtomicU32, AtomicU64, AtomicUsize, Ordering::SeqCst};

use super::{
    c::{self, EINVAL, Opaque, SECOND, Signals, Stamp},
    clocks::{origin, until},
    raw,
    wait::now,
};

const FREE: u32 = 0;
const ALARM: u32 = 1;
const POSIX: u32 = 2;
const FILE: u32 = 3;
const ITIMER_REAL: i32 = 0;
const SIGALRM: i32 = 14;

/// An `itimerspec` or an `itimerval`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Setting<const PARTS: u64> {
    interval: Stamp<PARTS>,
    value: Stamp<PARTS>,
}
type Fine = Setting<SECOND>;
type Coarse = Setting<1_000_000>;

struct Timer {
    kind: AtomicU32,
    handle: AtomicUsize,
    origin: AtomicU64,
    /// One more than the instant at which it is due, or zero if it is not set.
    due: AtomicU64,
    interval: AtomicU64,
}

static TIMERS: [Timer; 1024] = [const {
    Timer {
        kind: AtomicU32::new(FREE),
        handle: AtomicUsize::new(0),
        origin: AtomicU64::new(0),
        due: AtomicU64::new(0),
        interval: AtomicU64::new(0),
    }
}; 1024];
static USED: AtomicUsize = AtomicUsize::new(0);
/// A futex that counts the changes of the timers.
static CHANGES: AtomicU32 = AtomicU32::new(0);
/// The process in which the thread runs, which after a fork is another.
static OWNER: AtomicI32 = AtomicI32::new(0);

fn timers() -> impl Iterator<Item = &'static Timer> {
    TIMERS.iter().take(USED.load(SeqCst))
}

fn find(kind: u32, handle: usize) -> Option<&'static Timer> {
    timers().find(|it| it.kind.load(SeqCst) == kind && it.handle.load(SeqCst) == handle)
}

fn create(kind: u32, handle: usize, origin: u64) -> &'static Timer {
    remove(kind, handle);
    for (count, timer) in (1..).zip(&TIMERS) {
        if (timer.kind.compare_exchange(FREE, kind, SeqCst, SeqCst)).is_ok() {
            timer.handle.store(handle, SeqCst);
            timer.origin.store(origin, SeqCst);
            USED.fetch_max(count, SeqCst);
            return timer;
        }
    }
    c::fail("a process has too many timers")
}

fn remove(kind: u32, handle: usize) {
    if let Some(timer) = find(kind, handle) {
        timer.due.store(0, SeqCst);
        timer.handle.store(usize::MAX, SeqCst);
        timer.kind.store(FREE, SeqCst);
    }
}

pub fn close(file: i32) {
    // A child of `vfork` closes its files while it still has its parent's memory.
    if USED.load(SeqCst) > 0 && OWNER.load(SeqCst) == c::getpid() {
        remove(FILE, file as usize);
    }
}

fn the_alarm() -> &'static Timer {
    find(ALARM, 0).unwrap_or_else(|| create(ALARM, 0, 0))
}

/// Starts the thread, if this process has none. A child's timers start unset.
fn own() {
    const SET_MASK: i32 = 2;
    if OWNER.swap(c::getpid(), SeqCst) != c::getpid() {
        timers().for_each(|it| it.due.store(0, SeqCst));
        // The thread must take none of the program's signals.
        let mut mask = Signals([0; 16]);
        c::pthread_sigmask(SET_MASK, &Signals([u64::MAX; 16]), Some(&mut mask));
        if c::pthread_create(&mut 0, None, serve, 0) != 0 {
            c::fail("cannot start the thread for timers");
        }
        c::pthread_sigmask(SET_MASK, &mask, None);
    }
}

extern "C" fn serve(_: Opaque) -> Opaque {
    loop {
        let changes = CHANGES.load(SeqCst);
        let set = timers().filter_map(|it| Some((it.due.load(SeqCst).checked_sub(1)?, it)));
        match set.min_by_key(|&(due, _)| due) {
            Some((due, timer)) if due <= now() => timer.fire(due),
            Some((due, _)) => raw::sleep_on(&CHANGES, changes, due - now()),
            None => raw::sleep_on(&CHANGES, changes, u64::MAX),
        }
    }
}

impl Timer {
    fn get<const PARTS: u64>(&self, setting: *mut Setting<PARTS>) -> i32 {
        let is_ours = OWNER.load(SeqCst) == c::getpid();
        let due = self.due.load(SeqCst).checked_sub(1).filter(|_| is_ours);
        // Zero would say that it is not set.
        let left = due.map_or(0, |due| due.saturating_sub(now()).max(SECOND / PARTS));
        let (interval, value) = (Stamp::new(self.interval.load(SeqCst)), Stamp::new(left));
        c::fill(setting, Setting { interval, value });
        0
    }

    fn set<const PARTS: u64>(
        &self,
        flags: i32,
        new: *const Setting<PARTS>,
        old: *mut Setting<PARTS>,
    ) -> i32 {
        let new = c::copy(new).unwrap_or_default();
        let Some((interval, value)) = new.interval.nanos().zip(new.value.nanos()) else {
            return c::failure(EINVAL);
        };
        self.get(old);
        let span = match flags & 1 {
            0 => value,
            _ => until(value, self.origin.load(SeqCst)),
        };
        self.interval.store(interval, SeqCst);
        if value == 0 {
            self.due.store(0, SeqCst);
            return 0;
        }
        own();
        self.due.store((now() + 1).saturating_add(span), SeqCst);
        CHANGES.fetch_add(1, SeqCst);
        raw::wake(&CHANGES);
        0
    }

    fn fire(&self, due: u64) {
        let next = match self.interval.load(SeqCst) {
            0 => 0,
            interval => (due + 1).saturating_add(interval),
        };
        if (self.due.compare_exchange(due + 1, next, SeqCst, SeqCst)).is_err() {
            return;
        }
        let handle = self.handle.load(SeqCst);
        match self.kind.load(SeqCst) {
            ALARM => _ = c::kill(c::getpid(), SIGALRM),
            FILE => _ = c::eventfd_write(handle as i32, 1),
            POSIX => expire(handle),
            _ => {}
        }
    }
}

/// Lets the real timer notify as it was told to, and stays awake until it has.
fn expire(timer: Opaque) {
    let set = next!(timer_settime: fn(Opaque, i32, &Fine, Opaque) -> i32);
    let get = next!(timer_gettime: fn(Opaque, &mut Fine) -> i32);
    let mut setting = Fine::default();
    setting.value.parts = 1;
    set(timer, 0, &setting, 0);
    while get(timer, &mut setting) == 0 && setting.value.parts != 0 {}
}

hooks! { real;
    fn alarm(seconds: u32) -> u32 {
        let (mut new, mut old) = (Coarse::default(), Coarse::default());
        new.value.seconds = seconds.into();
        the_alarm().set(0, &new, &mut old);
        old.value.seconds as u32 + u32::from(old.value.parts > 0)
    }

    fn ualarm(micros: u32, interval: u32) -> u32 {
        let [value, interval] = [micros, interval].map(|it| Stamp::new(u64::from(it) * 1000));
        let mut old = Coarse::default();
        the_alarm().set(0, &Coarse { interval, value }, &mut old);
        (old.value.nanos().unwrap_or(0) / 1000) as u32
    }

    fn setitimer(which: i32, new: *const Coarse, old: *mut Coarse) -> i32 {
        if which == ITIMER_REAL { the_alarm().set(0, new, old) } else { real(which, new, old) }
    }

    fn getitimer(which: i32, setting: *mut Coarse) -> i32 {
        if which == ITIMER_REAL { the_alarm().get(setting) } else { real(which, setting) }
    }

    fn timer_create(clock: i32, event: Opaque, handle: *mut Opaque) -> i32 {
        let result = real(clock, event, handle);
        if result == 0 && let Some(handle) = c::copy(handle) {
            match origin(clock) {
                Some(origin) => _ = create(POSIX, handle, origin),
                None => remove(POSIX, handle),
            }
        }
        result
    }

    fn timer_settime(handle: Opaque, flags: i32, new: *const Fine, old: *mut Fine) -> i32 {
        find(POSIX, handle).map_or_else(|| real(handle, flags, new, old), |it| it.set(flags, new, old))
    }

    fn timer_gettime(handle: Opaque, setting: *mut Fine) -> i32 {
        find(POSIX, handle).map_or_else(|| real(handle, setting), |it| it.get(setting))
    }

    fn timer_delete(handle: Opaque) -> i32 {
        remove(POSIX, handle);
        real(handle)
    }

    fn timerfd_create(clock: i32, flags: i32) -> i32 {
        let Some(origin) = origin(clock) else {
            return c::failure(EINVAL);
        };
        let file = c::eventfd(0, flags);
        if file >= 0 {
            own();
            create(FILE, file as usize, origin);
        }
        file
    }

    fn timerfd_settime(file: i32, flags: i32, new: *const Fine, old: *mut Fine) -> i32 {
        let Some(timer) = find(FILE, file as usize) else {
            return real(file, flags, new, old);
        };
        // Setting it drops the count. One more makes sure that the read does not block.
        c::eventfd_write(file, 1);
        c::eventfd_read(file, &mut 0);
        timer.set(flags, new, old)
    }

    fn timerfd_gettime(file: i32, setting: *mut Fine) -> i32 {
        find(FILE, file as usize).map_or_else(|| real(file, setting), |it| it.get(setting))
    }
}
