//! A small program that stands between the controller and a command, so that nothing is left behind.
//!
//! Orphans become its children, so a daemon cannot get lost. When the controller says so, or dies
//! and so closes the pipe, it kills them all and removes the folder.
//!
//! Its arguments are `PIPE FOLDER PRELOAD PROGRAM ARGS...`, of which the second and third may be
//! empty. The first byte from the pipe starts the program, and a second ends it.

use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    io::{self, Read},
    os::{fd::AsRawFd, unix::process::CommandExt},
    process::{self, Command},
};

#[repr(C)]
struct Poll {
    file: i32,
    events: i16,
    seen: i16,
}

// SAFETY: these are glibc's signatures. Those marked safe take only numbers and references, and
// nothing here owns the files that are closed.
unsafe extern "C" {
    fn prctl(option: i32, ...) -> i32;
    safe fn close(file: i32) -> i32;
    safe fn kill(process: i32, signal: i32) -> i32;
    safe fn waitpid(process: i32, status: &mut i32, flags: i32) -> i32;
    safe fn sigprocmask(how: i32, new: &[u64; 16], old: Option<&mut [u64; 16]>) -> i32;
    safe fn sigtimedwait(signals: &[u64; 16], details: Option<&mut ()>, time: &[i64; 2]) -> i32;
    safe fn signalfd(file: i32, signals: &[u64; 16], flags: i32) -> i32;
    fn poll(files: *mut Poll, count: usize, millis: i32) -> i32;
}

const SET_CHILD_SUBREAPER: i32 = 36;
const SIGKILL: i32 = 9;
const SIGCHLD: i32 = 17;
const NO_HANG: i32 = 1;
/// As a shell has it.
const CANNOT_START: i32 = 127;

pub fn main() {
    let arguments = Vec::from_iter(env::args_os());
    let [_, pipe, folder, preload, program, arguments @ ..] = &arguments[..] else {
        process::exit(CANNOT_START);
    };
    let mut command = Command::new(program);
    command.args(arguments).process_group(0);
    if !folder.is_empty() {
        command.current_dir(folder);
    }
    if !preload.is_empty() {
        let mut libraries = OsString::from(preload);
        libraries.extend(
            env::var_os("LD_PRELOAD")
                .iter()
                .flat_map(|it| [":".as_ref(), &**it]),
        );
        command.env("LD_PRELOAD", libraries);
    }
    let status = File::open(pipe).and_then(|pipe| keep(&mut command, pipe));
    kill_all();
    if !folder.is_empty() {
        let _ = fs::remove_dir_all(folder);
    }
    process::exit(status.unwrap_or_else(|error| {
        eprintln!("cannot start {program:?}: {error}");
        CANNOT_START
    }));
}

/// Returns the command's status, once all its processes have ended or the pipe has spoken.
fn keep(command: &mut Command, mut pipe: File) -> io::Result<i32> {
    let mut byte = [0];
    if pipe.read(&mut byte)? == 0 || byte != *b"+" {
        return Ok(0);
    }
    // SAFETY: this option takes one number.
    unsafe { prctl(SET_CHILD_SUBREAPER, 1_usize) };
    let leader = command.spawn()?.id() as i32;
    // The controller must see it when the command closes these.
    close(0);
    close(1);
    // A signal that is meant for the controller and all it started must not end the cleaning.
    sigprocmask(0, &[u64::MAX; 16], None);
    let mut deaths = [0; 16];
    deaths[0] = 1 << (SIGCHLD - 1);
    let mut files = [pipe.as_raw_fd(), signalfd(-1, &deaths, 0)].map(|file| Poll {
        file,
        events: 1,
        seen: 0,
    });
    let (mut status, mut result) = (0, 0);
    while files[0].seen == 0 {
        sigtimedwait(&deaths, None, &[0; 2]);
        match waitpid(-1, &mut status, NO_HANG) {
            -1 => break,
            // SAFETY: the count is the array's.
            0 => _ = unsafe { poll(files.as_mut_ptr(), files.len(), -1) },
            child if child != leader => {}
            _ if status & 0x7f == 0 => result = status >> 8,
            _ => result = 128 + (status & 0x7f),
        }
    }
    Ok(result)
}

/// Each death brings the next generation to us. A child keeps its number until we wait for it, so
/// no stranger is hit.
fn kill_all() {
    loop {
        let children = fs::read_to_string("/proc/thread-self/children").unwrap_or_default();
        for child in children.split_whitespace().flat_map(str::parse) {
            kill(child, SIGKILL);
        }
        if waitpid(-1, &mut 0, 0) == -1 {
            return;
        }
    }
}
