//! Printing that survives a closed pipe, where `println!` would panic.

use std::{
    fmt::Display,
    io::{self, Write},
};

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
