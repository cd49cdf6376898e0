//! Runs unmodified Linux programs on a virtual clock. It is internal to `ta-learn`, and has no stable
//! interface.
//!
//! A library is preloaded into each process (`preload`). Its clocks read shared memory, and its timed
//! waits note their deadline there and then sleep with no timeout. The [`World`] asks the kernel
//! whether every thread sleeps (`tasks`). Only then does it move the time, to the next deadline, and
//! wake that one thread by a signal. What would not follow the clock is an error (`audit`), and a
//! small program sees to it that nothing is left behind (`keeper`).
//!
//! This is the only crate of the workspace with `unsafe` code. Off Linux it is empty.

#![cfg(target_os = "linux")]

mod audit;
mod error;
mod launch;
mod layout;
mod memory;
mod processor;
mod tasks;
mod world;

// The build script compiles these two. They are named here for Clippy and rustfmt.
#[cfg(clippy)]
#[allow(dead_code)]
#[path = "keeper/main.rs"]
mod keeper;
#[cfg(clippy)]
#[allow(dead_code, clippy::duplicate_mod)]
#[path = "preload/main.rs"]
mod preload;

pub use self::{error::ClockError, launch::Launch, processor::Attention, world::World};
