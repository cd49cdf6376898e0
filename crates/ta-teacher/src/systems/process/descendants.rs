//! Descendants that leave the teacher's process group, as a command under `timeout` does.
//!
//! They are found through Linux's `/proc`. On other systems none is found.

use std::{collections::BTreeMap, fs};

use rustix::process::{Pid, Signal, kill_process};

/// Process numbers with the times that they started, since numbers are used again.
#[derive(Debug, Default)]
pub(super) struct Descendants(BTreeMap<i32, u64>);

impl Descendants {
    /// Notes what descends from `root` or from a known process. Once a parent has ended, nothing
    /// leads to its children any more.
    pub fn note(&mut self, root: Option<Pid>) {
        let known = self.running().chain(root);
        let mut open: Vec<i32> = known.map(|pid| pid.as_raw_nonzero().get()).collect();
        while let Some(parent) = open.pop() {
            for child in children(parent) {
                if let Some(start) = start_time(child)
                    && self.0.insert(child, start) != Some(start)
                {
                    open.push(child);
                }
            }
        }
    }

    pub fn running(&self) -> impl Iterator<Item = Pid> {
        let same = |&(&pid, &start): &(&i32, &u64)| start_time(pid) == Some(start);
        let running = self.0.iter().filter(same);
        running.filter_map(|(&pid, _)| Pid::from_raw(pid))
    }

    /// Signals those outside the group, so that none gets a signal for the group twice.
    pub fn signal_outside(&self, group: Pid, signal: Signal) {
        for pid in self.running() {
            if rustix::process::getpgid(Some(pid)) != Ok(group) {
                let _ = kill_process(pid, signal);
            }
        }
    }
}

fn children(pid: i32) -> Vec<i32> {
    let threads = fs::read_dir(format!("/proc/{pid}/task"))
        .into_iter()
        .flatten();
    let lists = threads.flat_map(|thread| fs::read_to_string(thread?.path().join("children")));
    let lists: String = lists.collect();
    lists.split_whitespace().flat_map(str::parse).collect()
}

/// `None` once the process has ended.
fn start_time(pid: i32) -> Option<u64> {
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    // The name in brackets can hold anything. The state follows it, and the start 19 fields later.
    let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
    fields.next().filter(|&state| state != "Z")?;
    fields.nth(18)?.parse().ok()
}
