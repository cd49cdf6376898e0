//! The system's randomness, as one fixed sequence that all processes draw from.

use core::{
    ffi::c_char,
    sync::atomic::{AtomicBool, Ordering::SeqCst},
};

use super::c::{self, Opaque, shared};

/// Which files are a device of random bytes. Programs open it early, so it has a low number.
static DEVICES: [AtomicBool; 1024] = [const { AtomicBool::new(false) }; 1024];

/// SplitMix64.
fn draw() -> u64 {
    let count = shared().drawn.fetch_add(1, SeqCst).wrapping_add(1);
    let mut word = count.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

pub fn scatter(buffer: Opaque, length: usize) -> isize {
    let bytes = core::iter::repeat_with(draw).flat_map(u64::to_le_bytes);
    for (offset, byte) in (0..length).zip(bytes) {
        c::fill((buffer + offset) as *mut u8, byte);
    }
    length as isize
}

pub fn is_device(file: i32) -> bool {
    DEVICES.get(file as usize).is_some_and(|it| it.load(SeqCst))
}

pub fn mark(file: i32, is_device: bool) -> i32 {
    if let Some(mark) = DEVICES.get(file as usize) {
        mark.store(is_device, SeqCst);
    }
    file
}

fn names_device(path: Option<&c_char>) -> bool {
    matches!(c::text(path), b"/dev/urandom" | b"/dev/random")
}

/// A stream reads by calls within the C library, which no hook sees. So this one reads from us.
fn stream(mode: Opaque) -> Opaque {
    /// How to read, and then how to write, seek and close, which may be null.
    #[repr(C)]
    struct Functions(extern "C" fn(Opaque, Opaque, usize) -> isize, [Opaque; 3]);
    extern "C" fn read(_: Opaque, buffer: Opaque, length: usize) -> isize {
        scatter(buffer, length)
    }
    next!(fopencookie: fn(Opaque, Opaque, Functions) -> Opaque)(0, mode, Functions(read, [0; 3]))
}

hooks! { real;
    fn getrandom(buffer: Opaque, length: usize, _flags: u32) -> isize {
        scatter(buffer, length)
    }

    fn getentropy(buffer: Opaque, length: usize) -> i32 {
        scatter(buffer, length);
        0
    }

    fn arc4random_buf(buffer: Opaque, length: usize) -> () {
        scatter(buffer, length);
    }

    fn arc4random() -> u32 {
        draw() as u32
    }

    fn arc4random_uniform(bound: u32) -> u32 {
        draw().checked_rem(bound.into()).unwrap_or(0) as u32
    }
}

macro_rules! opens {
    ($($open:ident $open_at:ident $open_stream:ident;)*) => {
        hooks! { real; $(
            fn $open(path: Option<&c_char>, flags: i32, mode: u32) -> i32 {
                mark(real(path, flags, mode), names_device(path))
            }

            fn $open_at(folder: i32, path: Option<&c_char>, flags: i32, mode: u32) -> i32 {
                mark(real(folder, path, flags, mode), names_device(path))
            }

            fn $open_stream(path: Option<&c_char>, mode: Opaque) -> Opaque {
                if names_device(path) { stream(mode) } else { real(path, mode) }
            }
        )* }
    };
}

opens! {
    open openat fopen;
    open64 openat64 fopen64;
}
