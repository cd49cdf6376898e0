//! Reading the clocks, and sleeping. Clocks of processor time stay real.

use super::{
    c::{self, EINTR, Opaque, SECOND, Stamp, Timespec, Timeval},
    wait::{now, ring, timed},
};

pub const REALTIME: i32 = 0;
pub const MONOTONIC: i32 = 1;
/// Midnight UTC before 1 January 2030, so that every run sees the same dates.
const FIRST_DATE: u64 = 1_893_456_000 * SECOND;
/// A day, since programs take an instant near zero for "never".
const FIRST_UPTIME: u64 = 86_400 * SECOND;

/// What the clock shows at time zero, if it is virtual.
pub fn origin(clock: i32) -> Option<u64> {
    match clock {
        // With the coarse, alarm and atomic variants.
        REALTIME | 5 | 8 | 11 => Some(FIRST_DATE),
        // With the raw, coarse, boot and alarm variants.
        MONOTONIC | 4 | 6 | 7 | 9 => Some(FIRST_UPTIME),
        _ => None,
    }
}

fn read<const PARTS: u64>(origin: u64) -> Stamp<PARTS> {
    ring();
    Stamp::new(origin.saturating_add(now()))
}

/// The time from now to an instant on the clock with this origin.
pub fn until(instant: u64, origin: u64) -> u64 {
    instant.saturating_sub(origin.saturating_add(now()))
}

/// As [`until`], on whichever clock is nearer to the instant. They are sixty years apart.
pub fn until_either(instant: u64) -> u64 {
    let is_date = instant.saturating_sub(now()) > FIRST_DATE / 2;
    until(instant, if is_date { FIRST_DATE } else { FIRST_UPTIME })
}

/// Returns the time that is left, if a signal has ended the sleep.
fn doze(span: u64) -> Option<u64> {
    let end = now().saturating_add(span);
    let real = next!(poll: fn(Opaque, usize, i32) -> i32);
    (timed(span, |limit| real(0, 0, limit.millis())) != 0).then(|| end.saturating_sub(now()))
}

hooks! { real;
    fn clock_gettime(clock: i32, time: Option<&mut Timespec>) -> i32 {
        match (origin(clock), time) {
            (Some(origin), Some(time)) => {
                *time = read(origin);
                0
            }
            (_, time) => real(clock, time),
        }
    }

    fn gettimeofday(time: Option<&mut Timeval>, zone: Option<&mut [i32; 2]>) -> i32 {
        if let Some(time) = time {
            *time = read(FIRST_DATE);
        }
        if let Some(zone) = zone {
            *zone = [0; 2];
        }
        0
    }

    fn time(copy: Option<&mut i64>) -> i64 {
        let seconds = read::<SECOND>(FIRST_DATE).seconds;
        if let Some(copy) = copy {
            *copy = seconds;
        }
        seconds
    }

    fn timespec_get(time: Option<&mut Timespec>, base: i32) -> i32 {
        const UTC: i32 = 1;
        if base == UTC { clock_gettime(REALTIME, time) + UTC } else { real(time, base) }
    }

    // The two times may be one and the same, so they are no references.
    fn clock_nanosleep(clock: i32, flags: i32, time: *const Timespec, left: *mut Timespec) -> i32 {
        let asked = c::copy(time).and_then(|it| it.nanos());
        let Some((origin, asked)) = origin(clock).zip(asked) else {
            return real(clock, flags, time, left);
        };
        let is_absolute = flags & 1 != 0;
        let Some(rest) = doze(if is_absolute { until(asked, origin) } else { asked }) else {
            return 0;
        };
        if !is_absolute {
            c::fill(left, Timespec::new(rest));
        }
        EINTR
    }

    fn nanosleep(time: *const Timespec, left: *mut Timespec) -> i32 {
        match clock_nanosleep(MONOTONIC, 0, time, left) {
            0 => 0,
            code => c::failure(code),
        }
    }

    fn thrd_sleep(time: *const Timespec, left: *mut Timespec) -> i32 {
        nanosleep(time, left)
    }

    fn usleep(micros: u32) -> i32 {
        doze(u64::from(micros) * 1000).map_or(0, |_| -1)
    }

    fn sleep(seconds: u32) -> u32 {
        doze(u64::from(seconds) * SECOND).map_or(0, |rest| (rest / SECOND) as u32)
    }
}
