//! The library that is preloaded into each process, and stands in for the C library's functions of time.
//!
//! A clock reads the shared memory. A timed wait notes its deadline there, and then makes the real
//! call with no timeout, so the kernel still does all the waking but for that by time. Allocators
//! read the clock while they start, so nothing here allocates or takes a lock.
//!
//! Pointers that a hook reads are typed as references, which the C caller vouches for as it would to
//! the real function. Those that it only passes on are [`Opaque`](c::Opaque).

#![cfg_attr(embedded, no_std)]

/// Defines C functions. In each body, the name before the first `;` gives the function that it hides.
macro_rules! hooks {
    ($real:ident; $(fn $name:ident($($arg:ident: $kind:ty),*) -> $result:ty $body:block)*) => {$(
        // SAFETY: taking the C library's name is the purpose, and the signature is that function's.
        #[unsafe(no_mangle)]
        pub extern "C" fn $name($($arg: $kind),*) -> $result {
            #[allow(unused_variables)]
            let $real = |$($arg: $kind),*| next!($name: fn($($kind),*) -> $result)($($arg),*);
            $body
        }
    )*};
}

/// The C library's function of this name.
macro_rules! next {
    ($name:ident: fn($($kind:ty),*) -> $result:ty) => {{
        static FOUND: core::sync::atomic::AtomicUsize = core::sync::atomic::AtomicUsize::new(0);
        let address = super::c::find(&FOUND, concat!(stringify!($name), "\0"));
        // SAFETY: the address is that of the named function, whose signature is given beside its name.
        unsafe { core::mem::transmute::<usize, extern "C" fn($($kind),*) -> $result>(address) }
    }};
}

mod c;
mod clocks;
#[path = "../layout.rs"]
mod layout;
mod locks;
mod polls;
mod random;
mod raw;
mod sockets;
mod timers;
mod wait;

#[cfg(embedded)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    c::fail("a bug in the preloaded library")
}
