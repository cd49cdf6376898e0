//! The terminal: Ctrl-C, and printing that survives a closed pipe, where `println!` would panic.

use std::{
    fmt::Display,
    io::{self, Write},
    sync::{Arc, atomic::AtomicBool},
};

use signal_hook::consts::{SIGINT, SIGTERM};
use ta_learn::Automaton;

use crate::status::Failure;

/// Writes a line to standard output, and tells whether anyone is still reading.
pub fn print(line: impl Display) -> Result<bool, Failure> {
    match io::stdout().write_all(format!("{line}\n").as_bytes()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Failure::input(format_args!(
            "cannot write to standard output: {error}"
        ))),
    }
}

/// Writes a line to standard error, in one piece, since teachers write there too.
pub fn note(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// From now on, Ctrl-C and SIGTERM only set this flag.
pub fn catch_interrupts() -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, flag.clone()).map_err(Failure::input)?;
    }
    Ok(flag)
}

pub fn size(model: &Automaton) -> String {
    let count = |n: usize, noun| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
    format!(
        "{}, {}, {}",
        count(model.locations().len(), "location"),
        count(model.clocks().len(), "clock"),
        count(model.edges().len(), "edge")
    )
}

pub fn verdict(accepted: bool) -> &'static str {
    if accepted { "accepted" } else { "rejected" }
}
