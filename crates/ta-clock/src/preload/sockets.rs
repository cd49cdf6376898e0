//! Calls on files, which for a socket may have a timeout.
//!
//! The kernel holds that timeout for us, so that it follows the socket through `dup`, `fork` and
//! `accept`. But it gets one second for each microsecond, and years on top, so it never acts on it.

use core::sync::atomic::Ordering::SeqCst;

use super::{
    c::{self, EAGAIN, Opaque, Timeval, shared},
    random, timers,
    wait::{interruptible, ring},
};

const SOL_SOCKET: i32 = 1;
const RECEIVING: i32 = 20;
const SENDING: i32 = 21;
const EINPROGRESS: i32 = 115;
const YEARS: i64 = 1 << 30;
/// In microseconds. The kernel takes a longer timeout for none, and so do we.
const LONGEST: u64 = 1 << 52;

fn is_timeout(level: i32, option: i32, size: u32) -> bool {
    level == SOL_SOCKET
        && matches!(option, RECEIVING | SENDING)
        && size as usize >= size_of::<Timeval>()
}

/// In nanoseconds, from what the kernel holds.
fn decoded(held: Timeval) -> Option<u64> {
    let micros = u64::try_from(held.seconds - YEARS).ok()?;
    Some(micros.saturating_mul(1000))
}

fn timeout(file: i32, direction: i32) -> Option<u64> {
    if shared().socket_timeouts.load(SeqCst) == 0 {
        return None;
    }
    let (mut held, mut size, errno) = (Timeval::default(), size_of::<Timeval>() as u32, c::errno());
    let real = next!(getsockopt: fn(i32, i32, i32, &mut Timeval, &mut u32) -> i32);
    real(file, SOL_SOCKET, direction, &mut held, &mut size);
    // Most files are no sockets, which is no failure of the caller's.
    c::failure::<i32>(errno);
    decoded(held)
}

fn limited<R: From<i8> + PartialEq>(
    file: i32,
    direction: i32,
    code: i32,
    call: impl FnOnce() -> R,
) -> R {
    ring();
    match timeout(file, direction) {
        Some(span) => interruptible(span, |_| call()).unwrap_or_else(|| c::failure(code)),
        None => call(),
    }
}

/// Turns off Nagle's algorithm, which holds data back until a timer of the kernel's has run out.
fn prompt(socket: i32) -> i32 {
    const TCP: i32 = 6;
    const NODELAY: i32 = 1;
    let errno = c::errno();
    next!(setsockopt: fn(i32, i32, i32, &i32, u32) -> i32)(socket, TCP, NODELAY, &1, 4);
    c::failure::<i32>(errno);
    socket
}

hooks! { real;
    fn setsockopt(file: i32, level: i32, option: i32, value: *const Timeval, size: u32) -> i32 {
        let asked = is_timeout(level, option, size).then(|| c::copy(value)?.nanos());
        let Some(micros @ 1..LONGEST) = asked.flatten().map(|nanos| nanos / 1000) else {
            return real(file, level, option, value, size);
        };
        shared().socket_timeouts.store(1, SeqCst);
        let held = Timeval { seconds: YEARS + micros as i64, parts: 0 };
        real(file, level, option, &held, size_of::<Timeval>() as u32)
    }

    fn getsockopt(file: i32, level: i32, option: i32, value: *mut Timeval, size: *mut u32) -> i32 {
        let result = real(file, level, option, value, size);
        if result == 0
            && c::copy(size).is_some_and(|size| is_timeout(level, option, size))
            && let Some(span) = c::copy(value).and_then(decoded)
        {
            c::fill(value, Timeval::new(span));
        }
        result
    }

    fn connect(file: i32, address: Opaque, size: u32) -> i32 {
        limited(prompt(file), SENDING, EINPROGRESS, || real(file, address, size))
    }

    // Accepted sockets inherit the option.
    fn listen(file: i32, backlog: i32) -> i32 {
        real(prompt(file), backlog)
    }

    fn read(file: i32, buffer: Opaque, length: usize) -> isize {
        let count = limited(file, RECEIVING, EAGAIN, || real(file, buffer, length));
        if count > 0 && random::is_device(file) {
            random::scatter(buffer, count as usize);
        }
        count
    }

    fn close(file: i32) -> i32 {
        random::mark(file, false);
        timers::close(file);
        real(file)
    }
}

macro_rules! transfers {
    ($($direction:ident $name:ident($($arg:ident),*) -> $result:ty;)*) => {
        hooks! { real; $(
            fn $name(file: i32, $($arg: Opaque),*) -> $result {
                limited(file, $direction, EAGAIN, || real(file, $($arg),*))
            }
        )* }
    };
}

transfers! {
    RECEIVING accept(address, size) -> i32;
    RECEIVING accept4(address, size, flags) -> i32;
    RECEIVING __read_chk(buffer, length, room) -> isize;
    RECEIVING readv(parts, count) -> isize;
    RECEIVING recv(buffer, length, flags) -> isize;
    RECEIVING __recv_chk(buffer, length, room, flags) -> isize;
    RECEIVING recvfrom(buffer, length, flags, address, size) -> isize;
    RECEIVING __recvfrom_chk(buffer, length, room, flags, address, size) -> isize;
    RECEIVING recvmsg(message, flags) -> isize;
    SENDING write(buffer, length) -> isize;
    SENDING writev(parts, count) -> isize;
    SENDING send(buffer, length, flags) -> isize;
    SENDING sendto(buffer, length, flags, address, size) -> isize;
    SENDING sendmsg(message, flags) -> isize;
}
