//! A wait whose timeout is virtual.

use core::sync::atomic::Ordering::SeqCst;

use super::{
    c::{self, EINTR, Opaque, Sigaction, Signals, Timespec, shared},
    layout::{MOST_POLLS, SIGNAL, Slot},
    raw,
};

/// In seconds, both as a length and as a date: centuries away, and within the kernel's range.
const FAR: i64 = 1 << 33;
static ZERO: Timespec = Timespec {
    seconds: 0,
    parts: 0,
};

/// The real timeout to call with, which is either zero or never reached.
#[derive(Clone, Copy)]
pub struct Limit(Option<&'static Slot>);

impl Limit {
    pub fn millis(self) -> i32 {
        -i32::from(self.0.is_some())
    }

    /// It serves as a length and as a date on any clock.
    pub fn timespec(self) -> Opaque {
        (self.0).map_or(&raw const ZERO as Opaque, |it| it.limit.as_ptr() as Opaque)
    }
}

pub fn now() -> u64 {
    shared().now.load(SeqCst)
}

/// Wakes the controller, which shares our processor and so runs once this thread sleeps.
pub fn ring() {
    let bell = &shared().bell;
    if bell.load(SeqCst) == 1 && bell.swap(0, SeqCst) == 1 {
        raw::wake(bell);
    }
}

/// Makes a call that waits for this many nanoseconds, and again with no wait if that time has
/// interrupted it. The result is then the real function's own for a timeout.
pub fn timed<R: From<i8> + PartialEq>(span: u64, mut call: impl FnMut(Limit) -> R) -> R {
    const NUDGE: u64 = 1_000_000;
    let span = match span {
        0 if shared().polls.fetch_add(1, SeqCst) < MOST_POLLS => return call(Limit(None)),
        0 => NUDGE,
        _ => span,
    };
    interruptible(span, &mut call).unwrap_or_else(|| call(Limit(None)))
}

/// The result of the call, or `None` if it was interrupted when this time had passed.
pub fn interruptible<R: From<i8> + PartialEq>(
    span: u64,
    call: impl FnOnce(Limit) -> R,
) -> Option<R> {
    listen();
    let (slot, outer) = claim();
    slot.deadline.store(now().saturating_add(span), SeqCst);
    let ticket = shared().tickets.fetch_add(1, SeqCst);
    slot.ticket.store(ticket, SeqCst);
    slot.limit[0].store(FAR, SeqCst);
    ring();
    let result = call(Limit(Some(slot)));
    let is_cut = slot.limit[0].load(SeqCst) == 0 && result == R::from(-1) && c::errno() == EINTR;
    match outer {
        Some((deadline, limit)) => {
            slot.deadline.store(deadline, SeqCst);
            slot.limit[0].store(limit, SeqCst);
        }
        None => slot.thread.store(0, SeqCst),
    }
    ring();
    (!is_cut).then_some(result)
}

/// Lets the controller's signal interrupt this thread. A program may have reset or blocked all
/// signals since the last wait.
fn listen() {
    const UNBLOCK: i32 = 1;
    extern "C" fn interrupt(_: i32) {}
    let action = Sigaction {
        handler: interrupt,
        mask: Signals([0; 16]),
        flags: 0,
        restorer: 0,
    };
    c::sigaction(SIGNAL, &action, None);
    c::pthread_sigmask(UNBLOCK, &Signals::OURS, None);
}

/// This thread's slot. It has one already if a signal handler waits within a wait, and then what
/// that held comes with it.
fn claim() -> (&'static Slot, Option<(u64, i64)>) {
    let (shared, thread) = (shared(), c::gettid());
    let mut used = shared.slots.iter().take(shared.used.load(SeqCst) as usize);
    if let Some(slot) = used.find(|it| it.thread.load(SeqCst) == thread) {
        let outer = (slot.deadline.load(SeqCst), slot.limit[0].load(SeqCst));
        return (slot, Some(outer));
    }
    for (count, slot) in (1..).zip(&shared.slots) {
        let taken = slot.thread.compare_exchange(0, thread, SeqCst, SeqCst);
        if taken.is_ok() {
            shared.used.fetch_max(count, SeqCst);
            return (slot, None);
        }
    }
    c::fail("too many threads are in a timed wait")
}
