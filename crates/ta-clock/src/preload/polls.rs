//! Waits for files and signals, whose timeout is a length of time.

use super::{
    c::{self, Opaque, Signals, Timespec, Timeval},
    wait::{Limit, now, ring, timed},
};

fn in_millis(millis: i32, mut call: impl FnMut(i32) -> i32) -> i32 {
    ring();
    match u64::try_from(millis) {
        Ok(millis) => timed(millis * 1_000_000, |limit| call(limit.millis())),
        Err(_) => call(millis),
    }
}

/// The call gets a `timespec`, and the mask without the signal that ends the wait.
fn masked(
    time: Opaque,
    mask: Option<&Signals>,
    call: impl Fn(Opaque, Option<&Signals>) -> i32,
) -> i32 {
    ring();
    let open = mask.map(Signals::without_ours);
    match c::copy(time as *const Timespec).and_then(|it| it.nanos()) {
        Some(span) => timed(span, |limit| call(limit.timespec(), open.as_ref())),
        None => call(time, mask),
    }
}

hooks! { real;
    fn poll(files: Opaque, count: usize, millis: i32) -> i32 {
        in_millis(millis, |millis| real(files, count, millis))
    }

    fn __poll_chk(files: Opaque, count: usize, millis: i32, room: usize) -> i32 {
        in_millis(millis, |millis| real(files, count, millis, room))
    }

    fn ppoll(files: Opaque, count: usize, time: Opaque, mask: Option<&Signals>) -> i32 {
        masked(time, mask, |time, mask| real(files, count, time, mask))
    }

    fn __ppoll_chk(files: Opaque, count: usize, time: Opaque, mask: Option<&Signals>, room: usize) -> i32 {
        masked(time, mask, |time, mask| real(files, count, time, mask, room))
    }

    fn epoll_wait(file: i32, events: Opaque, most: i32, millis: i32) -> i32 {
        in_millis(millis, |millis| real(file, events, most, millis))
    }

    fn epoll_pwait(file: i32, events: Opaque, most: i32, millis: i32, mask: Option<&Signals>) -> i32 {
        let mask = mask.map(Signals::without_ours);
        in_millis(millis, |millis| real(file, events, most, millis, mask.as_ref()))
    }

    fn epoll_pwait2(file: i32, events: Opaque, most: i32, time: Opaque, mask: Option<&Signals>) -> i32 {
        masked(time, mask, |time, mask| real(file, events, most, time, mask))
    }

    fn pselect(count: i32, reads: Opaque, writes: Opaque, errors: Opaque, time: Opaque, mask: Option<&Signals>) -> i32 {
        masked(time, mask, |time, mask| real(count, reads, writes, errors, time, mask))
    }

    fn select(count: i32, reads: Opaque, writes: Opaque, errors: Opaque, time: Option<&mut Timeval>) -> i32 {
        ring();
        // Unlike other calls, this one takes a million microseconds and more.
        let span = time.as_deref().and_then(|it| {
            let whole = Timeval { parts: 0, ..*it }.nanos()?;
            Some(whole.saturating_add(u64::try_from(it.parts).ok()?.saturating_mul(1000)))
        });
        let Some(span) = span else {
            return real(count, reads, writes, errors, time);
        };
        let end = now().saturating_add(span);
        let ready = timed(span, |limit: Limit| {
            let mut zero = Timeval::default();
            real(count, reads, writes, errors, (limit.millis() == 0).then_some(&mut zero))
        });
        if let Some(left) = time {
            *left = Timeval::new(end.saturating_sub(now()));
        }
        ready
    }

    fn sigtimedwait(signals: Option<&Signals>, details: Opaque, time: Opaque) -> i32 {
        masked(time, signals, |time, signals| real(signals, details, time))
    }
}
