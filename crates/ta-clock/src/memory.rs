//! The controller's side of the shared memory.

use std::{
    fs::File,
    io,
    ops::Deref,
    ptr::{self, NonNull},
    sync::atomic::Ordering::SeqCst,
    time::Duration,
};

use rustix::{
    fs::{MemfdFlags, memfd_create},
    mm::{MapFlags, ProtFlags, mmap, munmap},
    thread::futex,
};

use crate::layout::{SIGNAL, Shared, Slot};

#[derive(Debug)]
pub struct Memory {
    pub file: File,
    mapped: NonNull<Shared>,
}

// SAFETY: the mapping belongs to no thread, and holds only atomics.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Memory {
    pub fn new() -> io::Result<Self> {
        let file = File::from(memfd_create("ta-time", MemfdFlags::CLOEXEC)?);
        let (size, access) = (size_of::<Shared>(), ProtFlags::READ | ProtFlags::WRITE);
        file.set_len(size as u64)?;
        // SAFETY: the kernel chooses the address, so no other memory is replaced.
        let mapped = unsafe { mmap(ptr::null_mut(), size, access, MapFlags::SHARED, &file, 0)? };
        let mapped = NonNull::new(mapped.cast()).ok_or(io::ErrorKind::OutOfMemory)?;
        Ok(Self { file, mapped })
    }

    /// The slots of the threads that are in a timed wait.
    pub fn waits(&self) -> impl Iterator<Item = (i32, &Slot)> {
        let used = self.slots.iter().take(self.used.load(SeqCst) as usize);
        let waits = used.map(|slot| (slot.thread.load(SeqCst), slot));
        waits.filter(|&(thread, _)| thread != 0)
    }

    /// Sleeps until a thread shows a sign of life, or this long.
    pub fn await_bell(&self, most: Duration) {
        self.bell.store(1, SeqCst);
        let most = futex::Timespec::try_from(most).ok();
        // Whatever ends the wait, the caller looks again.
        let _ = futex::wait(&self.bell, futex::Flags::empty(), 1, most.as_ref());
        self.bell.store(0, SeqCst);
    }
}

impl Slot {
    /// Lets the wait time out. Its thread sleeps, so the signal cannot come before the system call.
    pub fn expire(&self, process: i32, thread: i32) -> io::Result<()> {
        self.deadline.store(u64::MAX, SeqCst);
        self.limit[0].store(0, SeqCst);
        // SAFETY: the call takes three numbers.
        match unsafe { libc::syscall(libc::SYS_tgkill, process, thread, SIGNAL) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

impl Deref for Memory {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        // SAFETY: it stays mapped while we live, and any bytes are valid atomics.
        unsafe { self.mapped.as_ref() }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: this is our mapping, and no reference to it outlives us.
        let _ = unsafe { munmap(self.mapped.as_ptr().cast(), size_of::<Shared>()) };
    }
}
