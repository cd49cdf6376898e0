//! Starting a command under the keeper. Both embedded files live in memory, so none is left behind.

use std::{
    ffi::OsStr,
    fs::File,
    io::{self, PipeReader, PipeWriter, Write},
    os::{
        fd::AsRawFd,
        unix::{ffi::OsStrExt, process::CommandExt},
    },
    path::{Path, PathBuf},
    process::{self, Child, Command, Stdio},
    sync::OnceLock,
};

use rustix::fs::{MemfdFlags, memfd_create};

use crate::{layout::VARIABLE, memory::Memory};

const PRELOAD: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/preload"));
const KEEPER: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/keeper"));
/// What the library is called among the mappings of a process.
pub const LIBRARY: &str = "ta-clock";

/// What to start.
#[derive(Debug)]
pub struct Launch<'a> {
    /// Its program, arguments, added and removed variables, and folder are used.
    pub command: &'a Command,
    /// Standard input, output and error.
    pub streams: [Stdio; 3],
    /// A folder to run in, which is removed at the end. It need only exist when the world begins.
    pub folder: Option<&'a Path>,
    /// If not, the processes keep the real clock, and are only watched and ended.
    pub is_virtual: bool,
}

#[derive(Debug)]
pub struct Keeper {
    pub process: Child,
    orders: PipeWriter,
    /// The keeper opens this by its path.
    _reader: PipeReader,
}

impl Keeper {
    pub fn spawn(launch: Launch<'_>, memory: &Memory) -> io::Result<Self> {
        let [keeper, preload] = embedded()?;
        let (reader, orders) = io::pipe()?;
        let mut command = Command::new(path_of(keeper));
        command.arg0("ta-keeper").arg(path_of(&reader));
        command.arg(launch.folder.unwrap_or(Path::new("")));
        command.arg(match launch.is_virtual {
            true => path_of(preload),
            false => PathBuf::new(),
        });
        command.arg(launch.command.get_program());
        command.args(launch.command.get_args());
        for (name, value) in launch.command.get_envs() {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        if launch.is_virtual {
            command.env(
                OsStr::from_bytes(VARIABLE.to_bytes()),
                path_of(&memory.file),
            );
        }
        if let Some(folder) = launch.command.get_current_dir() {
            command.current_dir(folder);
        }
        let [input, output, errors] = launch.streams;
        // In a group of its own, the terminal's Ctrl-C passes it by.
        let command = command.stdin(input).stdout(output).stderr(errors);
        Ok(Self {
            process: command.process_group(0).spawn()?,
            orders,
            _reader: reader,
        })
    }

    pub fn begin(&mut self) -> io::Result<()> {
        self.orders.write_all(b"+")
    }

    pub fn end(&mut self) {
        // Neither can fail, as we hold the pipe's other end and the process is our child.
        let _ = self.orders.write_all(b"-");
        let _ = self.process.wait();
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.end();
    }
}

/// By which other processes of this user can open a file of ours.
fn path_of(file: &impl AsRawFd) -> PathBuf {
    format!("/proc/{}/fd/{}", process::id(), file.as_raw_fd()).into()
}

fn embedded() -> io::Result<&'static [File; 2]> {
    static FILES: OnceLock<[File; 2]> = OnceLock::new();
    if let Some(files) = FILES.get() {
        return Ok(files);
    }
    let missing = if PRELOAD.is_empty() {
        Some("it is only built for glibc on x86-64 and AArch64")
    } else {
        let has = |name| Path::new("/proc/thread-self").join(name).exists();
        (!has("children") || !has("schedstat"))
            .then_some("it needs `children` and `schedstat` for each thread in /proc")
    };
    if let Some(cause) = missing {
        return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
    }
    let in_memory = |name: &str, bytes: &[u8]| {
        let mut file = File::from(memfd_create(name, MemfdFlags::CLOEXEC)?);
        file.write_all(bytes)?;
        // A file that is open for writing may not be run.
        File::open(path_of(&file))
    };
    let files = [
        in_memory("ta-keeper", KEEPER)?,
        in_memory(LIBRARY, PRELOAD)?,
    ];
    Ok(FILES.get_or_init(|| files))
}
