//! Finds what would follow the real clock, and so look silent on the virtual one.
//!
//! A process that has changed its user may hide all this from us, and then passes.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    io::Read,
    path::PathBuf,
};

use crate::{ClockError, launch::LIBRARY};

/// The program that each process ran when it passed.
#[derive(Debug, Default)]
pub struct Audit(BTreeMap<i32, PathBuf>);

impl Audit {
    /// Checks a thread that sleeps in this system call, and has noted no deadline.
    pub fn check(&mut self, process: i32, call: &str) -> Result<(), ClockError> {
        let escape = |cause: &str| ClockError::Escaped {
            program: name(process),
            cause: cause.into(),
        };
        if let Ok(program) = fs::read_link(format!("/proc/{process}/exe"))
            && self.0.get(&process) != Some(&program)
        {
            flaw(process).map_or(Ok(()), |cause| Err(escape(cause)))?;
            self.0.insert(process, program);
        }
        match timed_call(call) {
            Some(call) => Err(escape(&format!(
                "it waits in the system call `{call}` with a timeout that the clock was not told of"
            ))),
            None => Ok(()),
        }
    }

    /// Checks all processes for timers that the library did not make, and forgets any other.
    pub fn check_files(&mut self, processes: &BTreeSet<i32>) -> Result<(), ClockError> {
        self.0.retain(|process, _| processes.contains(process));
        for &process in processes {
            let files = fs::read_dir(format!("/proc/{process}/fd"));
            let mut files = files
                .into_iter()
                .flatten()
                .flat_map(|it| fs::read_link(it?.path()));
            if files.any(|it| it.as_os_str() == "anon_inode:[timerfd]") {
                return Err(ClockError::Escaped {
                    program: name(process),
                    cause: "it has made a timerfd without the C library".into(),
                });
            }
        }
        Ok(())
    }
}

pub fn name(process: i32) -> String {
    let name = fs::read(format!("/proc/{process}/comm")).unwrap_or_default();
    format!("the program {:?}", String::from_utf8_lossy(&name).trim())
}

fn flaw(process: i32) -> Option<&'static str> {
    /// The ELF note that Go's linker puts in the first page: its type, and its name.
    const GO_NOTE: &[u8] = b"\x04\0\0\0Go\0\0";
    let has = |bytes: &[u8], part: &[u8]| bytes.windows(part.len()).any(|it| it == part);
    let mut start = Vec::with_capacity(4096);
    let program = File::open(format!("/proc/{process}/exe"));
    if (program.and_then(|it| it.take(4096).read_to_end(&mut start))).is_ok()
        && has(&start, GO_NOTE)
    {
        return Some("it is written in Go, which asks the kernel for the time itself");
    }
    let maps = fs::read(format!("/proc/{process}/maps")).ok()?;
    let maps = String::from_utf8_lossy(&maps);
    if maps.is_empty() || maps.contains(&format!("/memfd:{LIBRARY}")) {
        return None;
    }
    Some(match maps.contains("/libc.so") {
        true => "it was started without LD_PRELOAD, or as another user",
        false => "it is linked statically, or not with glibc",
    })
}

/// The name of the system call in a line of `/proc/PID/syscall`, if it has a timeout.
fn timed_call(line: &str) -> Option<&'static str> {
    let mut words = line.split_whitespace();
    let number: libc::c_long = words.next()?.parse().ok()?;
    let hex = |word: &str| u64::from_str_radix(word.trim_start_matches("0x"), 16);
    let arguments = Vec::from_iter(words.flat_map(hex));
    let is_given = |index: usize| arguments.get(index).is_some_and(|&it| it != 0);
    let has_millis = |index: usize| arguments.get(index).is_some_and(|&it| it as i32 > 0);
    let (name, is_timed) = match number {
        libc::SYS_clock_nanosleep => ("clock_nanosleep", true),
        libc::SYS_nanosleep => ("nanosleep", true),
        libc::SYS_futex => ("futex", is_given(3)),
        libc::SYS_ppoll => ("ppoll", is_given(2)),
        libc::SYS_pselect6 => ("pselect", is_given(4)),
        libc::SYS_epoll_pwait => ("epoll_pwait", has_millis(3)),
        libc::SYS_epoll_pwait2 => ("epoll_pwait2", is_given(3)),
        libc::SYS_rt_sigtimedwait => ("sigtimedwait", is_given(2)),
        libc::SYS_mq_timedreceive => ("mq_timedreceive", is_given(4)),
        libc::SYS_io_uring_enter => ("io_uring_enter", true),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_poll => ("poll", has_millis(2)),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_select => ("select", is_given(4)),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_epoll_wait => ("epoll_wait", has_millis(3)),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_semtimedop => ("semtimedop", is_given(3)),
        _ => return None,
    };
    is_timed.then_some(name)
}
