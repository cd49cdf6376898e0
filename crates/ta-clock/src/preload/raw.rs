//! `syscall`, through which Rust's and C++'s libraries wait on futexes.

use core::sync::atomic::AtomicU32;

use super::{
    c::{self, Opaque, Timespec},
    clocks::{self, MONOTONIC, REALTIME},
    locks, random,
    wait::{ring, timed},
};

const fn number(x86_64: i64, aarch64: i64) -> i64 {
    match cfg!(target_arch = "x86_64") {
        true => x86_64,
        false => aarch64,
    }
}

const FUTEX: i64 = number(202, 98);
const CLOCK_GETTIME: i64 = number(228, 113);
const NANOSLEEP: i64 = number(35, 101);
const CLOCK_NANOSLEEP: i64 = number(230, 115);
const GETRANDOM: i64 = number(318, 278);
const IO_URING_SETUP: i64 = 425;
const ENOSYS: i32 = 38;

const WAIT: usize = 0;
const WAKE: usize = 1;
const WAIT_BITSET: usize = 9;
const PRIVATE: usize = 128;
const BY_DATE: usize = 256;

fn kernel(number: i64, [a, b, c, d, e, f]: [Opaque; 6]) -> i64 {
    let real = next!(syscall: fn(i64, Opaque, Opaque, Opaque, Opaque, Opaque, Opaque) -> i64);
    real(number, a, b, c, d, e, f)
}

pub fn wake(futex: &AtomicU32) {
    kernel(FUTEX, [futex.as_ptr() as Opaque, WAKE, 1, 0, 0, 0]);
}

/// Sleeps for this long, unless the futex has another value or is woken.
pub fn sleep_on(futex: &AtomicU32, value: u32, span: u64) {
    wait_for(futex.as_ptr() as Opaque, 0, value as Opaque, span);
}

/// The kernel gets an instant in place of the length. With a length of zero it would still sleep for
/// some microseconds, and the thread would pass for idle.
fn wait_for(word: Opaque, flags: Opaque, value: Opaque, span: u64) -> i64 {
    const ANY_BITS: Opaque = u32::MAX as Opaque;
    let operation = WAIT_BITSET | flags & PRIVATE;
    timed(span, |limit| {
        kernel(
            FUTEX,
            [word, operation, value, limit.timespec(), 0, ANY_BITS],
        )
    })
}

fn futex([word, operation, value, time, other, bits]: [Opaque; 6]) -> i64 {
    ring();
    let call = |time| kernel(FUTEX, [word, operation, value, time, other, bits]);
    // The operation is an `int`, so the upper half of its word may hold anything.
    match operation as u32 as usize & !(PRIVATE | BY_DATE) {
        WAIT => match c::copy(time as *const Timespec).and_then(|it| it.nanos()) {
            Some(span) => wait_for(word, operation, value, span),
            None => call(time),
        },
        WAIT_BITSET if operation & BY_DATE != 0 => locks::by(REALTIME, time, call),
        WAIT_BITSET => locks::by(MONOTONIC, time, call),
        _ => call(time),
    }
}

// On both processors, a variadic function gets its integers where any other would.
hooks! { real;
    fn syscall(number: i64, a: Opaque, b: Opaque, c: Opaque, d: Opaque, e: Opaque, f: Opaque) -> i64 {
        match number {
            FUTEX => futex([a, b, c, d, e, f]),
            CLOCK_GETTIME if clocks::origin(a as i32).is_some() => {
                let mut time = Timespec::default();
                clocks::clock_gettime(a as i32, Some(&mut time));
                c::fill(b as *mut Timespec, time);
                0
            }
            NANOSLEEP => clocks::nanosleep(a as _, b as _).into(),
            CLOCK_NANOSLEEP => match clocks::clock_nanosleep(a as i32, b as i32, c as _, d as _) {
                0 => 0,
                code => c::failure(code),
            },
            GETRANDOM => random::getrandom(a, b, 0) as i64,
            // Its timeouts are the kernel's own. Programs do without it, as on an older kernel.
            IO_URING_SETUP => c::failure(ENOSYS),
            _ => kernel(number, [a, b, c, d, e, f]),
        }
    }
}
