//! The memory that the controller shares with every process on its clock. All zeros is time zero.

use core::sync::atomic::{AtomicI32, AtomicI64, AtomicU32, AtomicU64};

/// The variable that holds the path of this memory.
pub const VARIABLE: &core::ffi::CStr = c"TA_CLOCK";
/// Ends a timed wait. Programs take real-time signals from the low end, and Valgrind has the last.
pub const SIGNAL: i32 = 63;
/// The most threads that can be in a timed wait at once.
pub const SLOTS: usize = 4096;
/// After so many waits of no length with no rest in between, a program is taken to be polling for
/// the clock to move, and the next such wait lasts a millisecond.
pub const MOST_POLLS: u32 = 2000;

#[repr(C)]
pub struct Shared {
    /// Nanoseconds since the start. Only the controller moves it, and only while all threads sleep.
    pub now: AtomicU64,
    /// The number of random words drawn.
    pub drawn: AtomicU64,
    /// The number of timed waits begun.
    pub tickets: AtomicU64,
    /// A futex, which is 1 while the controller waits for a sign of life.
    pub bell: AtomicU32,
    /// The waits of no length since all threads last slept.
    pub polls: AtomicU32,
    /// Not zero once any socket has had a timeout.
    pub socket_timeouts: AtomicU32,
    /// No slot from here on has been used.
    pub used: AtomicU32,
    pub slots: [Slot; SLOTS],
}

/// A thread that sleeps in the kernel with no real timeout, and when its virtual one is due.
#[repr(C)]
pub struct Slot {
    /// Zero if the slot is free.
    pub thread: AtomicI32,
    pub deadline: AtomicU64,
    /// Orders waits that are due at one instant.
    pub ticket: AtomicU64,
    /// The `timespec` that the C library gets: far away, until the controller sets it to zero. A
    /// wait that starts again after a signal, as on a condition variable, then times out.
    pub limit: [AtomicI64; 2],
}
