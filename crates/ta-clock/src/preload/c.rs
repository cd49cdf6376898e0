//! What the hooks need of glibc on x86-64 and AArch64.

use core::{
    ffi::{CStr, c_char},
    sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed},
};

use super::layout::{SIGNAL, Shared, VARIABLE};

/// A pointer or a word that is only passed on.
pub type Opaque = usize;

pub const SECOND: u64 = 1_000_000_000;
pub const EINTR: i32 = 4;
pub const EAGAIN: i32 = 11;
pub const EINVAL: i32 = 22;

/// A `timespec`, or with microseconds a `timeval`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Stamp<const PARTS: u64> {
    pub seconds: i64,
    pub parts: i64,
}
pub type Timespec = Stamp<SECOND>;
pub type Timeval = Stamp<1_000_000>;

impl<const PARTS: u64> Stamp<PARTS> {
    pub fn new(nanos: u64) -> Self {
        Self {
            seconds: (nanos / SECOND) as i64,
            parts: (nanos % SECOND / (SECOND / PARTS)) as i64,
        }
    }

    /// `None` if the real function would refuse it. What is too long to count is never reached.
    pub fn nanos(&self) -> Option<u64> {
        let seconds = u64::try_from(self.seconds).ok()?;
        let parts = u64::try_from(self.parts).ok().filter(|&it| it < PARTS)?;
        Some((seconds.saturating_mul(SECOND)).saturating_add(parts * (SECOND / PARTS)))
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Signals(pub [u64; 16]);

impl Signals {
    pub const OURS: Self = {
        let mut words = [0; 16];
        words[0] = 1 << (SIGNAL - 1);
        Self(words)
    };

    pub fn without_ours(&self) -> Self {
        let mut rest = *self;
        rest.0[0] &= !Self::OURS.0[0];
        rest
    }
}

#[repr(C)]
pub struct Sigaction {
    pub handler: extern "C" fn(i32),
    pub mask: Signals,
    pub flags: i32,
    pub restorer: Opaque,
}

// SAFETY: these are glibc's signatures. Those marked safe take only numbers and references.
#[link(name = "c")]
unsafe extern "C" {
    pub safe fn getpid() -> i32;
    pub safe fn gettid() -> i32;
    pub safe fn kill(process: i32, signal: i32) -> i32;
    pub safe fn eventfd(count: u32, flags: i32) -> i32;
    pub safe fn eventfd_write(file: i32, count: u64) -> i32;
    pub safe fn eventfd_read(file: i32, count: &mut u64) -> i32;
    pub safe fn sigaction(signal: i32, new: &Sigaction, old: Option<&mut Sigaction>) -> i32;
    pub safe fn pthread_sigmask(how: i32, new: &Signals, old: Option<&mut Signals>) -> i32;
    pub safe fn pthread_create(
        thread: &mut usize,
        attributes: Option<&()>,
        start: extern "C" fn(Opaque) -> Opaque,
        argument: Opaque,
    ) -> i32;
    safe fn __errno_location() -> *mut i32;
    safe fn _exit(status: i32) -> !;
    fn dlsym(handle: isize, name: *const u8) -> usize;
    fn getenv(name: *const c_char) -> *const c_char;
    fn dprintf(file: i32, format: *const c_char, ...) -> i32;
    // Aliases that no hook hides.
    fn __open(path: *const c_char, flags: i32, ...) -> i32;
    safe fn __close(file: i32) -> i32;
    fn mmap(at: usize, size: usize, access: i32, flags: i32, file: i32, from: i64) -> *mut Shared;
}

pub fn errno() -> i32 {
    // SAFETY: it points to this thread's own variable.
    unsafe { *__errno_location() }
}

/// Fails as a system call does.
pub fn failure<R: From<i8>>(code: i32) -> R {
    // SAFETY: it points to this thread's own variable.
    unsafe { *__errno_location() = code };
    R::from(-1)
}

/// Ends the process, as it must not go on by the real clock.
pub fn fail(cause: &str) -> ! {
    let format = c"the virtual clock failed: %.*s\n";
    // SAFETY: the format takes a length and that many bytes.
    unsafe { dprintf(2, format.as_ptr(), cause.len() as i32, cause.as_ptr()) };
    _exit(126)
}

/// The next function of this name, which ends in a zero byte.
pub fn find(found: &AtomicUsize, name: &str) -> usize {
    const RTLD_NEXT: isize = -1;
    if found.load(Relaxed) == 0 {
        // SAFETY: the name is terminated.
        match unsafe { dlsym(RTLD_NEXT, name.as_ptr()) } {
            0 => fail("it needs glibc 2.34 or later"),
            address => found.store(address, Relaxed),
        }
    }
    found.load(Relaxed)
}

/// The text that a C caller passed, or none for a null pointer.
pub fn text(start: Option<&c_char>) -> &[u8] {
    // SAFETY: the hooks call this only on arguments that C requires to be terminated.
    start.map_or(&[], |it| unsafe { CStr::from_ptr(it) }.to_bytes())
}

pub fn shared() -> &'static Shared {
    const READ_WRITE: i32 = 2;
    const ACCESS: i32 = 3;
    const MAP_SHARED: i32 = 1;
    static MAPPED: AtomicPtr<Shared> = AtomicPtr::new(core::ptr::null_mut());
    // SAFETY: the path is terminated, and a null one only makes `open` fail. The controller made the
    // file as large as `Shared`, which holds only atomics. The mapping is never removed.
    unsafe {
        if MAPPED.load(Relaxed).is_null() {
            let file = __open(getenv(VARIABLE.as_ptr()), READ_WRITE);
            let memory = mmap(0, size_of::<Shared>(), ACCESS, MAP_SHARED, file, 0);
            if memory as isize == -1 {
                fail("cannot open the file that TA_CLOCK names");
            }
            __close(file);
            MAPPED.store(memory, Relaxed);
        }
        &*MAPPED.load(Relaxed)
    }
}

/// Maps the memory before the program can clear its environment or give up its rights.
// SAFETY: the loader calls each function in this section once, and this one needs no arguments.
#[unsafe(link_section = ".init_array")]
#[used]
static START: extern "C" fn() = {
    extern "C" fn start() {
        shared();
    }
    start
};

/// What an argument points to, unless it is null.
pub fn copy<T: Copy>(argument: *const T) -> Option<T> {
    // SAFETY: the hooks call this only on arguments that the real function would read.
    (!argument.is_null()).then(|| unsafe { argument.read_unaligned() })
}

/// Writes through an argument, unless it is null.
pub fn fill<T>(argument: *mut T, value: T) {
    if !argument.is_null() {
        // SAFETY: the hooks call this only on arguments that the real function would write.
        unsafe { argument.write_unaligned(value) }
    }
}
