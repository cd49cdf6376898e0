//! One processor for a world and its controller.
//!
//! They take turns thousands of times a second, and a turn on one processor costs a fraction of one
//! across two. Under the batch policy a thread runs until it sleeps, so threads also keep their order.
//! Idleness is judged soundly without either, so it is no error if the system refuses them.

use std::sync::Mutex;

use rustix::thread::{CpuSet, Pid, gettid, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// The processor of each world of this process.
static TAKEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub struct Processor(usize);

impl Processor {
    /// The one with the fewest worlds, and of those the one that the kernel has given this thread.
    pub fn take() -> Self {
        let (current, allowed) = (sched_getcpu(), sched_getaffinity(None).unwrap_or_default());
        let mut taken = TAKEN.lock().unwrap_or_else(|it| it.into_inner());
        let load = |&cpu: &usize| {
            (
                taken.iter().filter(|&&it| it == cpu).count(),
                cpu != current,
            )
        };
        let candidates = (0..CpuSet::MAX_CPU).filter(|&cpu| allowed.is_set(cpu));
        let chosen = candidates.min_by_key(load).unwrap_or(0);
        taken.push(chosen);
        Self(chosen)
    }

    pub fn attend(&self) -> Attention {
        let (thread, allowed) = (gettid(), sched_getaffinity(None).ok());
        let mut only = CpuSet::new();
        only.set(self.0);
        let _ = sched_setaffinity(None, &only);
        Attention {
            allowed,
            is_batch: change_policy(thread, libc::SCHED_OTHER, libc::SCHED_BATCH),
            thread,
        }
    }
}

impl Drop for Processor {
    fn drop(&mut self) {
        let mut taken = TAKEN.lock().unwrap_or_else(|it| it.into_inner());
        if let Some(index) = taken.iter().position(|&it| it == self.0) {
            taken.swap_remove(index);
        }
    }
}

/// Keeps this thread, and what it starts, on a world's processor until it is dropped.
#[derive(Debug)]
#[must_use]
pub struct Attention {
    allowed: Option<CpuSet>,
    is_batch: bool,
    thread: Pid,
}

impl Drop for Attention {
    fn drop(&mut self) {
        if let Some(allowed) = &self.allowed {
            let _ = sched_setaffinity(Some(self.thread), allowed);
        }
        if self.is_batch {
            change_policy(self.thread, libc::SCHED_BATCH, libc::SCHED_OTHER);
        }
    }
}

/// Whether the thread had the one policy, and now has the other.
fn change_policy(thread: Pid, from: i32, to: i32) -> bool {
    let thread = thread.as_raw_nonzero().get();
    // SAFETY: the parameters are plain numbers, and zero is the only priority of these policies.
    unsafe {
        libc::sched_getscheduler(thread) == from
            && libc::sched_setscheduler(thread, to, &std::mem::zeroed()) == 0
    }
}
