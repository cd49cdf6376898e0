//! A process and its descendants, none of which outlives its owner.

use std::{
    io,
    process::{Child, ChildStdin, ChildStdout, Command, ExitStatus},
    thread,
    time::{Duration, Instant},
};

/// On Unix a process group, so that the terminal's Ctrl-C passes it by and one signal ends it all.
#[derive(Debug)]
pub(super) struct Family {
    leader: Child,
    #[cfg(unix)]
    watchdog: Option<Child>,
    #[cfg(unix)]
    descendants: super::descendants::Descendants,
}

impl Family {
    pub fn pipes(&mut self) -> Option<(ChildStdin, ChildStdout)> {
        self.leader.stdin.take().zip(self.leader.stdout.take())
    }

    /// How the leader ended, if it does within `patience`.
    pub fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        poll(patience, || self.leader.try_wait().ok().flatten())
    }
}

fn poll<T>(patience: Duration, mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    loop {
        let found = look();
        if found.is_some() || start.elapsed() >= patience {
            return found;
        }
        thread::sleep(Duration::from_millis(2));
    }
}

fn kill(child: &mut Child) {
    // Either fails only if the child is gone already.
    let _ = child.kill();
    let _ = child.wait();
}

#[cfg(unix)]
mod unix {
    use std::{os::unix::process::CommandExt, process::Stdio};

    use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};

    use super::*;

    /// No destructor runs when the owner is killed, but its pipes close. This script sits in the
    /// group, waits for that, and ends the group.
    const WATCHDOG: &str =
        "trap '' HUP INT TERM TTIN TTOU; read _; kill -TERM 0; sleep 1; kill -KILL 0";

    impl Family {
        pub fn spawn(command: &mut Command) -> io::Result<Self> {
            let leader = command.process_group(0).spawn()?;
            // A system with no shell does without the watchdog.
            let watchdog = Command::new("/bin/sh")
                .args(["-c", WATCHDOG])
                .process_group(Pid::from_child(&leader).as_raw_nonzero().get())
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .ok();
            Ok(Self {
                leader,
                watchdog,
                descendants: Default::default(),
            })
        }

        /// Notes who belongs to it now, while their parents still lead to them.
        pub fn take_census(&mut self) {
            let running = self.wait(Duration::ZERO).is_none();
            self.descendants
                .note(running.then(|| Pid::from_child(&self.leader)));
        }
    }

    impl Drop for Family {
        fn drop(&mut self) {
            let group = Pid::from_child(&self.leader);
            self.take_census();
            // TERM comes first, so that ssh or a launcher can pass it on.
            let _ = kill_process_group(group, Signal::TERM);
            self.descendants.signal_outside(group, Signal::TERM);
            if let Some(watchdog) = &mut self.watchdog {
                kill(watchdog);
            }
            let gone = poll(Duration::from_secs(1), || {
                let _ = self.leader.try_wait();
                let stray = self.descendants.running().next();
                test_kill_process_group(group)
                    .err()
                    .filter(|_| stray.is_none())
            });
            if gone.is_none() {
                let _ = kill_process_group(group, Signal::KILL);
                self.descendants.signal_outside(group, Signal::KILL);
            }
            kill(&mut self.leader);
        }
    }
}

#[cfg(not(unix))]
impl Family {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        command.spawn().map(|leader| Self { leader })
    }

    pub fn take_census(&mut self) {}
}

#[cfg(not(unix))]
impl Drop for Family {
    fn drop(&mut self) {
        kill(&mut self.leader);
    }
}
