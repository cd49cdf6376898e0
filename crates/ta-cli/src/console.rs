//! The terminal: Ctrl-C, and printing that survives a closed pipe, where `println!` would panic.

use std::{
    ffi::c_int,
    fmt::Display,
    fs,
    io::{self, Write},
    sync::{Arc, atomic::AtomicBool},
    thread,
    time::{Duration, Instant},
};

use signal_hook::consts::{SIGINT, SIGTERM};
use ta_learn::Model;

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

/// From now on, Ctrl-C, SIGTERM and SIGHUP only set this flag.
pub fn catch_interrupts() -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::<AtomicBool>::default();
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup()) {
        signal_hook::flag::register(signal, flag.clone()).map_err(Failure::input)?;
    }
    Ok(flag)
}

/// Waits a moment for a signal, after a teacher has failed. A service manager or a scheduler tells
/// every process to stop, in any order, and the teacher's end is then no fault of its own.
pub fn is_interrupted_soon(is_interrupted: impl Fn() -> bool) -> bool {
    const GRACE: Duration = Duration::from_millis(500);
    let start = Instant::now();
    while !is_interrupted() && start.elapsed() < GRACE {
        thread::sleep(GRACE / 100);
    }
    is_interrupted()
}

/// SIGHUP, where it is known not to be ignored. A handler would undo `nohup`.
fn hangup() -> Option<c_int> {
    const SIGHUP: c_int = 1;
    let ignored = u128::from_str_radix(&process_status("SigIgn:")?, 16).ok()?;
    (ignored >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP)
}

/// A value from what Linux says about this process.
pub fn process_status(field: &str) -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(value.split_whitespace().next()?.to_owned())
}

pub fn size(model: &Model) -> String {
    let count = |n: usize, noun| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
    let counters = Some(model.counters().len()).filter(|&n| n > 0);
    format!(
        "{}, {}, {}{}",
        count(model.locations().len(), "location"),
        count(model.clocks().len(), "clock"),
        counters.map_or(String::new(), |n| count(n, "counter") + ", "),
        count(model.edge_count(), "edge")
    )
}

pub fn verdict(accepted: bool) -> &'static str {
    if accepted { "accepted" } else { "rejected" }
}
