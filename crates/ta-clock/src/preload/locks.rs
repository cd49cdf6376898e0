//! Waits for other threads, whose timeout is an instant.

use super::{
    c::{self, Opaque, Timespec},
    clocks::{MONOTONIC, REALTIME, origin, until, until_either},
    wait::timed,
};

fn instant(time: Opaque) -> Option<u64> {
    c::copy(time as *const Timespec)?.nanos()
}

pub fn by<R: From<i8> + PartialEq>(clock: i32, time: Opaque, call: impl Fn(Opaque) -> R) -> R {
    match instant(time).zip(origin(clock)) {
        Some((instant, origin)) => timed(until(instant, origin), |limit| call(limit.timespec())),
        None => call(time),
    }
}

hooks! { real;
    // This name has an older version, which `dlsym` may find. Its clock is hidden in the variable.
    fn pthread_cond_timedwait(condition: Opaque, mutex: Opaque, time: Opaque) -> i32 {
        let real = next!(pthread_cond_clockwait: fn(Opaque, Opaque, i32, Opaque) -> i32);
        let call = |time| real(condition, mutex, MONOTONIC, time);
        match instant(time) {
            Some(instant) => timed(until_either(instant), |limit| call(limit.timespec())),
            None => call(time),
        }
    }

    fn pthread_cond_clockwait(condition: Opaque, mutex: Opaque, clock: i32, time: Opaque) -> i32 {
        by(clock, time, |time| real(condition, mutex, clock, time))
    }

    fn cnd_timedwait(condition: Opaque, mutex: Opaque, time: Opaque) -> i32 {
        by(REALTIME, time, |time| real(condition, mutex, time))
    }

    fn pthread_timedjoin_np(thread: Opaque, result: Opaque, time: Opaque) -> i32 {
        by(REALTIME, time, |time| real(thread, result, time))
    }

    fn pthread_clockjoin_np(thread: Opaque, result: Opaque, clock: i32, time: Opaque) -> i32 {
        by(clock, time, |time| real(thread, result, clock, time))
    }
}

macro_rules! locks {
    ($($by_date:ident)*; $($by_clock:ident)*) => {
        hooks! { real;
            $(fn $by_date(lock: Opaque, time: Opaque) -> i32 {
                by(REALTIME, time, |time| real(lock, time))
            })*
            $(fn $by_clock(lock: Opaque, clock: i32, time: Opaque) -> i32 {
                by(clock, time, |time| real(lock, clock, time))
            })*
        }
    };
}

locks! {
    sem_timedwait mtx_timedlock pthread_mutex_timedlock pthread_rwlock_timedrdlock pthread_rwlock_timedwrlock;
    sem_clockwait pthread_mutex_clocklock pthread_rwlock_clockrdlock pthread_rwlock_clockwrlock
}
